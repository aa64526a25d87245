"""Position files become a date's one book."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import SAFE, Ints, Row, flags, match, take
from clearing_desk.basics.formatting import Day, day_text
from clearing_desk.basics.problem import Problem, refusal, warning
from clearing_desk.desk.book.last_days import last_days
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.desk.loading.book_checks import control_totals
from clearing_desk.desk.loading.completing import completed
from clearing_desk.desk.loading.corrections import positions_of, shares_a_member
from clearing_desk.desk.loading.merging import merged, reject_rows
from clearing_desk.desk.loading.unloading import save_book
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.market.book import VALUES, Book, Origin
from clearing_desk.market.calendar import days_between
from clearing_desk.market.contract import EXPIRY, series_text
from clearing_desk.market.markets import exchanges_of
from clearing_desk.market.money import PAISA, multiply_exact
from clearing_desk.market.quotes import quotes_from

QUOTED = ["price", "lot", "settles"]
LONGEST_BREAK = 5
"""The most days from one session to the next."""
SIDES = ("long", "short")


def _dates_in(readings: list[Reading], kind: str) -> set[Day]:
    return {day for reading in readings if reading.kind == kind for day in reading.rows["date"].unique() if day}


def load(batch: Batch, readings: list[Reading]) -> None:
    dated: dict[Day, list[tuple[Reading, pd.DataFrame]]] = {}
    own_dates, named_date = _dates_in(readings, "positions"), batch.options.date
    for reading in readings:
        with batch.collecting(reading):
            fallback = named_date or (_date_of_bhavcopy(batch, reading) if reading.rows["date"].iloc[0] == "" else "")
            for day, rows in batch.by_date(reading.rows, fallback):
                batch.offered_dates.append(day)
                dated.setdefault(day, []).append((reading, rows))
    # One day at a time, since an earlier book can show which market a row is in.
    for day, files in sorted(dated.items()):
        _load_day(batch, day, files, is_one_of_several=len(own_dates | {named_date or day}) > 1)


def _load_day(batch: Batch, day: Day, files: list[tuple[Reading, pd.DataFrame]], *, is_one_of_several: bool) -> None:
    books = []
    for reading, rows in files:
        with batch.collecting(reading):
            if batch.is_repeat(reading, day):
                batch.position_dates.append(day)
                continue
            if is_one_of_several:
                cause = f"It holds positions of {day_text(day)}, while this load has another date too."
                batch.problems.append(warning("other-date", cause, "They went to their own date.", file=reading.name))
            book = Book(reading.parts["accounts"], reading.parts["contracts"], rows)
            if admitted := _admitted(batch, reading, batch.desk.on(day), book):
                books.append(admitted)
    if books:
        with batch.collecting():
            save_book(batch.change, day, merged(batch, batch.desk.on(day), books))
            batch.position_dates.append(day)


def _date_of_bhavcopy(batch: Batch, reading: Reading) -> Day:
    """Return the date of the bhavcopy loaded with an undated report. The desk's latest date is never assumed."""
    of_positions = _dates_in(batch.readings, "positions")
    days = of_positions | _dates_in(batch.readings, "bhavcopy")
    # The previous session's bhavcopy comes too, for the mark to market.
    is_clear = len(days) == 1 or (len(days) == 2 and not of_positions and days_between(*sorted(days)) <= LONGEST_BREAK)
    if not is_clear or not any(other.kind == "bhavcopy" for other in batch.readings):
        fix = "Give the business date (--date), add a date column, or load them with that day's bhavcopy."
        raise refusal("no-date", "These positions have no date.", fix)
    day = max(days)
    batch.remarks.append(f"{reading.name} has no date, and took that of the bhavcopy beside it, {day_text(day)}.")
    return day


def _agreed(book: Book, values: Ints) -> Ints:
    """Return each contract's one non-zero value, or 0 where its rows disagree."""
    is_given = values != 0
    contract, given = (book.contract, values) if is_given.all() else (book.contract[is_given], values[is_given])
    one = np.zeros(len(book.contracts), dtype=np.int64)
    one[contract] = given
    one[contract[given != one[contract]]] = 0
    return one


def _quotes(book: Book, day: Day) -> pd.DataFrame:
    """Return what the file says of each contract. `close` is the price at which it values a stock future."""
    figures = {name: _agreed(book, book[name]) for name in ("price", "lot") if name in book.rows}
    sides = [side for side in SIDES if f"{side}_value" in book.rows]
    if sides and book["origin"][0] != Origin.ADJUSTED:
        value = multiply_exact(np.sum([book[f"{side}_value"] for side in sides], axis=0), PAISA)
        price, rest = np.divmod(value, np.maximum(np.sum([book[side] for side in sides], axis=0), 1))
        valued = _agreed(book, np.where(rest == 0, price, SAFE))
        figures["close"] = valued * (valued < SAFE) * flags(book.contracts["instrument"] == "FUTSTK")
    contracts = book.contracts.assign(date=day, exchange=exchanges_of(book.contracts), **figures)
    if "settles" in book.rows:
        last = np.zeros(len(contracts), dtype=np.int64)
        last[book.contract] = np.arange(len(book))
        contracts["settles"] = book.rows["settles"].array.take(last)
    return quotes_from(take(contracts, book.used()))


def _unexpired(batch: Batch, today: BusinessDate, book: Book, quoted: pd.DataFrame | None, file: str) -> Book:
    passed = flags(book.contracts["expiry"] < today.date) & book.used()
    if not passed.any():
        return book
    # A contract may settle after the expiry that names it.
    passed &= flags(last_days(today, book.contracts) < today.date)
    if quoted is not None:
        passed &= match(book.contracts, take(quoted, flags(quoted["settles"] >= today.date)), EXPIRY) < 0

    def problem(row: Row) -> Problem:
        cause = f"{series_text(row)} has expired: the positions are of {day_text(today.date)}."
        return Problem("expired", cause, "Correct the expiry or the date.", file, row["line"], "expiry", row["expiry"])

    reject_rows(batch, book, passed[book.contract], problem)
    return book.select(~passed[book.contract])


def _corrected_files(batch: Batch, reading: Reading, today: BusinessDate, book: Book) -> list[Row]:
    """Return the earlier files that this one corrects. Where several have its name, only its own members' count."""
    same_name = batch.earlier_files_with_same_name(reading, today.date)
    if sum(source["sha256"] != reading.sha256 for source in same_name) <= 1:
        return same_name
    return [source for source in same_name if shares_a_member(positions_of(today, source), book.accounts)]


def _admitted(batch: Batch, reading: Reading, today: BusinessDate, as_read: Book) -> Book | None:
    """Record the file as a source and return its book, or return None if none of its rows can be loaded."""
    book, problems, warnings = completed(today, reading, as_read, batch.readings)
    batch.problems += problems
    if not len(book):
        return None
    quoted = _quotes(book, today.date) if any(name in book.rows for name in (*QUOTED, *VALUES)) else None
    book = book.with_rows(book.rows.drop(columns=QUOTED, errors="ignore"))
    if not len(book := _unexpired(batch, today, book, quoted, reading.name)):
        return None
    if batch.options.replace_file:
        batch.take_out(_corrected_files(batch, reading, today, book))
    used = book.used()
    sides = {side: book.per_contract(book[side])[used] for side in SIDES}
    totals = control_totals(today, take(book.contracts, used), **sides)
    stated = {"quotes": quoted, "futures": reading.parts.get("futures")}
    parts = batch.change.save(**{name: frame for name, frame in stated.items() if frame is not None})
    as_loaded = replace(reading, parts={"accounts": book.accounts, "contracts": book.contracts, "rows": book.rows})
    source = batch.add(as_loaded, today.date, len(book), totals, parts)
    batch.warn(source, *warnings)
    return book.with_rows(book.rows.assign(source=source))
