"""Options in goods, and the future that each waits for (NCL/COM/45448, section 3.4)."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from clearing_desk.basics.arrays import Row, flags, records, take
from clearing_desk.basics.formatting import Day
from clearing_desk.desk.book.books import loaded_book, named_futures
from clearing_desk.desk.book.last_days import last_day
from clearing_desk.desk.book.markets import held_contracts, market_to_store
from clearing_desk.desk.book.quotes import all_quotes
from clearing_desk.desk.book.terms import contract_terms
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.masters.calendars import DueDate, due_date
from clearing_desk.desk.masters.products import product_catalogue
from clearing_desk.desk.prices.expiring import ExpiringContracts, expiring_today
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.contract import EXPIRY, EXPIRY_KEY, FUTURES, ExpiryKey
from clearing_desk.market.expiry_terms import SettlesInto
from clearing_desk.market.markets import UNNAMED_COMMODITY, serves
from clearing_desk.market.product import Product, rulebooks
from clearing_desk.rules.settlement.deliveries import Status

LOOK_BACK_DAYS = 190
"""How long an option in goods may wait for its future, since futures can be listed months apart."""
MOVED_DAYS = 5
"""How far a holiday can bring an expiry forward from the date that names it."""


def goods_index(contracts: pd.DataFrame) -> str:
    """Return the JSON kept in a book's `goods` column: the first expiry of each symbol with options in goods."""
    in_goods = [rules for rules in rulebooks().values() if rules.settles_into == "goods"]
    instruments = {name for rules in in_goods for name in rules.instruments if name not in FUTURES}
    options = take(contracts[EXPIRY], flags(contracts["instrument"].isin(instruments)))
    first = options.sort_values(EXPIRY).drop_duplicates("symbol")
    return json.dumps({row["symbol"]: row["expiry"] for row in records(first)})


def first_goods_expiries(today: BusinessDate, book_row: Row) -> dict[str, Day]:
    """Return each symbol's first expiry of options in goods. A format 1 book has no index, so read its contracts."""
    return dict(json.loads(book_row["goods"] or goods_index(today.store.snapshot(book_row["contracts"]))))


@dataclass(frozen=True)
class GoodsExpiry:
    """One product's options in goods that expired on one date."""

    date: Day
    product: Product
    future: Day
    """The last day of the future that they net with; empty while none is known."""
    due: DueDate

    def is_of(self, symbol: str, market: str) -> bool:
        return self.product.symbol == symbol and serves(market_to_store(market), self.product.market)

    def is_open_on(self, day: Day) -> bool:
        return self.future >= day or self.due.day > day


class _Sighting(NamedTuple):
    """A future that a date's files mention. The market is blank where they do not say."""

    expiry: Day
    settles: Day
    market: str


@cached_per_date
def _futures_seen(today: BusinessDate, symbol: str) -> list[_Sighting]:
    keys = {
        ExpiryKey(symbol, row["expiry"], market_to_store(row["market"]))
        for rows in (all_quotes(today), held_contracts(today))
        for row in records(take(rows[EXPIRY_KEY], flags((rows["symbol"] == symbol) & (rows["option_type"] == ""))))
        if row["expiry"]
    }
    return [
        _Sighting(key.expiry, last_day(today, key._replace(market=key.market or UNNAMED_COMMODITY)), key.market)
        for key in sorted(keys)
    ]


def _first_future(seen: list[_Sighting], market: str, day: Day) -> Day:
    """Return the last day of the market's first future to end on or after `day`, or "" if none was seen.

    A price that names no exchange counts for this market, unless only another exchange is known to have that future.
    """
    ours = {future.expiry for future in seen if future.market == market}
    theirs = {future.expiry for future in seen if not serves(future.market, market)} - ours
    usable = [future for future in seen if serves(future.market, market)]
    moved = {future.expiry: future.settles for future in usable if future.settles != future.expiry}
    ends = (moved.get(future.expiry, future.expiry) for future in seen if future.expiry not in theirs)
    return min((end for end in ends if day <= end <= plus_days(day, LOOK_BACK_DAYS)), default="")


def _future_of(today: BusinessDate, day: Day, product: Product, known_then: Day = "", *, is_named: bool = False) -> Day:
    """Return the last day of the future that the options net with, judging by everything loaded up to that day.

    Chosen: it is the future that was named, or else the product's first to end.
    """
    last = plus_days(day, LOOK_BACK_DAYS)
    dated = today.between("books", day, last) + today.between("sources", day, last, kind="bhavcopy")
    dated += today.between("prices", day, last, symbol=product.symbol, option_type="")
    seen = [_Sighting(known_then, known_then, product.market if is_named else "")] if known_then else []
    for later in sorted({row["date"] for row in dated}):
        if later > (_first_future(seen, product.market, day) or last):
            break
        futures = _futures_seen(today.on(later), product.symbol)
        seen += [future for future in futures if not is_named or future.expiry == known_then]
    return _first_future(seen, product.market, day)


def _goods_expiry(today: BusinessDate, day: Day, product: Product, future: Day) -> GoodsExpiry:
    """Work out the due date. Chosen: the settlement day after the future ends, or the option's E+6 if later."""
    dues = [due_date(today, product.settlement_calendar, product.rules.delivery_days, day)]
    if future:
        dues.append(due_date(today, product.settlement_calendar, 1, future))
    return GoodsExpiry(day, product, future, max(dues, key=lambda due: due.day))


def goods_expiring(today: BusinessDate) -> list[tuple[ExpiringContracts, Product]]:
    """Return the options in goods that are held and expire on the date."""
    return [
        (expiring, expiring.product)
        for expiring in expiring_today(today)
        if expiring.held
        and expiring.has_options
        and expiring.product
        and expiring.product.rules.settles_into == SettlesInto.GOODS
    ]


def _has_named_future(today: BusinessDate, symbol: str) -> bool:
    by_officer = any(row["future_expiry"] for row in today.own_rows("final_prices", symbol=symbol))
    return by_officer or bool((named_futures(today)["symbol"] == symbol).any())


@cached_per_date
def goods_expiries(today: BusinessDate, day: Day) -> list[GoodsExpiry]:
    """Return the goods expiries of `day` as seen from `today`, which may know more than was known then."""
    expired = today.on(day)
    expiries = []
    for expiring, product in goods_expiring(expired):
        known_then = expiring.final.future_expiry
        with today.untracked():
            is_named = bool(known_then) and _has_named_future(expired, product.symbol)
            future = _future_of(today, day, product, known_then, is_named=is_named)
        expiries.append(_goods_expiry(today, day, product, future))
    return expiries


@cached_per_date
def signed_dues(today: BusinessDate) -> dict[tuple[str, str, str], DueDate]:
    """Return the due dates that a signed date stored, by symbol, exchange and status."""
    with today.untracked():
        stored = named_table(today, "member-deliveries")
    rows = records(stored.stored(["symbol", "exchange", "status", "due", "due_status"]).drop_duplicates())
    return {(row["symbol"], row["exchange"], row["status"]): DueDate(row["due"], not row["due_status"]) for row in rows}


def signed_due(today: BusinessDate, symbol: str, exchange: str, status: str) -> DueDate | None:
    """Return the due date that was signed. Formats 1 and 2 left the exchange blank if the product named none."""
    dues = signed_dues(today) if today.is_signed else {}
    return dues.get((symbol, exchange, status)) or dues.get((symbol, "", status))


def _as_signed(today: BusinessDate, expiry: GoodsExpiry) -> GoodsExpiry:
    """Return the expiry with the due date that was signed, unless its future has become known only since."""
    expired = today.on(expiry.date)
    if not expired.is_signed:
        return expiry
    product = expiry.product
    then = [other for other in goods_expiries(expired, expiry.date) if other.is_of(product.symbol, product.market)]
    status = Status.FINAL if expiry.future == expiry.date else Status.PROVISIONAL
    due = signed_due(expired, product.symbol, product.exchange, status)
    return replace(expiry, due=due) if due and then and then[0].future == expiry.future else expiry


@cached_per_date
def _earlier_books(today: BusinessDate) -> dict[Day, dict[str, Day]]:
    """Return, for each earlier date with positions in order, the first expiry of each symbol's options in goods."""
    last = today.required_date()
    books = today.between("books", plus_days(last, -LOOK_BACK_DAYS), plus_days(last, -1))
    return {book["date"]: first_goods_expiries(today, book) for book in books}


def _is_one_product(today: BusinessDate, symbol: str) -> bool:
    products = (product for product, _ in product_catalogue(today).listed() if product.symbol == symbol)
    return len({product.exchange for product in products if product.rules.settles_into == SettlesInto.GOODS}) < 2


@cached_per_date
def open_goods(today: BusinessDate) -> list[GoodsExpiry]:
    """Return the earlier goods expiries, run or not, that become final today or are not yet due."""
    still_open = []
    settled: set[str] = set()  # once an expiry's goods have moved, so have those of the symbol's earlier ones
    with today.untracked():
        for day, first_expiries in reversed(_earlier_books(today).items()):
            symbols = [symbol for symbol, expiry in first_expiries.items() if expiry <= plus_days(day, MOVED_DAYS)]
            if all(symbol in settled and not _has_named_future(today.on(day), symbol) for symbol in symbols):
                continue
            for expiry in (_as_signed(today, expiry) for expiry in goods_expiries(today, day)):
                if expiry.is_open_on(today.date):
                    still_open.append(expiry)
                elif _is_one_product(today, expiry.product.symbol):
                    settled.add(expiry.product.symbol)
    return still_open[::-1]


def _expired_between_books(today: BusinessDate) -> Iterator[tuple[BusinessDate, str, Day]]:
    """Yield the date held, symbol and expiry of options in goods that expired before the next date with positions."""
    books = _earlier_books(today)
    for day, following in pairwise([*books, today.date]):
        for symbol, expiry in books[day].items():
            if day < expiry < following:
                yield today.on(day), symbol, expiry


@cached_per_date
def unloaded_goods(today: BusinessDate) -> list[GoodsExpiry]:
    """Return the open expiries of options that were last seen held, but whose expiry day has no positions loaded."""
    expiries = []
    with today.untracked():
        for held_on, symbol, day in _expired_between_books(today):
            if any(product.symbol == symbol for _, product in goods_expiring(held_on)):
                continue  # a holiday brought their expiry forward
            contracts = loaded_book(held_on).contracts
            in_expiry = (contracts["symbol"] == symbol) & (contracts["expiry"] == day)
            is_option = in_expiry & (contracts["option_type"] != "")
            for product in contract_terms(held_on, take(contracts, flags(is_option))).families:
                if isinstance(product, Product) and product.rules.settles_into == SettlesInto.GOODS:
                    expiries.append(_goods_expiry(today, day, product, _future_of(today, day, product)))
    return [expiry for expiry in expiries if expiry.is_open_on(today.date)]
