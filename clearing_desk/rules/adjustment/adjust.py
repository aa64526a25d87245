"""One symbol's positions before and after a corporate action."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import SAFE, Row, frame_from, group, ints, records, take, too_large
from clearing_desk.basics.formatting import day_text, grouped, listed, plain, price_text
from clearing_desk.basics.problem import Problem, Subject, refuse_faults, row_problems
from clearing_desk.market.book import TYPES, VALUES, Book
from clearing_desk.market.contract import SERIES, account_text, series_text
from clearing_desk.market.money import PAISA, multiply_exact, nearest
from clearing_desk.rules.adjustment.terms import STRIKE_STEP, ActionTerms

CHANGE: dict[str, type] = {"new_strike": int, "new_lot": int, "new_price": int, "rounding": int}


@dataclass(frozen=True, eq=False)
class Adjustment:
    """An action's result. `book` has the original positions, with the new figures beside the old ones."""

    terms: ActionTerms
    book: Book

    def existing(self) -> Book:
        return self.book.with_rows(self.book.rows[["account", "contract", "long", "short", *VALUES, *TYPES]])

    def adjusted(self) -> Book:
        """Return the positions under the new strikes. Where two strikes merge, so do an account's positions."""
        book = self.book
        amounts = ["long", "short", *VALUES]
        moved = book.contracts.assign(strike=book.contracts["new_strike"])
        number, first = group(moved, SERIES)
        rows = book.rows.assign(contract=number[book.contract], **{name: book[f"new_{name}"] for name in amounts})
        unmerged = Book(book.accounts, take(moved, first), rows).ordered()
        merged = unmerged.netted(amounts)
        types = take(unmerged.rows[list(TYPES)], np.searchsorted(unmerged.keys, merged.keys))
        return merged.with_rows(pd.concat([merged.rows, types], axis=1))


def _change(contract: Row, terms: ActionTerms) -> Row:
    """Return one contract's new figures, and the effect of rounding on the value of one lot."""
    old_lot = contract["old_lot"]
    new_lot = terms.new_lot(old_lot, contract["expiry"])
    change = {"new_strike": 0, "new_lot": new_lot, "new_price": 0}
    if contract["option_type"]:
        old_price = contract["strike"]
        change["new_strike"] = terms.new_strike(old_price)
        carried_at = Fraction(change["new_strike"])
    else:
        # A future is carried at its exact price; the rounded one is only shown.
        old_price = contract["old_price"]
        carried_at = terms.exact_price(old_price)
        change["new_price"] = nearest(carried_at, contract["tick"] or STRIKE_STEP)
    change["rounding"] = nearest(new_lot * carried_at - old_lot * (old_price - terms.dividend))
    if max(map(abs, change.values())) >= SAFE:
        raise too_large()
    return change


def _gaps(contracts: list[Row], terms: ActionTerms) -> list[Problem]:
    symbol = contracts[0]["symbol"]
    problems = []
    if days := sorted({row["expiry"] for row in contracts if not row["old_lot"]}):
        cause = f"The lot of {symbol} is not known for {listed([day_text(day) for day in days])}."
        fix = "Load the bhavcopy or the lot file, or give the lot."
        problems.append(Problem("no-lot", cause, fix, symbol=symbol, subject=Subject.LOT))
    for row in contracts:
        if not row["option_type"] and not row["old_price"]:
            cause = f"{series_text(row)} has no settlement price."
            fix, expiry = "Load the bhavcopy, or type the price.", row["expiry"]
            problems.append(Problem("no-price", cause, fix, value=expiry, symbol=symbol, subject=Subject.ADJUSTMENT))
    for strike in sorted(terms.strikes.keys() - {row["strike"] for row in contracts}):
        cause = f"Nobody holds a {plain(strike)} strike of {symbol}."
        problems.append(Problem("bad-terms", cause, "Check the override."))
    for day in sorted((terms.lots.keys() | terms.new_lots.keys()) - {"", *(row["expiry"] for row in contracts)}):
        cause = f"No {symbol} contract to adjust expires on {day_text(day)}."
        problems.append(Problem("bad-terms", cause, "Check the lot's expiry."))
    return problems


def _impossible(contracts: list[Row], terms: ActionTerms) -> list[Problem]:
    problems = []
    for row in contracts:
        what, old = ("strike", row["strike"]) if row["option_type"] else ("price", row["old_price"])
        new = row[f"new_{what}"]
        if new <= 0 or old <= terms.dividend:
            cause = f"The {what} of {series_text(row)} would go from {price_text(old)} to {price_text(new)}."
            problems.append(Problem("bad-terms", cause, "It must stay above zero: check the terms."))
        if row["new_lot"] <= 0:
            cause = f"The lot of {grouped(row['old_lot'])} would become 0."
            problems.append(Problem("bad-terms", cause, "Check the terms."))
    return problems


def _odd_lots(book: Book) -> list[Problem]:
    """Return a fault for each position that is not whole lots where the lot changes, as it has no adjusted size."""
    old_lot = ints(book.contracts, "old_lot")[book.contract]
    new_lot = ints(book.contracts, "new_lot")[book.contract]

    def problem(index: int) -> Problem:
        row = book.describe(np.array([index]))[0]
        held = " and ".join(f"{grouped(row[side])} {side}" for side in ("long", "short") if row[side])
        lot = grouped(row["old_lot"])
        cause = f"{account_text(row)} holds {held} in {series_text(row)}, which is not whole lots of {lot}."
        return Problem("odd-lot", cause, "Check that expiry's lot.", symbol=row["symbol"], subject=Subject.ADJUSTMENT)

    is_odd = (book["long"] % old_lot != 0) | (book["short"] % old_lot != 0)
    return row_problems(np.flatnonzero(is_odd & (old_lot != new_lot)), problem)


def adjust(positions: Book, terms: ActionTerms) -> Adjustment:
    """Keep the same number of contracts, at the new strike and lot (NSCCL/CMPT/37508 and NCL/CMPT/46170).

    The contracts of `positions` carry their `old_lot`, and a scaled `old_price` and `tick`. Values are in paise.
    """
    terms.check()
    listed_before = records(positions.contracts)
    refuse_faults(_gaps(listed_before, terms))
    changes = frame_from((_change(row, terms) for row in listed_before), CHANGE)
    book = Book(positions.accounts, pd.concat([positions.contracts, changes], axis=1), positions.rows)
    refuse_faults(_impossible(records(book.contracts), terms) + _odd_lots(book))

    old_lot, new_lot, price, rounding = (
        ints(book.contracts, name)[book.contract] for name in ("old_lot", "new_lot", "old_price", "rounding")
    )
    price_after_dividend = np.where(book.direction[book.contract] == 0, price - terms.dividend, 0)
    columns = {"rounding_effect": multiply_exact(book["long"] - book["short"], rounding, divisor=old_lot * PAISA)}
    for side in ("long", "short"):
        columns[f"new_{side}"] = multiply_exact(book[side], new_lot, divisor=old_lot)
        columns[f"{side}_value"] = multiply_exact(book[side], price, divisor=PAISA)
        columns[f"new_{side}_value"] = multiply_exact(book[side], price_after_dividend, divisor=PAISA)
    return Adjustment(terms, book.with_rows(book.rows.assign(**columns)))
