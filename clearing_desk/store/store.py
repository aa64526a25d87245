"""One desk file: its records, its snapshots, and the single way to change them."""

import sqlite3
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from clearing_desk.basics.arrays import Row, column_of, frame_of
from clearing_desk.basics.filesystem import cannot_write
from clearing_desk.basics.formatting import Day, day_text, time_text
from clearing_desk.basics.problem import refusal
from clearing_desk.store import backups, journal, lock_files, snapshots
from clearing_desk.store.connection import (
    WAIT_SECONDS,
    check_header,
    check_version,
    connect,
    plain_errors,
    reading_damage,
)
from clearing_desk.store.journal import Action, Changes, Entry, Values
from clearing_desk.store.merged_tables import Pair
from clearing_desk.store.migrations import MIGRATIONS_TABLE, PERMANENT, STEPS, migrate
from clearing_desk.store.reads import Between, Read

KEPT_SNAPSHOTS = 44
DESPITE_SIGN_OFF = (Action.CREATE, Action.MIGRATE, Action.EXPORT, Action.REOPEN)
ALWAYS_RECORDED = (Action.RESTORE, Action.UNDO, Action.REDO)
"""The actions that get a journal entry even if no row differs."""


@dataclass(frozen=True)
class Stamp:
    """Who acts, and when."""

    time: str
    user: str
    officer: str


@dataclass(frozen=True)
class Shape:
    types: dict[str, type]
    key: list[str]

    def key_of(self, row: Row) -> tuple[Any, ...]:
        return tuple([row[name] for name in self.key])

    def pairs(self, changed: Iterable[Pair]) -> list[Pair]:
        """Return the pairs with blanks in any columns that were added after they were journalled."""
        blank = {name: kind() for name, kind in self.types.items()}
        return [(before and blank | before, after and blank | after) for before, after in changed]


class Store:
    def __init__(self, path: Path, stamp: Stamp, *, create: bool = False, wait_seconds: float = WAIT_SECONDS) -> None:
        self.path = path
        self.is_new = False
        self.on_read: Callable[[Read], None] = lambda read: None
        self.versions: Counter[str] = Counter()
        """Counts each table's changes, so that what was derived from it can be kept until it does change."""
        self.generation = 0
        """Counts the times that anything may have changed: a rollback, or another program's commit."""
        self.shape = cache(self._shape)
        self._outside = -1
        self._snapshots: dict[str, pd.DataFrame] = {}
        self._history: list[Entry] = []
        self.written: list[Entry] = []
        """The entries that this connection wrote, whether or not they were then committed."""
        with plain_errors(path), reading_damage(path):
            if create:
                self._create_if_missing(stamp)
            check_header(path)
            lock_files.sweep(path)
            self.connection = connect(path, wait_seconds)
            try:
                self._upgrade(stamp)
            except BaseException:
                self.close()
                raise

    def _create_if_missing(self, stamp: Stamp) -> None:
        """Create the desk under another name and then rename it, so that a crash never leaves half a desk."""
        try:
            if self.path.exists():
                return
            with lock_files.draft_of(self.path) as draft:
                self.connection = connect(draft)
                with closing(self.connection):
                    self.connection.execute("pragma page_size = 8192")
                    self._migrate(stamp, Action.CREATE, "Create the desk")
                    self.connection.execute("vacuum")  # the steps leave the pages of dropped tables behind
                self.is_new = lock_files.claim(draft, self.path)
        except OSError as error:
            fix = "Choose a folder that you can write to."
            raise cannot_write(error, "The desk cannot be created", fix, self.path) from None
        self._outside = -1

    def _upgrade(self, stamp: Stamp) -> None:
        if not journal.head(self.connection)[0]:
            raise refusal("damaged", "The desk's journal is empty.", "Restore a backup.", file=self.path.name)
        if self._pragma("user_version") < len(STEPS):
            backups.take(self.connection, self.path, stamp.time, "before-upgrade")
            self._migrate(stamp, Action.MIGRATE, f"Upgrade the desk to format {len(STEPS)}")

    def _migrate(self, stamp: Stamp, action: Action, label: str) -> None:
        with self.change(stamp, action, label=label) as change:
            pending = migrate(self.connection)
            self.shape.cache_clear()
            for row in self.rows(MIGRATIONS_TABLE):
                if row["name"] in pending:
                    change.note(MIGRATIONS_TABLE, None, tuple(row.values()))

    def _pragma(self, name: str) -> int:
        return int(self.connection.execute(f"pragma {name}").fetchone()[0])

    def close(self) -> None:
        self.connection.close()

    def _shape(self, table: str) -> Shape:
        columns = self.connection.execute("select name, type, pk from pragma_table_info(?)", [table]).fetchall()
        key = [name for name, _, place in sorted(columns, key=lambda column: column[2]) if place]
        return Shape({name: int if kind == "INTEGER" else str for name, kind, _ in columns}, key)

    def _select(self, table: str, where: Row) -> sqlite3.Cursor:
        """Return a cursor over rows in key order. Table and column names come only from code; values are bound.

        Fetch from it at once: a cursor that an error's traceback keeps alive would keep the desk locked.
        """
        self.on_read(Read(table, tuple(where.items())))
        tests, values = ["1"], []
        for name, wanted in where.items():
            is_range = isinstance(wanted, Between)
            tests.append(f'"{name}" between ? and ?' if is_range else f'"{name}" = ?')
            values += [wanted.first, wanted.last] if is_range else [wanted]
        condition = " and ".join(tests)
        order = ", ".join(f'"{name}"' for name in self.shape(table).key) or "1"
        query = f'select * from "{table}" where {condition} order by {order}'
        return self.connection.execute(query, values)

    def rows(self, table: str, **where: Any) -> list[Row]:
        names = self.shape(table).types
        return [dict(zip(names, values, strict=True)) for values in self._select(table, where).fetchall()]

    def row(self, table: str, **where: Any) -> Row | None:
        with closing(self._select(table, where)) as cursor:
            values = cursor.fetchone()
        return dict(zip(self.shape(table).types, values, strict=True)) if values else None

    def frame(self, table: str, **where: Any) -> pd.DataFrame:
        types, rows = self.shape(table).types, self._select(table, where).fetchall()
        columns = zip(*rows, strict=True) if rows else [()] * len(types)
        return frame_of(**{name: column_of(values, types[name]) for name, values in zip(types, columns, strict=True)})

    def rows_as_of(self, entry: int, table: str, **where: Any) -> list[Row]:
        """Return the rows as they were just after a journal entry."""
        shape, read = self.shape(table), Read(table, tuple(where.items()))
        rows = {shape.key_of(row): row for row in self.rows(table, **where)}
        for later in reversed(journal.entries_changing(self.connection, table, read.dates, after=entry)):
            for before, after in reversed(self.changes_to(later, table)):
                rows.pop(shape.key_of(before or after or {}), None)
                if before and read.covers(before):
                    rows[shape.key_of(before)] = before
        return [rows[key] for key in sorted(rows)]

    def changes_to(self, entry: Entry, table: str) -> list[Pair]:
        return self.shape(table).pairs(journal.changes_to(self.connection, entry, table))

    def committed(self, entries: Iterable[Entry]) -> list[Entry]:
        """Return the entries that are in the file. It is read, since an interrupt can come just after a commit."""
        return [entry for entry in entries if journal.entry_numbered(self.connection, entry.id) == entry]

    def snapshot(self, name: str) -> pd.DataFrame:
        kept = self._snapshots.pop(name, None)
        return self.keep(name, snapshots.read(self.connection, name) if kept is None else kept)

    def keep(self, name: str, frame: pd.DataFrame) -> pd.DataFrame:
        """Keep a snapshot among the latest in memory, and return it. One already there stays the same object."""
        frame = self._snapshots.setdefault(name, frame)
        while len(self._snapshots) > KEPT_SNAPSHOTS:
            del self._snapshots[next(iter(self._snapshots))]
        return frame

    def release(self) -> None:
        self._snapshots.clear()

    def distinct(self, table: str, column: str) -> list[Any]:
        self.on_read(Read(table))
        rows = self.connection.execute(f'select distinct "{column}" from "{table}" order by 1').fetchall()
        return [value for (value,) in rows]

    def next_number(self, table: str, column: str) -> int:
        return int(self.connection.execute(f'select coalesce(max("{column}"), 0) + 1 from "{table}"').fetchone()[0])

    def history(self) -> list[Entry]:
        self.on_read(Read("journal"))
        self._history += journal.entries(self.connection, self._history[-1].id if self._history else 0)
        return self._history

    def forget(self) -> None:
        self.generation += 1
        self._history = []
        self.shape.cache_clear()

    @contextmanager
    def transaction(self, begin: str = "begin") -> Iterator[None]:
        """Give one consistent view of the desk, whatever another program commits meanwhile."""
        if self.connection.in_transaction:
            yield
            return
        with plain_errors(self.path):
            self.connection.execute(begin)
            written = self.connection.total_changes
            try:
                if (outside := self._pragma("data_version")) != self._outside:
                    check_version(self.path, self._pragma("user_version"))
                    self._outside = outside
                    self.forget()
                yield
                self.connection.execute("commit")
            except BaseException:
                self.connection.rollback()
                if self.connection.total_changes != written:
                    self.forget()
                raise

    @contextmanager
    def change(
        self, stamp: Stamp, action: Action, date: Day = "", label: str = "", reason: str = ""
    ) -> Iterator["Change"]:
        """Yield a `Change` that is saved as one transaction with one journal entry, or not at all."""
        who = f"{stamp.officer} ({action}, since {time_text(stamp.time)})"
        # A desk that is being created is still a draft, which nobody else can be waiting for.
        named = nullcontext() if action == Action.CREATE else lock_files.holding(self.path, who)
        with self.transaction("begin immediate"), named:
            number, previous = (0, "") if action == Action.CREATE else journal.head(self.connection)
            locked = [] if action in DESPITE_SIGN_OFF else self.rows("sign_offs")
            change = Change(self, number + 1, date, label, reason, {row["date"] for row in locked})
            yield change
            if change.changes or action in ALWAYS_RECORDED:
                entry = Entry(
                    id=change.entry,
                    time=stamp.time,
                    user=stamp.user,
                    officer=stamp.officer,
                    action=action,
                    date=change.date,
                    label=change.label,
                    reason=change.reason,
                    target=change.target,
                    tables=" ".join(change.changes),
                    snapshots=" ".join(change.snapshots),
                    previous=previous,
                )
                self.written.append(entry)
                journal.append(self.connection, entry, change.changes)
                self.versions["journal"] += 1


class Change:
    """The writes of one operation. Each is noted for the journal, which is what makes undo and verify general."""

    def __init__(self, store: Store, entry: int, date: Day, label: str, reason: str, locked: set[Day]) -> None:
        self.store, self.entry, self.date, self.label, self.reason = store, entry, date, label, reason
        self.target = 0
        self.changes: Changes = {}
        self.snapshots: list[str] = []
        self._locked = locked

    def note(self, table: str, before: Values | None, after: Values | None) -> None:
        if table not in self.changes:
            self.changes[table] = {"columns": list(self.store.shape(table).types), "rows": []}
        self.changes[table]["rows"].append((before, after))

    def require_open(self, date: Day) -> None:
        if date in self._locked:
            raise refusal("signed-off", f"{day_text(date)} is signed off and read-only.", "Reopen it, with a reason.")

    def put(self, table: str, *rows: Row) -> int:
        """Add or replace rows, and return how many differed. A column that is left out is empty or 0."""
        return self._write(table, rows, keep=True)

    def remove(self, table: str, *rows: Row) -> int:
        return self._write(table, rows, keep=False)

    def _write(self, table: str, rows: Iterable[Row], keep: bool) -> int:
        shape, connection = self.store.shape(table), self.store.connection
        blanks = [(name, kind()) for name, kind in shape.types.items()]
        by_key = " and ".join(f'"{name}" = ?' for name in shape.key)
        latest = {shape.key_of(row): row for row in rows}
        written, find = [], f'select * from "{table}" where {by_key}'
        # A first load of thousands of rows need not look each of them up.
        any_there = f'select 1 from "{table}" where "{shape.key[0]}" = ? limit 1'
        occupied = {first for first in {key[0] for key in latest} if connection.execute(any_there, [first]).fetchone()}
        for key, row in latest.items():
            before = connection.execute(find, key).fetchone() if key[0] in occupied else None
            after = tuple([row.get(name, blank) for name, blank in blanks]) if keep else None
            if before != after:
                self.require_open(row.get("date", ""))
                self.note(table, before, after)
                written.append(after or key)
        insert = f'insert or replace into "{table}" values ({", ".join("?" * len(blanks))})'
        connection.executemany(insert if keep else f'delete from "{table}" where {by_key}', written)
        self.store.versions[table] += bool(written)
        return len(written)

    def save(self, **frames: pd.DataFrame) -> dict[str, str]:
        """Keep each frame as a snapshot, and return their names."""
        names = {}
        with ThreadPoolExecutor(2) as pool:
            for part, (name, data) in zip(frames, pool.map(snapshots.encode, frames.values()), strict=True):
                names[part] = name
                self.store.keep(name, frames[part])
                if snapshots.write(self.store.connection, name, data):
                    self.snapshots.append(name)
        return names

    def repeat(self, entry: int, backwards: bool) -> None:
        """Make an earlier entry's changes again, or take them back."""
        self.target = entry
        for table, pairs in journal.current_pairs(journal.changes_of(self.store.connection, entry)).items():
            if table in PERMANENT:
                continue
            shape = self.store.shape(table)
            steps = shape.pairs(pairs)
            if backwards:
                steps = [(after, before) for before, after in reversed(steps)]
            final = {shape.key_of(old or new or {}): (old, new) for old, new in steps}
            self.remove(table, *(old for old, new in final.values() if old and not new))
            self.put(table, *(new for _, new in final.values() if new))
