"""What format 2 adds for audit."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlite_utils import Database


def add_to(database: "Database") -> None:
    for table in ("sources", "runs", "exports"):
        database.table(table).create_index(["date"])
