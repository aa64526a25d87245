"""Each member's position file: its day, its exercise and assignment, and what it carries forward.

Futures that devolved tonight appear only in the columns after exercise, and what expired closes at 0.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, arrow, flags, frame_of, group, match, pick
from clearing_desk.basics.problem import Refusal
from clearing_desk.basics.table import Column, rows_by_text
from clearing_desk.desk.book.books import book_with, has_positions
from clearing_desk.desk.book.terms import contract_terms
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.expiry.final_file import positions_before_devolvement
from clearing_desk.desk.expiry.read_run import ExpiryRun, current_run
from clearing_desk.desk.prices.prices import future_prices
from clearing_desk.desk.settlement.activity import day_trading
from clearing_desk.desk.settlement.funds import funds_by_contract
from clearing_desk.files.writing.disk import Content
from clearing_desk.files.writing.position_files import position_file_lines, position_file_name
from clearing_desk.market.book import TYPES, Book, compacted, joined
from clearing_desk.market.contract import CONTRACT, EXPIRY_KEY
from clearing_desk.market.money import value_paise

TRADING = ["opening", "bought", "sold", "bought_value", "sold_value"]
DAY_MONEY = ["premium", "mark_to_market"]
FIGURES = ["long", "short", "closing_long", "closing_short", "exercised", "assigned", "exercise", *TRADING, *DAY_MONEY]
MARKS = ["loaded_row", "is_active"]
"""A row's place in the loaded book, counted from 1, and whether the day's trading has a row for it."""


def _part(book: Book, **figures: Ints) -> Book:
    zeros = np.zeros(len(book), dtype=np.int64)
    columns = {name: figures.get(name, zeros) for name in (*FIGURES, *MARKS)}
    rows = frame_of(account=book.account, contract=book.contract, **columns)
    return Book(book.accounts, book.contracts[CONTRACT], rows)


def _day_money(today: BusinessDate) -> Book | None:
    try:
        book = funds_by_contract(today)
    except Refusal:
        return None
    return book.select((book["premium"] | book["mark_to_market"]) != 0)


def _all_figures(today: BusinessDate, run: ExpiryRun | None, money: Book | None) -> Book:
    trading = day_trading(today)
    parts = [_part(trading, is_active=np.ones(len(trading), np.int64), **{name: trading[name] for name in TRADING})]
    if has_positions(today):
        held = positions_before_devolvement(today)
        closing = run.results.closing if run else held
        parts.append(_part(held, long=held["long"], short=held["short"], loaded_row=np.arange(len(held)) + 1))
        parts.append(_part(closing, closing_long=closing["long"], closing_short=closing["short"]))
    if run:
        options = run.results.options
        exercised, assigned = options["exercised"], options["assigned"]
        parts.append(_part(options, exercised=exercised, assigned=assigned, exercise=options["cash"]))
    if money:
        parts.append(_part(money, **{name: money[name] for name in DAY_MONEY}))
    return compacted(joined(*parts).netted([*FIGURES, *MARKS]))


def _priced_contracts(today: BusinessDate, book: Book, run: ExpiryRun | None) -> pd.DataFrame:
    """Return the contracts with prices: the day's for a future, and the underlying's final one for an ending option."""
    marks = future_prices(today, book.contracts, book.direction == 0)
    contracts = book.contracts.assign(price=marks.values, priced=marks.known & (book.direction == 0), ends=False)
    if not run:
        return contracts
    place = match(contracts, run.inputs.expiries, EXPIRY_KEY)
    is_settled = (place >= 0) & (book.direction != 0)
    price = np.where(is_settled, pick(run.inputs.expiries["price"], place), marks.values)
    return contracts.assign(price=price, priced=is_settled | contracts["priced"], ends=place >= 0)


def _day_quantities(book: Book) -> dict[str, Ints]:
    held = book["long"] - book["short"]
    opening = np.where(book["is_active"] > 0, book["opening"], held)
    # Some files give the day's values without its quantities, and then only the net is known.
    unstated = np.where((book["bought"] | book["sold"]) == 0, held - opening, 0)
    both_ways = np.minimum(book["long"], book["short"]) * (opening == held)
    return {
        "opening_long": np.maximum(opening, 0) + both_ways,
        "opening_short": np.maximum(-opening, 0) + both_ways,
        "bought": book["bought"] + np.maximum(unstated, 0),
        "sold": book["sold"] + np.maximum(-unstated, 0),
    }


def _values(book: Book, multiplier: Ints) -> dict[str, Ints]:
    """Return the futures' values in paise. The value brought forward is the one that gives the day's MTM exactly."""
    is_future = (book.direction == 0)[book.contract]
    price = np.where(is_future, book.contracts["price"].to_numpy()[book.contract], 0)

    def worth(quantity: Ints) -> Ints:
        return value_paise(quantity, price, multiplier[book.contract])

    traded = book["bought_value"] - book["sold_value"]
    brought = np.where(is_future, worth(book["long"] - book["short"]) - traded - book["mark_to_market"], 0)
    opening = book["opening_long"] - book["opening_short"]
    is_long = np.where(opening == 0, brought > 0, opening > 0)
    ends = flags(book.contracts["ends"])[book.contract]
    return {f"{side}_value": worth(book[side]) for side in ("long", "short", "closing_long", "closing_short")} | {
        "opening_long_value": np.where(is_long, brought, 0),
        "opening_short_value": np.where(is_long, 0, -brought),
        "mark_to_market": np.where(ends, 0, book["mark_to_market"]),
        "final_settlement": np.where(ends, book["mark_to_market"], 0),
    }


def _types(today: BusinessDate, book: Book) -> dict[str, Any]:
    """Return each row's settlement, member and account types. A row that was not loaded takes its account's."""
    if not has_positions(today):
        return dict(TYPES)
    of_account = np.zeros(len(book.accounts), dtype=np.int64)
    np.maximum.at(of_account, book.account, book["loaded_row"])
    row = np.where(book["loaded_row"] > 0, book["loaded_row"], of_account[book.account]) - 1
    loaded = book_with(today, list(TYPES)).rows
    return {name: pick(loaded[name].astype("str"), row, usual) for name, usual in TYPES.items()}


def position_book(today: BusinessDate) -> Book:
    """Return a book with the file's columns. If the funds cannot be worked out, those that need them are left out."""
    run, money = current_run(today), _day_money(today)
    book = _all_figures(today, run, money)
    rows = book.rows.assign(**_day_quantities(book), **_types(today, book))
    book = Book(book.accounts, _priced_contracts(today, book, run), rows)
    if money is None:
        return book.with_rows(rows.drop(columns=DAY_MONEY))
    return book.with_rows(rows.assign(**_values(book, contract_terms(today, book.contracts[CONTRACT]).multiplier)))


def _name(book: Book, level: str, code: str, rows: Ints, day: str) -> str:
    """Name the file. Reconciling goes by name, so add TM if a trading member's could pass for a clearing member's."""
    clearers = book.accounts["clearing_member"].take(np.unique(book.account[rows])).str.upper()
    is_plain = not re.search("[_.]", code) and code.upper() not in set(clearers)
    return position_file_name(code, day, says_trading_member=level == "trading_member" and not is_plain)


def position_files(today: BusinessDate, level: str) -> Iterator[tuple[str, str, Content]]:
    """Yield each member's code, its file's name, and the file.

    The layout has no column for the exchange. So a member that has a symbol of two markets also gets a file for each.
    """
    book, run = position_book(today), current_run(today)
    if not len(book):
        return
    member = group(book.accounts, [level])[0][book.account]
    shows_a_result = np.bincount(member, (book["exercised"] | book["assigned"]) > 0) > 0
    is_settled = (flags(book.contracts["ends"]) & (book.direction != 0))[book.contract]
    final_nil = is_settled & ~shows_a_result[member] & bool(run and not run.estimated)
    lines = position_file_lines(book, today.date, final_nil)
    is_shared = flags(book.contracts.groupby("symbol")["market"].transform("nunique") > 1)
    for code, rows in rows_by_text(Column(level, arrow(book.accounts[level]), book.account)).items():
        name = _name(book, level, code, rows, today.date)
        yield code, name, lines.of(rows)
        if is_shared[book.contract[rows]].any():
            markets = Column("market", arrow(book.contracts["market"]), book.contract[rows])
            for market, own in rows_by_text(markets).items():
                yield code, f"{market.replace(' ', '_')}_{name}", lines.of(rows[own])
