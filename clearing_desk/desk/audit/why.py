"""Explanations of the desk's own history."""

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.spelling import counted, time_text
from clearing_desk.desk.audit.tables import changed_rows
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs.provenance import MOST_LISTED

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
    found = evening.store.history()[row["entry"] - 1]
    changes = [each for each in changed_rows(evening, found) if each["table"] not in BOOKKEEPING]
    said = [f"{found.label}.", f"By {found.officer} (user {found.user}) at {time_text(found.time)}."]
    said += [f"Reason: {found.reason}"] if found.reason else []
    for each in changes[:MOST_LISTED]:
        said.append(
            f"{each['table']} {each['key']}\nbefore: {each['before'][:160] or 'nothing'}\nafter: "
            f"{each['after'][:160] or 'nothing'}"
        )
    return said + ([f"And {counted(len(changes) - MOST_LISTED, 'more change')}."] if len(changes) > MOST_LISTED else [])


EXPLAINERS = {"audit": entry}
