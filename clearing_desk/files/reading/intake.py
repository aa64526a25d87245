"""The entry point for every file and pasted block. Whatever the bytes are, the result is rows or problems."""

import hashlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

from clearing_desk.basics.problem import Problem, Refusal, faults, warning
from clearing_desk.files.layouts.known import PLAIN
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.files.reading.body import Placement, cells_of
from clearing_desk.files.reading.encoding import as_utf8, refuse_failed_download, web_page
from clearing_desk.files.reading.headers import ColumnMapping, places_of, title_date
from clearing_desk.files.reading.recognise import likely_header, recognise, unknown
from clearing_desk.files.reading.sheet import Sheet
from clearing_desk.files.reading.unpack import Document, Format, Source, documents_of, too_large
from clearing_desk.files.reading.workbooks import kinds as workbooks

Mappings = dict[str, ColumnMapping]
MAY_BE_EMPTY = ("instructions", "trades", "intentions", "market ratios", "holidays")
"""The kinds of file that may have no rows on a normal day."""


def pasted(text: str) -> Document:
    return Document("pasted block", text.encode(errors="replace"), pasted=True)


def read(source: Source, mappings: Mappings) -> list[Reading]:
    try:
        documents = documents_of(source)
    except Refusal as refused:
        return [Reading(source.name, "", problems=list(refused.problems), whole=False)]
    readings = []
    with ThreadPoolExecutor(1) as pool:
        for document in documents:
            hashing = pool.submit(getattr, document, "sha256")
            tables = list(_read_document(document, mappings))
            for reading in tables:
                reading.sha256 = reading.sha256 or hashing.result()
                reading.pasted = document.pasted
            readings += tables
    # If a table was recognised, a sheet of notes or a read-me beside it gets only a warning.
    if any(reading.kind for reading in readings):
        for reading in readings:
            if not reading.kind and reading.whole:
                reading.problems = [warning("left-out", "This is no known table, and was left out.", file=reading.name)]
    return readings


def _sheets(document: Document) -> tuple[list[list[Sheet]], list[Problem]]:
    """Return each table in the document as a list of sheets, one for each separator that it might use."""
    if document.format not in (Format.TEXT, Format.XML):
        sheets, warnings = workbooks.sheets(document)
        return [[sheet] for sheet in sheets], warnings
    data, warnings = as_utf8(document)
    return [Sheet.readings(document.name, data, document.pasted, document.ahead)], warnings


def _read_document(document: Document, mappings: Mappings) -> Iterator[Reading]:
    try:
        if document.format is Format.XML:
            from clearing_desk.files.layouts.span.span_file import read_span_file

            yield read_span_file(document.name, as_utf8(document)[0])
            return
        tables, warnings = _sheets(document)
        if document.format is Format.WEB_PAGE and not any(recognise(sheets[0], mappings) for sheets in tables):
            yield _unknown_page(document.name, [sheets[0] for sheets in tables])
            return
        for sheets in tables:
            reading = _read_table(sheets, mappings)
            reading.problems += warnings
            warnings = []
            if len(tables) > 1:
                reading.sha256 = hashlib.sha256(sheets[0].data).hexdigest()
            yield reading
    except Refusal as refused:
        yield Reading(document.name, "", problems=list(refused.problems), whole=False)
    except MemoryError:
        problems = too_large(document.name, "It does not fit in this computer's memory.").problems
        yield Reading(document.name, "", problems=list(problems), whole=False)


def _unknown_page(name: str, tables: list[Sheet]) -> Reading:
    """Refuse a web page with no known table. A table with a header and rows may be a report that can be mapped."""
    reports = [unknown(sheet) for sheet in tables if sheet.width() > 2 and likely_header(sheet) is not None]
    nearly_known = [problem for problem, near in reports if near]
    problems = nearly_known or [web_page(name), *(problem for problem, _ in reports[:1])]
    return Reading(name, "", problems=problems, whole=False)


def _read_table(sheets: list[Sheet], mappings: Mappings) -> Reading:
    for sheet in sheets:
        if placement := recognise(sheet, mappings):
            refuse_failed_download(sheet, placement)
            return read_placed(sheet, placement)
    if not sheets[0].lines:
        refuse_failed_download(sheets[0], None)
    problem, near = unknown(sheets[0])
    return Reading(sheets[0].name, "", problems=[problem], whole=not near)


def read_placed(sheet: Sheet, placement: Placement) -> Reading:
    layout = placement.layout
    cells = cells_of(sheet, placement)
    if not len(cells) and not faults(cells.problems):
        cause = f"It has the header of {layout.name}, but no rows."
        fix = "If it should have some, fetch or save it again."
        cells.problems.append(Problem("empty-file", cause, fix, sheet.name, warning=layout.kind in MAY_BE_EMPTY))
    parts = layout.read(cells)
    cells.warn_of_date_order()
    broken = any(problem.code in ("cut-off-file", "empty-file") for problem in faults(cells.problems))
    problems = sorted(cells.problems, key=lambda problem: problem.line)
    reading = Reading(sheet.name, "", layout.name, layout.kind, parts, problems, placement.in_lots, placement.unit)
    reading.whole = not (broken or cells.month_first)
    if (stated := title_date(row.cells for row in sheet.head[: max(placement.first - 1, 0)])) and _is_undated(reading):
        reading.title_date = stated
    return reading


def _is_undated(reading: Reading) -> bool:
    return "date" in reading.parts.get("rows", ()) and bool((reading.rows["date"] == "").all())


def with_header(block: Document, kind: str, orders: dict[int, tuple[str, ...]]) -> Document:
    """Give a pasted block that has no header the one that `orders` lists for its number of columns."""
    sheet = Sheet.readings(block.name, block.data, pasted=True)[0]
    order = orders.get(sheet.width())
    if not order or any(len(places_of(PLAIN[kind], row.cells)) > 1 for row in sheet.head):
        return block
    return replace(block, data=sheet.separator.join(order).encode() + b"\n" + block.data)


@dataclass(frozen=True)
class Unmapped:
    """A table whose headers are not known, as the mapping form shows it."""

    name: str
    header: list[str]
    rows: list[list[str]]


def unmapped(source: Source, mappings: Mappings, *, even_if_known: bool = False) -> list[Unmapped]:
    tables = []
    for document in documents_of(source):
        for sheets in _sheets(document)[0]:
            number = likely_header(sheets[0])
            if number is not None and (even_if_known or not _is_known(sheets, mappings)):
                head = [row.cells for row in sheets[0].head[number:]]
                tables.append(Unmapped(sheets[0].name, [title.strip() for title in head[0]], head[1:]))
    return tables


def _is_known(sheets: list[Sheet], mappings: Mappings) -> bool:
    try:
        return any(recognise(sheet, mappings) for sheet in sheets)
    except Refusal:
        return False
