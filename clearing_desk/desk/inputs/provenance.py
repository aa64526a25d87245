"""The loaded positions behind a row, and their files and lines."""

import numpy as np

from clearing_desk.basics.arrays import Row, frame_from, match
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs.books import book_with, has_positions
from clearing_desk.desk.inputs.sources import source_names
from clearing_desk.market.contract import ACCOUNT, SERIES

MOST_LISTED = 6


def held_rows(evening: Evening, row: Row) -> list[Row]:
    """The loaded positions behind a row: its own, or else all that its account holds in its symbol."""
    if not all(name in row for name in ACCOUNT) or not has_positions(evening):
        return []
    book = book_with(evening, ["source", "line"])
    account = match(frame_from([row], dict.fromkeys(ACCOUNT, str)), book.accounts, ACCOUNT)[0]
    rows = book.describe(np.arange(*np.searchsorted(book.account, [account, account + 1]))[:2000])
    own = [each for each in rows if all(each[name] == row.get(name) for name in SERIES)]
    return own or [each for each in rows if each["symbol"] == row.get("symbol", each["symbol"])]


def provenance(evening: Evening, row: Row) -> list[str]:
    lines: dict[str, list[int]] = {}
    for each in held_rows(evening, row):
        lines.setdefault(source_names(evening)[each["source"]], []).append(each["line"])
    places = [
        f"{name}, line{'s' * (len(found) > 1)} {', '.join(map(str, sorted(found)[:MOST_LISTED]))}"
        + (f" and {len(found) - MOST_LISTED} more" if len(found) > MOST_LISTED else "")
        for name, found in lines.items()
    ]
    return [f"Source: {'; '.join(places)}."] if places else []
