"""Signing a date off, and reopening it."""

import json

from clearing_desk.basics.problem import Outcome, Problem, Refusal, refusal, refuse_faults, warning
from clearing_desk.basics.spelling import day_text
from clearing_desk.desk.audit.grounds import dated_rows, own_rows, preparers, refuse_altered
from clearing_desk.desk.audit.sheet import open_problems, sign_off_sheet
from clearing_desk.desk.audit.storing import discard_results, reads_of, store_results
from clearing_desk.desk.core.entered import When, needs_reason
from clearing_desk.desk.core.session import Session
from clearing_desk.store import backups
from clearing_desk.store.journal import Action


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
