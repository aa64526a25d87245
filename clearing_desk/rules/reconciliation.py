"""Where the desk's figures and the clearing corporation's differ, and the likeliest reason."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearing_desk.market.arrays import Ints, Mask, distinct, locate, match, pick, sum_by, take
from clearing_desk.market.book import Book, aligned, joined
from clearing_desk.market.contract import ACCOUNT

CAUSES = {
    "ours": "A row on one side only: the clearing corporation does not have it",
    "theirs": "A row on one side only: the desk does not have it",
    "position": "The position itself differs: a trade missing on one side",
    "price": "Another final settlement price",
    "instruction": "An instruction not received, or received by one side only",
    "estimate": "Ours is an estimate: load their final file",
    "draw": "The draw: the members' total agrees, or the gap is one lot",
    "ratio": "Another exercise ratio: an instruction not received elsewhere, or the draw",
    "follows": "Follows from a difference in exercise or assignment",
    "day": "Another settlement price, or a trade on one side only",
    "lot": "Another lot, or rounding",
    "strike": "A row on one side only: another strike, from another factor or rounding",
    "value": "Another settlement price, or rounding",
}
MONEY = ("exercise", "premium", "mark_to_market", "long_value", "short_value")


@dataclass(frozen=True, eq=False)
class Comparison:
    """`breaks` has a row for each figure that differs: its `field`, `ours`, `theirs` and `cause`."""

    breaks: Book
    compared: int


def at_their_level(ours: Book, theirs: Book) -> Book:
    """A PS04 has no clients, so ours are added up to meet it."""
    by_member = not (theirs.accounts["client"] != "").any()
    if by_member:
        amounts = [str(name) for name in ours.rows.columns if name not in ("account", "contract")]
        members = ours.accounts.assign(client="")
        listed = distinct(members, ACCOUNT)
        ours = Book(
            listed, ours.contracts, ours.rows.assign(account=match(members, listed, ACCOUNT)[ours.account])
        ).netted(amounts)
    return ours


def of_members(book: Book, members: pd.DataFrame) -> Book:
    return book.select((match(book.accounts, members, list(members.columns)) >= 0)[book.account])


class _Sides:
    """Both books on one list of rows, with 0 where a side has none."""

    def __init__(self, ours: Book, theirs: Book) -> None:
        self.books = aligned(ours, theirs)
        self.rows = joined(*(book.with_rows(book.rows[["account", "contract"]]) for book in self.books)).netted([])
        self.places = [locate(book.keys, self.rows.keys) for book in self.books]
        self.only_theirs, self.only_ours = (place < 0 for place in self.places)

    def figure(self, side: int, name: str) -> Ints:
        book = self.books[side]
        return np.asarray(
            pick(book.rows[name], self.places[side]) if name in book.rows else np.zeros(len(self.rows), np.int64)
        )

    def gap(self, name: str) -> Ints:
        return self.figure(0, name) - self.figure(1, name)

    def anywhere(self, groups: Ints, rows: Mask) -> Mask:
        return np.isin(groups, groups[rows])

    def comparison(
        self, causes: dict[str, list[tuple[Mask | bool, str]]], lone: tuple[Mask | bool, str] = (False, "ours")
    ) -> Comparison:
        parts = []
        for name, reasons in causes.items():
            rows = np.flatnonzero(self.gap(name))
            tests = [lone, (self.only_ours, "ours"), (self.only_theirs, "theirs"), *reasons]
            applies = [np.broadcast_to(test, len(self.rows))[rows] for test, _ in tests]
            cause = np.select(applies, [list(CAUSES).index(reason) for _, reason in tests])
            named = take(self.rows.rows, rows).assign(field=name)
            parts.append(named.assign(ours=self.figure(0, name)[rows], theirs=self.figure(1, name)[rows], cause=cause))
        return Comparison(
            self.rows.with_rows(pd.concat(parts, ignore_index=True)).ordered(), len(self.rows) * len(causes)
        )


def compare_expiry(ours: Book, theirs: Book, fields: list[str], facts: pd.DataFrame) -> Comparison:
    """`facts` has, for our contracts, the `lot` and whether their file shows `another_price`."""
    sides = _Sides(ours, theirs)
    rows = sides.rows
    place = match(rows.contracts, facts, ["symbol", "expiry", "strike", "option_type"])[rows.contract]
    priced, lot = pick(facts["another_price"], place, False), pick(facts["lot"], place)
    position = (sides.gap("long") != 0) | (sides.gap("short") != 0)
    moved = (sides.gap("exercised") != 0) | (sides.gap("assigned") != 0)
    instructed = pick(facts["takes_instructions"], place, False)
    series_gap = sum_by(rows.contract, sides.gap("assigned"), len(rows.contracts))[rows.contract]
    drawn = instructed & ((series_gap == 0) | (np.abs(sides.gap("assigned")) == lot))
    differs: tuple[Mask | bool, str] = (position, "position")
    follows = sides.anywhere(rows.account, moved)
    causes: dict[str, list[tuple[Mask | bool, str]]] = {
        "long": [(True, "position")],
        "short": [(True, "position")],
        "exercised": [differs, (priced, "price"), (True, "instruction")],
        "assigned": [
            differs,
            (priced, "price"),
            (sides.figure(0, "estimate") > 0, "estimate"),
            (drawn, "draw"),
            (True, "ratio"),
        ],
        "closing_long": [differs, (follows, "follows"), (True, "position")],
        "closing_short": [differs, (follows, "follows"), (True, "position")],
        "exercise": [differs, (moved, "follows"), (True, "price")],
        "premium": [(True, "position")],
        "mark_to_market": [differs, (True, "day")],
    }
    return sides.comparison({name: causes[name] for name in fields})


def compare_action(ours: Book, theirs: Book, adjusted: bool) -> Comparison:
    sides = _Sides(ours, theirs)
    account = sides.rows.account
    swapped = sides.anywhere(account, sides.only_ours) & sides.anywhere(account, sides.only_theirs) & adjusted
    quantity: list[tuple[Mask | bool, str]] = [(True, "lot" if adjusted else "position")]
    value: list[tuple[Mask | bool, str]] = [(True, "value")]
    causes = {"long": quantity, "short": quantity, "long_value": value, "short_value": value}
    return sides.comparison(causes, (swapped & (sides.only_ours | sides.only_theirs), "strike"))
