"""What the clearing corporation's final position file, once loaded, says of the expiry."""

import json

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, frame_of, ints, locate, sum_by
from clearing_desk.basics.formatting import grouped
from clearing_desk.basics.problem import Problem, Subject, warning
from clearing_desk.desk.book.books import book_with, loaded_book, stored_book
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.expiry.terms import uninstructed
from clearing_desk.market.book import Book, Origin, aligned
from clearing_desk.rules.expiry import final_file
from clearing_desk.rules.expiry.devolvement import without_devolved
from clearing_desk.rules.expiry.final_file import DAY_COLUMNS, FILE_COLUMNS, TAKEN_OUT
from clearing_desk.rules.expiry.inputs import ExpiryInputs, no_rows
from clearing_desk.store import journal
from clearing_desk.store.reads import Between


def _is_final(today: BusinessDate) -> Mask:
    return np.asarray(book_with(today, ["origin"]).rows["origin"].to_numpy() == Origin.FINAL)


@cached_per_date
def reported_assignments(today: BusinessDate) -> pd.DataFrame:
    book = book_with(today, ["assigned"])
    rows = np.flatnonzero(_is_final(today) & (book["short"] > 0))
    return frame_of(row=rows, assigned=book["assigned"][rows])


@cached_per_date
def reported_exercises(today: BusinessDate) -> pd.DataFrame:
    book = book_with(today, ["exercised"])
    expiring = uninstructed(today).ends & (book.direction != 0)
    rows = np.flatnonzero(_is_final(today) & expiring[book.contract] & (book["long"] > 0))
    return frame_of(row=rows, exercised=book["exercised"][rows])


def _held_before_final(today: BusinessDate) -> Ints | None:
    """Return each row's net position in the date's last book without a final file, or None if there was none."""
    store, book = today.store, loaded_book(today)
    for entry in reversed(journal.entries_changing(store.connection, "books", Between(today.date, today.date))):
        for before, _ in store.changes_to(entry, "books"):
            if not before or before["date"] != today.date:
                continue
            origin = json.loads(before["details"]).get("origin")
            if origin and (store.snapshot(origin)["value"] == Origin.FINAL).any():
                continue
            earlier, now = aligned(stored_book(store, before), book)
            place = locate(now.keys, earlier.keys)
            return sum_by(place[place >= 0], (earlier["long"] - earlier["short"])[place >= 0], len(book))
    return None


def _counts_by_symbol(book: Book, rows: Ints) -> dict[str, int]:
    counts = book.contracts["symbol"].take(book.contract[rows]).value_counts(sort=False)
    return {str(symbol): int(count) for symbol, count in sorted(counts.items())}


@cached_per_date
def shown_devolved(today: BusinessDate) -> pd.DataFrame:
    """Return the futures for which a final file shows tonight's devolvement among the day's trades."""
    if not _is_final(today).any() or not uninstructed(today).devolves.any():
        return no_rows(*TAKEN_OUT[1:])
    book = book_with(today, FILE_COLUMNS)
    shown = final_file.shown_devolved(uninstructed(today), book, _held_before_final(today))
    taken = "to hold it already" if len(shown.rows) else "not to hold it yet"
    for symbol, count in _counts_by_symbol(book, shown.unsure).items():
        cause = (
            f"Their final file does not make clear whether {grouped(count)} of the positions in {symbol} futures "
            f"include tonight's devolvement. Its futures were taken {taken}."
        )
        fix = "Check the closing positions against the clearing corporation's."
        today.warn([warning("ambiguous-value", cause, fix, symbol=symbol, subject=Subject.DEVOLVEMENT)])
    return shown.rows


@cached_per_date
def positions_before_devolvement(today: BusinessDate) -> Book:
    """Return the loaded rows with their origin and day columns, less any devolvement that a final file shows."""
    book, shown = book_with(today, ["origin", *DAY_COLUMNS]), shown_devolved(today)
    if not len(shown):
        return book
    rows = ints(shown, "row")
    book = without_devolved(book, rows, ints(shown, "net"))
    traded = {name: book[name] - sum_by(rows, ints(shown, name), len(book)) for name in TAKEN_OUT[2:]}
    return book.with_rows(book.rows.assign(**traded))


def exercise_warnings(inputs: ExpiryInputs) -> list[Problem]:
    """Warn where the final file's exercised quantity differs from what the desk's instructions give."""
    rows = ints(inputs.reported_exercises, "row")
    if not len(rows):
        return []
    differing = rows[inputs.exercised_as_instructed(rows) != ints(inputs.reported_exercises, "exercised")]
    warnings = []
    for symbol, count in _counts_by_symbol(inputs.book, differing).items():
        cause = (
            f"For {grouped(count)} of the longs in {symbol}, their final file's exercise differs from what the desk's "
            "instructions give. Theirs stands."
        )
        fix = "Reconcile lists each. Enter any instruction that is missing, or take it up with them."
        warnings.append(warning("exercise-differs", cause, fix, symbol=symbol, subject=Subject.EXERCISE))
    return warnings
