"""Signing a date off, and reopening it."""

import json
from collections.abc import Iterator
from contextlib import suppress

from clearing_desk.basics.arrays import Row, ints, summed, total
from clearing_desk.basics.problem import Outcome, Problem, Refusal, refusal, refuse_faults, warning
from clearing_desk.basics.spelling import counted, day_text, grouped, price_text, rupees
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.core.entered import When, needs_reason
from clearing_desk.desk.core.session import Evening, Session
from clearing_desk.desk.expiry.run import (
    current_run,
    estimate_warning,
    expires_today,
    expiry_problems,
    required_run,
    run_staleness,
)
from clearing_desk.desk.inputs.books import book_row, loaded_book
from clearing_desk.desk.settlement import funds
from clearing_desk.store import backups, journal
from clearing_desk.store.journal import Entry

NOT_PREPARING = ("create", "migrate", "export", "sign off", "reopen", "restore")

OVERRIDING = ("price", "poll", "cash entry", "break")


def entries_of(evening: Evening) -> list[Entry]:
    """The date's journal entries. A load is filed under one date, but belongs to each whose files it brought."""

    def brought_files(entry: Entry) -> bool:
        sources = journal.changes_to(evening.store.connection, entry, "sources")
        return any(after and after["date"] == evening.date for _, after in sources)

    return [
        entry
        for entry in evening.store.history()
        if entry.date == evening.date or (entry.action == "load" and brought_files(entry))
    ]


def preparers(evening: Evening) -> list[str]:
    return list(dict.fromkeys(each.officer for each in entries_of(evening) if each.action not in NOT_PREPARING))


def open_problems(evening: Evening) -> list[Problem]:
    """What stops a sign-off, and the warnings that its officer should have seen."""
    book_row(evening)
    found = run_staleness(evening, blocking=True) + actions.adjustment_staleness(evening, blocking=True)
    if expires_today(evening):
        try:
            run = required_run(evening)
            found += expiry_problems(evening, run.inputs.mode) + estimate_warning(run)
        except Refusal as refused:
            found += refused.problems
    return (
        found
        + [each for review in actions.approved_actions(evening) for each in review.warnings]
        + funds.funds_gaps(evening)
    )


def _totals(evening: Evening) -> Iterator[tuple[str, str]]:
    book = loaded_book(evening)
    long, short = (grouped(total(book[side])) for side in ("long", "short"))
    yield "Total", f"{counted(len(book), 'position')}, long {long}, short {short}"
    if run := current_run(evening):
        exercised, assigned = (grouped(total(run.results.options[name])) for name in ("exercised", "assigned"))
        used = f"{run.inputs.mode} book, {counted(len(run.inputs.instructions), 'instruction')}"
        yield "Total", f"Run {run.run.id} ({used}): exercised {exercised}, assigned {assigned}"
        if (count := len(evening.store.rows("runs", date=evening.date, kind="expiry"))) > 1:
            yield "Re-run", f"The expiry was run {count} times; the seed now is {run.run.options['seed']}"
    with suppress(Refusal):  # what stops the funds is among the open problems
        net = ints(summed(funds.funds_by_client(evening), ["clearing_member"], ["total"]), "total")
        yield "Total", f"Pay-in {rupees(-total(net[net < 0]))}, pay-out {rupees(total(net[net > 0]))}"
    for review in actions.approved_actions(evening):
        adjusted = counted(len(review.positions), "position")
        yield "Total", f"{review.symbol}: {review.adjustment.terms}; {adjusted} adjusted"


def _overrides(evening: Evening) -> Iterator[tuple[str, str]]:
    for review in actions.approved_actions(evening):
        if review.adjustment.terms.overrides:
            reason = evening.today("actions", symbol=review.symbol)[0]["reason"]
            yield "Override", f"{review.symbol} uses published figures: {reason or 'no reason given'}"
    for row in evening.today("final_prices"):
        figures = [f"at {price_text(row['price'])}"] if row["price"] else []
        figures += [f"on the {day_text(row['future_expiry'])} future"] if row["future_expiry"] else []
        yield "Override", f"{row['symbol']} settles {' '.join(figures)}: {row['reason'] or 'no reason given'}"
    standing = set(journal.standing(evening.store.history()))
    for entry in entries_of(evening):
        detail = f"{entry.label}: {entry.reason}" if entry.reason else entry.label
        if entry.action == "reopen":
            yield "Reopened", detail
        elif entry in standing and (entry.action in OVERRIDING or "leaving out" in entry.label):
            yield "Override", detail


def sign_off_sheet(evening: Evening) -> list[Row]:
    """The totals, overrides and open warnings that a date is signed off on."""
    lines = [("Prepared by", ", ".join(preparers(evening))), *_totals(evening), *_overrides(evening)]
    lines += [("Warning" if each.warning else "Blocks", str(each)) for each in open_problems(evening)]
    return [{"kind": kind, "detail": detail} for kind, detail in lines]


def sign_off(session: Session, *, date: When = None) -> Outcome:
    """Sign a date off, which makes it read-only and takes a backup. The officer must not have prepared it."""
    with session.changing("sign off", date) as (evening, change):
        refuse_faults(open_problems(evening))
        if session.officer.casefold() in {name.casefold() for name in preparers(evening)}:
            cause = f"{session.officer} prepared {day_text(evening.date)}, so another officer must sign it off."
            raise refusal("four-eyes", cause, "Have a colleague sign it under their own name (--officer).")
        change.label, stamp = f"Sign off {day_text(evening.date)}", session.stamp()
        row = {"date": evening.date, "entry": change.entry, "time": stamp.time, "officer": stamp.officer}
        change.put("sign_offs", row | {"summary": json.dumps(sign_off_sheet(evening))})
    warnings: tuple[Problem, ...] = ()
    try:
        backups.take(session.store.connection, session.store.path, stamp.time, f"signed-{evening.date}")
        backups.thin(session.store.path, stamp.time)
    except Refusal as refused:
        warnings = (warning("cannot-write", f"The date is signed off, but not backed up. {refused}"),)
    return Outcome(f"{session.officer} signed off {day_text(evening.date)}.", warnings)


def reopen(session: Session, reason: str, *, date: When = None) -> Outcome:
    """Make a signed date editable again."""
    with session.changing("reopen", date, needs_reason(reason, "Reopening a date")) as (evening, change):
        change.label = f"Reopen {day_text(evening.date)}"
        if not change.remove("sign_offs", {"date": evening.date}):
            raise refusal("not-found", f"{day_text(evening.date)} is not signed off.", "It can be changed as it is.")
    return Outcome(f"Reopened {day_text(evening.date)}.")
