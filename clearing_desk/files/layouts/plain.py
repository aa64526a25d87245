"""Helpers that the small plain tables share."""

from collections.abc import Callable
from typing import Any

from clearing_desk.basics.arrays import Mask, flags
from clearing_desk.basics.formatting import grouped
from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Cells
from clearing_desk.files.layouts.header_aliases import aliased
from clearing_desk.files.layouts.layout import Layout, Parts


def business_date(cells: Cells) -> dict[str, Any]:
    return {"date": cells.day("date", required="date" in cells)}


def option_series(cells: Cells) -> dict[str, Any]:
    columns = layout.series(cells)
    cells.reject(flags(columns["option_type"] == ""), "option_type", "bad-value", "names no option", "Write CE or PE.")
    return columns


def leave_out(cells: Cells, rows: Mask, why: str) -> None:
    if rows.any():
        others = f" The same goes for {grouped(int(rows.sum()) - 1)} more." if rows.sum() > 1 else ""
        cells.warn("left-out", f"Line {cells.line[rows][0]} {why}.{others}")
        cells.keep(~rows)


def plain_layout(kind: str, read: Callable[[Cells], Parts], required: list[str], optional: list[str]) -> Layout:
    return Layout(kind, kind, aliased(*required, *optional), tuple(required), read, plain=True)
