"""A file that follows an earlier one: which of the earlier rows remain, and which warnings end."""

import json

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Row, decoded, flags, match, records, take
from clearing_desk.basics.formatting import counted, day_text, listed
from clearing_desk.basics.problem import warning
from clearing_desk.desk.book.books import book_as_loaded, has_positions, stored_book
from clearing_desk.desk.book.file_warnings import FileWarning
from clearing_desk.desk.book.sources import source_part
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.desk.loading.unloading import RECORD_TABLES, warn_of_files_that_lost_rows
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.market.book import Book
from clearing_desk.market.contract import ACCOUNT, SERIES, TRADING_MEMBER_KEY, account_text, series_text
from clearing_desk.market.venues import row_exchanges

NAMING = ("date", *ACCOUNT, *SERIES, "exchange", "month", "valid_from", "day", "time", "clearing_house")
"""The columns that say what a row is about, in any kind of file."""
MOST_NAMED = 5


def positions_of(today: BusinessDate, source: Row) -> Book | None:
    """Return the file's positions that are still in the book, or None if the date has no book."""
    if not has_positions(today):
        return None
    book = book_as_loaded(today)
    return book.select(np.asarray(book["source"] == source["id"]))


def shares_a_member(earlier: Book | None, accounts: pd.DataFrame) -> bool:
    """Return whether two files share a member. Different members' files of one name do not correct one another."""
    if earlier is None:
        return False
    members = take(earlier.accounts[TRADING_MEMBER_KEY], np.unique(earlier.account)).drop_duplicates()
    return bool((match(members, accounts[TRADING_MEMBER_KEY].drop_duplicates(), TRADING_MEMBER_KEY) >= 0).any())


def _with_row_exchanges(book: Book) -> pd.DataFrame:
    names, index = row_exchanges(book)
    return book.spelled_out().assign(exchange=names.array.take(index))


def _remaining_rows(today: BusinessDate, source: Row) -> list[pd.DataFrame]:
    """Return the rows that the desk still holds of a file of any kind, table by table."""
    parts = json.loads(source["parts"])
    if source["kind"] == "positions":
        book = positions_of(today, source)
        frames = [_with_row_exchanges(book)] if book else []
    elif source["kind"] == "trades":
        frames = [stored_book(today.store, parts).spelled_out()]
    elif source["kind"] in RECORD_TABLES:
        frames = [today.store.frame(table, source=source["id"]) for table in RECORD_TABLES[source["kind"]]]
    else:
        frames = [source_part(today, source, "quotes" if "quotes" in parts else "rows")]
    return [frame for frame in frames if len(frame)]


def _given(reading: Reading) -> pd.DataFrame:
    if "accounts" in reading.parts:
        return _with_row_exchanges(Book(reading.parts["accounts"], reading.parts["contracts"], reading.rows))
    return reading.rows


def _not_restated(remaining: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    """Return the rows that a later file does not give again. A blank date or member, filled in later, is ignored."""
    shared = [name for name in NAMING if name in remaining and name in given]
    sides = given, remaining
    columns = [name for name in shared if name in SERIES or all(flags(side[name] != "").all() for side in sides)]
    return take(remaining, match(remaining, given, columns) < 0) if columns else remaining[:0]


def _rows_left(today: BusinessDate, earlier: Row, later: Reading) -> list[pd.DataFrame]:
    """Return the earlier file's rows that the later does not replace. Trades add up, so all of them remain."""
    remaining = _remaining_rows(today, earlier)
    return remaining if earlier["kind"] == "trades" else [_not_restated(rows, _given(later)) for rows in remaining]


def _described(row: Row) -> str:
    account = account_text(dict.fromkeys(ACCOUNT, "") | row)
    subject = series_text(dict.fromkeys(SERIES, "") | row) if row.get("expiry") else row.get("symbol", "")
    return " in ".join(filter(None, [account, subject])) or day_text(row.get("day", "")) or f"line {row.get('line')}"


def _may_correct(batch: Batch, today: BusinessDate, earlier: Row, later: Reading) -> bool:
    """Return whether the later file may be a correction of the earlier, though the officer did not say so.

    Lists that the exchange issues under one name add up, as different members' files do.
    """
    if earlier["kind"] in ("risk parameters", "coming actions"):
        return False
    if batch.options.replace:
        return True
    if earlier["kind"] == "positions":
        return shares_a_member(positions_of(today, earlier), later.parts["accounts"])
    return bool(earlier["date"])


def _name_rows_left(batch: Batch, source: Row, earlier: Row) -> None:
    today, later = batch.desk.on(source["date"]), batch.loaded[source["id"]]
    if not _may_correct(batch, today, earlier, later):
        return
    left = _rows_left(today, earlier, later)
    if not (count := sum(map(len, left))):
        batch.change.put("sources", earlier | {"doubts": ""})
        return
    named = [_described(row) for rows in left for row in records(decoded(rows[:MOST_NAMED]))][:MOST_NAMED]
    more = f" and {counted(count - len(named), 'other')}" if count > len(named) else ""
    rows = counted(count, "row")
    cause = f"An earlier file of this name still leaves {rows} standing: {listed(named)}{more}."
    fix = "If this one corrects it, load it again in place of the earlier file (--replace-file)."
    batch.problems.append(warning("rows-left", cause, fix, file=source["name"]))
    cause = f"A file of {source['kind']} was followed by another of the same name, and still leaves {rows} standing."
    fix = (
        "If the later one corrects it, load that again in place of the earlier file (--replace-file). "
        "If both are meant, remove the later one and load it under another name."
    )
    batch.warn(source["id"], FileWarning("rows-left", cause, fix, beside=earlier["id"]))


def follow_earlier_files(batch: Batch) -> None:
    """Warn of rows left by earlier files of the same name, and clear old warnings. Call it once all rows are in."""
    store = batch.desk.store
    for source in batch.sources:
        for earlier in batch.earlier_files_with_same_name(batch.loaded[source["id"]], source["date"]):
            _name_rows_left(batch, source, earlier)
    # A file with no rows left affects no figure, so its warnings are cleared.
    for day, kind in dict.fromkeys((source["date"], source["kind"]) for source in batch.sources):
        for earlier in store.rows("sources", date=day, kind=kind):
            if earlier["doubts"] and not _remaining_rows(batch.desk.on(day), earlier):
                batch.change.put("sources", earlier | {"doubts": ""})
    for day, gone in batch.positions_gone:
        batch.problems += warn_of_files_that_lost_rows(batch.desk.on(day), batch.change, gone)
