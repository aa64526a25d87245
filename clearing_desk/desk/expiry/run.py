"""Running an expiry, and knowing whether the run still stands."""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import frame_from, frame_of, total
from clearing_desk.basics.problem import Outcome, Problem, Refusal, faults, refusal, refuse_faults, warning
from clearing_desk.basics.spelling import counted, day_text, grouped, listed
from clearing_desk.desk.core import runs
from clearing_desk.desk.core.entered import When
from clearing_desk.desk.core.runs import Run
from clearing_desk.desk.core.session import Evening, Session, derived
from clearing_desk.desk.expiry import instructions
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.books import BOOK_PARTS, book_row, book_with, has_positions, loaded_book, stored_book
from clearing_desk.desk.inputs.settings import setting
from clearing_desk.market.book import Book, Origin
from clearing_desk.market.contract import SERIES
from clearing_desk.market.expiry_terms import RULE_VALUES, recorded_prices, terms_by_expiry
from clearing_desk.rules.expiry import invariants
from clearing_desk.rules.expiry.blockers import balance_problems, blockers
from clearing_desk.rules.expiry.inputs import ExpiryInputs, Mode
from clearing_desk.rules.expiry.run import ExpiryResults, run_expiry
from clearing_desk.store.snapshots import same_values
from clearing_desk.store.store import Change, Store

RUN_INPUTS = {
    "prices": "final settlement prices", "rules": "products", "strikes": "listed strikes",
    "instructions": "instructions", "ratios": "market ratios", "reported": "clearing corporation's figures",
}  # fmt: skip


def usual_mode(evening: Evening) -> Mode:
    return Mode(setting(evening, "book") or Mode.MARKET)


def expires_today(evening: Evening) -> bool:
    return any(each.held for each in prices.endings(evening))


@derived
def _settled_inputs(evening: Evening, mode: Mode) -> dict[str, pd.DataFrame]:
    """All but the instructions, which change far more often."""
    expiries = prices.held_expiries(evening)
    ratios = evening.today("ratios") if mode == "member" else []
    final = np.zeros(0, dtype=np.int64)
    reported = frame_of(row=final, assigned=final)
    if mode == "member":
        book = book_with(evening, ["origin", "assigned"])
        final = np.flatnonzero((book["origin"] == Origin.FINAL) & (book["short"] > 0))
        reported = frame_of(row=final, assigned=book["assigned"][final])
    types = evening.store.shape("ratios").types
    return {
        "prices": recorded_prices(expiries),
        "rules": expiries[list(RULE_VALUES)],
        "strikes": prices.listed_strikes(evening, expiries),
        "ratios": frame_from(ratios, {name: types[name] for name in (*SERIES, "market_long", "market_exercised")}),
        "reported": reported,
    }


@derived
def expiry_inputs(evening: Evening, mode: Mode = Mode.MARKET) -> ExpiryInputs:
    """As they stand now, gaps and all: `gaps` says whether they can be run."""
    return ExpiryInputs(
        loaded_book(evening), instructions=instructions.quantities(evening), mode=mode, **_settled_inputs(evening, mode)
    )


@derived
def expiry_gaps(evening: Evening) -> list[Problem]:
    """What is missing or doubtful before any position is looked at."""
    book_row(evening)
    held = [each for each in prices.endings(evening) if each.held]
    problems: list[Problem] = []
    for each, terms in zip(held, terms_by_expiry(prices.held_expiries(evening)).values(), strict=True):
        problems += each.final.problems
        if each.has_options and terms.band and terms.price is not None and not terms.high:
            cause = f"{each.symbol} has no listed strikes for its CTM band to count."
            problems.append(
                Problem(
                    "no-strikes", cause, "Load the bhavcopy, or give the product's strike interval.", symbol=each.symbol
                )
            )
        if each.product and (open_fields := prices.unconfirmed_fields(evening, each)):
            cause = f"The shipped {' and '.join(open_fields)} of {each.symbol} is unconfirmed."
            problems.append(
                warning(
                    "unconfirmed", cause, "Check it against the exchange's, and save the product.", symbol=each.symbol
                )
            )
    return list(dict.fromkeys(problems + (prices.other_date_hint(evening) if faults(problems) else [])))


@derived
def expiry_problems(evening: Evening, mode: Mode) -> list[Problem]:
    """Everything that blocks the run, and the warnings that do not."""
    now = expiry_inputs(evening, mode)
    return expiry_gaps(evening) + instructions.standing_problems(evening) + blockers(now, now.options())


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

    @property
    def estimated(self) -> bool:
        return "estimate" in self.results.options.rows and bool(self.results.options["estimate"].any())


def recorded_inputs(store: Store, run: Run) -> ExpiryInputs:
    frames = {name: store.snapshot(run.inputs[name]) for name in RUN_INPUTS}
    frames["prices"] = recorded_prices(frames["prices"])
    return ExpiryInputs(stored_book(store, run.inputs), mode=RunOptions.of(run).mode, **frames)


def replayed(store: Store, run: Run) -> dict[str, pd.DataFrame]:
    """The run's results, worked out again from what it recorded, under the names of `run.results`."""
    return result_frames(run_expiry(recorded_inputs(store, run), RunOptions.of(run).seed))


def differing_inputs(one: ExpiryInputs, other: ExpiryInputs) -> list[str]:
    """In words, all but the positions."""
    return [words for name, words in RUN_INPUTS.items() if not same_values(getattr(one, name), getattr(other, name))]


def result_frames(results: ExpiryResults) -> dict[str, pd.DataFrame]:
    closing = results.closing
    return {
        "options": results.options.rows,
        "futures": results.futures.rows,
        "closing": closing.rows,
        "contracts": closing.contracts,
    }


def read_run(store: Store, run: Run) -> ExpiryRun:
    used, frames = recorded_inputs(store, run), {name: store.snapshot(each) for name, each in run.results.items()}
    futures, closing = (Book(used.book.accounts, frames["contracts"], frames[name]) for name in ("futures", "closing"))
    return ExpiryRun(run, used, ExpiryResults(used.book.with_rows(frames["options"]), futures, closing))


def run_record(evening: Evening) -> Run | None:
    found = evening.today("expiries")
    return runs.run_numbered(evening.store, found[0]["run"]) if found else None


def is_settled(evening: Evening) -> bool:
    """Whether the date has had its run, or needs none."""
    return bool(run_record(evening)) or not expires_today(evening)


@derived
def _recorded_run(evening: Evening) -> ExpiryRun | None:
    run = run_record(evening)
    return read_run(evening.store, run) if run else None


@derived
def current_run(evening: Evening) -> ExpiryRun | None:
    """The date's run, with its doubts: that it is stale, an estimate or on doubtful prices, or that it is owed."""
    run = _recorded_run(evening)
    if run:
        evening.doubt(run_staleness(evening) + estimate_warning(run))
    if run and has_positions(evening):
        evening.doubt(problem for problem in expiry_gaps(evening) if problem.warning)
    elif has_positions(evening) and expires_today(evening):
        evening.doubt([_not_run(evening)])
    return run


def _not_run(evening: Evening) -> Problem:
    cause = f"The expiry of {day_text(evening.date)} has not been run."
    return Problem("not-run", cause, "Run the assignment (expire).", date=evening.date)


def required_run(evening: Evening) -> ExpiryRun:
    book_row(evening)
    if found := current_run(evening):
        return found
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
    return differing_inputs(recorded_inputs(evening.store, run), expiry_inputs(evening, RunOptions.of(run).mode))


def run_staleness(evening: Evening, *, blocking: bool = False) -> list[Problem]:
    changed = changed_inputs(evening)
    cause = f"The expiry run is stale: the {listed(changed)} changed after it."
    return (
        [Problem("stale", cause, "Run the assignment again (expire).", warning=not blocking, date=evening.date)]
        if changed
        else []
    )


def estimate_warning(found: ExpiryRun | None) -> list[Problem]:
    if not found or not found.estimated:
        return []
    cause = "Assignment in a member's book is an estimate, and so is all that follows from it."
    return [warning("estimate", cause, "Load the clearing corporation's final position file to replace it.")]


def mark_early(evening: Evening, change: Change, symbol: str) -> None:
    symbol = symbol.strip().upper()
    contracts = loaded_book(evening).contracts
    instruments = set(contracts["instrument"][contracts["symbol"] == symbol])
    if not instruments:
        raise refusal("not-found", f"Nobody holds {symbol} on {day_text(evening.date)}.", "Check the symbol.")
    if not instruments <= {"FUTSTK", "OPTSTK"}:
        raise refusal("bad-terms", f"{symbol} is not a stock, so it has no merger or demerger.", "Check the symbol.")
    if symbol not in prices.early_symbols(evening):
        if evening.today("actions", symbol=symbol):
            raise refusal("conflict", f"{symbol} already has a corporate action on this date.", "Withdraw it first.")
        change.put(
            "actions", {"date": evening.date, "symbol": symbol, "terms": '{"early": "yes"}', "reason": change.reason}
        )


def run_and_record(
    session: Session,
    *,
    seed: int | None = None,
    book: str | None = None,
    early: Iterable[str] = (),
    reason: str = "",
    date: When = None,
) -> Outcome:
    """Exercise and assign all that expires on the date, and put the run on record."""
    if book not in (None, "market", "member"):
        raise refusal("bad-value", f"There is no book '{book}'.", "Choose market or member.")
    with session.changing("expire", date, reason) as (evening, change):
        session.progress("Checking prices and instructions")
        book_row(evening)
        for symbol in [early] if isinstance(early, str) else early:
            mark_early(evening, change, symbol)
        if not expires_today(evening):
            change.label = "Withdraw the expiry run, since nothing expires"
            change.remove("expiries", {"date": evening.date})
            return Outcome(f"Nothing held expires on {day_text(evening.date)}, so there was nothing to run.")
        mode = Mode(book or usual_mode(evening))
        now, warnings = expiry_inputs(evening, mode), expiry_gaps(evening) + instructions.standing_problems(evening)
        if faults(warnings):
            refuse_faults(expiry_problems(evening, mode))
        session.progress("Assigning")
        seed = secrets.randbits(63) if seed is None else int(seed)
        results = run_expiry(now, seed)
        options = {"seed": str(seed), "book": mode, "checks": invariants.checked(now, results)}
        session.progress("Saving the run")
        again = bool(evening.store.rows("runs", date=evening.date, kind="expiry"))
        held = {part: book_row(evening)[part] for part in BOOK_PARTS}
        used = held | change.save(**{name: getattr(now, name) for name in RUN_INPUTS})
        number = runs.record_run(evening, change, "expiry", "", options, used, change.save(**result_frames(results)))
        change.put("expiries", {"date": evening.date, "run": number})
        change.label = (
            f"{'Re-run' if again else 'Run'} the expiry of {day_text(evening.date)} (run {number}, seed {seed})"
        )
        warnings += _after_run(ExpiryRun(runs.run_numbered(evening.store, number), now, results))
    exercised, assigned = (grouped(total(results.options[name])) for name in ("exercised", "assigned"))
    expired = counted(len(results.options), "option position")
    summary = f"Run {number}: {expired} expired, {exercised} exercised and {assigned} assigned, with seed {seed}."
    return Outcome(summary, tuple(warnings))


def _after_run(found: ExpiryRun) -> list[Problem]:
    used, warnings = found.inputs, []
    if used.mode == "market" and (later := balance_problems(used.book, used.place < 0)):
        cause = f"Positions that do not expire today do not all balance, such as in {later[0].symbol}."
        warnings.append(warning("unbalanced", cause, "Check that the book is whole."))
    return warnings + estimate_warning(found)
