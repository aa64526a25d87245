"""Every table that can be shown, by name."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

from clearing_desk.basics.problem import Problem, refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.jobs import job_modules
from clearing_desk.desk.core.session import Evening, derived

Builder = Callable[[Evening], Table]


@dataclass(frozen=True)
class RegisteredTable:
    build: Builder
    about: str


_TABLES: dict[str, RegisteredTable] = {}


def table(name: str) -> Callable[[Builder], Builder]:
    """The function's docstring says what the table has a row for."""

    def register(build: Builder) -> Builder:
        _TABLES[name] = RegisteredTable(derived(build), build.__doc__ or "")
        return _TABLES[name].build

    return register


@cache
def all_tables() -> dict[str, RegisteredTable]:
    job_modules("tables")  # importing them registers their tables
    return _TABLES


def named_table(evening: Evening, name: str) -> Table:
    if name not in all_tables():
        raise refusal("not-found", f"There is no table '{name}'.", f"Choose from {', '.join(all_tables())}.")
    return all_tables()[name].build(evening)


def problem_table(problems: Iterable[Problem]) -> Table:
    rows = [
        vars(each)
        | {"severity": "Warning" if each.warning else "Fault", "problem": each.cause, "line": each.line or None}
        for each in problems
    ]
    return Table.from_rows(
        rows, ["severity", "file", "line", "column", "problem", "mend", "count", "_code", "_symbol", "_value"]
    )
