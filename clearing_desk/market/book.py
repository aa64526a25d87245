"""Rows that each belong to an account and a contract: positions, trades or money."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import (
    Ints,
    Mask,
    Row,
    decoded,
    flags,
    frame_of,
    group,
    ints,
    locate,
    match,
    number_keys,
    ordering,
    pick,
    records,
    sum_by,
    take,
)
from clearing_desk.basics.table import Table, columns_of
from clearing_desk.market.contract import ACCOUNT, CONTRACT, CONTRACT_KEY, SERIES, stand_in_contracts
from clearing_desk.market.markets import serves

HOLDING = ["account", "contract", "long", "short"]


class Origin(IntEnum):
    """The kind of file that a position came from, which says how far its other columns can be trusted."""

    PLAIN = 0
    EXCHANGE = 1
    FINAL = 2  # an exchange file that shows exercise or assignment
    EXISTING = 3
    ADJUSTED = 4


TYPES = {"settlement_type": "S", "member_type": "M", "account_type": "C"}
"""Columns of the exchange's layouts that are only passed on, with the value used where the source has none."""
DAY_FIGURES = ["opening", "opening_value", "traded_value", "sold_value"]
"""An exchange file's net quantity and value brought forward, net value bought today, and value sold today.

Its rows also have the quantities `bought` and `sold`, unless they were loaded in format 1.
"""
REPORTED = ["exercised", "assigned", "closing_long", "closing_short", "premium", "mark_to_market", "exercise"]
"""The clearing corporation's own result."""
VALUES = ["long_value", "short_value"]


@dataclass(frozen=True, eq=False)
class Book:
    """Rows that refer by number to sorted lists of distinct accounts and contracts, and are in that order too.

    So a rule works out its figures once for each contract, and spreads them over the rows with one lookup.
    """

    accounts: pd.DataFrame
    contracts: pd.DataFrame
    rows: pd.DataFrame

    @staticmethod
    def from_frame(frame: pd.DataFrame) -> "Book":
        """Make a book from rows that spell out their account and contract."""
        columns = [name for name in CONTRACT if name in frame]
        account, accounts = _listed_accounts(frame[ACCOUNT])
        contract, contracts = _listed_contracts(frame[columns])
        rest = frame.drop(columns=[*ACCOUNT, *columns]).reset_index(drop=True)
        return Book(accounts, contracts, rest.assign(account=account, contract=contract)).ordered()

    @cached_property
    def account(self) -> Ints:
        return ints(self.rows, "account")

    @cached_property
    def contract(self) -> Ints:
        return ints(self.rows, "contract")

    @cached_property
    def keys(self) -> Ints:
        return self.account * len(self.contracts) + self.contract

    @cached_property
    def direction(self) -> Ints:
        """For each contract: 1 for a call, -1 for a put and 0 for a future."""
        return direction_of(self.contracts)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> Ints:
        return ints(self.rows, column)

    def with_rows(self, rows: pd.DataFrame) -> "Book":
        return Book(self.accounts, self.contracts, rows)

    def select(self, rows: Ints | Mask) -> "Book":
        return self.with_rows(take(self.rows, rows))

    def ordered(self) -> "Book":
        in_order = (self.keys[1:] >= self.keys[:-1]).all()
        return self if in_order else self.select(ordering(self.keys))

    def per_contract(self, values: Ints) -> Ints:
        return sum_by(self.contract, values, len(self.contracts))

    def used(self) -> Mask:
        """Return which contracts have a row."""
        return np.bincount(self.contract, minlength=len(self.contracts)) > 0

    def find(self, named: pd.DataFrame) -> Ints:
        """Return the row of each named account and contract, or -1.

        A row that names no market finds the account's position in any, unless the account has one in two.
        """
        rows = self._rows_by_market(named)
        return np.where((rows >= 0).sum(axis=0) == 1, rows.max(axis=0, initial=-1), -1)

    def is_ambiguous(self, named: pd.DataFrame) -> Mask:
        """Return which rows name no market, for a series that their account holds in two."""
        return np.asarray((self._rows_by_market(named) >= 0).sum(axis=0) > 1)

    def _rows_by_market(self, named: pd.DataFrame) -> Ints:
        account, markets = match(named, self.accounts, ACCOUNT), self.contracts["market"].unique()
        rows = np.full((len(markets), len(named)), -1)
        for number, market in enumerate(markets if len(named) else []):
            contract = match(named[SERIES].assign(market=market), self.contracts, CONTRACT_KEY)
            fits = flags(named["market"].isin([name for name in named["market"].unique() if serves(name, market)]))
            is_known = fits & (account >= 0) & (contract >= 0)
            rows[number] = locate(self.keys, np.where(is_known, account * len(self.contracts) + contract, -1))
        return rows

    def spelled_out(self) -> pd.DataFrame:
        """Return the rows with their account and contract columns. This is the inverse of `from_frame`."""
        rest = self.rows.drop(columns=["account", "contract"])
        return pd.concat([take(self.accounts, self.account), take(self.contracts, self.contract), rest], axis=1)

    def describe(self, rows: Ints) -> list[Row]:
        return records(self.select(rows).spelled_out())

    def netted(self, amounts: Sequence[str]) -> "Book":
        """Return one row for each account and contract, with its amounts added up."""
        book = self.with_rows(self.rows[["account", "contract", *amounts]]).ordered()
        groups, first = number_keys(book.keys)
        sums = {name: sum_by(groups, book[name], len(first)) for name in amounts}
        return self.with_rows(frame_of(account=book.account[first], contract=book.contract[first], **sums))


def direction_of(series: pd.DataFrame) -> Ints:
    kind = series["option_type"]
    return np.asarray(kind == "CE", dtype=np.int64) - np.asarray(kind == "PE", dtype=np.int64)


Lister = Callable[[pd.DataFrame], tuple[Ints, pd.DataFrame]]


def _listed_accounts(frame: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    numbers, first = group(frame, ACCOUNT)
    return numbers, decoded(take(frame, first))


def _listed_contracts(frame: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Number and list the contracts. Until a file's markets are decided, its exchanges keep them apart."""
    numbers, first = group(frame, CONTRACT_KEY if "market" in frame else [*SERIES, "exchange"])
    contracts = decoded(take(frame, first))
    if "market" in frame and len(first) < len(frame) and frame["exchange"].nunique() > 1:
        contracts["exchange"] = only_exchange(numbers, frame["exchange"], len(first))
    return numbers, contracts


def only_exchange(contract: Ints, exchange: "pd.Series[str]", size: int) -> Any:
    """Return the exchange that each contract's rows name. It is blank if they name none, or both NSE and BSE."""
    named = take(decoded(frame_of(contract=contract, exchange=exchange.array)), flags(exchange != ""))
    single = named.drop_duplicates().drop_duplicates("contract", keep=False)
    return pick(single["exchange"], match(frame_of(contract=np.arange(size)), single, ["contract"]), "")


def _shared(frames: list[pd.DataFrame], list_once: Lister) -> tuple[list[Ints], pd.DataFrame]:
    if all(frame is frames[0] for frame in frames):
        return [np.arange(len(frames[0]))] * len(frames), frames[0]
    numbers, listed = list_once(pd.concat(frames, ignore_index=True)[frames[0].columns])
    return np.split(numbers, np.cumsum([len(frame) for frame in frames[:-1]])), listed


def aligned(*books: Book) -> list[Book]:
    """Return the same books, renumbered over one list of accounts and one of contracts."""
    account_numbers, accounts = _shared([book.accounts for book in books], _listed_accounts)
    contract_numbers, contracts = _shared([book.contracts for book in books], _listed_contracts)
    return [
        Book(accounts, contracts, book.rows.assign(account=account[book.account], contract=contract[book.contract]))
        for book, account, contract in zip(books, account_numbers, contract_numbers, strict=True)
    ]


def joined(*books: Book) -> Book:
    """Join books that have the same columns into one."""
    filled = [book for book in books if len(book)] or [books[0]]
    if len(filled) == 1:
        return filled[0]
    parts = aligned(*filled)
    return parts[0].with_rows(pd.concat([part.rows for part in parts], ignore_index=True)).ordered()


def compacted(book: Book) -> Book:
    """Return the book without the accounts and contracts that have no row."""
    account, first_of_account = number_keys(book.account)
    contract, first_of_contract = number_keys(book.contract)
    accounts = take(book.accounts, book.account[first_of_account])
    contracts = take(book.contracts, book.contract[first_of_contract])
    return Book(accounts, contracts, book.rows.assign(account=account, contract=contract))


def relisted(book: Book) -> Book:
    """Sort a book whose accounts or contracts were edited, and list each of them only once again."""
    account, accounts = _listed_accounts(book.accounts)
    contract, contracts = _listed_contracts(book.contracts[[name for name in CONTRACT if name in book.contracts]])
    rows = book.rows.assign(account=account[book.account], contract=contract[book.contract])
    return Book(accounts, contracts, rows).ordered()


def by_symbol(book: Book, amounts: Sequence[str], column: str = "symbol") -> Book:
    """Return one row for each account, symbol and market. Its contracts represent whole symbols."""
    numbers, first = group(book.contracts, [column, "market"])
    examples = decoded(take(book.contracts, first))
    symbols = stand_in_contracts(examples[column]).assign(market=examples["market"])
    return Book(book.accounts, symbols, book.rows.assign(contract=numbers[book.contract])).netted(amounts)


def labels(book: Book, contract_columns: Sequence[str] = tuple(CONTRACT_KEY)) -> dict[str, Any]:
    """Return the columns that name each row's account and contract."""
    accounts = columns_of(book.accounts, ACCOUNT, book.account)
    return accounts | columns_of(book.contracts, contract_columns, book.contract)


POSITION = ["instrument", *CONTRACT_KEY]


def position_table(book: Book) -> Table:
    return Table.of(**labels(book, POSITION), long=book["long"], short=book["short"])
