"""Files that are kept whole, as snapshots: bhavcopies, lots and NSE's list of actions."""

from clearing_desk.basics.arrays import flags
from clearing_desk.basics.spelling import counted, grouped
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.desk.loading.price_files import possible_quotes
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.rules.adjustment.announcements import understanding


def load_quotes(batch: Batch, reading: Reading) -> None:
    for day, rows in batch.by_date(possible_quotes(batch, reading)):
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
