"""Bringing a desk to the latest format."""

import sqlite3

from clearing_desk.store.formats import first_format, second_format, third_format

APPLICATION_ID = 0x434C4453  # "CLDS"
MIGRATIONS_TABLE = "_sqlite_migrations"

UNJOURNALLED = ("journal", "journal_index", "head", "snapshots")
"""The tables that prove the others. They are checked by their hashes, or the index against the journal."""
PERMANENT = ("runs", "exports", MIGRATIONS_TABLE)
"""The tables whose rows undo leaves in place, so that no draw or export can be made to vanish."""


STEPS = [first_format, second_format, third_format]
"""The migration steps. A desk's format is the number of these that it has been through."""


def migrate(connection: sqlite3.Connection) -> list[str]:
    """Bring a database to the latest format, and return the names of the steps that it took."""
    from sqlite_utils import Database, Migrations

    database, migrations = Database(connection, execute_plugins=False), Migrations("clearing_desk")
    for step in STEPS:
        migrations()(step)
    pending = [step.name for step in migrations.pending(database)]
    migrations.apply(database)
    connection.execute(f"pragma application_id = {APPLICATION_ID}")
    connection.execute(f"pragma user_version = {len(STEPS)}")
    return pending
