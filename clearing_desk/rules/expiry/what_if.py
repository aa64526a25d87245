"""One symbol's strikes, summed up so that another price can be tried without touching the book."""

from dataclasses import dataclass

import numpy as np

from clearing_desk.basics.arrays import Ints, total
from clearing_desk.market.money import value_paise
from clearing_desk.rules.expiry.classification import UNKNOWN, band_of, classes_of, strikes_counted
from clearing_desk.rules.expiry.exercise import exercised


@dataclass(frozen=True)
class Trial:
    price: int
    band: tuple[int, int]
    classes: Ints
    exercised: Ints
    value: int
    """What the holders gain by those exercises, in paise."""


@dataclass(frozen=True)
class Ladder:
    """The arrays have an entry for each series."""

    strike: Ints
    direction: Ints
    long: Ints
    short: Ints
    contrary: Ints
    explicit: Ints
    listed: list[int]
    strike_interval: int
    band: int
    multiplier: int

    def at(self, price: int) -> Trial:
        strikes = strikes_counted(self.strike.tolist(), self.listed, self.strike_interval, price, self.band)
        band = band_of(strikes, price, self.band)
        classes = classes_of(self.strike, self.direction, price, *band)
        if self.band and not strikes:
            classes[:] = UNKNOWN
        done = exercised(self.long, classes, self.contrary, self.explicit)
        gains = value_paise(done, (price - self.strike) * self.direction, np.full(len(done), self.multiplier))
        return Trial(price, band, classes, done, total(gains))
