"""Tables as a formatted workbook: codes as text, real dates and numbers, and nothing as a formula.

The library makes the sheets, styles and headers. It writes one cell at a time, so the rows' XML is built here instead,
a whole column at a time, and put into its sheets.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.columns import Kind
from clearing_desk.basics.formatting import time_text
from clearing_desk.basics.table import Column, Table
from clearing_desk.files.writing.csv_out import Lines, by_distinct_values

SHEET_ROWS = 1_048_575
EXCEL_DIGITS = 15
CELL_LENGTH = 32_767
SAMPLE_ROWS, WIDEST_COLUMN = 200, 60
DAYS_TO_1970 = 25_569
"""Excel's number for 1 January 1970."""
LARGEST_PLAIN_ZIP = 2**31 - 2**27
TEXT = "@"
BLANK_CELL = "<c/>"
_UNWRITABLE = "[\x00-\x08\x0b-\x1f\ufffe\uffff]|_x[0-9A-Fa-f]{4}_"

Styles = dict[str, int]
"""The library's number for each number format."""


def _number_format(kind: Kind) -> str:
    if kind is Kind.DATE:
        return "dd-mmm-yyyy"
    if kind is Kind.NUMBER:
        return "0"
    if not kind.is_number:
        return TEXT
    decimals = {0: "", 2: ".00", 4: ".00##"}[kind.places]
    return rf"[>=10000000]##\,##\,##\,##0{decimals};[>=100000]##\,##\,##0{decimals};#,##0{decimals}"


def _sheet_name(name: str, taken: list[str]) -> str:
    """Return a name that Excel accepts for a sheet: at most 31 characters, no forbidden marks, and not yet taken."""
    stem = re.sub(r"[][:*?/\\']", " ", name)[:26].strip() or "Table"
    names = (f"{stem} ({part})" if part > 1 else stem for part in range(1, len(taken) + 2))
    return next(name for name in names if name.lower() not in map(str.lower, taken))


def _sheets(tables: dict[str, Table]) -> dict[str, Table]:
    sheets: dict[str, Table] = {}
    for name, table in tables.items():
        for start in range(0, max(len(table), 1), SHEET_ROWS):
            rows = np.arange(start, min(start + SHEET_ROWS, len(table)))
            sheets[_sheet_name(name, list(sheets))] = table if len(table) <= SHEET_ROWS else table.select(rows)
    return sheets


def _with_headers_only(sheets: dict[str, Table]) -> tuple[zipfile.ZipFile, Styles]:
    from xlsxwriter import Workbook

    out = io.BytesIO()
    with Workbook(out, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF7"})
        formats = {pattern: workbook.add_format({"num_format": pattern}) for pattern in map(_number_format, Kind)}
        for name, table in sheets.items():
            page = workbook.add_worksheet(name)
            page.freeze_panes(1, 0)
            page.autofilter(0, 0, len(table), len(table.columns) - 1)
            for place, column in enumerate(table.columns):
                sample = [column.heading.title, *map(column.shown, range(min(len(table), SAMPLE_ROWS)))]
                width = min(max(map(len, sample)) + 4, WIDEST_COLUMN)
                page.set_column(place, place, width, formats[_number_format(column.heading.kind)])
                page.write_string(0, place, column.heading.title, bold)
    return zipfile.ZipFile(out), {pattern: style.xf_index or 0 for pattern, style in formats.items()}


def _escaped(texts: pa.Array) -> pa.Array:
    """Escape text for XML. As in Excel, a letter that XML cannot hold becomes _xHHHH_, and look-alikes are escaped."""
    texts = pc.utf8_slice_codeunits(texts, 0, CELL_LENGTH)
    if pc.any(odd := pc.match_substring_regex(texts, _UNWRITABLE)).as_py():
        numbered = [
            re.sub(_UNWRITABLE, lambda match: f"_x{ord(match[0][0]):04X}_{match[0][1:]}", text)
            for text in texts.filter(odd).to_pylist()
        ]
        texts = pc.replace_with_mask(texts, odd, pa.array(numbered, pa.string()))
    for mark, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        texts = pc.replace_substring(texts, mark, entity)
    return texts


def _between(opening: str, texts: pa.Array, closing: str) -> pa.Array:
    return pc.if_else(pc.equal(texts, ""), BLANK_CELL, pc.binary_join_element_wise(opening, texts, closing, ""))


def _text_cells(texts: pa.Array, styles: Styles) -> pa.Array:
    opening = f'<c s="{styles[TEXT]}" t="inlineStr"><is><t'
    kept_whole = pc.if_else(pc.equal(pc.utf8_trim_whitespace(texts), texts), ">", ' xml:space="preserve">')
    marked = pc.if_else(pc.equal(texts, ""), "", pc.binary_join_element_wise(kept_whole, _escaped(texts), ""))
    return _between(opening, marked, "</t></is></c>")


def _cells(column: Column, styles: Styles) -> pa.Array:
    """Return a cell's XML for each of the column's values."""
    kind = column.heading.kind
    opening = f'<c s="{styles[_number_format(kind)]}"><v>'
    if kind is Kind.TIME:
        times = [time_text(moment) if moment else "" for moment in column.values.to_pylist()]
        return _text_cells(pa.array(times, pa.string()), styles)
    if kind is Kind.DATE:
        days = pc.if_else(pc.equal(column.values, ""), None, column.values).cast(pa.date32()).cast(pa.int32())
        return _between(opening, pc.add(days, DAYS_TO_1970).cast(pa.string()).fill_null(""), "</v></c>")
    if not kind.is_number:
        return _text_cells(column.values, styles)
    figures = column.plain_values()
    digits = pc.utf8_length(pc.utf8_trim(column.values.cast(pa.string()).fill_null(""), "-0"))
    would_round = pc.greater(digits, EXCEL_DIGITS)
    numbers = _between(opening, figures, "</v></c>")
    return pc.if_else(would_round, _text_cells(figures, styles), numbers) if pc.any(would_round).as_py() else numbers


def _row_columns(table: Table, styles: Styles) -> list[Column]:
    numbers = pa.array(np.arange(2, len(table) + 2)).cast(pa.string())
    columns = (by_distinct_values(column) if column.heading.kind.is_number else column for column in table.columns)
    return [
        Column("", pc.binary_join_element_wise('<row r="', numbers, '">', "")),
        *(Column("", _cells(column, styles), column.index) for column in columns),
    ]


def _needs_large_zip(columns: list[Column]) -> bool:
    """Return whether a sheet needs ZIP64. Some programs cannot read that form, so it is used only where it must be."""
    lengths = (column.spread(pc.binary_length(column.values).to_numpy()) for column in columns)
    return sum(int(length.sum(dtype=np.int64)) for length in lengths) > LARGEST_PLAIN_ZIP


def _filled(empty: bytes, columns: list[Column]) -> Iterator[bytes | memoryview]:
    before, mark, after = empty.partition(b"</sheetData>")
    yield re.sub(rb'(<dimension ref=")(?:A1:)?([A-Z]+)1"', rb'\1A1:\g<2>%d"' % (len(columns[0]) + 1), before)
    yield from Lines(columns, "", "</row>").of()
    yield mark + after


def workbook_bytes(tables: dict[str, Table], progress: Callable[[str], None]) -> bytes:
    """Return a workbook with a sheet for each table, and more sheets where one passes Excel's row limit."""
    sheets = _sheets(tables)
    empty, styles = _with_headers_only(sheets)
    by_part = {f"xl/worksheets/sheet{number}.xml": name for number, name in enumerate(sheets, 1) if len(sheets[name])}
    out = io.BytesIO()
    with empty, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as package:
        for part in empty.namelist():
            sheet = by_part.get(part)
            columns = _row_columns(sheets[sheet], styles) if sheet else []
            with package.open(part, "w", force_zip64=_needs_large_zip(columns)) as file:
                for piece in _filled(empty.read(part), columns) if sheet else [empty.read(part)]:
                    progress(f"Writing {sheet} to the workbook" if sheet else "Writing the workbook")
                    file.write(piece)
    return out.getvalue()
