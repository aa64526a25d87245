"""Checks that the file is whole and that every row is the one that the journal put there."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.store import journal, snapshots
from clearing_desk.store.connection import reading_damage
from clearing_desk.store.migrations import UNJOURNALLED, migrate
from clearing_desk.store.store import Store


def _altered(cause: str) -> Problem:
    return Problem("altered", cause, "Compare with a backup, and restore it if need be.")


def file_problems(store: Store) -> Iterator[Problem]:
    with reading_damage(store.path):
        verdicts = store.connection.execute("pragma integrity_check(20)").fetchall()
    for (verdict,) in verdicts:
        if verdict != "ok":
            yield Problem(
                "damaged", f"SQLite finds the file damaged: {' '.join(verdict.split())}.", "Restore a backup."
            )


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
        expected, found = schema(fresh), schema(store.connection)
    for key in sorted(expected.keys() | found.keys()):
        if expected.get(key) != found.get(key):
            what = "was added" if key not in expected else "is missing" if key not in found else "has other columns"
            yield _altered(f"The {key[0]} {key[1]} {what}.")


def chain_problems(store: Store) -> Iterator[Problem]:
    last = (0, "")
    for *values, seal, changes in store.connection.execute(
        f"select {journal.COLUMNS}, hash, changes from journal order by id"
    ):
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


def record_problems(store: Store) -> Iterator[Problem]:
    names = store.connection.execute("select name from sqlite_master where type = 'table'").fetchall()
    tables = [name for (name,) in names if name not in UNJOURNALLED and store.shape(name).key]
    expected: dict[str, dict[tuple[Any, ...], Row]] = {table: {} for table in tables}
    for entry in store.history():
        try:
            for table, changed in journal.changes_of(store.connection, entry.id).items():
                for before, after in store.shape(table).pairs(journal.pairs(changed)) if table in expected else ():
                    key = store.shape(table).key_of(before or after or {})
                    expected[table].pop(key, None)
                    if after:
                        expected[table][key] = after
        except (AttributeError, KeyError, TypeError, ValueError):
            yield _altered(f"The changes in entry {entry.id} of the table journal cannot be read.")
    for table in tables:
        for row in store.rows(table):
            key = store.shape(table).key_of(row)
            wanted = expected[table].pop(key, None)
            if wanted is None:
                yield _altered(f"Row {_named(key)} was added to the table {table}.")
            elif differing := [name for name in wanted if row.get(name) != wanted[name]]:
                name = differing[0]
                found, recorded = (str(each.get(name))[:80] for each in (row, wanted))
                yield _altered(
                    f"Row {_named(key)} of the table {table} has {name} {found}; the journal says {recorded}."
                )
        for key in expected[table]:
            yield _altered(f"Row {_named(key)} was deleted from the table {table}.")


def _named(key: tuple[Any, ...]) -> str:
    return f"({', '.join(str(part) for part in key if part != '')})"
