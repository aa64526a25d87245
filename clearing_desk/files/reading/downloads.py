"""What a failed download leaves in place of a file: a web page, or a server's message with or without the header."""

import re
from itertools import chain

from clearing_desk.basics.problem import Problem, refusal
from clearing_desk.files.reading.body import Placement
from clearing_desk.files.reading.sheet import Sheet

FAILURE = re.compile(
    r"(?i)error|exception|access ?denied|unavailable|forbidden|unauthori[sz]ed|bad (?:gateway|request)|timed? ?out"
    r"|(?:resource|page|file|url|404)\W+not found|too many requests|session (?:has )?expired|try again|went wrong"
    r"|<!doctype|<html|<br\b"
)
LONGEST_TITLE = 25
"""A longer first header that speaks of a failure is a message, whatever follows it."""


def web_page(file: str) -> Problem:
    cause = "This is a web page with no known table: the download probably failed or asked for a login."
    return Problem("web-page", cause, "Download the file again.", file)


def refuse_failed_download(sheet: Sheet, placement: Placement | None) -> None:
    """A table with rows may speak of errors in its own right, so there only its header's ends are looked at."""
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
