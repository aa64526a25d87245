"""What an export's folder holds, added a kind of file at a time."""

from collections.abc import Sequence

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.problem import Problem, Refusal, refuse_faults
from clearing_desk.basics.table import Table
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.audit.warnings import date_warnings
from clearing_desk.desk.book.books import has_positions
from clearing_desk.desk.book.markets import needs_market_column
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import named_table, result_names, table_for_programs
from clearing_desk.desk.export.members import MemberFolders
from clearing_desk.desk.export.notices import NOTICES, account_key, for_mail_merge, notice_files, notices_of
from clearing_desk.desk.export.position_files import position_files
from clearing_desk.desk.export.results import Results, export_problems, left_out, warnings_for_outsiders
from clearing_desk.desk.export.statements import Statements
from clearing_desk.desk.masters.settings import INSTRUCTION_COLUMNS, instruction_layout, setting
from clearing_desk.files.writing.csv_out import CsvTable, csv_bytes
from clearing_desk.files.writing.disk import name_parts
from clearing_desk.files.writing.folder import Export
from clearing_desk.files.writing.position_files import action_file_name, files_by_member
from clearing_desk.files.writing.statement import statement_bytes


def add_results(out: Export, today: BusinessDate) -> Results:
    """Write the result tables. Each is written while the next is worked out, so a refusal comes only at the end."""
    tables, refused_names = {}, []
    for name in result_names(today):
        today.desk.progress(f"Writing {name}")
        try:
            tables[name] = table_for_programs(today, name)
        except Refusal:
            refused_names.append(name)
        else:
            out.add(f"{name}.csv", csv_bytes(tables[name]))
    refuse_faults(export_problems(today))
    if "funds" in refused_names and not any(tables.get(name) for name in ("member-deliveries", "member-levies")):
        refused_names.append("the members' statements")
    return Results(today, tables, (*date_warnings(today), *left_out(today, refused_names)))


def add_members_rows(folders: MemberFolders, results: Results) -> list[Problem]:
    """Give each member its results, its clients' funds and its position file. Warn if that file must be left out."""
    today = results.today
    own = {"client-funds": table_for_programs(today, "client-funds")} if "funds" in results.tables else {}
    for name, table in (results.tables | own).items():
        today.desk.progress(f"Sharing out {name}")
        folders.add_table(name, table)
    today.desk.progress("Writing position files")
    try:
        files = list(position_files(today, folders.level))
    except Refusal as refused:
        return left_out(today, ["the members' position files"], refused)
    for code, name, content in files:
        folders.add(code, name, content)
    return []


def instructions_to_send(today: BusinessDate) -> CsvTable:
    """Return the instructions, in the column order and spelling that the desk has saved."""
    layout = instruction_layout(setting(today, "instruction-columns") or ",".join(INSTRUCTION_COLUMNS))
    instructions = named_table(today, "instructions")
    if needs_market_column(today, instructions):  # or one exchange's barrels could be sent as the other's lots
        layout.setdefault("market", "market")
    return CsvTable(instructions.only(list(layout)), header=list(layout.values()))


def add_instructions(out: Export, folders: MemberFolders, today: BusinessDate) -> None:
    if has_positions(today) and len(instructions := named_table(today, "instructions")):
        spelled = instructions_to_send(today)
        out.add("instructions.csv", spelled.of())
        folders.add_rows("instructions.csv", instructions[folders.level], spelled)


def add_action_files(out: Export, folders: MemberFolders, today: BusinessDate) -> None:
    for action in actions.approved_actions(today):
        for adjusted, book in ((False, action.adjustment.existing()), (True, action.adjustment.adjusted())):
            files = files_by_member(book, today.date, adjusted, folders.level)
            for code, part in name_parts(files).items():
                out.add(action_file_name(action.symbol, part, adjusted), [files[code]])
                folders.add(code, action_file_name(action.symbol, code, adjusted), [files[code]])


def add_statements(
    out: Export, folders: MemberFolders, results: Results, warnings: Sequence[Problem], accounts: Sequence[Row]
) -> None:
    """Write the statements of clearing members and `accounts` at the top, and each member's own in its folder."""
    results.today.desk.progress("Writing statements")
    clearing = Statements(results, warnings, "clearing_member")
    written = {code: statement_bytes(clearing.of(code)) for code in clearing.codes()}
    for account in accounts:
        notice = named_table(results.today, NOTICES).where(**account)
        story = notice["happened"][0].splitlines() if len(notice) else []
        statement = Statements(results, warnings, "client", account).of(account["client"], story)
        written[account_key(account)] = statement_bytes(statement)
    for key, part in name_parts(written).items():
        out.add(f"statement_{part}.pdf", [written[key]])
    if folders.names and folders.level != "clearing_member":
        trading = Statements(results, warnings, folders.level)
        written = {code: statement_bytes(trading.of(code)) for code in trading.codes()}
    for code in folders.names:
        if code in written:
            folders.add(code, f"statement_{code}.pdf", [written[code]])


def merged_notices(results: Results) -> Table:
    """Return the table for a mail merge. Its `warnings` are the notices' own, in the words that the officer sees."""
    notices = named_table(results.today, NOTICES)
    return for_mail_merge(results, notices, warnings_for_outsiders(results, notices.warnings))


def add_notices(out: Export, folders: MemberFolders, results: Results, merged: Table, *, as_pdfs: bool) -> None:
    """Write notices.csv, and the PDFs if asked. A PDF goes into its member's folder if there is one."""
    spelled = CsvTable(merged)
    out.add(f"{NOTICES}.csv", spelled.of())
    folders.add_rows(f"{NOTICES}.csv", merged[folders.level], spelled)
    for notice in notice_files(results, merged) if as_pdfs else ():
        if (member := notice.account[folders.level]) in folders.names:
            folders.add(member, f"{NOTICES}/{notice.name}", [notice.data])
        else:
            out.add(f"{NOTICES}/{notice.name}", [notice.data])


def add_named_notices(out: Export, results: Results, merged: Table, accounts: Sequence[Row]) -> None:
    """Write these accounts' notices beside their statements."""
    for notice in notice_files(results, notices_of(merged, accounts)):
        out.add(notice.name, [notice.data])
