"""Delimited text: its first rows for recognising it, and its body as columns."""

import csv
import re
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from clearing_desk.basics.arrays import Ints
from clearing_desk.basics.problem import refusal
from clearing_desk.files.reading.column_groups import ColumnGroups, Shape, narrowest, read_by_groups, suits_groups
from clearing_desk.files.reading.unpack import LONGEST_LINE

SEPARATORS = ",\t;|"
HEAD_ROWS = 60
CODED = pa.dictionary(pa.int32(), pa.string())


@dataclass(frozen=True)
class HeadRow:
    cells: list[str]
    line: int
    offset: int


@dataclass(frozen=True)
class Body:
    """A sheet's data rows. `ragged` has the line and cells of each row whose width differs from the rest."""

    columns: dict[int, pa.DictionaryArray]
    line: Ints
    ragged: list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Merges:
    """For each column, the lines where a cell is merged above or below (`down`) or leftwards (`across`)."""

    down: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    across: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))


@dataclass(frozen=True)
class Sheet:
    name: str
    data: bytes
    separator: str
    ends_cleanly: bool = True
    number_columns: frozenset[int] = field(default_factory=frozenset)
    """For a workbook, the columns that hold numbers rather than text."""
    lines: list[int] = field(default_factory=list)
    """For a workbook, the sheet's own number for each row, since the empty rows are not in `data`."""
    merges: Merges = field(default_factory=Merges)
    ahead: ColumnGroups | None = None

    @staticmethod
    def readings(name: str, data: bytes, pasted: bool, ahead: ColumnGroups | None = None) -> list["Sheet"]:
        """Return a sheet for each separator that the text may use, the likeliest first."""
        ends_cleanly = pasted or data[-200:].rstrip(b" \t\0").endswith((b"\n", b"\r"))
        separators = [separator for separator in SEPARATORS if separator.encode() in data[:LONGEST_LINE]]
        sheets = [Sheet(name, data, separator, ends_cleanly, ahead=ahead) for separator in separators]
        sheets.sort(key=Sheet._regular_cells, reverse=True)
        return sheets or [Sheet(name, data, ",", ends_cleanly)]

    def _regular_cells(self) -> int:
        width = self.width()
        return width * sum(len(row.cells) == width for row in self.head)

    @cached_property
    def head(self) -> list[HeadRow]:
        start = self.data[: 2 * LONGEST_LINE]
        lines = [line[0] for line in islice(re.finditer(rb"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", start), 3 * HEAD_ROWS)]
        reader = self._reader([line.decode(errors="replace") for line in lines])
        rows = []
        used = 0
        try:
            for cells in islice(reader, HEAD_ROWS):
                rows.append(HeadRow(cells, used + 1, sum(map(len, lines[:used]))))
                used = reader.line_num
        except csv.Error:
            # A cell too long for this reader: the body still starts here, and its own reader names the fault.
            cells = lines[used].decode(errors="replace").split(self.separator)
            rows.append(HeadRow(cells, used + 1, sum(map(len, lines[:used]))))
        return [replace(row, line=line) for row, line in zip(rows, self.lines, strict=False)] if self.lines else rows

    def _reader(self, lines: list[str]) -> Any:
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True)

    def width(self, first: int = 0) -> int:
        """Return the commonest number of cells in a row, or 0."""
        rows = [row.cells for row in self.head[first:]]
        counts = Counter(len(cells) for cells in rows if sum(bool(cell.strip()) for cell in cells) > 1)
        return max(counts, key=lambda width: counts[width], default=0)

    def body(self, first: int, width: int, wanted: list[int]) -> Body:
        """Read the rows from head row `first` on. Each distinct text is held once."""
        if first >= len(self.head):
            return Body({index: pa.array([], CODED) for index in wanted}, np.zeros(0, dtype=np.int64), [])
        start = self.head[first]
        quoted = b'"' in self.data
        shape = Shape(start.offset, self.separator, width)
        if width > 1 and suits_groups(self.data) and (columns := read_by_groups(self.data, shape, wanted, self.ahead)):
            return Body(columns, self._lines(first, len(columns[wanted[0]])), [])
        data = pa.py_buffer(self.data)[start.offset :]
        if quoted and f'{self.separator} "'.encode() in self.data:
            padded = re.escape(self.separator).encode() + rb' +(?="[^"\r\n]*" *(?:[,;|\t\r\n]|$))'
            data = pa.py_buffer(re.sub(padded, self.separator.encode(), self.data[start.offset :]))
        invalid: list[Any] = []
        try:
            table = self._parse(data, width, wanted, quoted, None)
        except pa.ArrowInvalid:
            try:
                table = self._parse(data, width, wanted, quoted, invalid)
            except pa.ArrowInvalid:
                cause = "A quotation mark is never closed, or a row is longer than 1 MB."
                raise refusal("ragged-row", cause, "Save the file again.", file=self.name) from None
        with ThreadPoolExecutor(2) as pool:
            columns = dict(zip(map(int, table.column_names), pool.map(_coded, table.columns), strict=True))
        if self.lines or not (invalid or quoted):
            return Body(columns, self._lines(first, len(table)), [])
        regular = np.ones(len(table) + len(invalid), dtype=bool)
        regular[[row.number - 1 for row in invalid]] = False
        spans = np.ones(len(regular), dtype=np.int64)
        if quoted:
            spans[regular] += sum(_line_breaks(column) for column in columns.values())
            spans[~regular] += np.array([row.text.count("\n") for row in invalid], dtype=np.int64)
        line = start.line + np.cumsum(spans) - spans
        ragged = [(int(line[row.number - 1]), self._cells(row.text)) for row in invalid]
        body = Body(columns, line[regular] if invalid else line, ragged)
        if quoted:
            self._check_quotes(body, width)
        return body

    def _lines(self, first: int, count: int) -> Ints:
        """Return the line number of each row, in a sheet where no row spans several lines."""
        line = self.head[first].line
        return np.array(self.lines[first:]) if self.lines else np.arange(line, line + count)

    def _cells(self, text: str) -> list[str]:
        try:
            return list(next(self._reader([text]), []))
        except csv.Error:
            return text.split(self.separator)

    def _parse(
        self, data: pa.Buffer, width: int, wanted: list[int], quoted: bool, invalid: list[Any] | None
    ) -> pa.Table:
        def note(row: Any) -> str:
            if invalid is not None:
                invalid.append(row)
            return "skip"

        all_names = [str(index) for index in range(width)]
        # With quotes every column is read, since any of them may hide line breaks or swallowed rows.
        names = all_names if quoted else [str(index) for index in wanted]
        # Most columns hold one value throughout, which is quicker to see in plain text than to hash row by row.
        rows = [row.cells for row in self.head[-HEAD_ROWS // 2 :] if len(row.cells) == width]
        types = {name: CODED if len({row[int(name)] for row in rows}) > 1 else pa.string() for name in names}
        return pyarrow.csv.read_csv(
            pa.BufferReader(data),
            # Only a single thread can tell the number of a ragged row.
            pyarrow.csv.ReadOptions(column_names=all_names, block_size=4 << 20, use_threads=invalid is None),
            pyarrow.csv.ParseOptions(
                delimiter=self.separator,
                quote_char=quoted and '"',
                newlines_in_values=quoted,
                ignore_empty_lines=False,
                invalid_row_handler=None if invalid is None else note,
            ),
            pyarrow.csv.ConvertOptions(column_types=types, include_columns=names, check_utf8=False),
        )

    def _check_quotes(self, body: Body, width: int) -> None:
        for column in body.columns.values():
            swallowed = pc.greater_equal(pc.count_substring(column.dictionary, self.separator), max(width - 1, 1))
            swallowed = pc.and_(swallowed, pc.match_substring_regex(column.dictionary, r"[\r\n]"))
            if pc.any(swallowed).as_py():
                line = body.line[pc.index(swallowed.take(column.indices), True).as_py()]
                cause = f"A quotation mark on line {line} is never closed, and hides the rows after it."
                raise refusal("ragged-row", cause, "Remove it or close it.", file=self.name)


def _is_constant(column: pa.ChunkedArray) -> bool:
    same = pa.repeat(column[0], max(map(len, column.chunks)))
    return all(chunk.equals(same[: len(chunk)]) for chunk in column.chunks)


def _coded(column: pa.ChunkedArray) -> pa.DictionaryArray:
    """Return the column with one dictionary for all its blocks, and the narrowest indices."""
    if not pa.types.is_dictionary(column.type):
        if len(column) and _is_constant(column):
            return pa.DictionaryArray.from_arrays(np.zeros(len(column), np.int8), [column[0].as_py()], safe=False)
        return column.combine_chunks().dictionary_encode()
    dictionaries = pa.chunked_array([chunk.dictionary for chunk in column.chunks], pa.string())
    words = dictionaries.combine_chunks().dictionary_encode()
    distinct = words.dictionary
    numbers = words.indices.to_numpy()
    kind = narrowest(len(distinct))
    indices = np.zeros(len(column), dtype=kind)
    start = 0
    if len(distinct) > 1:
        for chunk in column.chunks:
            own, numbers = numbers[: len(chunk.dictionary)].astype(kind), numbers[len(chunk.dictionary) :]
            indices[start : start + len(chunk)] = own.take(chunk.indices.to_numpy())
            start += len(chunk)
    return pa.DictionaryArray.from_arrays(indices, distinct, safe=False)


def _line_breaks(column: pa.DictionaryArray) -> Any:
    counts = pc.count_substring(column.dictionary, "\n").to_numpy()
    return counts[column.indices.to_numpy()] if counts.any() else 0
