"""The hash-chained record of every change, with the rows before and after it."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields
from typing import Any

from clearing_desk.basics.arrays import Row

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


def head(connection: sqlite3.Connection) -> tuple[int, str]:
    return connection.execute("select id, hash from journal order by id desc limit 1").fetchone() or (0, "")


def entries(connection: sqlite3.Connection, after: int = 0) -> list[Entry]:
    found = connection.execute(f"select {COLUMNS} from journal where id > ? order by id", [after]).fetchall()
    return [Entry(*row) for row in found]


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
            last = max((place for place, each in enumerate(done) if each.date == entry.date), default=len(done))
            done, undone = done[last + 1 :], []
        elif entry.action not in NO_UNDO:
            done.append(entry)
            undone.clear()
    return done, undone


def standing(history: list[Entry]) -> list[Entry]:
    """The entries whose changes were not taken back, without the undos and redos themselves."""
    undone = {entry.target: entry.action == "undo" for entry in history if entry.target}
    return [entry for entry in history if not entry.target and not undone.get(entry.id)]
