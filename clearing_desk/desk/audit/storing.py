"""Storing a date's results when it is signed, and comparing them with today's rules afterwards."""

from collections.abc import Iterator
from contextlib import suppress

from clearing_desk.basics.formatting import day_text, listed
from clearing_desk.basics.problem import Problem, Refusal, warning
from clearing_desk.basics.table import Column, Table
from clearing_desk.desk.audit.dependencies import dated_rows
from clearing_desk.desk.audit.warnings import date_warnings
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.core.registry import named_table, result_names
from clearing_desk.desk.core.signed import SignedDate, read_table, store_table
from clearing_desk.store.reads import Read
from clearing_desk.store.store import Change


def _names_to_store(today: BusinessDate) -> list[str]:
    results, tables = result_names(today), today.desk.tables
    return [name for name, table in tables.items() if table.stored and (name in results or not table.is_result)]


@cached_per_date
def reads_of(today: BusinessDate) -> set[Read]:
    """Return every read of the store that the date's results depend on."""
    with today.desk.cache.tracking() as dependencies:
        date_warnings(today)
    return dependencies.reads


def store_results(today: BusinessDate, change: Change, entry: int, more_warnings: tuple[Problem, ...] = ()) -> None:
    """Store the date's results under the sign-off's `entry`. One that cannot be worked out remains refused."""
    warnings = date_warnings(today) + more_warnings
    rests_on = {dated for dated in dated_rows(today.store, reads_of(today)) if "" < dated.date < today.date}
    for name in _names_to_store(today):
        today.desk.progress(f"Storing {name}")
        with suppress(Refusal), today.desk.cache.tracking() as dependencies:
            table = named_table(today, name)
            store_table(change, today.date, name, table, (*dependencies.warnings, *more_warnings))
    change.put("signed_dates", SignedDate(today.date, entry, warnings, frozenset(rests_on)).as_row())


def discard_results(today: BusinessDate, change: Change) -> None:
    """Remove the date's stored results. The journal still has them."""
    for table in ("signed_tables", "signed_dates"):
        change.remove(table, *today.store.rows(table, date=today.date))


def _same(signed: Column, current: Table) -> bool:
    if signed.name not in current.names:
        return False
    return bool(signed.spread(signed.values).equals(current[signed.name].spread(current[signed.name].values)))


def rule_differences(today: BusinessDate) -> Iterator[Problem]:
    """Warn if today's rules would give other figures. This is never a fault: the signed figures remain."""
    differing = []
    for row in today.store.rows("signed_tables", date=today.date):
        signed = read_table(today.store, row)
        try:
            current = today.desk.tables[row["name"]].afresh(today)
        except Refusal:
            differing.append(row["name"])
        else:
            differing += [] if all(_same(column, current) for column in signed.columns) else [row["name"]]
    if differing:
        cause = f"Today's rules would give other figures for {day_text(today.date)}, in {listed(differing)}."
        yield warning("rules-differ", cause, "What was signed stands. Reopen the date to work it out afresh.")
