"""The words in which a format's tables are written."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sqlite_utils import Database

Columns = dict[str, Any]


def text(names: str) -> Columns:
    return dict.fromkeys(names.split(), str)


DATE = text("date")
"""A column named `date` is always the business date, which sign-off locks."""
ACCOUNT = text("clearing_member trading_member client")
SERIES = text("symbol expiry") | {"strike": int, "option_type": str}
PLACE = {"source": int, "line": int}


def create(database: "Database", name: str, key: Columns, /, **columns: Any) -> None:
    every = key | columns
    primary = tuple(key) if len(key) > 1 else next(iter(key))
    database.create_table(name, every, pk=primary, not_null=set(every), strict=True)


def add_columns(database: "Database", name: str, /, **columns: type) -> None:
    """Rows that are already there, in the table and in the journal, have them empty or 0."""
    for column, kind in columns.items():
        declared = "INTEGER not null default 0" if kind is int else "TEXT not null default ''"
        database.execute(f'alter table "{name}" add column "{column}" {declared}')


def extend_key(database: "Database", name: str, column: str, *, place: int | None = None) -> None:
    """Add a text column to a table's key, at that place or last. Rows that are already there have it empty."""
    key = list(database.table(name).pks)
    key.insert(len(key) if place is None else place, column)
    add_columns(database, name, **text(column))
    database.table(name).transform(pk=tuple(key))


def merge(database: "Database", old: str, new: str, **renamed: str) -> None:
    """Move a table's rows into another, and drop it. `renamed` gives the new name of any column that has one."""
    columns = list(database.table(old).columns_dict)
    targets = ", ".join(f'"{renamed.get(column, column)}"' for column in columns)
    database.execute(f'insert into "{new}" ({targets}) select * from "{old}"')
    database.table(old).drop()
    database.execute("update or replace journal_index set changed = ? where changed = ?", [new, old])
