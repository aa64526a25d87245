"""What format 2 adds for audit."""

from typing import TYPE_CHECKING

from clearing_desk.store import journal
from clearing_desk.store.schema import DATE, add_columns, create, text

if TYPE_CHECKING:
    from sqlite_utils import Database


def add_to(database: "Database") -> None:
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
