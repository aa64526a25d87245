"""The columns of a large file that has no quotes and no ragged row, read a run of neighbours at a time.

A book repeats itself: the five columns of a contract, or the twenty figures of a small position, come again and again
as a whole. So each row is cut only between such runs, each run is looked up once, and only the distinct runs are split
into cells. That takes about a third of the time of converting every cell.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

BLOCK = 1 << 20
SAMPLES, SAMPLE_BYTES = 32, 1 << 15
REPEATS = 6
"""A run grows while the sample has this many rows for each of its distinct texts."""
LINE_FEED, CARRIAGE_RETURN = 10, 13

Places = NDArray[np.int32]


class Irregular(Exception):
    """A row has another number of cells, or another kind of line end."""


@dataclass(frozen=True)
class Block:
    """Whole rows. For each run, `bounds` has the start and the end of its text in one row after another."""

    text: pa.Buffer
    bounds: list[Places]

    def texts(self, run: int) -> pa.Array:
        """Without a copy: what lies between one row's run and the next is a null, which costs nothing to pass."""
        count = len(self.bounds[run]) - 1
        every_other = pa.py_buffer(b"\x55" * (count // 8 + 1))
        buffers = [every_other, pa.py_buffer(self.bounds[run]), self.text]
        return pa.Array.from_buffers(pa.string(), count, buffers, count // 2)


def _cell_ends(text: bytes | memoryview, separator: str, width: int) -> NDArray[np.intp]:
    """By row and column, where each cell's separator or line feed stands."""
    letters = np.frombuffer(text, np.uint8)
    is_end = letters == LINE_FEED
    rows = int(np.count_nonzero(is_end))
    is_end |= letters == ord(separator)
    ends = np.flatnonzero(is_end)
    if len(ends) != rows * width or (letters[ends[width - 1 :: width]] != LINE_FEED).any():
        raise Irregular
    return ends.reshape(rows, width)


def _cut(text: bytes | memoryview, ends: NDArray[np.intp], runs: list[range]) -> Block:
    letters = np.frombuffer(text, np.uint8)
    has_return = letters[ends[:, -1] - 1] == CARRIAGE_RETURN
    if np.count_nonzero(letters == CARRIAGE_RETURN) != np.count_nonzero(has_return):
        raise Irregular
    bounds = np.empty((len(runs), len(ends), 2), dtype=np.int32)
    for run, places in zip(runs, bounds, strict=True):
        places[:, 0] = ends[:, run.start - 1] + 1 if run.start else np.append(0, ends[:-1, -1] + 1)
        places[:, 1] = ends[:, -1] - has_return if run.stop == ends.shape[1] else ends[:, run.stop - 1]
    return Block(pa.py_buffer(text), [places.ravel() for places in bounds])


def _whole_rows(data: bytes, start: int, size: int) -> Iterator[bytes | memoryview]:
    while start < len(data):
        stop = data.find(b"\n", start + size) + 1 or len(data)
        yield memoryview(data)[start:stop] if data[stop - 1] == LINE_FEED else data[start:stop] + b"\n"
        start = stop


def _runs(data: bytes, start: int, separator: str, width: int, wanted: list[int]) -> list[range]:
    """Chosen on rows from all through the file, which may be sorted. The choice affects only the time taken."""
    step = max((len(data) - start) // SAMPLES, SAMPLE_BYTES)
    starts = [start, *(data.find(b"\n", place) + 1 for place in range(start + step, len(data), step))]
    sample = b"".join(next(_whole_rows(data, place, SAMPLE_BYTES), b"") for place in starts if place >= start)
    ends = _cell_ends(sample, separator, width)

    def repeats(run: range) -> bool:
        return bool(pc.count_distinct(_cut(sample, ends, [run]).texts(0)).as_py() * REPEATS <= len(ends))

    runs: list[range] = []
    for column in wanted:
        if runs and repeats(longer := range(runs[-1].start, column + 1)):
            runs[-1] = longer
        else:
            runs.append(range(column, column + 1))
    return runs


def narrowest(count: int) -> Any:
    """The smallest type of integer that can number so many things."""
    return np.int8 if count < 1 << 7 else np.int16 if count < 1 << 15 else np.int32


def _indices(coded: pa.DictionaryArray) -> Places:
    return np.frombuffer(coded.indices.buffers()[1], np.int32, len(coded), 4 * coded.offset)


def _columns(blocks: list[Block], number: int, run: range, separator: str, wanted: list[int]) -> dict[int, pa.Array]:
    coded = pa.chunked_array([block.texts(number) for block in blocks]).dictionary_encode()
    distinct = coded.chunks[-1].dictionary
    kind = narrowest(len(distinct)) if len(run) == 1 else np.intp
    rows = np.concatenate([_indices(chunk)[::2] for chunk in coded.chunks], dtype=kind)
    if len(run) == 1:
        return {run.start: pa.DictionaryArray.from_arrays(rows, distinct, safe=False)}
    cells, columns = pc.split_pattern(distinct, separator), {}
    for column in (column for column in run if column in wanted):
        texts = pc.list_element(cells, column - run.start).dictionary_encode()
        count = len(texts.dictionary)
        numbers = _indices(texts).astype(narrowest(count)).take(rows) if count > 1 else np.zeros(len(rows), np.int8)
        columns[column] = pa.DictionaryArray.from_arrays(numbers, texts.dictionary, safe=False)
    return columns


def read_by_runs(
    data: bytes, start: int, separator: str, width: int, wanted: list[int]
) -> dict[int, pa.DictionaryArray] | None:
    """The wanted columns of the rows from byte `start` on, or None if a row is irregular."""
    with ThreadPoolExecutor(2) as pool:
        try:
            runs = _runs(data, start, separator, width, wanted)
            texts = _whole_rows(data, start, BLOCK)
            blocks = list(pool.map(lambda text: _cut(text, _cell_ends(text, separator, width), runs), texts))
        except Irregular:
            return None
        parts = pool.map(lambda number: _columns(blocks, number, runs[number], separator, wanted), range(len(runs)))
        return {column: cells for part in parts for column, cells in part.items()}
