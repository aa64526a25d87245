"""The day's trades. Each file is kept whole, and the files of a date add up."""

import json

import numpy as np

from clearing_desk.basics.arrays import Row, flags, match
from clearing_desk.basics.formatting import counted, price_text
from clearing_desk.basics.problem import Problem, warning
from clearing_desk.desk.book.books import stored_book, with_clearing_members
from clearing_desk.desk.book.file_warnings import FileWarning
from clearing_desk.desk.book.sources import loaded_sources
from clearing_desk.desk.book.terms import contract_terms
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.desk.loading.book_checks import control_totals
from clearing_desk.desk.loading.completing import completed
from clearing_desk.desk.loading.merging import reject_rows
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.market.book import Book, aligned, compacted
from clearing_desk.market.contract import series_text


def _with_possible_prices(batch: Batch, today: BusinessDate, book: Book, file: str) -> Book:
    """Reject trades at zero or below, except in a commodity future that settles in cash."""
    if book["price"].min(initial=1) > 0:
        return book
    in_cash = contract_terms(today, book.contracts).each(lambda product: product.cash_settled, False)
    impossible = (book["price"] <= 0) & ~(in_cash & flags(book.contracts["instrument"] == "FUTCOM"))[book.contract]

    def problem(row: Row) -> Problem:
        cause = f"{series_text(row)} cannot trade at {price_text(row['price'])}."
        fix = "Check it. Only a commodity future that settles in cash can go to zero or below."
        return Problem("bad-value", cause, fix, file, row["line"], "price", price_text(row["price"]))

    reject_rows(batch, book, impossible, problem)
    return book.select(~impossible)


def _warn_of_repeats(batch: Batch, today: BusinessDate, source: int, book: Book, other: Row) -> bool:
    """Warn, and return True, if half or more of the smaller file's trades are in both. A few may match by chance."""
    earlier = stored_book(today.store, json.loads(other["parts"]))
    ours, theirs = aligned(with_clearing_members(today, book), with_clearing_members(today, earlier))
    smaller, larger = sorted((ours.rows, theirs.rows), key=len)
    shared = int(np.count_nonzero(match(smaller, larger, ["account", "contract", "quantity", "price"]) >= 0))
    if 2 * shared < len(smaller):
        return False
    cause = f"Two files of trades have {counted(shared, 'trade')} in common, and both were counted."
    fix = "If one repeats the other, remove it (unload)."
    file = batch.loaded[source].name
    batch.problems.append(warning("duplicate", f"{cause} The other is {other['name']}.", fix, file=file))
    batch.warn(source, FileWarning("duplicate", cause, fix, beside=other["id"]))
    return True


def _beside_other_files(batch: Batch, today: BusinessDate, source: int, book: Book) -> None:
    reading = batch.loaded[source]
    if batch.options.replace:
        batch.take_out([other for other in loaded_sources(today, "trades") if not batch.is_new(other["id"])])
    same_name = batch.earlier_files_with_same_name(reading, today.date)
    others = [other for other in loaded_sources(today, "trades") if other["id"] != source and other not in same_name]
    distinct = [other for other in others if not _warn_of_repeats(batch, today, source, book, other)]
    if earlier := [other for other in distinct if not batch.is_new(other["id"])]:
        cause = f"These trades were added to those of {earlier[-1]['name']}."
        fix = "If they correct them, undo and load with --replace."
        batch.problems.append(warning("already-loaded", cause, fix, file=reading.name))


def load_trades(batch: Batch, reading: Reading) -> None:
    for day, rows in batch.by_date(reading.rows):
        if batch.is_repeat(reading, day):
            continue
        today = batch.desk.on(day)
        book, problems, warnings = completed(today, reading, Book.from_frame(rows), batch.readings)
        batch.problems += problems
        if not len(book := compacted(_with_possible_prices(batch, today, book, reading.name))):
            continue
        bought = book.per_contract(np.maximum(book["quantity"], 0))
        sold = book.per_contract(np.maximum(-book["quantity"], 0))
        totals = control_totals(today, book.contracts, bought=bought, sold=sold)
        parts = batch.change.save(accounts=book.accounts, contracts=book.contracts, rows=book.rows)
        source = batch.add(reading, day, len(book), totals, parts)
        batch.warn(source, *warnings)
        _beside_other_files(batch, today, source, book)
