"""What a date was signed on, kept so that no later change of code, data or library can move it."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from clearing_desk.basics.arrays import Row, arrow, frame_of
from clearing_desk.basics.columns import HEADINGS
from clearing_desk.basics.formatting import Day
from clearing_desk.basics.problem import Problem
from clearing_desk.basics.table import Column, Table
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.store.merged_tables import current_name
from clearing_desk.store.reads import Dated
from clearing_desk.store.store import Change, Store

BLANK = " is blank"
"""The suffix of a second column that marks a column's blanks, since a snapshot has no nulls."""


@dataclass(frozen=True)
class SignedDate:
    date: Day
    entry: int
    warnings: tuple[Problem, ...]
    rests_on: frozenset[Dated]
    """The rows of other dates that its figures came from."""

    @staticmethod
    def of(row: Row) -> "SignedDate":
        rests_on = frozenset(Dated(current_name(table), date) for table, date in json.loads(row["rests_on"]))
        return SignedDate(row["date"], row["entry"], _read_warnings(row["doubts"]), rests_on)

    def as_row(self) -> Row:
        stored = {"doubts": _warnings_text(self.warnings), "rests_on": json.dumps(sorted(self.rests_on))}
        return {"date": self.date, "entry": self.entry} | stored


def _warnings_text(warnings: Iterable[Problem]) -> str:
    return json.dumps([asdict(problem) for problem in warnings])


def _read_warnings(text: str) -> tuple[Problem, ...]:
    return tuple(Problem(**fields) for fields in json.loads(text))


def signed_date(today: BusinessDate) -> SignedDate | None:
    """Return the record of the sign-off, or None if the date is unsigned, or was since reopened or signed again."""
    if not today.is_signed:
        return None
    row = today.store.row("signed_dates", date=today.date, entry=today.own_rows("sign_offs")[0]["entry"])
    return SignedDate.of(row) if row else None


def _stored_values(column: Column) -> dict[str, Any]:
    if column.heading.kind.is_number:
        blanks = column.spread(column.values.is_null().to_numpy(zero_copy_only=False))
        return {column.name: column.numbers()} | ({column.name + BLANK: blanks} if blanks.any() else {})
    coded = column.values.dictionary_encode()
    words = pd.Index(pd.array(coded.dictionary.cast(pa.large_string()), dtype="str"))
    return {column.name: pd.Categorical.from_codes(column.spread(coded.indices.to_numpy()), words)}


def _read_column(frame: pd.DataFrame, name: str, like: str) -> Column:
    values = frame[name]
    if isinstance(values.dtype, pd.CategoricalDtype):
        words = arrow(values.cat.categories.astype("str").array).cast(pa.string())
        return Column(name, words, np.asarray(values.cat.codes, dtype=np.int64), like)
    blanks = frame[name + BLANK].to_numpy(bool) if name + BLANK in frame else None
    return Column(name, pa.array(values.to_numpy(np.int64), mask=blanks), like=like)


def store_table(change: Change, date: Day, name: str, table: Table, warnings: Iterable[Problem]) -> None:
    columns = table.columns + table.hidden
    frame = frame_of(**{part: values for column in columns for part, values in _stored_values(column).items()})
    described = [[column.name, column.like, column in table.hidden] for column in columns]
    stored = {"snapshot": change.save(table=frame)["table"], "columns": json.dumps(described)}
    change.put("signed_tables", {"date": date, "name": name, "doubts": _warnings_text(warnings)} | stored)


def read_table(store: Store, row: Row) -> Table:
    frame = store.snapshot(row["snapshot"])
    shown: list[Column] = []
    hidden: list[Column] = []
    for name, like, is_hidden in json.loads(row["columns"]):
        # A hidden column is no part of the promise to programs, so a later version may not know it.
        if (like or name) in HEADINGS:
            (hidden if is_hidden else shown).append(_read_column(frame, name, like))
    return Table(tuple(shown), _read_warnings(row["doubts"]), tuple(hidden))


def signed_table(today: BusinessDate, name: str) -> Table | None:
    row = signed_date(today) and today.store.row("signed_tables", date=today.date, name=name)
    return read_table(today.store, row) if row else None
