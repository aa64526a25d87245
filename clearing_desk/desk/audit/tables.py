"""Tables of the desk's own history, and their explanations."""

import json

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import counted, plain, time_text
from clearing_desk.basics.table import Table
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.audit.dependencies import OF_THE_RECORD, entries_of
from clearing_desk.desk.audit.signing import sign_off_sheet
from clearing_desk.desk.audit.warnings import date_warnings
from clearing_desk.desk.book.books import MOST_LISTED
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.core.runs import Run
from clearing_desk.desk.core.warnings import BLOCKING
from clearing_desk.desk.expiry.read_run import changed_inputs
from clearing_desk.store import journal
from clearing_desk.store.journal import Action, Entry
from clearing_desk.store.merged_tables import current_name
from clearing_desk.store.migrations import MIGRATIONS_TABLE

SCALES = {"strike": 4, "price": 4, "premium": 4, "ours": 4, "theirs": 4, "amount": 2}
SNAPSHOT_COLUMNS = ("parts", "accounts", "contracts", "details", "inputs", "results")
JSON_COLUMNS = ("warnings", "summary", "doubts", "rests_on", "columns")
UNSHOWN = ("source", "line", "left_out", *SNAPSHOT_COLUMNS, *JSON_COLUMNS)
BOOKKEEPING = ("runs", "expiries", "books", "sources", *OF_THE_RECORD, MIGRATIONS_TABLE)
"""Tables of hashes and pointers. An entry's explanation leaves them out, since its label says more."""


def _text(row: Row, name: str) -> str:
    return plain(row[name], SCALES[name]) if name in SCALES else str(row[name])


def _words(row: Row | None, names: list[str]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {_text(row, name) or 'blank'}" for name in names) if row else ""


def changed_rows(today: BusinessDate, entry: Entry) -> list[Row]:
    """Return an entry's changes: a changed row's differing columns, or an added or removed row's filled ones."""
    rows = []
    for name, changed in journal.changes_of(today.store.connection, entry.id).items():
        key = [column for column in today.store.shape(current_name(name)).key if column in changed["columns"]]
        columns = [column for column in changed["columns"] if column not in (*key, *UNSHOWN)]
        of_entry = {"entry": entry.id, "time": entry.time, "officer": entry.officer, "table": name}
        for before, after in journal.pairs(changed):
            row = before or after or {}
            if before and after:
                shown = [column for column in columns if before[column] != after[column]]
            else:
                shown = [column for column in columns if row[column]] or columns[:1]
            if shown:
                named = " ".join(_text(row, column) for column in key if row[column])
                rows.append(of_entry | {"key": named, "before": _words(before, shown), "after": _words(after, shown)})
    return rows


def changes_table(rows: list[Row]) -> Table:
    return Table.from_rows(rows, ["entry", "time", "officer", "table", "key", "before", "after"])


@table("audit")
def audit(today: BusinessDate) -> Table:
    """action taken, on any date"""
    rows = [vars(entry) | {"entry": entry.id, "detail": entry.label} for entry in today.store.history()]
    return Table.from_rows(rows, ["entry", "time", "officer", "action", "detail", "reason", "date", "user"])


@table("changes")
def changes(today: BusinessDate) -> Table:
    """record changed for the date or for all dates, with its values before and after"""
    own = set(entries_of(today))
    history = (entry for entry in today.store.history() if entry.action not in (Action.CREATE, Action.MIGRATE))
    entries = [entry for entry in history if entry in own or not entry.date]
    return changes_table([row for entry in entries for row in changed_rows(today, entry)])


@table("runs")
def all_runs(today: BusinessDate) -> Table:
    """run ever made for the date"""
    current = {row["run"] for name in ("expiries", "actions") for row in today.own_rows(name)}

    def status(run: Run) -> str:
        if run.id not in current:
            return "superseded"
        stale = changed_inputs(today) if run.kind == "expiry" else actions.is_stale(today, run.symbol)
        return "stale" if stale else "current"

    rows = [
        vars(run)
        | {"run": run.id, "seed": run.options.get("seed"), "run_status": status(run)}
        | {"detail": run.symbol or f"{run.options['book']} book"}
        for run in map(Run.of, today.own_rows("runs"))
    ]
    names = ["run", "time", "officer", "kind", "detail", "seed", "run_status"]
    return Table.from_rows(rows, names).renamed("run_status", "status")


@table("sign-off")
def sign_off(today: BusinessDate) -> Table:
    """total, override or open warning that the date is signed off on"""
    with today.untracked():  # the date's warnings are among this table's rows
        signed = today.own_rows("sign_offs")
        lines = json.loads(signed[0]["summary"]) if signed else sign_off_sheet(today)
    return Table.from_rows(lines, ["kind", "detail"])


@table("doubts")
def warnings(today: BusinessDate) -> Table:
    """reason why a figure of the date may not be right"""
    with today.untracked():  # the warnings are this table's rows, so it need not carry them too
        problems = date_warnings(today) if today.date else ()
    rows = []
    for problem in problems:
        severity = "Stops sign-off" if problem.code in BLOCKING else "Warning"
        rows.append(vars(problem) | {"problem": problem.cause, "severity": severity})
    return Table.from_rows(rows, ["severity", "date", "problem", "mend", "count", "code", "_symbol", "_file"])


@table("exports")
def exports(today: BusinessDate) -> Table:
    """export of the date"""
    entries = {entry.id: vars(entry) for entry in today.store.history()}
    exported = today.store.rows("exports", date=today.date)
    rows = [entries.get(row["id"], {}) | row | {"sha256": row["manifest"]} for row in exported]
    return Table.from_rows(rows, ["time", "officer", "folder", "sha256"])


def explain_entry(today: BusinessDate, row: Row) -> list[str]:
    recorded = today.store.history()[row["entry"] - 1]
    changes = [change for change in changed_rows(today, recorded) if change["table"] not in BOOKKEEPING]
    said = [f"{recorded.label}.", f"By {recorded.officer} (user {recorded.user}) at {time_text(recorded.time)}."]
    said += [f"Reason: {recorded.reason}"] if recorded.reason else []
    for change in changes[:MOST_LISTED]:
        before, after = (change[side][:160] or "nothing" for side in ("before", "after"))
        said.append(f"{change['table']} {change['key']}\nbefore: {before}\nafter: {after}")
    return said + ([f"And {counted(len(changes) - MOST_LISTED, 'more change')}."] if len(changes) > MOST_LISTED else [])
