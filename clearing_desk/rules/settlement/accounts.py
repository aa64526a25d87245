"""One list of accounts for several books, whose contracts need not be put together."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from clearing_desk.basics.arrays import Ints, distinct, match
from clearing_desk.market.book import Book
from clearing_desk.market.contract import ACCOUNT


class SharedAccounts(NamedTuple):
    accounts: pd.DataFrame
    numbers: list[Ints]
    """For each book, each row's account."""


def _numbered(book: Book, accounts: pd.DataFrame) -> Ints:
    if book.accounts is accounts or not len(book):
        return book.account
    return match(book.accounts, accounts, ACCOUNT)[book.account]


def shared_accounts(books: Sequence[Book]) -> SharedAccounts:
    """The longest list nearly always holds the others, which saves sorting their codes again."""
    accounts = max((book.accounts for book in books), key=len)
    numbers = [_numbered(book, accounts) for book in books]
    if any(number.min(initial=0) < 0 for number in numbers):
        accounts = distinct(pd.concat([book.accounts for book in books], ignore_index=True), ACCOUNT)
        numbers = [_numbered(book, accounts) for book in books]
    return SharedAccounts(accounts, numbers)
