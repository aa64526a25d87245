"""What format 2 adds for calendars, ticks, and the officer's word on shipped data and corporate actions."""

from typing import TYPE_CHECKING

from clearing_desk.store.schema import PLACE, create, text

if TYPE_CHECKING:
    from sqlite_utils import Database


def add_to(database: "Database") -> None:
    create(database, "calendar_days", text("exchange kind day"), name=str, is_open=int, **PLACE)
    create(database, "calendar_years", text("exchange kind year"), **PLACE)
    create(database, "confirmations", text("name"), checked=str, officer=str)
    create(database, "tick_bands", text("valid_from") | {"from_price": int}, tick=int)
    create(database, "waived_actions", text("symbol ex_date"), reason=str)
