"""Reading a workbook's sheets with the reader for its format."""

import io
from bisect import bisect_left
from typing import Any
from xml.etree import ElementTree

from clearing_desk.basics.problem import Problem, refusal, warning
from clearing_desk.files.reading.encoding import as_utf8
from clearing_desk.files.reading.sheet import Sheet
from clearing_desk.files.reading.unpack import DAMAGED_ARCHIVE, Document, Format
from clearing_desk.files.reading.workbooks import web_page, xls, xlsb, xlsx, xml_sheets
from clearing_desk.files.reading.workbooks.grid import Grid, Locked, check_span, sheet_of
from clearing_desk.files.reading.workbooks.survey import Survey, Surveyed

_FROM_BAD_DATA = (ArithmeticError, AssertionError, LookupError, OSError, RuntimeError, ValueError)
DAMAGED = (*DAMAGED_ARCHIVE, ElementTree.ParseError, *_FROM_BAD_DATA)


def _fill(grid: Grid, table: list[list[Any]], survey: Survey) -> None:
    """Move calamine's values into the grid: the formatted cells one by one, and the rest a column at a time."""
    rows, columns = survey.axes()
    for (row, column), number_format in survey.formats.items():
        down, across = bisect_left(rows, row), bisect_left(columns, column)
        if down < len(table) and across < len(table[down]):
            grid.put(row, column, table[down][across], number_format)
            table[down][across] = ""
    filled_rows = list(rows[: len(table)])
    for across, values in enumerate(zip(*table, strict=True)):
        grid.put_column(filled_rows, columns[across], values)
    for (row, column), fault in survey.faults.items():
        grid.put(row, column, fault)


def grids(workbook: Surveyed, file: str) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    for survey in workbook.surveys:
        check_span(len(survey.filled_rows), len(survey.filled_columns), file)
    sheets = []
    try:
        reader = CalamineWorkbook.from_filelike(io.BytesIO(workbook.data))
        for listed, survey in zip(reader.sheets_metadata, workbook.surveys, strict=True):
            if listed.typ != SheetTypeEnum.WorkSheet:
                continue
            grid = Grid(listed.name, listed.visible != SheetVisibleEnum.Visible, merged=survey.merged)
            sheets.append(grid)
            if not grid.hidden:
                _fill(grid, reader.get_sheet_by_name(listed.name).to_python(skip_empty_area=False), survey)
    except BaseException as error:
        # The reader is written in Rust, and its panics have no class that can be imported.
        if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
            raise ValueError(str(error)) from None
        raise
    return sheets


def sheets(document: Document) -> tuple[list[Sheet], list[Problem]]:
    """Return the visible sheets that hold something, and warnings about what was left out."""
    filled: list[Sheet] = []
    is_text = document.format in (Format.EXCEL_XML, Format.WEB_PAGE)
    data, warnings = as_utf8(document) if is_text else (document.data, [])
    try:
        grids = _grids(document.format, data, document.name)
    except Locked:
        cause = "The workbook is protected by a password."
        raise refusal("unreadable-file", cause, "Save a copy without one.", file=document.name) from None
    except DAMAGED:
        cause, fix = "The workbook is damaged or cut off.", "Open it in Excel and save it again, as .xlsx."
        raise refusal("unreadable-file", cause, fix, file=document.name) from None
    part = "table" if document.format is Format.WEB_PAGE else "sheet"
    for grid in grids:
        name = document.name if len(grids) == 1 else f"{document.name}, {part} {grid.name}"
        if grid.hidden:
            warnings.append(warning("left-out", "The sheet is hidden, and was left out.", file=name))
            continue
        sheet, left_out = sheet_of(grid, name)
        filled += [sheet] if sheet else []
        warnings += left_out
    if not filled and document.format is not Format.WEB_PAGE:
        raise refusal("empty-file", "The workbook is empty.", "Fetch or save it again.", file=document.name)
    return filled, warnings


def _grids(kind: Format, data: bytes, file: str) -> list[Grid]:
    if kind is Format.WEB_PAGE:
        return web_page.grids(data, file)
    if kind is Format.EXCEL_XML:
        return xml_sheets.excel_2003_grids(data)
    if kind is Format.ODS:
        return xml_sheets.open_document_grids(data, file)
    surveyed = {Format.XLSX: xlsx.surveyed, Format.XLSB: xlsb.surveyed, Format.XLS: xls.surveyed}[kind]
    return grids(surveyed(data), file)
