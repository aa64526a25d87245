"""The hash-chained record of every change, with the rows before and after it."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields, replace
from enum import StrEnum
from typing import Any

from clearing_desk.store.merged_tables import Pair, current_name, in_current_tables
from clearing_desk.store.reads import Between, Dated

Values = list[Any] | tuple[Any, ...]
Changes = dict[str, dict[str, Any]]
"""For each table, its `columns` and its `rows` as pairs of before and after. None means no row."""


class Action(StrEnum):
    """The kind of a journal entry. The values are stored in desks, so none may ever change."""

    CREATE = "create"
    MIGRATE = "migrate"
    RESTORE = "restore"
    UNDO = "undo"
    REDO = "redo"
    EXPORT = "export"
    SIGN_OFF = "sign off"
    REOPEN = "reopen"
    LOAD = "load"
    UNLOAD = "unload"
    MAPPING = "mapping"
    SETTING = "setting"
    PRODUCT = "product"
    RATE = "rate"
    TICK = "tick"
    CONFIRM = "confirm"
    HOLIDAY = "holiday"
    SESSION = "session"
    HOLIDAY_YEAR = "holiday year"
    PRICE = "price"
    POLL = "poll"
    OVERRIDE = "override"
    CONTRACT_CHANGE = "contract change"
    INSTRUCT = "instruct"
    STANDING = "standing"
    EXPIRE = "expire"
    ADJUST = "adjust"
    WITHDRAW_ACTION = "withdraw action"
    NO_ADJUSTMENT = "no adjustment"
    INTENTION = "intention"
    CASH_ENTRY = "cash entry"
    FUNDS_AVAILABLE = "funds available"
    BREAK = "break"


_ACTIONS = {action: action for action in Action}
NO_UNDO = (Action.CREATE, Action.MIGRATE, Action.EXPORT, Action.RESTORE, Action.REOPEN)


@dataclass(frozen=True)
class Entry:
    id: int
    time: str
    user: str
    officer: str
    action: Action
    date: str
    label: str
    reason: str
    target: int
    """The entry that an undo or a redo refers to."""
    tables: str
    snapshots: str
    previous: str

    @staticmethod
    def of(values: Values) -> "Entry":
        """Return the entry in a row of the journal. An unknown action is kept as it is, for verify to report."""
        entry = Entry(*values)
        return replace(entry, action=_ACTIONS.get(entry.action, entry.action))

    def seal(self, changes: str) -> str:
        digest = hashlib.sha256(json.dumps(astuple(self)).encode())
        digest.update(changes.encode())
        return digest.hexdigest()


COLUMNS = ", ".join(field.name for field in fields(Entry))


def append(connection: sqlite3.Connection, entry: Entry, changes: Changes) -> None:
    text = json.dumps(changes, separators=(",", ":"))
    seal = entry.seal(text)
    values = (*astuple(entry), seal, text)
    places = ", ".join("?" * len(values))
    connection.execute(f"insert into journal ({COLUMNS}, hash, changes) values ({places})", values)
    connection.execute("insert or replace into head values (1, ?, ?)", (entry.id, seal))
    index(connection, entry.id, changes)


def dates_changed(changes: Changes) -> set[Dated]:
    touched: set[Dated] = set()
    for table, changed in changes.items():
        if "date" in changed["columns"]:
            place = changed["columns"].index("date")
            dates = {row[place] for pair in changed["rows"] for row in pair if row}
        else:
            dates = {""}
        touched |= {Dated(current_name(table), date) for date in dates}
    return touched


def index(connection: sqlite3.Connection, entry: int, changes: Changes) -> None:
    """Index an entry by table and date, so that one date's history is found without reading the others'."""
    rows = [(dated.date, dated.table, entry) for dated in dates_changed(changes)]
    connection.executemany("insert into journal_index values (?, ?, ?)", rows)


def _entries(connection: sqlite3.Connection, condition: str, values: list[Any]) -> list[Entry]:
    rows = connection.execute(f"select {COLUMNS} from journal where {condition} order by id", values).fetchall()
    return [Entry.of(row) for row in rows]


def entries_changing(connection: sqlite3.Connection, table: str, dates: Between, after: int = 0) -> list[Entry]:
    indexed = "select entry from journal_index where changed = ? and date between ? and ? and entry > ?"
    return _entries(connection, f"id in ({indexed})", [table, dates.first, dates.last, after])


def entries_of_date(connection: sqlite3.Connection, date: str) -> list[Entry]:
    """Return the entries that changed any row of the date, whichever date they are filed under."""
    return _entries(connection, "id in (select entry from journal_index where date = ?)", [date])


def dates_with_changes(connection: sqlite3.Connection, table: str, dates: Between) -> list[str]:
    query = "select distinct date from journal_index where changed = ? and date between ? and ?"
    return [date for (date,) in connection.execute(query, [table, dates.first, dates.last]).fetchall()]


def entry_numbered(connection: sqlite3.Connection, number: int) -> Entry | None:
    return next(iter(_entries(connection, "id = ?", [number])), None)


def changed_by(connection: sqlite3.Connection, entry: Entry) -> list[Dated]:
    rows = connection.execute("select changed, date from journal_index where entry = ?", [entry.id]).fetchall()
    return [Dated(*row) for row in rows]


def head(connection: sqlite3.Connection) -> tuple[int, str]:
    return connection.execute("select id, hash from journal order by id desc limit 1").fetchone() or (0, "")


def entries(connection: sqlite3.Connection, after: int = 0) -> list[Entry]:
    return _entries(connection, "id > ?", [after])


def changes_of(connection: sqlite3.Connection, entry: int) -> Changes:
    row = connection.execute("select changes from journal where id = ?", [entry]).fetchone()
    changes: Changes = json.loads(row[0]) if row else {}
    return changes


def changes_to(connection: sqlite3.Connection, entry: Entry, table: str) -> list[Pair]:
    """Return one table's changes. SQLite picks them out, since the entry may hold many thousands of others."""
    query = "select json_extract(changes, ?) from journal where id = ?"
    recorded = {
        name: json.loads(connection.execute(query, [f"$.{name}", entry.id]).fetchone()[0])
        for name in entry.tables.split()
        if current_name(name) == table
    }
    return current_pairs(recorded).get(table, [])


def left_out_bad_rows(connection: sqlite3.Connection, entry: Entry) -> bool:
    """Return whether this was a load that knowingly left out bad rows. Formats 1 and 2 said so only in the label."""
    return entry.action == Action.LOAD and any(
        after["left_out"] > (before or {}).get("left_out", 0) if "left_out" in after else "leaving out" in entry.label
        for before, after in changes_to(connection, entry, "sources")
        if after
    )


def pairs(changed: dict[str, Any]) -> Iterator[Pair]:
    """Yield one table's changes, as rows before and after."""
    columns = changed["columns"]
    for before, after in changed["rows"]:
        yield before and dict(zip(columns, before, strict=True)), after and dict(zip(columns, after, strict=True))


def current_pairs(changes: Changes) -> dict[str, list[Pair]]:
    """Return each table's rows before and after, under today's table names."""
    return in_current_tables({table: list(pairs(changed)) for table, changed in changes.items()})


def stacks(history: list[Entry]) -> tuple[list[Entry], list[Entry]]:
    """Return what can be undone and redone, latest last. Both come from the journal, so they survive a restart."""
    done: list[Entry] = []
    undone: list[Entry] = []
    for entry in history:
        if entry.action == Action.UNDO:
            undone += done[-1:]
            del done[-1:]
        elif entry.action == Action.REDO:
            done += undone[-1:]
            del undone[-1:]
        elif entry.action == Action.SIGN_OFF:
            # Undo goes strictly backwards, so only what came after the date's last change is still in reach.
            last = max((place for place, earlier in enumerate(done) if earlier.date == entry.date), default=len(done))
            done, undone = done[last + 1 :], []
        elif entry.action not in NO_UNDO:
            done.append(entry)
            undone.clear()
    return done, undone


def standing(history: list[Entry]) -> list[Entry]:
    """Return the entries whose changes were not taken back, without the undos and redos themselves."""
    undone = {entry.target: entry.action == Action.UNDO for entry in history if entry.target}
    return [entry for entry in history if not entry.target and not undone.get(entry.id)]
