"""The inputs of an expiry run. A run records exactly these, so that it can be replayed."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, frame_from, ints, match, pick
from clearing_desk.market.book import Book
from clearing_desk.market.contract import CONTRACT_KEY, EXPIRY_KEY, ExpiryKey
from clearing_desk.market.expiry_terms import Assignment, ExpiryTerms, SettlesInto, priced, terms_by_expiry
from clearing_desk.rules.expiry.classification import classify, with_bands
from clearing_desk.rules.expiry.exercise import exercised


class Mode(StrEnum):
    """Whose book it is."""

    MARKET = "market"  # a clearing corporation's: it balances, and assignment is exact
    MEMBER = "member"  # a part of the market, whose assignment is decided elsewhere


def no_rows(*names: str) -> pd.DataFrame:
    return frame_from([], dict.fromkeys(["row", *names], int))


@dataclass(frozen=True, eq=False)
class ExpiryInputs:
    """A run's inputs. `prices` and `rules` both have a row for each market, symbol and expiry that ends today.

    The properties that are arrays have an entry for each contract of the book.
    """

    book: Book
    prices: pd.DataFrame
    rules: pd.DataFrame
    strikes: pd.DataFrame
    """The listed strikes of the expiries that have a CTM band."""
    instructions: pd.DataFrame
    """The book's `row`, with the `contrary` or `explicit` quantity."""
    ratios: pd.DataFrame
    reported: pd.DataFrame
    """The book's `row`, with what the clearing corporation `assigned`. Like `ratios`, only for a member's book."""
    mode: Mode
    reported_exercises: pd.DataFrame = field(default_factory=lambda: no_rows("exercised"))
    """The book's `row`, with what the clearing corporation says was `exercised`. Only for a member's book."""
    shown_devolved: pd.DataFrame = field(default_factory=lambda: no_rows("net"))
    """The book's `row` of each future that already holds tonight's devolvement, with the `net` quantity of that."""

    def instructed(self, instructions: pd.DataFrame, shown_devolved: pd.DataFrame) -> "ExpiryInputs":
        """Return a copy with these two inputs replaced. It keeps the cached properties, which use neither."""
        inputs = replace(self, instructions=instructions, shown_devolved=shown_devolved)
        vars(inputs).update(vars(self) | vars(inputs))
        return inputs

    @cached_property
    def expiries(self) -> pd.DataFrame:
        joined = pd.concat([self.rules, self.prices.drop(columns=EXPIRY_KEY)], axis=1)
        return with_bands(joined, self.book.contracts, self.strikes)

    @cached_property
    def terms(self) -> dict[ExpiryKey, ExpiryTerms]:
        return terms_by_expiry(self.expiries)

    @cached_property
    def place(self) -> Ints:
        """Return each contract's row in `expiries`, or -1 if it does not end today."""
        return match(self.book.contracts, self.rules, EXPIRY_KEY)

    @cached_property
    def ends(self) -> Mask:
        return self.place >= 0

    @cached_property
    def priced(self) -> Mask:
        """Return which contracts have a final price. In a run, that is every contract that ends."""
        return np.append(priced(self.prices), False)[self.place]

    @cached_property
    def price(self) -> Ints:
        """Return the final settlement price."""
        return self._per_contract("price")

    @cached_property
    def multiplier(self) -> Ints:
        return self._per_contract("multiplier")

    @cached_property
    def lot(self) -> Ints:
        return self._per_contract("lot")

    @cached_property
    def future_expiry(self) -> "pd.Series[str]":
        """Return the expiry of the future that each option devolves into."""
        return pd.Series(pick(self.prices["future_expiry"], self.place, ""))

    def _per_contract(self, name: str) -> Ints:
        return np.asarray(pick((self.prices if name in self.prices else self.rules)[name], self.place))

    def _is_one_of(self, name: str, *words: str) -> Mask:
        return np.asarray(pick(self.rules[name].isin(words), self.place, False))

    def settles_into(self, *kinds: SettlesInto) -> Mask:
        return self._is_one_of("settles_into", *kinds)

    def assigned_by(self, method: Assignment) -> Mask:
        return self._is_one_of("assignment", method)

    @cached_property
    def devolves(self) -> Mask:
        return np.asarray(self.settles_into(SettlesInto.FUTURES) & (self.book.direction != 0))

    @cached_property
    def classes(self) -> Ints:
        return classify(self.book.contracts, self.expiries)

    @cached_property
    def worth(self) -> Ints:
        """Return what exercising one unit gains, per unit of multiplier. It is negative out of the money."""
        return (self.price - ints(self.book.contracts, "strike")) * self.book.direction * self.priced

    def market_ratio(self) -> tuple[Ints, Ints]:
        """Return what the whole market exercised and what it held long. Both are 0 where no ratio is loaded."""
        place = match(self.book.contracts, self.ratios, CONTRACT_KEY)
        return pick(self.ratios["market_exercised"], place), pick(self.ratios["market_long"], place)

    def exercised_as_instructed(self, rows: Ints) -> Ints:
        """Return what these rows of the book exercise under the desk's own instructions."""
        given = np.full(len(self.book), -1)
        given[ints(self.instructions, "row")] = np.arange(len(self.instructions))
        contrary, explicit = (pick(self.instructions[kind], given[rows]) for kind in ("contrary", "explicit"))
        return exercised(self.book["long"][rows], self.classes[self.book.contract[rows]], contrary, explicit)

    def options(self) -> Book:
        """Return the expiring option positions, each with its `row` in the book and what it `exercised`.

        Chosen: where the clearing corporation has reported an exercise, its figure replaces the instructed one.
        """
        book = self.book
        expiring = self.ends & (book.direction != 0)
        rows = np.flatnonzero(expiring[book.contract] & ((book["long"] | book["short"]) > 0))
        quantity = self.exercised_as_instructed(rows)
        reported = self.reported_exercises
        quantity[np.searchsorted(rows, ints(reported, "row"))] = ints(reported, "exercised")
        options = book.select(rows)
        return options.with_rows(options.rows.assign(row=rows, exercised=quantity))
