"""Words that the explanations of settlement share."""

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import day_text, grouped
from clearing_desk.market.contract import account_text

MOST_LISTED = 8


def holder(row: Row) -> str:
    return account_text(row) if "client" in row else row.get("trading_member") or row["clearing_member"]


def due_text(row: Row) -> str:
    unconfirmed = " (unconfirmed: the desk has no list of that year's settlement holidays)" if row["due_status"] else ""
    return day_text(row["due"]) + unconfirmed


def some_lines(lines: list[str]) -> str:
    more = [f"and {grouped(len(lines) - MOST_LISTED)} more"] if len(lines) > MOST_LISTED else []
    return "\n".join(lines[:MOST_LISTED] + more)
