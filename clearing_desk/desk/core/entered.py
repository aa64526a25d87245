"""Parsing of the values that an officer gives to an operation."""

import datetime
import os
from collections.abc import Callable
from decimal import Decimal
from typing import TypeVar

from clearing_desk.basics.formatting import Day
from clearing_desk.basics.parsing import BadValue, parse_code, parse_day
from clearing_desk.basics.problem import Problem, Refusal, refusal
from clearing_desk.files.layouts.layout import EXCHANGES

Value = TypeVar("Value")

Number = Decimal | int | str
When = datetime.date | str | None
Location = str | os.PathLike[str]
TYPED = 0
"""The source of a row that an officer typed."""


def parse_entered(name: str, text: object, parse: Callable[[str], Value]) -> Value:
    """Parse a value that an officer gave, or raise a refusal that names it."""
    try:
        return parse(str(text))
    except BadValue as error:
        raise Refusal(Problem(error.code, f"The {name} '{text}' {error.cause}.", error.mend, value=str(text))) from None


def entered_day(name: str, when: When) -> Day:
    """Return the date that an officer gave, or blank if none was given."""
    return parse_entered(name, when, parse_day) if when else ""


def needs_reason(reason: str, what: str) -> str:
    if not reason.strip():
        raise refusal("needs-reason", f"{what} needs a reason.", "Give one; it goes on record.")
    return reason.strip()


def entered_symbol(text: str) -> str:
    symbol = parse_entered("symbol", text, parse_code).upper()
    if not symbol:
        raise refusal("bad-value", "No symbol was given.", "Give it.")
    return symbol


def entered_exchange(text: str) -> str:
    name = parse_entered("exchange", text, parse_code).upper()
    return EXCHANGES.get(name, name)
