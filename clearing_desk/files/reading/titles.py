"""The date that a report states in the lines above its header."""

import re
from collections.abc import Iterable
from contextlib import suppress

from clearing_desk.basics.parsing import BadValue, parse_day
from clearing_desk.basics.spelling import Day

LONGEST_TITLE = 500
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_DATE = re.compile(
    rf"\b(?:\d{{4}}-\d\d-\d\d|\d\d?[-/.]\d\d?[-/.](?:\d\d){{1,2}}|\d{{8}}"
    rf"|{_DAY}[-/. ]?{_MONTH}[-/., ]*(?:\d\d){{1,2}}|{_MONTH} {_DAY},? \d{{4}})(?!\d)"
)
_STATES = re.compile(r"\b(?:as (?:on|of|at)|for|dated?)\W*(?:[a-z]+day\W*)?$")
_OF_SOMETHING_ELSE = re.compile(
    r"\b(?:print|generat|run|creat|download|export|extract|expir|settlement|pay|due|from|to\b|start|end)[a-z]*"
    r"\W*(?:(?:as|on|of|at|for|dated?|time|[a-z]+day)\W*)*$"
)
_RANGE = re.compile(r"\W*(?:to|till|until|through|and|-|\u2013)\W*(?:date\W*)?")


def _day_of(text: str) -> Day:
    """Day first, unless only month first makes a date."""
    for spelling in (text, re.sub(r"^(\d\d?)([-/.])(\d\d?)(?=[-/.])", r"\3\2\1", text)):
        with suppress(BadValue):
            return parse_day(spelling)
    return ""


def _stated_in(line: str) -> set[Day]:
    dates = list(_DATE.finditer(line))
    leads = _DATE.split(line)[:-1]
    ends_a_range = [place > 0 and bool(_RANGE.fullmatch(lead)) for place, lead in enumerate(leads)] + [False]
    return {
        _day_of(date[0])
        for place, (date, lead) in enumerate(zip(dates, leads, strict=True))
        if _STATES.search(lead) and not _OF_SOMETHING_ELSE.search(lead) and not any(ends_a_range[place : place + 2])
    }


def title_date(rows: Iterable[list[str]]) -> Day:
    """Blank unless they state just one. A time of printing, an expiry or a range is not the report's date."""
    lines = (" ".join(" ".join(cells).lower().split())[:LONGEST_TITLE] for cells in rows)
    days = {day for line in lines for day in _stated_in(line) if day}
    return days.pop() if len(days) == 1 else ""
