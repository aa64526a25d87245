"""Assignment in a member's book, which the clearing corporation decides. All quantities are in units."""

from typing import NamedTuple

import numpy as np

from clearing_desk.basics.arrays import Ints, ints, locate, pick
from clearing_desk.market.book import Book
from clearing_desk.market.expiry_terms import Assignment
from clearing_desk.market.money import multiply_exact
from clearing_desk.rules.expiry.assignment import whole_share
from clearing_desk.rules.expiry.classification import OTM
from clearing_desk.rules.expiry.inputs import ExpiryInputs


class Estimate(NamedTuple):
    likeliest: Ints
    least: Ints
    most: Ints


def with_nothing_known(inputs: ExpiryInputs, options: Book) -> Estimate:
    """Estimate that a series with intrinsic value is assigned in full, and any other not at all (chosen)."""
    contract, short = options.contract, options["short"]
    likeliest = np.where(inputs.worth[contract] > 0, short, 0)
    nobody_can_decline = inputs.assigned_by(Assignment.ALL)[contract]
    nobody_can_exercise = inputs.classes[contract] == OTM
    return Estimate(likeliest, np.where(nobody_can_decline, likeliest, 0), np.where(nobody_can_exercise, 0, short))


def by_pro_rata_ratio(short: Ints, lot: Ints, exercised: Ints, long: Ints) -> Estimate:
    """Estimate the share rounded down to a lot, or one more (NCCL/CLEARING-033/2024, 9d to 9g). Chosen: the nearer."""
    likeliest = multiply_exact(short // lot, exercised, divisor=long) * lot
    whole, remainder = whole_share(short // lot, exercised, long)
    return Estimate(likeliest, whole * lot, np.minimum((whole + (remainder > 0)) * lot, short))


def by_random_ratio(short: Ints, lot: Ints, exercised: Ints, long: Ints) -> Estimate:
    """Estimate from what the other shorts cannot absorb, up to all that was exercised (NCL/COM/45448, 2.2)."""
    likeliest = by_pro_rata_ratio(short, lot, exercised, long).likeliest
    others = np.maximum(long - short, 0)
    return Estimate(likeliest, np.clip(exercised - others, 0, likeliest), np.clip(exercised, likeliest, short))


def assign_member(inputs: ExpiryInputs, options: Book) -> dict[str, Ints]:
    """Return each short's assignment: from the final file, else the market's ratio, else its intrinsic value."""
    contract, short = options.contract, options["short"]
    estimate = with_nothing_known(inputs, options)

    def supersede(rows: Ints, better: Estimate) -> None:
        for figures, better_figures in zip(estimate, better, strict=True):
            figures[rows] = better_figures

    exercised, long = inputs.market_ratio()
    # All or nothing needs no lot, and stock options may not have one.
    lot = np.where((exercised > 0) & (exercised < long), inputs.lot, 1)
    is_random = inputs.assigned_by(Assignment.RANDOM)
    for contracts, rule in ((~is_random, by_pro_rata_ratio), (is_random, by_random_ratio)):
        rows = np.flatnonzero((contracts & (long > 0))[contract])
        series = contract[rows]
        supersede(rows, rule(short[rows], lot[series], exercised[series], long[series]))

    place = locate(ints(inputs.reported, "row"), options["row"])
    final = np.flatnonzero(place >= 0)
    reported = pick(inputs.reported["assigned"], place[final])
    supersede(final, Estimate(reported, reported, reported))

    none = np.zeros(len(short), dtype=np.int64)
    return {
        "assigned": estimate.likeliest,
        "least": estimate.least,
        "most": estimate.most,
        "estimate": ((place < 0) & (short > 0)).astype(np.int64),
        "second_round": none,
        "drawn": none,
    }
