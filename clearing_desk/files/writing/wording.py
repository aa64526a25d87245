"""Whole columns spelled for people, as `basics.spelling` spells one value."""

import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.columns import Kind
from clearing_desk.basics.spelling import day_text
from clearing_desk.basics.table import Column


def joined(*parts: pa.Array | str) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")


def figure_texts(scaled: pa.Array, places: int, least_places: int) -> pa.Array:
    """Indian grouping, with every decimal that a figure has and at least `least_places`. A null is blank."""
    digits = pc.utf8_lpad(pc.abs(scaled).cast(pa.string()), places + 1, "0")
    backwards = pc.ascii_reverse(digits)
    lakhs = pc.replace_substring_regex(pc.utf8_slice_codeunits(backwards, places + 3), "(..?)", r",\1")
    text = pc.ascii_reverse(joined(pc.utf8_slice_codeunits(backwards, places, places + 3), lakhs))
    if places:
        decimals = pc.utf8_rpad(pc.ascii_rtrim(pc.utf8_slice_codeunits(digits, -places), "0"), least_places, "0")
        text = pc.ascii_rtrim(joined(text, ".", decimals), ".")
    return joined(pc.if_else(pc.less(scaled, 0), "-", ""), text).fill_null("")


def shown_texts(column: Column) -> pa.Array:
    """`Column.shown`, for every row."""
    if column.index is not None and len(column.index) < len(column.values):
        column = Column(column.name, column.spread(column.values), like=column.like)
    kind, values = column.heading.kind, column.values
    if kind is Kind.DATE:
        days = values.dictionary_encode()
        values = pa.array(list(map(day_text, days.dictionary.to_pylist())), pa.string()).take(days.indices)
    elif kind is Kind.NUMBER:
        values = values.cast(pa.string()).fill_null("")
    elif kind.is_number:
        values = figure_texts(values, kind.places, 0 if kind is Kind.RATE else min(kind.places, 2))
    return column.spread(values)
