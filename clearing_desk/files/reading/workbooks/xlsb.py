"""The survey of an .xlsb workbook. The records' numbers and fields are those of Microsoft's [MS-XLSB]."""

import io
import zipfile
from collections.abc import Iterator
from struct import pack_into, unpack_from

from clearing_desk.files.layouts.cells import ERROR, UNCALCULATED
from clearing_desk.files.reading.workbooks.grid import Range
from clearing_desk.files.reading.workbooks.survey import Survey, Surveyed, formats_by_style, linked_parts, with_parts

ROW = 0
NUMBER_FORMULA = 9
FORMAT = 44
STYLE = 47
SHEET = 156
CALCULATION = 157
MERGED = 176
CELL_STYLES = 617
FILLED = range(2, 12)
ERRORS = (3, 11)
NOT_READ = (*range(13, 19), 62)
"""The records of short and rich-text cells, which calamine would skip."""


def _records(data: bytes | bytearray) -> Iterator[tuple[int, int]]:
    """Yield each record's number and where its fields start. Number and size are written seven bits to a byte."""
    place = 0

    def number() -> int:
        nonlocal place
        value = 0
        for shift in (0, 7, 14, 21):
            value |= (data[place] & 0x7F) << shift
            place += 1
            if data[place - 1] < 0x80:
                break
        return value

    while place < len(data):
        record = number()
        size = number()
        yield record, place
        place += size


def _text(data: bytes, start: int) -> str:
    (length,) = unpack_from("<i", data, start)
    return data[start + 4 : start + 4 + 2 * length].decode("utf-16-le")


def surveyed(data: bytes) -> Surveyed:
    archive = zipfile.ZipFile(io.BytesIO(data))
    workbook = archive.read("xl/workbook.bin")
    parts = linked_parts(archive, "xl/_rels/workbook.bin.rels")
    formats = _formats(archive)
    records = list(_records(workbook))
    # The lowest bit of the calculation's flags asks Excel to calculate everything on opening.
    was_calculated = any(record == CALCULATION and not workbook[start + 24] & 1 for record, start in records)
    surveys = []
    changed = {}
    for link in (_text(workbook, start + 8) for record, start in records if record == SHEET):
        if link:
            sheet = archive.read(parts[link])
            surveys.append(survey := _survey(sheet, formats, was_calculated))
            if survey.is_sparse:
                changed[parts[link]] = _closed_up(bytearray(sheet), survey)
    return Surveyed(with_parts(data, changed), surveys)


def _formats(archive: zipfile.ZipFile) -> dict[int, str]:
    styles = archive.read("xl/styles.bin") if "xl/styles.bin" in archive.namelist() else b""
    format_ids: list[int] = []
    own_formats = {}
    for record, start in _records(styles):
        if record == FORMAT:
            own_formats[unpack_from("<H", styles, start)[0]] = _text(styles, start + 2)
        elif record == CELL_STYLES:
            format_ids.clear()
        elif record == STYLE:
            format_ids.append(unpack_from("<H", styles, start + 2)[0])
    return formats_by_style(format_ids, own_formats)


def _survey(sheet: bytes, formats: dict[int, str], was_calculated: bool) -> Survey:
    survey = Survey()
    row = 0
    for record, start in _records(sheet):
        if record == ROW:
            (row,) = unpack_from("<I", sheet, start)
        elif record in FILLED:
            column, style = unpack_from("<IH", sheet, start)
            survey.note(row, column, formats.get(style))
            if record in ERRORS:
                survey.faults[row, column] = ERROR
            elif record == NUMBER_FORMULA and not was_calculated and not unpack_from("<d", sheet, start + 8)[0]:
                survey.faults[row, column] = UNCALCULATED
        elif record == MERGED:
            survey.merged.append(Range(*unpack_from("<4I", sheet, start)))
        elif record in NOT_READ:
            raise ValueError(f"record {record}")
    return survey


def _closed_up(sheet: bytearray, survey: Survey) -> bytes:
    rows, columns = survey.closed_up()
    for record, start in _records(sheet):
        if record == ROW or record in FILLED:
            (number,) = unpack_from("<I", sheet, start)
            pack_into("<I", sheet, start, (rows if record == ROW else columns).get(number, 0))
    return bytes(sheet)
