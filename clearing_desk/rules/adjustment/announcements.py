"""Proposing terms from the free text of NSE's corporate-action list. Text must fit a pattern exactly to be used."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import pandas as pd

from clearing_desk.basics.arrays import records
from clearing_desk.basics.formatting import Day
from clearing_desk.basics.table import exact

ProposedTerms = dict[str, str]
"""The terms by name, as an officer would type them."""

_DIVIDEND = r"div(?:idend|dend|idned|iden)?"
_TOPICS = {
    "bonus": r"bonus",
    "split": r"spli?t|sub-?division|consolidation",
    "rights": r"rights",
    "dividend": rf"dividend|\b{_DIVIDEND}\b",
    "early expiry": r"merger|amalgamation",
}
_OTHER = "other"

_RUPEES = r"(?:r[se]\.? ?)+(?:- ?)?(\d+(?:\.\d+)?)(?:/-)?(?: ?per sh(?:are)?)?"
_PATTERNS = {
    "dividend": rf"(?:(?:special|interim|int|final) ?)*{_DIVIDEND}(?: of)? ?-? ?{_RUPEES}",
    "bonus": r"bonus (\d+) ?: ?(\d+)",
    "split": r"(?:(?:face value|fv) spli?t(?: \(sub-division\))?|consolidation of equity shares) -? ?"
    rf"fro?m {_RUPEES} to {_RUPEES}",
    "rights": rf"rights (\d+) ?: ?(\d+) ?@ ?(?:premium|prm) {_RUPEES}",
    "early": r"demerger|merger|amalgamation",
}
# The point in Rs.0125 or Re.50 may end the abbreviation or start the figure, and 0125 has lost its point.
_UNCERTAIN_FIGURE = r"(?<![\d.])0\d|r[se]\.0\d|\bre\.(?!1\b|0\.)\d|r[se]\.? \.\d"
_HARMLESS = (
    r"(?:annual|extra[- ]*(?:ordinary|annual)) general meeting|\b[ae]gm\b|annual book closure"
    r"|buy[- ]?back(?: of shares)?|interest payment|\(purpose revised\)"
)
_BETWEEN_ROWS = "; "
"""The separator that the desk's own table puts between purposes, so that the table can be loaded back."""
_JOINS = r"\band\b|[/&+, ]"


class ListedAction(NamedTuple):
    """A row of NSE's list."""

    symbol: str
    ex_date: Day
    purpose: str
    face_value: Decimal


@dataclass(frozen=True)
class Announcement:
    """Everything that is listed for one symbol and ex-date. `terms` is empty unless they are certain."""

    symbol: str
    ex_date: Day
    purpose: str
    face_value: Decimal
    terms: ProposedTerms


def listed_actions(rows: pd.DataFrame) -> list[ListedAction]:
    listed = records(rows)
    return [ListedAction(row["symbol"], row["ex_date"], row["purpose"], exact(row["face_value"], 4)) for row in listed]


def _tidied(purpose: str) -> str:
    return " ".join(purpose.lower().split())


def _says_nothing_more(text: str) -> bool:
    return not re.sub(f"{_HARMLESS}|{_JOINS}", "", text)


def is_harmless(purpose: str) -> bool:
    """Return whether the purpose is only a general meeting, buy-back or interest, which adjust nothing (chosen)."""
    return bool(purpose.strip()) and _says_nothing_more(_tidied(purpose))


def read_purpose(purpose: str, face_value: Decimal) -> ProposedTerms | None:
    """Return the terms in rupees and ratios, or None if any of the text is unexplained or ambiguous (chosen)."""
    text = _tidied(purpose)
    if re.search(_UNCERTAIN_FIGURE, text):
        return None
    terms: ProposedTerms = {}
    for name, pattern in _PATTERNS.items():
        matches = re.findall(pattern, text)
        text = re.sub(pattern, " ", text)
        if not matches:
            continue
        if name == "dividend":
            terms[name] = str(sum(map(Decimal, matches)))
        elif len(matches) > 1 or (name == "rights" and not face_value):
            return None
        elif name == "early":
            terms[name] = "yes"
        else:
            terms[name] = ":".join(matches[0][:2])
        if name == "rights":
            terms["issue_price"] = format((Decimal(matches[0][2]) + face_value).normalize(), "f")
    return terms if terms and _says_nothing_more(text) else None


def _topics(purpose: str) -> list[str]:
    return [name for name, pattern in _TOPICS.items() if re.search(pattern, purpose, re.IGNORECASE)] or [_OTHER]


def understanding(rows: pd.DataFrame) -> str:
    """Return a summary of how many rows on each topic are understood, leaving out the harmless ones."""
    seen: Counter[str] = Counter()
    understood: Counter[str] = Counter()
    for action in listed_actions(rows):
        if not is_harmless(action.purpose):
            topics = _topics(action.purpose)
            seen.update(topics)
            understood.update(topics if read_purpose(action.purpose, action.face_value) else ())
    counts = [f"{name} {understood[name]} of {seen[name]}" for name in (*_TOPICS, _OTHER) if seen[name]]
    return f"understood: {', '.join(counts)}" if counts else "none adjusts a contract"


def announcements(listed: Iterable[ListedAction]) -> list[Announcement]:
    """Return one announcement for each symbol and ex-date, earliest first.

    Chosen: rows are combined, since a split and a bonus are often listed separately.
    """
    events: dict[tuple[str, Day], dict[str, Decimal]] = {}
    for action in sorted(listed, key=lambda action: action.ex_date, reverse=True):
        for purpose in action.purpose.split(_BETWEEN_ROWS):
            if not is_harmless(purpose):
                events.setdefault((action.symbol, action.ex_date), {})[purpose] = action.face_value
    earlier_face_values: dict[str, Decimal] = {}
    latest_first = []
    for (symbol, ex_date), purposes in events.items():
        # The list gives today's face value, so going back past a split restores the earlier one.
        readings = [read_purpose(text, earlier_face_values.get(symbol, face)) for text, face in purposes.items()]
        terms = _together(readings)
        if "split" in terms:
            earlier_face_values[symbol] = Decimal(terms["split"].split(":")[0])
        latest_first.append(Announcement(symbol, ex_date, _BETWEEN_ROWS.join(purposes), max(purposes.values()), terms))
    return latest_first[::-1]


def _together(readings: list[ProposedTerms | None]) -> ProposedTerms:
    """Combine the rows' terms. Return none if two give the same term, which may be a revision or an addition."""
    terms = {name: value for reading in readings for name, value in (reading or {}).items()}
    return terms if all(readings) and len(terms) == sum(len(reading or ()) for reading in readings) else {}
