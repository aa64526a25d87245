"""Sending out a date's results, its notices, or one table."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from clearing_desk.basics.formatting import counted, day_text
from clearing_desk.basics.problem import Outcome, refuse_faults
from clearing_desk.basics.table import Table
from clearing_desk.desk.adjustment.review import member_level
from clearing_desk.desk.core.entered import Location, When
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.core.warnings import blocking
from clearing_desk.desk.export import contents
from clearing_desk.desk.export.manifest import Manifests
from clearing_desk.desk.export.members import MemberFolders, member_codes
from clearing_desk.desk.export.notices import NOTICES
from clearing_desk.desk.export.results import Results, waiting_problems, warnings_for_outsiders
from clearing_desk.desk.export.statements import named_accounts
from clearing_desk.files.writing.csv_out import csv_bytes
from clearing_desk.files.writing.database_out import write_database
from clearing_desk.files.writing.disk import write_file
from clearing_desk.files.writing.folder import PROGRAM, exporting
from clearing_desk.files.writing.workbook_out import workbook_bytes
from clearing_desk.store.journal import Action


def export(
    desk: OpenDesk,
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
    # The folder is finished after the desk has committed, so a manifest never exists without its journal entry.
    with ExitStack() as after_commit, desk.changing(Action.EXPORT, date) as (today, change):
        refuse_faults(waiting_problems(today))
        out = after_commit.enter_context(exporting(target))
        results = contents.add_results(out, today)
        if database:
            out.add("evening.sqlite", partial(write_database, results.tables))
        matched = named_accounts(results, [clients] if isinstance(clients, str) else list(clients))
        accounts = [account.codes for account in matched]
        folders = MemberFolders(out, level, member_codes(results.tables.values(), level) if members else [])
        if members:
            results = results.with_warnings(contents.add_members_rows(folders, results))
        contents.add_instructions(out, folders, today)
        contents.add_action_files(out, folders, today)
        if members or notices or accounts:
            desk.progress("Writing notices")
            merged = contents.merged_notices(results)
            results = results.with_warnings(merged.warnings)
            refuse_faults(blocking(results.warnings))
            contents.add_named_notices(out, results, merged, accounts)
            if members or notices:
                contents.add_notices(out, folders, results, merged, as_pdfs=notices)
        told = warnings_for_outsiders(results, results.warnings)
        contents.add_statements(out, folders, results, told, accounts)
        if workbook:
            out.add("evening.xlsx", [workbook_bytes(results.tables, desk.progress)])
        desk.progress("Writing the manifest")
        manifests = Manifests(results)
        member_digests = folders.add_manifests(manifests, told)
        files = out.hashes()
        manifest = manifests.of_export(files)
        status = "" if today.as_of else " as a draft"
        change.label = f"Export {counted(len(files), 'file')} of {day_text(today.date)}{status}"
        digests = {"manifest": hashlib.sha256(manifest).hexdigest(), "member_manifests": " ".join(member_digests)}
        change.put("exports", {"id": change.entry, "date": today.date, "folder": str(target)} | digests)
        set_aside = out.publish(manifest, replace)
    shared = f", with a folder each for {counted(len(folders.names), f'{per} member')}" if members else ""
    draft = "" if today.as_of else " The manifest says draft, since the date is not signed off."
    summary = f"Exported {counted(len(files), 'file')} and a manifest to {target}{shared}.{draft}"
    account_warnings = [warning for account in matched for warning in account.warnings]
    return Outcome(summary, (*results.warnings, *account_warnings, *set_aside))


def save_notices(
    desk: OpenDesk,
    folder: Location,
    *,
    members: bool = False,
    per: str = "clearing",
    replace: bool = False,
    date: When = None,
) -> Outcome:
    """Write only the clients' notices, as PDFs and as notices.csv. Unlike an export, it can be done before the run."""
    level, target = member_level(per), Path(folder).absolute()
    with desk.reading(date) as today:
        results = Results(today, {NOTICES: named_table(today, NOTICES)}, ())
        merged = contents.merged_notices(results)
        tells_of_results = any(merged["happened"].values.to_pylist())
        refuse_faults(blocking(merged.warnings) + (waiting_problems(today) if tells_of_results else []))
        if not len(merged):
            return Outcome(f"No client is due a notice on {day_text(today.date)}.", merged.warnings)
        with exporting(target) as out:
            folders = MemberFolders(out, level, member_codes([merged], level) if members else [])
            contents.add_notices(out, folders, results, merged, as_pdfs=True)
            listing = {"program": PROGRAM, "date": today.date, "files": out.hashes()}
            set_aside = out.publish(json.dumps(listing, indent=1, ensure_ascii=False).encode(), replace)
    return Outcome(f"Saved {counted(len(merged), 'notice')} to {target}.", (*merged.warnings, *set_aside))


def save_table(
    table: Table, path: Location, name: str = "table", progress: Callable[[str], None] = lambda step: None
) -> Outcome:
    """Save one table as a workbook if the name ends in .xlsx, and as CSV otherwise."""
    target = Path(path)
    is_workbook = target.suffix.lower() == ".xlsx"
    write_file(target, [workbook_bytes({name: table}, progress)] if is_workbook else csv_bytes(table))
    return Outcome(f"Saved {counted(len(table), 'row')} to {target}.", table.warnings)


def save_instructions(desk: OpenDesk, path: Location, *, date: When = None) -> Outcome:
    """Write the instructions to send, which is needed before any run. No portal's upload layout is public."""
    with desk.reading(date) as today:
        write_file(Path(path), contents.instructions_to_send(today).of())
        return Outcome(f"Saved {counted(len(named_table(today, 'instructions')), 'instruction')} to {path}.")


def as_text(table: Table, *, titles: bool = False, separator: str = ",") -> Iterator[bytes | memoryview]:
    header = [column.heading.title for column in table.columns] if titles else None
    return csv_bytes(table, header=header, separator=separator)
