"""A date's expiry run: its inputs, its results, and whether it is still current."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Mask, flags, frame_from, match, pick, records, take
from clearing_desk.basics.formatting import day_text, listed
from clearing_desk.basics.problem import Problem, Refusal, Remedy, Subject, faults, refusal, warning
from clearing_desk.desk.book.books import BOOK_PARTS, book_row, has_positions, stored_book
from clearing_desk.desk.book.expiry_names import held_under_two_names, under_names_in_use
from clearing_desk.desk.book.file_warnings import warn_of_files
from clearing_desk.desk.book.markets import held_contracts, held_exchanges, with_markets
from clearing_desk.desk.core import runs
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.core.runs import Run
from clearing_desk.desk.expiry import final_file, in_force
from clearing_desk.desk.expiry.terms import RATIO_VALUES, uninstructed, unlisted_strikes
from clearing_desk.desk.masters.settings import setting
from clearing_desk.desk.prices.expiring import ExpiringContracts, expiring_today, unconfirmed_fields
from clearing_desk.desk.prices.prices import wrong_bhavcopy_hint
from clearing_desk.market.book import Book
from clearing_desk.market.contract import SERIES, series_text
from clearing_desk.market.expiry_terms import Assignment, ExpiryTerms, recorded_prices
from clearing_desk.market.markets import UNNAMED_COMMODITY, exchanges_of, in_held_market, with_market_column
from clearing_desk.rules.expiry.blockers import blockers
from clearing_desk.rules.expiry.earlier_formats import contracts_with_markets, inputs_with_markets
from clearing_desk.rules.expiry.inputs import ExpiryInputs, Mode
from clearing_desk.rules.expiry.run import ExpiryResults
from clearing_desk.store.snapshots import same_values
from clearing_desk.store.store import Store

RUN_INPUTS = {
    "prices": "final settlement prices",
    "rules": "products",
    "strikes": "listed strikes",
    "instructions": "instructions",
    "ratios": "market ratios",
    "reported": "clearing corporation's figures",
    "reported_exercises": "clearing corporation's figures",
    "shown_devolved": "clearing corporation's figures",
}
"""The inputs that a run records besides positions, in an officer's words. Format 1 did not record the last two."""


def usual_mode(today: BusinessDate) -> Mode:
    return Mode(setting(today, "book") or Mode.MARKET)


def expires_today(today: BusinessDate) -> bool:
    return any(expiring.held for expiring in expiring_today(today))


def market_ratios(today: BusinessDate) -> pd.DataFrame:
    """Return the ratios loaded, each under the market in which its series is held."""
    held = held_contracts(today)
    given = under_names_in_use(today, frame_from(today.own_rows("ratios"), RATIO_VALUES), held_exchanges(today))
    has_no_exchange = match(given, take(held, flags(held["market"] == UNNAMED_COMMODITY)), SERIES) >= 0
    ratios = in_held_market(given.assign(market=given["market"].where(~has_no_exchange, "")), held, SERIES)
    unplaced = ratios[(ratios["market"] == "") & ~ratios.duplicated(SERIES, keep=False)]
    for row in records(take(unplaced, match(unplaced, held, SERIES) >= 0)):
        cause = f"The market ratio of {series_text(row)} is not used, since two exchanges' series are held."
        fix, symbol = "Load the ratios again with an exchange column.", row["symbol"]
        unused = warning("ambiguous-value", cause, fix, symbol=symbol, subject=Subject.RATIO, remedy=Remedy.LOAD_FILE)
        today.warn([unused])
    return ratios


@cached_per_date
def expiry_inputs(today: BusinessDate, mode: Mode = Mode.MARKET) -> ExpiryInputs:
    """Return the expiry's current inputs, even if incomplete. `expiry_gaps` says whether they can be run."""
    shown_devolved = final_file.shown_devolved(today)[["row", "net"]]
    inputs = uninstructed(today).instructed(in_force.quantities(today), shown_devolved)
    if mode == Mode.MARKET:
        return inputs
    warn_of_files(today, "market ratios")
    return replace(
        inputs,
        mode=Mode.MEMBER,
        ratios=market_ratios(today),
        reported=final_file.reported_assignments(today),
        reported_exercises=final_file.reported_exercises(today),
    )


def _gaps_of(today: BusinessDate, expiring: ExpiringContracts, terms: ExpiryTerms) -> list[Problem]:
    symbol, gaps = expiring.symbol, list(expiring.final.problems)
    if expiring.has_options and terms.band and terms.price is not None and not terms.high:
        cause = f"{symbol} has no listed strikes for its CTM band to count."
        fix = "Load the bhavcopy, or give the product's strike interval."
        gaps.append(Problem("no-strikes", cause, fix, symbol=symbol, subject=Subject.STRIKES))
    if expiring.product and (unconfirmed := unconfirmed_fields(today, expiring)):
        cause = f"The shipped {' and '.join(unconfirmed)} of {symbol} is unconfirmed."
        fix = "Check it against the exchange's, and save the product."
        gaps.append(warning("unconfirmed", cause, fix, symbol=symbol, subject=Subject.PRODUCT))
    return gaps


@cached_per_date
def expiry_gaps(today: BusinessDate) -> list[Problem]:
    """Return the faults and warnings about the expiring contracts' prices, strikes and products."""
    terms = uninstructed(today).terms
    held = (expiring for expiring in expiring_today(today) if expiring.held)
    gaps = [gap for expiring in held for gap in _gaps_of(today, expiring, terms[expiring.key])]
    gaps += unlisted_strikes(today) + held_under_two_names(today) if terms else []
    return list(dict.fromkeys(gaps + (wrong_bhavcopy_hint(today) if faults(gaps) else [])))


@cached_per_date
def expiry_problems(today: BusinessDate, mode: Mode) -> list[Problem]:
    """Return the faults that block the run, and the warnings that do not."""
    inputs = expiry_inputs(today, mode)
    return expiry_gaps(today) + in_force.entered_problems(today) + blockers(inputs, inputs.options())


@dataclass(frozen=True)
class RunOptions:
    seed: int
    mode: Mode
    checks: tuple[str, ...]
    """The checks that the run passed, in words."""

    @staticmethod
    def of(run: Run) -> "RunOptions":
        return RunOptions(int(run.options["seed"]), Mode(run.options["book"]), tuple(run.options["checks"]))


@dataclass(frozen=True, eq=False)
class ExpiryRun:
    run: Run
    inputs: ExpiryInputs
    results: ExpiryResults

    @property
    def options(self) -> RunOptions:
        return RunOptions.of(self.run)

    @cached_property
    def is_estimate(self) -> Mask:
        """Return which positions' assignment is an estimate. It is certain where no holder can decline."""
        options = self.results.options
        if "estimate" not in options.rows:
            return np.zeros(len(options), dtype=bool)
        is_certain = self.inputs.assigned_by(Assignment.ALL)[options.contract] & (options["least"] == options["most"])
        return np.asarray((options["estimate"] > 0) & ~is_certain)

    @cached_property
    def may_differ(self) -> Mask:
        """Return which estimates could turn out otherwise. A short that cannot be assigned is left out."""
        options = self.results.options
        return np.asarray(self.is_estimate & (options["most"] > 0)) if "most" in options.rows else self.is_estimate

    @property
    def estimated(self) -> bool:
        return bool(self.may_differ.any())


def recorded_inputs(store: Store, run: Run) -> ExpiryInputs:
    frames = {name: store.snapshot(run.inputs[name]) for name in RUN_INPUTS if name in run.inputs}
    book = stored_book(store, run.inputs)
    if "markets" not in run.inputs:
        book, frames = inputs_with_markets(book, frames)
    elif not (markets := store.snapshot(run.inputs["markets"])["market"]).equals(book.contracts["market"]):
        book = replace(book, contracts=book.contracts.assign(market=markets))
    frames["prices"] = recorded_prices(frames["prices"])
    return ExpiryInputs(book, mode=RunOptions.of(run).mode, **frames)


def differing_inputs(one: ExpiryInputs, other: ExpiryInputs) -> list[str]:
    """Return the inputs that differ, in an officer's words. Positions are not compared."""
    differing = (name for name in RUN_INPUTS if not same_values(getattr(one, name), getattr(other, name)))
    return list(dict.fromkeys(RUN_INPUTS[name] for name in differing))


def result_frames(results: ExpiryResults) -> dict[str, pd.DataFrame]:
    options, futures, closing = results.options, results.futures, results.closing
    return {"options": options.rows, "futures": futures.rows, "closing": closing.rows, "contracts": closing.contracts}


def read_run(store: Store, run: Run) -> ExpiryRun:
    inputs = recorded_inputs(store, run)
    frames = {name: store.snapshot(snapshot) for name, snapshot in run.results.items()}
    contracts = frames["contracts"]
    if "market" not in contracts:
        contracts = contracts_with_markets(with_market_column(contracts), inputs.rules)
    futures, closing = (Book(inputs.book.accounts, contracts, frames[name]) for name in ("futures", "closing"))
    return ExpiryRun(run, inputs, ExpiryResults(inputs.book.with_rows(frames["options"]), futures, closing))


def run_record(today: BusinessDate) -> Run | None:
    rows = today.own_rows("expiries")
    return runs.run_numbered(today.store, rows[0]["run"]) if rows else None


def is_settled(today: BusinessDate) -> bool:
    """Return whether the date has had its run, or needs none."""
    return bool(run_record(today)) or not expires_today(today)


def _inputs_in_todays_markets(today: BusinessDate, inputs: ExpiryInputs) -> ExpiryInputs:
    """Give a run's inputs the markets that have been decided since, for commodities that had no exchange."""
    contracts = with_markets(today, inputs.book.contracts)
    if contracts is inputs.book.contracts:
        return inputs
    is_placed = flags(contracts["market"] != inputs.book.contracts["market"])
    before, after = take(inputs.book.contracts, is_placed), take(contracts, is_placed)

    def placed(rows: pd.DataFrame) -> pd.DataFrame:
        place = match(rows, before, ["symbol", "market"])
        return rows.assign(market=rows["market"].where(place < 0, pick(after["market"], place, "")))

    book, rules = replace(inputs.book, contracts=contracts), placed(inputs.rules)
    prices, strikes, ratios = placed(inputs.prices), placed(inputs.strikes), placed(inputs.ratios)
    rules = rules.assign(exchange=exchanges_of(rules))
    return replace(inputs, book=book, prices=prices, rules=rules, strikes=strikes, ratios=ratios)


def _in_todays_markets(today: BusinessDate, run: ExpiryRun) -> ExpiryRun:
    inputs, closing = _inputs_in_todays_markets(today, run.inputs), run.results.closing
    if inputs is run.inputs:
        return run
    closing = replace(closing, contracts=with_markets(today, closing.contracts))
    options, futures = inputs.book.with_rows(run.results.options.rows), closing.with_rows(run.results.futures.rows)
    return ExpiryRun(run.run, inputs, ExpiryResults(options, futures, closing))


@cached_per_date
def _recorded_run(today: BusinessDate) -> ExpiryRun | None:
    run = run_record(today)
    return _in_todays_markets(today, read_run(today.store, run)) if run else None


@cached_per_date
def current_run(today: BusinessDate) -> ExpiryRun | None:
    """Return the date's run, if any. Warn if it is stale, an estimate or on uncertain prices, or is still due."""
    run = _recorded_run(today)
    if run:
        today.warn(run_staleness(today) + _estimate_warning(run) + final_file.exercise_warnings(run.inputs))
    if run and has_positions(today):
        today.warn(gap for gap in expiry_gaps(today) if gap.warning)
        today.warn(_ignored_final_file_warning(today, run))
    elif has_positions(today) and expires_today(today):
        today.warn([_not_run(today)])
    return run


def _ignored_final_file_warning(today: BusinessDate, run: ExpiryRun) -> list[Problem]:
    """Warn if a format 1 run, which took only the assignment from a final file, missed something that matters."""
    inputs = expiry_inputs(today, run.inputs.mode)  # this also raises the inputs' warnings, even on a signed date
    if "shown_devolved" in run.run.inputs or not (len(inputs.shown_devolved) or final_file.exercise_warnings(inputs)):
        return []
    cause = "The expiry was run by an earlier version, which passed over their final file's exercise and devolvement."
    return [warning("rules-differ", cause, "Run the assignment again (expire).")]


def _not_run(today: BusinessDate) -> Problem:
    cause = f"The expiry of {day_text(today.date)} has not been run."
    return Problem("not-run", cause, "Run the assignment (expire).", date=today.date)


def required_run(today: BusinessDate) -> ExpiryRun:
    book_row(today)
    if run := current_run(today):
        return run
    if not expires_today(today):
        raise refusal("not-run", f"Nothing held expires on {day_text(today.date)}.")
    raise Refusal(_not_run(today))


@cached_per_date
def changed_inputs(today: BusinessDate) -> list[str]:
    """Return the inputs that have changed since the date's run. The run is stale while there are any."""
    if today.is_signed or not (run := run_record(today)):
        return []
    if not has_positions(today) or any(book_row(today)[part] != run.inputs[part] for part in BOOK_PARTS):
        return ["positions"]
    recorded = _inputs_in_todays_markets(today, recorded_inputs(today.store, run))
    never_recorded = {name: getattr(recorded, name) for name in RUN_INPUTS if name not in run.inputs}
    return differing_inputs(recorded, replace(expiry_inputs(today, recorded.mode), **never_recorded))


def run_staleness(today: BusinessDate, *, blocking: bool = False) -> list[Problem]:
    if not (changed := changed_inputs(today)):
        return []
    cause = f"The expiry run is stale: the {listed(changed)} changed after it."
    return [Problem("stale", cause, "Run the assignment again (expire).", warning=not blocking, date=today.date)]


def _estimate_warning(run: ExpiryRun) -> list[Problem]:
    if not run.estimated:
        return []
    cause = "Assignment in a member's book is an estimate, and so is all that follows from it."
    fix = "Load the clearing corporation's final position file to replace it."
    return [warning("estimate", cause, fix, remedy=Remedy.LOAD_FINAL_FILE)]
