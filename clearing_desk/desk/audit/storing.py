"""Storing a date's results when it is signed, and holding them against today's rules afterwards."""

from collections.abc import Iterator
from contextlib import suppress

from clearing_desk.basics.formatting import day_text, listed
from clearing_desk.basics.problem import Problem, Refusal, warning
from clearing_desk.basics.table import Column, Table
from clearing_desk.desk.audit.dependencies import dated_rows
from clearing_desk.desk.audit.warnings import date_doubts
from clearing_desk.desk.core.open_desk import Evening, derived
from clearing_desk.desk.core.registry import named_table, result_names
from clearing_desk.desk.core.signed import SignedDate, read_table, store_table
from clearing_desk.store.reads import Read
from clearing_desk.store.store import Change


def _names_to_store(evening: Evening) -> list[str]:
    results = result_names(evening)
    return [
        name
        for name, table in evening.session.tables.items()
        if table.stored and (name in results or not table.is_result)
    ]


@derived
def reads_of(evening: Evening) -> set[Read]:
    """All that the date's results were worked out from."""
    with evening.session.memory.watching() as grounds:
        date_doubts(evening)
    return grounds.reads


def store_results(evening: Evening, change: Change, entry: int, more_doubts: tuple[Problem, ...] = ()) -> None:
    """`entry` is the sign-off's. A result that cannot be worked out is not stored, and stays refused."""
    doubts = date_doubts(evening) + more_doubts
    rests_on = {dated for dated in dated_rows(evening.store, reads_of(evening)) if "" < dated.date < evening.date}
    for name in _names_to_store(evening):
        evening.session.progress(f"Storing {name}")
        with suppress(Refusal), evening.session.memory.watching() as grounds:
            table = named_table(evening, name)
            store_table(change, evening.date, name, table, (*grounds.doubts, *more_doubts))
    change.put("signed_dates", SignedDate(evening.date, entry, doubts, frozenset(rests_on)).as_row())


def discard_results(evening: Evening, change: Change) -> None:
    """The journal keeps them."""
    for table in ("signed_tables", "signed_dates"):
        change.remove(table, *evening.store.rows(table, date=evening.date))


def _same(signed: Column, today: Table) -> bool:
    if signed.name not in today.names:
        return False
    return bool(signed.spread(signed.values).equals(today[signed.name].spread(today[signed.name].values)))


def rule_differences(evening: Evening) -> Iterator[Problem]:
    """A notice, never a fault: the signed figures stand."""
    differing = []
    for row in evening.store.rows("signed_tables", date=evening.date):
        signed = read_table(evening.store, row)
        try:
            today = evening.session.tables[row["name"]].afresh(evening)
        except Refusal:
            differing.append(row["name"])
        else:
            differing += [] if all(_same(column, today) for column in signed.columns) else [row["name"]]
    if differing:
        cause = f"Today's rules would give other figures for {day_text(evening.date)}, in {listed(differing)}."
        yield warning("rules-differ", cause, "What was signed stands. Reopen the date to work it out afresh.")
