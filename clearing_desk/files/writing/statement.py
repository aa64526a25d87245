"""A one-page PDF statement."""

import io
from dataclasses import dataclass

from clearing_desk.basics.spelling import counted
from clearing_desk.basics.table import Table

Colour = tuple[float, float, float]

WIDTH, HEIGHT, MARGIN = 595, 842, 44  # A4, in points
SIZE, LINE, NOTE_LINE, GAP, INSET = 9, 14, 11, 12, 5
SECTION_LINES = 4
"""What a section takes besides its rows: the space above, its title, its header and the note of a cut."""
BLACK: Colour = (0, 0, 0)
ACCENT: Colour = (0.11, 0.33, 0.65)
GREY: Colour = (0.38, 0.41, 0.46)
TINT: Colour = (0.92, 0.94, 0.98)
PLAIN, BOLD = "Helvetica", "Helvetica-Bold"


@dataclass(frozen=True)
class Statement:
    title: str
    subtitle: str
    status: str
    headline: str
    sections: dict[str, Table]
    notes: list[str]


def _printable(text: str) -> str:
    """The built-in fonts stop at Western letters, so any other is shown by its number rather than dropped."""
    return text.replace("₹", "Rs ").encode("cp1252", errors="backslashreplace").decode("cp1252")


class _Page:
    """All the text goes into one text object, since a whole market has hundreds of statements to write."""

    def __init__(self, title: str) -> None:
        from reportlab.pdfgen.canvas import Canvas

        self._out = io.BytesIO()
        self._canvas = Canvas(self._out, pagesize=(WIDTH, HEIGHT), invariant=1, pageCompression=0)
        self._canvas.setTitle(title)
        self._text = self._canvas.beginText()
        self._style: tuple[str, float, Colour] | None = None

    def width(self, text: str, font: str, size: float) -> float:
        return float(self._canvas.stringWidth(text, font, size))

    def put(self, x: float, y: float, text: str, font: str = PLAIN, size: float = SIZE, colour: Colour = BLACK) -> None:
        if self._style != (font, size, colour):
            self._style = font, size, colour
            self._text.setFont(font, size)
            self._text.setFillColorRGB(*colour)
        self._text.setTextOrigin(x, y)
        self._text.textOut(text)

    def line(self, y: float, text: str, font: str, size: float, colour: Colour, inset: float = 0) -> None:
        """Shrunk, if need be, to fit between the margins."""
        text, room = _printable(text), WIDTH - 2 * (MARGIN + inset)
        self.put(MARGIN + inset, y, text, font, size * room / max(room, self.width(text, font, size)), colour)

    def band(self, y: float, height: float) -> None:
        self._canvas.setFillColorRGB(*TINT)
        self._canvas.rect(MARGIN, y, WIDTH - 2 * MARGIN, height, stroke=0, fill=1)

    def finished(self) -> bytes:
        self._canvas.drawText(self._text)
        self._canvas.save()
        return self._out.getvalue()


def _shares(lengths: dict[str, int], room: int) -> dict[str, int]:
    """How many rows each section shows: short ones whole, and the long ones an equal part of the rest."""
    shares = {}
    for done, title in enumerate(sorted(lengths, key=lambda each: lengths[each])):
        shares[title] = min(lengths[title], room // (len(lengths) - done))
        room -= shares[title]
    return shares


def _draw_table(page: _Page, top: float, table: Table, rows: int) -> None:
    """`top` is the header's baseline. The type shrinks until the widest cells fit side by side."""
    fonts = [BOLD, *[PLAIN] * rows]
    texts = [
        [_printable(text) for text in (each.heading.title, *map(each.shown, range(rows)))] for each in table.columns
    ]
    widths = [[page.width(text, font, SIZE) for text, font in zip(cells, fonts, strict=True)] for cells in texts]
    widest, room = [max(each) for each in widths], WIDTH - 2 * (MARGIN + INSET)
    scale = min(1, (room - GAP * (len(texts) - 1)) / sum(widest))
    gap = min((room - sum(widest) * scale) / max(len(texts) - 1, 1), 5 * GAP)
    to_right = [column.heading.kind.is_number for column in table.columns]
    page.band(top - 4, LINE)
    for row, font in enumerate(fonts):  # row by row, so that the text is copied and read aloud in that order
        left = float(MARGIN + INSET)
        for place, cells in enumerate(texts):
            indent = widest[place] - widths[place][row] if to_right[place] else 0
            page.put(left + indent * scale, top - row * LINE, cells[row], font, SIZE * scale)
            left += widest[place] * scale + gap


def statement_bytes(statement: Statement) -> bytes:
    """A section that would pass the page is cut, and says so. The same figures always give the same bytes."""
    page, y = _Page(statement.title), HEIGHT - MARGIN - 14.0
    page.line(y, statement.title, BOLD, 17, ACCENT)
    page.line(y - 18, f"{statement.subtitle}  ·  {statement.status}", PLAIN, 10, GREY)
    page.band(y - 62, 30)
    page.line(y - 51.5, statement.headline, BOLD, 13, BLACK, 2 * INSET)
    y -= 62 + LINE
    sections = {title: table for title, table in statement.sections.items() if len(table)}
    room = int((y - MARGIN - NOTE_LINE * len(statement.notes)) / LINE) - SECTION_LINES * len(sections)
    shares = _shares({title: len(table) for title, table in sections.items()}, room)
    for title, table in sections.items():
        page.line(y - LINE, title, BOLD, 11, ACCENT)
        _draw_table(page, y - 2.2 * LINE, table, shares[title])
        y -= (3 + shares[title]) * LINE
        if cut := len(table) - shares[title]:
            page.line(y - 2, f"and {counted(cut, 'more row')}, in the exported tables", PLAIN, 8, GREY, INSET)
            y -= LINE
    for number, note in enumerate(statement.notes, 1):
        page.line(MARGIN + (len(statement.notes) - number) * NOTE_LINE, note, PLAIN, 8, GREY)
    return page.finished()
