"""Turning a sheet's body into cells. Blank, note and totals rows are dropped, and ragged rows are reported."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from clearing_desk.basics.arrays import Mask, total
from clearing_desk.basics.parsing import LONGEST_VALUE, BadValue, parse_scaled, tidy
from clearing_desk.basics.problem import Problem, row_problems
from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.layout import Layout, header_key
from clearing_desk.files.reading.sheet import Body, Merges, Sheet

TOTAL = r"(?i)^\W*(?:(?:.* )?(?:sub-?|grand)?totals?|(?:grand |sub-?)?totals? .*|sum)\W*$"
FIGURE = r"^\s*(?:Rs\.?|₹)?[-(]?[\d,. \x{a0}]*\)?\s*$|^\s*[\d,]+ [a-z]+s\s*$|^#[A-Z]+$"
"""Matches a figure, a count such as `4 clients`, or a workbook's formula that has no result."""
RULE = r"^\s*[-=_]{3,}\s*$"
NOTE = r"^\s*(?:#|```|\*)|^[^,;|\t]*[^\W\d]{2,}\W+[^\W\d]{2,}[^;|\t]*$"
FIRST = "first column"
SUMMED = ("long", "short", "quantity", "net")


@dataclass(frozen=True)
class Placement:
    """Where a layout's fields are in a sheet."""

    layout: Layout
    first: int
    """The index in `Sheet.head` of the first row of data."""
    header: list[str]
    places: dict[str, int]
    constants: dict[str, str] = field(default_factory=dict)
    in_lots: bool = False
    unit: str = ""
    warnings: list[Problem] = field(default_factory=list)


def cells_of(sheet: Sheet, placement: Placement) -> Cells:
    header = placement.header
    places = placement.places
    named = max((index + 1 for index, title in enumerate(header) if title.strip()), default=0)
    least = named - (places.get("reason") == named - 1)
    usual = sheet.width(placement.first)
    width = usual if usual >= named else len(header)
    body = sheet.body(placement.first, width, sorted({0, *places.values(), *range(named, width)}))
    body, problems = _with_ragged(sheet, body, least, width)
    columns = {name: body.columns[places[name]] for name in sorted(places, key=lambda name: places[name])}
    spare = {f"{index + 1}": body.columns[index] for index in range(named, width)}
    first = {} if 0 in places.values() else {FIRST: body.columns[0]}
    cells = Cells(sheet.name, first | columns | spare, body.line, sheet.separator)
    cells.titles = {name: tidy(header[index]) for name, index in places.items()}
    cells.were_numbers = {name for name, index in places.items() if index in sheet.number_columns}
    cells.problems += placement.warnings + problems
    _drop_non_data_rows(cells, placement)
    _note_merges(cells, sheet.merges, places)
    _drop_unfilled(cells, placement.layout)
    for name in spare:
        fix = "Put quotes round a value that holds the separator, or give the column a header."
        cells.reject(cells.like(name, r"[^\s\x00]"), name, "ragged-row", "stands beyond the last column", fix)
    for name, value in placement.constants.items():
        cells.columns[name] = pa.DictionaryArray.from_arrays(np.zeros(len(cells), dtype=np.int32), [value])
    cells.constants = set(placement.constants)
    if width > len(header) and not placement.layout.order:
        cause = "Its rows have more cells than its header, as happens when a number such as 1,500 has no quotes."
        cells.warn("ragged-row", cause, "Check the control totals.")
    if not sheet.ends_cleanly and (placement.layout.plain or width - 1 in places.values()):
        cells.warn("cut-off-file", "The last line has no line end, so the file may be cut off.", "Check its last row.")
    return cells


def _drop_unfilled(cells: Cells, layout: Layout) -> None:
    """Drop a template's optional columns that nobody filled in, so that they count as absent."""
    for name in ("date", "clearing_member", "trading_member", "instrument"):
        if layout.plain and name in cells and name not in layout.required and cells.like(name, r"^\s*$").all():
            del cells.columns[name]


def _note_merges(cells: Cells, merges: Merges, places: dict[str, int]) -> None:
    """Note the cells merged down a column, whose text belongs to each row. Reject those merged across columns."""
    cells.merged = {name: merges.down[index] for name, index in places.items() if index in merges.down}
    cause = "The cell is merged with the one on its left."
    fix = "Unmerge the cells, and give each column its own value."
    for name, index in places.items():
        if index in merges.across:
            cells.reject(np.isin(cells.line, merges.across[index]), name, "ambiguous-value", lambda _: cause, fix)


def _with_ragged(sheet: Sheet, body: Body, least: int, width: int) -> tuple[Body, list[Problem]]:
    """Add to the body the ragged rows that can be read only one way, and return problems for the others."""
    last_line = max([int(body.line.max(initial=0)), *(line for line, _ in body.ragged[-1:])])
    usable, broken = [], []
    for line, cells in body.ragged:
        filled = [tidy(cell)[:LONGEST_VALUE] for cell in cells if tidy(cell)]
        harmless = not filled or re.match(TOTAL, filled[0]) or (len(filled) == 1 and re.match(NOTE, filled[0]))
        cut = line == last_line and not sheet.ends_cleanly
        swallows_rows = any("\n" in cell.strip() for cell in cells[-1:])
        if not swallows_rows and (harmless or (least <= len(cells) < width and not cut)):
            usable.append((line, (cells + [""] * width)[:width]))
        else:
            broken.append((line, cells))

    def problem(index: int) -> Problem:
        line, cells = broken[index]
        value = sheet.separator.join(cells)[:200]
        if len(cells) < width and "\n" in cells[-1]:
            cause = "A quotation mark is never closed, and hides the rows after it."
            return Problem("ragged-row", cause, "Remove it or close it.", sheet.name, line, value=value)
        if line == last_line and len(cells) < width:
            cause = f"The file is cut off: its last row has {len(cells)} of {width} columns."
            fix = "Fetch or save it again. If the line is only a footer, remove it."
            return Problem("cut-off-file", cause, fix, sheet.name, line, value=value)
        cause = f"The row has {len(cells)} columns, not {width}."
        fix = "Put quotes round a value that holds the separator." if len(cells) > width else "Add the missing cells."
        return Problem("ragged-row", cause, fix, sheet.name, line, value=value)

    if usable:
        lines = np.concatenate([body.line, [line for line, _ in usable]])
        order = np.argsort(lines, kind="stable")
        columns = {
            index: pa.concat_arrays([column.dictionary_decode(), pa.array([cells[index] for _, cells in usable])])
            .take(order)
            .dictionary_encode()
            for index, column in body.columns.items()
        }
        body = Body(columns, lines[order], [])
    return body, row_problems(range(len(broken)), problem)


def _drop_non_data_rows(cells: Cells, placement: Placement) -> None:
    anchors = [name for name in ("symbol", "contract", "holiday", *cells.columns) if name in cells]
    title = cells.titles.get(anchors[0], "").removesuffix(".")
    again = rf"(?i)^\s*{re.escape(title)}\s*$" if title.isascii() else "^$"
    suspect = cells.like(anchors[0], rf"^[\s\x00]*$|{again}|{TOTAL}|{RULE}|^\s*(?:#|```|\*)|\S \S")
    suspect |= cells.like(next(iter(cells.columns)), TOTAL)
    if not suspect.any():
        return
    filled = {name: cells.like(name, r"[^\s\x00\x{a0}]") & ~cells.like(name, RULE) for name in cells.columns}
    count = sum(is_filled.astype(np.int8) for is_filled in filled.values())
    words = sum((is_filled & ~cells.like(name, FIGURE)).astype(np.int8) for name, is_filled in filled.items())
    is_total = suspect & (words == 1) & np.logical_or.reduce([cells.like(name, TOTAL) for name in filled])
    is_total |= _unlabelled_total(cells, filled, count)
    is_note = suspect & (count == 1) & ~is_total & np.logical_or.reduce([cells.like(name, NOTE) for name in filled])
    is_header = np.zeros(len(cells), dtype=bool)
    for row in np.flatnonzero(cells.like(anchors[0], again) & (count > 1))[:1000]:
        same = [header_key(cells.raw(name, row)) == header_key(title) for name, title in cells.titles.items()]
        is_header[row] = all(same) or placement.layout.other_field is not None
    is_not_data = (count == 0) | is_total | is_note | is_header
    for row in np.flatnonzero(is_note)[:5]:
        cells.warn("left-out", f"Line {cells.line[row]} was read as a note and left out.")
    totals = np.flatnonzero(is_total)
    line = int(cells.line[totals[-1]]) if len(totals) else 0
    stated = {name: cells.raw(name, totals[-1]) for name in SUMMED if name in cells and line}
    cells.keep(~is_not_data)
    if len(totals) and not stated:
        cells.warn("left-out", f"Line {line} was read as a totals row and left out.")
    _check_totals(cells, stated, line)


def _unlabelled_total(cells: Cells, filled: dict[str, Mask], count: Any) -> Mask:
    """Mark the last row if it holds nothing but the sums of the rows above it."""
    is_total = np.zeros(len(cells), dtype=bool)
    for row in np.flatnonzero(count)[-1:]:
        names = [name for name in filled if filled[name][row]]
        if set(names) <= set(SUMMED):
            trial = Cells(cells.file, cells.columns, cells.line, cells.separator)
            figures = [trial.number(name, 0, blank=Blank.ZERO, signed=True) for name in names]
            is_total[row] = not trial.problems and all(total(column[:row]) == column[row] for column in figures)
    return is_total


def _check_totals(cells: Cells, stated: dict[str, str], line: int) -> None:
    for name, text in stated.items():
        trial = Cells(cells.file, cells.columns, cells.line, cells.separator)
        added = total(trial.number(name, 0, blank=Blank.ZERO, signed=True))
        try:
            differs = parse_scaled(text, 0, trial.mark) != added
        except BadValue:
            continue
        if differs and not trial.problems:
            title = cells.titles[name]
            cause = f"The totals row on line {line} gives {text} for {title}, but the rows add up to {added}."
            cells.warn("totals-differ", cause, "Check that no row is missing.")
