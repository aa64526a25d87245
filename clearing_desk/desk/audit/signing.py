"""The sign-off sheet, signing a date off, and reopening it."""

import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from clearing_desk.basics.arrays import Row, ints, take, total
from clearing_desk.basics.formatting import counted, day_text, price_text, rupees, time_text
from clearing_desk.basics.problem import Outcome, Problem, Refusal, faults, refusal, refuse_faults, warning
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.audit.dependencies import dated_rows, entries_of, own_rows, preparers, refuse_altered
from clearing_desk.desk.audit.storing import discard_results, reads_of, store_results
from clearing_desk.desk.audit.warnings import date_doubts, signed_on_other_figures
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.core.entered import When, needs_reason
from clearing_desk.desk.core.open_desk import Evening, Session
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.core.runs import Run
from clearing_desk.desk.core.warnings import BLOCKING, blocking
from clearing_desk.desk.expiry.read_run import current_run, expiry_problems
from clearing_desk.desk.loading.book_checks import control_totals
from clearing_desk.desk.masters.settings import cut_off
from clearing_desk.desk.settlement.dates import require_business
from clearing_desk.store import backups, journal
from clearing_desk.store.journal import Action

OVERRIDING = (Action.PRICE, Action.POLL, Action.CASH_ENTRY, Action.BREAK)


class Line(NamedTuple):
    kind: str
    detail: str


def open_problems(evening: Evening) -> list[Problem]:
    """What stops a sign-off, and the doubts that its officer should have seen."""
    require_business(evening)
    doubts, run = date_doubts(evening), current_run(evening)
    before_run = faults(expiry_problems(evening, run.inputs.mode)) if run else []
    stopping = blocking(doubts) + before_run + signed_on_other_figures(evening.store, [evening.date])
    return stopping + [doubt for doubt in doubts if doubt.code not in BLOCKING]


def _totals(evening: Evening) -> Iterator[str]:
    if has_positions(evening):
        book = loaded_book(evening)
        sides = {side: book.per_contract(book[side]) for side in ("long", "short")}
        yield f"{counted(len(book), 'position')}, {control_totals(evening, book.contracts, **sides)}"
    if run := current_run(evening):
        options = run.results.options
        moved = {name: options.per_contract(options[name])[options.used()] for name in ("exercised", "assigned")}
        used = f"{run.inputs.mode} book, {counted(len(run.inputs.instructions), 'instruction')}"
        figures = control_totals(evening, take(options.contracts, options.used()), **moved)
        yield f"Run {run.run.id} ({used}): {figures or 'no option expired'}"
    with suppress(Refusal):  # what stops the funds is among the open problems
        funds = named_table(evening, "funds").stored(["clearing_member", "total"])
        net = ints(funds, "total")
        yield f"Pay-in {rupees(-total(net[net < 0]))}, pay-out {rupees(total(net[net > 0]))}"
    for review in actions.approved_actions(evening):
        yield f"{review.symbol}: {review.adjustment.terms}; {counted(len(review.positions), 'position')} adjusted"


def _draws(evening: Evening) -> Iterator[Line]:
    runs = [Run.of(row) for row in evening.store.rows("runs", date=evening.date, kind="expiry")]
    if len(runs) > 1 and (standing := current_run(evening)):
        yield Line("Re-run", f"The expiry was run {len(runs)} times; the seed now is {standing.run.options['seed']}")
    for place, run in enumerate(runs):
        alike = [earlier for earlier in runs[:place] if earlier.inputs == run.inputs]
        if alike and alike[-1].options["book"] == run.options["book"]:
            drawn = f"Run {run.id} by {run.officer} drew again with nothing changed since run {alike[-1].id}"
            yield Line("Second draw", drawn)


def _late_removals(evening: Evening) -> Iterator[Line]:
    """One entered after the cut-off needs a reason. Taking out a file, or undoing, would otherwise pass unseen."""
    if not (deadline := cut_off(evening)):
        return
    for entry in entries_of(evening):
        if entry.action != Action.INSTRUCT and datetime.fromisoformat(entry.time) > deadline:
            changes = evening.store.changes_to(entry, "instructions")
            if count := sum(1 for before, after in changes if before and not after and before["date"] == evening.date):
                removed = f"{counted(count, 'instruction')} unloaded by {entry.officer} at {time_text(entry.time)}"
                yield Line("After the cut-off", f"{removed}: {entry.reason or entry.label}")


def _overrides(evening: Evening) -> Iterator[Line]:
    for review in actions.approved_actions(evening):
        if review.adjustment.terms.overrides:
            reason = evening.today("actions", symbol=review.symbol)[0]["reason"]
            yield Line("Override", f"{review.symbol} uses published figures: {reason or 'no reason given'}")
    for row in evening.today("final_prices"):
        figures = [f"at {price_text(row['price'])}"] if row["price"] or row["is_zero"] else []
        figures += [f"on the {day_text(row['future_expiry'])} future"] if row["future_expiry"] else []
        symbol = f"{row['symbol']} ({row['exchange']})" if row["exchange"] else row["symbol"]
        yield Line("Override", f"{symbol} settles {' '.join(figures)}: {row['reason'] or 'no reason given'}")
    entries = entries_of(evening)
    standing = set(journal.standing(entries))
    for entry in entries:
        detail = f"{entry.label}: {entry.reason}" if entry.reason else entry.label
        if entry.action == Action.REOPEN:
            yield Line("Reopened", detail)
        elif entry in standing and (
            entry.action in OVERRIDING or journal.left_out_bad_rows(evening.store.connection, entry)
        ):
            yield Line("Override", detail)


def sign_off_sheet(evening: Evening) -> list[Row]:
    """The totals, overrides and doubts that a date is signed off on."""
    problems = open_problems(evening)
    lines = [
        Line("Prepared by", ", ".join(preparers(evening, reads_of(evening)))),
        *(Line("Total", figures) for figures in _totals(evening)),
        *_draws(evening),
        *_late_removals(evening),
        *_overrides(evening),
        *(Line("Warning" if problem.warning else "Blocks", str(problem)) for problem in problems),
    ]
    return [line._asdict() for line in lines]


def sign_off(session: Session, *, date: When = None) -> Outcome:
    """Sign a date off: its results are stored, and it becomes read-only. The officer must not have prepared it."""
    with session.changing(Action.SIGN_OFF, date) as (evening, change):
        session.progress("Checking the rows against the journal")
        own = own_rows(evening)
        refuse_altered(session.store, own)
        reads = reads_of(evening)
        refuse_altered(session.store, dated_rows(session.store, reads) - own)
        refuse_faults(open_problems(evening))
        if session.officer.casefold() in {name.casefold() for name in preparers(evening, reads)}:
            cause = f"{session.officer} prepared {day_text(evening.date)}, so another officer must sign it off."
            raise refusal("four-eyes", cause, "Have a colleague sign it under their own name (--officer).")
        change.label = f"Sign off {day_text(evening.date)}"
        stamp, sheet = session.stamp(), sign_off_sheet(evening)
        store_results(evening, change, change.entry)
        row = {"date": evening.date, "entry": change.entry, "time": stamp.time, "officer": stamp.officer}
        change.put("sign_offs", row | {"summary": json.dumps(sheet)})
    warnings: tuple[Problem, ...] = ()
    try:
        backups.take(session.store.connection, session.store.path, stamp.time, f"signed-{evening.date}")
        backups.thin(session.store.path, stamp.time)
    except Refusal as refused:
        warnings = (warning("cannot-write", f"The date is signed off, but not backed up. {refused}"),)
    return Outcome(f"{session.officer} signed off {day_text(evening.date)}.", warnings)


def reopen(session: Session, reason: str, *, date: When = None) -> Outcome:
    """Make a signed date editable again."""
    with session.changing(Action.REOPEN, date, needs_reason(reason, "Reopening a date")) as (evening, change):
        change.label = f"Reopen {day_text(evening.date)}"
        if not change.remove("sign_offs", {"date": evening.date}):
            raise refusal("not-found", f"{day_text(evening.date)} is not signed off.", "It can be changed as it is.")
        discard_results(evening, change)
    return Outcome(f"Reopened {day_text(evening.date)}.")
