"""What an export would write, and what the last one did."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from clearing_desk.basics.problem import Refusal, refusal, refuse_faults
from clearing_desk.basics.table import Table
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.audit.warnings import date_warnings
from clearing_desk.desk.book.books import has_positions
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import named_table, result_names
from clearing_desk.desk.export.results import export_problems
from clearing_desk.files.writing.folder import MANIFEST


@dataclass(frozen=True)
class ExportOptions:
    """The arguments of `export` that say what to write."""

    members: bool
    per: str
    notices: bool
    clients: Iterable[str]
    workbook: bool
    database: bool


def _can_be_worked_out(today: BusinessDate, name: str) -> bool:
    try:
        named_table(today, name)
    except Refusal:
        return False
    return True


def _planned(today: BusinessDate, options: ExportOptions) -> Iterator[tuple[str, str]]:
    if options.members:
        yield "members/<member>/", f"Each {options.per} member's own rows, statement, position file and manifest"
    if options.notices:
        place = "members/<member>/" if options.members else ""
        yield f"{place}notices/", "A PDF for each client on the tab Notices"
    if options.members or options.notices:
        yield "notices.csv", "The notices as one table, for a mail merge"
    yield "statement_<member>.pdf", "For each clearing member that owes or is owed anything"
    if options.clients:
        yield "statement_<client>.pdf", f"For {', '.join(options.clients)}, with a notice if one is due"
    for name in result_names(today):
        if _can_be_worked_out(today, name):
            yield f"{name}.csv", f"A row for each {today.desk.tables[name].about}".replace("`", "")
    if has_positions(today) and len(named_table(today, "instructions")):
        yield "instructions.csv", "The instructions in force, in your saved column order"
    for symbol in actions.approved_runs(today):
        for which in ("EXISTING", "ADJUSTED"):
            yield f"{symbol}_<member>_{which}_POSITIONS.CSV", f"The exchange's layout, for each {options.per} member"
    if options.workbook:
        yield "evening.xlsx", "A sheet for each table"
    if options.database:
        yield "evening.sqlite", "The tables, for SQL"
    yield MANIFEST, "Each file's SHA-256, the doubts, the runs, and the journal's head"


def export_plan(today: BusinessDate, options: ExportOptions) -> Table:
    """List what an export would write, or refuse with what would stop it."""
    with today.untracked():
        refuse_faults(export_problems(today))
        rows = [{"file": file, "detail": detail} for file, detail in _planned(today, options)]
        return Table.from_rows(rows, ["file", "detail"], date_warnings(today))


def last_manifest(today: BusinessDate) -> Table:
    """Return the files of the date's latest export, as its manifest lists them."""
    if not (exports := today.store.rows("exports", date=today.date)):
        hint = "Its files and their hashes will be listed here."
        raise refusal("not-found", "This date has not been exported yet.", hint)
    try:
        files = json.loads((Path(exports[-1]["folder"]) / MANIFEST).read_bytes())["files"]
        rows = [{"file": name, **listed} for name, listed in files.items()]
        return Table.from_rows(rows, ["file", "bytes", "sha256"])
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise refusal("not-found", "The last export's manifest is no longer in its folder.", "Export again.") from None
