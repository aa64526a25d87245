"""Trading symbols in a file become series before the file is loaded."""

from dataclasses import replace

import pandas as pd

from clearing_desk.basics.arrays import flags, take
from clearing_desk.desk.inputs.symbols import decided_series
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.market.trading_symbol import UNDECIDED


def with_series(batch: Batch, reading: Reading) -> Reading:
    """Each row is decided on its own date. Those that cannot be are left out, as faults."""
    rows = reading.rows
    if "expiry" not in rows or not flags(rows["expiry"] == UNDECIDED).any():
        return reading
    days = rows["date"] if "date" in rows else pd.Series("", index=rows.index)
    kept = []
    for day in days.unique():
        evening = batch.session.evening(day) if day else batch.evening()
        decided = decided_series(evening, take(rows, flags(days == day)), reading.name)
        batch.problems += decided.problems
        kept.append(take(decided.rows, ~decided.failed))
    return replace(reading, parts=reading.parts | {"rows": pd.concat(kept, ignore_index=True)})
