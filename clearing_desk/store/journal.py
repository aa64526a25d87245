"""The hash-chained record of every change, with the rows before and after it."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields
from typing import Any

from clearing_desk.basics.arrays import Row
from clearing_desk.store.reads import Between, Dated

Values = list[Any] | tuple[Any, ...]
Pair = tuple[Row | None, Row | None]
Changes = dict[str, dict[str, Any]]
"""For each table, its `columns` and its `rows` as pairs of before and after; None stands for no row."""

NO_UNDO = ("create", "migrate", "export", "restore", "reopen")


@dataclass(frozen=True)
class Entry:
    id: int
    time: str
    user: str
    officer: str
    action: str
    date: str
    label: str
    reason: str
    target: int
    """The entry that an undo or a redo refers to."""
    tables: str
    snapshots: str
    previous: str

    def seal(self, changes: str) -> str:
        digest = hashlib.sha256(json.dumps(astuple(self)).encode())
        digest.update(changes.encode())
        return digest.hexdigest()


COLUMNS = ", ".join(field.name for field in fields(Entry))


def append(connection: sqlite3.Connection, entry: Entry, changes: Changes) -> None:
    text = json.dumps(changes, separators=(",", ":"))
    seal = entry.seal(text)
    values = (*astuple(entry), seal, text)
    connection.execute(
        f"insert into journal ({COLUMNS}, hash, changes) values ({', '.join('?' * len(values))})", values
    )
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
        touched |= {Dated(table, date) for date in dates}
    return touched


def index(connection: sqlite3.Connection, entry: int, changes: Changes) -> None:
    """With this, one date's history is found without reading the others'."""
    rows = [(dated.date, dated.table, entry) for dated in dates_changed(changes)]
    connection.executemany("insert into journal_index values (?, ?, ?)", rows)


def _entries(connection: sqlite3.Connection, condition: str, values: list[Any]) -> list[Entry]:
    rows = connection.execute(f"select {COLUMNS} from journal where {condition} order by id", values).fetchall()
    return [Entry(*row) for row in rows]


def entries_changing(connection: sqlite3.Connection, table: str, dates: Between, after: int = 0) -> list[Entry]:
    indexed = "select entry from journal_index where changed = ? and date between ? and ? and entry > ?"
    return _entries(connection, f"id in ({indexed})", [table, dates.first, dates.last, after])


def entries_of_date(connection: sqlite3.Connection, date: str) -> list[Entry]:
    """Those that changed any row of the date, wherever they are filed."""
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
    """One table's rows before and after. SQLite picks them out, since the entry may hold many thousands of others."""
    if table not in entry.tables.split():
        return []
    query = "select json_extract(changes, ?) from journal where id = ?"
    return list(pairs(json.loads(connection.execute(query, [f"$.{table}", entry.id]).fetchone()[0])))


def pairs(changed: dict[str, Any]) -> Iterator[Pair]:
    """One table's changes, as rows before and after."""
    columns = changed["columns"]
    for before, after in changed["rows"]:
        yield before and dict(zip(columns, before, strict=True)), after and dict(zip(columns, after, strict=True))


def stacks(history: list[Entry]) -> tuple[list[Entry], list[Entry]]:
    """What can be undone and redone, latest last. They follow from the journal, so they outlast a restart."""
    done: list[Entry] = []
    undone: list[Entry] = []
    for entry in history:
        if entry.action == "undo":
            undone += done[-1:]
            del done[-1:]
        elif entry.action == "redo":
            done += undone[-1:]
            del undone[-1:]
        elif entry.action == "sign off":
            # Undo goes strictly backwards, so only what came after the date's last change is still in reach.
            last = max((place for place, earlier in enumerate(done) if earlier.date == entry.date), default=len(done))
            done, undone = done[last + 1 :], []
        elif entry.action not in NO_UNDO:
            done.append(entry)
            undone.clear()
    return done, undone


def standing(history: list[Entry]) -> list[Entry]:
    """The entries whose changes were not taken back, without the undos and redos themselves."""
    undone = {entry.target: entry.action == "undo" for entry in history if entry.target}
    return [entry for entry in history if not entry.target and not undone.get(entry.id)]
