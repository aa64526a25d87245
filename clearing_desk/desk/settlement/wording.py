"""Wording and blanks that several tables and explanations share."""

import pyarrow as pa

from clearing_desk.basics.arrays import Ints, Row
from clearing_desk.basics.formatting import day_text, grouped
from clearing_desk.market.contract import account_text

MOST_LISTED = 8


def unless_unknown(paise: Ints, incomplete: Ints) -> pa.Array:
    """Return the amounts as a column, with a blank in place of 0 where nothing of an amount could be worked out."""
    return pa.array(paise, mask=(paise == 0) & (incomplete != 0))


def holder(row: Row) -> str:
    return account_text(row) if "client" in row else row.get("trading_member") or row["clearing_member"]


def due_text(row: Row) -> str:
    unconfirmed = " (unconfirmed: the desk has no list of that year's settlement holidays)" if row["due_status"] else ""
    return day_text(row["due"]) + unconfirmed


def some_lines(lines: list[str]) -> str:
    more = [f"and {grouped(len(lines) - MOST_LISTED)} more"] if len(lines) > MOST_LISTED else []
    return "\n".join(lines[:MOST_LISTED] + more)
