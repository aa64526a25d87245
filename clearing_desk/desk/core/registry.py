"""Marking a function as a table, and finding a table by its name."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import wraps

from clearing_desk.basics.problem import Problem, refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.open_desk import Evening, TableDefinition, derived
from clearing_desk.desk.core.signed import signed_table

Builder = Callable[[Evening], Table]
Condition = Callable[[Evening], object]


def with_doubts(evening: Evening, build: Builder) -> Table:
    """The table, whose warnings are the doubts of everything that was read to build it."""
    with evening.doubts() as doubts:
        built = build(evening)
        evening.doubt(built.warnings)
    return replace(built, warnings=tuple(doubts))


def table(name: str, *, result: Condition | None = None, stored: bool = False) -> Callable[[Builder], TableDefinition]:
    """Mark a function as a table, to be listed in `desk/tables.py`. Its docstring says what it has a row for.

    On a date where `result` holds, the table is exported, and its doubts go on the sign-off sheet. A result that no
    run records is `stored`: sign-off keeps it, and from then on the date shows what was signed.
    """

    def define(build: Builder) -> TableDefinition:
        @wraps(build)
        def built(evening: Evening) -> Table:
            signed = signed_table(evening, name) if stored else None
            return with_doubts(evening, build if signed is None else lambda _: signed)

        return TableDefinition(name, derived(built), build, build.__doc__ or "", result, stored)

    return define


def named_table(evening: Evening, name: str) -> Table:
    tables = evening.session.tables
    if name not in tables:
        raise refusal("not-found", f"There is no table '{name}'.", f"Choose from {', '.join(tables)}.")
    return tables[name](evening)


def result_names(evening: Evening) -> list[str]:
    """The tables that are this date's results."""
    if not evening.date:
        return []
    with evening.aside():
        return [name for name, table in evening.session.tables.items() if table.is_result and table.is_result(evening)]


def problem_table(problems: Iterable[Problem]) -> Table:
    rows = [
        vars(problem)
        | {
            "severity": "Warning" if problem.warning else "Fault",
            "problem": problem.cause,
            "line": problem.line or None,
        }
        for problem in problems
    ]
    return Table.from_rows(
        rows, ["severity", "file", "line", "column", "problem", "mend", "count", "_code", "_symbol", "_value", "_date"]
    )
