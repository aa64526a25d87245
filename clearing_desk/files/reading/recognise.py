"""Recognising a sheet's layout from its content alone."""

import re

from clearing_desk.basics.parsing import LONGEST_VALUE
from clearing_desk.basics.problem import Problem, Refusal, refusal, warning
from clearing_desk.files.layouts.known import LAYOUTS, PLAIN
from clearing_desk.files.layouts.layout import Layout, header_key
from clearing_desk.files.layouts.margin_rates import CASH_MARGIN, is_var_file
from clearing_desk.files.reading import headers
from clearing_desk.files.reading.body import Placement
from clearing_desk.files.reading.headers import LOTS, UNITS, ColumnMapping, Place, fields_of, places_of
from clearing_desk.files.reading.sheet import Sheet
from clearing_desk.market.contract import INSTRUMENTS, NOT_COVERED

STANDS_FOR = {"contract": ("symbol", "expiry", "strike", "option_type"), "net": ("long", "short")}
OWN_COLUMNS = ("file", "line", "unit", "source", "number", "class", "long", "effect", "effectvalue", "willexercise")
"""Columns that the desk adds to the tables that it writes."""
DIRECTIONS = ("B", "S", "BUY", "SELL", "BOUGHT", "SOLD", "L", "LONG", "SHORT")


def missing_fields(layout: Layout, given: set[str]) -> list[str]:
    covered = given.union(*(fields for name, fields in STANDS_FOR.items() if name in given))
    return [name for name in layout.required if name not in covered]


def recognise(sheet: Sheet, mappings: dict[str, ColumnMapping]) -> Placement | None:
    if is_var_file([row.cells for row in sheet.head[:2]]):
        return _var_placement(sheet)
    for number, row in enumerate(sheet.head):
        if mapping := mappings.get(headers.headers_key(row.cells)):
            _refuse_rows_above(sheet, number)
            return _mapped(sheet, number, mapping)
        if _is_data(row.cells):
            if headerless := _headerless(sheet, number):
                return headerless
        elif fitting := _fitting(row.cells):
            layout, places = max(fitting, key=lambda fit: len(fields_of(fit[1])))
            if layout.plain and (headerless := _under_own_header(sheet, number, _indexes(places))):
                return headerless
            _refuse_unknown_side_column(sheet, number, places)
            return _under_header(sheet, number, layout, places)
    return None


def _indexes(places: list[Place]) -> dict[str, int]:
    return {place.field: place.index for place in places}


def _refuse_unknown_side_column(sheet: Sheet, number: int, places: list[Place]) -> None:
    """Refuse unsigned quantities whose side is in a column of an unknown name. They would all be read as long."""
    if "net" not in fields_of(places) or "long" in fields_of(places):
        return
    header = sheet.head[number]
    fitted = {place.index for place in places}
    rows = [row.cells for row in sheet.head[number + 1 :] if len(row.cells) == len(header.cells)]
    net = _indexes(places)["net"]
    if any(re.search(r"[-(]", row[net]) for row in rows):
        return
    for index, title in enumerate(header.cells):
        words = {row[index].strip().upper() for row in rows} - {""}
        if index not in fitted and words and words.issubset(DIRECTIONS):
            cause = f"Its quantities have no sign, and the column '{title.strip()}' seems to say buy or sell."
            fix = "For trades, head that column Side. For positions, give a short a minus sign."
            raise Refusal(Problem("unknown-layout", cause, fix, sheet.name, header.line))


def _is_own_column(sheet: Sheet, number: int, index: int) -> bool:
    """Return whether the desk itself adds this column. A Unit column that says lots is someone else's."""
    key = header_key(sheet.head[number].cells[index])
    values = (header_key(cell) for row in sheet.head[number + 1 :] for cell in row.cells[index : index + 1])
    return key in OWN_COLUMNS and not (key == "unit" and any(value in UNITS[LOTS] for value in values))


def _under_header(sheet: Sheet, number: int, layout: Layout, candidates: list[Place]) -> Placement:
    header = sheet.head[number].cells
    places, warnings = headers.one_for_each(candidates, header, sheet.name)
    _refuse_rows_above(sheet, number)
    unit = headers.quantity_unit(layout, places, header, sheet.name)
    fitted = {place.index for place in candidates}
    unused = [
        title.strip()
        for index, title in enumerate(header)
        if title.strip() and index not in fitted and not _is_own_column(sheet, number, index)
    ]
    if layout.plain and unused:
        cause = f"These columns were not used: {', '.join(unused)[:200]}."
        warnings.append(warning("left-out", cause, file=sheet.name))
    if unit == LOTS:
        return Placement(layout, number + 1, header, _indexes(places), in_lots=True, warnings=warnings)
    return Placement(layout, number + 1, header, _indexes(places), unit=unit, warnings=warnings)


def _var_placement(sheet: Sheet) -> Placement:
    """Place the fields of NSE's VaR file, whose first record holds the date."""
    header = [f"{index + 1} ({name})" if name else str(index + 1) for index, name in enumerate(CASH_MARGIN.order)]
    places = {name: index for index, name in enumerate(CASH_MARGIN.order) if name}
    return Placement(CASH_MARGIN, 1, header, places, {"date": sheet.head[0].cells[1]})


def _fitting(header: list[str]) -> list[tuple[Layout, list[Place]]]:
    if sum(bool(cell.strip()) for cell in header) < 2:
        return []
    # A back office's positions often have every column of a price list too.
    has_clients = "client" in fields_of(places_of(PLAIN["positions"], header))
    layouts = [layout for layout in LAYOUTS if not layout.order and ("client" in layout.fields or not has_clients)]
    candidates = [(layout, places_of(layout, header)) for layout in layouts if not headers.is_ruled_out(layout, header)]
    return [(layout, places) for layout, places in candidates if not missing_fields(layout, fields_of(places))]


def _under_own_header(sheet: Sheet, number: int, places: dict[str, int]) -> Placement | None:
    """Recognise a PS03 or a corporate action's file under an added header, which can pass for a plain table's."""
    headerless = _headerless(sheet, number + 1)
    if not headerless or any(places.get(name) != headerless.places[name] for name in ("symbol", "expiry")):
        return None
    segments = {cell.strip().upper() for row in sheet.head[number + 1 :] for cell in row.cells[1:2]}
    return headerless if segments & {"F", "O", "FO", "CO"} else None


def _shape(cell: str) -> str:
    text = cell.strip()[:LONGEST_VALUE]
    if re.fullmatch(r"[-\d,]*\.?\d*", text):
        return "figure"
    return "date" if re.match(r"\d+[-/. ]?\w+[-/. ]?\d\d", text) else "word"


def _alike(one: list[str], other: list[str]) -> bool:
    """Return whether two rows have the same kinds of cell. A few may differ, since a code can be a figure or a word."""
    differing = sum(_shape(first) != _shape(second) for first, second in zip(one, other, strict=False))
    return len(one) == len(other) and differing <= len(one) // 4


def _refuse_rows_above(sheet: Sheet, number: int) -> None:
    """Refuse data above the header. Sorting can move the header down, and the rows above would pass for titles."""
    header = sheet.head[number]
    below = sheet.head[number + 1 : number + 6]
    for row in sheet.head[:number]:
        shapes = [_shape(cell) for cell in row.cells if cell.strip()]
        if len(shapes) <= max(2, len(header.cells) // 2) or set(shapes) == {"word"}:
            continue
        if not below or any(_alike(row.cells, lower.cells) for lower in below):
            cause = f"Line {row.line} looks like data, but stands above the header on line {header.line}."
            raise refusal("unknown-layout", cause, "Move the header to the top.", file=sheet.name)


def _mapped(sheet: Sheet, number: int, mapping: ColumnMapping) -> Placement:
    header = sheet.head[number].cells
    keys = [header_key(title) for title in header]
    places = [
        Place(name, index)
        for name, title in mapping.columns.items()
        for index, key in enumerate(keys)
        if key == header_key(title)
    ]
    places, _ = headers.one_for_each(places, header, sheet.name)
    return Placement(PLAIN[mapping.kind], number + 1, header, _indexes(places), mapping.constants, mapping.in_lots)


def _is_data(cells: list[str]) -> bool:
    figures = sum(bool(re.fullmatch(r"[-\d.,]*\d[\d.,]*", cell.strip()[:LONGEST_VALUE])) for cell in cells)
    return figures >= 2 and sum(bool(cell.strip()) for cell in cells) >= 5


def _headerless(sheet: Sheet, first: int) -> Placement | None:
    """Recognise a layout with no header by any sound row. The data starts at `first`, even if that row is damaged."""
    for layout in (layout for layout in LAYOUTS if layout.order):
        width = len(layout.order)
        place = layout.order.index("instrument")
        for row in sheet.head[first:]:
            fits = len(row.cells) >= width and not "".join(row.cells[width:]).strip()
            if fits and row.cells[place].strip().upper() in (*INSTRUMENTS, *NOT_COVERED):
                header = [f"{index + 1} ({name})" for index, name in enumerate(layout.order)]
                places = {name: index for index, name in enumerate(layout.order) if name}
                return Placement(layout, first, header, places)
    return None


def likely_header(sheet: Sheet) -> int | None:
    """Return the number of the first row that is about as full as the table, or None if that row holds a figure."""
    filled = [[cell for cell in row.cells if cell.strip()] for row in sheet.head]
    widest = max(map(len, filled), default=0)
    for number, cells in enumerate(filled):
        if len(cells) >= max(2, 0.75 * widest):
            return None if any(re.fullmatch(r"[-\d.,/ ]+", cell) for cell in cells) else number
    return None


def unknown(sheet: Sheet) -> tuple[Problem, bool]:
    """Return a problem that says why no layout fits, and whether one nearly does."""
    if (number := likely_header(sheet)) is None:
        width = sheet.width() or 1
        cause = f"It has no header row, and its {width} columns are not PS03's 37 or a corporate action's 22."
        fix = "Add a header row, or fetch it again if it is cut off."
        return Problem("unknown-layout", cause, fix, sheet.name), False
    row = sheet.head[number]
    given = {layout.name: fields_of(places_of(layout, row.cells)) for layout in LAYOUTS}
    best = max(
        (layout for layout in LAYOUTS if not layout.order),
        key=lambda layout: len(given[layout.name]) - len(missing_fields(layout, given[layout.name])),
    )
    missing = missing_fields(best, given[best.name])
    near = len(given[best.name]) > len(missing)
    fitted = {place.index for place in places_of(best, row.cells) if near}
    others = [cell.strip() for index, cell in enumerate(row.cells) if cell.strip() and index not in fitted]
    shown = ", ".join(others)[:150]
    if near:
        cause = f"It looks like {best.name}, but has no column for {', '.join(missing)}."
        cause += f" Its other headers are {shown}." if shown else ""
    else:
        cause = f"No layout has the headers {shown}."
    fix = "Rename the headers, or map the columns once; the mapping is remembered."
    return Problem("unknown-layout", cause, fix, sheet.name, row.line), near
