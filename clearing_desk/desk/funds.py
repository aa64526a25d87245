"""The day's pay-in and pay-out, and tax. They are derived from the run and the prices, so they are never stale themselves."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clearing_desk.desk import expiry, loaded, prices, runs
from clearing_desk.desk.reference import Number
from clearing_desk.desk.session import Evening, Session, When, derived, needs_reason, typed
from clearing_desk.market.arrays import Mask, Row, frame_from, frame_of, ints, records, take
from clearing_desk.market.book import DAY_FIGURES, Book, by_account
from clearing_desk.market.calendar import days_between, plus_days
from clearing_desk.market.catalogue import Terms
from clearing_desk.market.contract import ACCOUNT, CONTRACT, account_text, series_text
from clearing_desk.market.parsing import parse_code, parse_scaled
from clearing_desk.market.problem import Outcome, Problem, Refusal, faults, refusal, refuse_faults, warning
from clearing_desk.market.spelling import counted, day_text, rupees
from clearing_desk.rules.adjustment.terms import ActionTerms
from clearing_desk.rules.settlement import funds, taxes

AMOUNTS = [*funds.AMOUNTS, "supplementary"]


@dataclass(frozen=True, eq=False)
class Activity:
    """Each account's activity in each contract, and the products of those contracts."""

    book: Book
    terms: Terms
    warnings: list[Problem]

    def contracts_with(self, rows: Mask) -> Mask:
        return np.bincount(self.book.contract[rows], minlength=len(self.book.contracts)) > 0


@derived
def day(evening: Evening) -> Activity:
    positions, trades = loaded.book_with(evening, ["origin", *DAY_FIGURES]), loaded.trades(evening)
    book, skipped = funds.activity(positions, trades and funds.with_clearing_members(trades, positions))
    terms = loaded.terms(evening) if book.contracts is positions.contracts else loaded.terms_of(evening, book.contracts)
    cause = (
        f"{counted(skipped, 'trade')} also stand in an exchange position file's "
        "day columns, and were counted once, from there."
    )
    return Activity(book, terms, [warning("duplicate", cause)] if skipped else [])


def _previous(evening: Evening, row: Row, exchange: str) -> tuple[int, int, int]:
    """A future's previous price, and its lots before and after any corporate action since."""
    start = loaded.calendar(evening).shift(evening.date, -1, exchange)
    # A special session may fall between two trading days, and its price is then the previous one.
    for back in range(1, days_between(start, evening.date) + 1):
        earlier = evening.on(plus_days(evening.date, -back))
        if not (earlier.today("prices") or earlier.today("sources")):
            continue
        if price := prices.facts(earlier).futures.get((row["symbol"], row["expiry"]), (0,))[0]:
            for action in earlier.today("actions", symbol=row["symbol"]):
                if action["run"]:
                    changed = evening.store.snapshot(
                        runs.run_numbered(evening.store, action["run"]).results["contracts"]
                    )
                    for contract in records(changed[changed["expiry"] == row["expiry"]][:1]):
                        return (
                            price - ActionTerms.parse(json.loads(action["terms"])).dividend,
                            contract["old_lot"],
                            contract["new_lot"],
                        )
            return price, 1, 1
    return 0, 1, 1


@derived
def day_prices(evening: Evening) -> tuple[funds.DayPrices, list[Problem]]:
    today = day(evening)
    book, is_future = today.book, today.book.direction == 0
    needs_today = today.contracts_with(book["closing"] != 0) & is_future
    needs_previous = today.contracts_with(funds.uses_previous_price(book))
    problems = today.terms.problems(needs_today | needs_previous | today.contracts_with(book["traded"] != 0))
    final = {(each.symbol, each.expiry): each.future_price for each in prices.endings(evening)}
    # The option's final price is its future's settlement price, so an override moves both.
    final |= {
        (each.symbol, each.final.future_expiry): each.final.price
        for each in prices.endings(evening)
        if each.product and each.product.rules.final_price == "future" and each.final.price
    }
    figures = np.ones((4, len(is_future)), dtype=np.int64)
    figures[:2] = 0
    chosen = np.flatnonzero(needs_today | needs_previous)
    for contract, row in zip(chosen, records(take(book.contracts, chosen)), strict=True):
        key, product = (row["symbol"], row["expiry"]), today.terms.product(contract)
        figures[0, contract] = final.get(key) or prices.facts(evening).futures.get(key, (0,))[0]
        missing = [evening.date] if needs_today[contract] and not figures[0, contract] else []
        if needs_previous[contract]:
            exchange = product.exchange if product else ""
            figures[1:, contract] = _previous(evening, row, exchange)
            missing += [] if figures[1, contract] else [loaded.calendar(evening).shift(evening.date, -1, exchange)]
        for each in missing:
            cause = (
                f"{series_text(row)} has no {'previous ' * (each != evening.date)}settlement price "
                f"for {day_text(each)}, so funds cannot be worked out."
            )
            problems.append(
                Problem("no-price", cause, "Load that day's bhavcopy, or type the price.", symbol=row["symbol"])
            )
    return funds.DayPrices(figures[0], figures[1], figures[2], figures[3], today.terms.multiplier), problems


def funds_gaps(evening: Evening) -> list[Problem]:
    """As one warning, for the steps that go on without funds."""
    found = faults(day_prices(evening)[1])
    more = f" The funds table names {counted(len(found) - 1, 'more gap')}." if len(found) > 1 else ""
    return [replace(each, warning=True, mend=each.mend + more) for each in found[:1]]


@derived
def entries(evening: Evening) -> list[Book]:
    """Books whose amounts, added up, are the day's funds."""
    today, (known, problems) = day(evening), day_prices(evening)
    run = expiry.required(evening) if expiry.expires_today(evening) else None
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
def by_client(evening: Evening) -> pd.DataFrame:
    return with_total(by_account(AMOUNTS, *entries(evening)))


@derived
def tax(evening: Evening) -> Book:
    today = day(evening)
    traded = today.contracts_with((today.book["sold"] | today.book["sold_value"]) != 0) & (today.book.direction != 0)
    if unknown := today.terms.problems(traded):
        raise Refusal(*unknown)
    bases = [
        taxes.sales(
            today.book, funds.premium_sold(today.book, today.terms.multiplier), today.terms.each(taxes.is_taxed, False)
        )
    ]
    if expiry.expires_today(evening):
        run = expiry.required(evening)
        contracts = run.inputs.book.contracts
        terms = (
            loaded.terms(evening)
            if contracts is loaded.book(evening).contracts
            else loaded.terms_of(evening, contracts)
        )
        bases.append(taxes.exercises(run.inputs, run.results, terms.each(taxes.is_taxed, False)))
    return taxes.taxes(bases, loaded.rates(evening))


def _paise(text: Number) -> int:
    return typed("amount", text, lambda each: parse_scaled(each, 2))


def set_funds_available(session: Session, clearing_member: str, amount: Number | None, *, date: When = None) -> Outcome:
    """Enter what a clearing member has for its pay-in. None removes it."""
    member = typed("clearing member", clearing_member, parse_code)
    with session.changing("funds available", date) as (evening, change):
        if not (day(evening).book.accounts["clearing_member"] == member).any():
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


def named_account(accounts: pd.DataFrame, client: str, clearing_member: str = "", trading_member: str = "") -> Row:
    """The one account that these codes name."""
    found = accounts[ACCOUNT]
    for name, code in zip(ACCOUNT, (clearing_member, trading_member, client), strict=True):
        found = found[found[name] == code.strip()] if code.strip() or name == "client" else found
    if len(found) == 1:
        return records(found)[0]
    if len(found):
        raise refusal("ambiguous-value", f"The client code {client} is not unique.", "Give its members too.")
    raise refusal("not-found", f"No client {client} is in the book.", "Check the code; letter case counts.")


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
        account = named_account(loaded.book(evening).accounts, client, clearing_member, trading_member)
        number = evening.store.next_number("cash_entries", "number")
        change.label = f"Enter a supplementary {rupees(paise)} for {account_text(account)}"
        change.put(
            "cash_entries", account | {"date": evening.date, "number": number, "amount": paise, "reason": reason}
        )
    return Outcome(f"Entered a supplementary {rupees(paise)} for {account_text(account)}.")
