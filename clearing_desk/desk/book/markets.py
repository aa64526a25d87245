"""The market of each contract that the desk holds on a date."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from clearing_desk.basics.arrays import frame_from, ints, match, records
from clearing_desk.basics.formatting import Day, day_text, listed
from clearing_desk.basics.problem import Problem, Remedy, Subject, warning
from clearing_desk.basics.table import Table, Words
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.core.registry import tells_markets_apart
from clearing_desk.desk.masters.calendars import desk_calendars
from clearing_desk.desk.masters.products import product_catalogue
from clearing_desk.market.book import Book
from clearing_desk.market.calendar import EVERY, commodity_trading, equity_trading, has_evening_sessions, plus_days
from clearing_desk.market.contract import CONTRACT, CONTRACT_KEY, EXPIRY_KEY, ExpiryKey
from clearing_desk.market.market_choice import MarketChoice, choose_markets
from clearing_desk.market.markets import (
    EQUITY,
    EQUITY_EXCHANGES,
    UNNAMED_COMMODITY,
    commodity_market,
    exchange_of,
    exchanges_of,
    for_each,
    serves,
    with_market_column,
)
from clearing_desk.market.venues import row_exchanges
from clearing_desk.store.store import Store

DAYS_LOOKED_BACK = 190
"""How long ago a symbol's options may have been held, and still say which exchange its future is on."""
DAYS_MOVED = 10
"""The most days by which a holiday or a circular moves an expiry."""


def stored_contracts(store: Store, snapshot: str) -> pd.DataFrame:
    return with_market_column(store.snapshot(snapshot))


def contracts_loaded(today: BusinessDate) -> list[pd.DataFrame]:
    """Return the contracts of the date's book and of each of its trade files, as they are stored."""
    trades = [json.loads(source["parts"]) for source in today.own_rows("sources", kind="trades")]
    return [stored_contracts(today.store, names["contracts"]) for names in today.own_rows("books") + trades]


def market_choice(today: BusinessDate, contracts: pd.DataFrame, beside: Iterable[pd.DataFrame] = ()) -> MarketChoice:
    """Decide the markets that are still open. `beside` are the contracts of files that are being loaded."""

    def earlier_books() -> Iterator[pd.DataFrame]:
        books = today.between("books", plus_days(today.date, -DAYS_LOOKED_BACK), plus_days(today.date, -1))
        return (stored_contracts(today.store, book["contracts"]) for book in reversed(books))

    with today.untracked():
        catalogue = product_catalogue(today)
        return choose_markets(contracts, catalogue, lambda: [*beside, *contracts_loaded(today)], earlier_books)


def with_markets(today: BusinessDate, contracts: pd.DataFrame) -> pd.DataFrame:
    """Return stored contracts, row for row, with the markets that a product loaded after them has since decided."""
    decided = market_choice(today, contracts).contracts
    return contracts if decided is not contracts and decided.duplicated(CONTRACT_KEY).any() else decided


@cached_per_date
def placed_contracts(today: BusinessDate) -> list[pd.DataFrame]:
    """Return `contracts_loaded`, each with its markets as they are now decided."""
    return [with_markets(today, contracts) for contracts in contracts_loaded(today)]


@cached_per_date
def held_contracts(today: BusinessDate) -> pd.DataFrame:
    """Return the contracts of the date's book, or none. Unlike `loaded_book`, it brings no file's warnings."""
    if not (books := today.own_rows("books")):
        return frame_from([], dict.fromkeys(CONTRACT, str) | {"strike": int})
    return with_markets(today, stored_contracts(today.store, books[0]["contracts"]))


@cached_per_date
def held_exchanges(today: BusinessDate) -> dict[ExpiryKey, set[str]]:
    """Return each expiry held, with the exchanges that its rows name. A blank one is for rows that name none."""
    exchanges: dict[ExpiryKey, set[str]] = {}
    for row in records(held_contracts(today)[[*EXPIRY_KEY, "exchange"]].drop_duplicates()):
        exchanges.setdefault(ExpiryKey.of(row), set()).add(row["exchange"])
    return exchanges


@cached_per_date
def held_markets(today: BusinessDate) -> dict[str, set[str]]:
    """Return the markets in which each symbol is held."""
    markets: dict[str, set[str]] = {}
    for key in held_exchanges(today):
        markets.setdefault(key.symbol, set()).add(key.market)
    return markets


@cached_per_date
def in_two_markets(today: BusinessDate) -> frozenset[str]:
    """Return the symbols that the date's book holds in more than one market."""
    with today.untracked():
        return frozenset(symbol for symbol, markets in held_markets(today).items() if len(markets) > 1)


def needs_market_column(today: BusinessDate, table: Table) -> bool:
    """Return whether a reader needs a table's `market` column to tell which contract a row is about."""
    if not {"symbol", "market"} <= set(table.names):
        return False
    symbols = in_two_markets(today)
    return bool(symbols and table.stored(["symbol"])["symbol"].isin(symbols).any()) or tells_markets_apart(table)


def _markets_known(today: BusinessDate, symbol: str) -> set[str]:
    return product_catalogue(today).markets.get(symbol, set()) | held_markets(today).get(symbol, set())


@cached_per_date
def shared_symbols(today: BusinessDate) -> frozenset[str]:
    """Return the symbols that are held, or have a product, in two markets."""
    symbols = product_catalogue(today).markets.keys() | held_markets(today).keys()
    return frozenset(symbol for symbol in symbols if len(_markets_known(today, symbol) - {UNNAMED_COMMODITY}) > 1)


def market_named(today: BusinessDate, symbol: str, exchange: str) -> str:
    """Return the market that an officer means by an exchange, or blank for none. NSE and BSE each have two."""
    if not exchange:
        return ""
    known = _markets_known(today, symbol)
    is_equity = exchange in EQUITY_EXCHANGES and (EQUITY in known or not known)
    return EQUITY if is_equity and commodity_market(exchange) not in known else commodity_market(exchange)


def unused_exchange(today: BusinessDate, symbol: str, exchange: str) -> tuple[Problem, ...]:
    """Warn of a figure that is entered for an exchange where the symbol is not held, as it will not be used."""
    held, market = held_markets(today).get(symbol, set()), market_named(today, symbol, exchange)
    if not held or any(serves(market, name) for name in held):
        return ()
    cause = f"{symbol} is held in {listed(sorted(held))}, not at {exchange}, so this is not used."
    return (warning("no-effect", cause, "Check the exchange.", symbol=symbol, remedy=Remedy.ENTER_PRICE),)


def with_named_markets(today: BusinessDate, rows: pd.DataFrame) -> pd.DataFrame:
    """Add `market_named` to an officer's rows, which have a `symbol` and an `exchange`."""
    return rows.assign(market=for_each(rows, ["symbol", "exchange"], partial(market_named, today)))


def market_to_store(market: str) -> str:
    """Return the market to store: blank for a commodity with no exchange, so the entry applies once one is known."""
    return "" if market == UNNAMED_COMMODITY else market


def exchange_column(today: BusinessDate, book: Book) -> Words:
    """Return each row's exchange as its file named it. It is filled in where a saved table needs it to load back."""
    contracts = book.contracts
    with today.untracked():
        is_shared = contracts["symbol"].isin(shared_symbols(today))
    exchange = contracts["exchange"].where(~is_shared, exchanges_of(contracts))
    return row_exchanges(replace(book, contracts=contracts.assign(exchange=exchange)))


def _has_quantity(today: BusinessDate, key: ExpiryKey) -> bool:
    """Return whether anyone is long or short in this expiry. A report may go on listing it with zeros."""
    if key not in held_exchanges(today):
        return False
    rows = today.store.snapshot(today.own_rows("books")[0]["rows"])
    is_its = match(held_contracts(today), pd.DataFrame([key]), EXPIRY_KEY) >= 0
    return bool((ints(rows, "long") | ints(rows, "short"))[is_its[ints(rows, "contract")]].any())


def _is_held_after(today: BusinessDate, key: ExpiryKey, day: Day) -> bool:
    """Return whether a book of the following days still holds this expiry."""
    with today.untracked():
        later = today.between("books", plus_days(day, 1), plus_days(key.expiry, DAYS_MOVED))
        return any(_has_quantity(today.on(book["date"]), key) for book in later)


def day_before_holiday(today: BusinessDate, key: ExpiryKey) -> Day:
    """Return the last session before an expiry that falls on a listed holiday, or else the expiry itself.

    A contract that is still held after that session did not end in it, and keeps its expiry.
    """
    calendars = desk_calendars(today)
    if key.market == EQUITY:
        calendar = equity_trading("BSE" if held_exchanges(today).get(key) == {"BSE"} else "NSE")
    else:
        calendar = commodity_trading(exchange_of(key.market))
    holiday = calendars.special_day(calendar, key.expiry)
    if not holiday or holiday.is_open or not (holiday.own or calendars.has_list(calendar, key.expiry[:4])):
        return key.expiry
    previous_day = calendars.shift(calendar, key.expiry, -1)
    if (previous_day < today.date and key not in held_exchanges(today)) or _is_held_after(today, key, previous_day):
        return key.expiry
    own_entries = ((calendar.exchange, kind, key.expiry) for kind in (calendar.kind, EVERY))
    is_for_all = holiday.own and calendars.own_days.keys().isdisjoint(own_entries)
    if is_for_all and previous_day == today.date and has_evening_sessions(calendar):
        cause = (
            f"{key.symbol} {day_text(key.expiry)} is taken to expire today, because you entered that day as a holiday "
            f"of every exchange. {calendar.exchange} often trades on the evening of a holiday."
        )
        fix = f"Add the day for {calendar.exchange} itself, as a holiday or as a session."
        today.warn([warning("calendar", cause, fix, symbol=key.symbol, subject=Subject.EXPIRY)])
    return previous_day


def expiries_at(exchange: str, files: Iterable[pd.DataFrame]) -> set[ExpiryKey]:
    """Return the files' expiries, except those that name another exchange. With no exchange, return them all."""
    rows = (row for contracts in files for row in records(contracts[[*EXPIRY_KEY, "exchange"]].drop_duplicates()))
    return {ExpiryKey.of(row) for row in rows if not exchange or row["exchange"] in ("", exchange)}
