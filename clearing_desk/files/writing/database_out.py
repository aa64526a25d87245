"""Tables as plain SQLite tables, for those who want SQL."""

import errno
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from clearing_desk.basics.table import Column, Table
from clearing_desk.files.writing.csv_out import BATCH_ROWS, by_distinct_values


def _is_whole(column: Column) -> bool:
    return column.heading.kind.is_number and not column.heading.kind.places


def _as_stored(column: Column) -> Column:
    if _is_whole(column):
        return column
    if column.heading.kind.is_number:
        column = by_distinct_values(column)
    return Column(column.name, column.plain_values(), column.index)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _create_statement(name: str, table: Table) -> str:
    types = (f"{_quoted(column.name)} {'integer' if _is_whole(column) else 'text'}" for column in table.columns)
    return f"create table {_quoted(name)} ({', '.join(types)}) strict"


def _batches(table: Table) -> Iterator[pa.RecordBatch]:
    """Yield the rows a batch at a time, so that a large table's text is never all in memory."""
    columns = list(map(_as_stored, table.columns))
    for start in range(0, len(table), BATCH_ROWS):
        rows = np.arange(start, min(start + BATCH_ROWS, len(table)))
        part = (column.select(rows) for column in columns)
        yield pa.record_batch([column.spread(column.values) for column in part], table.names)


def write_database(tables: dict[str, Table], path: Path) -> None:
    """Write the tables to a new file. Quantities are integers, and prices and money are exact text."""
    from adbc_driver_sqlite import dbapi

    path.touch()  # If the file cannot be made, the system gives a clearer reason than SQLite does.
    try:
        with dbapi.connect(str(path), autocommit=True) as connection, connection.cursor() as cursor:
            # The caller discards an unfinished file and flushes a finished one, so SQLite need do neither.
            for setting in ("page_size = 16384", "journal_mode = memory", "synchronous = off"):
                cursor.execute(f"pragma {setting}")
            for title, table in tables.items():
                name = title.replace("-", "_")
                cursor.execute(_create_statement(name, table))
                for batch in _batches(table):
                    cursor.adbc_ingest(name, batch, mode="append")
    except dbapi.Error as error:
        raise OSError(errno.EIO, str(error), str(path)) from error
