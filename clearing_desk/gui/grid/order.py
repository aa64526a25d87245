"""Filtering and sorting a grid's rows into one array of row numbers. Qt's own proxy takes seconds on a large table."""

import re
from operator import eq, ge, gt, le, lt, ne

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.arrays import Ints, Mask
from clearing_desk.basics.columns import Kind
from clearing_desk.basics.formatting import day_text, time_text
from clearing_desk.basics.parsing import BadValue, parse_scaled
from clearing_desk.basics.table import Column, Table

COMPARISONS = {">=": ge, "<=": le, "!=": ne, ">": gt, "<": lt, "=": eq, "": eq}
FILTER_HELP = "Text: part of it, =exact, or !not. Numbers: 100, >100, <=5, !=0 or 10..20."


def _numbers_matching(column: Column, text: str) -> Mask:
    values, places = column.values.fill_null(0).to_numpy(), column.heading.kind.places
    try:
        if ".." in text:
            low, high = (parse_scaled(each, places) for each in text.split("..", 1))
            return np.asarray((low <= values) & (values <= high))
        sign, number = re.findall(r"(>=|<=|!=|>|<|=|)(.*)", text)[0]
        if not number:
            return np.ones(len(values), dtype=bool)
        return np.asarray(COMPARISONS[sign](values, parse_scaled(number, places)))
    except BadValue:
        return np.zeros(len(values), dtype=bool)


def _text_matching(column: Column, text: str) -> Mask:
    values = column.values
    if spell := {Kind.DATE: day_text, Kind.TIME: time_text}.get(column.heading.kind):
        coded = values.dictionary_encode()
        spelt = [each and spell(each) for each in coded.dictionary.to_pylist()]
        values = pa.array(spelt, pa.string()).take(coded.indices)
    if text.startswith("="):
        found = pc.equal(pc.utf8_lower(values), text[1:].lower())
    else:
        found = pc.match_substring(pc.utf8_lower(values), text.removeprefix("!").lower())
    return np.asarray((pc.invert(found) if text.startswith("!") and text[1:] else found).to_numpy(zero_copy_only=False))


def _sort_keys(column: Column) -> Ints:
    if column.heading.kind.is_number:
        return column.numbers()
    return np.asarray(column.spread(pc.rank(column.values, tiebreaker="dense").to_numpy()), dtype=np.int64)


def arranged(table: Table, filters: dict[str, str], sort: str, descending: bool) -> Ints:
    keep = np.ones(len(table), dtype=bool)
    for name, text in filters.items():
        column = table[name]
        keep &= column.spread((_numbers_matching if column.heading.kind.is_number else _text_matching)(column, text))
    rows = np.flatnonzero(keep)
    if not sort or not len(rows):
        return rows
    keys = _sort_keys(table[sort])[rows] * (-1 if descending else 1)
    keys -= keys.min()
    # NumPy sorts narrow integers by radix, several times faster.
    return rows[np.argsort(keys.astype(np.uint16) if keys.max() < 1 << 16 else keys, kind="stable")]
