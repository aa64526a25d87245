"""Saving a date's book, and taking a loaded file's rows out again."""

import json

import numpy as np

from clearing_desk.basics.arrays import Row, frame_of, take
from clearing_desk.basics.formatting import counted
from clearing_desk.basics.problem import Problem, warning
from clearing_desk.desk.book.books import BOOK_PARTS, book_as_loaded, has_positions, loaded_book
from clearing_desk.desk.book.file_warnings import FileWarning, as_stored, warnings_of
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.settlement.goods import goods_index
from clearing_desk.market.book import HOLDING, Book, compacted
from clearing_desk.market.venues import netted_legs, with_exchanges_of_rows
from clearing_desk.store.store import Change

RECORD_TABLES: dict[str, tuple[str, ...]] = {
    "products": ("products",),
    "holidays": ("calendar_days", "calendar_years"),
    "prices": ("prices", "final_prices"),
    "spot polls": ("polls",),
    "market ratios": ("ratios",),
    "instructions": ("instructions",),
    "intentions": ("intentions",),
    "collateral": ("collateral",),
    "funds available": ("funds_available",),
}
"""Where each kind of file keeps its rows. Any other kind but positions is kept whole, with its source."""


def save_book(change: Change, date: str, book: Book) -> None:
    if not len(book):
        change.remove("books", {"date": date})
        return
    accounts_used = np.count_nonzero(book.account[1:] != book.account[:-1]) + 1
    if accounts_used < len(book.accounts) or not book.used().all():
        book = compacted(book)
    legs = ""
    if "venue" in book.rows:
        as_loaded = with_exchanges_of_rows(book)
        book, row = netted_legs(as_loaded)
        if len(book) < len(as_loaded):
            legs = change.save(legs=take(as_loaded.rows, np.bincount(row)[row] > 1))["legs"]
    rows = frame_of(**{name: book[name] for name in HOLDING})
    details = {str(name): frame_of(value=values) for name, values in book.rows.items() if name not in HOLDING}
    names = change.save(rows=rows, accounts=book.accounts, contracts=book.contracts, **details)
    parts = {part: names.pop(part) for part in BOOK_PARTS}
    goods = goods_index(book.contracts)
    change.put("books", {"date": date, **parts, "details": json.dumps(names), "goods": goods, "legs": legs})


def take_out(desk: OpenDesk, change: Change, source: Row) -> list[Book]:
    """Remove what remains of a file, and return any positions that went. Rows that it replaced do not come back."""
    change.remove("sources", source)
    for table in RECORD_TABLES.get(source["kind"], ()):
        change.remove(table, *desk.store.rows(table, source=source["id"]))
    if source["kind"] != "positions" or not has_positions(today := desk.on(source["date"])):
        return []
    book = book_as_loaded(today)
    goes = np.asarray(book["source"] == source["id"])
    save_book(change, today.date, book.select(~goes))
    return [book.select(goes)]


def warn_of_files_that_lost_rows(today: BusinessDate, change: Change, gone: Book) -> list[Problem]:
    """Warn of files that lost rows when another was taken out. Where two files agreed, only one row was kept."""
    if "also_in" not in gone.rows:
        return []
    gone = gone.select(gone["also_in"] > 0)
    if has_positions(today):
        gone = gone.select(loaded_book(today).find(gone.spelled_out()) < 0)
    warnings = []
    for number, count in zip(*np.unique(gone["also_in"], return_counts=True), strict=True):
        if source := today.store.row("sources", id=int(number)):
            cause = f"{counted(count, 'position')} of a file that is still loaded went out with another file."
            fix = "If that file is right, load it with --replace; if not, remove it."
            lasting = as_stored([*warnings_of(source), FileWarning("left-out", cause, fix)])
            change.put("sources", source | {"doubts": lasting})
            warnings.append(warning("left-out", cause, fix, file=source["name"]))
    return warnings
