"""What format 2 adds for settlement."""

from typing import TYPE_CHECKING

from clearing_desk.store.schema import DATE, PLACE, add_columns, create, text

if TYPE_CHECKING:
    from sqlite_utils import Database


def add_to(database: "Database") -> None:
    add_columns(database, "rates", authority=str)
    add_columns(database, "cash_entries", clearing_house=str)
    add_columns(database, "books", goods=str)
    create(database, "house_funds", DATE | text("clearing_member clearing_house"), amount=int, **PLACE)
