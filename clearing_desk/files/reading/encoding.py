"""Decoding bytes as text, or saying what the file is instead: a PDF, say, or the page left by a failed download."""

import codecs
import re
from itertools import chain

from clearing_desk.basics.problem import Problem, refusal, warning
from clearing_desk.files.reading.body import Placement
from clearing_desk.files.reading.sheet import Sheet
from clearing_desk.files.reading.unpack import Document

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
NOT_TABLES = {b"%PDF": "a PDF", b"SQLite format 3": "a database", b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture"}
SAVE_AGAIN = "Save it as CSV UTF-8 or as an .xlsx workbook."
FAILURE = re.compile(
    r"(?i)error|exception|access ?denied|unavailable|forbidden|unauthori[sz]ed|bad (?:gateway|request)|timed? ?out"
    r"|(?:resource|page|file|url|404)\W+not found|too many requests|session (?:has )?expired|try again|went wrong"
    r"|<!doctype|<html|<br\b"
)
LONGEST_TITLE = 25
"""In a table with rows, an outer header is taken for a server's error message only if it is longer than this."""


def as_utf8(document: Document) -> tuple[bytes, list[Problem]]:
    data = document.data
    name = document.name
    warnings = []
    for start, what in NOT_TABLES.items():
        if data.startswith(start):
            raise refusal("unreadable-file", f"This is {what}.", SAVE_AGAIN, file=name)
    if wide := _wide_encoding(data):
        try:
            data = data.decode(wide).encode()
        except UnicodeError:
            raise refusal("cut-off-file", "Its Unicode text is cut off or damaged.", SAVE_AGAIN, file=name) from None
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if not data.isascii() and not _is_utf8(data):
        data = _from_windows_1252(data, name)
        cause = "It is not UTF-8, and was read as Windows-1252."
        warnings.append(warning("ambiguous-value", cause, "Check any code with an accent.", file=name))
    if not re.search(rb"[^\s,;\0]", data):
        raise refusal("empty-file", "The file is empty.", "Fetch or save it again.", file=name)
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4096])) > 4:
        raise refusal("unreadable-file", "This is not a text file.", SAVE_AGAIN, file=name)
    return data, warnings


def _wide_encoding(data: bytes) -> str:
    marked = next((name for mark, name in MARKS.items() if data.startswith(mark)), "")
    start = data[:200]
    if marked or start.count(0) * 3 < len(start) or not any(start):
        return marked
    return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeError:
        return False
    return True


def _from_windows_1252(data: bytes, name: str) -> bytes:
    # Western text has lone high bytes. Runs of them mean another code page, or UTF-8 with a damaged letter.
    odd = re.search(rb"[\xa1-\xff]{3}|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\x81\x8d\x8f\x90\x9d]", data)
    if odd:
        cause = "Its text is neither UTF-8, UTF-16 nor Windows-1252."
        line = data.count(b"\n", 0, odd.start()) + 1
        raise refusal("unreadable-file", f"{cause} See line {line}.", SAVE_AGAIN, file=name)
    return data.decode("cp1252").encode()


def web_page(file: str) -> Problem:
    cause = "This is a web page with no known table: the download probably failed or asked for a login."
    return Problem("web-page", cause, "Download the file again.", file)


def refuse_failed_download(sheet: Sheet, placement: Placement | None) -> None:
    """Refuse a server's error message. A table's rows may mention errors, so only its outer headers are checked."""
    rows = [[cell.strip() for cell in row.cells if cell.strip()] for row in sheet.head]
    if placement:
        header = [title.strip() for title in placement.header]
        has_rows = any(len(cells) >= max(3, len(placement.layout.required) // 2) for cells in rows[placement.first :])
        ends = header[:1]
    else:
        header = max(rows, key=len, default=[])
        has_rows = len(header) > 2 and sum(len(cells) > len(header) // 2 for cells in rows) > 1
        ends = header[:1] + header[-1:]
    suspects = [title for title in ends if len(title) > LONGEST_TITLE] if has_rows else chain.from_iterable(rows)
    for message in filter(FAILURE.search, suspects):
        cause = f"This is a failed download: it holds a server's error message, '{' '.join(message.split())[:80]}'."
        raise refusal("failed-download", cause, "Download the file again.", file=sheet.name)
