"""What a pasted block or a column mapping would do, worked out without changing anything."""

from dataclasses import dataclass, replace
from pathlib import Path

from clearing_desk.basics.arrays import decoded, take
from clearing_desk.basics.columns import HEADINGS
from clearing_desk.basics.problem import Problem, faults, refusal, refuse_faults
from clearing_desk.basics.table import Table, columns_of
from clearing_desk.desk.book.markets import with_named_markets
from clearing_desk.desk.book.symbols import decided_series
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.expiry import in_force, instructions
from clearing_desk.desk.loading.mappings import checked_mapping, known_mappings
from clearing_desk.files.reading import intake
from clearing_desk.files.reading.headers import ColumnMapping
from clearing_desk.files.reading.unpack import Document
from clearing_desk.market.book import Book
from clearing_desk.market.contract import ACCOUNT, SERIES
from clearing_desk.market.trading_symbol import UNDECIDED

PREVIEW_ROWS = 50
PLACING = ("date", *ACCOUNT, "instrument", *SERIES)
"""The columns that are shown first, and only where the file gives them."""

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


def pasted_instructions(today: BusinessDate, text: str, reason: str) -> PastedInstructions:
    block = intake.with_header(intake.pasted(text), "instructions", PASTED_ORDERS)
    (reading, *_) = intake.read(block, known_mappings(today.desk))
    if reading.kind != "instructions":
        fix = "Copy the header too, or four columns: client, contract, instruction and quantity."
        raise refusal("unknown-layout", "The clipboard does not hold instructions.", fix)
    series = decided_series(today, reading.rows, reading.name)
    given = with_named_markets(today, take(series.rows, ~series.failed))
    rows, problems = instructions.checked(today, given, reading.name, reason, reading.in_lots)
    table = Table.of(**columns_of(rows, in_force.KEY), **in_force.effects(rows))
    added = block.data.count(b"\n") - text.count("\n")  # a header that the officer's own lines do not have
    problems = [*reading.problems, *series.problems, *problems]
    renumbered = [replace(problem, line=max(problem.line - added, 0)) for problem in problems]
    return PastedInstructions(block, table, renumbered)


def mapped_rows(
    desk: OpenDesk, file: Path, kind: str, columns: dict[str, str], constants: dict[str, str], in_lots: bool
) -> Table:
    """Return the file's first rows as a mapping reads them."""
    headers, mapping = checked_mapping(desk, file, ColumnMapping(kind, columns, constants, in_lots))
    readings = intake.read(file, {headers: mapping})
    mapped = [reading for reading in readings if reading.kind == mapping.kind]
    refuse_faults([problem for reading in mapped or readings for problem in faults(reading.problems)][:5])
    parts = mapped[0].parts
    rows = parts["rows"].sort_values("line")[:PREVIEW_ROWS].reset_index(drop=True)
    rows = decoded(Book(parts["accounts"], parts["contracts"], rows).spelled_out() if "accounts" in parts else rows)
    if "expiry" in rows:  # a trading symbol's day is decided when the file is loaded
        rows = rows.assign(expiry=rows["expiry"].replace(UNDECIDED, ""))
    shown = [name for name in PLACING if name in rows and rows[name].astype(bool).any()]
    figures = [str(name) for name in rows.columns if name in HEADINGS and name not in (*PLACING, "line", "exchange")]
    if kind == "products":  # its figures are still text
        figures = [name for name in figures if not HEADINGS[name].kind.is_number]
    return Table.of(**columns_of(rows, shown + figures))
