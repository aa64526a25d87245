"""The tables of a web page, which back offices save with the name of a workbook."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from clearing_desk.basics.problem import refusal
from clearing_desk.files.layouts.cells import UNCALCULATED
from clearing_desk.files.reading.workbooks.grid import Grid, Range

BREAK = "\0"
WIDEST_SPAN = 1000
"""The most columns that a cell may span, as in a browser."""


@dataclass
class _OpenTable:
    grid: Grid = field(default_factory=lambda: Grid(""))
    row: int = -1
    column: int = 0
    width: int = 0
    covered_until: dict[int, int] = field(default_factory=dict)
    """For each column, the last row that a cell from above covers."""
    cell: Range | None = None
    text: list[str] = field(default_factory=list)
    is_formula: bool = False

    def start_row(self) -> None:
        self.end_cell()
        self.row += 1
        self.column = 0

    def start_cell(self, attributes: dict[str, str | None]) -> None:
        self.end_cell()
        self.row = max(self.row, 0)
        while self.covered_until.get(self.column, -1) >= self.row:
            self.column += 1
        height, width = _span(attributes.get("rowspan")), min(_span(attributes.get("colspan")), WIDEST_SPAN)
        self.cell = Range(self.row, self.row + height - 1, self.column, self.column + width - 1)
        self.is_formula = "x:fmla" in attributes
        if height > 1:
            self.covered_until |= dict.fromkeys(range(self.column, self.column + width), self.cell.bottom)
        if height * width > 1:
            self.grid.merged.append(self.cell)
        self.column += width
        self.width = max(self.width, self.column)

    def end_cell(self) -> None:
        if self.cell:
            # A space alone would let two figures, one above the other, pass for one such as 1 500.
            text = re.sub(rf"(?<=\d)\s*{BREAK}[\s{BREAK}]*(?=\d)", " / ", "".join(self.text))
            text = " ".join(text.replace(BREAK, " ").split())
            self.grid.put(self.cell.top, self.cell.left, text or (UNCALCULATED if self.is_formula else ""))
        self.cell = None
        self.text = []


def _span(stated: str | None) -> int:
    digits = (stated or "").strip()[:9]
    return max(int(digits), 1) if digits.isdecimal() else 1


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.open_tables: list[_OpenTable] = []
        self.tables: list[_OpenTable] = []
        self._in_script = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._in_script = tag in ("script", "style")
        if tag == "table":
            self.open_tables.append(_OpenTable())
        elif self.open_tables and tag == "tr":
            self.open_tables[-1].start_row()
        elif self.open_tables and tag in ("td", "th"):
            self.open_tables[-1].start_cell(dict(attrs))
        elif tag in ("br", "p", "div"):
            self.handle_data(BREAK)

    def handle_endtag(self, tag: str) -> None:
        self._in_script = False
        if self.open_tables and tag in ("td", "th", "table"):
            self.open_tables[-1].end_cell()
            if tag == "table":
                self.tables.append(self.open_tables.pop())

    def handle_data(self, data: str) -> None:
        if self.open_tables and not self._in_script:
            self.open_tables[-1].text.append(data)


def grids(markup: bytes, file: str) -> list[Grid]:
    """Return the page's tables. Neighbours of one width are joined, since reports split off pages and headers."""
    page = _Page()
    page.feed(markup.decode())
    page.close()
    if any(table.row > 0 and table.width > 2 for table in page.open_tables):
        raise refusal("cut-off-file", "The page is cut off inside its table.", "Fetch or save it again.", file=file)
    joined: list[_OpenTable] = []
    for table in (table for table in page.tables if table.width > 1):
        if joined and joined[-1].width == table.width:
            _append(joined[-1], table)
        else:
            table.grid.name = str(len(joined) + 1)
            joined.append(table)
    return [table.grid for table in joined]


def _append(table: _OpenTable, following: _OpenTable) -> None:
    shift = table.row + 1
    for column, cells in following.grid.columns.items():
        table.grid.columns[column].update({row + shift: text for row, text in cells.items()})
    for cell in following.grid.merged:
        table.grid.merged.append(cell._replace(top=cell.top + shift, bottom=cell.bottom + shift))
    table.row = shift + following.row
