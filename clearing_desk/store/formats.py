"""Each format's tables. One that has been released is never edited: a change of format is a new one at the end."""

from typing import TYPE_CHECKING, Any

from clearing_desk.store import journal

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
    """Add columns to a table. Existing rows, in the table and in the journal, have them empty or 0."""
    for column, kind in columns.items():
        declared = "INTEGER not null default 0" if kind is int else "TEXT not null default ''"
        database.execute(f'alter table "{name}" add column "{column}" {declared}')


def extend_key(database: "Database", name: str, column: str, *, place: int | None = None) -> None:
    """Add a text column to a table's key, at that place or last. Existing rows have it empty.

    Every new desk goes through this step, and `Table.transform` would make that five times as slow.
    """
    table = database.table(name)
    key, columns = list(table.pks), table.columns_dict | text(column)
    key.insert(len(key) if place is None else place, column)
    database.execute(f"create temp table kept as select *, '' from \"{name}\"")
    table.drop()
    database.create_table(name, columns, pk=tuple(key), not_null=set(columns), strict=True)
    database.execute(f'insert into "{name}" select * from kept')
    database.execute("drop table kept")


def merge(database: "Database", old: str, new: str, **renamed: str) -> None:
    """Move a table's rows into another, and drop it. `renamed` gives the new name of any column that has one."""
    columns = list(database.table(old).columns_dict)
    targets = ", ".join(f'"{renamed.get(column, column)}"' for column in columns)
    database.execute(f'insert into "{new}" ({targets}) select * from "{old}"')
    database.table(old).drop()
    database.execute("update or replace journal_index set changed = ? where changed = ?", [new, old])


def first_format(database: "Database") -> None:
    entry = text("time user officer action date label reason")

    create(database, "journal", {"id": int}, **entry, target=int, **text("tables snapshots previous hash changes"))
    create(database, "head", {"id": int}, entry=int, hash=str)
    create(database, "snapshots", {"hash": str, "part": int}, data=bytes)
    create(database, "settings", DATE | text("name"), value=str)
    create(
        database,
        "sources",
        {"id": int},
        **text("date name sha256 layout kind"),
        rows=int,
        **text("totals warnings parts"),
    )
    create(database, "books", DATE, **text("accounts contracts rows details"))
    create(database, "mappings", text("headers"), mapping=str)
    create(database, "products", text("exchange symbol valid_from"), fields=str, **PLACE)
    create(database, "rates", text("name valid_from"), rate=str)
    create(database, "holidays", text("exchange day"), holiday=str, **PLACE)
    create(database, "prices", DATE | SERIES, price=int, **PLACE)
    create(database, "polls", DATE | text("symbol"), price=int, **PLACE)
    create(database, "final_prices", DATE | text("symbol expiry"), price=int, future_expiry=str, reason=str)
    create(database, "instructions", DATE | ACCOUNT | SERIES, instruction=str, quantity=int, reason=str, **PLACE)
    create(database, "ratios", DATE | SERIES, market_long=int, market_exercised=int, **PLACE)
    create(database, "runs", {"id": int}, **text("date kind symbol time officer version options inputs results"))
    create(database, "expiries", DATE, run=int)
    create(database, "actions", DATE | text("symbol"), ex_date=str, terms=str, reason=str, run=int)
    create(
        database,
        "intentions",
        DATE | {"number": int},
        time=str,
        **ACCOUNT,
        **text("symbol centre side"),
        quantity=int,
        premium=int,
        cancelled=int,
        **PLACE,
    )
    create(database, "cash_entries", DATE | {"number": int}, **ACCOUNT, amount=int, reason=str)
    create(database, "funds_available", DATE | text("clearing_member"), amount=int, **PLACE)
    create(database, "collateral", DATE | ACCOUNT, amount=int, **PLACE)
    create(
        database, "break_notes", DATE | ACCOUNT | SERIES | text("field"), ours=int, theirs=int, note=str, accepted=int
    )
    create(database, "sign_offs", DATE, entry=int, **text("time officer summary"))
    create(database, "exports", {"id": int}, **text("date folder manifest"))


def second_format(database: "Database") -> None:
    # The record
    create(database, "signed_dates", DATE, entry=int, **text("doubts rests_on"))
    create(database, "signed_tables", DATE | text("name"), **text("snapshot columns doubts"))
    create(database, "journal_index", text("date changed") | {"entry": int})
    add_columns(database, "exports", member_manifests=str)
    for columns in (["changed", "date"], ["entry"]):
        database.table("journal_index").create_index(columns)
    for table in ("sources", "runs", "exports"):
        database.table(table).create_index(["date"])
    for (entry,) in database.execute("select id from journal").fetchall():
        journal.index(database.conn, entry, journal.changes_of(database.conn, entry))

    # Loading
    add_columns(database, "sources", doubts=str)

    # Calendars, ticks, and the officer's word on shipped data and corporate actions
    create(database, "calendar_days", text("exchange kind day"), name=str, is_open=int, **PLACE)
    create(database, "calendar_years", text("exchange kind year"), **PLACE)
    create(database, "confirmations", text("name"), checked=str, officer=str)
    create(database, "tick_bands", text("valid_from") | {"from_price": int}, tick=int)
    create(database, "waived_actions", text("symbol ex_date"), reason=str)

    # Prices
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

    # Expiry
    add_columns(database, "instructions", whole=int)
    create(database, "standing_instructions", ACCOUNT | text("symbol valid_from"), rule=str, amount=int, reason=str)

    # Settlement
    add_columns(database, "rates", authority=str)
    add_columns(database, "cash_entries", clearing_house=str)
    add_columns(database, "books", goods=str)
    create(database, "house_funds", DATE | text("clearing_member clearing_house"), amount=int, **PLACE)


def third_format(database: "Database") -> None:
    # One table for each kind of fact. A blank exchange or clearing house means that the officer named none.
    for table in ("prices", "polls", "final_prices"):
        extend_key(database, table, "exchange", place=1)
        merge(database, f"exchange_{table}", table)
    extend_key(database, "funds_available", "clearing_house")
    merge(database, "house_funds", "funds_available")
    add_columns(database, "holidays", kind=str, is_open=int)
    merge(database, "holidays", "calendar_days", holiday="name")

    # A contract's market is part of its key. It is blank in earlier rows, which apply to the market that is held.
    for table in ("instructions", "ratios", "break_notes"):
        extend_key(database, table, "market")
    add_columns(database, "intentions", market=str)

    add_columns(database, "sources", left_out=int)
    add_columns(database, "books", legs=str)
