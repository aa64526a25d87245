"""Undo and redo, sign-off, and backups."""

import json
from contextlib import closing
from pathlib import Path

from clearing_desk.desk import actions, expiry, loaded
from clearing_desk.desk.funds import funds_gaps
from clearing_desk.desk.session import Evening, Location, Session, When, needs_reason
from clearing_desk.market.arrays import Row, total
from clearing_desk.market.problem import Outcome, Problem, Refusal, refusal, refuse_faults, warning
from clearing_desk.market.spelling import day_text, grouped, price_text, time_text
from clearing_desk.store import backups, journal
from clearing_desk.store.connection import plain_errors
from clearing_desk.store.journal import Entry

NOT_PREPARING = ("create", "migrate", "export", "sign off", "reopen", "restore")


def next_steps(session: Session) -> tuple[Entry | None, Entry | None]:
    """What undo and redo would take."""
    done, undone = journal.stacks(session.store.history())
    return done[-1] if done else None, undone[-1] if undone else None


def _step(session: Session, action: str) -> Outcome:
    with session.changing(action, dated=False) as (_, change):
        if not (entry := next_steps(session)[action == "redo"]):
            raise refusal("not-found", f"There is nothing to {action}.", "Changes before a sign-off cannot be undone.")
        change.date, change.label = entry.date, f"{action.capitalize()}: {entry.label}"
        change.repeat(entry.id, backwards=action == "undo")
    return Outcome(f"{'Undid' if action == 'undo' else 'Redid'}: {entry.label}.")


def undo(session: Session) -> Outcome:
    """Take back the latest change, as a new entry in the journal."""
    return _step(session, "undo")


def redo(session: Session) -> Outcome:
    """Make the latest undone change again."""
    return _step(session, "redo")


def preparers(evening: Evening) -> list[str]:
    entries = evening.store.history()
    return list(
        dict.fromkeys(
            each.officer for each in entries if each.date == evening.date and each.action not in NOT_PREPARING
        )
    )


def open_problems(evening: Evening) -> list[Problem]:
    """What stops a sign-off, and the warnings that its officer should have seen."""
    loaded.book_row(evening)
    found = expiry.staleness(evening, blocking=True) + actions.staleness(evening, blocking=True)
    if expiry.expires_today(evening):
        try:
            run = expiry.required(evening)
            found += expiry.problems(evening, run.inputs.mode) + expiry.estimate_warning(run)
        except Refusal as refused:
            found += refused.problems
    return found + [each for review in actions.approved(evening) for each in review.warnings] + funds_gaps(evening)


def summary(evening: Evening) -> list[Row]:
    """The totals, overrides and open warnings that a date is signed off on."""
    book, run = loaded.book(evening), expiry.current(evening)
    lines = [("Prepared by", ", ".join(preparers(evening)))]
    lines += [
        (
            "Total",
            (
                f"{grouped(len(book))} positions, long {grouped(total(book['long']))}, "
                f"short {grouped(total(book['short']))}"
            ),
        )
    ]
    if run:
        options, count = run.results.options, len(evening.store.rows("runs", date=evening.date, kind="expiry"))
        done = f"exercised {grouped(total(options['exercised']))}, assigned {grouped(total(options['assigned']))}"
        lines += [
            (
                "Total",
                (
                    f"Run {run.run.id} ({run.inputs.mode} book, "
                    f"{grouped(len(run.inputs.instructions))} instructions): {done}"
                ),
            )
        ]
        lines += (
            [("Re-run", f"The expiry was run {count} times; the seed now is {run.run.options['seed']}")]
            if count > 1
            else []
        )
    for review in actions.approved(evening):
        terms, reason = review.adjustment.terms, evening.today("actions", symbol=review.symbol)[0]["reason"]
        lines += [("Total", f"{review.symbol}: {terms}; {grouped(len(review.positions))} positions adjusted")]
        lines += (
            [("Override", f"{review.symbol} uses published figures: {reason or 'no reason given'}")]
            if terms.overrides
            else []
        )
    for row in evening.today("final_prices"):
        figures = ([price_text(row["price"])] if row["price"] else []) + (
            [f"future {day_text(row['future_expiry'])}"] if row["future_expiry"] else []
        )
        lines.append(
            ("Override", f"{row['symbol']} settles at {', '.join(figures)}: {row['reason'] or 'no reason given'}")
        )
    for entry in evening.store.history():
        if entry.date == evening.date and (
            entry.action in ("price", "poll", "cash entry", "break") or "leaving out" in entry.label
        ):
            lines.append(("Override", entry.label + (f": {entry.reason}" if entry.reason else "")))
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
        change.put("sign_offs", row | {"summary": json.dumps(summary(evening))})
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
            raise refusal("not-found", f"{day_text(evening.date)} is not signed off.")
    return Outcome(f"Reopened {day_text(evening.date)}.")


def back_up(session: Session) -> Outcome:
    """Take a backup now."""
    return Outcome(
        f"Backed up to {backups.take(session.store.connection, session.store.path, session.stamp().time, 'by-hand')}."
    )


def backups_of(desk: Location) -> list[Row]:
    return [
        {
            "time": each.taken.isoformat(),
            "occasion": each.occasion.replace("-", " ", 1),
            "bytes": each.path.stat().st_size,
            "path": str(each.path),
        }
        for each in backups.listed(Path(desk).absolute())
    ]


def restore(desk: Location, backup: Location, *, officer: str = "") -> Outcome:
    """Put a backup in a desk's place, even a damaged one's. What stood there is kept among the backups."""
    path, source = Path(desk).absolute(), Path(backup).absolute()
    backups.check(source)
    with plain_errors(path), closing(Session(backups.copy_beside(source, path), officer=officer)) as copy:
        with copy.changing("restore", dated=False) as (_, change):
            change.label = f"Restore the backup {source.name}"
        draft, stamp = copy.store.path, copy.stamp()
    kept = backups.put_in_place(draft, path, stamp.time)
    return Outcome(
        f"Restored {source.name} at {time_text(stamp.time)}."
        + (f" What stood there is kept as {kept.name}." if kept else "")
    )
