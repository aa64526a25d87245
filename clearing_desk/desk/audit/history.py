"""Undo and redo, sign-off, and backups."""

import json
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from clearing_desk.basics.arrays import Row, ints, summed, total
from clearing_desk.basics.problem import Outcome, Problem, Refusal, refusal, refuse_faults, warning
from clearing_desk.basics.spelling import counted, day_text, grouped, price_text, rupees, time_text
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.core.session import Evening, Location, Session, When, needs_reason
from clearing_desk.desk.expiry.run import current, estimate_warning, expires_today, problems, required, staleness
from clearing_desk.desk.inputs import loaded
from clearing_desk.desk.settlement import funds
from clearing_desk.store import backups, journal
from clearing_desk.store.connection import WAIT_SECONDS
from clearing_desk.store.journal import Entry

NOT_PREPARING = ("create", "migrate", "export", "sign off", "reopen", "restore")
OVERRIDING = ("price", "poll", "cash entry", "break")
NOTHING_LEFT = {
    "undo": "Changes up to a sign-off cannot be undone.",
    "redo": "Only what was just undone can be redone.",
}


def next_steps(session: Session) -> tuple[Entry | None, Entry | None]:
    """What undo and redo would take."""
    done, undone = journal.stacks(session.store.history())
    return done[-1] if done else None, undone[-1] if undone else None


def _step(session: Session, action: str) -> Outcome:
    with session.changing(action, dated=False) as (_, change):
        if not (entry := next_steps(session)[action == "redo"]):
            raise refusal("not-found", f"There is nothing to {action}.", NOTHING_LEFT[action])
        change.date, change.label = entry.date, f"{action.capitalize()}: {entry.label}"
        change.repeat(entry.id, backwards=action == "undo")
    return Outcome(f"{'Undid' if action == 'undo' else 'Redid'}: {entry.label}.")


def undo(session: Session) -> Outcome:
    """Take back the latest change, as a new entry in the journal."""
    return _step(session, "undo")


def redo(session: Session) -> Outcome:
    """Make the latest undone change again."""
    return _step(session, "redo")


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
    loaded.book_row(evening)
    found = staleness(evening, blocking=True) + actions.staleness(evening, blocking=True)
    if expires_today(evening):
        try:
            run = required(evening)
            found += problems(evening, run.inputs.mode) + estimate_warning(run)
        except Refusal as refused:
            found += refused.problems
    return (
        found + [each for review in actions.approved(evening) for each in review.warnings] + funds.funds_gaps(evening)
    )


def _totals(evening: Evening) -> Iterator[tuple[str, str]]:
    book = loaded.book(evening)
    long, short = (grouped(total(book[side])) for side in ("long", "short"))
    yield "Total", f"{counted(len(book), 'position')}, long {long}, short {short}"
    if run := current(evening):
        exercised, assigned = (grouped(total(run.results.options[name])) for name in ("exercised", "assigned"))
        used = f"{run.inputs.mode} book, {counted(len(run.inputs.instructions), 'instruction')}"
        yield "Total", f"Run {run.run.id} ({used}): exercised {exercised}, assigned {assigned}"
        if (count := len(evening.store.rows("runs", date=evening.date, kind="expiry"))) > 1:
            yield "Re-run", f"The expiry was run {count} times; the seed now is {run.run.options['seed']}"
    with suppress(Refusal):  # what stops the funds is among the open problems
        net = ints(summed(funds.by_client(evening), ["clearing_member"], ["total"]), "total")
        yield "Total", f"Pay-in {rupees(-total(net[net < 0]))}, pay-out {rupees(total(net[net > 0]))}"
    for review in actions.approved(evening):
        adjusted = counted(len(review.positions), "position")
        yield "Total", f"{review.symbol}: {review.adjustment.terms}; {adjusted} adjusted"


def _overrides(evening: Evening) -> Iterator[tuple[str, str]]:
    for review in actions.approved(evening):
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


def summary(evening: Evening) -> list[Row]:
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
            raise refusal("not-found", f"{day_text(evening.date)} is not signed off.", "It can be changed as it is.")
    return Outcome(f"Reopened {day_text(evening.date)}.")


def back_up(session: Session) -> Outcome:
    """Take a backup now."""
    path = backups.take(session.store.connection, session.store.path, session.stamp().time, "by-hand")
    return Outcome(f"Backed up to {path}.")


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
    with backups.working_copy(source, path) as draft:
        with closing(Session(draft, officer=officer)) as copy, copy.changing("restore", dated=False) as (_, change):
            change.label, time = f"Restore the backup {source.name}", copy.stamp().time
        kept = backups.put_in_place(draft, path, time, WAIT_SECONDS)
    aside = f" What stood there is kept as {kept.name}." if kept else ""
    return Outcome(f"Restored {source.name} at {time_text(time)}.{aside}")
