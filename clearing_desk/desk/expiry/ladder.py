"""One symbol's strikes with calls and puts side by side, at its final price or at one that is only being tried."""

from dataclasses import dataclass, replace

import numpy as np

from clearing_desk.basics.arrays import Ints, Row, flags, frame_from, ints, match, records, sum_by, take, total
from clearing_desk.basics.problem import Problem, faults
from clearing_desk.basics.spelling import counted, day_text, grouped, price_text, rupees
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.expiry import run
from clearing_desk.desk.expiry.run import expiry_inputs
from clearing_desk.desk.expiry.tables import expiring_series
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.books import loaded_book
from clearing_desk.market.book import direction_of
from clearing_desk.market.contract import SERIES
from clearing_desk.rules.expiry.classification import CLASSES
from clearing_desk.rules.expiry.run import RULE_VALUES
from clearing_desk.rules.expiry.what_if import Ladder, Trial


@dataclass(frozen=True)
class LadderView:
    """It holds all that it needs, so the window can try a price without going to the store."""

    terms: Row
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
        return self.ladder.at(price)

    def table(self, trial: Trial) -> Table:
        ladder, columns = self.ladder, {}
        for name, direction in (("call", 1), ("put", -1)):
            now, was = self.side(trial.classes, direction), self.side(self.actual.classes, direction)
            columns[name] = {
                f"{name}_long": self.side(ladder.long, direction),
                f"{name}_short": self.side(ladder.short, direction),
                f"{name}_class": [
                    CLASSES[new] if new == old or not old else f"{CLASSES[old]} → {CLASSES[new]}"
                    for new, old in zip(now, was, strict=True)
                ],
            }
        named = {f"_{name}": [self.terms[name]] * len(self.strikes) for name in ("symbol", "expiry")}
        put = columns["put"]
        return Table.of(**columns["call"], strike=self.strikes, put_class=put.pop("put_class"), **put, **named)

    def counts(self, trial: Trial) -> str:
        return "   ".join(
            f"{name} {int((trial.classes == number).sum())}" for number, name in enumerate(CLASSES) if name
        )

    def summary(self, trial: Trial) -> str:
        verb = "devolve" if self.terms["settles_into"] == "futures" else "be exercised"
        done, before = total(trial.exercised), total(self.actual.exercised)
        if trial.price == self.actual.price:
            lead = "With the instructions so far" if self.terms["settles_into"] in ("futures", "goods") else "In all"
            return f"{lead}, {grouped(done)} will {verb}, worth {rupees(trial.value)} to the holders."
        moved = counted(int((trial.classes != self.actual.classes).sum()), "series", "series")
        return (
            f"At {price_text(trial.price)}, {moved} would change class, and {grouped(done)} would "
            f"{verb} instead of {grouped(before)}. Nothing is saved."
        )


def choices(evening: Evening) -> dict[str, tuple[str, str]]:
    """Each symbol and expiry that has a ladder, by its name in a list; those held come first."""
    found = sorted(
        (each for each in prices.endings(evening) if each.has_options and each.final.price),
        key=lambda each: not each.held,
    )
    return {
        each.symbol + (f" {day_text(each.expiry)}" if each.expiry != evening.date else ""): (each.symbol, each.expiry)
        for each in found
    }


def gaps(evening: Evening) -> list[Problem]:
    """Why some symbols have no ladder yet."""
    return [replace(each, warning=True) for each in faults(run.expiry_gaps(evening))]


@derived
def view(evening: Evening, symbol: str, day: str) -> LadderView:
    (terms,) = (
        row for row in records(prices.endings_with_bands(evening)) if (row["symbol"], row["expiry"]) == (symbol, day)
    )
    every, book, given = expiring_series(evening), loaded_book(evening), expiry_inputs(evening).instructions
    series = take(every, flags((every["symbol"] == symbol) & (every["expiry"] == day)))
    contract, place = book.contract[ints(given, "row")], match(series, book.contracts, SERIES)
    contrary, explicit = (
        np.append(sum_by(contract, ints(given, kind), len(book.contracts)), 0)[place]
        for kind in ("contrary", "explicit")
    )
    listed = prices.listed_strikes(evening, frame_from([terms], RULE_VALUES))["strike"].tolist()
    held = ints(series, "strike"), direction_of(series), ints(series, "long"), ints(series, "short")
    ladder = Ladder(*held, contrary, explicit, listed, terms["strike_interval"], terms["band"], terms["multiplier"])
    return LadderView(terms, ladder, ladder.at(terms["price"]))
