"""The roll-forward check. Chosen: today's book is yesterday's closing plus today's trades, in signed net quantities."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, flags, frame_of, locate, match, number_keys, pick, sum_by, take
from clearing_desk.market.book import Book
from clearing_desk.market.contract import ACCOUNT, CONTRACT_KEY
from clearing_desk.market.markets import Market, Markets
from clearing_desk.rules.settlement.activity import DayBooks

QUANTITIES = ["brought_forward", "traded", "held", "difference"]


def _extended(known: pd.DataFrame, other: pd.DataFrame, keys: list[str]) -> tuple[pd.DataFrame, Ints]:
    """Return the known list with the other's new entries appended, and the place of each of the other's in it."""
    if other is known or other.equals(known):
        return known, np.arange(len(known))
    number = match(other, known, keys)
    new = np.flatnonzero(number < 0)
    number[new] = len(known) + np.arange(len(new))
    return pd.concat([known, take(other[list(known.columns)], new)], ignore_index=True), number


def _differing(held_keys: Ints, held: Ints, expected_keys: Ints, expected: Ints) -> tuple[Ints, Ints]:
    """Return the keys where held less expected is not 0, and that gap. Only what is no longer held needs sorting."""
    position = locate(held_keys, expected_keys)
    is_gone = position < 0
    place, first = number_keys(expected_keys[is_gone])
    position[is_gone] = len(held) + place
    difference = -sum_by(position, expected, len(held) + len(first))
    difference[: len(held)] += held
    rows = np.flatnonzero(difference)
    return np.concatenate([held_keys, expected_keys[is_gone][first]])[rows], difference[rows]


def differences(closing: Book, today: DayBooks) -> Book:
    """Return the accounts and contracts for which held ≠ brought forward + traded, in no order.

    `closing` is yesterday's, under today's names. `from_file` marks a row that has an exchange file's day columns.
    """
    held = today.positions
    traded = today.activity.select(today.activity["dealt"] != 0)
    accounts, account = _extended(held.accounts, closing.accounts, ACCOUNT)
    contracts, contract = _extended(held.contracts, closing.contracts, CONTRACT_KEY)
    width = max(len(contracts), 1)
    held_keys = held.account * width + held.contract
    traded_keys = traded.account * width + traded.contract
    brought_keys = account[closing.account] * width + contract[closing.contract]
    expected_keys = np.concatenate([traded_keys, brought_keys])
    expected = np.concatenate([traded["dealt"], closing["long"] - closing["short"]])
    differing, difference = _differing(held_keys, held["closing"], expected_keys, expected)
    position = locate(held_keys, differing)
    figures = {
        "traded": pick(traded.rows["dealt"], locate(traded_keys, differing)),
        "held": pick(held.rows["closing"], position),
        "difference": difference,
        "from_file": pick(held.rows["from_file"], position, False),
    }
    figures["brought_forward"] = figures["held"] - figures["traded"] - figures["difference"]
    return Book(accounts, contracts, frame_of(account=differing // width, contract=differing % width, **figures))


@dataclass(frozen=True)
class Coverage:
    """The members and markets that a day's files cover."""

    members: frozenset[str]
    """The clearing members that have a position or a trade."""
    balanced: frozenset[Market]
    """The markets in which every contract has as many longs as shorts, as in the whole market's book."""

    @staticmethod
    def of(positions: Book, markets: Markets) -> "Coverage":
        uneven = markets.among(positions.per_contract(positions["closing"]) != 0)
        members = frozenset(positions.accounts["clearing_member"].unique())
        return Coverage(members, frozenset(markets.listed).difference(uneven))


def covered(rows: Book, markets: Markets, before: Coverage, today: Coverage) -> Mask:
    """Return which rows are of members that both days cover. Two whole books cover even a member that has left."""
    in_both = flags(rows.accounts["clearing_member"].isin(before.members & today.members))
    return np.asarray(in_both[rows.account] | markets.within(before.balanced & today.balanced)[rows.contract])
