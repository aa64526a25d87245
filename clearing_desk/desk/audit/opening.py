"""Opening a desk, and storing the results of dates that were signed in format 1, which kept only their sheets."""

import json
from typing import Any

from clearing_desk.basics.arrays import ints, summed, total
from clearing_desk.basics.formatting import Day, counted, day_text, rupees
from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.desk.audit.storing import store_results
from clearing_desk.desk.core.entered import Location
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk, TableSource
from clearing_desk.desk.core.registry import named_table
from clearing_desk.store import journal
from clearing_desk.store.journal import Action
from clearing_desk.store.reads import EVERY_DATE
from clearing_desk.store.store import Store


def _first_format_total(today: BusinessDate) -> str:
    """Return the funds total as format 1's sheet worded it, netted per clearing member across clearing houses."""
    try:
        funds = named_table(today, "funds").stored(["clearing_member", "total"])
    except Refusal:
        return ""
    net = ints(summed(funds, ["clearing_member"], ["total"]), "total")
    return f"Pay-in {rupees(-total(net[net < 0]))}, pay-out {rupees(total(net[net > 0]))}"


def _warnings_if_funds_differ(today: BusinessDate) -> tuple[Problem, ...]:
    sheet = json.loads(today.own_rows("sign_offs")[0]["summary"])
    signed = next((line["detail"] for line in sheet if line["detail"].startswith("Pay-in ")), "")
    if (stored := _first_format_total(today)) == signed:
        return ()
    cause = (
        f"{day_text(today.date)} was signed by an earlier version on other funds. "
        f"Signed: {signed or 'none'}. Now: {stored or 'they cannot be worked out'}."
    )
    fix = "Compare with its export. Reopen the date to sign it on today's rules."
    return (Problem("rules-differ", cause, fix, warning=True, date=today.date),)


def store_signed_dates(desk: OpenDesk, dates: list[Day]) -> None:
    with desk.changing(Action.MIGRATE, dated=False) as (_, change):
        change.label = f"Store the results of {counted(len(dates), 'signed date')}"
        for date in dates:
            today = desk.on(date)
            store_results(today, change, today.as_of, _warnings_if_funds_differ(today))
            desk.release()


def _dates_never_stored(store: Store) -> list[Day]:
    """Return the dates signed in format 1. It asks the journal, so results deleted by another tool are not remade."""
    latest = journal.entry_numbered(store.connection, journal.head(store.connection)[0])
    if not latest or latest.action != Action.MIGRATE:
        return []
    stored = journal.dates_with_changes(store.connection, "signed_dates", EVERY_DATE)
    return [date for date in store.distinct("sign_offs", "date") if date not in stored]


def open_desk(path: Location, *, tables: TableSource, **options: Any) -> OpenDesk:
    """Open a desk. Every opening looks for unstored signed dates, so that an interrupted upgrade gets finished."""
    desk = OpenDesk(path, tables=tables, **options)
    try:
        with desk.store.transaction():
            dates = _dates_never_stored(desk.store)
        if dates:
            store_signed_dates(desk, dates)
    except BaseException:
        desk.close()
        raise
    return desk
