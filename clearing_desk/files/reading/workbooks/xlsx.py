"""The survey of an .xlsx workbook (ECMA-376, part 1, section 18)."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from itertools import product
from xml.etree import ElementTree

from clearing_desk.files.layouts.cells import ERROR, UNCALCULATED
from clearing_desk.files.reading.workbooks.grid import Range, column_number, reference
from clearing_desk.files.reading.workbooks.survey import Survey, Surveyed, formats_by_style, linked_parts, with_parts

_CELL = rb'<(?:\w+:)?c\s(?=[^>]*?\br="([A-Z]{1,3})(\d{1,9})")'
_FILLED = re.compile(_CELL + rb"[^>]*[^/]>")
_FILLED_ROW = re.compile(_FILLED.pattern + rb'(?:[^r]*+r(?:(?!=")[^r]*+r)*="[A-Z]++\2")*')
"""Matches a filled cell and every following cell with the same row number, so that a row costs one match."""
_FILLED_COLUMN = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})"[^>]*+(?<!/)>')
"""Matches a filled cell in `_Markup.outline`, which has no row numbers."""
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_ERROR = re.compile(_CELL + rb'[^>]*\bt="e"')
_FORMULA = re.compile(_CELL + rb"([^>]*)>\s*<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</[\w:]+>)\s*(?:<(?:\w+:)?(v|is)>([^<]*))?")
_LAST_OF_ARRAY = re.compile(rb'\bref="\w+:([A-Z]{1,3})(\d{1,7})"')
_MERGED = re.compile(rb'mergeCell\s+ref="([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)"')
_UNPLACED = re.compile(rb'<(?:\w+:)?c(?=[\s/>])(?![^>]*?\br=")')
_ROW_OR_CELL = re.compile(rb"<((?:\w+:)?(row|c))(?=[\s/>])([^>]*)>")
_PLACE = re.compile(rb'\br="([A-Z]*)(\d+)"')

_column = cache(column_number)


class _Markup:
    """A sheet's XML, arranged so that few searches need to visit every cell.

    `outline` has the rows without their digits, and each such row only once. Most rows of a table then look the same.
    """

    def __init__(self, text: bytes) -> None:
        self.text = text
        row_end = _ROW_END.search(text)
        self._rows = text.split(row_end[0]) if row_end else [text]
        self.outline = b"".join({row.translate(None, b"0123456789") for row in self._rows})

    def cells(self, pattern: re.Pattern[bytes], hint: bytes) -> Iterator[re.Match[bytes]]:
        """Find `pattern`, looking only in the rows that match the quicker pattern `hint`."""
        return pattern.finditer(b"".join(filter(re.compile(hint).search, self._rows)))


def surveyed(data: bytes) -> Surveyed:
    archive = zipfile.ZipFile(io.BytesIO(data))
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    parts = linked_parts(archive, "xl/_rels/workbook.xml.rels")
    formats = _formats(archive)
    surveys = []
    changed = {}
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        part = parts.get({key.rpartition("}")[2]: value for key, value in sheet.attrib.items()}["id"])
        markup = _Markup(archive.read(part) if part else b"")
        if _UNPLACED.search(markup.outline):
            markup = _Markup(_with_places(markup.text))
        surveys.append(survey := _survey(markup, formats, _was_calculated(workbook)))
        if part and survey.is_sparse:
            changed[part] = _closed_up(markup.text, survey)
    return Surveyed(with_parts(data, changed), surveys)


def _formats(archive: zipfile.ZipFile) -> dict[int, str]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    format_ids = [int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf")]
    own = {int(code.attrib["numFmtId"]): code.attrib["formatCode"] for code in styles.iterfind("{*}numFmts/{*}numFmt")}
    return formats_by_style(format_ids, own)


def _was_calculated(workbook: ElementTree.Element) -> bool:
    """Return whether formulas' results are real. A program that cannot calculate writes 0, for Excel to redo."""
    settings = workbook.find("{*}calcPr")
    if settings is None or settings.get("calcId") == "0":
        return False
    return settings.get("fullCalcOnLoad") not in ("1", "true") and settings.get("calcOnSave") not in ("0", "false")


def _with_places(markup: bytes) -> bytes:
    """Give a reference to each cell that has none. Such a cell follows the one before it."""
    row = column = -1

    def placed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        stated = _PLACE.search(tag[3])
        if tag[2] == b"row":
            row = int(stated[2]) - 1 if stated else row + 1
            column = -1
            return tag[0]
        column = _column(stated[1]) if stated else column + 1
        return tag[0] if stated else b'<%s r="%s"%s>' % (tag[1], reference(row, column).encode(), tag[3])

    return _ROW_OR_CELL.sub(placed, markup)


def _survey(markup: _Markup, formats: dict[int, str], was_calculated: bool) -> Survey:
    rows = {int(cell[2]) - 1 for cell in _FILLED_ROW.finditer(markup.text)}
    survey = Survey(rows, {_column(cell[1]) for cell in _FILLED_COLUMN.finditer(markup.outline)})
    if formats:
        style = b's="(%s)"' % "|".join(map(str, formats)).encode()
        styled = re.compile(_CELL + rb"[^>]*?\b%s[^>/]*>" % style)
        survey.formats = {_place(cell): formats[int(cell[3])] for cell in markup.cells(styled, style)}
    survey.faults = {_place(cell): ERROR for cell in markup.cells(_ERROR, b't="e"')}
    for formula in markup.cells(_FORMULA, rb"f(?<=[<:]f)\b"):
        if not _has_result(formula, was_calculated):
            survey.faults |= dict.fromkeys(_filled_by(formula, survey), UNCALCULATED)
    survey.merged = [
        Range(int(top) - 1, int(bottom) - 1, _column(left), _column(right))
        for left, top, right, bottom in _MERGED.findall(markup.text)
    ]
    return survey


def _place(cell: re.Match[bytes]) -> tuple[int, int]:
    return int(cell[2]) - 1, _column(cell[1])


def _filled_by(formula: re.Match[bytes], survey: Survey) -> list[tuple[int, int]]:
    """Return the cells that a formula fills. An array formula is written only in the first of its cells."""
    row, column = _place(formula)
    if not (b't="array"' in formula[0] and (last := _LAST_OF_ARRAY.search(formula[0]))):
        return [(row, column)]
    rows = survey.filled_rows.intersection(range(row, int(last[2])))
    return list(product(rows, survey.filled_columns.intersection(range(column, _column(last[1]) + 1))))


def _has_result(formula: re.Match[bytes], was_calculated: bool) -> bool:
    if formula[4] == b"is":
        return True
    if not (result := (formula[5] or b"").strip()):
        return was_calculated and b't="str"' in formula[3]
    return was_calculated or bool(result.strip(b"0."))


def _closed_up(markup: bytes, survey: Survey) -> bytes:
    rows, columns = survey.closed_up()

    def moved(cell: re.Match[bytes]) -> bytes:
        row, column = _place(cell)
        return _PLACE.sub(b'r="%s"' % reference(rows[row], columns[column]).encode(), cell[0])

    return _FILLED.sub(moved, markup)
