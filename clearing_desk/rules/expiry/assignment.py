"""Sharing out what was exercised among the shorts of each series, in whole lots."""

from dataclasses import dataclass

import numpy as np

from clearing_desk.basics.arrays import SAFE, Ints, too_large, total
from clearing_desk.basics.problem import refusal
from clearing_desk.market.book import Book
from clearing_desk.rules.expiry import draw

NOT_DRAWN, LOST, WON = range(3)
DRAW_WORDS = ("", "lost", "won")
MOST_LOTS_DRAWN = 50_000_000


@dataclass(frozen=True)
class Shares:
    """For each short, in lots."""

    first_round: Ints
    second_round: Ints
    drawn: Ints


def whole_share(short: Ints, exercised: Ints, long: Ints) -> tuple[Ints, Ints]:
    """Short × exercised ÷ long, as its whole part and its remainder."""
    if int(short.max(initial=0)) * int(exercised.max(initial=0)) >= SAFE and (short * 1.0 * exercised >= SAFE).any():
        raise too_large()
    return np.divmod(short * exercised, long)


def _ascending(series: Ints, values: Ints) -> Ints:
    """The values in order, series by series."""
    span = int(values.max(initial=0)) + 1
    if span * int(series.max(initial=0) + 1) < SAFE:
        return np.sort(series * span + values) % span
    return values[np.lexsort((values, series))]


def _lowest(series: Ints, tickets: draw.Tickets, places: Ints) -> Ints:
    """The rows that hold the lowest `places[series]` tickets of their series."""
    order = np.lexsort((tickets, series))
    ordered = series[order]
    return order[np.arange(len(order)) - np.searchsorted(ordered, np.arange(len(places)))[ordered] < places[ordered]]


def pro_rata(shorts: Book, lots: Ints, exercised: Ints, long: Ints, seed: int) -> Shares:
    """NCCL/CLEARING-033/2024, section 9. `exercised` and `long` are each contract's totals, in lots."""
    series = shorts.contract
    first, remainder = whole_share(lots, exercised[series], long[series])
    left = exercised - shorts.per_contract(first)
    # The cut is the remainder that earns a series' last spare lot.
    ascending = _ascending(series, remainder)
    ends = np.cumsum(np.bincount(series, minlength=len(left)))
    spare = (left > 0) & (np.diff(ends, prepend=0) > 0)
    cut = np.full(len(left), SAFE)
    cut[spare] = ascending[(ends - left)[spare]]
    second, tied = (remainder > cut[series]).astype(np.int64), remainder == cut[series]
    places = left - shorts.per_contract(second)
    contested = tied & (shorts.per_contract(tied.astype(np.int64)) > places)[series]
    second[tied & ~contested] = 1
    rows = np.flatnonzero(contested)
    winners = rows[_lowest(series[rows], draw.tickets(draw.starts(seed, shorts.select(rows))), places)]
    second[winners] = 1
    return Shares(first, second, np.where(contested, LOST + second, NOT_DRAWN))


def at_random(shorts: Book, lots: Ints, exercised: Ints, seed: int) -> Shares:
    """NCL/COM/45448, section 2.2: every short lot holds one ticket."""
    if total(lots) > MOST_LOTS_DRAWN:
        raise refusal("too-large", "More than 50 million lots would have to be drawn.", "Check the product's lot.")
    owner = np.repeat(np.arange(len(lots)), lots)
    number = np.arange(len(owner)) - (np.cumsum(lots) - lots)[owner] + 1
    winners = _lowest(shorts.contract[owner], draw.tickets(draw.starts(seed, shorts)[owner], number), exercised)
    assigned = np.bincount(owner[winners], minlength=len(lots))
    return Shares(assigned, np.zeros_like(assigned), np.where(assigned > 0, WON, LOST))
