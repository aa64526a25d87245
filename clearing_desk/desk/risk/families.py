"""A book's contracts in families that share a product, an underlying price and a last day."""

from dataclasses import dataclass

import pandas as pd

from clearing_desk.basics.arrays import number_keys, records, take
from clearing_desk.basics.formatting import Day
from clearing_desk.desk.book.last_days import last_day
from clearing_desk.desk.core.open_desk import Evening, derived
from clearing_desk.desk.masters.calendars import sessions_left
from clearing_desk.desk.prices import prices
from clearing_desk.desk.prices.expiring import Ending, endings
from clearing_desk.market.calendar import CalendarName
from clearing_desk.market.catalogue import FAMILY, Terms
from clearing_desk.market.contract import FUTURES, ExpiryKey
from clearing_desk.market.product import Product


@dataclass(frozen=True)
class Family:
    """A future, or the options of one expiry."""

    symbol: str
    expiry: Day
    market: str
    is_option: bool
    product: Product
    last_day: Day
    """A holiday, a merger or a demerger may end it on another day than the expiry that names it."""

    @property
    def key(self) -> ExpiryKey:
        return ExpiryKey(self.symbol, self.expiry, self.market)

    @property
    def is_on_spot(self) -> bool:
        return self.is_option and self.product.rules.final_price != "future"

    @property
    def is_stock(self) -> bool:
        return self.product.rules.settles_into == "shares"


@derived
def _endings(evening: Evening) -> dict[ExpiryKey, Ending]:
    with evening.aside():
        return {ending.key: ending for ending in endings(evening)}


def final_day(evening: Evening, key: ExpiryKey) -> Day:
    """Return the real expiry, or today for a stock whose merger or demerger ends it early."""
    return evening.date if key in _endings(evening) else last_day(evening, key)


def families_of(evening: Evening, contracts: pd.DataFrame, terms: Terms) -> list[Family | None]:
    """In the order of `terms.family`'s numbers. One that no product describes is None."""
    rows = records(take(contracts[FAMILY], number_keys(terms.family)[1]))
    return [
        Family(
            *ExpiryKey.of(row),
            row["instrument"] not in FUTURES,
            product,
            final_day(evening, ExpiryKey.of(row)),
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
    if not (ending := _endings(evening).get(family.key)):
        return None
    evening.doubt(problem for problem in ending.final.problems if problem.warning)
    return ending.price


def spot_price(evening: Evening, symbol: str, market: str) -> int | None:
    """The day's poll of a commodity, or the close of a stock or an index."""
    quote = prices.spot_price(evening, symbol, market)
    return quote.price if quote else None


def future_of(evening: Evening, family: Family) -> Day:
    """Its own expiry, or that of the future beneath its options; empty if none is known."""
    if not family.is_option:
        return family.expiry
    return prices.underlying_future(evening, family.key)


def underlying_price(evening: Evening, family: Family) -> int | None:
    """The price that it moves with. A future is its own underlying."""
    if family.is_on_spot:
        quote = prices.spot_price(evening, family.symbol, family.market)
    else:
        quote = prices.future_price(evening, family.key._replace(expiry=future_of(evening, family)))
    return quote.price if quote else final_price(evening, family)
