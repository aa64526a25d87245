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
class Allotment:
    """The lots assigned to each short in each round, and how it fared in any draw."""

    first_round: Ints
    second_round: Ints
    drawn: Ints


def whole_share(short: Ints, exercised: Ints, long: Ints) -> tuple[Ints, Ints]:
    """Return the whole part and remainder of short × exercised ÷ long, in lots (NCCL/CLEARING-033/2024, 9c to 9e)."""
    if int(short.max(initial=0)) * int(exercised.max(initial=0)) >= SAFE and (short * 1.0 * exercised >= SAFE).any():
        raise too_large()
    return np.divmod(short * exercised, long)


def _ascending(series: Ints, values: Ints) -> Ints:
    """Return the values sorted by series, and ascending within each."""
    span = int(values.max(initial=0)) + 1
    if span * int(series.max(initial=0) + 1) < SAFE:
        return np.sort(series * span + values) % span
    return values[np.lexsort((values, series))]


def _lowest(series: Ints, tickets: draw.Tickets, places: Ints) -> Ints:
    """Return the rows that hold the lowest `places[series]` tickets of their series."""
    order = np.lexsort((tickets, series))
    ordered = series[order]
    return order[np.arange(len(order)) - np.searchsorted(ordered, np.arange(len(places)))[ordered] < places[ordered]]


def _cut(series: Ints, remainder: Ints, spare_lots: Ints) -> Ints:
    """Return the remainder that earns each series' last spare lot, or an unreachable one if it has no spare lot."""
    shorts = np.bincount(series, minlength=len(spare_lots))
    has_spare = (spare_lots > 0) & (shorts > 0)
    cut = np.full(len(spare_lots), SAFE)
    cut[has_spare] = _ascending(series, remainder)[(np.cumsum(shorts) - spare_lots)[has_spare]]
    return cut


def pro_rata(shorts: Book, lots: Ints, exercised: Ints, long: Ints, seed: int) -> Allotment:
    """Assign pro rata (NCCL/CLEARING-033/2024, section 9). `exercised` and `long` are contract totals, in lots."""
    series = shorts.contract
    # 9d and 9e: each short's share, rounded down.
    first_round, remainder = whole_share(lots, exercised[series], long[series])
    spare_lots = exercised - shorts.per_contract(first_round)

    # 9f and 9g: the spare lots go one each, from the largest remainder down.
    cut = _cut(series, remainder, spare_lots)[series]
    second_round = (remainder > cut).astype(np.int64)
    at_cut = remainder == cut
    lots_at_cut = spare_lots - shorts.per_contract(second_round)
    is_contested = at_cut & (shorts.per_contract(at_cut.astype(np.int64)) > lots_at_cut)[series]
    second_round[at_cut & ~is_contested] = 1

    # 9h: where equal remainders compete for too few lots, a random number decides.
    rows = np.flatnonzero(is_contested)
    tickets = draw.tickets(draw.starts(seed, shorts.select(rows)))
    second_round[rows[_lowest(series[rows], tickets, lots_at_cut)]] = 1
    return Allotment(first_round, second_round, np.where(is_contested, LOST + second_round, NOT_DRAWN))


def at_random(shorts: Book, lots: Ints, exercised: Ints, seed: int) -> Allotment:
    """Assign at random, in lots (NCL/COM/45448, section 2.2). Chosen: every short lot holds one ticket."""
    if total(lots) > MOST_LOTS_DRAWN:
        raise refusal("too-large", "More than 50 million lots would have to be drawn.", "Check the product's lot.")
    owner = np.repeat(np.arange(len(lots)), lots)
    number = np.arange(len(owner)) - (np.cumsum(lots) - lots)[owner] + 1
    winners = _lowest(shorts.contract[owner], draw.tickets(draw.starts(seed, shorts)[owner], number), exercised)
    assigned = np.bincount(owner[winners], minlength=len(lots))
    return Allotment(assigned, np.zeros_like(assigned), np.where(assigned > 0, WON, LOST))
