"""What a broker's file of positions or trades leaves to the desk: members, days of expiry, instruments and units."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Row, flags, group, records, take
from clearing_desk.basics.problem import Problem, refusal, refuse_faults, row_problems, warning
from clearing_desk.basics.spelling import day_text, listed
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs.file_doubts import FileDoubt
from clearing_desk.desk.inputs.products import product_catalogue
from clearing_desk.desk.inputs.settings import own_members
from clearing_desk.desk.inputs.symbols import decided_series, known_contracts
from clearing_desk.desk.inputs.terms import contract_terms, file_lots, lot_gaps
from clearing_desk.desk.loading.names import listing_for
from clearing_desk.files.layouts.layout import Reading, header_key
from clearing_desk.files.reading.headers import UNITS
from clearing_desk.market.book import Book, compacted, relisted
from clearing_desk.market.contract import FUTURES, INDICES, account_text, series_text
from clearing_desk.market.money import product
from clearing_desk.market.product import EQUITY_EXCHANGES, Product
from clearing_desk.market.trading_symbol import UNDECIDED

STOCK = ("FUTSTK", "OPTSTK")
INDEX = ("FUTIDX", "OPTIDX")
COMMODITY = ("FUTCOM", "OPTFUT")
"""A future's instrument, and an option's."""


class Completed(NamedTuple):
    book: Book
    problems: list[Problem]
    doubts: list[FileDoubt]


def _with_members(evening: Evening, book: Book) -> Book:
    """Only a column that is missing altogether is filled."""
    own = {name: code for name, code in own_members(evening).items() if flags(book.accounts[name] == "").all()}
    if unset := [name.replace("_", " ") for name, code in own.items() if not code]:
        settings = " and ".join(name.replace(" ", "-") for name in unset)
        cause = f"It names no {' and no '.join(unset)}, and the desk does not know its own."
        raise refusal("no-members", cause, f"Set {settings} once, or add the column.")
    return Book(book.accounts.assign(**own), book.contracts, book.rows) if own else book


def _first_lines(book: Book) -> Ints:
    lines = np.full(len(book.contracts), np.iinfo(np.int64).max)
    np.minimum.at(lines, book.contract, book["line"])
    return lines


def _with_series(evening: Evening, book: Book, file: str, beside: Sequence[Reading]) -> Completed:
    if not flags(book.contracts["expiry"] == UNDECIDED).any():
        return Completed(book, [], [])
    book = compacted(book)
    named = book.contracts.assign(line=_first_lines(book))
    decided = decided_series(evening, named, file, listing_for(evening, beside))
    known = Book(book.accounts, decided.rows, book.rows).select(~decided.failed[book.contract])
    return _named_once(relisted(known), decided.problems, file)


def _named_once(book: Book, problems: list[Problem], file: str) -> Completed:
    """Two trading symbols can turn out to be one contract, and nothing says which row is right. Trades add up."""
    is_repeated = np.isin(book.keys, book.keys[1:][book.keys[1:] == book.keys[:-1]]) & ("long" in book.rows)

    def problem(index: int) -> Problem:
        (row,) = book.describe(np.array([index]))
        cause = f"{account_text(row)} in {series_text(row)} appears twice, under two names."
        return Problem("duplicate", cause, "Keep one row, with the right figures.", file, row["line"], "contract")

    return Completed(book.select(~is_repeated), problems + row_problems(np.flatnonzero(is_repeated), problem), [])


class _Instruments:
    """A symbol's instrument, from the best evidence: the date's contracts, then the products, then its name."""

    def __init__(self, evening: Evening, beside: pd.DataFrame) -> None:
        known = pd.concat([*known_contracts(evening), beside], ignore_index=True)
        self._met: dict[str, list[Row]] = {}
        for row in records(known[["symbol", "instrument", "exchange"]].drop_duplicates()):
            if row["instrument"]:
                self._met.setdefault(row["symbol"], []).append(row)
        self._products = [listed_product for listed_product, _ in product_catalogue(evening).listed()]
        self._with_lots = {symbol for symbol, _ in file_lots(evening)}
        self.taken_for_stocks: list[str] = []

    def of(self, symbol: str, exchange: str, is_option: bool) -> set[str]:
        """More than one where two exchanges list the symbol and nothing says which is meant."""

        def is_there(other: str) -> bool:
            return not exchange or other in ("", exchange)

        met = {row["instrument"] for row in self._met.get(symbol, []) if is_there(row["exchange"])}
        if alike := {instrument for instrument in met if (instrument not in FUTURES) == is_option}:
            return alike
        if products := [known for known in self._products if known.symbol == symbol and is_there(known.exchange)]:
            return {known.rules.instruments[is_option] for known in products}
        if symbol in INDICES or met.intersection(INDEX):
            return {INDEX[is_option]}
        if exchange not in EQUITY_EXCHANGES or met.difference(STOCK):
            return {COMMODITY[is_option]}
        if not (met or exchange or symbol in self._with_lots or symbol in self.taken_for_stocks):
            self.taken_for_stocks.append(symbol)
        return {STOCK[is_option]}


def _with_instruments(evening: Evening, book: Book, file: str) -> Completed:
    if not flags(book.contracts["instrument"] == "").any():
        return Completed(book, [], [])
    book = compacted(book)
    is_blank = flags(book.contracts["instrument"] == "")
    instruments = _Instruments(evening, book.contracts)
    blank = take(book.contracts.assign(is_option=book.direction != 0), is_blank)
    family, first = group(blank, ["symbol", "exchange", "is_option"])
    chosen = []
    for row in records(take(blank, first)):
        instrument, *others = sorted(instruments.of(row["symbol"], row["exchange"], row["is_option"]))
        if others:
            cause = f"{row['symbol']} could be {instrument} or {others[0]}, since two exchanges list it."
            raise refusal("ambiguous-value", cause, "Load the bhavcopy with it, or add an exchange column.")
        chosen.append(instrument)
    column = book.contracts["instrument"].copy()
    column[is_blank] = np.array(chosen, dtype=object)[family]
    named = Book(book.accounts, book.contracts.assign(instrument=column), book.rows)
    if not (stocks := instruments.taken_for_stocks):
        return Completed(named, [], [])
    why = "since no instrument was given and nothing loaded says otherwise."
    mend = f"Load the bhavcopy of {day_text(evening.date)}. If it is a commodity, undo and add its product first."
    taken = "was taken for a stock" if len(stocks) == 1 else "were taken for stocks"
    doubts = [
        FileDoubt("unconfirmed", f"{name} was taken for a stock, {why}", mend, unlisted_stock=name) for name in stocks
    ]
    return Completed(named, [warning("unconfirmed", f"{listed(stocks)} {taken}, {why}", mend, file=file)], doubts)


def completed(evening: Evening, reading: Reading, book: Book, beside: Sequence[Reading] = ()) -> Completed:
    """The book of a file, in units. Rows whose trading symbol cannot be decided go, as faults.

    `beside` are the files that come with it. An exchange's file leaves nothing to complete.
    """
    if reading.layout != reading.kind:
        return Completed(book, [], [])
    dated = _with_series(evening, _with_members(evening, book), reading.name, beside)
    if not len(dated.book):
        return dated
    book, warnings, doubts = _with_instruments(evening, dated.book, reading.name)
    refuse_other_unit(evening, take(book.contracts, book.used()), reading)
    return Completed(
        in_units(evening, book, reading.name) if reading.in_lots else book, dated.problems + warnings, doubts
    )


def in_units(evening: Evening, book: Book, file: str) -> Book:
    """From positions or trades that count in lots."""
    lot, used = contract_terms(evening, book.contracts).lot, book.used()
    refuse_faults(lot_gaps(take(book.contracts, used), lot[used], file))
    quantities = [name for name in ("long", "short", "quantity") if name in book.rows]
    return book.with_rows(book.rows.assign(**{name: product(book[name], lot[book.contract]) for name in quantities}))


def _is_counted_in(known: Product, unit: str) -> bool:
    return header_key(known.quantity_unit) in UNITS[unit]


def refuse_other_unit(evening: Evening, contracts: pd.DataFrame, reading: Reading) -> None:
    """Where a header says tonnes or kilograms, every product must be counted so. Nothing is converted."""
    if not reading.unit:
        return
    for known in contract_terms(evening, contracts).families:
        if isinstance(known, Product) and (known.unit or known.is_equity) and not _is_counted_in(known, reading.unit):
            cause = f"Its quantities are in {reading.unit}, but {known.symbol} is counted in {known.quantity_unit}."
            mend = f"Give them in {known.quantity_unit}, or in lots under a header such as Qty (Lots)."
            raise refusal("ambiguous-value", cause, mend, symbol=known.symbol)
