"""Trading symbols in a file become series before the file is loaded."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from clearing_desk.basics.arrays import decoded, distinct, flags, take
from clearing_desk.desk.book.symbols import decided_series, known_contracts
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.market.contract import SERIES
from clearing_desk.market.listing import Listing
from clearing_desk.market.trading_symbol import UNDECIDED


def listing_for(evening: Evening, readings: Sequence[Reading]) -> Listing:
    """With the contracts that this load's other files spell out, so that the order of its files does not matter."""
    listed, others = known_contracts(evening)
    columns = [*SERIES, "exchange"]
    spelled_out = [others[columns]]
    for reading in readings:
        if reading.kind in ("positions", "trades", "prices"):
            series = decoded(distinct(reading.parts.get("contracts", reading.rows)[columns], columns))
            spelled_out.append(take(series, flags(~series["expiry"].isin(["", UNDECIDED]))))
    return Listing(evening.date, listed, pd.concat(spelled_out, ignore_index=True))


def with_series(batch: Batch, reading: Reading) -> Reading:
    """Each row is decided on its own date. Those that cannot be are left out, as faults.

    Trades, like positions, are decided by their own loader, once for each contract.
    """
    rows = reading.rows
    if reading.kind == "trades" or "expiry" not in rows or not flags(rows["expiry"] == UNDECIDED).any():
        return reading
    days = rows["date"] if "date" in rows else pd.Series("", index=rows.index)
    kept = []
    for day in days.unique():
        evening = batch.session.evening(day) if day else batch.evening()
        decided = decided_series(
            evening, take(rows, flags(days == day)), reading.name, listing_for(evening, batch.readings)
        )
        batch.problems += decided.problems
        kept.append(take(decided.rows, ~decided.failed))
    return replace(reading, parts=reading.parts | {"rows": pd.concat(kept, ignore_index=True)})
