"""Formatting whole columns for people, and making a sentence for each row of a table."""

from collections.abc import Callable
from dataclasses import replace
from string import Formatter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.arrays import Mask
from clearing_desk.basics.columns import Kind
from clearing_desk.basics.formatting import day_text, figure, time_text
from clearing_desk.basics.table import Column, Table

Case = tuple[Mask | bool, str]
"""The rows that a template is for, and the template."""


def joined(*parts: pa.Array | str) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")


def _each_distinct(values: pa.Array, text_of: Callable[[Any], str]) -> pa.Array:
    """Format each distinct value once. A null is blank."""
    coded = values.dictionary_encode()
    return pa.array(list(map(text_of, coded.dictionary.to_pylist())), pa.string()).take(coded.indices).fill_null("")


def figure_texts(scaled: pa.Array, places: int, least_places: int) -> pa.Array:
    """Format every value as `figure` does."""
    return _each_distinct(scaled, lambda value: figure(value, places, least_places))


def shown_texts(column: Column) -> pa.Array:
    """Format every row as `Column.shown` does."""
    if column.index is not None and len(column.index) < len(column.values):
        column = Column(column.name, column.spread(column.values), like=column.like)
    kind, values = column.heading.kind, column.values
    if kind in (Kind.DATE, Kind.TIME):
        values = _each_distinct(values, day_text if kind is Kind.DATE else time_text)
    elif kind is Kind.NUMBER:
        values = values.cast(pa.string()).fill_null("")
    elif kind.is_number:
        values = figure_texts(values, kind.places, 0 if kind is Kind.RATE else min(kind.places, 2))
    return column.spread(values)


def _field(table: Table, name: str, manner: str) -> pa.Array:
    column = table[name]
    if manner == "size":
        return shown_texts(replace(column, values=pc.abs(column.values)))
    if manner == "short":
        return figure_texts(column.spread(column.values), column.heading.kind.places, 0)
    return shown_texts(column)


def sentences(template: str, table: Table, **phrases: pa.Array) -> pa.Array:
    """Fill the template from phrases and columns. `{funds:size}` drops the sign, `{strike:short}` needless decimals."""
    parts: list[pa.Array | str] = [pa.repeat("", len(table))]
    for literal, name, manner, _ in Formatter().parse(template):
        parts.append(literal)
        if name:
            parts.append(phrases[name] if name in phrases else _field(table, name, manner or ""))
    return joined(*parts)


def holds(table: Table, name: str, text: str) -> Mask:
    return np.asarray(table[name].spread(pc.equal(table[name].values, text).to_numpy(zero_copy_only=False)))


def is_blank(table: Table, name: str) -> Mask:
    return np.asarray(table[name].spread(table[name].values.is_null().to_numpy(zero_copy_only=False)))


def first_of(table: Table, *cases: Case, **phrases: pa.Array) -> pa.Array:
    """Fill in, for each row, the template of the first case that applies. A row with no case is blank."""
    texts, undecided = pa.repeat("", len(table)), np.ones(len(table), dtype=bool)
    for applies, template in cases:
        if (rows := undecided & applies).any():
            own = {name: phrase.filter(rows) for name, phrase in phrases.items() if f"{{{name}}}" in template}
            texts = pc.replace_with_mask(texts, pa.array(rows), sentences(template, table.select(rows), **own))
            undecided &= ~rows
    return texts
