"""The desk's format. A released migration is never edited: a change of format is a new one at the end."""

import sqlite3
from functools import partial
from typing import TYPE_CHECKING

from clearing_desk.store import schema
from clearing_desk.store.schema import text
from clearing_desk.store.second_format import audit, calendars, expiry, loading, prices, risk, settlement

if TYPE_CHECKING:
    from sqlite_utils import Database

APPLICATION_ID = 0x434C4453  # "CLDS"
MIGRATIONS_TABLE = "_sqlite_migrations"

UNJOURNALLED = ("journal", "journal_index", "head", "snapshots")
"""These prove the others, and are checked by their hashes, or the index against the journal."""
PERMANENT = ("runs", "exports", MIGRATIONS_TABLE)
"""Undo leaves these rows in place, so that no draw or export can be made to vanish."""


def first_format(database: "Database") -> None:
    create = partial(schema.create, database)
    date, account, series, place = schema.DATE, schema.ACCOUNT, schema.SERIES, schema.PLACE
    entry = text("time user officer action date label reason")

    create("journal", {"id": int}, **entry, target=int, **text("tables snapshots previous hash changes"))
    create("head", {"id": int}, entry=int, hash=str)
    create("snapshots", {"hash": str, "part": int}, data=bytes)
    create("settings", date | text("name"), value=str)
    create("sources", {"id": int}, **text("date name sha256 layout kind"), rows=int, **text("totals warnings parts"))
    create("books", date, **text("accounts contracts rows details"))
    create("mappings", text("headers"), mapping=str)
    create("products", text("exchange symbol valid_from"), fields=str, **place)
    create("rates", text("name valid_from"), rate=str)
    create("holidays", text("exchange day"), holiday=str, **place)
    create("prices", date | series, price=int, **place)
    create("polls", date | text("symbol"), price=int, **place)
    create("final_prices", date | text("symbol expiry"), price=int, future_expiry=str, reason=str)
    create("instructions", date | account | series, instruction=str, quantity=int, reason=str, **place)
    create("ratios", date | series, market_long=int, market_exercised=int, **place)
    create("runs", {"id": int}, **text("date kind symbol time officer version options inputs results"))
    create("expiries", date, run=int)
    create("actions", date | text("symbol"), ex_date=str, terms=str, reason=str, run=int)
    create(
        "intentions", date | {"number": int}, time=str, **account, **text("symbol centre side"),
        quantity=int, premium=int, cancelled=int, **place,
    )  # fmt: skip
    create("cash_entries", date | {"number": int}, **account, amount=int, reason=str)
    create("funds_available", date | text("clearing_member"), amount=int, **place)
    create("collateral", date | account, amount=int, **place)
    create("break_notes", date | account | series | text("field"), ours=int, theirs=int, note=str, accepted=int)
    create("sign_offs", date, entry=int, **text("time officer summary"))
    create("exports", {"id": int}, **text("date folder manifest"))


def second_format(database: "Database") -> None:
    for part in (audit, calendars, expiry, loading, prices, risk, settlement):
        part.add_to(database)


STEPS = [first_format, second_format]
"""A desk's format is the number of these that it has been through."""


def migrate(connection: sqlite3.Connection) -> list[str]:
    """Bring a database to the latest format, and return the names of the steps that it took."""
    from sqlite_utils import Database, Migrations

    database, migrations = Database(connection, execute_plugins=False), Migrations("clearing_desk")
    for step in STEPS:
        migrations()(step)
    pending = [each.name for each in migrations.pending(database)]
    migrations.apply(database)
    connection.execute(f"pragma application_id = {APPLICATION_ID}")
    connection.execute(f"pragma user_version = {len(STEPS)}")
    return pending
