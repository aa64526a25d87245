"""A book's contracts in families that share a product, an underlying price and a last day."""

from dataclasses import dataclass

import pandas as pd

from clearing_desk.basics.arrays import number_keys, records, take
from clearing_desk.basics.formatting import Day
from clearing_desk.desk.book.last_days import last_day
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.masters.calendars import sessions_left
from clearing_desk.desk.prices import prices
from clearing_desk.desk.prices.expiring import ExpiringContracts, expiring_today
from clearing_desk.market.calendar import CalendarName
from clearing_desk.market.catalogue import FAMILY, ContractTerms
from clearing_desk.market.contract import FUTURES, ExpiryKey
from clearing_desk.market.product import Product


@dataclass(frozen=True)
class RiskGroup:
    """A future, or the options of one expiry."""

    symbol: str
    expiry: Day
    market: str
    is_option: bool
    product: Product
    last_day: Day
    """The day on which it really ends. A holiday, a merger or a demerger can move it from the named expiry."""

    @property
    def key(self) -> ExpiryKey:
        return ExpiryKey(self.symbol, self.expiry, self.market)

    @property
    def is_on_spot(self) -> bool:
        return self.is_option and self.product.rules.final_price != "future"

    @property
    def is_stock(self) -> bool:
        return self.product.rules.settles_into == "shares"


@cached_per_date
def _expiring_by_key(today: BusinessDate) -> dict[ExpiryKey, ExpiringContracts]:
    with today.untracked():
        return {expiring.key: expiring for expiring in expiring_today(today)}


def final_day(today: BusinessDate, key: ExpiryKey) -> Day:
    """Return the real expiry, or today for a stock whose merger or demerger ends it early."""
    return today.date if key in _expiring_by_key(today) else last_day(today, key)


def families_of(today: BusinessDate, contracts: pd.DataFrame, terms: ContractTerms) -> list[RiskGroup | None]:
    """Return the families in the order of `terms.family`'s numbers, with None for one that has no product."""
    rows = records(take(contracts[FAMILY], number_keys(terms.family)[1]))
    return [
        RiskGroup(*ExpiryKey.of(row), row["instrument"] not in FUTURES, product, final_day(today, ExpiryKey.of(row)))
        if isinstance(product, Product)
        else None
        for row, product in zip(rows, terms.families, strict=True)
    ]


@cached_per_date
def _sessions_left(today: BusinessDate, calendar: CalendarName, day: Day, most: int) -> int:
    """Cache `sessions_left`, since hundreds of stocks share an expiry."""
    return sessions_left(today, calendar, day, most)


def days_left(today: BusinessDate, family: RiskGroup, most: int) -> int:
    """Return the n of E-n on the product's own calendar, counting no further than `most`."""
    return _sessions_left(today, family.product.trading_calendar, family.last_day, most)


def final_price(today: BusinessDate, family: RiskGroup) -> int | None:
    """Return the final price and raise its warnings. Return None unless this is the family's last day."""
    if not (expiring := _expiring_by_key(today).get(family.key)):
        return None
    today.warn(problem for problem in expiring.final.problems if problem.warning)
    return expiring.price


def spot_price(today: BusinessDate, symbol: str, market: str) -> int | None:
    """Return the day's poll of a commodity, or the close of a stock or an index."""
    quote = prices.spot_price(today, symbol, market)
    return quote.price if quote else None


def future_of(today: BusinessDate, family: RiskGroup) -> Day:
    """Return a future's own expiry, or that of the future beneath the options; empty if none is known."""
    return prices.underlying_future(today, family.key) if family.is_option else family.expiry


def underlying_price(today: BusinessDate, family: RiskGroup) -> int | None:
    """Return the price that the family moves with. A future is its own underlying."""
    if family.is_on_spot:
        quote = prices.spot_price(today, family.symbol, family.market)
    else:
        quote = prices.future_price(today, family.key._replace(expiry=future_of(today, family)))
    return quote.price if quote else final_price(today, family)
