"""A table's rows as SQLite's pages, spelled by whole columns (SQLite's "Database File Format", 1.6 and 2.1).

Binding each cell from Python takes six times as long as all the rest of an export. The format is fixed for good, and
this is its simplest part: a table with no index, filled once, whose rows each fit on a page.
"""

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from clearing_desk.basics.arrays import Ints
from clearing_desk.basics.table import Column
from clearing_desk.files.writing.csv_out import Lines

PAGE = 16_384
LONGEST_RECORD = PAGE - 35
LOCK_PAGE = 2**30 // PAGE + 1
"""SQLite keeps the page at 1 GB for locking, and it must stay empty."""
PAGE_COUNT_AT = slice(28, 32)
LEAF, LEAF_HEADER = 13, 8
INTERIOR = 5
POINTER = 2
MOST_CHILDREN = 1_000
NULL_TYPE, FIRST_TEXT_TYPE = 0, 13
INTEGER_TYPES = {1: 1, 2: 2, 4: 4, 8: 6}
"""The serial type for each width in bytes."""


class _Page(NamedTuple):
    data: bytes
    last_row: int


def _ragged(cells: NDArray[np.uint8], kept: NDArray[np.bool_]) -> pa.Array:
    """The kept bytes of each row. They are typed as text only so that they can be joined to text."""
    offsets = np.append(0, np.cumsum(kept.sum(axis=1))).astype(np.int32)
    return pa.Array.from_buffers(pa.string(), len(cells), [None, pa.py_buffer(offsets), pa.py_buffer(cells[kept])])


def _varints(numbers: Ints) -> pa.Array:
    """Seven bits to a byte, the highest first, with the top bit set on all but the last."""
    width = max(-(-int(numbers.max()).bit_length() // 7), 1)
    shifted = numbers[:, None] >> (7 * np.arange(width - 1, -1, -1))
    cells = shifted.astype(np.uint8) | np.uint8(0x80)
    kept = shifted > 0
    cells[:, -1] &= 0x7F
    kept[:, -1] = True
    return _ragged(cells, kept)


def _types_and_bodies(values: pa.Array) -> tuple[pa.Array, pa.Array]:
    if not pa.types.is_integer(values.type):
        return _varints(FIRST_TEXT_TYPE + 2 * _lengths(values)), values
    numbers, is_known = values.fill_null(0).to_numpy(), values.is_valid().to_numpy(zero_copy_only=False)
    largest = max(int(numbers.max()), -1 - int(numbers.min()))
    width = next(width for width in INTEGER_TYPES if largest.bit_length() < 8 * width)
    cells = numbers.astype(f">i{width}").view(np.uint8).reshape(-1, width)
    bodies = _ragged(cells, np.broadcast_to(is_known[:, None], cells.shape))
    return _varints(np.where(is_known, INTEGER_TYPES[width], NULL_TYPE)), bodies


def _lengths(texts: pa.Array) -> Ints:
    return np.asarray(pc.binary_length(texts).to_numpy(), dtype=np.int64)


def _row_lengths(columns: Sequence[Column]) -> Ints:
    return sum((column.spread(_lengths(column.values)) for column in columns), np.zeros(len(columns[0]), np.int64))


class Records:
    """Rows as SQLite stores them. Each column's values are integers, or text with no nulls."""

    def __init__(self, columns: Sequence[Column]) -> None:
        spelled = [(*_types_and_bodies(column.values), column.index) for column in columns]
        types = [Column("", kinds, index) for kinds, _, index in spelled]
        bodies = [Column("", data, index) for _, data, index in spelled]
        header = _row_lengths(types) + 1
        header += header > 0x7F  # the header's length counts the one or two bytes that state it
        record = header + _row_lengths(bodies)
        self.fit_on_pages = bool(record.max() <= LONGEST_RECORD)
        opening = [Column("", _varints(numbers)) for numbers in (record, np.arange(1, len(record) + 1))]
        self._sizes = _row_lengths(opening) + record
        self._columns = [*opening, Column("", _varints(header)), *types, *bodies]

    def leaves(self) -> Iterator[_Page]:
        cells = b"".join(Lines(self._columns, "", "").of())
        starts = np.append(0, np.cumsum(self._sizes))
        room_taken = starts + POINTER * np.arange(len(starts))
        first = 0
        while first < len(self._sizes):
            end = int(np.searchsorted(room_taken, room_taken[first] + PAGE - LEAF_HEADER, side="right")) - 1
            yield _Page(_page(LEAF, cells[starts[first] : starts[end]], starts[first:end] - starts[first]), end)
            first = end


def _page(kind: int, cells: bytes, starts: Ints, last_child: bytes = b"") -> bytes:
    """A header, where each cell starts, and the cells at the far end."""
    top = PAGE - len(cells)
    header = struct.pack(">BHHHB", kind, 0, len(starts), top, 0) + last_child
    return (header + (starts + top).astype(">u2").tobytes()).ljust(top, b"\0") + cells


def _append(database: bytearray, page: _Page) -> bytes:
    """Returns the page's number, as a parent holds it."""
    if len(database) // PAGE + 1 == LOCK_PAGE:
        database += bytes(PAGE)
    database += page.data
    return struct.pack(">I", len(database) // PAGE)


def _parent(database: bytearray, children: list[_Page]) -> _Page:
    *numbers, last_number = (_append(database, child) for child in children)
    keys = _varints(np.array([child.last_row for child in children[:-1]])).view(pa.binary()).to_pylist()
    cells = [number + key for number, key in zip(numbers, keys, strict=True)]
    starts = np.cumsum([0, *map(len, cells[:-1])])
    return _Page(_page(INTERIOR, b"".join(cells), starts, last_number), children[-1].last_row)


def fill_table(database: bytearray, root_page: int, records: Records) -> None:
    """Put the rows into an empty table of a database whose pages are of this size."""
    level = list(records.leaves())
    while len(level) > 1:
        families = np.array_split(np.arange(len(level)), -(-len(level) // MOST_CHILDREN))
        level = [_parent(database, level[family[0] : family[-1] + 1]) for family in families]
    database[(root_page - 1) * PAGE : root_page * PAGE] = level[0].data
    database[PAGE_COUNT_AT] = struct.pack(">I", len(database) // PAGE)
