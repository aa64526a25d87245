"""A book's contracts in families that share a product, an underlying price and a last day."""

from dataclasses import dataclass

import pandas as pd

from clearing_desk.basics.arrays import number_keys, records, take
from clearing_desk.basics.spelling import Day
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.calendars import sessions_left
from clearing_desk.desk.inputs.endings import Ending, endings
from clearing_desk.desk.inputs.quotes import moved_expiries
from clearing_desk.market.calendar import CalendarName
from clearing_desk.market.catalogue import FAMILY, Terms
from clearing_desk.market.contract import FUTURES
from clearing_desk.market.product import Product


@dataclass(frozen=True)
class Family:
    """A future, or the options of one expiry."""

    symbol: str
    expiry: Day
    is_option: bool
    product: Product
    last_day: Day
    """A holiday, a merger or a demerger may end it on another day than the expiry that names it."""

    @property
    def is_on_spot(self) -> bool:
        return self.is_option and self.product.rules.final_price != "future"

    @property
    def is_stock(self) -> bool:
        return self.product.rules.settles_into == "shares"


@derived
def _endings(evening: Evening) -> dict[tuple[str, Day], Ending]:
    with evening.aside():
        return {(ending.symbol, ending.expiry): ending for ending in endings(evening)}


def last_day(evening: Evening, symbol: str, expiry: Day) -> Day:
    if (symbol, expiry) in _endings(evening):
        return evening.date
    return moved_expiries(evening).get((symbol, expiry), expiry)


def families_of(evening: Evening, contracts: pd.DataFrame, terms: Terms) -> list[Family | None]:
    """In the order of `terms.family`'s numbers. One that no product describes is None."""
    rows = records(take(contracts[FAMILY], number_keys(terms.family)[1]))
    return [
        Family(
            row["symbol"],
            row["expiry"],
            row["instrument"] not in FUTURES,
            product,
            last_day(evening, row["symbol"], row["expiry"]),
        )
        if isinstance(product, Product)
        else None
        for row, product in zip(rows, terms.families, strict=True)
    ]


@derived
def _sessions_left(evening: Evening, calendar: CalendarName, day: Day, most: int) -> int:
    """Remembered, since hundreds of stocks share an expiry."""
    return sessions_left(evening, calendar, day, most)


def days_left(evening: Evening, family: Family, most: int) -> int:
    """The n of E-n on the product's own calendar, counting no further than `most`."""
    return _sessions_left(evening, family.product.trading_calendar, family.last_day, most)


def final_price(evening: Evening, family: Family) -> int | None:
    """Only on its last day. It brings the price's doubts."""
    if not (ending := _endings(evening).get((family.symbol, family.expiry))):
        return None
    evening.doubt(problem for problem in ending.final.problems if problem.warning)
    return ending.price


def spot_price(evening: Evening, symbol: str, exchange: str) -> int | None:
    """The day's poll of a commodity, or the close of a stock or an index."""
    quote = prices.spot_price(evening, symbol, exchange)
    return quote.price if quote else None


def future_of(evening: Evening, family: Family) -> Day:
    """Its own expiry, or that of the future beneath its options; empty if none is known."""
    if not family.is_option:
        return family.expiry
    return prices.underlying_future(evening, family.symbol, family.expiry, family.product.exchange)


def underlying_price(evening: Evening, family: Family) -> int | None:
    """The price that it moves with. A future is its own underlying."""
    exchange = family.product.exchange
    if family.is_on_spot:
        quote = prices.spot_price(evening, family.symbol, exchange)
    else:
        quote = prices.future_price(evening, family.symbol, future_of(evening, family), exchange)
    return quote.price if quote else final_price(evening, family)
