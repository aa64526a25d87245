"""A sentence for each row of a table, made by whole columns."""

from dataclasses import replace
from string import Formatter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.arrays import Mask
from clearing_desk.basics.table import Table
from clearing_desk.files.writing.wording import figure_texts, joined, shown_texts

Case = tuple[Mask | bool, str]
"""The rows that a template is for, and the template."""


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


def holds(table: Table, name: str, text: str) -> Mask:
    return np.asarray(table[name].spread(pc.equal(table[name].values, text).to_numpy(zero_copy_only=False)))


def is_blank(table: Table, name: str) -> Mask:
    return np.asarray(table[name].spread(table[name].values.is_null().to_numpy(zero_copy_only=False)))


def first_of(table: Table, *cases: Case, **phrases: pa.Array) -> pa.Array:
    """For each row, the template of the first case that holds, or nothing."""
    texts, undecided = pa.repeat("", len(table)), np.ones(len(table), dtype=bool)
    for applies, template in cases:
        if (rows := undecided & applies).any():
            own = {name: phrase.filter(rows) for name, phrase in phrases.items() if f"{{{name}}}" in template}
            texts = pc.replace_with_mask(texts, pa.array(rows), sentences(template, table.select(rows), **own))
            undecided &= ~rows
    return texts
