"""A date's expiry run: its inputs, its results, and whether it still stands."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Mask, flags, frame_from, match, records, take
from clearing_desk.basics.formatting import day_text, listed
from clearing_desk.basics.problem import Problem, Refusal, Remedy, Subject, faults, refusal, warning
from clearing_desk.desk.book.books import BOOK_PARTS, book_row, has_positions, stored_book
from clearing_desk.desk.book.file_warnings import doubt_files
from clearing_desk.desk.book.markets import held_contracts, with_markets
from clearing_desk.desk.core import runs
from clearing_desk.desk.core.open_desk import Evening, derived
from clearing_desk.desk.core.runs import Run
from clearing_desk.desk.expiry import final_file, in_force
from clearing_desk.desk.expiry.terms import RATIO_VALUES, uninstructed, unlisted_strikes
from clearing_desk.desk.masters.settings import setting
from clearing_desk.desk.prices.expiring import Ending, endings, unconfirmed_fields
from clearing_desk.desk.prices.prices import wrong_bhavcopy_hint
from clearing_desk.market.book import Book
from clearing_desk.market.contract import SERIES, series_text
from clearing_desk.market.expiry_terms import Assignment, ExpiryTerms, recorded_prices
from clearing_desk.market.markets import UNNAMED_COMMODITY, in_held_market, with_market_column
from clearing_desk.rules.expiry.blockers import blockers
from clearing_desk.rules.expiry.earlier_formats import contracts_with_markets, inputs_with_markets
from clearing_desk.rules.expiry.inputs import ExpiryInputs, Mode
from clearing_desk.rules.expiry.run import ExpiryResults, run_expiry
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
"""What a run records beside the positions, and what an officer calls it. Format 1 did not record the last two."""


def usual_mode(evening: Evening) -> Mode:
    return Mode(setting(evening, "book") or Mode.MARKET)


def expires_today(evening: Evening) -> bool:
    return any(ending.held for ending in endings(evening))


def market_ratios(evening: Evening) -> pd.DataFrame:
    """Return the ratios loaded, each under the market in which its series is held."""
    held = held_contracts(evening)
    given = frame_from(evening.today("ratios"), RATIO_VALUES)
    has_no_exchange = match(given, take(held, flags(held["market"] == UNNAMED_COMMODITY)), SERIES) >= 0
    ratios = in_held_market(given.assign(market=given["market"].where(~has_no_exchange, "")), held, SERIES)
    unplaced = ratios[(ratios["market"] == "") & ~ratios.duplicated(SERIES, keep=False)]
    evening.doubt(
        warning(
            "ambiguous-value",
            f"The market ratio of {series_text(row)} is not used, since two exchanges' series are held.",
            "Load the ratios again with an exchange column.",
            symbol=row["symbol"],
            subject=Subject.RATIO,
            remedy=Remedy.LOAD_FILE,
        )
        for row in records(take(unplaced, match(unplaced, held, SERIES) >= 0))
    )
    return ratios


@derived
def expiry_inputs(evening: Evening, mode: Mode = Mode.MARKET) -> ExpiryInputs:
    """As they stand now, gaps and all: `expiry_gaps` says whether they can be run."""
    shown_devolved = final_file.shown_devolved(evening)[["row", "net"]]
    inputs = uninstructed(evening).instructed(in_force.quantities(evening), shown_devolved)
    if mode == Mode.MARKET:
        return inputs
    doubt_files(evening, "market ratios")
    return replace(
        inputs,
        mode=Mode.MEMBER,
        ratios=market_ratios(evening),
        reported=final_file.reported_assignments(evening),
        reported_exercises=final_file.reported_exercises(evening),
    )


def _gaps_of(evening: Evening, ending: Ending, terms: ExpiryTerms) -> list[Problem]:
    symbol, gaps = ending.symbol, list(ending.final.problems)
    if ending.has_options and terms.band and terms.price is not None and not terms.high:
        cause = f"{symbol} has no listed strikes for its CTM band to count."
        mend = "Load the bhavcopy, or give the product's strike interval."
        gaps.append(Problem("no-strikes", cause, mend, symbol=symbol, subject=Subject.STRIKES))
    if ending.product and (unconfirmed := unconfirmed_fields(evening, ending)):
        cause = f"The shipped {' and '.join(unconfirmed)} of {symbol} is unconfirmed."
        mend = "Check it against the exchange's, and save the product."
        gaps.append(warning("unconfirmed", cause, mend, symbol=symbol, subject=Subject.PRODUCT))
    return gaps


@derived
def expiry_gaps(evening: Evening) -> list[Problem]:
    """What is missing or doubtful before any position is looked at."""
    terms = uninstructed(evening).terms
    held = (ending for ending in endings(evening) if ending.held)
    gaps = [gap for ending in held for gap in _gaps_of(evening, ending, terms[ending.key])]
    gaps += unlisted_strikes(evening) if terms else []
    return list(dict.fromkeys(gaps + (wrong_bhavcopy_hint(evening) if faults(gaps) else [])))


@derived
def expiry_problems(evening: Evening, mode: Mode) -> list[Problem]:
    """Everything that blocks the run, and the warnings that do not."""
    inputs = expiry_inputs(evening, mode)
    return expiry_gaps(evening) + in_force.entered_problems(evening) + blockers(inputs, inputs.options())


@dataclass(frozen=True)
class RunOptions:
    seed: int
    mode: Mode
    checks: tuple[str, ...]
    """Those that the run passed, in words."""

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
        """For each option position. Where nobody can decline, a member's assignment is as certain as the price."""
        options = self.results.options
        if "estimate" not in options.rows:
            return np.zeros(len(options), dtype=bool)
        is_certain = self.inputs.assigned_by(Assignment.ALL)[options.contract] & (options["least"] == options["most"])
        return np.asarray((options["estimate"] > 0) & ~is_certain)

    @cached_property
    def may_differ(self) -> Mask:
        """The estimates that other figures rest on. A short that nobody can exercise against has none."""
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


def replayed(store: Store, run: Run) -> dict[str, pd.DataFrame]:
    """The run's results, worked out again from what it recorded, under the names of `run.results`."""
    return result_frames(run_expiry(recorded_inputs(store, run), RunOptions.of(run).seed))


def differing_inputs(one: ExpiryInputs, other: ExpiryInputs) -> list[str]:
    """In words, all but the positions."""
    differing = (name for name in RUN_INPUTS if not same_values(getattr(one, name), getattr(other, name)))
    return list(dict.fromkeys(RUN_INPUTS[name] for name in differing))


def result_frames(results: ExpiryResults) -> dict[str, pd.DataFrame]:
    closing = results.closing
    return {
        "options": results.options.rows,
        "futures": results.futures.rows,
        "closing": closing.rows,
        "contracts": closing.contracts,
    }


def read_run(store: Store, run: Run) -> ExpiryRun:
    inputs = recorded_inputs(store, run)
    frames = {name: store.snapshot(snapshot) for name, snapshot in run.results.items()}
    contracts = frames["contracts"]
    if "market" not in contracts:
        contracts = contracts_with_markets(with_market_column(contracts), inputs.rules)
    futures, closing = (Book(inputs.book.accounts, contracts, frames[name]) for name in ("futures", "closing"))
    return ExpiryRun(run, inputs, ExpiryResults(inputs.book.with_rows(frames["options"]), futures, closing))


def run_record(evening: Evening) -> Run | None:
    rows = evening.today("expiries")
    return runs.run_numbered(evening.store, rows[0]["run"]) if rows else None


def is_settled(evening: Evening) -> bool:
    """Whether the date has had its run, or needs none."""
    return bool(run_record(evening)) or not expires_today(evening)


def _in_todays_markets(evening: Evening, run: ExpiryRun) -> ExpiryRun:
    """A commodity that did not expire may have been given its product, and so its market, after the run."""

    def placed(book: Book) -> Book:
        decided = with_markets(evening, book.contracts)
        if decided is book.contracts:
            return book
        has_expired = book.contracts["symbol"].isin(run.inputs.rules["symbol"])
        return replace(
            book, contracts=decided.assign(market=decided["market"].where(~has_expired, book.contracts["market"]))
        )

    book, closing = placed(run.inputs.book), placed(run.results.closing)
    if book is run.inputs.book and closing is run.results.closing:
        return run
    results = ExpiryResults(
        book.with_rows(run.results.options.rows), closing.with_rows(run.results.futures.rows), closing
    )
    return ExpiryRun(run.run, replace(run.inputs, book=book), results)


@derived
def _recorded_run(evening: Evening) -> ExpiryRun | None:
    run = run_record(evening)
    return _in_todays_markets(evening, read_run(evening.store, run)) if run else None


@derived
def current_run(evening: Evening) -> ExpiryRun | None:
    """The date's run, with its doubts: that it is stale, an estimate or on doubtful prices, or that it is owed."""
    run = _recorded_run(evening)
    if run:
        evening.doubt(run_staleness(evening) + estimate_warning(run) + final_file.exercise_doubts(run.inputs))
    if run and has_positions(evening):
        evening.doubt(gap for gap in expiry_gaps(evening) if gap.warning)
        evening.doubt(_final_file_unheeded(evening, run))
    elif has_positions(evening) and expires_today(evening):
        evening.doubt([_not_run(evening)])
    return run


def _final_file_unheeded(evening: Evening, run: ExpiryRun) -> list[Problem]:
    """A run of format 1 took only the assignment from a final file. It still stands, but says so where that matters."""
    inputs = expiry_inputs(evening, run.inputs.mode)  # which also raises their doubts, on a signed date too
    if "shown_devolved" in run.run.inputs or not (len(inputs.shown_devolved) or final_file.exercise_doubts(inputs)):
        return []
    cause = "The expiry was run by an earlier version, which passed over their final file's exercise and devolvement."
    return [warning("rules-differ", cause, "Run the assignment again (expire).")]


def _not_run(evening: Evening) -> Problem:
    cause = f"The expiry of {day_text(evening.date)} has not been run."
    return Problem("not-run", cause, "Run the assignment (expire).", date=evening.date)


def required_run(evening: Evening) -> ExpiryRun:
    book_row(evening)
    if run := current_run(evening):
        return run
    if not expires_today(evening):
        raise refusal("not-run", f"Nothing held expires on {day_text(evening.date)}.")
    raise Refusal(_not_run(evening))


@derived
def changed_inputs(evening: Evening) -> list[str]:
    """What differs now from what the date's run used. While anything does, the run is stale."""
    if evening.is_signed or not (run := run_record(evening)):
        return []
    if not has_positions(evening) or any(book_row(evening)[part] != run.inputs[part] for part in BOOK_PARTS):
        return ["positions"]
    recorded = recorded_inputs(evening.store, run)
    never_recorded = {name: getattr(recorded, name) for name in RUN_INPUTS if name not in run.inputs}
    return differing_inputs(recorded, replace(expiry_inputs(evening, recorded.mode), **never_recorded))


def run_staleness(evening: Evening, *, blocking: bool = False) -> list[Problem]:
    if not (changed := changed_inputs(evening)):
        return []
    cause = f"The expiry run is stale: the {listed(changed)} changed after it."
    return [Problem("stale", cause, "Run the assignment again (expire).", warning=not blocking, date=evening.date)]


def estimate_warning(run: ExpiryRun | None) -> list[Problem]:
    if not run or not run.estimated:
        return []
    cause = "Assignment in a member's book is an estimate, and so is all that follows from it."
    return [
        warning(
            "estimate",
            cause,
            "Load the clearing corporation's final position file to replace it.",
            remedy=Remedy.LOAD_FINAL_FILE,
        )
    ]
