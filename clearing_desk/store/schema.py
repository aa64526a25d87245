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
