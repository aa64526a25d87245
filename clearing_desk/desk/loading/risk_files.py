"""Files for margins and the delivery watch, which are kept whole, as snapshots."""

from collections.abc import Callable

from clearing_desk.basics.arrays import ints, total
from clearing_desk.basics.spelling import counted
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.files.layouts.layout import Kind, Reading


def load_stock_rates(batch: Batch, reading: Reading) -> None:
    ((day, rows),) = batch.by_date(reading.rows)
    if not batch.is_repeat(reading, day):
        batch.add(reading, day, len(rows), counted(rows["symbol"].nunique(), "symbol"), batch.change.save(rows=rows))


def load_holdings(batch: Batch, reading: Reading) -> None:
    for day, rows in batch.by_date(reading.rows):
        if not batch.is_repeat(reading, day):
            totals = counted(total(ints(rows, "holding")), "share")
            batch.add(reading, day, len(rows), totals, batch.change.save(rows=rows))


LOADERS: dict[Kind, Callable[[Batch, Reading], None]] = {
    "extreme loss rates": load_stock_rates,
    "cash margin rates": load_stock_rates,
    "holdings": load_holdings,
}
