"""A date's positions and trades, and the files and lines that they came from."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Row, flags, frame_from, frame_of, match, pick, take
from clearing_desk.basics.formatting import day_text, listed
from clearing_desk.basics.problem import refusal
from clearing_desk.desk.book.file_warnings import warn_of_files
from clearing_desk.desk.book.markets import held_contracts, stored_contracts, with_markets, with_named_markets
from clearing_desk.desk.book.sources import loaded_sources, source_name, source_part
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.masters.settings import own_members
from clearing_desk.market.book import Book, compacted, joined, relisted
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.contract import ACCOUNT, EXPIRY_KEY, SERIES, TRADING_MEMBER_KEY
from clearing_desk.market.markets import serves
from clearing_desk.market.venues import with_venues
from clearing_desk.store.store import Store

BOOK_PARTS = ("accounts", "contracts", "rows")
NAMED_FUTURE = {"symbol": str, "expiry": str, "exchange": str, "future_month": str, "line": int, "source": int}
MOST_LISTED = 6
RECENT_DAYS = 10


def stored_book(store: Store, names: Row) -> Book:
    accounts, contracts, rows = (names[part] for part in BOOK_PARTS)
    return Book(store.snapshot(accounts), stored_contracts(store, contracts), store.snapshot(rows))


@cached_per_date
def book_row(today: BusinessDate) -> Row:
    if not (books := today.own_rows("books")):
        others = listed([day_text(day) for day in today.desk.dates()[::-1]])
        cause = f"No positions are loaded for {day_text(today.required_date())}."
        raise refusal("no-positions", cause, f"Load them, or pick another date: {others}." if others else "Load them.")
    return books[0]


def has_positions(today: BusinessDate) -> bool:
    return bool(today.own_rows("books"))


@cached_per_date
def loaded_book(today: BusinessDate) -> Book:
    warn_of_files(today, "positions")
    return replace(stored_book(today.store, book_row(today)), contracts=held_contracts(today))


def book_with(today: BusinessDate, names: Sequence[str] | None = None) -> Book:
    """Return the book with these extra columns, or with all. Each is a snapshot, unless it is 0 throughout."""
    held = loaded_book(today)
    stored = json.loads(book_row(today)["details"])
    extra = {
        name: today.store.snapshot(stored[name])["value"] if name in stored else np.zeros(len(held), dtype=np.int64)
        for name in (stored if names is None else names)
    }
    return held.with_rows(frame_of(**{str(name): values for name, values in held.rows.items()}, **extra))


def book_as_loaded(today: BusinessDate) -> Book:
    """Return the book with all its columns, and with NSE's and BSE's legs in place of each position they net to."""
    book = book_with(today)
    if not (snapshot := book_row(today)["legs"]):
        return book
    legs = today.store.snapshot(snapshot)
    others = book.select(~np.isin(book.keys, book.with_rows(legs).keys))
    rows = pd.concat([others.rows, legs], ignore_index=True).astype(book.rows.dtypes.to_dict())
    return book.with_rows(rows).ordered()


def recent_books(today: BusinessDate) -> list[Row]:
    return today.between("books", plus_days(today.date, -RECENT_DAYS), today.date)


def filled_from(accounts: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """Fill each blank clearing member from known accounts, where they show just one for its trading member (chosen)."""
    members = known[TRADING_MEMBER_KEY].drop_duplicates().drop_duplicates("trading_member", keep=False)
    given, found = accounts["clearing_member"], match(accounts, members, ["trading_member"])
    return accounts.assign(clearing_member=given.where(given != "", pick(members["clearing_member"], found, "")))


def holders_in(book: Book, markets: Iterable[str]) -> pd.DataFrame:
    """Return the accounts that have a position in these markets. A member may clear each through another firm."""
    return take(book.accounts, np.unique(book.account[flags(book.contracts["market"].isin(markets))[book.contract]]))


def with_clearing_members(today: BusinessDate, trades: Book) -> Book:
    """Fill each blank clearing member from the latest two books' rows in the trade's market, or else the setting."""
    if not flags(trades.accounts["clearing_member"] == "").any():
        return trades
    with today.untracked():
        books = [loaded_book(today.on(book["date"])) for book in reversed(recent_books(today)[-2:])]
    own, parts = own_members(today)["clearing_member"], []
    for market in trades.contracts["market"].unique():
        accounts = trades.accounts
        for book in books:
            accounts = filled_from(accounts, holders_in(book, [market]))
        accounts = accounts.replace({"clearing_member": {"": own}})
        accounts = filled_from(accounts, books[0].accounts) if books else accounts
        in_market = flags(trades.contracts["market"] == market)[trades.contract]
        parts.append(relisted(compacted(replace(trades, accounts=accounts).select(in_market))))
    return joined(*parts)


@cached_per_date
def loaded_trades(today: BusinessDate) -> Book | None:
    warn_of_files(today, "trades")
    books = [stored_book(today.store, json.loads(row["parts"])) for row in loaded_sources(today, "trades")]
    books = [replace(book, contracts=with_markets(today, book.contracts)) for book in books]
    return with_clearing_members(today, joined(*with_venues(books))) if books else None


@cached_per_date
def named_futures(today: BusinessDate) -> pd.DataFrame:
    """Return the futures that options' names give, as the options' `EXPIRY_KEY` and a `future_month` (`2024-08`).

    An expiry has two rows only where two files disagree. `source` and `line` say where each was read.
    """
    named = [
        source_part(today, source, "futures").assign(source=source["id"])
        for source in loaded_sources(today, "positions")
        if "futures" in json.loads(source["parts"])
    ]
    futures = pd.concat([frame_from([], NAMED_FUTURE), *named], ignore_index=True).fillna({"exchange": ""})
    futures = with_named_markets(today, futures)
    return futures.drop_duplicates([*EXPIRY_KEY, "future_month"], keep="last", ignore_index=True)


def held_rows(today: BusinessDate, row: Row) -> list[Row]:
    """Return the loaded positions behind a row: its own, or else all that its account holds in its symbol."""
    if not all(name in row for name in ACCOUNT) or not has_positions(today):
        return []
    book = book_as_loaded(today) if book_row(today)["legs"] else book_with(today, ["source", "line"])
    account = match(frame_from([row], dict.fromkeys(ACCOUNT, str)), book.accounts, ACCOUNT)[0]
    rows = book.describe(np.arange(*np.searchsorted(book.account, [account, account + 1]))[:2000])
    rows = [held for held in rows if serves(row.get("market", ""), held["market"])]
    own = [held for held in rows if all(held[name] == row.get(name) for name in SERIES)]
    return own or [held for held in rows if held["symbol"] == row.get("symbol", held["symbol"])]


def provenance(today: BusinessDate, row: Row) -> list[str]:
    lines_of: dict[int, list[int]] = {}
    for held in held_rows(today, row):
        lines_of.setdefault(held["source"], []).append(held["line"])
    places = []
    for source, lines in lines_of.items():
        numbers = listed([str(line) for line in sorted(lines)], MOST_LISTED)
        places.append(f"{source_name(today, source)}, line{'s' * (len(lines) > 1)} {numbers}")
    return [f"Source: {'; '.join(places)}."] if places else []
