"""Checks that the file is whole and that every row is the one that the journal put there."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.store import journal, snapshots
from clearing_desk.store.connection import reading_damage
from clearing_desk.store.merged_tables import Pair
from clearing_desk.store.migrations import UNJOURNALLED, migrate
from clearing_desk.store.reads import Between, Dated
from clearing_desk.store.store import Store

UNREADABLE = (AttributeError, IndexError, KeyError, TypeError, ValueError)


def _altered(cause: str) -> Problem:
    return Problem("altered", cause, "Compare with a backup, and restore it if need be.")


def file_problems(store: Store) -> Iterator[Problem]:
    with reading_damage(store.path):
        verdicts = store.connection.execute("pragma integrity_check(20)").fetchall()
    for (verdict,) in verdicts:
        if verdict != "ok":
            cause = f"SQLite finds the file damaged: {' '.join(verdict.split())}."
            yield Problem("damaged", cause, "Restore a backup.")


def schema_problems(store: Store) -> Iterator[Problem]:
    def schema(database: sqlite3.Connection) -> dict[tuple[str, str], Any]:
        names = database.execute("select type, name from sqlite_master where name not like 'sqlite!_%' escape '!'")
        return {
            (kind, name): database.execute("select name, type, pk from pragma_table_info(?)", [name]).fetchall()
            for kind, name in names.fetchall()
            if kind != "index"
        }

    with closing(sqlite3.connect(":memory:", isolation_level=None)) as fresh:
        migrate(fresh)
        expected, actual = schema(fresh), schema(store.connection)
    for key in sorted(expected.keys() | actual.keys()):
        if expected.get(key) != actual.get(key):
            what = "was added" if key not in expected else "is missing" if key not in actual else "has other columns"
            yield _altered(f"The {key[0]} {key[1]} {what}.")


def chain_problems(store: Store) -> Iterator[Problem]:
    last = (0, "")
    query = f"select {journal.COLUMNS}, hash, changes from journal order by id"
    for *values, seal, changes in store.connection.execute(query):
        entry = journal.Entry(*values)
        if entry.id != last[0] + 1:
            yield _altered(f"Entry {last[0] + 1} was deleted from the table journal.")
        elif entry.previous != last[1]:
            yield _altered(f"Entry {entry.id} of the table journal does not follow from entry {last[0]}.")
        if entry.seal(changes) != seal:
            yield _altered(f"Entry {entry.id} of the table journal was changed.")
        last = (entry.id, seal)
    if store.connection.execute("select * from head").fetchall() != [(1, *last)]:
        yield _altered(f"The table journal ends at entry {last[0]}, which is not what the table head records.")


def snapshot_problems(store: Store) -> Iterator[Problem]:
    expected = {name for entry in store.history() for name in entry.snapshots.split()}
    for name in sorted(expected):
        try:
            snapshots.checked_bytes(store.connection, name)
        except Refusal as refused:
            yield from refused.problems
    for (name,) in store.connection.execute("select distinct hash from snapshots").fetchall():
        if name not in expected:
            yield _altered(f"Snapshot {name[:12]} in the table snapshots is not in the journal.")


Rows = dict[tuple[Any, ...], Row]


def _replay(store: Store, table: str, changes: Iterable[Pair], rows: Rows) -> None:
    key_of = store.shape(table).key_of
    for before, after in store.shape(table).pairs(changes):
        if after:
            rows[key_of(after)] = after
        elif before:
            rows.pop(key_of(before), None)


def _differences(store: Store, table: str, held: list[Row], expected: Rows) -> Iterator[Problem]:
    for row in held:
        key = store.shape(table).key_of(row)
        wanted = expected.pop(key, None)
        if wanted is None:
            yield _altered(f"Row {_named(key)} was added to the table {table}.")
        elif wanted != row:
            name = next(name for name in wanted if row.get(name) != wanted[name])
            actual, recorded = (str(version.get(name))[:80] for version in (row, wanted))
            yield _altered(f"Row {_named(key)} of the table {table} has {name} {actual}; the journal says {recorded}.")
    for key in expected:
        yield _altered(f"Row {_named(key)} was deleted from the table {table}.")


def journalled_tables(store: Store) -> list[str]:
    names = store.connection.execute("select name from sqlite_master where type = 'table'").fetchall()
    return [name for (name,) in names if name not in UNJOURNALLED and store.shape(name).key]


def record_problems(store: Store) -> Iterator[Problem]:
    expected: dict[str, Rows] = {table: {} for table in journalled_tables(store)}
    indexed = set()
    for entry in store.history():
        try:
            changes = journal.changes_of(store.connection, entry.id)
            indexed |= {(*dated, entry.id) for dated in journal.dates_changed(changes)}
            for table, pairs in journal.current_pairs(changes).items():
                if table in expected:
                    _replay(store, table, pairs, expected[table])
        except UNREADABLE:
            yield _altered(f"The changes in entry {entry.id} of the table journal cannot be read.")
    for table, rows in expected.items():
        yield from _differences(store, table, store.rows(table), rows)
    if indexed != set(store.connection.execute("select changed, date, entry from journal_index").fetchall()):
        yield _altered("The table journal_index does not agree with the journal.")


def dated_problems(store: Store, wanted: Iterable[Dated]) -> Iterator[Problem]:
    """Check only these dates' rows against the journal, and the entries that wrote them against their hashes."""
    changes_of: dict[int, dict[str, list[Pair]]] = {}
    for table, date in sorted(wanted):
        where = {"date": date} if "date" in store.shape(table).types else {}
        expected: Rows = {}
        for entry in journal.entries_changing(store.connection, table, Between(date, date)):
            try:
                if entry.id not in changes_of:
                    query = "select hash, changes from journal where id = ?"
                    seal, text = store.connection.execute(query, [entry.id]).fetchone()
                    if entry.seal(text) != seal:
                        yield _altered(f"Entry {entry.id} of the table journal was changed.")
                    changes_of[entry.id] = journal.current_pairs(json.loads(text))
                _replay(store, table, changes_of[entry.id][table], expected)
            except UNREADABLE:
                yield _altered(f"The changes in entry {entry.id} of the table journal cannot be read.")
        of_the_date = {key: row for key, row in expected.items() if row.get("date", date) == date}
        yield from _differences(store, table, store.rows(table, **where), of_the_date)


def _named(key: tuple[Any, ...]) -> str:
    return f"({', '.join(str(part) for part in key if part != '')})"
