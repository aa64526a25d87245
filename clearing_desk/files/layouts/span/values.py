"""Parsing the numbers, dates and periods in a SPAN file."""

import re
from contextlib import suppress
from decimal import ROUND_HALF_UP, Decimal
from xml.etree.ElementTree import Element

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.arrays import Ints
from clearing_desk.basics.parsing import MOST_DIGITS, BadValue, parse_day
from clearing_desk.market.risk import RISK_PLACES

# A program writes these, so the commas, brackets and currency signs that a spreadsheet may add are damage here.
_NUMBER = re.compile(r"[+-]?(\d{1,30}(\.\d{0,30})?|\.\d{1,30})([eE][+-]?\d{1,2})?", re.ASCII)


class Damaged(Exception):
    """A fault in a SPAN file. `value` is the bad text, used to find its line, and `row` its place in a column."""

    def __init__(self, cause: str, value: str = "", row: int = 0) -> None:
        self.cause, self.value, self.row = cause, value, row


def optional(element: Element, name: str) -> str:
    return (element.findtext(name) or "").strip()


def text(element: Element, name: str) -> str:
    if not (stated := optional(element, name)):
        raise Damaged(f"A <{element.tag}> has no <{name}>")
    return stated


def number_in(value: str, places: int = RISK_PLACES) -> int:
    """Parse a number, scaled by 10 ** places. Further decimals are rounded, halves away from zero."""
    if not _NUMBER.fullmatch(value.strip()):
        raise Damaged(f"The value '{value[:40]}' is not a number", value)
    scaled = int(Decimal(value).scaleb(places).to_integral_value(ROUND_HALF_UP))
    if abs(scaled) >= 10**MOST_DIGITS:
        raise Damaged(f"The value '{value[:40]}' is too large to keep exactly", value)
    return scaled


def number(element: Element, name: str, default: int | None = None) -> int:
    """Read a child element's number. The default is used only if the element is absent: an empty one is damaged."""
    return default if default is not None and element.find(name) is None else number_in(text(element, name))


def amount(element: Element, name: str, default: int | None = None) -> int:
    """Read a rate or a factor, which cannot be negative."""
    if (figure := number(element, name, default)) < 0 and element.find(name) is not None:
        raise Damaged(f"A <{element.tag}> has a negative <{name}>", optional(element, name))
    return figure


def _is_plain(texts: pa.Array) -> bool:
    """Return whether these are all short decimals, which Arrow reads just as `number_in` does."""
    _, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets, dtype=np.int64)[texts.offset : texts.offset + len(texts) + 1]
    letters = np.frombuffer(data or b"", dtype=np.uint8)[bounds[0] : bounds[-1]]
    return bool(letters.max(initial=0) <= ord("9") and np.diff(bounds).max(initial=0) <= MOST_DIGITS)


def numbers_in(texts: pa.Array, places: int) -> Ints:
    """Do what `number_in` does, for a column of large strings."""
    if len(texts) and _is_plain(texts):
        with suppress(pa.ArrowInvalid):
            exact = texts.cast(pa.decimal128(MOST_DIGITS, places))
            # Eighteen digits fit in the lower of a decimal's two words.
            return np.frombuffer(exact.buffers()[1], dtype=np.int64)[: 2 * len(exact) : 2].copy()
    coded = texts.dictionary_encode()
    try:
        values = [number_in(word, places) for word in coded.dictionary.to_pylist()]
    except Damaged as error:
        raise Damaged(error.cause, error.value, pc.index(texts, error.value).as_py()) from None
    return np.asarray(np.array(values, dtype=np.int64)[coded.indices.to_numpy()])


def day_of(value: str) -> str:
    try:
        return parse_day(value)
    except BadValue:
        raise Damaged(f"The date '{value[:40]}' is not a date", value) from None


def period_of(value: str) -> str:
    """Return a period as YYYYMM or YYYYMMDD, which sort as text. A week's code after the month is dropped."""
    if not (period := re.fullmatch(r"(\d{6}(?:\d\d)?)(?:W\d)?", value.replace("-", ""), re.ASCII)):
        raise Damaged(f"The period '{value[:40]}' is not a month or a day", value)
    return period[1]
