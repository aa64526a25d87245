"""The SQLite file: migrations, records, snapshots and the journal."""
