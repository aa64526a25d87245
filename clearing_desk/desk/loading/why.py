"""Explanations of what was loaded, and of its problems."""

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.spelling import counted, day_text, grouped
from clearing_desk.desk.core.session import Evening
from clearing_desk.market.contract import account_text, series_text


def position(evening: Evening, row: Row) -> list[str]:
    sides = " and ".join(f"{side} {grouped(row[side])}" for side in ("long", "short") if row[side]) or "flat"
    return [f"{account_text(row)} is {sides} in {series_text(row)}, before any exercise or adjustment."]


def file(evening: Evening, row: Row) -> list[str]:
    dated = f"for {day_text(row['date'])}" if row["date"] else "for every date"
    totals = f" Control totals: {row['totals']}." if row["totals"] else ""
    return [
        f"{row['file']} was recognised as {row['layout']}, {dated}, with {counted(row['rows'], 'row')}.{totals}",
        row["note"],
    ]


def problem(evening: Evening, row: Row) -> list[str]:
    parts = [
        row["file"],
        f"line {row['line']}" if row["line"] else "",
        f"column {row['column']}" if row["column"] else "",
    ]
    more = f"{grouped(row['count'])} rows are like this." if row["count"] > 1 else ""
    return [row["problem"], row["mend"], more, ", ".join(part for part in parts if part)]
