"""A sentence for each row of a table, made by whole columns."""

from dataclasses import replace
from string import Formatter

import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.table import Table
from clearing_desk.files.writing.wording import figure_texts, joined, shown_texts


def _field(table: Table, name: str, manner: str) -> pa.Array:
    column = table[name]
    if manner == "size":
        return shown_texts(replace(column, values=pc.abs(column.values)))
    if manner == "short":
        return figure_texts(column.spread(column.values), column.heading.kind.places, 0)
    return shown_texts(column)


def sentences(template: str, table: Table, **phrases: pa.Array) -> pa.Array:
    """A field is a phrase or a column. `{funds:size}` drops the sign, and `{strike:short}` needless decimals."""
    parts: list[pa.Array | str] = [pa.repeat("", len(table))]
    for literal, name, manner, _ in Formatter().parse(template):
        parts.append(literal)
        if name:
            parts.append(phrases[name] if name in phrases else _field(table, name, manner or ""))
    return joined(*parts)
