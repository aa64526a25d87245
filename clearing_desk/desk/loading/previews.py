"""What a pasted block or a column mapping would do, worked out without changing anything."""

from dataclasses import dataclass, replace
from pathlib import Path

from clearing_desk.basics.arrays import decoded
from clearing_desk.basics.columns import HEADINGS
from clearing_desk.basics.problem import Problem, refusal, refuse_faults
from clearing_desk.basics.table import Table, columns_of
from clearing_desk.desk.core.session import Evening, Session
from clearing_desk.desk.expiry import instructions
from clearing_desk.desk.loading.mappings import checked_mapping, saved_mappings
from clearing_desk.files.reading import intake
from clearing_desk.files.reading.mapping import ColumnMapping
from clearing_desk.files.reading.unpack import Document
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
    (reading, *_) = intake.read(block, saved_mappings(evening.session))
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
    headers, mapping = checked_mapping(session, file, ColumnMapping(kind, columns, constants, in_lots))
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
