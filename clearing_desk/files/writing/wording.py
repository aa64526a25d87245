"""Whole columns spelled for people, as `basics.spelling` spells one value."""

from collections.abc import Callable
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.columns import Kind
from clearing_desk.basics.spelling import day_text, figure
from clearing_desk.basics.table import Column


def joined(*parts: pa.Array | str) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")


def _each_distinct(values: pa.Array, text_of: Callable[[Any], str]) -> pa.Array:
    """Format each distinct value once. A null is blank."""
    coded = values.dictionary_encode()
    return pa.array(list(map(text_of, coded.dictionary.to_pylist())), pa.string()).take(coded.indices).fill_null("")


def figure_texts(scaled: pa.Array, places: int, least_places: int) -> pa.Array:
    """`figure`, for every value."""
    return _each_distinct(scaled, lambda value: figure(value, places, least_places))


def shown_texts(column: Column) -> pa.Array:
    """`Column.shown`, for every row."""
    if column.index is not None and len(column.index) < len(column.values):
        column = Column(column.name, column.spread(column.values), like=column.like)
    kind, values = column.heading.kind, column.values
    if kind is Kind.DATE:
        values = _each_distinct(values, day_text)
    elif kind is Kind.NUMBER:
        values = values.cast(pa.string()).fill_null("")
    elif kind.is_number:
        values = figure_texts(values, kind.places, 0 if kind is Kind.RATE else min(kind.places, 2))
    return column.spread(values)
