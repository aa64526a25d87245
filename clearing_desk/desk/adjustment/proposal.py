"""A corporate action as the officer types it: what it would do, or what it still needs."""

import json
from dataclasses import dataclass, field

import numpy as np

from clearing_desk.basics.arrays import Ints, Row, flags, ints, records, sum_by
from clearing_desk.basics.formatting import Day, counted, day_text
from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.adjustment.review import STOCK_INSTRUMENTS, Review, action_files, preview
from clearing_desk.desk.book.books import loaded_book
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.masters.calendars import next_session
from clearing_desk.desk.prices.expiring import early_symbols
from clearing_desk.market.calendar import NSE_EQUITY
from clearing_desk.rules.adjustment.terms import ActionTerms, EnteredTerms

PREVIEW_BYTES = 40_000


@dataclass(frozen=True)
class Proposal:
    line: str = ""
    review: Review | None = None
    problems: list[Problem] = field(default_factory=list)
    can_approve: bool = False
    is_approved: bool = False


@dataclass(frozen=True)
class Stocks:
    """The values that the corporate action form starts with."""

    symbols: list[str]
    next_day: Day
    approved: dict[str, EnteredTerms]
    """The terms already approved for each symbol."""


def stocks_held(today: BusinessDate) -> Stocks:
    contracts = loaded_book(today).contracts
    symbols = contracts["symbol"][contracts["instrument"].isin(STOCK_INSTRUMENTS)].unique()
    approved = {row["symbol"]: json.loads(row["terms"]) for row in today.own_rows("actions")}
    return Stocks(list(symbols), next_session(today, NSE_EQUITY), approved)


def contracts_of(today: BusinessDate, symbol: str) -> list[Row]:
    contracts = loaded_book(today).contracts
    return records(contracts[flags(contracts["symbol"] == symbol)])


def propose(today: BusinessDate, symbol: str, entered: EnteredTerms) -> Proposal:
    if entered.get("early"):
        count = len(contracts_of(today, symbol))
        line = f"All {counted(count, 'contract')} of {symbol} would expire on {day_text(today.date)}, at its close."
        return Proposal(line, can_approve=count > 0, is_approved=symbol in early_symbols(today))
    try:
        review = preview(today, symbol, entered)
    except Refusal as refused:
        only_gaps = all(problem.code in ("no-lot", "no-price", "odd-lot") for problem in refused.problems)
        line = f"Factor {ActionTerms.parse(entered).factor_text}." if only_gaps and not entered.get("rights") else ""
        return Proposal(line, problems=list(refused.problems))
    is_approved = actions.is_approved(today, symbol, review.adjustment.terms)
    return Proposal(review.sample, review, review.warnings, can_approve=True, is_approved=is_approved)


def open_interest(review: Review | None) -> list[tuple[Ints, Ints]]:
    """Return the strikes with their long open interest, first after the adjustment and then before it."""
    sides = []
    for strike, long in (("new_strike", "new_long"), ("strike", "long")):
        strikes = held = np.zeros(0, dtype=np.int64)
        if review:
            book = review.adjustment.book
            strikes, place = np.unique(ints(book.contracts, strike), return_inverse=True)
            held = sum_by(place[book.contract], book[long], len(strikes))
        sides.append((strikes[strikes > 0], held[strikes > 0]))
    return sides


def file_previews(today: BusinessDate, reviews: list[Review], per: str) -> dict[str, str]:
    """Return the start of each position file that an export would write."""
    files: dict[str, bytes] = {}
    for review in reviews:
        files |= action_files(review.adjustment, today.date, per)
    return {
        name: data[:PREVIEW_BYTES].rpartition(b"\r\n")[0].decode() + ("\n…" if len(data) > PREVIEW_BYTES else "")
        for name, data in files.items()
    }
