"""Sending out a date's results: tables, exchange-layout files, statements and a manifest."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace as changed
from pathlib import Path

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.problem import Outcome, Problem, Refusal, refusal, refuse_faults
from clearing_desk.basics.spelling import counted, day_text
from clearing_desk.basics.table import Table
from clearing_desk.basics.version import VERSION
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.adjustment.files import action_files, member_level
from clearing_desk.desk.core.entered import Location, When
from clearing_desk.desk.core.registry import named_table, result_names
from clearing_desk.desk.core.session import Evening, Session
from clearing_desk.desk.expiry import run as expiry_run
from clearing_desk.desk.expiry.run import expires_today, run_record, run_staleness
from clearing_desk.desk.export import statements
from clearing_desk.desk.inputs.books import book_row
from clearing_desk.desk.inputs.settings import INSTRUCTION_COLUMNS, instruction_layout, setting
from clearing_desk.files.writing import folder as folders
from clearing_desk.files.writing.csv_out import csv_bytes
from clearing_desk.files.writing.database_out import database_bytes
from clearing_desk.files.writing.workbook_out import workbook_bytes
from clearing_desk.store import journal


def export_problems(evening: Evening) -> list[Problem]:
    """What stops an export, and what its officer should know."""
    book_row(evening)
    found = run_staleness(evening, blocking=True) + actions.adjustment_staleness(evening, blocking=True)
    if expires_today(evening) and not run_record(evening):
        cause = f"The expiry of {day_text(evening.date)} has not been run."
        found.append(
            Problem("not-run", cause, "Run the assignment (expire).", warning=bool(actions.approved_runs(evening)))
        )
    if not evening.as_of and setting(evening, "export-waits") == "yes":
        found.append(
            Problem("draft", "This desk exports only after sign-off.", "Have another officer sign the date off.")
        )
    return found


def evening_tables(evening: Evening, warnings: list[Problem]) -> Iterator[tuple[str, Table]]:
    """A table that lacks a price or the like is left out with a warning, and the rest go on."""
    missed: dict[Problem, list[str]] = {}
    for name in (names := result_names(evening)):
        evening.session.progress(f"Writing {name}")
        try:
            table = named_table(evening, name)
        except Refusal as refused:
            missed.setdefault(refused.problems[0], []).append(name)
            if name == "funds" and "member-deliveries" not in names:
                missed[refused.problems[0]].append("the members' statements")
        else:
            warnings += table.warnings
            yield name, table
    warnings += [
        changed(problem, cause=f"Left out: {', '.join(left)}. {problem.cause}", warning=True)
        for problem, left in missed.items()
    ]


def instructions_to_send(evening: Evening) -> Iterable[bytes | memoryview]:
    """In the column order and spelling that the desk has saved."""
    layout = instruction_layout(setting(evening, "instruction-columns") or ",".join(INSTRUCTION_COLUMNS))
    return csv_bytes(named_table(evening, "instructions").only(list(layout)), header=list(layout.values()))


def _manifest(evening: Evening, files: Row, warnings: list[Problem]) -> bytes:
    entry, seal = journal.head(evening.store.connection)
    signed, stamp, run = evening.today("sign_offs"), evening.session.stamp(), expiry_run.current_run(evening)
    used = ([run.run] if run else []) + list(actions.approved_runs(evening).values())
    manifest = {
        "program": f"{folders.PROGRAM} {VERSION}",
        "date": evening.date,
        "status": "signed off" if signed else "draft",
        "signed_off_by": signed[0]["officer"] if signed else None,
        "estimate": bool(run and run.estimated),
        "exported_at": stamp.time,
        "exported_by": stamp.officer,
        "journal": {"entry": entry, "hash": seal},
        "runs": [
            {name: getattr(each, name) for name in ("id", "kind", "symbol", "options", "inputs", "results")}
            for each in used
        ],
        "sources": [{name: row[name] for name in ("name", "sha256", "rows")} for row in evening.today("sources")],
        "warnings": [str(each) for each in warnings],
        "files": files,
    }
    return json.dumps(manifest, indent=1, ensure_ascii=False).encode()


def _workbook(made: dict[str, Table], progress: Callable[[str], None]) -> bytes:
    """The library works in temporary files, and has an error of its own for a full disk."""
    from xlsxwriter.exceptions import FileCreateError

    try:
        return workbook_bytes(made, progress)
    except (FileCreateError, OSError) as error:
        cause = f"The workbook could not be put together in the temporary folder: {error}."
        raise refusal("cannot-write", cause, "Make room there, or export CSV. Nothing was exported.") from None


def _add_files(
    out: folders.Export, evening: Evening, per: str, clients: list[str], warnings: list[Problem]
) -> dict[str, Table]:
    """Returns the tables that were written."""
    made = {}
    for name, table in evening_tables(evening, warnings):
        made[name] = table
        out.add(f"{name}.csv", csv_bytes(table))
    if evening.store.row("instructions", date=evening.date):
        out.add("instructions.csv", instructions_to_send(evening))
    for found in actions.approved_actions(evening):
        for name, data in action_files(found.adjustment, evening.date, per).items():
            out.add(name, [data])
    evening.session.progress("Writing statements")
    for name, data in statements.statements(evening, made, clients):
        out.add(name, [data])
    return made


def export(
    session: Session, folder: Location, *, per: str = "clearing", clients: Iterable[str] = (), workbook: bool = False,
    database: bool = False, replace: bool = False, date: When = None,
) -> Outcome:  # fmt: skip
    """Write the date's results. `per` is `clearing` or `trading`, and each of `clients` gets a statement too."""
    member_level(per)
    target, named = Path(folder).absolute(), [clients] if isinstance(clients, str) else list(clients)
    # The folder is finished after the desk has committed, so a manifest never stands without its journal entry.
    with ExitStack() as after_commit, session.changing("export", date) as (evening, change):
        refuse_faults(warnings := export_problems(evening))
        out = after_commit.enter_context(folders.exporting(target))
        made = _add_files(out, evening, per, named, warnings)
        if workbook:
            out.add("evening.xlsx", [_workbook(made, session.progress)])
        if database:
            session.progress("Writing the database")
            out.add("evening.sqlite", [database_bytes(made)])
        files, warnings = out.hashes(), list(dict.fromkeys(warnings))
        manifest = _manifest(evening, files, warnings)
        status = "" if evening.as_of else " as a draft"
        change.label = f"Export {counted(len(files), 'file')} of {day_text(evening.date)}{status}"
        row = {"id": change.entry, "date": evening.date, "folder": str(target)}
        change.put("exports", row | {"manifest": hashlib.sha256(manifest).hexdigest()})
        warnings += out.publish(manifest, replace)
    draft = " The manifest says draft, since the date is not signed off." if not evening.as_of else ""
    return Outcome(f"Exported {counted(len(files), 'file')} and a manifest to {target}.{draft}", tuple(warnings))


def save_table(
    table: Table, path: Location, name: str = "table", progress: Callable[[str], None] = lambda step: None
) -> Outcome:
    """One view as a workbook if the name ends in .xlsx, and as CSV otherwise."""
    target = Path(path)
    is_workbook = target.suffix.lower() == ".xlsx"
    folders.write_file(target, [_workbook({name: table}, progress)] if is_workbook else csv_bytes(table))
    return Outcome(f"Saved {counted(len(table), 'row')} to {target}.", table.warnings)


def save_instructions(session: Session, path: Location, *, date: When = None) -> Outcome:
    """Write the instructions to send, which is needed before any run. No portal's upload layout is public."""
    with session.reading(date) as evening:
        folders.write_file(Path(path), instructions_to_send(evening))
        return Outcome(f"Saved {counted(len(named_table(evening, 'instructions')), 'instruction')} to {path}.")


def as_text(table: Table, *, titles: bool = False, separator: str = ",") -> Iterator[bytes | memoryview]:
    return csv_bytes(
        table, header=[column.heading.title for column in table.columns] if titles else None, separator=separator
    )
