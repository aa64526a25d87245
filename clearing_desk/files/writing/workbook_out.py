"""Tables as a formatted workbook: codes as text, real dates and numbers, and nothing as a formula."""

import datetime
import io
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from clearing_desk.basics.columns import Kind
from clearing_desk.basics.spelling import time_text
from clearing_desk.basics.table import Column, Table, exact

SHEET_ROWS = 1_048_575
EXCEL_DIGITS = 15
CELL_LENGTH = 32_767
STEP_ROWS = 5_000


def _pattern(kind: Kind) -> str:
    if kind in (Kind.DATE, Kind.NUMBER):
        return "dd-mmm-yyyy" if kind is Kind.DATE else "0"
    decimals = {0: "", 2: ".00", 4: ".00##"}[kind.places]
    return rf"[>=10000000]##\,##\,##\,##0{decimals};[>=100000]##\,##\,##0{decimals};#,##0{decimals}"


def _literal(text: str) -> str:
    """The library would take text between these two tags for its own markup."""
    return (f" {text}" if text.startswith("<r>") and text.endswith("</r>") else text)[:CELL_LENGTH]


def _sheet_name(name: str, taken: list[str]) -> str:
    """Excel allows 31 characters, none of a few marks, and no name twice."""
    stem = re.sub(r"[][:*?/\\']", " ", name)[:26].strip() or "Table"
    names = (f"{stem} ({part})" if part > 1 else stem for part in range(1, len(taken) + 2))
    return next(each for each in names if each.lower() not in map(str.lower, taken))


def _writer(sheet: Any, column: Column, style: Callable[[str], Any]) -> Callable[[int, int, Any], None]:
    kind, as_text = column.heading.kind, style("@")
    look = style(_pattern(kind))

    def write(row: int, place: int, value: Any) -> None:
        if kind is Kind.DATE:
            sheet.write_datetime(row, place, datetime.date.fromisoformat(value), look)
        elif not kind.is_number:
            sheet.write_string(row, place, time_text(value) if kind is Kind.TIME else _literal(value), as_text)
        elif len(str(abs(value)).rstrip("0")) > EXCEL_DIGITS:
            sheet.write_string(row, place, str(exact(value, kind.places)), as_text)  # Excel would round it
        else:
            sheet.write_number(row, place, exact(value, kind.places), look)

    return write


def workbook_bytes(tables: dict[str, Table], progress: Callable[[str], None]) -> bytes:
    """A sheet for each table, and more where one passes Excel's row limit. The library writes cell by cell."""
    from xlsxwriter import Workbook

    out = io.BytesIO()
    with Workbook(out, {"constant_memory": True, "use_zip64": True}) as workbook:
        bold = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF7"})
        for name, table in tables.items():
            for start in range(0, max(len(table), 1), SHEET_ROWS):
                sheet = workbook.add_worksheet(_sheet_name(name, list(workbook.sheetnames)))
                count = min(SHEET_ROWS, len(table) - start)
                sheet.freeze_panes(1, 0)
                sheet.autofilter(0, 0, count, len(table.columns) - 1)
                for place, column in enumerate(table.columns):
                    sample = [column.heading.title, *(column.shown(row) for row in range(min(count, 200)))]
                    sheet.set_column(place, place, min(max(map(len, sample)) + 4, 60))
                    sheet.write_string(0, place, column.heading.title, bold)
                writers = [
                    _writer(sheet, each, lambda pattern: workbook.add_format({"num_format": pattern}))
                    for each in table.columns
                ]
                for first in range(0, count, STEP_ROWS):
                    progress(f"Writing {name} to the workbook, row {start + first + 1:,}")
                    rows = table.select(np.arange(start + first, start + min(first + STEP_ROWS, count)))
                    cells = zip(*(column.spread(column.values).to_pylist() for column in rows.columns), strict=True)
                    for row, values in enumerate(cells, first + 1):
                        for place, value in enumerate(values):
                            if value is not None and value != "":
                                writers[place](row, place, value)
    return out.getvalue()
