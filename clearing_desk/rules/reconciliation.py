"""Where the desk's figures and the clearing corporation's differ, and the likeliest reason."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, distinct, ints, locate, match, pick, take
from clearing_desk.market.book import REPORTED, VALUES, Book, aligned, joined
from clearing_desk.market.contract import ACCOUNT, SERIES

CAUSES = {
    "ours": "A row on one side only: the clearing corporation does not have it",
    "theirs": "A row on one side only: the desk does not have it",
    "position": "The position itself differs: a trade missing on one side",
    "price": "Another final settlement price",
    "instruction": "An instruction not received, or received by one side only",
    "provisional": "Their file shows no exercise at all: it is provisional, or an instruction was not received",
    "estimate": "Ours is an estimate: load their final file",
    "draw": "The draw: the series' total agrees, or the gap is one lot",
    "ratio": "Another exercise ratio: an instruction not received elsewhere, or the draw",
    "follows": "Follows from a difference in exercise or assignment",
    "day": "Another settlement price, or a trade on one side only",
    "lot": "Another lot or multiplier, or rounding",
    "strike": "A row on one side only: another strike, from another factor or rounding",
    "value": "Another settlement price, or rounding",
}
MONEY = ("exercise", "premium", "mark_to_market", "long_value", "short_value")
HELD = ["long", "short"]
CLOSING = ["closing_long", "closing_short"]

Reason = tuple[Mask | bool, str]
"""The rows to which one of `CAUSES` applies."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """`breaks` has a row for each figure that differs: its `field`, `ours`, `theirs` and `cause`."""

    breaks: Book
    compared: int


def by_member(book: Book) -> Book:
    """A PS04 has no clients, so ours are added up to meet it."""
    amounts = [str(name) for name in book.rows.columns if name not in ("account", "contract")]
    members = book.accounts.assign(client="")
    listed = distinct(members, ACCOUNT)
    rows = book.rows.assign(account=match(members, listed, ACCOUNT)[book.account])
    return Book(listed, book.contracts, rows).netted(amounts)


def of_members(book: Book, members: pd.DataFrame) -> Mask:
    return np.asarray(match(book.accounts, members, list(members.columns)) >= 0)[book.account]


def also_in(book: Book, other: Book) -> Mask:
    """The rows whose account and contract the other book has too."""
    one, two = aligned(*(_keys_only(each) for each in (book, other)))
    return locate(two.keys, one.keys) >= 0


def _keys_only(book: Book) -> Book:
    return Book(book.accounts, book.contracts[SERIES], book.rows[["account", "contract"]])


class _Sides:
    """Both books' figures on one list of rows, with 0 where a side has none."""

    def __init__(self, ours: Book, theirs: Book, names: Sequence[str]) -> None:
        keys = aligned(_keys_only(ours), _keys_only(theirs))
        self.rows = joined(*keys).netted([])
        our_place, their_place = (locate(each.keys, self.rows.keys) for each in keys)
        self.only_theirs, self.only_ours = our_place < 0, their_place < 0
        self.ours, self.theirs = self._figures(ours, our_place, names), self._figures(theirs, their_place, names)

    def _figures(self, book: Book, place: Ints, names: Sequence[str]) -> dict[str, Ints]:
        zeros = np.zeros(len(self.rows), dtype=np.int64)
        return {name: pick(book.rows[name], place) if name in book.rows else zeros for name in names}

    def differ(self, *names: str) -> Mask:
        return np.asarray(np.any([self.ours[name] != self.theirs[name] for name in names], axis=0))

    def in_account(self, rows: Mask) -> Mask:
        """Every row of the accounts that have one of these."""
        return np.isin(self.rows.account, self.rows.account[rows])

    def comparison(self, causes: dict[str, list[Reason]], first: Sequence[Reason] = ()) -> Comparison:
        """Each field's cause is the first of its reasons that applies."""
        parts = []
        for name, reasons in causes.items():
            rows = np.flatnonzero(self.differ(name))
            tests = [*first, (self.only_ours, "ours"), (self.only_theirs, "theirs"), *reasons]
            applies = [np.broadcast_to(test, len(self.rows))[rows] for test, _ in tests]
            cause = np.select(applies, [list(CAUSES).index(reason) for _, reason in tests])
            figures = {"ours": self.ours[name][rows], "theirs": self.theirs[name][rows]}
            parts.append(take(self.rows.rows, rows).assign(field=name, **figures, cause=cause))
        breaks = self.rows.with_rows(pd.concat(parts, ignore_index=True)).ordered()
        return Comparison(breaks, len(self.rows) * len(causes))


def _net_closing(figures: dict[str, Ints], rows: Mask) -> None:
    offset = np.minimum(figures["closing_long"], figures["closing_short"]) * rows
    figures |= {name: figures[name] - offset for name in CLOSING}


def _show_devolved_as_they_do(sides: _Sides, futures: Mask) -> None:
    """A file may show devolved futures after exercise, only from the next day, or as trades of the day.

    All three agree with the same exercises, so the one that fits the whole file best is taken.
    """
    ours = sides.ours
    devolved = futures & (ours["closing_long"] - ours["closing_short"] != ours["long"] - ours["short"])
    if not devolved.any():
        return
    for figures in (ours, sides.theirs):
        _net_closing(figures, devolved)
    pairs = list(zip(HELD, CLOSING, strict=True))
    next_day = ours | {after: np.where(devolved, ours[before], ours[after]) for before, after in pairs}
    _net_closing(next_day, devolved)
    as_trades = ours | {before: np.where(devolved, ours[after], ours[before]) for before, after in pairs}

    def misfits(view: dict[str, Ints]) -> int:
        return sum(int(np.count_nonzero(view[name] != sides.theirs[name])) for name in (*HELD, *CLOSING))

    sides.ours = min(ours, next_day, as_trades, key=misfits)


def _allow_for_conventions(sides: _Sides, ends: Mask, pays_cash: Mask) -> None:
    """Files differ in how they show the same result, and that is no break."""
    theirs = sides.theirs
    # What expired leaves our book, but their file may keep the lapsed or delivered balance.
    theirs |= {name: theirs[name] * ~ends for name in CLOSING}
    _show_devolved_as_they_do(sides, (sides.rows.direction == 0)[sides.rows.contract] & ~ends)
    # An option that settles by delivery pays no cash, whatever value their file puts on it.
    theirs["exercise"] = theirs["exercise"] * (pays_cash | ~ends)
    if theirs["exercise"].min(initial=0) >= 0:
        theirs["exercise"] = np.where(sides.ours["exercise"] < 0, -theirs["exercise"], theirs["exercise"])


def compare_expiry(ours: Book, theirs: Book, fields: list[str], facts: pd.DataFrame) -> Comparison:
    """`facts` has, for our contracts: `lot`, `takes_instructions`, `ends`, `pays_cash` and the final `price`."""
    sides = _Sides(ours, theirs, [*HELD, *REPORTED, "estimate", "price"])
    rows = sides.rows
    place = match(rows.contracts, facts, SERIES)[rows.contract]
    _allow_for_conventions(sides, pick(facts["ends"], place, False), pick(facts["pays_cash"], place, False))

    price, their_price = pick(facts["price"], place), sides.theirs["price"]
    # Some files give an expiring option's own worth, not its underlying's price.
    worth = (price - ints(rows.contracts, "strike")[rows.contract]) * rows.direction[rows.contract]
    same_price = (their_price == price) | ((their_price == worth) & (worth > 0))
    priced: Reason = ((their_price > 0) & ~same_price, "price")
    gap = sides.ours["assigned"] - sides.theirs["assigned"]
    total_agrees = rows.per_contract(gap)[rows.contract] == 0
    drawn = pick(facts["takes_instructions"], place, False) & (total_agrees | (abs(gap) == pick(facts["lot"], place)))
    other_position = sides.differ(*HELD)
    position: Reason = (other_position, "position")
    moved = sides.differ("exercised", "assigned")
    closing: list[Reason] = [position, (sides.in_account(moved), "follows"), (True, "position")]
    provisional: Reason = (not (sides.theirs["exercised"].any() or sides.theirs["assigned"].any()), "provisional")
    estimate: Reason = (sides.ours["estimate"] > 0, "estimate")
    causes: dict[str, list[Reason]] = {
        "long": [(True, "position")],
        "short": [(True, "position")],
        "exercised": [position, priced, provisional, (True, "instruction")],
        "assigned": [position, priced, provisional, estimate, (drawn, "draw"), (True, "ratio")],
        "closing_long": closing,
        "closing_short": closing,
        "exercise": [position, (moved, "follows"), (same_price, "lot"), (True, "price")],
        "premium": [(True, "position")],
        "mark_to_market": [position, (True, "day")],
    }
    # A future that only one side holds after exercise is no missing row: it came from devolvement.
    devolved = (
        (sides.only_ours | sides.only_theirs) & ~other_position & sides.differ(*CLOSING) & sides.in_account(moved)
    )
    return sides.comparison({name: causes[name] for name in fields}, [(devolved, "follows")])


def compare_action(ours: Book, theirs: Book, fields: list[str], adjusted: bool) -> Comparison:
    sides = _Sides(ours, theirs, [*HELD, *VALUES])
    lone = (sides.only_ours | sides.only_theirs) & (sides.rows.direction != 0)[sides.rows.contract]
    swapped = lone & sides.in_account(lone & sides.only_ours) & sides.in_account(lone & sides.only_theirs)
    quantity = "lot" if adjusted else "position"
    value: list[Reason] = [(sides.differ(*HELD), quantity), (True, "value")]
    causes: dict[str, list[Reason]] = {name: [(True, quantity)] if name in HELD else value for name in fields}
    return sides.comparison(causes, [(swapped & adjusted, "strike")])
