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
from clearing_desk.desk.audit.warnings import date_warnings, signed_on_other_figures
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.core.entered import When, needs_reason
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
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


def open_problems(today: BusinessDate) -> list[Problem]:
    """Return the problems that stop a sign-off, and then the warnings that the signing officer should see."""
    require_business(today)
    warnings, run = date_warnings(today), current_run(today)
    before_run = faults(expiry_problems(today, run.inputs.mode)) if run else []
    stopping = blocking(warnings) + before_run + signed_on_other_figures(today.store, [today.date])
    return stopping + [problem for problem in warnings if problem.code not in BLOCKING]


def _totals(today: BusinessDate) -> Iterator[str]:
    if has_positions(today):
        book = loaded_book(today)
        sides = {side: book.per_contract(book[side]) for side in ("long", "short")}
        yield f"{counted(len(book), 'position')}, {control_totals(today, book.contracts, **sides)}"
    if run := current_run(today):
        options = run.results.options
        moved = {name: options.per_contract(options[name])[options.used()] for name in ("exercised", "assigned")}
        used = f"{run.inputs.mode} book, {counted(len(run.inputs.instructions), 'instruction')}"
        figures = control_totals(today, take(options.contracts, options.used()), **moved)
        yield f"Run {run.run.id} ({used}): {figures or 'no option expired'}"
    with suppress(Refusal):  # what stops the funds is among the open problems
        funds = named_table(today, "funds").stored(["clearing_member", "total"])
        net = ints(funds, "total")
        yield f"Pay-in {rupees(-total(net[net < 0]))}, pay-out {rupees(total(net[net > 0]))}"
    for review in actions.approved_actions(today):
        yield f"{review.symbol}: {review.adjustment.terms}; {counted(len(review.positions), 'position')} adjusted"


def _draws(today: BusinessDate) -> Iterator[Line]:
    runs = [Run.of(row) for row in today.store.rows("runs", date=today.date, kind="expiry")]
    if len(runs) > 1 and (current := current_run(today)):
        yield Line("Re-run", f"The expiry was run {len(runs)} times; the seed now is {current.run.options['seed']}")
    for place, run in enumerate(runs):
        alike = [earlier for earlier in runs[:place] if earlier.inputs == run.inputs]
        if alike and alike[-1].options["book"] == run.options["book"]:
            drawn = f"Run {run.id} by {run.officer} drew again with nothing changed since run {alike[-1].id}"
            yield Line("Second draw", drawn)


def _late_removals(today: BusinessDate) -> Iterator[Line]:
    """List instructions that an unload or undo removed after the cut-off. These need no reason, so could go unseen."""
    if not (deadline := cut_off(today)):
        return
    for entry in entries_of(today):
        if entry.action != Action.INSTRUCT and datetime.fromisoformat(entry.time) > deadline:
            changes = today.store.changes_to(entry, "instructions")
            if count := sum(1 for before, after in changes if before and not after and before["date"] == today.date):
                removed = f"{counted(count, 'instruction')} unloaded by {entry.officer} at {time_text(entry.time)}"
                yield Line("After the cut-off", f"{removed}: {entry.reason or entry.label}")


def _overrides(today: BusinessDate) -> Iterator[Line]:
    for review in actions.approved_actions(today):
        if review.adjustment.terms.overrides:
            reason = today.own_rows("actions", symbol=review.symbol)[0]["reason"]
            yield Line("Override", f"{review.symbol} uses published figures: {reason or 'no reason given'}")
    for row in today.own_rows("final_prices"):
        figures = [f"at {price_text(row['price'])}"] if row["price"] or row["is_zero"] else []
        figures += [f"on the {day_text(row['future_expiry'])} future"] if row["future_expiry"] else []
        symbol = f"{row['symbol']} ({row['exchange']})" if row["exchange"] else row["symbol"]
        yield Line("Override", f"{symbol} settles {' '.join(figures)}: {row['reason'] or 'no reason given'}")
    entries = entries_of(today)
    in_effect, connection = set(journal.standing(entries)), today.store.connection
    for entry in entries:
        detail = f"{entry.label}: {entry.reason}" if entry.reason else entry.label
        if entry.action == Action.REOPEN:
            yield Line("Reopened", detail)
        elif entry in in_effect and (entry.action in OVERRIDING or journal.left_out_bad_rows(connection, entry)):
            yield Line("Override", detail)


def sign_off_sheet(today: BusinessDate) -> list[Row]:
    """Return the totals, overrides and warnings that a date is signed off on."""
    problems = open_problems(today)
    lines = [
        Line("Prepared by", ", ".join(preparers(today, reads_of(today)))),
        *(Line("Total", figures) for figures in _totals(today)),
        *_draws(today),
        *_late_removals(today),
        *_overrides(today),
        *(Line("Warning" if problem.warning else "Blocks", str(problem)) for problem in problems),
    ]
    return [line._asdict() for line in lines]


def sign_off(desk: OpenDesk, *, date: When = None) -> Outcome:
    """Sign a date off: its results are stored, and it becomes read-only. The officer must not have prepared it."""
    with desk.changing(Action.SIGN_OFF, date) as (today, change):
        desk.progress("Checking the rows against the journal")
        own = own_rows(today)
        refuse_altered(desk.store, own)
        reads = reads_of(today)
        refuse_altered(desk.store, dated_rows(desk.store, reads) - own)
        refuse_faults(open_problems(today))
        if desk.officer.casefold() in {name.casefold() for name in preparers(today, reads)}:
            cause = f"{desk.officer} prepared {day_text(today.date)}, so another officer must sign it off."
            raise refusal("four-eyes", cause, "Have a colleague sign it under their own name (--officer).")
        change.label = f"Sign off {day_text(today.date)}"
        stamp, sheet = desk.stamp(), sign_off_sheet(today)
        store_results(today, change, change.entry)
        row = {"date": today.date, "entry": change.entry, "time": stamp.time, "officer": stamp.officer}
        change.put("sign_offs", row | {"summary": json.dumps(sheet)})
    warnings: tuple[Problem, ...] = ()
    try:
        backups.take(desk.store.connection, desk.store.path, stamp.time, f"signed-{today.date}")
        backups.thin(desk.store.path, stamp.time)
    except Refusal as refused:
        warnings = (warning("cannot-write", f"The date is signed off, but not backed up. {refused}"),)
    return Outcome(f"{desk.officer} signed off {day_text(today.date)}.", warnings)


def reopen(desk: OpenDesk, reason: str, *, date: When = None) -> Outcome:
    """Make a signed date editable again."""
    with desk.changing(Action.REOPEN, date, needs_reason(reason, "Reopening a date")) as (today, change):
        change.label = f"Reopen {day_text(today.date)}"
        if not change.remove("sign_offs", {"date": today.date}):
            raise refusal("not-found", f"{day_text(today.date)} is not signed off.", "It can be changed as it is.")
        discard_results(today, change)
    return Outcome(f"Reopened {day_text(today.date)}.")
