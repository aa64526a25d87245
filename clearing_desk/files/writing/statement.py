"""A statement or a notice as a PDF: headlines, then sections that run on over as many pages as they need."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from clearing_desk.basics.table import Table
from clearing_desk.files.writing import pdf_pages
from clearing_desk.files.writing.pdf_pages import BOLD, MARGIN, Page, Placed, Style, width_of, wrapped
from clearing_desk.files.writing.wording import shown_texts

ACCENT, GREY = (0.11, 0.33, 0.65), (0.33, 0.36, 0.41)
TITLE, SUBTITLE, HEADLINE = Style(17, BOLD, ACCENT), Style(10, colour=GREY), Style(12, BOLD)
HEADING, PROSE, SMALL = Style(11, BOLD, ACCENT), Style(10), Style(8, colour=GREY)
CELL, HEADER = Style(9), Style(9, BOLD)
LEADING = 1.45
"""The distance between lines, in sizes of their type. Indian scripts have marks above and below."""
GAP, INSET = 11, 5
ROOM = pdf_pages.WIDTH - 2 * MARGIN
FOOT = MARGIN + 16
NARROWEST_WRAPPED = 110
NOT_KNOWN = "not known"


@dataclass(frozen=True)
class Grid:
    """A table's cells as text. It is formatted once, however many statements its rows go to."""

    titles: Sequence[str]
    is_figure: Sequence[bool]
    rows: Sequence[tuple[str, ...]]

    @staticmethod
    def of(table: Table, unknown: Collection[str] = ()) -> "Grid":
        """Format a table. In the `unknown` columns, a blank could not be worked out and is shown as "not known"."""
        titles = [column.heading.title.removesuffix(", ₹") for column in table.columns]
        cells = []
        for column in table.columns:
            texts = shown_texts(column).to_pylist()
            cells.append([text or NOT_KNOWN for text in texts] if column.name in unknown else texts)
        return Grid(titles, [column.heading.kind.is_number for column in table.columns], list(zip(*cells, strict=True)))

    def select(self, rows: Iterable[int]) -> "Grid":
        return replace(self, rows=[self.rows[row] for row in rows])

    @property
    def has_figures(self) -> bool:
        return any(text for row in self.rows for text, is_figure in zip(row, self.is_figure, strict=True) if is_figure)

    def __len__(self) -> int:
        return len(self.rows)


@dataclass(frozen=True)
class Statement:
    """The text of a statement or notice. A section is a grid or paragraphs, and an empty one is left out."""

    title: str
    subtitle: str
    headlines: Sequence[str]
    sections: dict[str, Grid | Sequence[str]]
    notes: Sequence[str]


@dataclass(frozen=True)
class _Slot:
    """Where a grid's column is on the page."""

    column: int
    left: float
    width: float
    is_figure: bool


def _slots(grid: Grid) -> tuple[list[_Slot], float]:
    """Return the place of each column that is not blank, and the scale of the type.

    If the grid is too wide, first the titles wrap, then the text wraps, and then the type shrinks.
    """
    cells = {place: set(texts) for place, texts in enumerate(zip(*grid.rows, strict=True)) if any(texts)}
    widest = {place: max(width_of(text, CELL) for text in texts) for place, texts in cells.items()}
    room = ROOM - 2 * INSET - GAP * (len(cells) - 1)
    widths = {place: max(widest[place], width_of(grid.titles[place], HEADER)) for place in cells}
    if sum(widths.values()) > room:
        for place in cells:
            widths[place] = max(widest[place], *(width_of(word, HEADER) for word in grid.titles[place].split()))
    for place in sorted((place for place in cells if not grid.is_figure[place]), key=lambda place: -widths[place]):
        excess = max(sum(widths.values()) - room, 0)
        widths[place] = max(widths[place] - excess, min(widths[place], NARROWEST_WRAPPED))
    scale = min(1, room / sum(widths.values())) if widths else 1
    gap = GAP + min((room - sum(widths.values()) * scale) / max(len(cells) - 1, 1), 3 * GAP)
    slots, left = [], float(MARGIN + INSET)
    for place, width in widths.items():
        slots.append(_Slot(place, left, width * scale + 0.01, grid.is_figure[place]))
        left += width * scale + gap
    return slots, scale


class _Flow:
    """Pages that are filled from the top. `_top` is where the next line begins."""

    def __init__(self) -> None:
        self.pages = [Page()]
        self._top = float(pdf_pages.HEIGHT - MARGIN)

    def _turns_page(self, height: float) -> bool:
        if is_full := self._top - height < FOOT:
            self.pages.append(Page())
            self._top = pdf_pages.HEIGHT - MARGIN
        return is_full

    def skip(self, height: float) -> None:
        self._top -= height

    def paragraph(self, text: str, style: Style, inset: float = 0) -> None:
        for line in wrapped(text, style, ROOM - 2 * inset):
            self._turns_page(LEADING * style.size)
            self.pages[-1].texts.append(Placed(MARGIN + inset, self._top - style.size, line, style))
            self._top -= LEADING * style.size

    def boxed(self, texts: Sequence[str]) -> None:
        page, top = self.pages[-1], self._top
        self.skip(9)
        for text in texts:
            self.paragraph(text, HEADLINE, 2 * INSET)
        self.skip(5)
        page.bands.append((self._top, top - self._top))

    def heading(self, title: str) -> None:
        """Add a heading, on a new page if it would be left alone at the foot of this one."""
        self.skip(14)
        self._turns_page(7 * HEADING.size)
        self.paragraph(title, HEADING)
        self.skip(2)

    def _line(self, slots: list[_Slot], cells: Sequence[str], style: Style) -> None:
        put, baseline = self.pages[-1].texts.append, self._top - style.size - 0.5
        for slot, text in zip(slots, cells, strict=True):
            if text:
                indent = slot.width - width_of(text, style) if slot.is_figure else 0
                put(Placed(slot.left + indent, baseline, text, style))
        self._top -= LEADING * CELL.size

    def _header(self, grid: Grid, slots: list[_Slot], style: Style) -> None:
        top = self._top
        for line in _lines_of(grid.titles, slots, style):
            self._line(slots, line, style)
        self.pages[-1].bands.append((self._top, top - self._top))
        self.skip(2)

    def grid(self, title: str, grid: Grid) -> None:
        slots, scale = _slots(grid)
        header, plain = HEADER.scaled(scale), CELL.scaled(scale)
        self._header(grid, slots, header)
        for row in grid.rows:
            for line in _lines_of(row, slots, plain):
                if self._turns_page(LEADING * CELL.size):
                    self.paragraph(f"{title} (continued)", HEADING)
                    self._header(grid, slots, header)
                self._line(slots, line, plain)


def _lines_of(row: Sequence[str], slots: list[_Slot], style: Style) -> list[list[str]]:
    cells = [row[slot.column] for slot in slots]
    if all(text.isprintable() and width_of(text, style) <= slot.width for text, slot in zip(cells, slots, strict=True)):
        return [cells]
    columns = [wrapped(text, style, slot.width) for text, slot in zip(cells, slots, strict=True)]
    return [[lines[line] if line < len(lines) else "" for lines in columns] for line in range(max(map(len, columns)))]


def _add_footers(pages: list[Page], title: str) -> None:
    """Put the title and page number on each page, so that a loose page still says whose it is."""
    for number, page in enumerate(pages, 1):
        count = f"Page {number} of {len(pages)}"
        room = ROOM - width_of(count, SMALL) - GAP
        page.texts.append(Placed(MARGIN, MARGIN, title, SMALL.scaled(min(1, room / width_of(title, SMALL)))))
        page.texts.append(Placed(MARGIN + room + GAP, MARGIN, count, SMALL))


def laid_out(statement: Statement) -> list[Page]:
    flow = _Flow()
    flow.paragraph(statement.title, TITLE)
    flow.paragraph(statement.subtitle, SUBTITLE)
    if statement.headlines:
        flow.skip(8)
        flow.boxed(statement.headlines)
    for title, section in statement.sections.items():
        if not len(section):
            continue
        flow.heading(title)
        if isinstance(section, Grid):
            flow.grid(title, section)
        else:
            for text in section:
                flow.paragraph(text, PROSE)
                flow.skip(3)
    flow.skip(14)
    for note in statement.notes:
        flow.paragraph(note, SMALL)
    _add_footers(flow.pages, f"{statement.title}  ·  {statement.subtitle}")
    return flow.pages


def statement_bytes(statement: Statement) -> bytes:
    """Return the statement as a PDF. The same figures always give the same bytes."""
    return pdf_pages.pdf_bytes(statement.title, laid_out(statement))
