"""Tables as plain SQLite tables, for those who want SQL."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing

from clearing_desk.basics.table import Column, Table
from clearing_desk.files.writing.csv_out import by_distinct_values
from clearing_desk.files.writing.database_pages import PAGE, Records, fill_table


def _is_whole(column: Column) -> bool:
    return column.heading.kind.is_number and not column.heading.kind.places


def _as_stored(column: Column) -> Column:
    if column.heading.kind.is_number:
        column = by_distinct_values(column)
    return Column(column.name, column.values if _is_whole(column) else column.plain_values(), column.index)


def _create(connection: sqlite3.Connection, name: str, table: Table) -> int:
    """Returns the table's root page."""
    types = ", ".join(f'"{column.name}" {"integer" if _is_whole(column) else "text"}' for column in table.columns)
    connection.execute(f'create table "{name}" ({types}) strict')
    return int(connection.execute("select rootpage from sqlite_schema where name = ?", [name]).fetchone()[0])


def _insert(connection: sqlite3.Connection, name: str, columns: list[Column]) -> None:
    rows = zip(*(column.spread(column.values).to_pylist() for column in columns), strict=True)
    connection.executemany(f'insert into "{name}" values ({", ".join("?" * len(columns))})', rows)


def database_bytes(tables: dict[str, Table]) -> Iterator[memoryview]:
    """Quantities are integers; prices and money are exact text, since SQLite has no decimal type.

    A generator, so that the thread that writes the file does the work.
    """
    records_by_root: dict[int, Records] = {}
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute(f"pragma page_size = {PAGE}")
        connection.execute("pragma auto_vacuum = none")
        for title, table in tables.items():
            name = title.replace("-", "_")
            root_page = _create(connection, name, table)
            if not len(table):
                continue
            columns = list(map(_as_stored, table.columns))
            if (records := Records(columns)).fit_on_pages:
                records_by_root[root_page] = records
            else:
                _insert(connection, name, columns)
        connection.commit()
        database = bytearray(connection.serialize())
    for root_page, records in records_by_root.items():
        fill_table(database, root_page, records)
    yield memoryview(database)
