"""Tables as plain SQLite tables, for those who want SQL."""

import sqlite3
from contextlib import closing

from clearing_desk.basics.table import Table


def database_bytes(tables: dict[str, Table]) -> bytes:
    """Quantities are integers; prices and money are exact text, since SQLite has no decimal type."""
    with closing(sqlite3.connect(":memory:")) as connection:
        for name, table in tables.items():
            whole = [column.heading.kind.is_number and not column.heading.kind.places for column in table.columns]
            pairs = list(zip(table.columns, whole, strict=True))
            types = ", ".join(f'"{column.name}" {"integer" if is_whole else "text"}' for column, is_whole in pairs)
            values = (column.spread(column.values if is_whole else column.plain_values()) for column, is_whole in pairs)
            quoted = f'"{name.replace("-", "_")}"'
            connection.execute(f"create table {quoted} ({types}) strict")
            rows = zip(*(each.to_pylist() for each in values), strict=True)
            connection.executemany(f"insert into {quoted} values ({', '.join('?' * len(pairs))})", rows)
        connection.commit()
        return connection.serialize()
