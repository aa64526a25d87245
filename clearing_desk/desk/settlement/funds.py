"""The day's pay-in and pay-out, which net within one clearing house and never across them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Row, frame_from, frame_of, ints, number_keys, sum_by, take
from clearing_desk.basics.problem import refuse_faults
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.expiry.read_run import expires_today, required_run
from clearing_desk.desk.settlement.activity import day_activity, warn_if_trades_disagree
from clearing_desk.desk.settlement.cash import cash_entries
from clearing_desk.desk.settlement.dates import require_business
from clearing_desk.desk.settlement.marks import day_marks
from clearing_desk.desk.settlement.roll_forward import warn_if_trades_missing
from clearing_desk.market.book import Book, joined
from clearing_desk.market.contract import ACCOUNT, CONTRACT
from clearing_desk.market.markets import Markets
from clearing_desk.rules.settlement import funds
from clearing_desk.rules.settlement.activity import shared_accounts

AMOUNTS = [*funds.AMOUNTS, "supplementary"]


@dataclass(frozen=True, eq=False)
class DayFunds:
    """Books whose amounts, added up, are the day's funds. Each row has its `house`, as a place among `houses`."""

    houses: list[str]
    books: list[Book]
    """The first book has each account's `premium` and `mark_to_market` in each contract."""


def _entries(book: Book, house: Ints, **amounts: Ints) -> Book:
    """Return the book's rows with these amounts and their clearing house. `house` is given for each contract."""
    return book.with_rows(frame_of(account=book.account, contract=book.contract, house=house[book.contract], **amounts))


def _supplementary(entries: list[Row], houses: list[str]) -> Book:
    no_contract = dict.fromkeys(CONTRACT, "") | {"strike": 0}
    rows = (
        entry | no_contract | {"house": houses.index(entry["clearing_house"]), "supplementary": entry["amount"]}
        for entry in entries
    )
    schema = dict.fromkeys([*ACCOUNT, *CONTRACT], str) | dict.fromkeys(["strike", "house", "supplementary"], int)
    return Book.from_frame(frame_from(rows, schema))


@cached_per_date
def day_funds(today: BusinessDate) -> DayFunds:
    require_business(today)
    trading = day_activity(today)
    options = required_run(today).results.options if expires_today(today) else trading.book.select(np.arange(0))
    marks = day_marks(today)
    refuse_faults(marks.gaps)
    warn_if_trades_missing(today)
    warn_if_trades_disagree(today)
    entries = cash_entries(today)
    expired_on = trading.markets if options.contracts is trading.book.contracts else Markets.of(options.contracts)
    named = {market.name for market in trading.markets.listed + expired_on.listed}
    houses = sorted(named | {entry["clearing_house"] for entry in entries})
    premium = funds.premium(trading.book, marks.prices.multiplier)
    mark_to_market = funds.mark_to_market(trading.book, marks.prices)
    books = [_entries(trading.book, trading.markets.houses(houses), premium=premium, mark_to_market=mark_to_market)]
    if len(options):
        books.append(_entries(options, expired_on.houses(houses), exercise=options["cash"]))
    if entries:
        books.append(_supplementary(entries, houses))
    return DayFunds(houses, books)


def with_total(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(total=sum(ints(frame, name) for name in AMOUNTS))


@cached_per_date
def funds_by_client(today: BusinessDate) -> pd.DataFrame:
    """Return a row for each account and `clearing_house`, with its AMOUNTS and `total`."""
    day = day_funds(today)
    accounts, numbers = shared_accounts(day.books)
    width = max(len(day.houses), 1)
    size = len(accounts) * width
    sums = {name: np.zeros(size, dtype=np.int64) for name in AMOUNTS}
    has_row = np.zeros(size, dtype=bool)
    for book, account in zip(day.books, numbers, strict=True):
        key = account * width + book["house"]
        has_row[key] = True
        for name in sums.keys() & set(book.rows.columns):
            sums[name] += sum_by(key, book[name], size)
    account, house = np.divmod(np.flatnonzero(has_row), width)
    holders = take(accounts, account).assign(clearing_house=pd.array(day.houses, dtype="str").take(house))
    return with_total(holders.assign(**{name: amounts[has_row] for name, amounts in sums.items()}))


def funds_by_contract(today: BusinessDate) -> Book:
    """Return a row for each account and contract with money to move. A supplementary one has a blank contract."""
    day = day_funds(today)
    columns = ["account", "contract", "house", *AMOUNTS]
    book = joined(*(book.with_rows(book.rows.reindex(columns=columns, fill_value=0)) for book in day.books))
    place, first = number_keys(book.keys * len(day.houses) + book["house"])
    sums = {name: sum_by(place, book[name], len(first)) for name in AMOUNTS}
    rows = take(book.rows[["account", "contract"]], first).assign(house=book["house"][first], **sums)
    return book.with_rows(with_total(rows)).select(np.logical_or.reduce([amounts != 0 for amounts in sums.values()]))
