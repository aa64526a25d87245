"""A table as the officer meets it: in the grid, on the command line, in a file or in Python."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.arrays import Ints, Mask, Row, arrow, frame_of, ordering, row_numbers
from clearing_desk.basics.columns import HEADINGS, Heading, Kind
from clearing_desk.basics.formatting import day_text, figure, plain, time_text
from clearing_desk.basics.problem import Problem

Words = tuple[Sequence[str] | pa.Array | pd.Series, Ints | Mask]
"""A list of values, and the index of each row's value in it."""
NO_ROWS = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Prices:
    """Prices that may be 0 or negative. Where one is not `known`, its value means nothing and it is shown blank."""

    values: Ints
    known: Mask

    @staticmethod
    def of(prices: Sequence[int | None]) -> "Prices":
        known = np.array([price is not None for price in prices], dtype=bool)
        return Prices(np.array([price or 0 for price in prices], dtype=np.int64), known)

    def get(self, number: int) -> int | None:
        return int(self.values[number]) if self.known[number] else None


@dataclass(frozen=True, eq=False)
class Column:
    """A table's column. With an `index`, row n holds `values[index[n]]`, so a million rows can share a few texts."""

    name: str
    values: pa.Array
    index: Ints | None = None
    like: str = ""
    """Another column whose heading this one takes, where a fixed name means something else here."""

    @property
    def heading(self) -> Heading:
        return HEADINGS[self.like or self.name]

    def __len__(self) -> int:
        return len(self.values if self.index is None else self.index)

    def __getitem__(self, row: int) -> Any:
        return self.values[row if self.index is None else int(self.index[row])].as_py()

    def spread(self, per_value: Any) -> Any:
        """Turn an array with an item for each value into one with an item for each row."""
        return per_value if self.index is None else per_value.take(self.index)

    def numbers(self) -> Ints:
        return np.asarray(self.spread(self.values.fill_null(0).to_numpy()), dtype=np.int64)

    def select(self, rows: Ints) -> "Column":
        if self.index is None:
            return replace(self, values=self.values.take(rows))
        return replace(self, index=self.index[rows])

    def shown(self, row: int) -> str:
        """Return a cell as people read it: Indian grouping, and dates as 26-Apr-2018."""
        value, kind = self[row], self.heading.kind
        if value is None or value == "":
            return ""
        if kind.is_number and kind is not Kind.NUMBER:
            return figure(value, kind.places, 0 if kind is Kind.RATE else min(kind.places, 2))
        return day_text(value) if kind is Kind.DATE else time_text(value) if kind is Kind.TIME else str(value)

    def decimals(self) -> pa.Array:
        """Return the values as exact decimals."""
        return self.values.cast(pa.decimal128(19, 0)).view(pa.decimal128(19, self.heading.kind.places))

    def plain_values(self) -> pa.Array:
        """Return the values as text for programs: ISO dates and plain numbers."""
        kind = self.heading.kind
        if kind.places > 2:
            coded = self.values.dictionary_encode()
            text = pa.array([plain(value, kind.places) for value in coded.dictionary.to_pylist()], pa.string())
            return text.take(coded.indices).fill_null("")
        return (self.decimals() if kind.places else self.values).cast(pa.string()).fill_null("")


@dataclass(frozen=True, eq=False)
class Table:
    """Columns and their warnings. `hidden` columns are not shown or written; they let a row be explained."""

    columns: tuple[Column, ...]
    warnings: tuple[Problem, ...] = ()
    hidden: tuple[Column, ...] = ()

    @staticmethod
    def of(warnings: Iterable[Problem] = (), /, **columns: Any) -> "Table":
        """Build a table from columns, each an array or `Words`. A name that starts with an underscore is hidden.

        In a column of prices 0 is blank, as a future's strike is, unless the column is given as `Prices`.
        """
        made = [_column(name.removeprefix("_"), values) for name, values in columns.items()]
        shown = tuple(column for column, name in zip(made, columns, strict=True) if not name.startswith("_"))
        return Table(shown, tuple(warnings), tuple(column for column in made if column not in shown))

    @staticmethod
    def from_rows(
        rows: list[Row], names: Sequence[str], warnings: Iterable[Problem] = (), *, prices: Sequence[str] = ()
    ) -> "Table":
        """Build a table from rows. In the columns named in `prices`, 0 is a price and None is blank."""
        columns = {name: [row.get(name.removeprefix("_")) for row in rows] for name in names}
        return Table.of(warnings, **columns | {name: Prices.of(columns[name]) for name in prices})

    def __len__(self) -> int:
        return len(self.columns[0])

    def __getitem__(self, name: str) -> Column:
        return {column.name: column for column in self.columns + self.hidden}[name]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def row(self, number: int) -> Row:
        """Return a row's stored values: scaled integers and ISO text. A blank figure is 0."""
        return {
            column.name: (column[number] or 0) if column.heading.kind.is_number else column[number]
            for column in self.columns + self.hidden
        }

    def select(self, rows: Ints | Mask) -> "Table":
        chosen = row_numbers(rows)
        indexes = {id(column.index): column.index for column in self.columns + self.hidden if column.index is not None}
        shared = {key: index[chosen] for key, index in indexes.items()}

        def selected(column: Column) -> Column:
            return column.select(chosen) if column.index is None else replace(column, index=shared[id(column.index)])

        return Table(tuple(map(selected, self.columns)), self.warnings, tuple(map(selected, self.hidden)))

    def plus(self, **columns: Any) -> "Table":
        more = Table.of(**columns)
        return Table(self.columns + more.columns, self.warnings, self.hidden + more.hidden)

    def renamed(self, old: str, new: str) -> "Table":
        columns = (replace(column, name=new, like=old) if column.name == old else column for column in self.columns)
        return replace(self, columns=tuple(columns))

    def only(self, names: Sequence[str]) -> "Table":
        rest = tuple(column for column in self.columns + self.hidden if column.name not in names)
        return Table(tuple(self[name] for name in names), self.warnings, rest)

    def warned(self, warnings: Iterable[Problem]) -> "Table":
        return replace(self, warnings=tuple(dict.fromkeys((*warnings, *self.warnings))))

    def where(self, **wanted: Any) -> "Table":
        """Return the rows that have these stored values."""
        keep = np.ones(len(self), dtype=bool)
        for name, value in wanted.items():
            column = self[name]
            values = column.values.fill_null(0) if column.heading.kind.is_number else column.values
            keep &= column.spread(pc.equal(values, value).to_numpy(zero_copy_only=False))
        return self.select(keep)

    def stored(self, names: Sequence[str]) -> pd.DataFrame:
        """Return the named columns as a frame of stored values, which is how the rules take them."""

        def values(column: Column) -> Any:
            return column.numbers() if column.heading.kind.is_number else column.spread(column.values).to_pandas()

        return frame_of(**{name: values(self[name]) for name in names})

    def to_pandas(self) -> pd.DataFrame:
        """Return a frame of text, `datetime.date`, integers and `Decimal`. It never holds a float."""

        def typed(column: Column) -> pa.Array:
            if column.heading.kind is Kind.DATE:
                return pc.if_else(pc.equal(column.values, ""), None, column.values).cast(pa.date32())
            return column.decimals() if column.heading.kind.places else column.values

        table = pa.table({column.name: column.spread(typed(column)) for column in self.columns})
        frame: pd.DataFrame = table.to_pandas(integer_object_nulls=True)
        return frame


def _column(name: str, given: Any) -> Column:
    values, index = given if isinstance(given, tuple) else (given, None)
    return Column(name, _stored(HEADINGS[name].kind, values), None if index is None else np.asarray(index, np.int64))


def _stored(kind: Kind, values: Any) -> pa.Array:
    if isinstance(values, Prices):
        return pa.array(values.values, pa.int64(), mask=~values.known)
    arrow_type = pa.int64() if kind.is_number else pa.string()
    array = pa.array(values, arrow_type) if isinstance(values, list | tuple) else arrow(values).cast(arrow_type)
    if kind is Kind.PRICE:
        return pc.if_else(pc.equal(array, 0), None, array)
    return array if kind.is_number else array.fill_null("")


def yes_no(mask: Mask) -> Words:
    return ("no", "yes"), mask


def columns_of(frame: pd.DataFrame, names: Iterable[str], index: Ints | None = None) -> dict[str, Any]:
    return {name: frame[name] if index is None else (frame[name], index) for name in names}


def exact(scaled: int, places: int) -> Decimal:
    return Decimal(int(scaled)).scaleb(-places)


def rows_by_text(column: Column) -> dict[str, Ints]:
    """Return the numbers of the rows that hold each text, in row order."""
    coded = column.values.dictionary_encode()
    numbers = np.asarray(column.spread(coded.indices.to_numpy()), dtype=np.int64)
    counts = np.bincount(numbers, minlength=len(coded.dictionary))
    shares = np.split(ordering(numbers), np.cumsum(counts))
    return {text: rows for text, rows in zip(coded.dictionary.to_pylist(), shares, strict=False) if len(rows)}
