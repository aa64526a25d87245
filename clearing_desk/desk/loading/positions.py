"""Position files become a date's one book."""

import json
from collections.abc import Callable

import numpy as np
import pandas as pd

from clearing_desk.desk import loaded
from clearing_desk.desk.loading.batch import SOURCES_PER_ENTRY, Batch
from clearing_desk.desk.session import Evening
from clearing_desk.files.layout import Reading
from clearing_desk.market.arrays import (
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
from clearing_desk.market.book import HOLDING, TYPES, Book, Origin, compacted, joined
from clearing_desk.market.contract import EXPIRY, SERIES, account_text, series_text
from clearing_desk.market.money import PAISA, product
from clearing_desk.market.problem import Code, Problem, refusal, refuse_faults, row_problems, warning
from clearing_desk.market.quotes import quotes_from
from clearing_desk.market.spelling import Day, counted, day_text, grouped
from clearing_desk.store.store import Change

QUOTED = ["price", "lot", "settles"]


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
                    dated.setdefault(day, []).append(_admitted(batch, reading, batch.session.evening(day), book))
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
    if sides := [
        side for side in ("long", "short") if f"{side}_value" in book.rows and book["origin"][0] != Origin.ADJUSTED
    ]:
        value, quantity = sum(book[f"{side}_value"] for side in sides) * PAISA, sum(book[side] for side in sides)
        each, rest = np.divmod(value, np.maximum(quantity, 1))
        valued = _agreed(book, np.where(rest == 0, each, SAFE))
        figures["close"] = valued * (valued < SAFE) * flags(book.contracts["instrument"] == "FUTSTK")
    contracts = book.contracts.assign(date=day, **figures)
    if "settles" in book.rows:
        last = np.zeros(len(contracts), dtype=np.int64)
        last[book.contract] = np.arange(len(book))
        contracts["settles"] = book.rows["settles"].array.take(last)
    return quotes_from(take(contracts, book.used()))


def _admitted(batch: Batch, reading: Reading, evening: Evening, book: Book) -> Book:
    quoted = (
        _quotes(book, evening.date)
        if any(name in book.rows for name in (*QUOTED, "long_value", "short_value"))
        else None
    )
    book = book.with_rows(book.rows.drop(columns=QUOTED, errors="ignore"))
    passed = flags(book.contracts["expiry"] < evening.date) & book.used()
    if passed.any():
        known = pd.concat([loaded.quotes(evening), quoted], ignore_index=True)
        passed &= match(book.contracts, take(known, flags(known["settles"] >= evening.date)), EXPIRY) < 0
        cause = lambda row: f"{series_text(row)} has expired: the positions are of {day_text(evening.date)}."  # noqa: E731
        book = _rejected(
            batch,
            book,
            passed[book.contract],
            "expired",
            "expiry",
            cause,
            "Correct the expiry or the date.",
            reading.name,
        )
    if reading.in_lots:
        lot = loaded.terms_of(evening, book.contracts).lot
        refuse_faults(loaded.lot_gaps(take(book.contracts, book.used()), lot[book.used()], reading.name))
        book = book.with_rows(
            book.rows.assign(**{side: product(book[side], lot[book.contract]) for side in ("long", "short")})
        )
    totals = f"long {grouped(total(book['long']))}, short {grouped(total(book['short']))}"
    source = batch.add(
        reading, evening.date, len(book), totals, {} if quoted is None else batch.change.save(quotes=quoted)
    )
    return book.with_rows(book.rows.assign(source=source))


def _rejected(
    batch: Batch,
    book: Book,
    rows: Mask,
    code: Code,
    column: str,
    cause: Callable[[Row], str],
    mend: str,
    file: str = "",
) -> Book:
    def problem(index: int) -> Problem:
        row = book.describe(np.array([index]))[0]
        name = file or loaded.source_names(batch.evening())[row["source"]]
        return Problem(code, cause(row), mend, name, row["line"], column, str(row[column]))

    batch.problems += row_problems(np.flatnonzero(rows), problem)
    return book.select(~rows)


def _merged(batch: Batch, evening: Evening, new: list[Book]) -> Book:
    old = [loaded.book_with(evening)] if loaded.has_positions(evening) else []
    if len(books := old + new) == 1:
        return books[0].ordered()
    columns = dict.fromkeys(str(name) for book in books for name in book.rows.columns)
    book = joined(
        *(each.with_rows(each.rows.assign(**{name: 0 for name in columns if name not in each.rows})) for each in books)
    )
    book = Book(
        book.accounts,
        _one_kind(book.contracts, books, batch.replace),
        book.rows.astype(dict.fromkeys(TYPES, "category")),
    )
    is_new = book["source"] // SOURCES_PER_ENTRY == batch.change.entry
    if batch.replace:
        # Adjusted strikes are other contracts, so a corporate action's file replaces its member's whole symbol.
        holding = _member_symbol(book)
        kept = is_new | ~np.isin(holding, holding[is_new & (book["origin"] >= Origin.EXISTING)])
        book, is_new = book.select(kept), is_new[kept]
    _refuse_mixtures(batch, evening, book)

    groups, first = number_keys(book.keys)
    earlier = np.maximum(np.arange(len(book)) - 1, first[groups])
    differs = (book["long"] != book["long"][earlier]) | (book["short"] != book["short"][earlier])
    clash = differs & (is_new[earlier] | (not batch.replace))
    marked = book.with_rows(book.rows.assign(was_long=book["long"][earlier], was_short=book["short"][earlier]))

    def cause(row: Row) -> str:
        held = f"long {grouped(row['was_long'])} and short {grouped(row['was_short'])}"
        return f"{account_text(row)} already has another position in {series_text(row)}: {held}."

    _rejected(
        batch,
        marked,
        clash & ~is_new[earlier],
        "conflict",
        "client",
        cause,
        "Load with --replace to put this one in its place.",
    )
    _rejected(
        batch,
        marked,
        clash & is_new[earlier],
        "duplicate",
        "client",
        cause,
        "Two files of this load disagree: leave one out.",
    )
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


def _refuse_mixtures(batch: Batch, evening: Evening, book: Book) -> None:
    """Two kinds of file that would count the same positions twice."""
    member, summary = (
        group(book.accounts, ["clearing_member"])[0][book.account],
        flags(book.accounts["client"] == "")[book.account],
    )
    lives_on = flags(book.contracts["expiry"] > evening.date)[book.contract]
    adjusted = book["origin"] == Origin.ADJUSTED
    mixtures: list[tuple[Code, Mask, Mask, Ints, str]] = [
        (
            "no-client-detail",
            summary,
            ~summary,
            member,
            "is a PS04, which repeats the PS03 of {clearing_member} without clients",
        ),
        (
            "conflict",
            adjusted,
            ~adjusted & lives_on,
            _member_symbol(book),
            "holds adjusted {symbol} positions beside unadjusted ones",
        ),
    ]
    for code, one, other, keys, what in mixtures:
        if one.any() and (mixed := np.flatnonzero(one & np.isin(keys, keys[other]))).size:
            row = book.describe(mixed[:1])[0]
            cause = f"This {what.format(**row)}: together they would count twice."
            raise refusal(code, cause, "Load only one of the two.", file=loaded.source_names(evening)[row["source"]])


def save(change: Change, evening: Evening, book: Book) -> None:
    if not len(book):
        change.remove("books", {"date": evening.date})
        return
    if (
        not book.used().all()
        or book.account[-1] + 1 != len(book.accounts)
        or (np.diff(book.account, prepend=0) > 1).any()
        or book.account[0]
    ):
        book = compacted(book)
    rows = frame_of(**{name: book[name] for name in HOLDING})
    details = {str(name): frame_of(value=values) for name, values in book.rows.items() if name not in HOLDING}
    names = change.save(rows=rows, accounts=book.accounts, contracts=book.contracts, **details)
    parts = {part: names.pop(part) for part in loaded.BOOK_PARTS}
    change.put("books", {"date": evening.date, **parts, "details": json.dumps(names)})


def book_warnings(evening: Evening) -> list[Problem]:
    """What is odd about a book, though it loads."""
    book, terms, found = loaded.book(evening), loaded.terms(evening), []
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
        due = loaded.calendar(evening).expiry_in(row["expiry"][:7], row["day"], row["own"])
        if due != row["expiry"]:
            cause = (
                f"{row['symbol']} options of that month should expire on "
                f"{day_text(due)}, not {day_text(row['expiry'])}."
            )
            found.append(warning("calendar", cause, "Check the expiry, or add the holiday.", symbol=row["symbol"]))
    return found
