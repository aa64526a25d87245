"""What only the desk can check in a file of prices, and the tables that its rows go into."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, Row, ints, records, take
from clearing_desk.basics.formatting import day_text, price_text
from clearing_desk.basics.problem import Problem
from clearing_desk.desk.book.identity import missed_session_warnings
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.desk.prices.entry import OwnTable
from clearing_desk.desk.prices.price_list import ONLY_IN_CASH, allows_zero_or_less
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.files.layouts.prices import FINAL_PRICES


def _refusal(batch: Batch, reading: Reading, row: Row, price: int) -> Problem | None:
    """Return the fault in a price of zero or less, or None if the contract may have such a price."""
    today = batch.desk.on(row["date"] or batch.usual_date())
    is_premium = row.get("option_type") and not row.get("final")
    if not is_premium and allows_zero_or_less(today, row["symbol"], row["expiry"], row["exchange"]):
        return None
    what = "is negative" if price else "is not a price"
    cause = f"{price_text(price)}, for {row['symbol']} {day_text(row['expiry'])}, {what}."
    return Problem("bad-value", cause, ONLY_IN_CASH, reading.name, row["line"], value=price_text(price))


def _without_impossible(batch: Batch, reading: Reading, prices: Ints, suspect: Mask) -> pd.DataFrame:
    keep = np.ones(len(prices), dtype=bool)
    for number, row in zip(np.flatnonzero(suspect), records(take(reading.rows, suspect)), strict=True):
        if problem := _refusal(batch, reading, row, int(prices[number])):
            batch.problems.append(problem)
            keep[number] = False
    return reading.rows if keep.all() else take(reading.rows, keep)


def possible_quotes(batch: Batch, reading: Reading) -> pd.DataFrame:
    """Return an exchange's rows, without those whose negative price is refused."""
    prices = np.minimum(ints(reading.rows, "price"), ints(reading.rows, "final"))
    return _without_impossible(batch, reading, prices, prices < 0)


def price_records(batch: Batch, reading: Reading) -> tuple[OwnTable, list[Row]]:
    """Return the table that a file of the officer's own goes into, and its valid rows, each with its date."""
    prices = ints(reading.rows, "price")
    is_polls = reading.kind == "spot polls"
    possible = reading.rows if is_polls else _without_impossible(batch, reading, prices, prices <= 0)
    rows = [row | {"date": row["date"] or batch.usual_date()} for row in records(possible)]
    if reading.layout == FINAL_PRICES.name:
        reason = f"loaded from {reading.name}"
        return "final_prices", [row | {"is_zero": int(row["price"] == 0), "reason": reason} for row in rows]
    return "polls" if is_polls else "prices", rows


def bhavcopy_warnings(batch: Batch) -> list[Problem]:
    """Return the missed sessions shown by the bhavcopies just loaded, and by those of the date that is shown."""
    days = {source["date"] for source in batch.sources if source["kind"] == "bhavcopy"}
    warnings: list[Problem] = []
    for day in sorted((days | {batch.on().date}) - {""}) if days else []:
        today = batch.desk.on(day)
        with today.collecting_warnings() as found:
            today.warn(missed_session_warnings(today))
        warnings += found
    return warnings
