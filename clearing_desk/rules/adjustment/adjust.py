"""One symbol's positions before and after a corporate action."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import SAFE, Row, frame_from, group, ints, records, take, too_large
from clearing_desk.basics.problem import Problem, refuse_faults, row_problems, warning
from clearing_desk.basics.spelling import day_text, grouped, listed, plain, price_text
from clearing_desk.market.book import TYPES, VALUES, Book
from clearing_desk.market.contract import SERIES, account_text, series_text
from clearing_desk.market.money import PAISA, nearest, product
from clearing_desk.rules.adjustment.terms import STRIKE_STEP, ActionTerms

CHANGE: dict[str, type] = {"new_strike": int, "new_lot": int, "new_price": int, "rounding": int}


@dataclass(frozen=True, eq=False)
class Adjustment:
    """`book` has the positions as they stood, with the new figures beside the old in its contracts and rows."""

    terms: ActionTerms
    book: Book

    def existing(self) -> Book:
        return self.book.with_rows(self.book.rows[["account", "contract", "long", "short", *VALUES, *TYPES]])

    def adjusted(self) -> Book:
        """Under the new strikes. Where two of them merge, so do an account's positions."""
        book, amounts = self.book, ["long", "short", *VALUES]
        moved = book.contracts.assign(strike=book.contracts["new_strike"])
        number, first = group(moved, SERIES)
        rows = book.rows.assign(contract=number[book.contract], **{name: book[f"new_{name}"] for name in amounts})
        unmerged = Book(book.accounts, take(moved, first), rows).ordered()
        merged = unmerged.netted(amounts)
        types = take(unmerged.rows[list(TYPES)], np.searchsorted(unmerged.keys, merged.keys))
        return merged.with_rows(pd.concat([merged.rows, types], axis=1))


def _change(contract: Row, terms: ActionTerms) -> Row:
    is_option, lot = bool(contract["option_type"]), contract["old_lot"]
    old = contract["strike"] if is_option else contract["old_price"]
    new_lot, exact = terms.new_lot(lot, contract["expiry"]), terms.exact_price(old)
    new = terms.new_strike(old) if is_option else nearest(exact, contract["tick"] or STRIKE_STEP)
    # What rounding does to the value of one lot. A future is carried at its exact price, so only its lot counts.
    rounding = nearest(new_lot * (Fraction(new) if is_option else exact) - lot * (old - terms.dividend))
    if max(new, new_lot, abs(rounding)) >= SAFE:
        raise too_large()
    return {"new_strike": new * is_option, "new_lot": new_lot, "new_price": new * (not is_option), "rounding": rounding}


def _gaps(contracts: list[Row], terms: ActionTerms) -> list[Problem]:
    symbol, problems = contracts[0]["symbol"], []
    if days := sorted({row["expiry"] for row in contracts if not row["old_lot"]}):
        cause = f"The lot of {symbol} is not known for {listed([day_text(day) for day in days])}."
        problems.append(Problem("no-lot", cause, "Load the bhavcopy or the lot file, or give the lot.", symbol=symbol))
    for row in contracts:
        if not row["option_type"] and not row["old_price"]:
            cause = f"{series_text(row)} has no settlement price."
            problems.append(
                Problem("no-price", cause, "Load the bhavcopy, or type the price.", value=row["expiry"], symbol=symbol)
            )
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
        if row[f"new_{what}"] <= 0 or old <= terms.dividend:
            cause = (
                f"The {what} of {series_text(row)} would go from {price_text(old)} to {price_text(row[f'new_{what}'])}."
            )
            problems.append(Problem("bad-terms", cause, "It must stay above zero: check the terms."))
        if row["new_lot"] <= 0:
            problems.append(
                Problem("bad-terms", f"The lot of {grouped(row['old_lot'])} would become 0.", "Check the terms.")
            )
    return problems


def odd_lots(book: Book) -> list[Problem]:
    """A fault where the lot changes, since part of a lot has no adjusted size; otherwise a warning."""
    lot, new_lot = (ints(book.contracts, name)[book.contract] for name in ("old_lot", "new_lot"))

    def problem(index: int) -> Problem:
        row = book.describe(np.array([index]))[0]
        held = " and ".join(f"{grouped(row[side])} {side}" for side in ("long", "short") if row[side])
        cause = (
            f"{account_text(row)} holds {held} in {series_text(row)}, which is "
            f"not whole lots of {grouped(row['old_lot'])}."
        )
        return Problem(
            "odd-lot", cause, "Check that expiry's lot.", symbol=row["symbol"], warning=row["old_lot"] == row["new_lot"]
        )

    odd = (book["long"] % lot != 0) | (book["short"] % lot != 0)
    return [
        each
        for changes in (True, False)
        for each in row_problems(np.flatnonzero(odd & ((lot != new_lot) == changes)), problem)
    ]


def adjust(positions: Book, terms: ActionTerms) -> Adjustment:
    """The contracts of `positions` carry their `old_lot`, `old_price` and `tick`."""
    terms.check()
    listed_before = records(positions.contracts)
    refuse_faults(_gaps(listed_before, terms))
    changes = frame_from((_change(row, terms) for row in listed_before), CHANGE)
    book = Book(positions.accounts, pd.concat([positions.contracts, changes], axis=1), positions.rows)
    refuse_faults(_impossible(records(book.contracts), terms) + odd_lots(book))

    lot, new_lot, price, rounding = (
        ints(book.contracts, name)[book.contract] for name in ("old_lot", "new_lot", "old_price", "rounding")
    )
    columns = {"rounding_effect": product(book["long"] - book["short"], rounding, divisor=lot * PAISA)}
    for side in ("long", "short"):
        columns[f"new_{side}"] = product(book[side], new_lot, divisor=lot)
        columns[f"{side}_value"] = product(book[side], price, divisor=PAISA)
        columns[f"new_{side}_value"] = product(
            book[side], np.where(price > 0, price - terms.dividend, 0), divisor=PAISA
        )
    return Adjustment(terms, book.with_rows(book.rows.assign(**columns)))


def merged_strikes(contracts: pd.DataFrame) -> list[Problem]:
    sources: dict[tuple[str, int], set[int]] = {}
    for row in records(contracts):
        sources.setdefault((row["expiry"], row["new_strike"]), set()).add(row["strike"])
    causes = (
        f"Strikes {' and '.join(map(plain, sorted(old)))} merge into {plain(new)}."
        for (_, new), old in sources.items()
        if len(old) > 1
    )
    return [warning("odd-adjustment", cause, "Check the circular.") for cause in dict.fromkeys(causes)]
