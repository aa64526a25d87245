"""Opening a desk, and storing the results of dates that were signed in format 1, which kept only their sheets."""

import json
from typing import Any

from clearing_desk.basics.arrays import ints, summed, total
from clearing_desk.basics.formatting import Day, counted, day_text, rupees
from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.desk.audit.storing import store_results
from clearing_desk.desk.core.entered import Location
from clearing_desk.desk.core.open_desk import Evening, Session, TableSource
from clearing_desk.desk.core.registry import named_table
from clearing_desk.store import journal
from clearing_desk.store.journal import Action
from clearing_desk.store.reads import EVERY_DATE
from clearing_desk.store.store import Store


def _first_format_total(evening: Evening) -> str:
    """As that format's sheet worded it, netted for each clearing member across the clearing houses."""
    try:
        funds = named_table(evening, "funds").stored(["clearing_member", "total"])
    except Refusal:
        return ""
    net = ints(summed(funds, ["clearing_member"], ["total"]), "total")
    return f"Pay-in {rupees(-total(net[net < 0]))}, pay-out {rupees(total(net[net > 0]))}"


def _against_the_sheet(evening: Evening) -> tuple[Problem, ...]:
    sheet = json.loads(evening.today("sign_offs")[0]["summary"])
    signed = next((line["detail"] for line in sheet if line["detail"].startswith("Pay-in ")), "")
    if (stored := _first_format_total(evening)) == signed:
        return ()
    cause = (
        f"{day_text(evening.date)} was signed by an earlier version on other funds. "
        f"Signed: {signed or 'none'}. Now: {stored or 'they cannot be worked out'}."
    )
    mend = "Compare with its export. Reopen the date to sign it on today's rules."
    return (Problem("rules-differ", cause, mend, warning=True, date=evening.date),)


def store_signed_dates(session: Session, dates: list[Day]) -> None:
    with session.changing(Action.MIGRATE, dated=False) as (_, change):
        change.label = f"Store the results of {counted(len(dates), 'signed date')}"
        for date in dates:
            evening = session.evening(date)
            store_results(evening, change, evening.as_of, _against_the_sheet(evening))
            session.release()


def _dates_never_stored(store: Store) -> list[Day]:
    """Return the dates signed in format 1. It asks the journal, so results deleted by another tool are not remade."""
    latest = journal.entry_numbered(store.connection, journal.head(store.connection)[0])
    if not latest or latest.action != Action.MIGRATE:
        return []
    stored = journal.dates_with_changes(store.connection, "signed_dates", EVERY_DATE)
    return [date for date in store.distinct("sign_offs", "date") if date not in stored]


def open_session(path: Location, *, tables: TableSource, **options: Any) -> Session:
    """It looks at every opening, so that an upgrade which was cut short is finished by the next."""
    session = Session(path, tables=tables, **options)
    try:
        with session.store.transaction():
            dates = _dates_never_stored(session.store)
        if dates:
            from clearing_desk.desk.audit.opening import store_signed_dates  # slow to import, and seldom needed

            store_signed_dates(session, dates)
    except BaseException:
        session.close()
        raise
    return session
