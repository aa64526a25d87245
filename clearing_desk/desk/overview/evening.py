"""The steps of an evening that span more than one job."""

from collections.abc import Iterable
from dataclasses import replace

from clearing_desk.basics.problem import Outcome
from clearing_desk.desk.audit.grounds import dated_rows, refuse_altered
from clearing_desk.desk.core.entered import When
from clearing_desk.desk.core.session import Session
from clearing_desk.desk.expiry.run import run_and_record, run_record
from clearing_desk.desk.settlement.funds import funds_gaps


def expire(
    session: Session,
    *,
    seed: int | None = None,
    book: str | None = None,
    early: Iterable[str] = (),
    reason: str = "",
    date: When = None,
) -> Outcome:
    """Exercise, assign and settle all that expires on the date. `book` is `market` or `member`."""
    with session.store.transaction("begin immediate"):
        with session.memory.watching() as grounds:
            outcome = run_and_record(session, seed=seed, book=book, early=early, reason=reason, date=date)
        # A refusal here takes the run back, so none is ever saved on rows that another tool has changed.
        refuse_altered(session.store, dated_rows(session.store, grounds.reads))
        evening = session.evening(date)
        gaps = funds_gaps(evening) if run_record(evening) else []
    return replace(outcome, warnings=(*outcome.warnings, *gaps))
