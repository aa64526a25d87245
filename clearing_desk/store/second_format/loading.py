"""What format 2 adds for loading."""

from typing import TYPE_CHECKING

from clearing_desk.store.schema import add_columns

if TYPE_CHECKING:
    from sqlite_utils import Database


def add_to(database: "Database") -> None:
    add_columns(database, "sources", doubts=str)
