"""Opening a desk, and finishing the upgrade of one whose dates were signed before sign-off stored them."""

from typing import Any

from clearing_desk.desk.core.entered import Location
from clearing_desk.desk.core.session import Session
from clearing_desk.store import journal
from clearing_desk.store.migrations import MIGRATIONS_TABLE
from clearing_desk.store.store import Store


def _is_just_upgraded(store: Store) -> bool:
    """Going by the journal, so that stored results which another tool has deleted are never quietly made again."""
    latest = journal.entry_numbered(store.connection, journal.head(store.connection)[0])
    return bool(latest and latest.action == "migrate" and latest.tables == MIGRATIONS_TABLE and store.row("sign_offs"))


def open_session(path: Location, **options: Any) -> Session:
    """It looks at every opening, so that an upgrade which was cut short is finished by the next."""
    session = Session(path, **options)
    try:
        with session.store.transaction():
            just_upgraded = _is_just_upgraded(session.store)
        if just_upgraded:
            from clearing_desk.desk.audit.upgrade import store_signed_dates  # it brings in every job

            store_signed_dates(session)
    except BaseException:
        session.close()
        raise
    return session
