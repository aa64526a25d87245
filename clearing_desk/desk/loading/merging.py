"""Several position files of one date become one book, with one row for each account and contract."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, Row, flags, group, locate, match, number_keys, ordering, pick
from clearing_desk.basics.codes import Code
from clearing_desk.basics.formatting import counted, grouped
from clearing_desk.basics.problem import Problem, Remedy, refusal, row_problems, warning
from clearing_desk.desk.book.books import book_as_loaded, has_positions
from clearing_desk.desk.book.file_warnings import FileWarning
from clearing_desk.desk.book.markets import market_choice
from clearing_desk.desk.book.sources import source_name
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.loading.batch import SOURCES_PER_ENTRY, Batch
from clearing_desk.desk.loading.completing import refuse_two_instruments
from clearing_desk.market.book import TYPES, Book, Origin, joined, relisted
from clearing_desk.market.contract import CONTRACT_KEY, SERIES, TRADING_MEMBER_KEY, account_text, series_text
from clearing_desk.market.venues import VENUES, netted_legs, statement_keys, with_venues

FULLNESS = {Origin.PLAIN: 0, Origin.EXISTING: 10, Origin.ADJUSTED: 10, Origin.EXCHANGE: 20, Origin.FINAL: 30}
"""How much a row says. A plain row counts one more for each optional column that its file has."""


def reject_rows(batch: Batch, book: Book, rows: Mask, problem: Callable[[Row], Problem]) -> None:
    batch.problems += row_problems(np.flatnonzero(rows), lambda index: problem(book.describe(np.array([index]))[0]))


def _is_new(batch: Batch, book: Book) -> Mask:
    return np.asarray(book["source"] // SOURCES_PER_ENTRY == batch.change.entry)


def merged(batch: Batch, today: BusinessDate, new: list[Book]) -> Book:
    """Return the date's book with these files in it. NSE's and BSE's legs of a position are still apart."""
    old = [_placed_again(today, book_as_loaded(today), new)] if has_positions(today) else []
    books = with_venues(old + new)
    if len(books) == 1:
        return books[0].ordered()
    columns = list(dict.fromkeys(name for book in books for name in book.rows.columns))
    book = joined(*(part.with_rows(part.rows.reindex(columns=columns, fill_value=0)) for part in books))
    every = pd.concat([part.contracts for part in books], ignore_index=True)
    if not batch.options.replace:
        refuse_two_instruments(every)
    instrument = pick(every["instrument"], match(book.contracts, every, CONTRACT_KEY), "")
    contracts = book.contracts.assign(instrument=instrument)
    book = Book(book.accounts, contracts, book.rows.astype(dict.fromkeys(TYPES, "category")))
    if batch.options.replace:
        book = book.select(~_displaced_by_action_files(batch, today, book))
    _refuse_mixtures(today, book)
    book = _one_statement_each(batch, today, book) if "venue" in book.rows else _one_row_each(batch, today, book)
    _name_other_exchanges(batch, book)
    return book


def _placed_again(today: BusinessDate, book: Book, new: list[Book]) -> Book:
    """Decide the book's markets again, since the new files may name the exchange of a commodity that had none."""
    choice = market_choice(today, book.contracts, [part.contracts for part in new])
    for number, markets in choice.ambiguous.items():
        cause = f"{series_text(dict(book.contracts.iloc[number]))} was loaded with no exchange, and could now be in"
        fix = "Remove the earlier file, and load it again with an exchange column."
        raise refusal("ambiguous-value", f"{cause} {' or '.join(markets)}.", fix)
    return book if choice.contracts is book.contracts else relisted(replace(book, contracts=choice.contracts))


def _one_statement_each(batch: Batch, today: BusinessDate, book: Book) -> Book:
    """Compare each leg with others of its exchange, and then the legs' net with any row for the whole position."""
    leg_keys = statement_keys(book) * len(VENUES) + book["venue"]
    order = ordering(leg_keys)
    legs = book.with_rows(book.rows.assign(loaded=np.arange(len(book)))).select(order)
    legs = _one_row_each(batch, today, legs, leg_keys[order])
    legs = legs.with_rows(legs.rows.drop(columns="loaded")).select(np.argsort(legs["loaded"]))
    net, row = netted_legs(legs)
    kept = _one_row_each(batch, today, net.with_rows(net.rows.assign(number=np.arange(len(net)))))
    place = locate(kept["number"], row)
    if "also_in" in kept.rows:
        legs = legs.with_rows(legs.rows.assign(also_in=pick(kept.rows["also_in"], place)))
    return legs.select(place >= 0)


def _name_other_exchanges(batch: Batch, book: Book) -> None:
    """Say that both rows count where a new row differs from an earlier one only in its exchange."""
    if book.contracts["exchange"].nunique() < 2 and "venue" not in book.rows:
        return
    holding = book.account * len(book.contracts) + group(book.contracts, SERIES)[0][book.contract]
    is_new = _is_new(batch, book)
    if len(rows := np.flatnonzero(is_new & np.isin(holding, holding[~is_new]))):
        (row,) = book.describe(rows[:1])
        cause = (
            f"{counted(len(rows), 'position is', 'positions are')} in a series that the account already holds on "
            f"another exchange, such as {account_text(row)} in {series_text(row)}. Both count."
        )
        if batch.options.replace:
            batch.problems.append(warning("conflict", cause, "If the earlier exchange was wrong, remove that file."))
        else:
            batch.remarks.append(cause)


def _is_carried(today: BusinessDate, book: Book) -> Mask:
    """Return which rows are still open after tonight. A corporate action's files list no other rows."""
    lives_on = flags(book.contracts["expiry"] > today.date)[book.contract]
    return np.asarray(lives_on & ((book["long"] | book["short"]) != 0))


def _displaced_by_action_files(batch: Batch, today: BusinessDate, book: Book) -> Mask:
    """Return the earlier rows that a corporate action's file replaces.

    Such a file lists all that its member carries in its symbol. Adjusted strikes are other contracts altogether.
    """
    is_new, origin = _is_new(batch, book), book["origin"]
    if not (is_new & (origin >= Origin.EXISTING)).any():
        return np.zeros(len(book), dtype=bool)
    holding = _member_symbol(book)
    under_adjusted = np.isin(holding, holding[is_new & (origin == Origin.ADJUSTED)])
    under_existing = np.isin(holding, holding[is_new & (origin == Origin.EXISTING)])
    is_restated = np.isin(book.keys, book.keys[is_new]) & (origin != Origin.ADJUSTED)
    return np.asarray(~is_new & _is_carried(today, book) & (under_adjusted | (under_existing & ~is_restated)))


def _fullness(book: Book, replacing: bool) -> Ints:
    """Return each row's `FULLNESS`. When replacing, a provisional file equals a final one: it has the same columns."""
    levels = FULLNESS | ({Origin.EXCHANGE: FULLNESS[Origin.FINAL]} if replacing else {})
    fullness = np.array([levels[origin] for origin in Origin])[book["origin"]]
    return fullness + book["extra_columns"] if "extra_columns" in book.rows else fullness


def _one_row_each(batch: Batch, today: BusinessDate, book: Book, keys: Ints | None = None) -> Book:
    """Keep one row for each account and contract. Each one's rows must be adjacent, in the order of loading."""
    position, first = number_keys(book.keys if keys is None else keys)
    rows, is_new = np.arange(len(book)), _is_new(batch, book)
    earlier = np.maximum(rows - 1, first[position])
    differs = (book["long"] != book["long"][earlier]) | (book["short"] != book["short"][earlier])
    clashes = differs & (is_new[earlier] | (not batch.options.replace))
    _reject_clashes(batch, today, book, earlier, clashes)
    replaces = differs & ~clashes
    _warn_of_lost_trading(batch, today, book, earlier, replaces)
    remains = ~clashes
    remains[earlier[replaces]] = False
    # Of rows that agree, the one that says most is kept, and of those the latest.
    score = np.where(remains, _fullness(book, batch.options.replace) * len(book) + rows, -1)
    best = np.full(len(first), -1)
    np.maximum.at(best, position, score)
    is_kept = score == best[position]
    return _note_duplicate_source(book, position, remains & ~is_kept).select(is_kept)


def _note_duplicate_source(book: Book, position: Ints, agrees: Mask) -> Book:
    """Record in `also_in` a file whose row agreed but was not kept, to warn of it if the kept one is taken out."""
    if not agrees.any():
        return book
    duplicate_source = np.zeros(int(position[-1]) + 1, dtype=np.int64)
    duplicate_source[position[agrees]] = book["source"][agrees]
    known = book["also_in"] if "also_in" in book.rows else 0
    also_in = np.where(duplicate_source[position] > 0, duplicate_source[position], known)
    return book.with_rows(book.rows.assign(also_in=also_in))


def _reject_clashes(batch: Batch, today: BusinessDate, book: Book, earlier: Ints, clashes: Mask) -> None:
    if not clashes.any():
        return

    def problem(row: Row) -> Problem:
        held = f"long {grouped(row['was_long'])} and short {grouped(row['was_short'])}"
        cause = f"{account_text(row)} already has another position in {series_text(row)}: {held}."
        file = source_name(today, row["source"])
        place = file, row["line"], "client", row["client"]
        if batch.is_new(row["was_source"]):
            return Problem("duplicate", cause, "Two files of this load disagree: leave one out.", *place)
        fix = "Load with --replace to put this one in its place."
        if source_name(today, row["was_source"]).casefold() == file.casefold():
            fix += " If it is a corrected copy of the whole file, take the earlier one out (--replace-file)."
            return Problem("conflict", cause, fix, *place, remedy=Remedy.REPLACE_FILE)
        return Problem("conflict", cause, fix, *place, remedy=Remedy.LOAD_FILE)

    was = {f"was_{name}": book[name][earlier] for name in ("long", "short", "source")}
    reject_rows(batch, book.with_rows(book.rows.assign(**was)), clashes, problem)


def _warn_of_lost_trading(batch: Batch, today: BusinessDate, book: Book, earlier: Ints, replaces: Mask) -> None:
    """Warn where a row with no day columns has replaced one that had them, so that the day's trading was lost."""
    traded = np.zeros(len(book), dtype=bool)
    for name in ("traded_value", "sold_value"):
        if name in book.rows:
            traded |= book[name] != 0
    lost = replaces & traded[earlier] & ~np.isin(book["origin"], [Origin.EXCHANGE, Origin.FINAL])
    for source, count in zip(*np.unique(book["source"][lost], return_counts=True), strict=True):
        cause = f"The day's trading was lost from {counted(count, 'position')}, replaced from a file that has none."
        fix = "Load the exchange's corrected file with --replace."
        batch.problems.append(warning("conflict", cause, fix, file=source_name(today, source), remedy=Remedy.LOAD_FILE))
        batch.warn(int(source), FileWarning("conflict", cause, fix))


def _member_symbol(book: Book) -> Ints:
    member = group(book.accounts, TRADING_MEMBER_KEY)[0]
    return member[book.account] * len(book.contracts) + group(book.contracts, ["symbol"])[0][book.contract]


def _refuse_mixtures(today: BusinessDate, book: Book) -> None:
    """Refuse two kinds of file that would count the same positions twice."""

    def refuse(code: Code, one: Mask, other: Mask, keys: Ints, what: str) -> None:
        if (mixed := np.flatnonzero(one & np.isin(keys, keys[other]))).size:
            row = book.describe(mixed[:1])[0]
            cause = f"This {what.format(**row)}: together they would count twice."
            fix = "Keep only one of the two; unload takes a loaded file out."
            raise refusal(code, cause, fix, file=source_name(today, row["source"]))

    if (summary := flags(book.accounts["client"] == "")[book.account]).any():
        member = group(book.accounts, ["clearing_member"])[0][book.account]
        what = "is a PS04, which repeats the PS03 of {clearing_member} without clients"
        refuse("no-client-detail", summary, ~summary, member, what)
    if (adjusted := book["origin"] == Origin.ADJUSTED).any():
        what = "holds adjusted {symbol} positions beside unadjusted ones"
        refuse("conflict", adjusted, ~adjusted & _is_carried(today, book), _member_symbol(book), what)
