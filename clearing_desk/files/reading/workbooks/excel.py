"""An Excel workbook's cells: calamine reads their values, and a survey adds what it does not tell."""

import io
from bisect import bisect_left
from typing import Any

from clearing_desk.files.reading.workbooks.grid import Grid
from clearing_desk.files.reading.workbooks.survey import Survey, Surveyed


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
        survey.check(file)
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
