"""Bulk tables that never change: Parquet, in chunks, named by its SHA-256."""

import hashlib
import sqlite3

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from clearing_desk.market.arrays import arrow
from clearing_desk.market.problem import refusal

CHUNK_BYTES = 16 << 20  # far below SQLite's limit on one value


def encode(frame: pd.DataFrame) -> tuple[str, memoryview]:
    table = pa.table({name: arrow(values) for name, values in frame.items()})
    sink = pa.BufferOutputStream()
    wide = [field.name for field in table.schema if field.type in (pa.int64(), pa.int32())]
    pq.write_table(
        table, sink, compression="lz4", write_statistics=False, row_group_size=1 << 20,
        use_dictionary=[field.name for field in table.schema if pa.types.is_dictionary(field.type)],
        column_encoding=dict.fromkeys(wide, "DELTA_BINARY_PACKED"),
    )  # fmt: skip
    data = memoryview(sink.getvalue())
    return hashlib.sha256(data).hexdigest(), data


def write(connection: sqlite3.Connection, name: str, data: memoryview) -> bool:
    """Returns whether the snapshot is new."""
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


def read(connection: sqlite3.Connection, name: str, columns: list[str] | None = None) -> pd.DataFrame:
    table = pq.ParquetFile(pa.BufferReader(checked_bytes(connection, name))).read(columns)
    frame: pd.DataFrame = table.to_pandas(split_blocks=True)
    return frame


def fingerprint(frame: pd.DataFrame) -> str:
    """A hash of the values alone, since Parquet's bytes may differ between versions of its library."""
    digest = hashlib.sha256(str(len(frame)).encode())
    for name in sorted(frame.columns):
        values = arrow(frame[name])
        digest.update(name.encode())
        if pa.types.is_integer(values.type) or pa.types.is_boolean(values.type):
            digest.update(np.ascontiguousarray(frame[name].to_numpy(), dtype="<i8").data)
        elif len(values):
            text = values.cast(pa.large_string())
            offsets = np.frombuffer(text.buffers()[1], dtype="<i8")[text.offset : text.offset + len(text) + 1]
            digest.update(np.diff(offsets).data)
            digest.update(memoryview(text.buffers()[2] or b"")[offsets[0] : offsets[-1]])
    return digest.hexdigest()
