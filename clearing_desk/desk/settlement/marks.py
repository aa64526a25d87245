"""The prices to which the day's futures are marked, and from which."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, Row, match, records, take
from clearing_desk.basics.formatting import Day, counted, day_text
from clearing_desk.basics.problem import Problem, Remedy, Subject
from clearing_desk.desk.adjustment.carried import CarriedPrices, carried_prices
from clearing_desk.desk.book.books import book_with, has_positions
from clearing_desk.desk.book.identity import as_named_before
from clearing_desk.desk.book.quotes import all_quotes
from clearing_desk.desk.core.open_desk import Evening, derived
from clearing_desk.desk.masters.calendars import previous_session
from clearing_desk.desk.prices.prices import future_prices, warn_of_shared_prices
from clearing_desk.desk.settlement.activity import day_activity
from clearing_desk.market.book import Origin
from clearing_desk.market.calendar import days_inside
from clearing_desk.market.contract import EXPIRY, series_text
from clearing_desk.rules.settlement.funds import DayPrices, uses_previous_price


class Marks(NamedTuple):
    prices: DayPrices
    gaps: list[Problem]
    """While any stands, funds cannot be worked out."""


def _carried_from(evening: Evening, day: Day, futures: pd.DataFrame) -> CarriedPrices:
    return carried_prices(evening, day, as_named_before(evening, day, futures))


def _is_priced_on(evening: Evening, day: Day, futures: pd.DataFrame) -> Mask:
    with evening.aside():
        if not len(futures) or not len(all_quotes(evening.on(day))):
            return np.zeros(len(futures), dtype=bool)
        return future_prices(evening.on(day), as_named_before(evening, day, futures)).known


def _last_priced(evening: Evening, session: Day, futures: pd.DataFrame) -> dict[Day, Ints]:
    """Which futures take which day's price: the previous session's, unless a later day that was not listed has one."""
    by_day = {}
    rest = np.arange(len(futures))
    for day in reversed(days_inside(session, evening.date)):
        is_priced = _is_priced_on(evening, day, take(futures, rest))
        by_day[day] = rest[is_priced]
        rest = rest[~is_priced]
    return {day: rows for day, rows in (by_day | {session: rest}).items() if len(rows)}


def _no_price(future: Row, subject: Subject, date: Day) -> Problem:
    which = "previous settlement price" if subject is Subject.PREVIOUS_PRICE else "settlement price"
    cause = f"{series_text(future)} has no {which} for {day_text(date)}, so funds cannot be worked out."
    return Problem(
        "no-price", cause, "Load that day's bhavcopy, or type the price.", symbol=future["symbol"], subject=subject
    )


def _adjusted_too_soon(evening: Evening) -> list[Problem]:
    """An ADJUSTED file has tomorrow's quantities, which today's prices do not fit."""
    if not has_positions(evening):
        return []
    book = book_with(evening, ["origin"])
    rows = np.flatnonzero(book.rows["origin"].to_numpy() == Origin.ADJUSTED)
    cause = "{} came from an ADJUSTED file, so funds cannot be worked out."
    return [
        Problem(
            "conflict",
            cause.format(series_text(row)),
            "Load the EXISTING file instead.",
            symbol=row["symbol"],
            subject=Subject.POSITIONS,
            remedy=Remedy.LOAD_FILE,
        )
        for row in book.describe(rows[book.direction[book.contract[rows]] == 0][:1])
    ]


@derived
def day_marks(evening: Evening) -> Marks:
    today = day_activity(evening)
    book = today.book
    needs_today = today.contracts_with(book["closing"] != 0) & (book.direction == 0)
    needs_previous = today.contracts_with(uses_previous_price(book))
    gaps = _adjusted_too_soon(evening) + today.terms.problems(needs_today | needs_previous) + today.unknown_products()
    settled = future_prices(evening, book.contracts, needs_today)
    unpriced = records(take(book.contracts, needs_today & ~settled.known))
    gaps += [_no_price(future, Subject.FUTURE_PRICE, evening.date) for future in unpriced]
    previous = np.zeros(len(book.contracts), dtype=np.int64)
    old_lot, new_lot = np.ones((2, len(book.contracts)), dtype=np.int64)
    for market in today.markets.among(needs_previous):
        brought = np.flatnonzero(needs_previous & today.markets.within([market]))
        session = previous_session(evening, market.trading_calendar)
        for day, rows in _last_priced(evening, session, take(book.contracts, brought)).items():
            futures = take(book.contracts, brought[rows])
            every = take(book.contracts, needs_previous)
            if len(today.markets.listed) > 1:
                warn_of_shared_prices(evening.on(day), take(every, match(every, futures, EXPIRY) >= 0))
            carried = _carried_from(evening, day, futures)
            previous[brought[rows]] = carried.prices.values
            old_lot[brought[rows]] = carried.old_lot
            new_lot[brought[rows]] = carried.new_lot
            unpriced = records(take(futures, ~carried.prices.known))
            gaps += [_no_price(future, Subject.PREVIOUS_PRICE, day) for future in unpriced]
    prices = DayPrices(settled.values, previous, old_lot, new_lot, today.terms.multiplier)
    return Marks(prices, list(dict.fromkeys(gaps)))


def funds_gaps(evening: Evening) -> list[Problem]:
    """As one warning, for the steps that go on without funds."""
    with evening.aside():
        gaps = day_marks(evening).gaps
    more = f" The funds table names {counted(len(gaps) - 1, 'more gap')}." if len(gaps) > 1 else ""
    return [replace(gap, warning=True, mend=gap.mend + more) for gap in gaps[:1]]
