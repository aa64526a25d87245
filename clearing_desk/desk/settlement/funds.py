"""The day's pay-in and pay-out."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Mask, Row, frame_from, frame_of, ints, records, take
from clearing_desk.basics.parsing import parse_code, parse_scaled
from clearing_desk.basics.problem import Outcome, Problem, faults, refusal, refuse_faults, warning
from clearing_desk.basics.spelling import Day, counted, day_text, rupees
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.core.entered import Number, When, needs_reason, parse_entered
from clearing_desk.desk.core.session import Evening, Session, derived
from clearing_desk.desk.expiry.run import expires_today, required_run
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.books import book_with, loaded_book, loaded_trades, named_account
from clearing_desk.desk.inputs.calendars import desk_calendar
from clearing_desk.desk.inputs.terms import book_terms, contract_terms
from clearing_desk.market.book import DAY_FIGURES, Book, Origin, by_account
from clearing_desk.market.calendar import days_between, plus_days
from clearing_desk.market.catalogue import Terms
from clearing_desk.market.contract import ACCOUNT, CONTRACT, account_text, series_text
from clearing_desk.rules.adjustment.terms import ActionTerms
from clearing_desk.rules.settlement import funds

AMOUNTS = [*funds.AMOUNTS, "supplementary"]

Carried = tuple[int, int, int]
"""A future's price, and its lots before and after any corporate action."""


@dataclass(frozen=True, eq=False)
class Activity:
    """Each account's activity in each contract, and the products of those contracts."""

    book: Book
    terms: Terms
    warnings: list[Problem]

    def contracts_with(self, rows: Mask) -> Mask:
        return np.bincount(self.book.contract[rows], minlength=len(self.book.contracts)) > 0


@derived
def day_activity(evening: Evening) -> Activity:
    positions, trades = book_with(evening, ["origin", *DAY_FIGURES]), loaded_trades(evening)
    book, skipped = funds.activity(positions, trades and funds.with_clearing_members(trades, positions))
    terms = book_terms(evening) if book.contracts is positions.contracts else contract_terms(evening, book.contracts)
    cause = (
        f"{counted(skipped, 'trade')} also stand in an exchange position file's "
        "day columns, and were counted once, from there."
    )
    return Activity(book, terms, [warning("duplicate", cause)] if skipped else [])


def _carried_prices(earlier: Evening) -> dict[tuple[str, Day], Carried]:
    """The prices at which a date's futures are carried forward, after its corporate actions."""
    found = {key: (price, 1, 1) for key, price in prices.futures_prices(earlier).items()}
    for symbol, run in actions.approved_runs(earlier).items():
        dividend = ActionTerms.parse(run.options).dividend
        for row in records(earlier.store.snapshot(run.results["contracts"]).drop_duplicates("expiry")):
            if price := found.get((symbol, row["expiry"]), (row["old_price"],))[0]:
                found[symbol, row["expiry"]] = price - dividend, row["old_lot"], row["new_lot"]
    return found


@derived
def _previous_prices(evening: Evening, exchange: str) -> tuple[Day, dict[tuple[str, Day], Carried]]:
    """The previous trading day and its prices. Those of a special session since then win."""
    start = desk_calendar(evening).shift(evening.date, -1, exchange)
    found: dict[tuple[str, Day], Carried] = {}
    for days in range(days_between(start, evening.date)):
        earlier = evening.on(plus_days(start, days))
        if earlier.today("prices") or earlier.today("sources"):
            found |= _carried_prices(earlier)
    return start, found


def _no_price(row: Row, which: str, date: Day) -> Problem:
    cause = f"{series_text(row)} has no {which} for {day_text(date)}, so funds cannot be worked out."
    return Problem("no-price", cause, "Load that day's bhavcopy, or type the price.", symbol=row["symbol"])


@derived
def day_prices(evening: Evening) -> tuple[funds.DayPrices, list[Problem]]:
    today = day_activity(evening)
    book, is_future = today.book, today.book.direction == 0
    needs_today = today.contracts_with(book["closing"] != 0) & is_future
    needs_previous = today.contracts_with(funds.uses_previous_price(book))
    problems = today.terms.problems(needs_today | needs_previous | today.contracts_with(book["traded"] != 0))
    price, previous = np.zeros((2, len(is_future)), dtype=np.int64)
    old_lot, new_lot = np.ones((2, len(is_future)), dtype=np.int64)
    chosen, marks = np.flatnonzero(needs_today | needs_previous), prices.futures_prices(evening)
    exchanges = today.terms.each(lambda product: product.exchange, "")
    earlier = {name: _previous_prices(evening, name) for name in set(exchanges[needs_previous].tolist())}
    for contract, row in zip(chosen, records(take(book.contracts, chosen)), strict=True):
        key = row["symbol"], row["expiry"]
        price[contract] = marks.get(key, 0)
        if needs_today[contract] and not price[contract]:
            problems.append(_no_price(row, "settlement price", evening.date))
        if needs_previous[contract]:
            previous_day, carried = earlier[exchanges[contract]]
            previous[contract], old_lot[contract], new_lot[contract] = carried.get(key, (0, 1, 1))
            if not previous[contract]:
                problems.append(_no_price(row, "previous settlement price", previous_day))
    return funds.DayPrices(price, previous, old_lot, new_lot, today.terms.multiplier), _adjusted(evening) + problems


def _adjusted(evening: Evening) -> list[Problem]:
    """An ADJUSTED file has tomorrow's quantities, which today's prices do not fit."""
    book = book_with(evening, ["origin"])
    rows = np.flatnonzero(book.rows["origin"].to_numpy() == Origin.ADJUSTED)
    return [
        Problem(
            "conflict",
            f"{series_text(row)} came from an ADJUSTED file, so funds cannot be worked out.",
            "Load the EXISTING file instead.",
            symbol=row["symbol"],
        )
        for row in book.describe(rows[book.direction[book.contract[rows]] == 0][:1])
    ]


def funds_gaps(evening: Evening) -> list[Problem]:
    """As one warning, for the steps that go on without funds."""
    found = faults(day_prices(evening)[1])
    more = f" The funds table names {counted(len(found) - 1, 'more gap')}." if len(found) > 1 else ""
    return [replace(each, warning=True, mend=each.mend + more) for each in found[:1]]


@derived
def fund_entries(evening: Evening) -> list[Book]:
    """Books whose amounts, added up, are the day's funds."""
    today, (known, problems) = day_activity(evening), day_prices(evening)
    run = required_run(evening) if expires_today(evening) else None
    refuse_faults(problems)
    book = today.book
    amounts = {"premium": funds.premium(book, known.multiplier), "mark_to_market": funds.mark_to_market(book, known)}
    books = [book.with_rows(frame_of(account=book.account, contract=book.contract, **amounts))]
    if run:
        options = run.results.options
        books.append(
            options.with_rows(frame_of(account=options.account, contract=options.contract, exercise=options["cash"]))
        )
    if extra := evening.today("cash_entries"):
        blank = dict.fromkeys(CONTRACT, "") | {"strike": 0}
        rows = [row | blank | {"supplementary": row["amount"]} for row in extra]
        books.append(
            Book.from_frame(
                frame_from(rows, dict.fromkeys([*ACCOUNT, *CONTRACT], str) | {"strike": int, "supplementary": int})
            )
        )
    return books


def with_total(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(total=sum(ints(frame, name) for name in AMOUNTS))


@derived
def funds_by_client(evening: Evening) -> pd.DataFrame:
    return with_total(by_account(AMOUNTS, *fund_entries(evening)))


def _paise(text: Number) -> int:
    return parse_entered("amount", text, lambda each: parse_scaled(each, 2))


def set_funds_available(session: Session, clearing_member: str, amount: Number | None, *, date: When = None) -> Outcome:
    """Enter what a clearing member has for its pay-in. None removes it."""
    member = parse_entered("clearing member", clearing_member, parse_code)
    with session.changing("funds available", date) as (evening, change):
        if not (day_activity(evening).book.accounts["clearing_member"] == member).any():
            raise refusal("not-found", f"No clearing member {member} is in the book.", "Check the code.")
        paise = 0 if amount is None else _paise(amount)
        if paise < 0:
            raise refusal("bad-value", "The funds available cannot be negative.", "Give 0 if there are none.")
        change.label = (
            f"Clear the funds of {member}" if amount is None else f"Set the funds of {member} to {rupees(paise)}"
        )
        (change.remove if amount is None else change.put)(
            "funds_available", {"date": evening.date, "clearing_member": member, "amount": paise}
        )
    return Outcome(f"{change.label}.")


def add_cash_entry(
    session: Session,
    client: str,
    amount: Number,
    reason: str,
    *,
    clearing_member: str = "",
    trading_member: str = "",
    date: When = None,
) -> Outcome:
    """A supplementary settlement, in cash (NCL/COM/45448, section 4). A positive amount is received by the account."""
    paise, reason = _paise(amount), needs_reason(reason, "A supplementary settlement")
    with session.changing("cash entry", date, reason) as (evening, change):
        account = named_account(loaded_book(evening).accounts, client, clearing_member, trading_member)
        number = evening.store.next_number("cash_entries", "number")
        change.label = f"Enter a supplementary {rupees(paise)} for {account_text(account)}"
        change.put(
            "cash_entries", account | {"date": evening.date, "number": number, "amount": paise, "reason": reason}
        )
    return Outcome(f"Entered a supplementary {rupees(paise)} for {account_text(account)}.")
