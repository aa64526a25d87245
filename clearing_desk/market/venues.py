"""The exchange of each row, in a book that has equities from both NSE and BSE.

The clearing corporation nets an account's two legs in a series, so the book has one row for them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, column_of, flags, number_keys, sum_by
from clearing_desk.market.book import DAY_FIGURES, REPORTED, VALUES, Book, Origin, only_exchange
from clearing_desk.market.markets import EQUITY

VENUES = ("", "NSE", "BSE")
"""The exchanges that a row's `venue` indexes. A book with one exchange has no such column."""
ADDED_UP = ["long", "short", "bought", "sold", *DAY_FIGURES, *REPORTED, *VALUES]


def _venue_of(contracts: pd.DataFrame) -> Ints:
    is_equity = flags(contracts["market"] == EQUITY)
    return (flags(contracts["exchange"] == "NSE") + 2 * flags(contracts["exchange"] == "BSE")) * is_equity


def with_venues(books: Sequence[Book]) -> list[Book]:
    """Give every row a `venue`, if the books have both exchanges between them."""
    venues = [_venue_of(book.contracts) for book in books]
    has_both = {1, 2} <= set(np.unique(np.concatenate(venues)).tolist())
    if not has_both and not any("venue" in book.rows for book in books):
        return list(books)
    return [
        book if "venue" in book.rows else book.with_rows(book.rows.assign(venue=venue[book.contract]))
        for book, venue in zip(books, venues, strict=True)
    ]


def row_exchanges(book: Book) -> tuple["pd.Series[str]", Ints]:
    """Return each row's exchange, for a table."""
    if "venue" not in book.rows:
        return book.contracts["exchange"], book.contract
    names = pd.concat([pd.Series(VENUES, dtype="str"), book.contracts["exchange"]], ignore_index=True)
    is_equity = flags(book.contracts["market"] == EQUITY)[book.contract]
    return names, np.where(is_equity, book["venue"], book.contract + len(VENUES))


def statement_keys(book: Book) -> Ints:
    """Return a key that is the same for the rows that together state one position.

    A broker's report gives a leg for each exchange. So may the files of two clearing corporations, but those never
    add to the broker's legs: each states the same position again.
    """
    kind = np.where(book["venue"] == 0, 0, np.where(book["origin"] == Origin.PLAIN, 1, 2))
    return book.keys * 3 + kind


def netted_legs(book: Book) -> tuple[Book, Ints]:
    """Add up the legs of each position. Also return, for each leg, its row in the result."""
    statement, first = number_keys(statement_keys(book))
    last = np.zeros(len(first), dtype=np.int64)
    last[statement] = np.arange(len(book))
    row = np.argsort(np.argsort(last))[statement]
    net = book.select(np.sort(last))
    sums = {name: sum_by(row, book[name], len(net)) for name in ADDED_UP if name in book.rows}
    has_two = np.bincount(row) > 1
    offsets = has_two & (net["origin"] == Origin.PLAIN)
    offset = np.minimum(sums["long"], sums["short"]) * offsets
    sums |= {side: sums[side] - offset for side in ("long", "short")}
    sums |= {name: sums[name] * (offset == 0) for name in VALUES if name in sums}
    return net.with_rows(net.rows.assign(**sums, venue=net["venue"] * ~has_two)), row


def with_exchanges_of_rows(book: Book) -> Book:
    """Give each equity contract the exchange that its rows now name, since a file may have been taken out."""
    named = only_exchange(book.contract, pd.Series(column_of(VENUES, str).take(book["venue"])), len(book.contracts))
    exchange = book.contracts["exchange"].where(book.contracts["market"] != EQUITY, named)
    return replace(book, contracts=book.contracts.assign(exchange=exchange))
