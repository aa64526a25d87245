"""Sending out a date's results: tables, exchange-layout files, statements, members' folders and a manifest."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

from clearing_desk.basics.problem import Outcome, Refusal, refusal, refuse_faults
from clearing_desk.basics.spelling import counted, day_text
from clearing_desk.basics.table import Table
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.adjustment.files import member_level
from clearing_desk.desk.audit.doubts import date_doubts
from clearing_desk.desk.core.entered import Location, When
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.core.session import Evening, Session
from clearing_desk.desk.export import statements
from clearing_desk.desk.export.manifest import Manifests
from clearing_desk.desk.export.members import MemberFolders, member_codes
from clearing_desk.desk.export.privacy import doubts_for_outsiders
from clearing_desk.desk.export.results import Results, left_out_doubts, result_tables, waiting_problems
from clearing_desk.desk.export.results import export_problems as export_problems
from clearing_desk.desk.inputs.settings import INSTRUCTION_COLUMNS, instruction_layout, setting
from clearing_desk.files.writing.action_files import action_file_name, files_by_member
from clearing_desk.files.writing.csv_out import CsvTable, csv_bytes
from clearing_desk.files.writing.database_out import database_bytes
from clearing_desk.files.writing.disk import write_file
from clearing_desk.files.writing.folder import Export, exporting
from clearing_desk.files.writing.names import name_parts
from clearing_desk.files.writing.workbook_out import workbook_bytes


def _instructions_to_send(evening: Evening) -> CsvTable:
    """In the column order and spelling that the desk has saved."""
    layout = instruction_layout(setting(evening, "instruction-columns") or ",".join(INSTRUCTION_COLUMNS))
    return CsvTable(named_table(evening, "instructions").only(list(layout)), header=list(layout.values()))


def _workbook(made: dict[str, Table], progress: Callable[[str], None]) -> bytes:
    """The library works in temporary files, and has an error of its own for a full disk."""
    from xlsxwriter.exceptions import FileCreateError

    try:
        return workbook_bytes(made, progress)
    except (FileCreateError, OSError) as error:
        cause = f"The workbook could not be put together in the temporary folder: {error}."
        raise refusal("cannot-write", cause, "Make room there, or export CSV. Nothing was exported.") from None


def _add_results(out: Export, evening: Evening) -> Results:
    """Each table is written while the next is worked out, so whether they may go is known only at the end."""
    tables, refused_names = {}, []
    for name, table in result_tables(evening):
        if isinstance(table, Refusal):
            refused_names.append(name)
        else:
            tables[name] = table
            out.add(f"{name}.csv", csv_bytes(table))
    refuse_faults(export_problems(evening))
    if "funds" in refused_names and not tables.get("member-deliveries"):
        refused_names.append("the members' statements")
    return Results(evening, tables, (*date_doubts(evening), *left_out_doubts(evening, refused_names)))


def _add_instructions(out: Export, folders: MemberFolders, evening: Evening) -> None:
    if len(instructions := named_table(evening, "instructions")):
        spelled = _instructions_to_send(evening)
        out.add("instructions.csv", spelled.of())
        folders.add_rows("instructions.csv", instructions[folders.level], spelled)


def _add_action_files(out: Export, folders: MemberFolders, evening: Evening) -> None:
    for action in actions.approved_actions(evening):
        for adjusted, book in ((False, action.adjustment.existing()), (True, action.adjustment.adjusted())):
            files = files_by_member(book, evening.date, adjusted, folders.level)
            for code, part in name_parts(files).items():
                out.add(action_file_name(action.symbol, part, adjusted), [files[code]])
                folders.add(code, action_file_name(action.symbol, code, adjusted), [files[code]])


def export(
    session: Session,
    folder: Location,
    *,
    members: bool = False,
    per: str = "clearing",
    notices: bool = False,
    clients: Iterable[str] = (),
    workbook: bool = False,
    database: bool = False,
    replace: bool = False,
    date: When = None,
) -> Outcome:
    """Write the date's results. `members` adds a folder for each member, `per` `clearing` or `trading`.

    `notices` adds a PDF for every client who is due one, and each of `clients` gets a statement.
    """
    level, target = member_level(per), Path(folder).absolute()
    named_clients = [clients] if isinstance(clients, str) else list(clients)
    # The folder is finished after the desk has committed, so a manifest never stands without its journal entry.
    with ExitStack() as after_commit, session.changing("export", date) as (evening, change):
        refuse_faults(waiting_problems(evening))
        out = after_commit.enter_context(exporting(target))
        results = _add_results(out, evening)
        told = doubts_for_outsiders(results)
        folders = MemberFolders(out, level, member_codes(results.tables.values(), level) if members else [])
        for name, table in results.tables.items() if members else ():
            session.progress(f"Sharing out {name}")
            folders.add_table(name, table)
        _add_instructions(out, folders, evening)
        _add_action_files(out, folders, evening)
        session.progress("Writing statements")
        for name, data in statements.statements(evening, results.tables, named_clients):
            out.add(name, [data])
        if workbook:
            out.add("evening.xlsx", [_workbook(results.tables, session.progress)])
        if database:
            session.progress("Writing the database")
            out.add("evening.sqlite", [database_bytes(results.tables)])
        manifests = Manifests(results)
        member_digests = folders.add_manifests(manifests, told)
        files = out.hashes()
        manifest = manifests.of_export(files)
        status = "" if evening.as_of else " as a draft"
        change.label = f"Export {counted(len(files), 'file')} of {day_text(evening.date)}{status}"
        digests = {"manifest": hashlib.sha256(manifest).hexdigest(), "member_manifests": " ".join(member_digests)}
        change.put("exports", {"id": change.entry, "date": evening.date, "folder": str(target)} | digests)
        set_aside = out.publish(manifest, replace)
    shared = f", with a folder for {counted(len(folders.names), f'{per} member')}" if members else ""
    draft = "" if evening.as_of else " The manifest says draft, since the date is not signed off."
    summary = f"Exported {counted(len(files), 'file')} and a manifest to {target}{shared}.{draft}"
    return Outcome(summary, (*results.doubts, *set_aside))


def save_table(
    table: Table, path: Location, name: str = "table", progress: Callable[[str], None] = lambda step: None
) -> Outcome:
    """One view as a workbook if the name ends in .xlsx, and as CSV otherwise."""
    target = Path(path)
    is_workbook = target.suffix.lower() == ".xlsx"
    write_file(target, [_workbook({name: table}, progress)] if is_workbook else csv_bytes(table))
    return Outcome(f"Saved {counted(len(table), 'row')} to {target}.", table.warnings)


def save_instructions(session: Session, path: Location, *, date: When = None) -> Outcome:
    """Write the instructions to send, which is needed before any run. No portal's upload layout is public."""
    with session.reading(date) as evening:
        write_file(Path(path), _instructions_to_send(evening).of())
        return Outcome(f"Saved {counted(len(named_table(evening, 'instructions')), 'instruction')} to {path}.")


def as_text(table: Table, *, titles: bool = False, separator: str = ",") -> Iterator[bytes | memoryview]:
    return csv_bytes(
        table, header=[column.heading.title for column in table.columns] if titles else None, separator=separator
    )
