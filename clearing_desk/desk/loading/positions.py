"""Position files become a date's one book."""

import json
from collections.abc import Callable

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import (
    SAFE,
    Ints,
    Mask,
    Row,
    flags,
    frame_of,
    group,
    ints,
    match,
    number_keys,
    pick,
    records,
    take,
    total,
)
from clearing_desk.basics.problem import Code, Problem, refusal, refuse_faults, row_problems, warning
from clearing_desk.basics.spelling import Day, counted, day_text, grouped
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs.books import BOOK_PARTS, book_with, has_positions, loaded_book
from clearing_desk.desk.inputs.calendars import desk_calendar
from clearing_desk.desk.inputs.quotes import loaded_quotes
from clearing_desk.desk.inputs.sources import source_names
from clearing_desk.desk.inputs.terms import book_terms, contract_terms, lot_gaps
from clearing_desk.desk.loading.batch import SOURCES_PER_ENTRY, Batch
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.market.book import HOLDING, TYPES, VALUES, Book, Origin, compacted, joined
from clearing_desk.market.contract import EXPIRY, SERIES, account_text, series_text
from clearing_desk.market.money import PAISA, product
from clearing_desk.market.quotes import quotes_from
from clearing_desk.store.store import Change

QUOTED = ["price", "lot", "settles"]
SIDES = ("long", "short")


def load(batch: Batch, readings: list[Reading]) -> None:
    dated: dict[Day, list[Book]] = {}
    own_dates = {day for reading in readings for day in reading.rows["date"].unique() if day}
    for reading in readings:
        with batch.collecting(reading):
            if not batch.date and reading.rows["date"].iloc[0] == "":
                raise refusal(
                    "no-date", "These positions have no date.", "Give the business date (--date), or add a date column."
                )
            for day, rows in batch.by_date(reading.rows):
                if len(own_dates | {batch.date or day}) > 1:
                    cause = f"It holds positions of {day_text(day)}, while this load has another date too."
                    batch.problems.append(
                        warning("other-date", cause, "They went to their own date.", file=reading.name)
                    )
                if not batch.is_repeat(reading, day):
                    book = Book(reading.parts["accounts"], reading.parts["contracts"], rows)
                    for admitted in _admitted(batch, reading, batch.session.evening(day), book):
                        dated.setdefault(day, []).append(admitted)
    for day, books in dated.items():
        with batch.collecting():
            evening = batch.session.evening(day)
            save(batch.change, evening, _merged(batch, evening, books))
            batch.position_dates.append(day)


def _agreed(book: Book, values: Ints) -> Ints:
    """Each contract's one non-zero value, or 0 where its rows disagree."""
    one = np.zeros(len(book.contracts), dtype=np.int64)
    np.maximum.at(one, book.contract, values)
    one[book.contract[(values != one[book.contract]) & (values != 0)]] = 0
    return one


def _quotes(book: Book, day: Day) -> pd.DataFrame:
    """What the file says of each contract. `close` is the price at which it values a stock future."""
    figures = {name: _agreed(book, book[name]) for name in ("price", "lot") if name in book.rows}
    sides = [side for side in SIDES if f"{side}_value" in book.rows]
    if sides and book["origin"][0] != Origin.ADJUSTED:
        value = product(np.sum([book[f"{side}_value"] for side in sides], axis=0), PAISA)
        each, rest = np.divmod(value, np.maximum(np.sum([book[side] for side in sides], axis=0), 1))
        valued = _agreed(book, np.where(rest == 0, each, SAFE))
        figures["close"] = valued * (valued < SAFE) * flags(book.contracts["instrument"] == "FUTSTK")
    contracts = book.contracts.assign(date=day, **figures)
    if "settles" in book.rows:
        last = np.zeros(len(contracts), dtype=np.int64)
        last[book.contract] = np.arange(len(book))
        contracts["settles"] = book.rows["settles"].array.take(last)
    return quotes_from(take(contracts, book.used()))


def in_units(evening: Evening, book: Book, file: str) -> Book:
    """From a book that counts in lots."""
    lot, used = contract_terms(evening, book.contracts).lot, book.used()
    refuse_faults(lot_gaps(take(book.contracts, used), lot[used], file))
    return book.with_rows(book.rows.assign(**{side: product(book[side], lot[book.contract]) for side in SIDES}))


def _unexpired(batch: Batch, evening: Evening, book: Book, quoted: pd.DataFrame | None, file: str) -> Book:
    passed = flags(book.contracts["expiry"] < evening.date) & book.used()
    if not passed.any():
        return book
    # A contract may settle after the expiry that names it.
    known = pd.concat([loaded_quotes(evening), quoted], ignore_index=True)
    passed &= match(book.contracts, take(known, flags(known["settles"] >= evening.date)), EXPIRY) < 0

    def problem(row: Row) -> Problem:
        cause = f"{series_text(row)} has expired: the positions are of {day_text(evening.date)}."
        return Problem("expired", cause, "Correct the expiry or the date.", file, row["line"], "expiry", row["expiry"])

    _reject(batch, book, passed[book.contract], problem)
    return book.select(~passed[book.contract])


def _admitted(batch: Batch, reading: Reading, evening: Evening, book: Book) -> list[Book]:
    """The file's book, on record as a source, unless no row of it can stand."""
    if reading.in_lots:
        book = in_units(evening, book, reading.name)
    quoted = _quotes(book, evening.date) if any(name in book.rows for name in (*QUOTED, *VALUES)) else None
    book = book.with_rows(book.rows.drop(columns=QUOTED, errors="ignore"))
    if not len(book := _unexpired(batch, evening, book, quoted, reading.name)):
        return []
    totals = f"long {grouped(total(book['long']))}, short {grouped(total(book['short']))}"
    parts = {} if quoted is None else batch.change.save(quotes=quoted)
    if "futures" in reading.parts:
        parts |= batch.change.save(futures=reading.parts["futures"])
    return [book.with_rows(book.rows.assign(source=batch.add(reading, evening.date, len(book), totals, parts)))]


def _reject(batch: Batch, book: Book, rows: Mask, problem: Callable[[Row], Problem]) -> None:
    batch.problems += row_problems(np.flatnonzero(rows), lambda index: problem(book.describe(np.array([index]))[0]))


def _is_new(batch: Batch, book: Book) -> Mask:
    return np.asarray(book["source"] // SOURCES_PER_ENTRY == batch.change.entry)


def _merged(batch: Batch, evening: Evening, new: list[Book]) -> Book:
    old = [book_with(evening)] if has_positions(evening) else []
    if len(books := old + new) == 1:
        return books[0].ordered()
    columns = list(dict.fromkeys(name for book in books for name in book.rows.columns))
    book = joined(*(each.with_rows(each.rows.reindex(columns=columns, fill_value=0)) for each in books))
    rows = book.rows.astype(dict.fromkeys(TYPES, "category"))
    book = Book(book.accounts, _one_kind(book.contracts, books, batch.replace), rows)
    if batch.replace:
        # Adjusted strikes are other contracts, so a corporate action's file replaces its member's whole symbol.
        is_new, holding = _is_new(batch, book), _member_symbol(book)
        book = book.select(is_new | ~np.isin(holding, holding[is_new & (book["origin"] >= Origin.EXISTING)]))
    _refuse_mixtures(evening, book)
    return _one_row_each(batch, evening, book)


def _one_row_each(batch: Batch, evening: Evening, book: Book) -> Book:
    """The rows of one account and contract stand together, in the order in which they were loaded."""
    is_new, (groups, first) = _is_new(batch, book), number_keys(book.keys)
    earlier = np.maximum(np.arange(len(book)) - 1, first[groups])
    was = {f"was_{side}": book[side][earlier] for side in SIDES}
    differs = (book["long"] != was["was_long"]) | (book["short"] != was["was_short"])
    clash = differs & (is_new[earlier] | (not batch.replace))

    def problem(row: Row) -> Problem:
        held = f"long {grouped(row['was_long'])} and short {grouped(row['was_short'])}"
        cause = f"{account_text(row)} already has another position in {series_text(row)}: {held}."
        place = source_names(evening)[row["source"]], row["line"], "client", row["client"]
        if row["same_load"]:
            return Problem("duplicate", cause, "Two files of this load disagree: leave one out.", *place)
        return Problem("conflict", cause, "Load with --replace to put this one in its place.", *place)

    _reject(batch, book.with_rows(book.rows.assign(**was, same_load=is_new[earlier])), clash, problem)
    # Of rows that agree, the one that says most is kept: a final file's over a provisional one's over a plain one's.
    says = np.where(book["origin"] <= Origin.FINAL, book["origin"], 0) + 4 * (is_new & batch.replace)
    score = np.where(clash, -1, says * len(book) + np.arange(len(book)))
    best = np.full(len(first), -1)
    np.maximum.at(best, groups, score)
    return book.select(score == best[groups])


def _one_kind(contracts: pd.DataFrame, books: list[Book], replace: bool) -> pd.DataFrame:
    for book in books:
        place = match(contracts, book.contracts, SERIES)
        for name in ("instrument", "exchange"):
            theirs = pd.Series(pick(book.contracts[name], place, ""))
            clash = flags((theirs != "") & (contracts[name] != "") & (theirs != contracts[name]))
            if clash.any() and not replace:
                row = records(take(contracts, clash))[0]
                cause = f"{series_text(row)} is {row[name]} in one file and {theirs[clash].iloc[0]} in another."
                raise refusal("conflict", cause, "Correct it, or keep each exchange in a desk of its own.")
            contracts = contracts.assign(**{name: theirs.where(theirs != "", contracts[name])})
    return contracts


def _member_symbol(book: Book) -> Ints:
    member = group(book.accounts, ["clearing_member", "trading_member"])[0]
    return member[book.account] * len(book.contracts) + group(book.contracts, ["symbol"])[0][book.contract]


def _refuse_mixtures(evening: Evening, book: Book) -> None:
    """Two kinds of file that would count the same positions twice."""

    def refuse(code: Code, one: Mask, other: Mask, keys: Ints, what: str) -> None:
        if (mixed := np.flatnonzero(one & np.isin(keys, keys[other]))).size:
            row = book.describe(mixed[:1])[0]
            cause = f"This {what.format(**row)}: together they would count twice."
            mend = "Keep only one of the two; unload takes a loaded file out."
            raise refusal(code, cause, mend, file=source_names(evening)[row["source"]])

    if (summary := flags(book.accounts["client"] == "")[book.account]).any():
        member = group(book.accounts, ["clearing_member"])[0][book.account]
        what = "is a PS04, which repeats the PS03 of {clearing_member} without clients"
        refuse("no-client-detail", summary, ~summary, member, what)
    if (adjusted := book["origin"] == Origin.ADJUSTED).any():
        lives_on = flags(book.contracts["expiry"] > evening.date)[book.contract]
        what = "holds adjusted {symbol} positions beside unadjusted ones"
        refuse("conflict", adjusted, ~adjusted & lives_on, _member_symbol(book), what)


def save(change: Change, evening: Evening, book: Book) -> None:
    if not len(book):
        change.remove("books", {"date": evening.date})
        return
    accounts_used = np.count_nonzero(book.account[1:] != book.account[:-1]) + 1
    if accounts_used < len(book.accounts) or not book.used().all():
        book = compacted(book)
    rows = frame_of(**{name: book[name] for name in HOLDING})
    details = {str(name): frame_of(value=values) for name, values in book.rows.items() if name not in HOLDING}
    names = change.save(rows=rows, accounts=book.accounts, contracts=book.contracts, **details)
    parts = {part: names.pop(part) for part in BOOK_PARTS}
    change.put("books", {"date": evening.date, **parts, "details": json.dumps(names)})


def book_warnings(evening: Evening) -> list[Problem]:
    """What is odd about a book, though it loads."""
    book, terms, found = loaded_book(evening), book_terms(evening), []
    found += [warning(each.code, each.cause, each.mend, symbol=each.symbol) for each in terms.problems(book.used())]
    lot = np.maximum(terms.lot, 1)[book.contract]
    if (odd := np.flatnonzero((book["long"] % lot) | (book["short"] % lot))).size:
        row = book.describe(odd[:1])[0]
        cause = (
            f"{counted(len(odd), 'position is', 'positions are')} not in whole lots, "
            f"such as {account_text(row)} in {series_text(row)}."
        )
        found.append(
            warning(
                "odd-lot", cause, f"Its lot is {grouped(lot[odd[0]])}. Only a step that needs whole lots will refuse."
            )
        )
    ruled = take(
        book.contracts.assign(
            day=terms.each(lambda each: each.expiry_day), own=terms.each(lambda each: each.exchange, "")
        ),
        book.direction != 0,
    )
    for row in records(take(ruled, ints(ruled, "day") > 0).drop_duplicates(EXPIRY)):
        due = desk_calendar(evening).expiry_in(row["expiry"][:7], row["day"], row["own"])
        if due != row["expiry"]:
            cause = (
                f"{row['symbol']} options of that month should expire on "
                f"{day_text(due)}, not {day_text(row['expiry'])}."
            )
            found.append(warning("calendar", cause, "Check the expiry, or add the holiday.", symbol=row["symbol"]))
    return found
