"""Opening a desk, and finishing the upgrade of one whose dates were signed before sign-off stored them."""

from typing import Any

from clearing_desk.basics.spelling import Day
from clearing_desk.desk.core.entered import Location
from clearing_desk.desk.core.session import Session, TableSource
from clearing_desk.store import journal
from clearing_desk.store.journal import Action
from clearing_desk.store.reads import EVERY_DATE
from clearing_desk.store.store import Store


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
            from clearing_desk.desk.audit.upgrade import store_signed_dates  # slow to import, and seldom needed

            store_signed_dates(session, dates)
    except BaseException:
        session.close()
        raise
    return session
