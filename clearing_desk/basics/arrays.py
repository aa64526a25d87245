"""Grouping, matching and summing over whole columns, so that no Python loop runs over a book's rows."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from clearing_desk.basics.problem import Refusal, refusal

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Row = dict[str, Any]
Schema = Mapping[str, type]

SAFE = 2**62


def too_large() -> Refusal:
    cause = "A figure is too large to keep exactly: it would pass 64 bits."
    return refusal("too-large", cause, "Check the quantities, prices and multipliers.")


def ints(frame: pd.DataFrame, column: str) -> Ints:
    return np.asarray(frame[column].to_numpy(), dtype=np.int64)


def flags(values: "pd.Series[Any]") -> Mask:
    return np.asarray(values.to_numpy(), dtype=bool)


def arrow(values: Any) -> pa.Array:
    """Return any column as one Arrow array."""
    array = values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values)
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def frame_of(**columns: Any) -> pd.DataFrame:
    return pd.DataFrame(columns, copy=False)


def column_of(values: Sequence[Any], kind: type) -> Any:
    return pd.array(pa.array(values, pa.large_string()), dtype="str") if kind is str else np.array(values, dtype=kind)


def frame_from(rows: Iterable[Row], schema: Schema) -> pd.DataFrame:
    """Build a small table that keeps its columns and their types even when it is empty."""
    listed = list(rows)
    return frame_of(**{name: column_of([row[name] for row in listed], kind) for name, kind in schema.items()})


def records(frame: pd.DataFrame) -> list[Row]:
    """Return the rows of a small table, as plain Python values."""
    columns = (arrow(_bare(values)).to_pylist() for _, values in frame.items())
    names = [str(name) for name in frame.columns]
    return [dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True)]


def row_numbers(rows: Ints | Mask) -> Ints:
    return np.flatnonzero(rows) if rows.dtype == bool else np.asarray(rows, dtype=np.int64)


def _bare(values: "pd.Series[Any]") -> Any:
    return values.to_numpy() if isinstance(values.dtype, np.dtype) else values.array


def take(frame: pd.DataFrame, rows: Ints | Mask) -> pd.DataFrame:
    """Return the chosen rows, numbered from 0."""
    return frame.take(row_numbers(rows)).reset_index(drop=True)


def decoded(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame with plain text in place of categoricals."""
    coded = {str(name): values.cat for name, values in frame.items() if isinstance(values.dtype, pd.CategoricalDtype)}
    texts = {name: cat.categories.astype("str").array.take(cat.codes.to_numpy()) for name, cat in coded.items()}
    return frame.assign(**texts)


def pick(values: "pd.Series[Any]", index: Ints, missing: object = 0) -> Any:
    """Return `values[index]`, with `missing` where the index is -1."""
    if isinstance(values.dtype, np.dtype):
        return np.append(values.to_numpy(), np.array(missing, dtype=values.dtype))[index]
    return values.array.take(index, allow_fill=True, fill_value=missing)


def ordering(keys: Ints) -> Ints:
    """Return the stable sort order. NumPy sorts far faster than it ranks, so keys carry row numbers where they fit."""
    bits = len(keys).bit_length()
    if keys.min(initial=0) < 0 or int(keys.max(initial=0)) << bits >= SAFE:
        return np.argsort(keys, kind="stable")
    packed = np.left_shift(keys, bits, dtype=np.int64)
    packed |= np.arange(len(keys))
    packed.sort()
    packed &= (1 << bits) - 1
    return packed


def _first_rows(numbers: Ints, count: int) -> Ints:
    first = np.full(count, -1)
    first[numbers[::-1]] = np.arange(len(numbers) - 1, -1, -1)
    return first


def number_keys(keys: Ints) -> tuple[Ints, Ints]:
    """Number the distinct keys in ascending order. Return each row's number and each number's first row."""
    span = int(keys.max(initial=0)) + 1
    if span <= len(keys):
        first = _first_rows(keys, span)
        return keys if first.min() >= 0 else (np.cumsum(first >= 0) - 1)[keys], first[first >= 0]
    order = None if (keys[1:] >= keys[:-1]).all() else ordering(keys)
    ordered = keys if order is None else keys[order]
    starts = np.ones(len(keys), dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=starts[1:])
    numbers = np.cumsum(starts)
    numbers -= 1
    if order is None:
        return numbers, np.flatnonzero(starts)
    scattered = np.empty_like(numbers)
    scattered[order] = numbers
    return scattered, order[starts]


def _combined(columns: Iterable[tuple[Ints, int]], length: int) -> Ints:
    keys = np.zeros(length, dtype=np.int64)
    size = 1
    for codes, count in columns:
        if size * count >= SAFE:
            keys, size = number_keys(keys)[0], length
        if count > 1:
            keys *= count
            keys += codes
            size *= count
    return keys


def group(frame: pd.DataFrame, columns: Sequence[str]) -> tuple[Ints, Ints]:
    """Apply `number_keys` to several columns. A categorical column must have its categories in order."""

    def codes(name: str) -> tuple[Any, int]:
        values = frame[name]
        if isinstance(values.dtype, pd.CategoricalDtype):
            return values.array.codes, len(values.cat.categories)
        numbers, distinct = pd.factorize(values, sort=True)
        return numbers, len(distinct)

    return number_keys(_combined(map(codes, columns), len(frame)))


def distinct(frame: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Return the first row of each group, in the groups' order."""
    return take(frame, group(frame, columns)[1])


def match(left: pd.DataFrame, right: pd.DataFrame, columns: Sequence[str]) -> Ints:
    """Return, for each left row, the last right row that agrees in these columns, or -1."""
    if not len(left) or not len(right):
        return np.full(len(left), -1)

    def values(side: pd.DataFrame, name: str) -> pa.Array:
        column = arrow(_bare(side[name]))
        return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column

    candidates = np.arange(len(right))
    if len(right) > 8 * len(left) + 1000 and len(columns) > 1:
        # A few rows are sought among many, so one column narrows the search before the others are read.
        name = "client" if "client" in columns else columns[0]
        candidates = np.flatnonzero(pc.is_in(values(right, name), values(left, name)).to_numpy(zero_copy_only=False))
        right = take(right[list(columns)], candidates)

    def codes(name: str) -> tuple[Ints, int]:
        sides = [values(side, name) for side in (left, right)]
        words = pc.unique(min(sides, key=len))
        numbered = [pc.index_in(side, words).fill_null(len(words)).to_numpy() for side in sides]
        return np.concatenate(numbered), len(words) + 1

    numbers, keys = pd.factorize(_combined(map(codes, columns), len(left) + len(right)))
    last = np.full(len(keys), -1)
    last[numbers[len(left) :]] = candidates
    return last[numbers[: len(left)]]


def locate(ordered: Ints, wanted: Ints) -> Ints:
    """Return the position of each wanted key among the ascending keys, or -1."""
    if not len(ordered):
        return np.full(len(wanted), -1)
    place = np.minimum(np.searchsorted(ordered, wanted), len(ordered) - 1)
    return np.where(ordered[place] == wanted, place, -1)


def sum_by(groups: Ints, values: Ints, size: int) -> Ints:
    largest = max(int(values.max(initial=0)), -int(values.min(initial=0)))
    if largest * len(values) >= SAFE and np.bincount(groups, np.abs(values), size).max() >= SAFE:
        raise too_large()
    totals = np.zeros(size, dtype=np.int64)
    if largest:
        np.add.at(totals, groups, values)
    return totals


def total(values: Ints) -> int:
    """Return the exact sum. The high and low 32 bits are added separately, so that it cannot overflow."""
    return (int((values >> 32).sum()) << 32) + int((values & 0xFFFFFFFF).sum())


def summed(frame: pd.DataFrame, keys: Sequence[str], amounts: Sequence[str]) -> pd.DataFrame:
    """Return one row for each group, in order, with its amounts added up."""
    groups, first = group(frame, keys)
    sums = {name: sum_by(groups, ints(frame, name), len(first)) for name in amounts}
    return take(frame[list(keys)], first).assign(**sums)
