"""Where the desk's figures and the clearing corporation's differ, and the likeliest reason."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, arrow, column_of, distinct, frame_of, ints, locate, match, pick
from clearing_desk.market.book import REPORTED, VALUES, Book, Origin, aligned
from clearing_desk.market.contract import ACCOUNT, CONTRACT, CONTRACT_KEY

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
    """A comparison's result. `breaks` has the `field`, `ours`, `theirs` and `cause` of each figure that differs."""

    breaks: Book
    compared: int


def by_member(book: Book) -> Book:
    """Add up our clients' rows by member, to compare with a PS04, which has no clients."""
    amounts = [str(name) for name in book.rows.columns if name not in ("account", "contract")]
    members = book.accounts.assign(client="")
    listed = distinct(members, ACCOUNT)
    rows = book.rows.assign(account=match(members, listed, ACCOUNT)[book.account])
    return Book(listed, book.contracts, rows).netted(amounts)


def merged_keys(keys: Ints, others: Ints) -> Ints:
    """Merge two ascending lists of keys into one, with each key once."""
    if np.array_equal(keys, others):
        return keys
    new = others[locate(keys, others) < 0]
    return np.insert(keys, np.searchsorted(keys, new), new) if len(new) else keys


def _numbers_in(listed: pd.DataFrame, wanted: pd.DataFrame, names: list[str]) -> Ints | None:
    """Return each wanted row's place in the list, or None if any of them is missing."""
    same_columns = (arrow(listed[name].array).equals(arrow(wanted[name].array)) for name in names)
    if len(listed) == len(wanted) and all(same_columns):
        return np.arange(len(listed))
    place = match(wanted, listed, names)
    return place if (place >= 0).all() else None


def _numbered_alike(ours: Book, theirs: Book) -> list[Book]:
    """Number both books over one list of accounts and one of contracts. Ours nearly always has all of theirs."""
    accounts, account = theirs.accounts, theirs.account
    if (place := _numbers_in(ours.accounts, accounts, ACCOUNT)) is not None:
        accounts, account = ours.accounts, place[account]
    contracts, contract = theirs.contracts[CONTRACT], theirs.contract
    if (place := _numbers_in(ours.contracts, contracts, CONTRACT_KEY)) is not None:
        contracts, contract = ours.contracts, place[contract]
    keys = ours.with_rows(ours.rows[["account", "contract"]])
    return aligned(keys, Book(accounts, contracts, frame_of(account=account, contract=contract)))


def also_in(book: Book, other: Book) -> Mask:
    """Return which rows have an account and contract that the other book has too."""
    one, two = _numbered_alike(book, other)
    return locate(two.keys, one.keys) >= 0


def _spread(book: Book, own_keys: Ints, keys: Ints, names: Sequence[str]) -> tuple[dict[str, Ints], Mask]:
    """Return the book's figures on a longer list of keys, with 0 where it has none, and which keys it lacks."""
    zeros = np.zeros(len(keys), dtype=np.int64)
    if len(own_keys) == len(keys):
        return {name: book[name] if name in book.rows else zeros for name in names}, zeros != 0
    place = np.searchsorted(keys, own_keys)

    def spread(values: Ints | int) -> Ints:
        longer = np.zeros_like(zeros)
        longer[place] = values
        return longer

    return {name: spread(book[name]) if name in book.rows else zeros for name in names}, spread(1) == 0


class _Sides:
    """Both books' figures on one list of rows."""

    def __init__(self, ours: Book, theirs: Book, names: Sequence[str]) -> None:
        our_keys, their_keys = _numbered_alike(ours, theirs)
        keys = merged_keys(our_keys.keys, their_keys.keys)
        self.rows = our_keys
        if len(keys) > len(our_keys):
            account, contract = np.divmod(keys, len(our_keys.contracts))
            self.rows = our_keys.with_rows(frame_of(account=account, contract=contract))
        self.ours, self.only_theirs = _spread(ours, our_keys.keys, keys, names)
        self.theirs, self.only_ours = _spread(theirs, their_keys.keys, keys, names)

    def differ(self, *names: str) -> Mask:
        return np.asarray(np.logical_or.reduce([self.ours[name] != self.theirs[name] for name in names]))

    def misfits(self, figures: dict[str, Ints], *names: str) -> int:
        return sum(int(np.count_nonzero(figures[name] != self.theirs[name])) for name in names)

    def in_account(self, rows: Mask) -> Mask:
        """Return every row of the accounts that have one of these rows."""
        has_one = np.zeros(len(self.rows.accounts), dtype=bool)
        has_one[self.rows.account[rows]] = True
        return np.asarray(has_one[self.rows.account])

    def comparison(self, causes: dict[str, list[Reason]], first: Sequence[Reason] = ()) -> Comparison:
        """List the breaks in each field. A break's cause is the first of the field's reasons that applies."""
        parts = []
        for name, reasons in causes.items():
            rows = np.flatnonzero(self.differ(name))
            tests = [*first, (self.only_ours, "ours"), (self.only_theirs, "theirs"), *reasons]
            applies = [np.broadcast_to(test, len(self.rows))[rows] for test, _ in tests]
            cause = np.select(applies, [list(CAUSES).index(reason) for _, reason in tests])
            figures = {"ours": self.ours[name][rows], "theirs": self.theirs[name][rows]}
            parts.append(self.rows.select(rows).rows.assign(field=name, **figures, cause=cause))
        breaks = self.rows.with_rows(pd.concat(parts, ignore_index=True)).ordered()
        return Comparison(breaks, len(self.rows) * len(causes))

    def agreement(self, fields: Sequence[str]) -> Comparison:
        none = np.zeros(0, dtype=np.int64)
        breaks = frame_of(account=none, contract=none, field=column_of([], str), ours=none, theirs=none, cause=none)
        return Comparison(self.rows.with_rows(breaks), len(self.rows) * len(fields))


def _net_closing(figures: dict[str, Ints], rows: Mask) -> None:
    offset = np.minimum(figures["closing_long"], figures["closing_short"]) * rows
    figures |= {name: figures[name] - offset for name in CLOSING}


def _show_devolved_as_they_do(sides: _Sides, futures: Mask) -> None:
    """Restate our devolved futures as their file shows them: after exercise, from the next day, or as trades.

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
    sides.ours = min(ours, next_day, as_trades, key=lambda form: sides.misfits(form, *HELD, *CLOSING))


def _show_cash_as_they_do(sides: _Sides) -> None:
    """Put options' cash in our mark to market if that fits better, as when they show a future bought at the strike."""
    ours = sides.ours
    if ours["devolved_cash"].any() and not sides.theirs["exercise"].any():
        with_cash = ours | {"mark_to_market": ours["mark_to_market"] + ours["devolved_cash"]}
        sides.ours = min(ours, with_cash, key=lambda form: sides.misfits(form, "mark_to_market"))


def _allow_for_conventions(sides: _Sides, ends: Mask, pays_cash: Mask) -> None:
    """Remove the differences that come only from how a file shows the same result, since they are not breaks."""
    theirs = sides.theirs
    # What expired leaves our book, but their file may keep the lapsed or delivered balance.
    theirs |= {name: theirs[name] * ~ends for name in CLOSING}
    _show_devolved_as_they_do(sides, (sides.rows.direction == 0)[sides.rows.contract] & ~ends)
    _show_cash_as_they_do(sides)
    # An option that settles by delivery pays no cash, whatever value their file puts on it.
    theirs["exercise"] = theirs["exercise"] * (pays_cash | ~ends)
    if theirs["exercise"].min(initial=0) >= 0:
        theirs["exercise"] = np.where(sides.ours["exercise"] < 0, -theirs["exercise"], theirs["exercise"])


def _expiry_reasons(sides: _Sides, facts: pd.DataFrame, place: Ints, is_final: bool) -> dict[str, list[Reason]]:
    """Return each field's possible reasons for a break, in the order in which they are tried."""
    rows = sides.rows
    price, their_price = pick(facts["price"], place), sides.theirs["price"]
    # Some files give an expiring option's own worth, not its underlying's price.
    worth = (price - ints(rows.contracts, "strike")[rows.contract]) * rows.direction[rows.contract]
    same_price = (their_price == price) | ((their_price == worth) & (worth > 0))
    other_price: Reason = ((their_price != 0) & ~same_price, "price")
    gap = sides.ours["assigned"] - sides.theirs["assigned"]
    total_agrees = rows.per_contract(gap)[rows.contract] == 0
    drawn = pick(facts["takes_instructions"], place, False) & (total_agrees | (abs(gap) == pick(facts["lot"], place)))
    position: Reason = (sides.differ(*HELD), "position")
    moved = sides.differ("exercised", "assigned")
    closing: list[Reason] = [position, (sides.in_account(moved), "follows"), (True, "position")]
    provisional: Reason = (not is_final, "provisional")
    estimate: Reason = (sides.ours["estimate"] > 0, "estimate")
    return {
        "long": [(True, "position")],
        "short": [(True, "position")],
        "exercised": [position, other_price, provisional, (True, "instruction")],
        "assigned": [position, other_price, provisional, estimate, (drawn, "draw"), (True, "ratio")],
        "closing_long": closing,
        "closing_short": closing,
        "exercise": [position, (moved, "follows"), (same_price, "lot"), (True, "price")],
        "premium": [(True, "position")],
        "mark_to_market": [position, (True, "day")],
    }


def compare_expiry(ours: Book, theirs: Book, fields: list[str], facts: pd.DataFrame) -> Comparison:
    """Compare an expiry, in units and paise. Chosen: a break is a field that differs in every form a file may take.

    `facts` has, for our contracts: `lot`, `takes_instructions`, `ends`, `pays_cash` and the final `price`.
    """
    sides = _Sides(ours, theirs, [*HELD, *REPORTED, "estimate", "price", "devolved_cash"])
    if not sides.misfits(sides.ours, *fields):
        return sides.agreement(fields)
    place = match(sides.rows.contracts, facts, CONTRACT_KEY)[sides.rows.contract]
    _allow_for_conventions(sides, pick(facts["ends"], place, False), pick(facts["pays_cash"], place, False))
    if not sides.misfits(sides.ours, *fields):
        return sides.agreement(fields)
    reasons = _expiry_reasons(sides, facts, place, bool(theirs.rows["origin"].iloc[0] == Origin.FINAL))
    # A future that only one side holds after exercise is no missing row: it came from devolvement.
    on_one_side = (sides.only_ours | sides.only_theirs) & ~sides.differ(*HELD) & sides.differ(*CLOSING)
    devolved = on_one_side & sides.in_account(sides.differ("exercised", "assigned"))
    return sides.comparison({name: reasons[name] for name in fields}, [(devolved, "follows")])


def compare_action(ours: Book, theirs: Book, fields: list[str], adjusted: bool) -> Comparison:
    """Compare a corporate action. Chosen: an account's unmatched option on each side is one position at two strikes."""
    sides = _Sides(ours, theirs, [*HELD, *VALUES])
    lone = (sides.only_ours | sides.only_theirs) & (sides.rows.direction != 0)[sides.rows.contract]
    swapped = lone & sides.in_account(lone & sides.only_ours) & sides.in_account(lone & sides.only_theirs)
    quantity = "lot" if adjusted else "position"
    value: list[Reason] = [(sides.differ(*HELD), quantity), (True, "value")]
    causes: dict[str, list[Reason]] = {name: [(True, quantity)] if name in HELD else value for name in fields}
    return sides.comparison(causes, [(swapped & adjusted, "strike")])
