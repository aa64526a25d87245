"""The book and the prices that a date carries forward, after its corporate actions."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, flags, match, records
from clearing_desk.basics.formatting import Day
from clearing_desk.basics.table import Prices
from clearing_desk.desk.adjustment.actions import approved_actions
from clearing_desk.desk.adjustment.pending import pending_overnight, pending_tonight
from clearing_desk.desk.adjustment.review import listing_on
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.core import runs
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.expiry.read_run import current_run
from clearing_desk.desk.masters.calendars import desk_calendars
from clearing_desk.desk.prices.prices import future_prices
from clearing_desk.market.book import HOLDING, Book, joined
from clearing_desk.market.calendar import NSE_EQUITY
from clearing_desk.market.contract import CONTRACT, CONTRACT_KEY
from clearing_desk.rules.adjustment.review import unlisted
from clearing_desk.rules.adjustment.terms import ActionTerms


@dataclass(frozen=True, eq=False)
class CarriedPrices:
    """Each contract's carried price. One unit held today was `old_lot` ÷ `new_lot` units at that price."""

    prices: Prices
    """The earlier day's settlement prices, less any dividend."""
    old_lot: Ints
    new_lot: Ints


def carried_prices(today: BusinessDate, day: Day, contracts: pd.DataFrame, needed: Mask | None = None) -> CarriedPrices:
    """Return the prices that futures carry from `day`, under that day's names, and warn of its adjustments."""
    earlier = today.on(day)
    settled = future_prices(earlier, contracts, needed)
    values = settled.values.copy()
    known = settled.known.copy()
    old_lot, new_lot = np.ones((2, len(contracts)), dtype=np.int64)
    is_wanted = flags(contracts["option_type"] == "") & (True if needed is None else needed)
    for review in approved_actions(earlier):
        adjusted = review.adjustment.book.contracts
        for row in records(adjusted.sort_values("old_price").drop_duplicates("expiry", keep="last")):
            future = is_wanted & flags((contracts["symbol"] == review.symbol) & (contracts["expiry"] == row["expiry"]))
            if row["old_price"]:
                # The adjustment may know a price that is not loaded, such as one implied by a position file's values.
                values[future & ~known] = row["old_price"]
                known |= future
            values[future & known] -= review.adjustment.terms.dividend
            old_lot[future] = row["old_lot"]
            new_lot[future] = row["new_lot"]
    if (is_wanted & flags(contracts["instrument"] == "FUTSTK")).any():
        _warn_of_stocks(today, day)
    return CarriedPrices(Prices(values, known), old_lot, new_lot)


def warn_of_adjustments(today: BusinessDate, day: Day) -> None:
    """Raise the warnings about an earlier day's adjustments. A day when only commodities trade has none."""
    if has_positions(today.on(day)) and desk_calendars(today).is_open(NSE_EQUITY, day):
        _warn_of_stocks(today, day)


def _warn_of_stocks(today: BusinessDate, day: Day) -> None:
    """Warn of `day`'s unlisted or pending adjustments, using files that may have come after it was signed."""
    earlier = today.on(day)
    for review in approved_actions(earlier):
        listed = listing_on(today.on(review.adjustment.terms.ex_date), review.symbol, review.adjustment)
        today.warn(replace(oddity, date=day) for oddity in unlisted(review.symbol, listed))
    ex_date = min(desk_calendars(today).shift(NSE_EQUITY, day, 1), today.date)
    today.warn(action.as_warning() for action in pending_overnight(earlier, today.on(ex_date)))


@dataclass(frozen=True)
class PriceChange:
    """A price from before `ex_date` compares with later ones as (price − `dividend`) ÷ `divisor`."""

    ex_date: Day
    dividend: int
    divisor: Fraction


def price_changes(today: BusinessDate, first: Day) -> dict[str, list[PriceChange]]:
    """Return each symbol's price changes, in order, from actions approved since `first` that have gone ex."""
    changes: dict[str, list[PriceChange]] = {}
    for row in sorted(today.between("actions", first, today.date), key=lambda row: row["ex_date"]):
        if row["run"] and row["ex_date"] <= today.date:
            terms = ActionTerms.parse(runs.run_numbered(today.store, row["run"]).options)
            changes.setdefault(row["symbol"], []).append(PriceChange(terms.ex_date, terms.dividend, terms.divisor))
    return changes


def with_adjustments(today: BusinessDate, book: Book) -> Book:
    """Return the book with each approved action applied, and warn of any pending corporate action."""
    today.warn(action.as_warning() for action in pending_tonight(today))
    adjusted = []
    gone = np.zeros(len(book.contracts), dtype=bool)
    for review in approved_actions(today):
        after = review.adjustment.adjusted()
        gone |= match(book.contracts, review.positions.contracts, CONTRACT_KEY) >= 0
        adjusted.append(Book(after.accounts, after.contracts[CONTRACT], after.rows[HOLDING]))
    return joined(book.select(~gone[book.contract]), *adjusted) if adjusted else book


@cached_per_date
def closing_book(today: BusinessDate) -> Book:
    """Return the open positions after the date's expiry, if it has been run, and its adjustments."""
    book = loaded_book(today)
    run = current_run(today)
    return with_adjustments(today, run.results.closing if run else book.select((book["long"] | book["short"]) > 0))
