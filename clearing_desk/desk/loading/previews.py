"""What a pasted block, a column mapping or an export would do, worked out without changing anything."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

from clearing_desk.basics.arrays import decoded
from clearing_desk.basics.columns import HEADINGS
from clearing_desk.basics.problem import Problem, Refusal, faults, refusal, refuse_faults
from clearing_desk.basics.table import Table, columns_of
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.core.session import Evening, Session
from clearing_desk.desk.expiry import instructions
from clearing_desk.desk.export import folder
from clearing_desk.desk.export.folder import table_names
from clearing_desk.desk.inputs import reference
from clearing_desk.desk.settlement import funds
from clearing_desk.desk.tables import TABLES
from clearing_desk.files.reading import intake
from clearing_desk.files.reading.mapping import ColumnMapping
from clearing_desk.files.reading.unpack import Document
from clearing_desk.files.writing.folder import MANIFEST
from clearing_desk.market.book import Book
from clearing_desk.market.contract import ACCOUNT, SERIES

PREVIEW_ROWS = 50
PASTED_ORDERS = {
    len(order): order
    for holder in (("client",), tuple(ACCOUNT))
    for order in ((*holder, "contract", "instruction", "quantity"), (*holder, *SERIES, "instruction", "quantity"))
}
"""What the columns of a block with no header are taken to be, by their number."""


def pasted_block(text: str) -> Document:
    return intake.pasted(text)


@dataclass(frozen=True)
class PastedInstructions:
    block: Document
    table: Table
    problems: list[Problem]


def pasted_instructions(evening: Evening, text: str, reason: str) -> PastedInstructions:
    block = intake.with_header(intake.pasted(text), "instructions", PASTED_ORDERS)
    (reading, *_) = intake.read(block, reference.mappings(evening.session))
    if reading.kind != "instructions":
        mend = "Copy the header too, or four columns: client, contract, instruction and quantity."
        raise refusal("unknown-layout", "The clipboard does not hold instructions.", mend)
    rows, problems = instructions.checked(evening, reading.rows, reading.name, reason, reading.in_lots)
    table = Table.of(**columns_of(rows, [*ACCOUNT, *SERIES]), **instructions.effects(rows))
    added = block.data.count(b"\n") - text.count("\n")  # a header that the officer's own lines do not have
    return PastedInstructions(
        block, table, [replace(each, line=max(each.line - added, 0)) for each in reading.problems + problems]
    )


def mapped_rows(
    session: Session, file: Path, kind: str, columns: dict[str, str], constants: dict[str, str], in_lots: bool
) -> Table:
    """The file's first rows as a mapping reads them."""
    headers, mapping = reference.checked_mapping(session, file, ColumnMapping(kind, columns, constants, in_lots))
    readings = intake.read(file, {headers: mapping})
    found = [reading for reading in readings if reading.kind == kind]
    refuse_faults([problem for reading in found or readings for problem in reading.problems][:5])
    rows = found[0].rows.sort_values("line")[:PREVIEW_ROWS].reset_index(drop=True)
    if kind == "positions":
        rows = Book(found[0].parts["accounts"], found[0].parts["contracts"], rows).spelled_out()
    shown = [name for name in ("date", *ACCOUNT, "instrument", *SERIES) if name in rows]
    rows = decoded(rows)
    figures = [str(name) for name in rows.columns if name in HEADINGS and name not in (*shown, "line", "exchange")]
    if kind == "products":  # its figures are still text
        figures = [name for name in figures if not HEADINGS[name].kind.is_number]
    return Table.of(**columns_of(rows, shown + figures))


def export_plan(evening: Evening) -> Table:
    """What an export would write, or what stops it."""
    problems = folder.problems(evening)
    if faults(problems):
        raise Refusal(*faults(problems))
    names = table_names(evening)
    if "funds" in names and (gaps := funds.funds_gaps(evening)):
        problems += gaps
        names = [name for name in names if not name.endswith("funds")]
    rows = [
        {"file": f"{name}.csv", "detail": f"A row for each {TABLES[name].about}".replace("`", "")} for name in names
    ]
    if evening.store.row("instructions", date=evening.date):
        rows.append({"file": "instructions.csv", "detail": "The instructions in force, in your saved column order"})
    for symbol in actions.approved_runs(evening):
        rows += [
            {"file": f"{symbol}_<member>_{which}_POSITIONS.CSV", "detail": "The exchange's layout"}
            for which in ("EXISTING", "ADJUSTED")
        ]
    if "funds" in names or "member-deliveries" in names:
        rows.append({"file": "statement_<member>.pdf", "detail": "One page for each clearing member"})
    rows.append({"file": MANIFEST, "detail": "Each file's SHA-256, the runs, and the journal's head"})
    return Table.from_rows(rows, ["file", "detail"], problems)


def last_manifest(evening: Evening) -> Table:
    """The files of the date's latest export, as its manifest lists them."""
    if not (done := evening.store.rows("exports", date=evening.date)):
        raise refusal(
            "not-found", "This date has not been exported yet.", "Its files and their hashes will be listed here."
        )
    try:
        files = json.loads((Path(done[-1]["folder"]) / MANIFEST).read_bytes())["files"]
        return Table.from_rows([{"file": name, **about} for name, about in files.items()], ["file", "bytes", "sha256"])
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise refusal("not-found", "The last export's manifest is no longer in its folder.", "Export again.") from None
