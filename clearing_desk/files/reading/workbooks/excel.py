"""An Excel workbook's cells: calamine reads their values, and a survey adds what it does not tell."""

import io

from clearing_desk.files.reading.workbooks.grid import Grid
from clearing_desk.files.reading.workbooks.survey import Surveyed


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
            if grid.hidden:
                continue
            rows, columns = survey.axes()
            for index, values in enumerate(reader.get_sheet_by_name(listed.name).to_python(skip_empty_area=False)):
                row = rows[index]
                for column, value in zip(columns[: len(values)], values, strict=True):
                    grid.put(row, column, value, survey.formats.get((row, column), "") if survey.formats else "")
                values.clear()
            for (row, column), fault in survey.faults.items():
                grid.put(row, column, fault)
    except BaseException as error:
        # The reader is written in Rust, and its panics have no class that can be imported.
        if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
            raise ValueError(str(error)) from None
        raise
    return sheets
