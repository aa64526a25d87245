"""Terms proposed from the free text of NSE's corporate-action list. What does not fit exactly is not understood."""

import re
from collections import Counter
from decimal import Decimal

import pandas as pd

from clearing_desk.basics.arrays import Row, records
from clearing_desk.basics.table import exact

TOPICS = {
    "bonus": r"bonus", "split": r"split|sub-?division|consolidation", "rights": r"rights",
    "dividend": r"dividend", "early expiry": r"merger|amalgamation",
}  # fmt: skip

_NUMBER = r"(\d+(?:\.\d+)?)"
_RUPEES = rf"(?:r[se]\.? ?)+(?:- ?)?{_NUMBER}(?:/-)?"
_EACH = r"(?: ?per sh(?:are)?)?"
_PATTERNS = {
    "dividend": rf"(?:(?:special|interim|final) ?)*dividend(?: of)? ?-? ?{_RUPEES}{_EACH}",
    "bonus": r"bonus (\d+) ?: ?(\d+)",
    "split": r"(?:face value split \(sub-division\)|consolidation of equity shares) -? ?"
    rf"from {_RUPEES}{_EACH} to {_RUPEES}{_EACH}",
    "rights": rf"rights (\d+) ?: ?(\d+) ?@ ?(?:premium|prm) {_RUPEES}",
    "early": r"demerger|merger|amalgamation",
}
_HARMLESS = r"(?:annual|extra ?ordinary) general meeting|\band\b|[/&+, ]"


def topics(purpose: str) -> list[str]:
    return [name for name, pattern in TOPICS.items() if re.search(pattern, purpose, re.IGNORECASE)]


def read_purpose(purpose: str, face_value: Decimal) -> dict[str, str] | None:
    """Terms as an officer would type them, or None if any of the text is left unexplained."""
    text, terms = " ".join(purpose.lower().split()), {}
    for name, pattern in _PATTERNS.items():
        found = re.findall(pattern, text)
        text = re.sub(pattern, " ", text)
        if not found:
            continue
        if name == "dividend":
            terms[name] = str(sum(map(Decimal, found)))
        elif len(found) > 1 or (name == "rights" and not face_value):
            return None
        elif name == "early":
            terms[name] = "yes"
        else:
            terms[name] = ":".join(found[0][:2])
        if name == "rights":
            terms["issue_price"] = format((Decimal(found[0][2]) + face_value).normalize(), "f")
    return terms if terms and not re.sub(_HARMLESS, "", text) else None


def understanding(listed: pd.DataFrame) -> str:
    """How many rows on each topic are understood."""
    seen: Counter[str] = Counter()
    understood: Counter[str] = Counter()
    for row in records(listed):
        about = topics(row["purpose"])
        seen.update(about)
        understood.update(about if about and read_purpose(row["purpose"], exact(row["face_value"], 4)) else ())
    return "understood: " + ", ".join(f"{name} {understood[name]} of {seen[name]}" for name in TOPICS if seen[name])


def proposals(rows: list[Row]) -> list[Row]:
    """One for each symbol and ex-date, since a split and a bonus are often listed apart."""
    events: dict[tuple[str, str], dict[str, Row]] = {}
    for row in sorted(rows, key=lambda row: row["ex_date"], reverse=True):
        if row["ex_date"] and topics(row["purpose"]):
            events.setdefault((row["symbol"], row["ex_date"]), {})[row["purpose"]] = row
    face_values: dict[str, Decimal] = {}
    found = []
    for (symbol, ex_date), listed in events.items():
        # The list gives today's face value, so going back past a split restores the earlier one.
        read = [
            read_purpose(text, face_values.get(symbol) or exact(row["face_value"], 4)) for text, row in listed.items()
        ]
        terms = _together(read)
        if "split" in terms:
            face_values[symbol] = Decimal(terms["split"].split(":")[0])
        found.append({"symbol": symbol, "ex_date": ex_date, "purpose": "; ".join(listed), "terms": terms})
    return found[::-1]


def _together(read: list[dict[str, str] | None]) -> dict[str, str]:
    """Two rows that give the same term may be a revision or an addition, so they are not understood."""
    terms = {name: value for each in read for name, value in (each or {}).items()}
    return terms if all(read) and len(terms) == sum(len(each or ()) for each in read) else {}
