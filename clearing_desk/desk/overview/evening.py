"""The steps of an evening that span more than one job."""

import dataclasses
from collections.abc import Iterable

from clearing_desk.basics.formatting import time_text
from clearing_desk.basics.problem import Outcome, Problem, refusal
from clearing_desk.desk.audit.dependencies import dated_rows, refuse_altered
from clearing_desk.desk.book.books import has_positions
from clearing_desk.desk.core.entered import Location, When
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.expiry.read_run import RunOptions, changed_inputs, expires_today, run_record
from clearing_desk.desk.expiry.record_run import run_and_record
from clearing_desk.desk.expiry.terms import takes_instructions
from clearing_desk.desk.export.folder import export
from clearing_desk.desk.export.preview import ExportOptions
from clearing_desk.desk.loading.folders import ChosenFiles, as_paths, files_in
from clearing_desk.desk.loading.load import load_sources
from clearing_desk.desk.masters.settings import cut_off
from clearing_desk.desk.overview.tonight import summary
from clearing_desk.desk.prices.expiring import early_symbols
from clearing_desk.desk.settlement.marks import funds_gaps


def expire(
    desk: OpenDesk,
    *,
    seed: int | None = None,
    book: str | None = None,
    early: Iterable[str] = (),
    reason: str = "",
    date: When = None,
) -> Outcome:
    """Exercise, assign and settle all that expires on the date. `book` is `market` or `member`."""
    with desk.store.transaction("begin immediate"):
        with desk.cache.tracking() as dependencies:
            outcome = run_and_record(desk, seed=seed, book=book, early=early, reason=reason, date=date)
        # A refusal here takes the run back, so none is ever saved on rows that another tool has changed.
        refuse_altered(desk.store, dated_rows(desk.store, dependencies.reads))
        today = desk.on(date)
        gaps = funds_gaps(today) if run_record(today) else []
    return dataclasses.replace(outcome, warnings=(*outcome.warnings, *gaps))


def _needs_run(today: BusinessDate, book: str | None, early: list[str]) -> bool:
    """Return whether the expiry has to be run. A run that is still current is never drawn again."""
    record = run_record(today)
    if today.is_signed or not has_positions(today):
        return False
    if {symbol.strip().upper() for symbol in early} - early_symbols(today):
        return True
    if not record:
        return expires_today(today)
    return bool(changed_inputs(today)) or book not in (None, RunOptions.of(record).mode)


def _refuse_before_cut_off(today: BusinessDate) -> None:
    deadline = cut_off(today)
    if deadline and today.desk.clock() < deadline and takes_instructions(today):
        cause = f"Instructions can still come in until the cut-off, {time_text(deadline.isoformat())}."
        raise refusal("not-run", cause, "Run again after it, or run the assignment now yourself (expire).")


def run(
    desk: OpenDesk,
    files: Location | Iterable[Location] | ChosenFiles,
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
    if not isinstance(files, ChosenFiles):
        files = files_in(as_paths(files), desk.store.path)
    early = [early] if isinstance(early, str) else list(early)
    loading = {"replace": replace, "replace_file": replace_file, "good_rows": good_rows}
    loaded = load_sources(desk, files, date=date, reason=reason, **loading)
    steps: list[Outcome] = [loaded]
    with desk.reading(date or loaded.positions_date) as today:
        date = today.required_date()
        if needs_run := _needs_run(today, book, early):
            _refuse_before_cut_off(today)
        elif record := run_record(today):
            steps.append(Outcome(f"Run {record.id} stands, and was not drawn again."))
    if needs_run:
        steps.append(expire(desk, seed=seed, book=book, early=early, reason=reason, date=date))
    options = ExportOptions(members, per, notices, clients, workbook, database)
    exported = export(desk, out, replace=replace, date=date, **vars(options))
    with desk.reading(date) as today:
        glance = summary(today)
    # The export gives all of the date's warnings, so an earlier step's warning with the same code is dropped.
    said = {problem.code for problem in exported.warnings}
    others: list[Problem] = []
    for step in steps:
        # The run repeats the load's warnings about the same rows. The load's are kept, since they name the file.
        repeats = {(problem.code, problem.count) for problem in others}
        others += [new for new in step.warnings if new.code not in said and (new.code, new.count) not in repeats]
    text = "\n".join([*(step.summary for step in steps), exported.summary, "", glance])
    return Outcome(text, (*others, *exported.warnings))
