"""Loaders of the files that are kept whole: bhavcopies, lots, corporate actions, SPAN files and margin rates."""

import pandas as pd

from clearing_desk.basics.arrays import Row, flags, frame_from, ints, records, take, total
from clearing_desk.basics.formatting import counted, grouped
from clearing_desk.basics.problem import refusal, warning
from clearing_desk.desk.book.accounts import bare_codes, matched_accounts
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.desk.loading.price_files import possible_quotes
from clearing_desk.desk.risk.collateral import HOLDER
from clearing_desk.desk.risk.span_files import replaced_by_earlier
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.market.contract import account_text
from clearing_desk.market.risk import Edition
from clearing_desk.rules.adjustment.announcements import understanding


def load_quotes(batch: Batch, reading: Reading) -> None:
    for day, rows in batch.by_date(possible_quotes(batch, reading)):
        if not batch.is_repeat(reading, day):
            expiring = int(flags(rows["settles"] == day).sum())
            symbols = counted(rows["symbol"].nunique(), "symbol")
            totals = f"{symbols}, {grouped(expiring)} expiring" if expiring else symbols
            batch.add(reading, day, len(rows), totals, batch.change.save(quotes=rows.assign(date=day)))


def load_undated(batch: Batch, reading: Reading) -> None:
    if not batch.is_repeat(reading, ""):
        rows, is_actions = reading.rows, reading.kind == "coming actions"
        totals = understanding(rows) if is_actions else counted(rows["symbol"].nunique(), "symbol")
        batch.add(reading, "", len(rows), totals, batch.change.save(rows=rows))


def load_span_file(batch: Batch, reading: Reading) -> None:
    ((day, rows),) = batch.by_date(reading.rows)
    if batch.is_repeat(reading, day):
        return
    today, edition = batch.desk.on(day), reading.parts["edition"].assign(load=batch.change.entry)
    warned_before = replaced_by_earlier(today)
    totals = f"{counted(rows['underlying'].nunique(), 'underlying')}; {Edition.of(records(edition)[0])}"
    batch.add(reading, day, len(rows), totals, batch.change.save(**reading.parts | {"rows": rows, "edition": edition}))
    batch.problems += [problem for problem in replaced_by_earlier(today) if problem not in warned_before]


def load_dated(batch: Batch, reading: Reading) -> None:
    """Keep a file's rows as they are, under their dates. This suits any file with a `date` and a `symbol`."""
    for day, rows in batch.by_date(reading.rows):
        if not batch.is_repeat(reading, day):
            totals = counted(rows["symbol"].nunique(), "symbol")
            batch.add(reading, day, len(rows), totals, batch.change.save(rows=rows))


def _under_the_books_codes(batch: Batch, today: BusinessDate, rows: pd.DataFrame, file: str) -> pd.DataFrame:
    """Match holdings to the book's accounts. A client with no position keeps its codes: a depository lists them all."""
    matched = matched_accounts(loaded_book(today).accounts, rows, file, one_code_each=True)
    batch.problems += matched.problems
    holdings = take(matched.rows, ~matched.ambiguous)
    for row in records(take(holdings, flags(holdings.duplicated(HOLDER)))[:1]):
        cause = f"Line {row['line']} gives {row['symbol']} of {account_text(row)} a second time, under other codes."
        raise refusal("duplicate", cause, "Keep one row, with the right figure.")
    return holdings


def load_holdings(batch: Batch, reading: Reading) -> None:
    for day, rows in batch.by_date(reading.rows):
        if batch.is_repeat(reading, day):
            continue
        today = batch.desk.on(day)
        holdings = _under_the_books_codes(batch, today, rows, reading.name) if has_positions(today) else rows
        totals = counted(total(ints(holdings, "holding")), "share")
        batch.add(reading, day, len(holdings), totals, batch.change.save(rows=holdings))


def with_the_books_members(batch: Batch, rows: list[Row], file: str) -> list[Row]:
    """Correct a clearing member's code whose case differs, or whose zeros were dropped, if only one member fits."""
    given = frame_from(rows, {"clearing_member": str})["clearing_member"]
    matched = []
    for row, bare_code in zip(rows, bare_codes(given), strict=True):
        today, code = batch.desk.on(row["date"]), row["clearing_member"]
        members = loaded_book(today).accounts["clearing_member"].drop_duplicates() if has_positions(today) else given
        fitting = [code] if (members == code).any() else list(members[bare_codes(members) == bare_code])
        if len(fitting) != 1:
            cause = f"no one clearing member in the book is {code}, so these funds count for nobody."
            batch.problems.append(warning("not-found", f"Line {row['line']}: {cause}", "Check the code.", file=file))
        elif fitting != [code] and not (given == fitting[0]).any():
            cause = f"Line {row['line']}: {code} was taken as {fitting[0]}, the only clearing member that fits."
            batch.problems.append(warning("code-matched", cause, "If it is another, undo and correct it.", file=file))
            code = fitting[0]
        matched.append(row | {"clearing_member": code})
    return matched
