"""A workbook's sheets as delimited text, so that they go down the same path as any other file."""

import csv
import datetime
import io
import re
import zipfile
from decimal import Decimal
from typing import Any
from xml.etree import ElementTree

from clearing_desk.basics.problem import Problem, refusal, warning
from clearing_desk.files.reading.sheet import Sheet
from clearing_desk.files.reading.unpack import DAMAGED_ARCHIVE, Document, too_large

MOST_CELLS = 60_000_000
EXCEL_DIGITS = 15
DAMAGED = (*DAMAGED_ARCHIVE, ElementTree.ParseError, LookupError, OSError, OverflowError, RuntimeError, ValueError)

_REFERENCE = rb'<(?:\w+:)?c (?=[^>]*\br="([A-Z]+)(\d+)")'
_FILLED = re.compile(_REFERENCE + rb"[^>]*[^/]>")
# The reader gives a blank for these two, and a blank quantity would count as 0.
_ERROR = re.compile(_REFERENCE + rb'[^>]*\bt="e"')
_UNCALCULATED = re.compile(_REFERENCE + rb'(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')


def sheets(document: Document) -> tuple[list[Sheet], list[Problem]]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    found, warnings = [], []
    try:
        archive = zipfile.ZipFile(io.BytesIO(document.data))
        workbook, parts = CalamineWorkbook.from_filelike(io.BytesIO(document.data)), _parts(archive)
        tables = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        for about in tables:
            name = document.name if len(tables) == 1 else f"{document.name}, sheet {about.name}"
            if about.visible != SheetVisibleEnum.Visible:
                warnings.append(warning("left-out", "The sheet is hidden, and was left out.", file=name))
                continue
            markup = archive.read(parts[about.name])
            _check_size(markup, name)
            rows = workbook.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
            found.append(_sheet(name, rows, markup))
    except BaseException as error:
        # The reader is written in Rust, and its panics have no class that can be imported.
        if not isinstance(error, (CalamineError, *DAMAGED)) and type(error).__name__ != "PanicException":
            raise
        cause = "The workbook is damaged or cut off."
        raise refusal("unreadable-file", cause, "Open it in Excel and save it again.", file=document.name) from None
    if not (filled := [sheet for sheet in found if sheet.data.strip(b',"\r\n')]):
        raise refusal("empty-file", "The workbook is empty.", "Fetch or save it again.", file=document.name)
    return filled, warnings


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet's cells are kept."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        target = targets[{key.rpartition("}")[2]: value for key, value in sheet.attrib.items()}["id"]]
        parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
    return parts


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _check_size(markup: bytes, name: str) -> None:
    """One stray cell in a far corner would have the reader lay out billions of empty ones."""
    columns, rows = set(), set()
    for found in _FILLED.finditer(markup):
        columns.add(found[1])
        rows.add(found[2])
    if max(map(_column_number, columns), default=0) * max(map(int, rows), default=0) > MOST_CELLS:
        raise too_large(name, "The sheet spans more than 60 million cells.")


def _sheet(name: str, rows: list[list[Any]], markup: bytes) -> Sheet:
    cells = [[_text(cell) for cell in row] for row in rows]
    for pattern, hint, text in ((_ERROR, b't="e"', "#ERROR"), (_UNCALCULATED, b"<f", "#FORMULA")):
        for letters, number in pattern.findall(markup) if hint in markup else ():
            row, column = int(number) - 1, _column_number(letters) - 1
            if row < len(cells) and column < len(cells[row]):
                cells[row][column] = text
    # A layout without a header is known by its columns' places, so empty columns on the left go.
    margin = next((index for index, column in enumerate(zip(*cells, strict=True)) if any(column)), 0)
    numbers = frozenset(
        index - margin for row in rows for index, cell in enumerate(row) if isinstance(cell, float | int)
    )
    out = io.StringIO()
    csv.writer(out).writerows(row[margin:] for row in cells)
    return Sheet(name, out.getvalue().encode(errors="replace"), ",", number_columns=numbers)


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        # Excel keeps 15 digits: what lies beyond them is noise in a fraction, and lost in a long code.
        return f"{cell:E}" if abs(cell) >= 10**EXCEL_DIGITS else format(Decimal(f"{cell:.{EXCEL_DIGITS}g}"), "f")
    return re.sub(r"\s*[\r\n]+\s*", " ", str(cell))
