"""The columns of a large file that has no quotes and no ragged row, read one column group at a time.

A column group is a few neighbouring columns whose text repeats as a whole, such as the five columns of a contract or
the twenty figures of a small position. Each row is cut only between groups, each group's text is looked up once, and
only the distinct texts are split into cells. That takes about a third of the time of converting every cell.
"""

import re
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

LARGE = 16 << 20
"""The size above which column groups are used. In a smaller file, choosing them costs as much as they save."""
BLOCK = 2 << 20
SAMPLES, SAMPLE_BYTES = 32, 1 << 15
REPEATS = 6
"""A column group is widened while the sample has this many rows for each of the group's distinct texts."""
LINE_FEED, CARRIAGE_RETURN = 10, 13

Places = NDArray[np.int32]


class Shape(NamedTuple):
    """How a file's rows are laid out. `start` is the byte at which they begin."""

    start: int
    separator: str
    width: int


class Irregular(Exception):
    """A row has a different number of cells, or a different kind of line end."""


@dataclass(frozen=True)
class Block:
    """A block of whole rows. For each column group, `bounds` has the start and end of its text in each row in turn."""

    text: pa.Buffer
    bounds: list[Places]

    def texts(self, group: int) -> pa.Array:
        """Return a group's text in each row, without copying. The gaps are nulls, which cost nothing to skip."""
        count = len(self.bounds[group]) - 1
        every_other = pa.py_buffer(b"\x55" * (count // 8 + 1))
        buffers = [every_other, pa.py_buffer(self.bounds[group]), self.text]
        return pa.Array.from_buffers(pa.string(), count, buffers, count // 2)


def _cell_ends(text: bytes | memoryview, shape: Shape) -> NDArray[np.intp]:
    """Return the position of the separator or line feed that ends each cell, by row and column."""
    _, separator, width = shape
    letters = np.frombuffer(text, np.uint8)
    is_end = letters == LINE_FEED
    rows = int(np.count_nonzero(is_end))
    is_end |= letters == ord(separator)
    ends = np.flatnonzero(is_end)
    if len(ends) != rows * width or (letters[ends[width - 1 :: width]] != LINE_FEED).any():
        raise Irregular
    return ends.reshape(rows, width)


def _cut(text: bytes | memoryview, ends: NDArray[np.intp], groups: list[range]) -> Block:
    letters = np.frombuffer(text, np.uint8)
    has_return = letters[ends[:, -1] - 1] == CARRIAGE_RETURN
    if np.count_nonzero(letters == CARRIAGE_RETURN) != np.count_nonzero(has_return):
        raise Irregular
    bounds = np.empty((len(groups), len(ends), 2), dtype=np.int32)
    for group, places in zip(groups, bounds, strict=True):
        places[:, 0] = ends[:, group.start - 1] + 1 if group.start else np.append(0, ends[:-1, -1] + 1)
        places[:, 1] = ends[:, -1] - has_return if group.stop == ends.shape[1] else ends[:, group.stop - 1]
    return Block(pa.py_buffer(text), [places.ravel() for places in bounds])


def _whole_rows(data: bytes, start: int, size: int) -> Iterator[bytes | memoryview]:
    while start < len(data):
        stop = data.find(b"\n", start + size) + 1 or len(data)
        yield memoryview(data)[start:stop] if data[stop - 1] == LINE_FEED else data[start:stop] + b"\n"
        start = stop


def _choose_groups(data: bytes, shape: Shape, wanted: Sequence[int]) -> list[range]:
    """Choose column groups from rows all through the file, which may be sorted. The choice affects only the speed."""
    start = shape.start
    step = max((len(data) - start) // SAMPLES, SAMPLE_BYTES)
    starts = [start, *(data.find(b"\n", place) + 1 for place in range(start + step, len(data), step))]
    sample = b"".join(next(_whole_rows(data, place, SAMPLE_BYTES), b"") for place in starts if place >= start)
    if not len(ends := _cell_ends(sample, shape)):
        raise Irregular

    def repeats(group: range) -> bool:
        return len(_cut(sample, ends, [group]).texts(0).unique()) * REPEATS <= len(ends)

    groups: list[range] = []
    for column in wanted:
        if groups and repeats(longer := range(groups[-1].start, column + 1)):
            groups[-1] = longer
        else:
            groups.append(range(column, column + 1))
    return groups


def narrowest(count: int) -> Any:
    """Return the smallest integer type that can number `count` things."""
    return np.int8 if count < 1 << 7 else np.int16 if count < 1 << 15 else np.int32


def _indices(coded: pa.DictionaryArray) -> Places:
    return np.frombuffer(coded.indices.buffers()[1], np.int32, len(coded), 4 * coded.offset)


def _columns(coded: pa.ChunkedArray, group: range, separator: str, wanted: list[int]) -> dict[int, pa.DictionaryArray]:
    distinct = coded.chunks[-1].dictionary
    kind = narrowest(len(distinct)) if len(group) == 1 else np.intp
    rows = np.concatenate([_indices(chunk)[::2] for chunk in coded.chunks], dtype=kind)
    if len(group) == 1:
        return {group.start: pa.DictionaryArray.from_arrays(rows, distinct, safe=False)}
    cells = pc.split_pattern(distinct, separator)
    columns = {}
    for column in (column for column in group if column in wanted):
        texts = pc.list_element(cells, column - group.start).dictionary_encode()
        count = len(texts.dictionary)
        numbers = _indices(texts).astype(narrowest(count)).take(rows) if count > 1 else np.zeros(len(rows), np.int8)
        columns[column] = pa.DictionaryArray.from_arrays(numbers, texts.dictionary, safe=False)
    return columns


class ColumnGroups:
    """A file cut into column groups. This needs neither the layout nor pandas, so a command does it at start-up."""

    def __init__(self, data: bytes, shape: Shape, wanted: Sequence[int], threads: int) -> None:
        self.data = data
        self.shape = shape
        self._groups = _choose_groups(data, shape, wanted)

        def cut(text: bytes | memoryview) -> Block:
            return _cut(text, _cell_ends(text, shape), self._groups)

        with ThreadPoolExecutor(threads) as pool:
            self._blocks = list(pool.map(cut, _whole_rows(data, shape.start, BLOCK)))
        self._looked_up: dict[int, Future[pa.ChunkedArray]] = {}

    def _look_up(self, number: int) -> pa.ChunkedArray:
        return pa.chunked_array([block.texts(number) for block in self._blocks]).dictionary_encode()

    def start_looking_up(self) -> None:
        pool = ThreadPoolExecutor(1)
        self._looked_up = {number: pool.submit(self._look_up, number) for number in range(len(self._groups))}
        pool.shutdown(wait=False)

    def columns(self, wanted: list[int]) -> dict[int, pa.DictionaryArray]:
        begun = {number: future for number, future in self._looked_up.items() if not future.cancel()}
        self._looked_up = {}

        def columns_of(number: int) -> dict[int, pa.DictionaryArray]:
            coded = begun.pop(number).result() if number in begun else self._look_up(number)
            return _columns(coded, self._groups[number], self.shape.separator, wanted)

        needed = [number for number, group in enumerate(self._groups) if not set(group).isdisjoint(wanted)]
        with ThreadPoolExecutor(2) as pool:
            return {column: cells for part in pool.map(columns_of, needed) for column, cells in part.items()}


def suits_groups(data: bytes) -> bool:
    return len(data) > LARGE and b'"' not in data


def groups_ahead(data: bytes) -> ColumnGroups | None:
    """Start reading early, guessing at an exchange's file: commas, and either no header or one with no figure in it."""
    first_line = data[: data.find(b"\n", 0, SAMPLE_BYTES) + 1]
    if b"," not in first_line or not first_line.isascii() or not suits_groups(data):
        return None
    shape = Shape(0 if re.search(rb",\d+,", first_line) else len(first_line), ",", first_line.count(b",") + 1)
    try:
        groups = ColumnGroups(data, shape, range(shape.width), threads=1)
    except Irregular:
        return None
    groups.start_looking_up()
    return groups


def read_by_groups(
    data: bytes, shape: Shape, wanted: list[int], ahead: ColumnGroups | None = None
) -> dict[int, pa.DictionaryArray] | None:
    """Return the wanted columns, or None if a row is irregular."""
    if ahead and ahead.data is data and ahead.shape == shape:
        return ahead.columns(wanted)
    try:
        return ColumnGroups(data, shape, wanted, threads=2).columns(wanted)
    except Irregular:
        return None
