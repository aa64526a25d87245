"""Tables of what is in, near and out of the money, and one symbol's strike ladder at any price."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from clearing_desk.basics.arrays import Ints, distinct, flags, ints, match, pick, sum_by, take, total
from clearing_desk.basics.formatting import counted, grouped, price_text, rupees
from clearing_desk.basics.problem import Problem, Refusal, faults, refusal, refuse_faults
from clearing_desk.basics.table import Prices, Table, columns_of
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.book.quotes import listed_series
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.expiry import in_force
from clearing_desk.desk.expiry.read_run import RunOptions, expiry_gaps, expiry_inputs, run_record, usual_mode
from clearing_desk.desk.prices.expiring import expiring_today, expiring_with_bands, listed_strikes
from clearing_desk.market.book import direction_of
from clearing_desk.market.contract import CONTRACT_KEY, EXPIRY_KEY, ExpiryKey
from clearing_desk.market.expiry_terms import Assignment, ExpiryTerms, SettlesInto, terms_by_expiry, terms_frame
from clearing_desk.market.money import value_paise
from clearing_desk.market.quotes import Source
from clearing_desk.rules.expiry.classification import CLASSES, UNKNOWN, classify
from clearing_desk.rules.expiry.final_price import FinalPrice, may_change_sides
from clearing_desk.rules.expiry.what_if import Ladder, StandingLongs, Trial

SOURCES = {
    Source.OFFICER: "The officer",
    Source.BHAVCOPY: "Bhavcopy",
    Source.SETTLEMENT_FILE: "Settlement price file",
    Source.POSITION_FILE: "Position file",
    Source.OTHER_EXCHANGE: "Another exchange's file",
    Source.CASH_CLOSE: "Cash close",
    Source.POLLS: "Spot polls",
}
CALL, PUT = 1, -1


@cached_per_date
def expiring_series(today: BusinessDate) -> pd.DataFrame:
    """Return the expiring series, held or listed, each with its open interest, class and final price."""
    expiries = expiring_with_bands(today)
    series = listed_series(today)[CONTRACT_KEY].assign(long=0, short=0)
    if has_positions(today) or not len(series):
        book = loaded_book(today)
        open_interest = {side: book.per_contract(book[side]) for side in ("long", "short")}
        series = pd.concat([book.contracts[CONTRACT_KEY].assign(**open_interest), series], ignore_index=True)
    is_expiring_option = (match(series, expiries, EXPIRY_KEY) >= 0) & flags(series["option_type"] != "")
    series = distinct(take(series, is_expiring_option), CONTRACT_KEY)
    price = pick(expiries["price"], match(series, expiries, EXPIRY_KEY))
    return series.assign(**{"class": classify(series, expiries)}, price=price)


def series_of_expiry(today: BusinessDate, key: ExpiryKey) -> pd.DataFrame:
    every = expiring_series(today)
    return take(every, flags((every[EXPIRY_KEY] == list(key)).all(axis=1)))


def price_gaps(today: BusinessDate) -> list[Problem]:
    """Return the expiry's gaps as warnings, for a table that still shows what it can."""
    gaps = expiry_gaps(today) if has_positions(today) else []
    return [replace(gap, warning=True) for gap in gaps]


@table("classification", result=run_record)
def classification(today: BusinessDate) -> Table:
    """expiring series, held or listed"""
    series = expiring_series(today)
    if has_positions(today):
        refuse_faults([gap for gap in expiry_gaps(today) if gap.code != "no-future"])
    known = take(series, ints(series, "class") != UNKNOWN)
    expiries = expiring_with_bands(today)
    units = [expiring.product.quantity_unit if expiring.product else "" for expiring in expiring_today(today)]
    return Table.of(
        price_gaps(today),
        **columns_of(known, CONTRACT_KEY),
        **{"class": (CLASSES, ints(known, "class"))},
        price=Prices(ints(known, "price"), np.ones(len(known), dtype=bool)),
        **columns_of(known, ["long", "short"]),
        unit=(units, match(known, expiries, EXPIRY_KEY)),
    )


def _source_text(final: FinalPrice) -> str:
    if not final.quote:
        return "No price yet"
    return SOURCES[final.quote.source] + (", provisional" if final.is_provisional else "")


def _held_totals(today: BusinessDate) -> dict[str, Ints]:
    """Return, for each expiry, what is long, will be exercised, is worth to the holders, and lies near the price."""
    size = len(expiring_today(today))
    if not has_positions(today):
        return dict.fromkeys(["long", "exercised", "near_price", "worth"], np.zeros(size, dtype=np.int64))
    run = run_record(today)
    inputs = expiry_inputs(today, RunOptions.of(run).mode if run else usual_mode(today))
    options, contracts = inputs.options(), inputs.book.contracts
    long, exercised = options.per_contract(options["long"]), options.per_contract(options["exercised"])
    per_contract = {
        "long": long,
        "exercised": exercised,
        "near_price": long * may_change_sides(ints(contracts, "strike"), inputs.price),
        "worth": value_paise(exercised, inputs.worth, inputs.multiplier),
    }
    place = match(contracts, expiring_with_bands(today), EXPIRY_KEY)
    return {name: sum_by(place[place >= 0], values[place >= 0], size) for name, values in per_contract.items()}


@table("classification-summary")
def classification_summary(today: BusinessDate) -> Table:
    """symbol whose options expire, with its final price and what that exercises"""
    ended, series = expiring_today(today), expiring_series(today)
    is_classified = match(expiring_with_bands(today), take(series, ints(series, "class") != UNKNOWN), EXPIRY_KEY) >= 0
    totals = _held_totals(today)
    summary = Table.of(
        price_gaps(today),
        symbol=[expiring.symbol for expiring in ended],
        expiry=[expiring.expiry for expiring in ended],
        market=[expiring.market for expiring in ended],
        price=Prices.of([expiring.price for expiring in ended]),
        source=[_source_text(expiring.final) for expiring in ended],
        long=totals["long"],
        exercised=pa.array(totals["exercised"], mask=~is_classified),
        near_price=pa.array(totals["near_price"], mask=~is_classified),
        unit=[expiring.product.quantity_unit if expiring.product else "" for expiring in ended],
        worth=pa.array(totals["worth"], mask=~is_classified),
        _detail=[expiring.final.quote.place if expiring.final.quote else "" for expiring in ended],
    )
    is_held = np.array([expiring.held for expiring in ended], dtype=bool)
    shown = np.flatnonzero([each.has_options and (each.held or each.price is not None) for each in ended])
    return summary.select(shown[np.argsort(~is_held[shown], kind="stable")])


@dataclass(frozen=True)
class LadderView:
    """One symbol's strike ladder. It holds all its inputs, so the window can try a price without the store."""

    terms: ExpiryTerms
    unit: str
    ladder: Ladder
    actual: Trial

    @property
    def strikes(self) -> Ints:
        return np.unique(self.ladder.strike)

    def side(self, values: Ints, direction: int) -> Ints:
        """Return the call's or the put's value at each strike."""
        chosen = self.ladder.direction == direction
        return sum_by(np.searchsorted(self.strikes, self.ladder.strike[chosen]), values[chosen], len(self.strikes))

    def at(self, price: int) -> Trial:
        """Return the ladder at a trial price. A price of zero or less is ignored unless it settles in cash."""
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
        counts = (f"{name} {int((trial.classes == number).sum())}" for number, name in enumerate(CLASSES) if name)
        return "   ".join(counts)

    def summary(self, trial: Trial) -> str:
        verb = "devolve" if self.terms.settles_into is SettlesInto.FUTURES else "be exercised"
        exercised = f"{grouped(total(trial.exercised))} {self.unit}"
        if trial.price == self.actual.price:
            lead = "In all" if self.terms.assignment is Assignment.ALL else "With the instructions so far"
            return f"{lead}, {exercised} will {verb}, worth {rupees(trial.value)} to the holders."
        moved = counted(int((trial.classes != self.actual.classes).sum()), "series", "series")
        change = f"{exercised} would {verb} instead of {grouped(total(self.actual.exercised))}"
        return f"At {price_text(trial.price)}, {moved} would change class, and {change}. Nothing is saved."


def _instructed(today: BusinessDate, series: pd.DataFrame) -> tuple[Ints, Ints, StandingLongs]:
    """Return each series' entered contrary and explicit quantities, and the longs under standing instructions."""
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
