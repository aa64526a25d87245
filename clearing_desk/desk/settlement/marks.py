"""Today's and the previous settlement prices, between which the day's futures are marked to market."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, Row, match, records, take
from clearing_desk.basics.formatting import Day, counted, day_text
from clearing_desk.basics.problem import Problem, Remedy, Subject
from clearing_desk.desk.adjustment.carried import carried_prices
from clearing_desk.desk.book.books import book_with, has_positions
from clearing_desk.desk.book.identity import as_named_before
from clearing_desk.desk.book.markets import in_two_markets
from clearing_desk.desk.book.quotes import all_quotes
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.masters.calendars import previous_session
from clearing_desk.desk.prices.prices import future_prices, warn_of_shared_prices
from clearing_desk.desk.settlement.activity import day_activity
from clearing_desk.market.book import Origin
from clearing_desk.market.calendar import days_inside
from clearing_desk.market.contract import EXPIRY, series_text
from clearing_desk.market.markets import at_market
from clearing_desk.rules.settlement.funds import DayPrices, uses_previous_price


class Marks(NamedTuple):
    prices: DayPrices
    gaps: list[Problem]
    """The problems, such as a missing price, that stop the funds from being worked out."""


def _is_priced_on(today: BusinessDate, day: Day, futures: pd.DataFrame) -> Mask:
    with today.untracked():
        if not len(futures) or not len(all_quotes(today.on(day))):
            return np.zeros(len(futures), dtype=bool)
        return future_prices(today.on(day), as_named_before(today, day, futures)).known


def _last_priced(today: BusinessDate, previous_day: Day, futures: pd.DataFrame) -> dict[Day, Ints]:
    """Group the futures by the day of their last price: the previous session, or a later one not in the calendar."""
    by_day = {}
    rest = np.arange(len(futures))
    for day in reversed(days_inside(previous_day, today.date)):
        is_priced = _is_priced_on(today, day, take(futures, rest))
        by_day[day] = rest[is_priced]
        rest = rest[~is_priced]
    return {day: rows for day, rows in (by_day | {previous_day: rest}).items() if len(rows)}


def _no_price(today: BusinessDate, future: Row, subject: Subject, date: Day) -> Problem:
    which = "previous settlement price" if subject is Subject.PREVIOUS_PRICE else "settlement price"
    name = series_text(future) + at_market(future, in_two_markets(today))
    cause = f"{name} has no {which} for {day_text(date)}, so funds cannot be worked out."
    fix = "Load that day's bhavcopy, or type the price."
    return Problem("no-price", cause, fix, symbol=future["symbol"], subject=subject)


def _adjusted_too_soon(today: BusinessDate) -> list[Problem]:
    """Return a fault if a future came from an ADJUSTED file, whose quantities are tomorrow's and not today's."""
    if not has_positions(today):
        return []
    book = book_with(today, ["origin"])
    rows = np.flatnonzero(book.rows["origin"].to_numpy() == Origin.ADJUSTED)
    futures = rows[book.direction[book.contract[rows]] == 0]
    if not len(futures):
        return []
    (first,) = book.describe(futures[:1])
    cause = f"{series_text(first)} came from an ADJUSTED file, so funds cannot be worked out."
    fix = "Load the EXISTING file instead."
    return [Problem("conflict", cause, fix, symbol=first["symbol"], subject=Subject.POSITIONS, remedy=Remedy.LOAD_FILE)]


@cached_per_date
def day_marks(today: BusinessDate) -> Marks:
    trading = day_activity(today)
    book = trading.book
    needs_today = trading.contracts_with(book["closing"] != 0) & (book.direction == 0)
    needs_previous = trading.contracts_with(uses_previous_price(book))
    gaps = _adjusted_too_soon(today) + trading.terms.problems(needs_today | needs_previous) + trading.unknown_products()
    settled = future_prices(today, book.contracts, needs_today)
    unpriced = records(take(book.contracts, needs_today & ~settled.known))
    gaps += [_no_price(today, future, Subject.FUTURE_PRICE, today.date) for future in unpriced]
    previous = np.zeros(len(book.contracts), dtype=np.int64)
    old_lot, new_lot = np.ones((2, len(book.contracts)), dtype=np.int64)
    for market in trading.markets.among(needs_previous):
        brought = np.flatnonzero(needs_previous & trading.markets.within([market]))
        previous_day = previous_session(today, market.trading_calendar)
        for day, rows in _last_priced(today, previous_day, take(book.contracts, brought)).items():
            futures = take(book.contracts, brought[rows])
            every = take(book.contracts, needs_previous)
            if len(trading.markets.listed) > 1:
                warn_of_shared_prices(today.on(day), take(every, match(every, futures, EXPIRY) >= 0))
            carried = carried_prices(today, day, as_named_before(today, day, futures))
            previous[brought[rows]] = carried.prices.values
            old_lot[brought[rows]] = carried.old_lot
            new_lot[brought[rows]] = carried.new_lot
            unpriced = records(take(futures, ~carried.prices.known))
            gaps += [_no_price(today, future, Subject.PREVIOUS_PRICE, day) for future in unpriced]
    prices = DayPrices(settled.values, previous, old_lot, new_lot, trading.terms.multiplier)
    return Marks(prices, list(dict.fromkeys(gaps)))


def funds_gaps(today: BusinessDate) -> list[Problem]:
    """Return what stops the funds as a single warning, for the steps that go on without them."""
    with today.untracked():
        gaps = day_marks(today).gaps
    more = f" The funds table names {counted(len(gaps) - 1, 'more gap')}." if len(gaps) > 1 else ""
    return [replace(gap, warning=True, mend=gap.mend + more) for gap in gaps[:1]]
