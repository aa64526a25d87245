"""Filling in what a file of positions or trades leaves out: members, expiries, instruments, markets and units."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Row, decoded, distinct, flags, group, ints, records, take
from clearing_desk.basics.formatting import day_text, listed
from clearing_desk.basics.problem import Problem, Remedy, Subject, refusal, refuse_faults, row_problems, warning
from clearing_desk.desk.book.books import filled_from, has_positions, holders_in, loaded_book
from clearing_desk.desk.book.expiry_names import with_expiries_in_use
from clearing_desk.desk.book.file_warnings import FileWarning
from clearing_desk.desk.book.markets import market_choice
from clearing_desk.desk.book.symbols import decided_series, known_contracts
from clearing_desk.desk.book.terms import contract_terms, file_lots, lot_file_lots, lot_gaps
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.desk.masters.products import product_catalogue
from clearing_desk.desk.masters.settings import own_members
from clearing_desk.files.layouts.layout import OWN_ACCOUNT, Reading, header_key
from clearing_desk.files.reading.headers import UNITS
from clearing_desk.market.book import Book, compacted, relisted
from clearing_desk.market.contract import (
    CONTRACT_KEY,
    FUTURES,
    INDICES,
    SERIES,
    TRADING_MEMBER_KEY,
    account_text,
    series_text,
)
from clearing_desk.market.listing import Listing
from clearing_desk.market.markets import EQUITY_EXCHANGES, with_market_column
from clearing_desk.market.money import multiply_exact
from clearing_desk.market.product import Product
from clearing_desk.market.trading_symbol import UNDECIDED
from clearing_desk.market.venues import with_venues

STOCK = ("FUTSTK", "OPTSTK")
INDEX = ("FUTIDX", "OPTIDX")
COMMODITY = ("FUTCOM", "OPTFUT")
"""A future's instrument, and an option's."""


def listing_for(today: BusinessDate, readings: Sequence[Reading]) -> Listing:
    """Return the date's listing plus the contracts that this load's files spell out, so their order does not matter."""
    listed, others = known_contracts(today)
    columns = [*SERIES, "exchange"]
    spelled_out = [others[columns]]
    for reading in readings:
        if reading.kind in ("positions", "trades", "prices"):
            series = decoded(distinct(reading.parts.get("contracts", reading.rows)[columns], columns))
            spelled_out.append(take(series, flags(~series["expiry"].isin(["", UNDECIDED]))))
    return Listing(today.date, listed, pd.concat(spelled_out, ignore_index=True))


def with_series(batch: Batch, reading: Reading) -> Reading:
    """Replace each trading symbol with its series on the row's own date. Undecided rows are left out, as faults.

    Trades, like positions, are decided by their own loader, once for each contract.
    """
    rows = reading.rows
    if reading.kind == "trades" or "expiry" not in rows or not flags(rows["expiry"] == UNDECIDED).any():
        return reading
    days = rows["date"] if "date" in rows else pd.Series("", index=rows.index)
    kept = []
    for day in days.unique():
        today = batch.desk.on(day) if day else batch.on()
        of_day = take(rows, flags(days == day))
        decided = decided_series(today, of_day, reading.name, listing_for(today, batch.readings))
        batch.problems += decided.problems
        kept.append(take(decided.rows, ~decided.failed))
    return replace(reading, parts=reading.parts | {"rows": pd.concat(kept, ignore_index=True)})


class Completed(NamedTuple):
    book: Book
    problems: list[Problem]
    warnings: list[FileWarning]


def _clearing_members(today: BusinessDate, reading: Reading, book: Book) -> "pd.Series[str]":
    """Fill each blank from the desk's setting. In an exchange's file, the book's clearing member comes first."""
    accounts, is_plain = book.accounts, reading.layout == reading.kind
    if reading.kind == "trades" and not is_plain:  # `loaded_trades` fills these in, since the positions may come later
        return accounts["clearing_member"]
    if not is_plain and has_positions(today):
        accounts = filled_from(accounts, holders_in(loaded_book(today), with_market_column(book.contracts)["market"]))
    return accounts["clearing_member"].replace("", own_members(today)["clearing_member"])


def _with_accounts(today: BusinessDate, reading: Reading, book: Book) -> Book:
    """Fill in the members that the file leaves out, and the client code of the member's own account."""
    accounts = book.accounts
    is_own = accounts["client"] == OWN_ACCOUNT
    is_plain = reading.layout == reading.kind
    lacks_trader = is_plain and (accounts["trading_member"] == "").all()
    if not (lacks_trader or is_own.any() or (accounts["clearing_member"] == "").any()):
        return book
    accounts = accounts.assign(clearing_member=_clearing_members(today, reading, book))
    if lacks_trader:
        accounts["trading_member"] = own_members(today)["trading_member"]
    accounts["client"] = accounts["client"].where(~is_own, accounts["trading_member"])
    used = take(accounts, np.unique(book.account))
    unset = [name.replace("_", " ") for name in TRADING_MEMBER_KEY if (used[name] == "").any()]
    if unset and (is_plain or reading.kind == "positions"):
        settings = " and ".join(name.replace(" ", "-") for name in unset)
        cause = f"It names no {' and no '.join(unset)}, and the desk does not know its own."
        raise refusal("no-members", cause, f"Set {settings} once, or add the column.")
    return relisted(replace(book, accounts=accounts))


def _first_lines(book: Book) -> Ints:
    lines = np.full(len(book.contracts), np.iinfo(np.int64).max)
    np.minimum.at(lines, book.contract, book["line"])
    return lines


def _with_series(today: BusinessDate, book: Book, file: str, beside: Sequence[Reading]) -> Completed:
    if not flags(book.contracts["expiry"] == UNDECIDED).any():
        return Completed(book, [], [])
    book = compacted(book)
    named = book.contracts.assign(line=_first_lines(book))
    decided = decided_series(today, named, file, listing_for(today, beside))
    known = Book(book.accounts, decided.rows, book.rows).select(~decided.failed[book.contract])
    return Completed(relisted(known), decided.problems, [])


def _named_once(book: Book, file: str) -> Completed:
    """Refuse positions that turn out to have one account and contract, since nothing says which row is right."""
    repeats = book.keys[1:] == book.keys[:-1]
    if "venue" in book.rows and repeats.any():
        venues = book["venue"]
        is_pair = (venues[1:] * venues[:-1] > 0) & (venues[1:] != venues[:-1])
        is_pair[1:] &= ~repeats[:-1]
        repeats &= ~is_pair
    if "long" not in book.rows or not repeats.any():
        return Completed(book, [], [])
    is_repeated = np.isin(book.keys, book.keys[1:][repeats])

    def problem(index: int) -> Problem:
        (row,) = book.describe(np.array([index]))
        cause = f"{account_text(row)} in {series_text(row)} appears twice, written in two ways."
        return Problem("duplicate", cause, "Keep one row, with the right figures.", file, row["line"], "contract")

    return Completed(book.select(~is_repeated), row_problems(np.flatnonzero(is_repeated), problem), [])


def _contracts_beside(today: BusinessDate, readings: Sequence[Reading]) -> Iterator[pd.DataFrame]:
    """Yield the contracts that this load's files of the same date spell out, so that their order does not matter."""
    for reading in readings:
        if reading.kind in ("positions", "trades") and len(reading.rows):
            columns, is_today = [*SERIES, "instrument", "exchange"], flags(reading.rows["date"].isin(["", today.date]))
            if "contracts" in reading.parts:
                used = np.flatnonzero(np.bincount(ints(reading.rows, "contract")[is_today]))
                contracts = decoded(take(reading.parts["contracts"][columns], used))
            else:
                contracts = decoded(distinct(take(reading.rows[columns], is_today), columns))
            is_commodity = (contracts["instrument"] != "") | ~contracts["exchange"].isin(EQUITY_EXCHANGES)
            yield with_market_column(take(contracts, flags(is_commodity & (contracts["expiry"] != UNDECIDED))))


def _with_markets(today: BusinessDate, book: Book, file: str, beside: Sequence[Reading]) -> Completed:
    """Decide each row's market. Where two fit, the row is refused."""
    choice = market_choice(today, with_market_column(book.contracts), _contracts_beside(today, beside))
    (book,) = with_venues([replace(book, contracts=choice.contracts)])
    is_ambiguous = np.isin(book.contract, list(choice.ambiguous))

    def problem(index: int) -> Problem:
        (row,) = book.describe(np.array([index]))
        markets = " or ".join(choice.ambiguous[int(book.contract[index])])
        cause = f"{series_text(row)} could be in {markets}, and the row does not say which."
        fix = "Add an exchange column. Or, if you hold it on one exchange only, save a product of your own there."
        place = file, row["line"], "exchange"
        return Problem("ambiguous-value", cause, fix, *place, symbol=row["symbol"], subject=Subject.MARKET)

    problems = row_problems(np.flatnonzero(is_ambiguous), problem)
    decided = compacted(book.select(~is_ambiguous)) if problems else book
    if decided.contracts["exchange"].nunique() > 1:
        refuse_two_instruments(decided.contracts)
        decided = relisted(decided)
    return Completed(decided, problems, [])


def refuse_two_instruments(contracts: pd.DataFrame) -> None:
    kinds = contracts.drop_duplicates([*CONTRACT_KEY, "instrument"])
    if len(clashing := kinds[kinds.duplicated(CONTRACT_KEY, keep=False)].sort_values(CONTRACT_KEY, kind="stable")):
        one, other = records(clashing[:2])
        cause = f"{series_text(one)} is {one['instrument']} in one place and {other['instrument']} in another."
        raise refusal("conflict", cause, "Correct it. If they are two exchanges' contracts, name each one's exchange.")


class _Instruments:
    """A symbol's instrument, from the best evidence: the date's contracts, then the products, then its name."""

    def __init__(self, today: BusinessDate, beside: pd.DataFrame) -> None:
        known = pd.concat([*known_contracts(today), beside], ignore_index=True)
        self._met: dict[str, list[Row]] = {}
        for row in records(known[["symbol", "instrument", "exchange"]].drop_duplicates()):
            if row["instrument"]:
                self._met.setdefault(row["symbol"], []).append(row)
        self._products = [listed_product for listed_product, _ in product_catalogue(today).listed()]
        self._with_lots = {key[0] for key in (*file_lots(today), *lot_file_lots(today))}
        self.taken_for_stocks: list[str] = []

    def of(self, symbol: str, exchange: str, is_option: bool) -> set[str]:
        """Return the instruments that fit: more than one where two exchanges list the symbol and neither is named."""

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


def _with_instruments(today: BusinessDate, book: Book, file: str) -> Completed:
    if not flags(book.contracts["instrument"] == "").any():
        return Completed(book, [], [])
    book = compacted(book)
    is_blank = flags(book.contracts["instrument"] == "")
    instruments = _Instruments(today, book.contracts)
    blank = take(book.contracts.assign(is_option=book.direction != 0), is_blank)
    family, first = group(blank, ["symbol", "exchange", "is_option"])
    chosen = []
    for row in records(take(blank, first)):
        instrument, *others = sorted(instruments.of(row["symbol"], row["exchange"], row["is_option"]))
        if others:
            cause = f"{row['symbol']} could be {instrument} or {others[0]}, since two exchanges list it."
            fix = "Load the bhavcopy with it, or add an exchange column."
            raise refusal("ambiguous-value", cause, fix, remedy=Remedy.LOAD_FILE)
        chosen.append(instrument)
    column = book.contracts["instrument"].copy()
    column[is_blank] = np.array(chosen, dtype=object)[family]
    named = Book(book.accounts, book.contracts.assign(instrument=column), book.rows)
    if not (stocks := instruments.taken_for_stocks):
        return Completed(named, [], [])
    why = "since no instrument was given and nothing loaded says otherwise."
    fix = f"Load the bhavcopy of {day_text(today.date)}. If it is a commodity, undo and add its product first."
    taken = "was taken for a stock" if len(stocks) == 1 else "were taken for stocks"
    warnings = [
        FileWarning("unconfirmed", f"{name} was taken for a stock, {why}", fix, unlisted_stock=name) for name in stocks
    ]
    return Completed(named, [warning("unconfirmed", f"{listed(stocks)} {taken}, {why}", fix, file=file)], warnings)


def completed(today: BusinessDate, reading: Reading, book: Book, beside: Sequence[Reading] = ()) -> Completed:
    """Return the book of a file, in units. Rows whose contract cannot be decided are left out, as faults.

    `beside` are the files that come with it.
    """
    file = reading.name
    dated = _with_series(today, _with_accounts(today, reading, book), file, beside)
    if not len(dated.book):
        return dated._replace(book=replace(dated.book, contracts=with_market_column(dated.book.contracts)))
    named = _with_instruments(today, dated.book, file)
    placed = _with_markets(today, named.book, file, [other for other in beside if other is not reading])
    same_load = (other.parts["contracts"] for other in beside if other.kind == "positions")
    placed = placed._replace(book=with_expiries_in_use(today, placed.book, same_load))
    # A book that was not listed again is as its file was read, and the reader has refused any repeat.
    once = _named_once(placed.book, file) if placed.book.rows is not book.rows else placed._replace(problems=[])
    refuse_other_unit(today, take(once.book.contracts, once.book.used()), reading)
    problems = dated.problems + named.problems + placed.problems + once.problems
    return Completed(in_units(today, once.book, file) if reading.in_lots else once.book, problems, named.warnings)


def in_units(today: BusinessDate, book: Book, file: str) -> Book:
    """Convert positions or trades that count in lots into units."""
    lot, used = contract_terms(today, book.contracts).lot, book.used()
    refuse_faults(lot_gaps(take(book.contracts, used), lot[used], file))
    quantities = [name for name in ("long", "short", "quantity") if name in book.rows]
    units = {name: multiply_exact(book[name], lot[book.contract]) for name in quantities}
    return book.with_rows(book.rows.assign(**units))


def _is_counted_in(known: Product, unit: str) -> bool:
    return header_key(known.quantity_unit) in UNITS[unit]


def refuse_other_unit(today: BusinessDate, contracts: pd.DataFrame, reading: Reading) -> None:
    """Refuse a file whose header says tonnes or kilograms if a product is counted otherwise. Nothing is converted."""
    if not reading.unit:
        return
    for known in contract_terms(today, contracts).families:
        if isinstance(known, Product) and (known.unit or known.is_equity) and not _is_counted_in(known, reading.unit):
            cause = f"Its quantities are in {reading.unit}, but {known.symbol} is counted in {known.quantity_unit}."
            fix = f"Give them in {known.quantity_unit}, or in lots under a header such as Qty (Lots)."
            raise refusal("ambiguous-value", cause, fix, symbol=known.symbol)
