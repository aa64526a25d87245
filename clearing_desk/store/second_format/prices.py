"""What format 2 adds for prices."""

from typing import TYPE_CHECKING

from clearing_desk.store.schema import DATE, PLACE, SERIES, add_columns, create, text

if TYPE_CHECKING:
    from sqlite_utils import Database


def add_to(database: "Database") -> None:
    add_columns(database, "polls", not_polled=int)
    add_columns(database, "final_prices", is_zero=int, **PLACE)  # in format 1 a price of 0 meant none

    # The first format's keys have no exchange, so a row that names one is kept in a table beside them.
    exchange = DATE | text("exchange")
    create(database, "exchange_prices", exchange | SERIES, price=int, **PLACE)
    create(database, "exchange_polls", exchange | text("symbol"), price=int, **PLACE, not_polled=int)
    override = {"price": int, "future_expiry": str, "reason": str, "is_zero": int}
    create(database, "exchange_final_prices", exchange | text("symbol expiry"), **override, **PLACE)

    change = {"new_symbol": str, "new_expiry": str, "new_lot": int, "reason": str}
    create(database, "contract_changes", exchange | text("symbol expiry"), **change)
