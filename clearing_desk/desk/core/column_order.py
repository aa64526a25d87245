"""The order of a table's columns for programs, which may read a file by position.

The window puts a new column where it reads best, such as a unit beside its quantity. Everywhere else it goes last.
"""

from clearing_desk.basics.table import Table
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import named_table

_OF_DELIVERIES = ("exchange", "unit", "due_status")

ADDED_COLUMNS = {
    "call-list": ("unit", "after_levies"),
    "cash-entries": ("clearing_house",),
    "centre-deliveries": (*_OF_DELIVERIES, "status"),
    "client-funds": ("clearing_house",),
    "client-margins": ("left_out",),
    "closing-positions": ("exchange",),
    "contract-funds": ("clearing_house",),
    "deliveries": _OF_DELIVERIES,
    "devolvements": ("unit",),
    "funds": ("clearing_house", "due_status"),
    "futures-limits": ("unit",),
    "instructions": ("unit", "source"),
    "intentions": ("unit",),
    "limits": ("unit",),
    "margin-changes": ("left_out",),
    "margins": ("left_out", "risk_file"),
    "margins-after": ("left_out", "risk_file"),
    "matches": ("unit",),
    "member-deliveries": _OF_DELIVERIES,
    "member-margins": ("left_out",),
    "series": ("unit",),
    "shortfalls": ("left_out",),
    "trading-member-deliveries": _OF_DELIVERIES,
    "trading-member-funds": ("clearing_house",),
}
"""By table, the columns that it gained after it was released, oldest first. `market` follows them in any table."""


def table_for_programs(today: BusinessDate, name: str) -> Table:
    table = named_table(today, name)
    added = [column for column in (*ADDED_COLUMNS.get(name, ()), "market") if column in table.names]
    return table.only([column for column in table.names if column not in added] + added) if added else table


def tells_markets_apart(table: Table) -> bool:
    """Return whether a reader needs the `market` column: only if one symbol is in two markets."""
    if not {"symbol", "market"} <= set(table.names) or len(table["market"].values.unique()) < 2:
        return False
    return bool(table.stored(["symbol", "market"]).drop_duplicates().duplicated("symbol").any())
