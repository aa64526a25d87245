"""The loaded positions behind a row, and their files and lines."""

import numpy as np

from clearing_desk.basics.arrays import Row, frame_from, match
from clearing_desk.basics.spelling import listed
from clearing_desk.desk.book.books import book_as_loaded, book_row, book_with, has_positions
from clearing_desk.desk.book.sources import source_name
from clearing_desk.desk.core.session import Evening
from clearing_desk.market.contract import ACCOUNT, SERIES
from clearing_desk.market.markets import serves

MOST_LISTED = 6


def held_rows(evening: Evening, row: Row) -> list[Row]:
    """The loaded positions behind a row: its own, or else all that its account holds in its symbol."""
    if not all(name in row for name in ACCOUNT) or not has_positions(evening):
        return []
    book = book_as_loaded(evening) if book_row(evening)["legs"] else book_with(evening, ["source", "line"])
    account = match(frame_from([row], dict.fromkeys(ACCOUNT, str)), book.accounts, ACCOUNT)[0]
    rows = book.describe(np.arange(*np.searchsorted(book.account, [account, account + 1]))[:2000])
    rows = [held for held in rows if serves(row.get("market", ""), held["market"])]
    own = [held for held in rows if all(held[name] == row.get(name) for name in SERIES)]
    return own or [held for held in rows if held["symbol"] == row.get("symbol", held["symbol"])]


def provenance(evening: Evening, row: Row) -> list[str]:
    lines_of: dict[int, list[int]] = {}
    for held in held_rows(evening, row):
        lines_of.setdefault(held["source"], []).append(held["line"])
    places = []
    for source, lines in lines_of.items():
        numbers = listed([str(line) for line in sorted(lines)], MOST_LISTED)
        places.append(f"{source_name(evening, source)}, line{'s' * (len(lines) > 1)} {numbers}")
    return [f"Source: {'; '.join(places)}."] if places else []
