"""What format 2 adds for calendars, and for the officer's word on shipped data."""

from typing import TYPE_CHECKING

from clearing_desk.store.schema import PLACE, create, text

if TYPE_CHECKING:
    from sqlite_utils import Database


def add_to(database: "Database") -> None:
    create(database, "calendar_days", text("exchange kind day"), name=str, is_open=int, **PLACE)
    create(database, "calendar_years", text("exchange kind year"), **PLACE)
    create(database, "confirmations", text("name"), checked=str, officer=str)
