"""One expiry evening, from its recorded inputs to its results. The same inputs always give the same values."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, ints, match, pick, records, take
from clearing_desk.basics.problem import Problem, Refusal, row_problems
from clearing_desk.basics.spelling import grouped
from clearing_desk.market.book import Book
from clearing_desk.market.contract import EXPIRY, SERIES, account_text, series_text
from clearing_desk.market.money import value_paise
from clearing_desk.rules.expiry import assignment
from clearing_desk.rules.expiry.classification import OTM, classify, with_bands
from clearing_desk.rules.expiry.devolvement import close_book
from clearing_desk.rules.expiry.exercise import exercised

Mode = Literal["market", "member"]

PRICE_VALUES: dict[str, type] = {"symbol": str, "expiry": str, "price": int, "future_expiry": str, "future_price": int}
RULE_VALUES: dict[str, type] = {
    "symbol": str, "expiry": str, "rulebook": str, "circular": str, "exchange": str, "band": int, "assignment": str,
    "settles_into": str, "delivery_days": int, "cash_settled": bool, "lot": int, "multiplier": int,
    "strike_interval": int,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class ExpiryInputs:
    """`prices` and `rules` have the same rows: one for each symbol and expiry that ends today."""

    book: Book
    prices: pd.DataFrame
    rules: pd.DataFrame
    strikes: pd.DataFrame
    """Those listed, where a band counts them."""
    instructions: pd.DataFrame
    """The book's `row`, with the `contrary` or `explicit` quantity."""
    ratios: pd.DataFrame
    reported: pd.DataFrame
    """The book's `row`, with what the clearing corporation `assigned`. Like `ratios`, only for a member's book."""
    mode: Mode

    @cached_property
    def expiries(self) -> pd.DataFrame:
        joined = pd.concat([self.rules, self.prices.drop(columns=EXPIRY)], axis=1)
        return with_bands(joined, self.book.contracts, self.strikes)

    @cached_property
    def place(self) -> Ints:
        """Each contract's row in `expiries`, or -1 if it lives on."""
        return match(self.book.contracts, self.rules, EXPIRY)

    def each(self, name: str) -> Ints:
        """A figure of `expiries`, for each contract."""
        return np.asarray(pick(self.expiries[name], self.place))

    def has(self, name: str, *words: str) -> Mask:
        return np.asarray(pick(self.expiries[name].isin(words), self.place, False))

    @cached_property
    def classes(self) -> Ints:
        return classify(self.book.contracts, self.expiries)

    @cached_property
    def worth(self) -> Ints:
        """For each contract, what exercising one unit gains per unit of multiplier; negative out of the money."""
        return (self.each("price") - ints(self.book.contracts, "strike")) * self.book.direction

    def instructed(self, kind: str) -> Ints:
        quantity = np.zeros(len(self.book), dtype=np.int64)
        quantity[ints(self.instructions, "row")] = ints(self.instructions, kind)
        return quantity

    def options(self) -> Book:
        """The expiring option positions, each with its `row` in the book and what it `exercised`."""
        book = self.book
        expiring = (self.place >= 0) & (book.direction != 0)
        rows = np.flatnonzero(expiring[book.contract] & ((book["long"] | book["short"]) > 0))
        options = book.select(rows)
        given = (self.instructed(kind)[rows] for kind in ("contrary", "explicit"))
        done = exercised(options["long"], self.classes[options.contract], *given)
        return options.with_rows(options.rows.assign(row=rows, exercised=done))


@dataclass(frozen=True, eq=False)
class ExpiryResults:
    options: Book
    """Every expiring option position, with what happened to it."""
    futures: Book
    """The futures that ended today, after any devolvement into them."""
    closing: Book


def balance_problems(book: Book, chosen: Mask) -> list[Problem]:
    long, short = book.per_contract(book["long"]), book.per_contract(book["short"])

    def problem(contract: int) -> Problem:
        row = records(take(book.contracts, np.array([contract])))[0]
        cause = (
            f"{series_text(row)} does not balance: {grouped(long[contract])} long, {grouped(short[contract])} short."
        )
        mend = "Load the missing positions, or run it as a member's book."
        return Problem("unbalanced", cause, mend, symbol=row["symbol"])

    return row_problems(np.flatnonzero(chosen & (long != short)), problem)


def _market_ratio(inputs: ExpiryInputs) -> tuple[Ints, Ints]:
    place = match(inputs.book.contracts, inputs.ratios, SERIES)
    return pick(inputs.ratios["market_exercised"], place), pick(inputs.ratios["market_long"], place)


def lot_problems(inputs: ExpiryInputs, options: Book) -> list[Problem]:
    """Odd lots are refused only in the series that must be shared out in lots."""
    lot = inputs.each("lot")[options.contract]
    if inputs.mode == "market":
        shared = (options.per_contract(options["exercised"]) > 0) & ~inputs.has("assignment", "all")
        sides = ["long", "short"]
    else:
        done, long = _market_ratio(inputs)
        shared, sides = (done > 0) & (done < long), ["short"]
    odd = lot == 0
    for side in sides if shared.any() else ():
        odd |= options[side] % np.maximum(lot, 1) != 0

    def problem(index: int) -> Problem:
        row = options.describe(np.array([index]))[0]
        if not lot[index]:
            cause = f"The lot of {series_text(row)} is not known."
            return Problem("no-lot", cause, "Load the bhavcopy or the lot file.", symbol=row["symbol"])
        held = " and ".join(f"{grouped(row[side])} {side}" for side in sides if row[side])
        cause = (
            f"{account_text(row)} holds {held} in {series_text(row)}, which is not whole lots of {grouped(lot[index])}."
        )
        return Problem("odd-lot", cause, "Correct the position, or the product's lot.", symbol=row["symbol"])

    return row_problems(np.flatnonzero(odd & shared[options.contract]), problem)


def _assign_market(inputs: ExpiryInputs, options: Book, seed: int) -> dict[str, Ints]:
    short, lot = options["short"], np.maximum(inputs.each("lot"), 1)
    done, long = options.per_contract(options["exercised"]), options.per_contract(options["long"])
    first = np.where((done == long)[options.contract], short, 0)
    second, drawn = np.zeros_like(first), np.zeros(len(first), dtype=np.int8)
    partial = (done > 0) & (done < long)
    for method in ("pro rata", "random"):
        chosen = partial & inputs.has("assignment", method)
        if chosen.any():
            rows = np.flatnonzero(chosen[options.contract] & (short > 0))
            shorts = options.with_rows(options.rows[["account", "contract"]]).select(rows)
            size = lot[shorts.contract]
            if method == "random":
                shares = assignment.at_random(shorts, short[rows] // size, done // lot, seed)
            else:
                shares = assignment.pro_rata(shorts, short[rows] // size, done // lot, long // lot, seed)
            first[rows], second[rows], drawn[rows] = shares.first_round * size, shares.second_round * size, shares.drawn
    return {"assigned": first + second, "second_round": second, "drawn": drawn}


def _assign_member(inputs: ExpiryInputs, options: Book) -> dict[str, Ints]:
    contract, short = options.contract, options["short"]
    assigned = np.where(inputs.worth[contract] > 0, short, 0)
    least = np.where(inputs.has("assignment", "all")[contract], assigned, 0)
    most = np.where(inputs.classes[contract] == OTM, 0, short)
    done, long = (each[contract] for each in _market_ratio(inputs))
    rows = np.flatnonzero(long > 0)
    lot = np.where((done > 0) & (done < long), inputs.each("lot")[contract], 1)
    is_random = inputs.has("assignment", "random")[contract[rows]].astype(np.int64)
    assigned[rows], least[rows], most[rows] = assignment.estimate(
        short[rows], lot[rows], done[rows], long[rows], is_random
    )
    place = match(options.rows, inputs.reported, ["row"])
    final, reported = place >= 0, pick(inputs.reported["assigned"], place)
    columns = {"assigned": assigned, "least": least, "most": most}
    none = np.zeros(len(short), dtype=np.int64)
    return {name: np.where(final, reported, values) for name, values in columns.items()} | {
        "estimate": (~final & (short > 0)).astype(np.int64), "second_round": none, "drawn": none,
    }  # fmt: skip


def blockers(inputs: ExpiryInputs, options: Book) -> list[Problem]:
    unbalanced = balance_problems(inputs.book, inputs.place >= 0) if inputs.mode == "market" else []
    return unbalanced + lot_problems(inputs, options)


def run_expiry(inputs: ExpiryInputs, seed: int) -> ExpiryResults:
    options = inputs.options()
    if problems := blockers(inputs, options):
        raise Refusal(*problems)
    shares = _assign_market(inputs, options, seed) if inputs.mode == "market" else _assign_member(inputs, options)
    net, contract = options["exercised"] - shares["assigned"], options.contract
    in_cash = np.where(inputs.has("settles_into", "futures", "cash"), inputs.worth, 0)
    cash = value_paise(net, in_cash[contract], inputs.each("multiplier")[contract])
    options = options.with_rows(options.rows.drop(columns="row").assign(**shares, cash=cash))
    devolves = inputs.has("settles_into", "futures") & (inputs.book.direction != 0)
    future_expiry = pick(inputs.expiries["future_expiry"], inputs.place, "")
    return ExpiryResults(options, *close_book(inputs.book, inputs.place >= 0, options, devolves, future_expiry))
