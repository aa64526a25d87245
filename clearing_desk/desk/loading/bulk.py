"""Files that are kept whole, as snapshots: bhavcopies, lots, trades, risk parameters and NSE's list of actions."""

from collections.abc import Callable

from clearing_desk.basics.arrays import flags, total
from clearing_desk.basics.problem import refuse_faults, warning
from clearing_desk.basics.spelling import counted, grouped
from clearing_desk.desk.inputs.sources import loaded_sources
from clearing_desk.desk.inputs.terms import contract_terms, lot_gaps
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.files.layouts.layout import Kind, Reading
from clearing_desk.market.book import Book
from clearing_desk.market.money import product
from clearing_desk.rules.adjustment.announcements import understanding


def load_quotes(batch: Batch, reading: Reading) -> None:
    for day, rows in batch.by_date(reading.rows):
        if not batch.is_repeat(reading, day):
            expiring = int(flags(rows["settles"] == day).sum())
            totals = counted(rows["symbol"].nunique(), "symbol") + (
                f", {grouped(expiring)} expiring" if expiring else ""
            )
            batch.add(reading, day, len(rows), totals, batch.change.save(quotes=rows.assign(date=day)))


def load_undated(batch: Batch, reading: Reading) -> None:
    if not batch.is_repeat(reading, ""):
        totals = (
            understanding(reading.rows)
            if reading.kind == "coming actions"
            else counted(reading.rows["symbol"].nunique(), "symbol")
        )
        batch.add(reading, "", len(reading.rows), totals, batch.change.save(rows=reading.rows))


def load_risk(batch: Batch, reading: Reading) -> None:
    ((day, rows),) = batch.by_date(reading.rows)
    if not batch.is_repeat(reading, day):
        totals = counted(rows["underlying"].nunique(), "underlying")
        batch.add(reading, day, len(rows), totals, batch.change.save(**reading.parts | {"rows": rows}))


def load_trades(batch: Batch, reading: Reading) -> None:
    for day, rows in batch.by_date(reading.rows):
        if batch.is_repeat(reading, day):
            continue
        evening, book = batch.session.evening(day), Book.from_frame(rows)
        if reading.in_lots:
            lot = contract_terms(evening, book.contracts).lot
            refuse_faults(lot_gaps(book.contracts, lot, reading.name))
            book = book.with_rows(book.rows.assign(quantity=product(book["quantity"], lot[book.contract])))
        earlier = [row for row in loaded_sources(evening, "trades") if row not in batch.sources]
        if earlier and batch.replace:
            batch.change.remove("sources", *earlier)
        elif earlier:
            cause = f"These trades were added to those of {earlier[-1]['name']}."
            batch.problems.append(
                warning(
                    "already-loaded", cause, "If they correct them, undo and load with --replace.", file=reading.name
                )
            )
        quantity = book["quantity"]
        totals = f"bought {grouped(total(quantity[quantity > 0]))}, sold {grouped(-total(quantity[quantity < 0]))}"
        batch.add(
            reading,
            day,
            len(book),
            totals,
            batch.change.save(accounts=book.accounts, contracts=book.contracts, rows=book.rows),
        )


LOADERS: dict[Kind, Callable[[Batch, Reading], None]] = {
    "bhavcopy": load_quotes, "closes": load_quotes, "lots": load_undated, "coming actions": load_undated,
    "risk parameters": load_risk, "trades": load_trades,
}  # fmt: skip
