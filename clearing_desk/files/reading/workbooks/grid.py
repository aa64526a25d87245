"""A sheet's filled cells, whatever kind of workbook held them. Rows and columns count from 0."""

import csv
import datetime
import io
import math
import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from itertools import chain, compress, pairwise
from typing import Any, NamedTuple

from clearing_desk.basics.formatting import listed
from clearing_desk.basics.problem import Problem, warning
from clearing_desk.files.reading.sheet import Merges, Sheet
from clearing_desk.files.reading.unpack import too_large

MOST_CELLS = 60_000_000
EXCEL_DIGITS = 15
LONGEST_CELL = 32_767
FAR_COLUMNS, FAR_ROWS = 20, 1000
"""A cell that is more than this many columns or rows from the table is not part of it."""


class Locked(Exception):
    """The workbook has a password."""


class Range(NamedTuple):
    top: int
    bottom: int
    left: int
    right: int


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def reference(row: int, column: int) -> str:
    """Return Excel's name for a cell, such as B7."""
    letters = ""
    while column >= 0:
        letters = chr(65 + column % 26) + letters
        column = column // 26 - 1
    return f"{letters}{row + 1}"


def check_span(rows: int, columns: int, name: str) -> None:
    if rows * columns > MOST_CELLS:
        raise too_large(name, "The sheet's filled rows and columns span more than 60 million cells.")


def is_percent(number_format: str) -> bool:
    """Return whether a format is a percentage. A % in quotes or after a backslash is a label, and scales nothing."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", number_format)


def changes_meaning(number_format: str) -> bool:
    """Return whether a format changes what a cell says. Per cent and a code's leading zeros do; rounding does not."""
    return is_percent(number_format) or bool(re.fullmatch("0{2,40}", number_format))


@lru_cache(maxsize=1 << 16, typed=True)
def _text(value: Any) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, float | int) and not isinstance(value, bool):
        # Excel keeps 15 digits: what lies beyond them is noise in a fraction, and lost in a long code.
        return f"{value:E}" if abs(value) >= 10**EXCEL_DIGITS else format(Decimal(f"{value:.{EXCEL_DIGITS}g}"), "f")
    text = str(value)[:LONGEST_CELL]
    return " ".join(line.strip() for line in text.splitlines()) if text.strip() else ""


@dataclass
class Grid:
    name: str
    hidden: bool = False
    columns: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    """The text of each filled cell, by column and then by row."""
    merged: list[Range] = field(default_factory=list)
    number_columns: set[int] = field(default_factory=set)

    def put(self, row: int, column: int, value: Any, number_format: str = "") -> None:
        if not (text := _text(value)):
            return
        if type(value) in (float, int):
            if not (number_format and changes_meaning(number_format)):
                self.number_columns.add(column)
            elif is_percent(number_format):
                text = f"{Decimal(text).scaleb(2):f}%"
            else:
                text = text.zfill(len(number_format))
        self.columns[column][row] = text

    def put_column(self, rows: Sequence[int], column: int, values: Sequence[Any]) -> None:
        """Do what `put` does for each of a column's unformatted values, formatting each distinct value once."""
        types = set(map(type, values))
        if types & {float, int}:
            self.number_columns.add(column)
        # As keys of a dictionary, True and 1 would be the same value.
        text_of = _text if bool in types else {value: _text(value) for value in set(values)}.__getitem__
        texts = list(map(text_of, values))
        self.columns[column].update(compress(zip(rows, texts, strict=True), texts))


def sheet_of(grid: Grid, name: str) -> tuple[Sheet | None, list[Problem]]:
    """Return the grid as a sheet, or None if it is empty. Empty rows and the columns around the table are dropped."""
    strays = _strays(grid)
    for row, column in strays:
        del grid.columns[column][row]
    cause = f"Cells far from the table were left out: {listed([reference(*place) for place in strays])}."
    warnings = [warning("left-out", cause, file=name)] if strays else []
    rows = sorted(set().union(*grid.columns.values()))
    if not rows:
        return None, warnings
    used = [column for column, cells in grid.columns.items() if cells]
    columns = range(min(used), max(used) + 1)
    check_span(len(rows), len(columns), name)
    merges = _fill_merged(grid, rows, columns)
    out = io.StringIO()
    csv.writer(out).writerows(zip(*(map(grid.columns[column].get, rows) for column in columns), strict=True))
    data = out.getvalue().encode(errors="replace")
    number_columns = frozenset(column - columns.start for column in grid.number_columns)
    lines = [row + 1 for row in rows]
    return Sheet(name, data, ",", number_columns=number_columns, lines=lines, merges=merges), warnings


def _strays(grid: Grid) -> list[tuple[int, int]]:
    """Return the cells beyond a wide gap of empty columns, and the lone cells below the table."""
    filled = {column: len(cells) for column, cells in grid.columns.items() if cells}
    blocks: list[list[int]] = []
    for column in sorted(filled):
        if not blocks or column - blocks[-1][-1] > FAR_COLUMNS:
            blocks.append([])
        blocks[-1].append(column)
    table = max(blocks, key=lambda block: sum(filled[column] for column in block), default=[])
    strays = {(row, column) for column in filled.keys() - table for row in grid.columns[column]}
    widths = Counter(chain.from_iterable(grid.columns.values()))
    top = min((row for row, width in widths.items() if width > 1), default=math.inf)
    gap_above = {row: row - above for above, row in pairwise(sorted(widths)) if row > top and widths[row] == 1}
    for column, cells in grid.columns.items():
        alone = gap_above.keys() & cells.keys()
        strays.update((row, column) for row in alone if len(cells) == 1 or gap_above[row] > FAR_ROWS)
    return sorted(strays)


def _fill_merged(grid: Grid, rows: list[int], columns: range) -> Merges:
    """Copy each merged cell's text to every row that it spans, and return where the merges are."""
    merges = Merges()
    for top, bottom, left, right in grid.merged:
        if text := grid.columns.get(left, {}).get(top):
            for row in (spanned := rows[bisect_left(rows, top) : bisect_right(rows, bottom)]):
                grid.columns[left][row] = text
                if len(spanned) > 1:
                    merges.down[left - columns.start].append(row + 1)
                for column in range(left + 1, min(right + 1, columns.stop)):
                    merges.across[column - columns.start].append(row + 1)
    return merges
