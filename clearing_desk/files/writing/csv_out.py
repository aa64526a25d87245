"""Tables as delimited text, fast enough for a whole market's rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.table import Column, Table

BATCH_ROWS = 1 << 16


def safe_text(values: pa.Array, separator: str) -> pa.Array:
    """Quoted where need be, and with an apostrophe before anything that a spreadsheet would run as a formula."""
    data = bytes(values.buffers()[2] or b"")
    if any(byte in data for byte in b"=+-@\t\r"):
        values = pc.replace_substring_regex(values, r"^(\s*[=+\-@]|[\t\r])", r"'\1")
    if any(byte in data for byte in f'{separator}"\r\n'.encode()):
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(values, '"', '""'), '"', "")
        values = pc.if_else(pc.match_substring_regex(values, f'[{separator}"\r\n]'), quoted, values)
    return values


def _texts(column: Column, separator: str) -> Column:
    """A column of numbers is written by its distinct values, which are usually few."""
    if not column.heading.kind.is_number:
        return Column(column.name, safe_text(column.values, separator), column.index)
    if column.index is None:
        coded = column.values.dictionary_encode(null_encoding="encode")
        column = replace(column, values=coded.dictionary, index=coded.indices.to_numpy())
    return Column(column.name, column.plain_values(), column.index)


def lines(columns: Sequence[Column], separator: str, line_end: str) -> Iterator[memoryview]:
    """Columns of text, joined. Neighbours that share an index are joined once for each value, not each row."""
    parts = []
    for _, run in groupby(columns, key=lambda column: id(column if column.index is None else column.index)):
        first, *rest = run
        joined = (
            pc.binary_join_element_wise(first.values, *(each.values for each in rest), separator)
            if rest
            else first.values
        )
        parts.append((joined, first.index))
    parts[-1] = (pc.binary_join_element_wise(parts[-1][0], "", line_end), parts[-1][1])
    for start in range(0, len(columns[0]), BATCH_ROWS):
        rows = slice(start, start + BATCH_ROWS)
        text = pc.binary_join_element_wise(
            *(values[rows] if index is None else values.take(index[rows]) for values, index in parts), separator
        )
        offsets = np.frombuffer(text.buffers()[1], dtype=np.int32)
        yield memoryview(text.buffers()[2])[offsets[0] : offsets[len(text)]]


def csv_bytes(
    table: Table, *, header: Sequence[str] | None = None, separator: str = ",", line_end: str = "\n"
) -> Iterator[bytes | memoryview]:
    """With a header, ISO dates and plain numbers."""
    titles = safe_text(pa.array(table.names if header is None else header, pa.string()), separator).to_pylist()
    if titles:
        yield (separator.join(titles) + line_end).encode()
    if len(table):
        yield from lines([_texts(column, separator) for column in table.columns], separator, line_end)
