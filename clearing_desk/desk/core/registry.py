"""Marking a function as a table, finding a table by its name, and the order of its columns for programs."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import wraps

from clearing_desk.basics.problem import Problem, refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.open_desk import BusinessDate, TableDefinition, cached_per_date
from clearing_desk.desk.core.signed import signed_table

Builder = Callable[[BusinessDate], Table]
Condition = Callable[[BusinessDate], object]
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


def with_warnings(today: BusinessDate, build: Builder) -> Table:
    """Build a table, and give it the warnings of everything that was read to build it."""
    with today.collecting_warnings() as warnings:
        built = build(today)
        today.warn(built.warnings)
    return replace(built, warnings=tuple(warnings))


def table(name: str, *, result: Condition | None = None, stored: bool = False) -> Callable[[Builder], TableDefinition]:
    """Mark a function as a table, to be listed in `desk/tables.py`. Its docstring says what it has a row for.

    On a date where `result` holds, the table is exported, and its warnings go on the sign-off sheet. A result that no
    run records is `stored`: sign-off keeps it, and from then on the date shows what was signed.
    """

    def define(build: Builder) -> TableDefinition:
        @wraps(build)
        def built(today: BusinessDate) -> Table:
            signed = signed_table(today, name) if stored else None
            return with_warnings(today, build if signed is None else lambda _: signed)

        return TableDefinition(name, cached_per_date(built), build, build.__doc__ or "", result, stored)

    return define


def named_table(today: BusinessDate, name: str) -> Table:
    tables = today.desk.tables
    if name not in tables:
        raise refusal("not-found", f"There is no table '{name}'.", f"Choose from {', '.join(tables)}.")
    return tables[name](today)


def result_names(today: BusinessDate) -> list[str]:
    """Return the names of the tables that are this date's results."""
    if not today.date:
        return []
    with today.untracked():
        return [name for name, table in today.desk.tables.items() if table.is_result and table.is_result(today)]


def problem_table(problems: Iterable[Problem]) -> Table:
    rows = [
        vars(problem)
        | {"severity": "Warning" if problem.warning else "Fault"}
        | {"problem": problem.cause, "line": problem.line or None}
        for problem in problems
    ]
    shown = ["severity", "file", "line", "column", "problem", "mend", "count"]
    return Table.from_rows(rows, [*shown, "_code", "_symbol", "_value", "_date"])


def table_for_programs(today: BusinessDate, name: str) -> Table:
    table = named_table(today, name)
    added = [column for column in (*ADDED_COLUMNS.get(name, ()), "market") if column in table.names]
    return table.only([column for column in table.names if column not in added] + added) if added else table


def tells_markets_apart(table: Table) -> bool:
    """Return whether a reader needs the `market` column: only if one symbol is in two markets."""
    if not {"symbol", "market"} <= set(table.names) or len(table["market"].values.unique()) < 2:
        return False
    return bool(table.stored(["symbol", "market"]).drop_duplicates().duplicated("symbol").any())
