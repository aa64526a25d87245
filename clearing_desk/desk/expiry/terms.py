"""What the date's products and prices say of each contract held, before any instruction is looked at."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, flags, frame_from, frame_of, ints, match, pick, records, take, total
from clearing_desk.basics.formatting import quantity_text
from clearing_desk.basics.problem import Problem, Subject, warning
from clearing_desk.desk.book.books import loaded_book
from clearing_desk.desk.book.last_days import last_day
from clearing_desk.desk.book.quotes import listed_series
from clearing_desk.desk.book.terms import book_terms, contract_terms
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.masters.calendars import sessions_left
from clearing_desk.desk.prices.expiring import held_expiries, listed_strikes
from clearing_desk.market.book import Book
from clearing_desk.market.contract import CONTRACT_KEY, EXPIRY_KEY, ExpiryKey, series_text
from clearing_desk.market.expiry_terms import RULE_VALUES, recorded_prices
from clearing_desk.rules.expiry.exercise import sessions_ahead
from clearing_desk.rules.expiry.inputs import ExpiryInputs, Mode, no_rows

RATIO_VALUES = dict.fromkeys(CONTRACT_KEY, str) | dict.fromkeys(["strike", "market_long", "market_exercised"], int)
FAR = 5
"""Chosen: a bhavcopy may be an extract, so an unlisted strike is flagged only beyond this factor of the price."""


@cached_per_date
def uninstructed(today: BusinessDate) -> ExpiryInputs:
    """Return the inputs of a market's run in which nobody gave an instruction."""
    expiries = held_expiries(today)
    return ExpiryInputs(
        loaded_book(today),
        prices=recorded_prices(expiries),
        rules=expiries[list(RULE_VALUES)],
        strikes=listed_strikes(today, expiries),
        instructions=no_rows("contrary", "explicit"),
        ratios=frame_from([], RATIO_VALUES),
        reported=no_rows("assigned"),
        mode=Mode.MARKET,
    )


@cached_per_date
def open_early(today: BusinessDate) -> Mask:
    """Return which contracts expire on a later date, and already take instructions."""
    book, terms = loaded_book(today), book_terms(today)
    ahead = terms.each(sessions_ahead) * (book.direction != 0)
    numbered = book.contracts[EXPIRY_KEY].assign(number=np.arange(len(ahead)))
    candidates = take(numbered, ahead > 0).drop_duplicates(EXPIRY_KEY)

    def is_open(key: ExpiryKey, number: int) -> bool:
        product, sessions, settles = terms.product(number), int(ahead[number]), last_day(today, key)
        if product is None:
            return False
        with today.untracked():
            return 0 < sessions_left(today, product.trading_calendar, settles, sessions + 1) <= sessions

    is_due = [is_open(ExpiryKey.of(row), row["number"]) for row in records(candidates)]
    due = take(candidates, np.array(is_due, dtype=bool))
    return np.asarray((match(book.contracts, due, EXPIRY_KEY) >= 0) & (ahead > 0))


@cached_per_date
def contract_facts(today: BusinessDate) -> pd.DataFrame:
    """Return, for each contract of the book, what an instruction is checked against and what it would be worth."""
    inputs, terms = uninstructed(today), book_terms(today)
    expires = inputs.ends & (inputs.book.direction != 0)
    facts = {
        "lot": terms.lot,
        "class": inputs.classes,
        "expires": expires,
        "is_due": expires | open_early(today),
        "takes_instructions": terms.each(lambda product: product.rules.takes_instructions, True),
        "worth": inputs.worth,
        "multiplier": terms.multiplier,
        "unit": units_of(today, inputs.book),
    }
    return frame_of(**facts)


def takes_instructions(today: BusinessDate) -> bool:
    """Return whether any option that is held can be instructed on this date."""
    facts = contract_facts(today)
    return bool((facts["is_due"] & facts["takes_instructions"]).any())


def units_of(today: BusinessDate, book: Book) -> "pd.Series[str]":
    """Return each contract's unit of quantity. The book may be a stale run's, with other contracts than today's."""
    with today.untracked():
        is_todays = today.own_rows("books") and book.contracts is loaded_book(today).contracts
        terms = book_terms(today) if is_todays else contract_terms(today, book.contracts)
    return pd.Series(terms.each(lambda product: product.quantity_unit, "units"), dtype="str")


def totals_text(today: BusinessDate, book: Book, quantity: Ints) -> str:
    """Return a total for each unit, such as `30 t and 1,000 shares`."""
    units, per_contract = units_of(today, book), book.per_contract(quantity)
    totals = {unit: total(per_contract[flags(units == unit)]) for unit in sorted(units.unique())}
    return " and ".join(quantity_text(amount, unit) for unit, amount in totals.items() if amount) or "nothing"


def unlisted_strikes(today: BusinessDate) -> list[Problem]:
    listed = listed_series(today)
    if not len(listed):
        return []
    contracts, expiries = loaded_book(today).contracts, held_expiries(today)
    price = pick(expiries["price"], match(contracts, expiries, EXPIRY_KEY))
    strike = ints(contracts, "strike")
    far = take(contracts, (price > 0) & (strike > 0) & ((strike < price // FAR) | (strike // FAR > price)))
    options = take(listed, ints(listed, "strike") > 0) if len(far) else far
    unlisted = take(far, (match(far, options, EXPIRY_KEY) >= 0) & (match(far, options, CONTRACT_KEY) < 0))
    warnings = []
    for series in records(unlisted.drop_duplicates("symbol")):
        cause = f"{series_text(series)} is not in the bhavcopy, and its strike is far from the final price."
        fix = "Check the strike in the position file, and load it again."
        warnings.append(warning("unlisted", cause, fix, symbol=series["symbol"], subject=Subject.STRIKES))
    return warnings
