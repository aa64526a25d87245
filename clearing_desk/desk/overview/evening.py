"""The steps of an evening that span more than one job."""

import dataclasses
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from clearing_desk.basics.formatting import time_text
from clearing_desk.basics.problem import Outcome, Problem, refusal
from clearing_desk.desk.audit.dependencies import dated_rows, refuse_altered
from clearing_desk.desk.book.books import has_positions
from clearing_desk.desk.core.entered import Location, When
from clearing_desk.desk.core.open_desk import Evening, Session
from clearing_desk.desk.expiry.read_run import RunOptions, changed_inputs, expires_today, run_record
from clearing_desk.desk.expiry.record_run import run_and_record
from clearing_desk.desk.expiry.terms import takes_instructions
from clearing_desk.desk.export.folder import export
from clearing_desk.desk.loading.folders import ChosenFiles, files_in
from clearing_desk.desk.loading.load import load_sources
from clearing_desk.desk.masters.settings import cut_off
from clearing_desk.desk.overview.tonight import summary
from clearing_desk.desk.prices.expiring import early_symbols
from clearing_desk.desk.settlement.marks import funds_gaps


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
    return dataclasses.replace(outcome, warnings=(*outcome.warnings, *gaps))


def _needs_run(evening: Evening, book: str | None, early: list[str]) -> bool:
    """A run that stands is never drawn again."""
    record = run_record(evening)
    if evening.is_signed or not has_positions(evening):
        return False
    if {symbol.strip().upper() for symbol in early} - early_symbols(evening):
        return True
    if not record:
        return expires_today(evening)
    return bool(changed_inputs(evening)) or book not in (None, RunOptions.of(record).mode)


def _refuse_before_cut_off(evening: Evening) -> None:
    deadline = cut_off(evening)
    if deadline and evening.session.clock() < deadline and takes_instructions(evening):
        cause = f"Instructions can still come in until the cut-off, {time_text(deadline.isoformat())}."
        raise refusal("not-run", cause, "Run again after it, or run the assignment now yourself (expire).")


def run_chosen(
    session: Session,
    files: ChosenFiles,
    out: Location,
    *,
    replace: bool,
    replace_file: bool,
    good_rows: bool,
    seed: int | None,
    book: str | None,
    early: Iterable[str],
    reason: str,
    date: When,
    **exporting: Any,
) -> Outcome:
    early = [early] if isinstance(early, str) else list(early)
    loading = {"replace": replace, "replace_file": replace_file, "good_rows": good_rows}
    loaded = load_sources(session, files, date=date, reason=reason, **loading)
    steps: list[Outcome] = [loaded]
    with session.reading(date or loaded.positions_date) as evening:
        date = evening.required_date()
        if needs_run := _needs_run(evening, book, early):
            _refuse_before_cut_off(evening)
        elif record := run_record(evening):
            steps.append(Outcome(f"Run {record.id} stands, and was not drawn again."))
    if needs_run:
        steps.append(expire(session, seed=seed, book=book, early=early, reason=reason, date=date))
    exported = export(session, out, replace=replace, date=date, **exporting)
    with session.reading(date) as evening:
        glance = summary(evening)
    # The export's warnings are all the date's doubts, which the earlier steps gave only some of.
    said = {doubt.code for doubt in exported.warnings}
    others: list[Problem] = []
    for step in steps:
        # The run says again what the load said of the same rows, and only the load names their file.
        repeats = {(problem.code, problem.count) for problem in others}
        others += [new for new in step.warnings if new.code not in said and (new.code, new.count) not in repeats]
    text = "\n".join([*(step.summary for step in steps), exported.summary, "", glance])
    return Outcome(text, (*others, *exported.warnings))


def run(
    session: Session,
    files: Location | Iterable[Location],
    out: Location,
    *,
    replace: bool = False,
    replace_file: bool = False,
    good_rows: bool = False,
    seed: int | None = None,
    book: str | None = None,
    early: Iterable[str] = (),
    members: bool = False,
    per: str = "clearing",
    notices: bool = False,
    clients: Iterable[str] = (),
    workbook: bool = False,
    database: bool = False,
    reason: str = "",
    date: When = None,
) -> Outcome:
    """Load, expire if anything does, and export. It never approves a corporate action or signs.

    Each step is saved as it is done, so after a refusal the same call goes on from where this one stopped.
    """
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else [Path(file) for file in files]
    return run_chosen(
        session,
        files_in(paths, session.store.path),
        out,
        replace=replace,
        replace_file=replace_file,
        good_rows=good_rows,
        seed=seed,
        book=book,
        early=early,
        members=members,
        per=per,
        notices=notices,
        clients=clients,
        workbook=workbook,
        database=database,
        reason=reason,
        date=date,
    )
