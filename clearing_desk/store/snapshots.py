"""Bulk tables that never change: Parquet, in chunks, named by its SHA-256."""

import hashlib
import sqlite3
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from clearing_desk.basics.arrays import arrow, frame_of
from clearing_desk.basics.problem import refusal

CHUNK_BYTES = 16 << 20  # far below SQLite's limit on one value


def _narrowed(values: pa.Array) -> pa.Array:
    """Narrow integers to 32 bits where they fit, which halves the bytes to pack. `read` widens them again."""
    with suppress(pa.ArrowInvalid):
        return values.cast(pa.int32()) if values.type == pa.int64() else values
    return values


def encode(frame: pd.DataFrame) -> tuple[str, memoryview]:
    columns = {str(name): _narrowed(arrow(values)) for name, values in frame.items()}
    table = pa.table(columns, pa.schema(pa.field(name, array.type, nullable=False) for name, array in columns.items()))
    sink = pa.BufferOutputStream()
    wide = [field.name for field in table.schema if field.type in (pa.int64(), pa.int32())]
    pq.write_table(
        table,
        sink,
        compression="lz4",
        write_statistics=False,
        row_group_size=1 << 20,
        write_batch_size=1 << 16,
        use_dictionary=[field.name for field in table.schema if pa.types.is_dictionary(field.type)],
        column_encoding=dict.fromkeys(wide, "BYTE_STREAM_SPLIT"),
    )
    data = memoryview(sink.getvalue())
    return hashlib.sha256(data).hexdigest(), data


def write(connection: sqlite3.Connection, name: str, data: memoryview) -> bool:
    """Store a snapshot unless it is already there, and return whether it was new."""
    if connection.execute("select 1 from snapshots where hash = ? limit 1", [name]).fetchone():
        return False
    starts = enumerate(range(0, len(data), CHUNK_BYTES))
    parts = ((name, part, data[start : start + CHUNK_BYTES]) for part, start in starts)
    connection.executemany("insert into snapshots values (?, ?, ?)", parts)
    return True


def checked_bytes(connection: sqlite3.Connection, name: str) -> bytes:
    parts = connection.execute("select data, part from snapshots where hash = ? order by part", [name]).fetchall()
    data = b"".join(part[0] for part in parts)
    if hashlib.sha256(data).hexdigest() != name or [part[1] for part in parts] != list(range(len(parts))):
        cause = f"Snapshot {name[:12]} in the table snapshots {'was changed' if parts else 'is missing'}."
        raise refusal("altered", cause, "Restore a backup.")
    return data


def read(connection: sqlite3.Connection, name: str) -> pd.DataFrame:
    table = pq.ParquetFile(pa.BufferReader(checked_bytes(connection, name))).read()
    return frame_of(**{name: _column(values) for name, values in zip(table.column_names, table.columns, strict=True)})


def _column(values: pa.ChunkedArray) -> Any:
    if pa.types.is_dictionary(values.type):
        return values.to_pandas().array
    if values.type == pa.int32():
        return values.to_numpy().astype(np.int64)
    return pd.array(values, dtype="str") if pa.types.is_large_string(values.type) else values.to_numpy()


def same_values(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Compare two frames by value, not by hash, since Parquet's bytes may differ between library versions."""
    if len(one) != len(other) or set(one.columns) != set(other.columns):
        return False
    pairs = ((arrow(one[name]), arrow(other[name])) for name in one.columns)
    plain = (
        (first.dictionary_decode() if pa.types.is_dictionary(first.type) else first, second) for first, second in pairs
    )
    return not len(one) or all(first.equals(second.cast(first.type)) for first, second in plain)
