"""Each symbol's volatility: its product's own, or that of the prices in the desk."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from clearing_desk.basics.arrays import ints, records, take
from clearing_desk.basics.formatting import Day
from clearing_desk.desk.adjustment.carried import PriceChange, price_changes
from clearing_desk.desk.book.markets import market_named
from clearing_desk.desk.book.sources import source_part
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.masters.calendars import desk_calendars
from clearing_desk.desk.prices.price_list import polls_on
from clearing_desk.files.layouts.layout import KNOWN_EXCHANGES
from clearing_desk.market.calendar import CalendarName, plus_days
from clearing_desk.market.markets import serves
from clearing_desk.market.product import Product
from clearing_desk.rules.risk.estimate import volatility_of

HISTORY_DAYS = 60
SPOT = ""
"""The expiry that marks a price as the spot's, and not a future's."""


class PastPrice(NamedTuple):
    day: Day
    expiry: Day
    exchange: str
    price: int


@cached_per_date
def _recent_days(today: BusinessDate, calendar: CalendarName) -> dict[Day, int]:
    """Return the last trading days up to the date itself, numbered so that the date is 0 and the day before is -1."""
    days = [today.date]
    while len(days) < HISTORY_DAYS:
        days.append(desk_calendars(today).shift(calendar, days[-1], -1))
    return {day: -back for back, day in enumerate(days)}


def _prices_in(quotes: pd.DataFrame, day: Day) -> Iterator[tuple[str, PastPrice]]:
    """Yield one file's closes and futures' prices, with their symbols. An exchange writes 0 where it has none."""
    named = ["symbol", "expiry", "exchange", "price", "underlying"]
    closes = take(quotes[named], ints(quotes, "underlying") > 0).drop_duplicates(["symbol", "exchange"], keep="last")
    for row in records(closes):
        yield row["symbol"], PastPrice(day, SPOT, row["exchange"], row["underlying"])
    for row in records(take(quotes[named], (ints(quotes, "strike") == 0) & (ints(quotes, "price") != 0))):
        yield row["symbol"], PastPrice(day, row["expiry"], row["exchange"], row["price"])


def _loaded_prices(today: BusinessDate, first_day: Day) -> Iterator[tuple[str, PastPrice]]:
    """Yield the prices since `first_day`, the least trusted first, without reading any earlier date's positions."""
    for kind in ("positions", "closes", "bhavcopy"):
        for source in today.between("sources", first_day, today.date, kind=kind):
            if "quotes" in json.loads(source["parts"]):
                yield from _prices_in(source_part(today, source, "quotes"), source["date"])
    for row in today.between("prices", first_day, today.date, option_type=""):
        yield row["symbol"], PastPrice(row["date"], row["expiry"], row["exchange"], row["price"])


def _corrected(quoted: PastPrice, changes: list[PriceChange]) -> PastPrice:
    """Adjust a past price as if each later corporate action had already been in force."""
    for change in changes:
        if quoted.day < change.ex_date:
            quoted = quoted._replace(price=round((quoted.price - change.dividend) / change.divisor))
    return quoted


@cached_per_date
def _past_prices(today: BusinessDate, first_day: Day) -> dict[str, list[PastPrice]]:
    """Return each symbol's past prices, adjusted for approved corporate actions.

    A merger or demerger has no factor, so the history starts after it.
    """
    changes = price_changes(today, first_day)
    earlier_actions = today.between("actions", first_day, plus_days(today.date, -1), run=0)
    ended_early = {row["symbol"]: row["date"] for row in sorted(earlier_actions, key=lambda row: row["date"])}
    past: dict[str, list[PastPrice]] = defaultdict(list)
    for symbol, quoted in _loaded_prices(today, first_day):
        if quoted.day > ended_early.get(symbol, ""):
            past[symbol].append(_corrected(quoted, changes.get(symbol, [])))
    return dict(past)


def volatility(today: BusinessDate, product: Product) -> float | None:
    """Return a year's volatility as a fraction, or None if the product states none and there are too few prices.

    The history is that of the spot or the future with the largest number of recent prices; the spot wins a tie.
    """
    if product.volatility:
        return float(product.volatility) / 100
    symbol, market, recent = product.symbol, product.market, _recent_days(today, product.trading_calendar)
    exchanges = ("", product.exchange, *KNOWN_EXCHANGES)
    own_exchanges = [name for name in exchanges if serves(market_named(today, symbol, name), market)]
    past = [quoted for quoted in _past_prices(today, min(recent)).get(symbol, []) if quoted.exchange in own_exchanges]
    if not product.is_equity:
        polls = polls_on(today, symbol, market, list(recent))
        past += [PastPrice(poll.day, SPOT, product.exchange, poll.price) for poll in polls if poll.price]
    by_expiry: dict[Day, dict[int, int]] = defaultdict(dict)
    for quoted in past:
        if quoted.day in recent and quoted.price > 0:  # a return cannot be taken from zero or less
            by_expiry[quoted.expiry][recent[quoted.day]] = quoted.price
    return volatility_of(max((by_expiry[expiry] for expiry in sorted(by_expiry)), key=len, default={}))
