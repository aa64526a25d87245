"""Options in goods, and the future that each waits for (NCL/COM/45448, section 3.4)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from clearing_desk.basics.arrays import flags, records, take
from clearing_desk.basics.spelling import Day
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.inputs.books import loaded_book, named_futures
from clearing_desk.desk.inputs.calendars import DueDate, due_date
from clearing_desk.desk.inputs.endings import Ending, endings
from clearing_desk.desk.inputs.products import product_catalogue
from clearing_desk.desk.inputs.quotes import all_quotes, moved_expiries
from clearing_desk.desk.inputs.terms import contract_terms
from clearing_desk.desk.settlement.goods_index import first_goods_expiries
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.expiry_terms import SettlesInto
from clearing_desk.market.product import Product
from clearing_desk.rules.settlement.deliveries import Status

LOOK_BACK_DAYS = 190
"""How long an option in goods may wait for its future, since futures can be listed months apart."""
MOVED_DAYS = 5
"""How far a holiday can bring an expiry forward from the date that names it."""


@dataclass(frozen=True)
class GoodsExpiry:
    """One product's options in goods that expired on one date."""

    date: Day
    product: Product
    future: Day
    """When the future that they net with ends; empty while none is known."""
    due: DueDate

    def is_of(self, symbol: str, exchange: str) -> bool:
        return (self.product.symbol, self.product.exchange) == (symbol, exchange)

    def is_open_on(self, day: Day) -> bool:
        return self.future >= day or self.due.day > day


class _Sighting(NamedTuple):
    """A future that a date's files mention. The exchange is empty where they do not say."""

    expiry: Day
    settles: Day
    exchange: str


@derived
def _futures_seen(evening: Evening, symbol: str) -> list[_Sighting]:
    quotes = all_quotes(evening)
    quoted = take(
        quotes, flags((quotes["symbol"] == symbol) & (quotes["option_type"] == "") & (quotes["expiry"] != ""))
    )
    named: set[tuple[str, str]] = {(row["expiry"], row["exchange"]) for row in records(quoted[["expiry", "exchange"]])}
    for book in evening.today("books"):
        contracts = evening.store.snapshot(book["contracts"])
        held = take(contracts, flags(contracts["symbol"] == symbol))
        held = held.assign(exchange=contract_terms(evening, held).each(lambda product: product.exchange, ""))
        named |= {(row["expiry"], row["exchange"]) for row in records(held) if not row["option_type"]}
    moved = moved_expiries(evening)
    return [_Sighting(expiry, moved.get((symbol, expiry), expiry), exchange) for expiry, exchange in sorted(named)]


def _first_future(seen: list[_Sighting], exchange: str, day: Day) -> Day:
    """A price that names no exchange is this one's, unless only another exchange is known to have that future."""
    ours = {future.expiry for future in seen if future.exchange == exchange}
    theirs = {future.expiry for future in seen if future.exchange and exchange} - ours
    moved = {future.expiry: future.settles for future in seen if future.settles != future.expiry}
    ends = (moved.get(future.expiry, future.expiry) for future in seen if future.expiry not in theirs)
    return min((end for end in ends if day <= end <= plus_days(day, LOOK_BACK_DAYS)), default="")


def _future_of(evening: Evening, day: Day, product: Product, known_then: Day = "", *, is_named: bool = False) -> Day:
    """Chosen: the future that was named, or else the product's first to end, by all that is loaded up to its end."""
    last = plus_days(day, LOOK_BACK_DAYS)
    dated = evening.between("books", day, last) + evening.between("sources", day, last, kind="bhavcopy")
    dated += evening.between("prices", day, last, symbol=product.symbol, option_type="")
    seen = [_Sighting(known_then, known_then, product.exchange if is_named else "")] if known_then else []
    for later in sorted({row["date"] for row in dated}):
        if later > (_first_future(seen, product.exchange, day) or last):
            break
        futures = _futures_seen(evening.on(later), product.symbol)
        seen += [future for future in futures if not is_named or future.expiry == known_then]
    return _first_future(seen, product.exchange, day)


def _goods_expiry(evening: Evening, day: Day, product: Product, future: Day) -> GoodsExpiry:
    """Chosen: due on the settlement day after the future ends, or on the option's E+6 if that is later."""
    dues = [due_date(evening, product.settlement_calendar, product.rules.delivery_days, day)]
    if future:
        dues.append(due_date(evening, product.settlement_calendar, 1, future))
    return GoodsExpiry(day, product, future, max(dues, key=lambda due: due.day))


def goods_ending(evening: Evening) -> list[tuple[Ending, Product]]:
    """The options in goods that are held and expire on the date."""
    return [
        (ending, ending.product)
        for ending in endings(evening)
        if ending.held
        and ending.has_options
        and ending.product
        and ending.product.rules.settles_into == SettlesInto.GOODS
    ]


def _has_named_future(evening: Evening, symbol: str) -> bool:
    by_officer = any(row["future_expiry"] for row in evening.today("final_prices", symbol=symbol))
    return by_officer or bool((named_futures(evening)["symbol"] == symbol).any())


@derived
def goods_expiries(evening: Evening, day: Day) -> list[GoodsExpiry]:
    """Those of `day`, by all that this evening can see, which may be more than was known then."""
    expired = evening.on(day)
    expiries = []
    for ending, product in goods_ending(expired):
        known_then = ending.final.future_expiry
        with evening.aside():
            is_named = bool(known_then) and _has_named_future(expired, product.symbol)
            future = _future_of(evening, day, product, known_then, is_named=is_named)
        expiries.append(_goods_expiry(evening, day, product, future))
    return expiries


def signed_dues(evening: Evening) -> dict[tuple[str, str, str], DueDate]:
    """By symbol, exchange and status, as a signed date stored them."""
    with evening.aside():
        stored = named_table(evening, "member-deliveries")
    rows = records(stored.stored(["symbol", "exchange", "status", "due", "due_status"]).drop_duplicates())
    return {(row["symbol"], row["exchange"], row["status"]): DueDate(row["due"], not row["due_status"]) for row in rows}


def _as_signed(evening: Evening, expiry: GoodsExpiry) -> GoodsExpiry:
    """A signed due date stands, unless the future has only since become known."""
    expired = evening.on(expiry.date)
    if not expired.is_signed:
        return expiry
    product = expiry.product
    then = [other for other in goods_expiries(expired, expiry.date) if other.is_of(product.symbol, product.exchange)]
    status = Status.FINAL if expiry.future == expiry.date else Status.PROVISIONAL
    due = signed_dues(expired).get((product.symbol, product.exchange, status))
    return replace(expiry, due=due) if due and then and then[0].future == expiry.future else expiry


@derived
def _earlier_books(evening: Evening) -> dict[Day, dict[str, Day]]:
    """For each earlier date with positions, in order: the symbols with options in goods, and their first expiry."""
    today = evening.required_date()
    books = evening.between("books", plus_days(today, -LOOK_BACK_DAYS), plus_days(today, -1))
    return {book["date"]: first_goods_expiries(evening, book) for book in books}


def _is_one_product(evening: Evening, symbol: str) -> bool:
    products = (product for product, _ in product_catalogue(evening).listed() if product.symbol == symbol)
    return len({product.exchange for product in products if product.rules.settles_into == SettlesInto.GOODS}) < 2


@derived
def open_goods(evening: Evening) -> list[GoodsExpiry]:
    """The earlier expiries, run or not, that become final today or are not yet due."""
    still_open = []
    settled: set[str] = set()  # once an expiry's goods have moved, so have those of the symbol's earlier ones
    with evening.aside():
        for day, first_expiries in reversed(_earlier_books(evening).items()):
            symbols = [symbol for symbol, expiry in first_expiries.items() if expiry <= plus_days(day, MOVED_DAYS)]
            if all(symbol in settled and not _has_named_future(evening.on(day), symbol) for symbol in symbols):
                continue
            for expiry in (_as_signed(evening, expiry) for expiry in goods_expiries(evening, day)):
                if expiry.is_open_on(evening.date):
                    still_open.append(expiry)
                elif _is_one_product(evening, expiry.product.symbol):
                    settled.add(expiry.product.symbol)
    return still_open[::-1]


def _held_into_a_gap(evening: Evening) -> Iterator[tuple[Evening, str, Day]]:
    """Each date, symbol and expiry of options in goods that expired before the next date with positions."""
    books = _earlier_books(evening)
    for day, following in pairwise([*books, evening.date]):
        for symbol, expiry in books[day].items():
            if day < expiry < following:
                yield evening.on(day), symbol, expiry


@derived
def unloaded_goods(evening: Evening) -> list[GoodsExpiry]:
    """Expiries that would be open, of options that were last seen held, on a date whose positions are not loaded."""
    expiries = []
    with evening.aside():
        for held_on, symbol, day in _held_into_a_gap(evening):
            if any(product.symbol == symbol for _, product in goods_ending(held_on)):
                continue  # a holiday brought their expiry forward
            contracts = loaded_book(held_on).contracts
            options = take(contracts, flags((contracts["symbol"] == symbol) & (contracts["option_type"] != "")))
            if product := contract_terms(held_on, options).product(0):
                expiries.append(_goods_expiry(evening, day, product, _future_of(evening, day, product)))
    return [expiry for expiry in expiries if expiry.is_open_on(evening.date)]
