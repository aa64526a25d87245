"""Tables of the desk's own history."""

import json

from clearing_desk.desk import expiry, history
from clearing_desk.desk.runs import Run
from clearing_desk.desk.session import Evening
from clearing_desk.desk.tables.registry import table
from clearing_desk.market.arrays import Row
from clearing_desk.market.spelling import plain
from clearing_desk.market.table import Table
from clearing_desk.store import journal
from clearing_desk.store.journal import Entry

SCALES = {"strike": 4, "price": 4, "premium": 4, "ours": 4, "theirs": 4, "amount": 2}
UNSHOWN = ("source", "line", "parts", "warnings")


def _words(row: Row | None, names: list[str], titled: bool = True) -> str:
    def text(name: str) -> str:
        value = plain(row[name], SCALES[name]) if row and name in SCALES else str((row or {})[name])
        return f"{name.replace('_', ' ')} {value}" if titled else value

    return (", " if titled else " ").join(text(name) for name in names if row and row[name] not in ("", 0))


def changed_rows(evening: Evening, entry: Entry) -> list[Row]:
    rows = []
    for name, changed in journal.changes_of(evening.store.connection, entry.id).items():
        key = evening.store.shape(name).key
        for before, after in journal.pairs(changed):
            shown = [each for each in changed["columns"] if each not in (*key, *UNSHOWN)]
            shown = [each for each in shown if not (before and after) or before[each] != after[each]]
            if shown:
                values = {
                    "before": _words(before, shown),
                    "after": _words(after, shown),
                    "key": _words(before or after, key, False),
                }
                rows.append({"entry": entry.id, "time": entry.time, "officer": entry.officer, "table": name, **values})
    return rows


def changes_table(rows: list[Row]) -> Table:
    return Table.from_rows(rows, ["entry", "time", "officer", "table", "key", "before", "after"])


@table("audit")
def audit(evening: Evening) -> Table:
    """action taken, on any date"""
    rows = [vars(entry) | {"entry": entry.id, "detail": entry.label} for entry in evening.store.history()]
    return Table.from_rows(rows, ["entry", "time", "officer", "action", "detail", "reason", "date", "user"])


@table("changes")
def changes(evening: Evening) -> Table:
    """record changed for the date or for all dates, with its values before and after"""
    entries = [
        entry
        for entry in evening.store.history()
        if entry.date in ("", evening.date) and entry.action not in ("create", "migrate")
    ]
    return changes_table([row for entry in entries for row in changed_rows(evening, entry)])


@table("runs")
def all_runs(evening: Evening) -> Table:
    """run ever made for the date"""
    current = {row["run"] for name in ("expiries", "actions") for row in evening.today(name)}
    rows = []
    for run in map(Run.of, evening.today("runs")):
        stale = run.kind == "expiry" and run.id in current and expiry.changed_inputs(evening)
        about = {"run": run.id, "seed": run.options.get("seed"), "detail": run.symbol or f"{run.options['book']} book"}
        rows.append(
            vars(run) | about | {"run_status": "stale" if stale else "current" if run.id in current else "superseded"}
        )
    return Table.from_rows(rows, ["run", "time", "officer", "kind", "detail", "seed", "run_status"]).renamed(
        "run_status", "status"
    )


@table("sign-off")
def sign_off(evening: Evening) -> Table:
    """total, override or open warning that the date is signed off on"""
    signed = evening.today("sign_offs")
    return Table.from_rows(json.loads(signed[0]["summary"]) if signed else history.summary(evening), ["kind", "detail"])


@table("exports")
def exports(evening: Evening) -> Table:
    """export of the date"""
    entries = evening.store.history()
    rows = [
        vars(entries[row["id"] - 1]) | row | {"sha256": row["manifest"]}
        for row in evening.store.rows("exports", date=evening.date)
    ]
    return Table.from_rows(rows, ["time", "officer", "folder", "sha256"])
