"""Explanations of the desk's own history."""

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.spelling import counted, time_text
from clearing_desk.desk.audit.tables import changed_rows
from clearing_desk.desk.book.provenance import MOST_LISTED
from clearing_desk.desk.core.session import Evening

BOOKKEEPING = (
    "runs",
    "expiries",
    "books",
    "sources",
    "exports",
    "sign_offs",
    "signed_dates",
    "signed_tables",
    "_sqlite_migrations",
)
"""Tables of hashes and pointers, which an entry's own sentence says better."""


def entry(evening: Evening, row: Row) -> list[str]:
    recorded = evening.store.history()[row["entry"] - 1]
    changes = [change for change in changed_rows(evening, recorded) if change["table"] not in BOOKKEEPING]
    said = [f"{recorded.label}.", f"By {recorded.officer} (user {recorded.user}) at {time_text(recorded.time)}."]
    said += [f"Reason: {recorded.reason}"] if recorded.reason else []
    for change in changes[:MOST_LISTED]:
        said.append(
            f"{change['table']} {change['key']}\nbefore: {change['before'][:160] or 'nothing'}\nafter: "
            f"{change['after'][:160] or 'nothing'}"
        )
    return said + ([f"And {counted(len(changes) - MOST_LISTED, 'more change')}."] if len(changes) > MOST_LISTED else [])
