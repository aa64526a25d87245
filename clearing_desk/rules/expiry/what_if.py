"""One symbol's strikes, summed up so that another price can be tried without touching the book."""

from dataclasses import dataclass

import numpy as np

from clearing_desk.basics.arrays import Ints, sum_by, total
from clearing_desk.market.money import value_paise
from clearing_desk.rules.expiry.classification import UNKNOWN, band_of, classes_of, strikes_counted
from clearing_desk.rules.expiry.exercise import exercised
from clearing_desk.rules.expiry.standing import standing_quantities


@dataclass(frozen=True)
class Trial:
    price: int
    band: tuple[int, int]
    classes: Ints
    exercised: Ints
    value: int
    """What the holders gain by those exercises, in paise."""


@dataclass(frozen=True)
class StandingLongs:
    """Longs that follow a standing instruction, whose effect depends on the price."""

    series: Ints
    long: Ints
    threshold: Ints


@dataclass(frozen=True)
class Ladder:
    """One expiry's option series. Each array has an entry for each series."""

    strike: Ints
    direction: Ints
    long: Ints
    short: Ints
    contrary: Ints
    explicit: Ints
    standing: StandingLongs
    listed: list[int]
    strike_interval: int
    band: int
    multiplier: int

    def at(self, price: int) -> Trial:
        """Apply the rules of `classification`, `standing` and `exercise` at this price."""
        strikes = strikes_counted(self.strike.tolist(), self.listed, self.strike_interval, price, self.band)
        band = band_of(strikes, price, self.band)
        classes = classes_of(self.strike, self.direction, price, *band)
        if self.band and not strikes:
            classes[:] = UNKNOWN
        worth = (price - self.strike) * self.direction
        series = self.standing.series
        by_rule = standing_quantities(self.standing.long, classes[series], worth[series], self.standing.threshold)
        contrary, explicit = (sum_by(series, quantity, len(worth)) for quantity in by_rule)
        quantity = exercised(self.long, classes, self.contrary + contrary, self.explicit + explicit)
        gains = value_paise(quantity, worth, np.full(len(worth), self.multiplier))
        return Trial(price, band, classes, quantity, total(gains))
