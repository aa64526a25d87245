"""Tables as delimited text, fast enough for a whole market's rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.arrays import Ints
from clearing_desk.basics.table import Column, Table

BATCH_ROWS = 1 << 16


def safe_text(values: pa.Array, separator: str) -> pa.Array:
    """Quote the texts that need it, and put an apostrophe before any that a spreadsheet would run as a formula."""
    data = bytes(values.buffers()[2] or b"")
    if any(byte in data for byte in b"=+-@\t\r"):
        values = pc.replace_substring_regex(values, r"^(\s*[=+\-@]|[\t\r])", r"'\1")
    if any(byte in data for byte in f'{separator}"\r\n'.encode()):
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(values, '"', '""'), '"', "")
        values = pc.if_else(pc.match_substring_regex(values, f'[{separator}"\r\n]'), quoted, values)
    return values


def by_distinct_values(column: Column) -> Column:
    """Index a column by its distinct values, which are usually few, so that each is formatted once."""
    if column.index is not None:
        return column
    coded = column.values.dictionary_encode(null_encoding="encode")
    return replace(column, values=coded.dictionary, index=coded.indices.to_numpy())


def _texts(column: Column, separator: str) -> Column:
    if not column.heading.kind.is_number:
        return Column(column.name, safe_text(column.values, separator), column.index)
    column = by_distinct_values(column)
    return Column(column.name, column.plain_values(), column.index)


class Lines:
    """Columns of text joined into lines. Neighbours that share an index are joined once per value, not per row."""

    def __init__(self, columns: Sequence[Column], separator: str, line_end: str) -> None:
        self._separator = separator
        self._count = len(columns[0])
        self._parts: list[tuple[pa.Array, Ints | None]] = []
        for _, group in groupby(columns, key=lambda column: id(column if column.index is None else column.index)):
            first, *rest = group
            others = [column.values for column in rest]
            joined = pc.binary_join_element_wise(first.values, *others, separator) if others else first.values
            self._parts.append((joined, first.index))
        last, index = self._parts[-1]
        self._parts[-1] = pc.binary_join_element_wise(last, "", line_end), index

    def of(self, rows: Ints | None = None) -> Iterator[memoryview]:
        """Yield the bytes of these rows, or of all rows."""
        chosen = np.arange(self._count) if rows is None else rows
        for start in range(0, len(chosen), BATCH_ROWS):
            batch = chosen[start : start + BATCH_ROWS]
            cells = (values.take(batch if index is None else index[batch]) for values, index in self._parts)
            yield text_bytes(pc.binary_join_element_wise(*cells, self._separator))


def text_bytes(texts: pa.Array) -> memoryview:
    """Return all the texts end to end, without copying."""
    offsets = np.frombuffer(texts.buffers()[1], dtype=np.int32)
    return memoryview(texts.buffers()[2])[offsets[texts.offset] : offsets[texts.offset + len(texts)]]


class CsvTable:
    """A table as CSV with a header, ISO dates and plain numbers. It is formatted once for any number of files."""

    def __init__(
        self, table: Table, *, header: Sequence[str] | None = None, separator: str = ",", line_end: str = "\n"
    ) -> None:
        titles = safe_text(pa.array(table.names if header is None else header, pa.string()), separator).to_pylist()
        self._header = (separator.join(titles) + line_end).encode() if titles else b""
        texts = [_texts(column, separator) for column in table.columns] if len(table) else []
        self._lines = Lines(texts, separator, line_end) if texts else None

    def of(self, rows: Ints | None = None) -> Iterator[bytes | memoryview]:
        """Yield the bytes of these rows, or of all rows."""
        yield self._header
        if self._lines:
            yield from self._lines.of(rows)


def csv_bytes(
    table: Table, *, header: Sequence[str] | None = None, separator: str = ",", line_end: str = "\n"
) -> Iterator[bytes | memoryview]:
    """Yield a table as CSV. It is a generator, so that the thread that writes the file does the work."""
    yield from CsvTable(table, header=header, separator=separator, line_end=line_end).of()
