"""Running a date's expiry, and putting the run on record."""

import secrets
from collections.abc import Iterable

from clearing_desk.basics.formatting import counted, day_text
from clearing_desk.basics.problem import Outcome, Problem, faults, refusal, refuse_faults, warning
from clearing_desk.desk.book.books import BOOK_PARTS, book_row, loaded_book
from clearing_desk.desk.core import runs
from clearing_desk.desk.core.entered import When
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.expiry import in_force, read_run
from clearing_desk.desk.expiry.terms import totals_text
from clearing_desk.desk.prices.expiring import early_symbols
from clearing_desk.rules.expiry import run
from clearing_desk.rules.expiry.blockers import balance_problems
from clearing_desk.rules.expiry.inputs import ExpiryInputs, Mode
from clearing_desk.rules.expiry.run import ExpiryResults, run_expiry
from clearing_desk.store.journal import Action
from clearing_desk.store.store import Change


def mark_early(today: BusinessDate, change: Change, symbol: str) -> None:
    symbol = symbol.strip().upper()
    contracts = loaded_book(today).contracts
    instruments = set(contracts["instrument"][contracts["symbol"] == symbol])
    if not instruments:
        raise refusal("not-found", f"Nobody holds {symbol} on {day_text(today.date)}.", "Check the symbol.")
    if not instruments <= {"FUTSTK", "OPTSTK"}:
        raise refusal("bad-terms", f"{symbol} is not a stock, so it has no merger or demerger.", "Check the symbol.")
    if symbol not in early_symbols(today):
        if today.own_rows("actions", symbol=symbol):
            raise refusal("conflict", f"{symbol} already has a corporate action on this date.", "Withdraw it first.")
        terms = '{"early": "yes"}'
        change.put("actions", {"date": today.date, "symbol": symbol, "terms": terms, "reason": change.reason})


def _record(today: BusinessDate, change: Change, inputs: ExpiryInputs, results: ExpiryResults, seed: int) -> int:
    options = {"seed": str(seed), "book": inputs.mode.value, "checks": run.checked(inputs, results)}
    today.desk.progress("Saving the run")
    verb = "Re-run" if today.store.rows("runs", date=today.date, kind="expiry") else "Run"
    positions = {part: book_row(today)[part] for part in BOOK_PARTS}
    frames = {name: getattr(inputs, name) for name in read_run.RUN_INPUTS}
    used = positions | change.save(markets=inputs.book.contracts[["market"]], **frames)
    number = runs.record_run(today, change, "expiry", "", options, used, change.save(**read_run.result_frames(results)))
    change.put("expiries", {"date": today.date, "run": number})
    change.label = f"{verb} the expiry of {day_text(today.date)} (run {number}, seed {seed})"
    return number


def _later_imbalance(inputs: ExpiryInputs) -> list[Problem]:
    if inputs.mode == Mode.MEMBER or not (unbalanced := balance_problems(inputs.book, ~inputs.ends)):
        return []
    cause = f"Positions that do not expire today do not all balance, such as in {unbalanced[0].symbol}."
    return [warning("unbalanced", cause, "Check that the book is whole.")]


def run_and_record(
    desk: OpenDesk,
    *,
    seed: int | None = None,
    book: str | None = None,
    early: Iterable[str] = (),
    reason: str = "",
    date: When = None,
) -> Outcome:
    """Exercise and assign all that expires on the date, and put the run on record."""
    if book is not None and book not in list(Mode):
        raise refusal("bad-value", f"There is no book '{book}'.", "Choose market or member.")
    with desk.changing(Action.EXPIRE, date, reason) as (today, change):
        desk.progress("Checking prices and instructions")
        book_row(today)
        for symbol in [early] if isinstance(early, str) else early:
            mark_early(today, change, symbol)
        if not read_run.expires_today(today):
            change.label = "Withdraw the expiry run, since nothing expires"
            change.remove("expiries", {"date": today.date})
            return Outcome(f"Nothing held expires on {day_text(today.date)}, so there was nothing to run.")
        mode = Mode(book or read_run.usual_mode(today))
        instruction_problems = in_force.entered_problems(today)
        if faults(read_run.expiry_gaps(today) + instruction_problems):
            refuse_faults(read_run.expiry_problems(today, mode))
        desk.progress("Assigning")
        inputs = read_run.expiry_inputs(today, mode)
        seed = secrets.randbits(63) if seed is None else int(seed)
        results = run_expiry(inputs, seed)
        number = _record(today, change, inputs, results, seed)
        with today.collecting_warnings() as warnings:
            read_run.current_run(today)
        options = results.options
        exercised, assigned = (totals_text(today, options, options[name]) for name in ("exercised", "assigned"))
    expired = counted(len(options), "option position")
    summary = f"Run {number}: {expired} expired, {exercised} exercised and {assigned} assigned, with seed {seed}."
    return Outcome(summary, (*warnings, *instruction_problems, *_later_imbalance(inputs)))
