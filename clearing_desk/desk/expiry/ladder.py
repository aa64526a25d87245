"""One symbol's strikes with calls and puts side by side, at its final price or at one that is only being tried."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, ints, match, sum_by, total
from clearing_desk.basics.formatting import counted, grouped, price_text, rupees
from clearing_desk.basics.problem import Refusal, faults, refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.expiry import in_force
from clearing_desk.desk.expiry.classification_tables import series_of_expiry
from clearing_desk.desk.prices.expiring import expiring_today, expiring_with_bands, listed_strikes
from clearing_desk.market.book import direction_of
from clearing_desk.market.contract import CONTRACT_KEY, ExpiryKey
from clearing_desk.market.expiry_terms import Assignment, ExpiryTerms, SettlesInto, terms_by_expiry, terms_frame
from clearing_desk.rules.expiry.classification import CLASSES
from clearing_desk.rules.expiry.what_if import Ladder, StandingLongs, Trial

CALL, PUT = 1, -1


@dataclass(frozen=True)
class LadderView:
    """It holds all that it needs, so the window can try a price without going to the store."""

    terms: ExpiryTerms
    unit: str
    ladder: Ladder
    actual: Trial

    @property
    def strikes(self) -> Ints:
        return np.unique(self.ladder.strike)

    def side(self, values: Ints, direction: int) -> Ints:
        """For each strike, its call's or its put's value."""
        chosen = self.ladder.direction == direction
        return sum_by(np.searchsorted(self.strikes, self.ladder.strike[chosen]), values[chosen], len(self.strikes))

    def at(self, price: int) -> Trial:
        """Only a future that settles in cash can fall to zero or below."""
        return self.ladder.at(price) if price > 0 or self.terms.cash_settled else self.actual

    def _class_words(self, trial: Trial, direction: int) -> list[str]:
        pairs = zip(self.side(self.actual.classes, direction), self.side(trial.classes, direction), strict=True)
        return [CLASSES[new] if new == old or not old else f"{CLASSES[old]} → {CLASSES[new]}" for old, new in pairs]

    def table(self, trial: Trial) -> Table:
        count = len(self.strikes)
        return Table.of(
            call_long=self.side(self.ladder.long, CALL),
            call_short=self.side(self.ladder.short, CALL),
            call_class=self._class_words(trial, CALL),
            strike=self.strikes,
            put_class=self._class_words(trial, PUT),
            put_long=self.side(self.ladder.long, PUT),
            put_short=self.side(self.ladder.short, PUT),
            unit=[self.unit] * count,
            _symbol=[self.terms.symbol] * count,
            _expiry=[self.terms.expiry] * count,
            _market=[self.terms.market] * count,
        )

    def counts(self, trial: Trial) -> str:
        return "   ".join(
            f"{name} {int((trial.classes == number).sum())}" for number, name in enumerate(CLASSES) if name
        )

    def summary(self, trial: Trial) -> str:
        verb = "devolve" if self.terms.settles_into is SettlesInto.FUTURES else "be exercised"
        exercised = f"{grouped(total(trial.exercised))} {self.unit}"
        if trial.price == self.actual.price:
            lead = "In all" if self.terms.assignment is Assignment.ALL else "With the instructions so far"
            return f"{lead}, {exercised} will {verb}, worth {rupees(trial.value)} to the holders."
        moved = counted(int((trial.classes != self.actual.classes).sum()), "series", "series")
        return (
            f"At {price_text(trial.price)}, {moved} would change class, and {exercised} would "
            f"{verb} instead of {grouped(total(self.actual.exercised))}. Nothing is saved."
        )


def _instructed(today: BusinessDate, series: pd.DataFrame) -> tuple[Ints, Ints, StandingLongs]:
    """For these series, the contrary and explicit quantities entered, and the longs under standing instructions."""
    if not has_positions(today):
        none = np.zeros(len(series), dtype=np.int64)
        return none, none, StandingLongs(none[:0], none[:0], none[:0])
    book, entered, ruled = loaded_book(today), in_force.entered_quantities(today), in_force.following_rules(today)
    series_of = match(book.contracts, series, CONTRACT_KEY)
    place = series_of[book.contract[ints(entered, "row")]]
    contrary, explicit = (
        sum_by(place[place >= 0], ints(entered, kind)[place >= 0], len(series)) for kind in ("contrary", "explicit")
    )
    place = series_of[book.contract[ruled.row]]
    own = place >= 0
    return contrary, explicit, StandingLongs(place[own], book["long"][ruled.row[own]], ruled.threshold[own])


@cached_per_date
def view(today: BusinessDate, key: ExpiryKey) -> LadderView:
    expiring = next((expiring for expiring in expiring_today(today) if expiring.key == key), None)
    if not expiring or not expiring.has_options:
        raise refusal("not-found", f"No option of {key.symbol} expires on this date.")
    if expiring.price is None or not expiring.product:
        raise Refusal(*faults(expiring.final.problems))
    today.warn(expiring.final.problems)
    terms = terms_by_expiry(expiring_with_bands(today))[key]
    series = series_of_expiry(today, key)
    contrary, explicit, standing = _instructed(today, series)
    ladder = Ladder(
        strike=ints(series, "strike"),
        direction=direction_of(series),
        long=ints(series, "long"),
        short=ints(series, "short"),
        contrary=contrary,
        explicit=explicit,
        standing=standing,
        listed=listed_strikes(today, terms_frame([terms]))["strike"].tolist(),
        strike_interval=terms.strike_interval,
        band=terms.band,
        multiplier=terms.multiplier,
    )
    return LadderView(terms, expiring.product.quantity_unit, ladder, ladder.at(expiring.price))
