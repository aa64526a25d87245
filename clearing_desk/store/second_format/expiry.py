"""What format 2 adds for expiry."""

from typing import TYPE_CHECKING

from clearing_desk.store.schema import ACCOUNT, add_columns, create, text

if TYPE_CHECKING:
    from sqlite_utils import Database


def add_to(database: "Database") -> None:
    add_columns(database, "instructions", whole=int)
    create(database, "standing_instructions", ACCOUNT | text("symbol valid_from"), rule=str, amount=int, reason=str)
