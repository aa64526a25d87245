"""Saving a date's book, and taking a loaded file's rows out again."""

import json

import numpy as np

from clearing_desk.basics.arrays import Row, frame_of
from clearing_desk.desk.core.session import Session
from clearing_desk.desk.inputs.books import BOOK_PARTS, book_with, has_positions
from clearing_desk.desk.settlement.goods_index import goods_index
from clearing_desk.market.book import HOLDING, Book, compacted
from clearing_desk.store.store import Change

RECORD_TABLES: dict[str, tuple[str, ...]] = {
    "products": ("products",),
    "holidays": ("holidays", "calendar_days", "calendar_years"),
    "prices": ("prices", "exchange_prices", "final_prices", "exchange_final_prices"),
    "spot polls": ("polls", "exchange_polls"),
    "market ratios": ("ratios",),
    "instructions": ("instructions",),
    "intentions": ("intentions",),
    "collateral": ("collateral",),
    "funds available": ("funds_available", "house_funds"),
}
"""Where each kind of file keeps its rows. Any other kind but positions is kept whole, with its source."""


def save_book(change: Change, date: str, book: Book) -> None:
    if not len(book):
        change.remove("books", {"date": date})
        return
    accounts_used = np.count_nonzero(book.account[1:] != book.account[:-1]) + 1
    if accounts_used < len(book.accounts) or not book.used().all():
        book = compacted(book)
    rows = frame_of(**{name: book[name] for name in HOLDING})
    details = {str(name): frame_of(value=values) for name, values in book.rows.items() if name not in HOLDING}
    names = change.save(rows=rows, accounts=book.accounts, contracts=book.contracts, **details)
    parts = {part: names.pop(part) for part in BOOK_PARTS}
    change.put("books", {"date": date, **parts, "details": json.dumps(names), "goods": goods_index(book.contracts)})


def take_out(session: Session, change: Change, source: Row) -> None:
    """What still stands of it. Rows that it replaced do not come back."""
    change.remove("sources", source)
    for table in RECORD_TABLES.get(source["kind"], ()):
        change.remove(table, *session.store.rows(table, source=source["id"]))
    if source["kind"] == "positions" and has_positions(evening := session.evening(source["date"])):
        book = book_with(evening)
        save_book(change, evening.date, book.select(np.asarray(book["source"] != source["id"])))
