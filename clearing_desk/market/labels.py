"""A book's accounts and contracts as the columns of a table."""

from collections.abc import Sequence
from typing import Any

from clearing_desk.basics.table import Table, columns_of
from clearing_desk.market.book import Book
from clearing_desk.market.contract import ACCOUNT, CONTRACT_KEY


def labels(book: Book, contract_columns: Sequence[str] = tuple(CONTRACT_KEY)) -> dict[str, Any]:
    """The columns that name each row's account and contract."""
    return columns_of(book.accounts, ACCOUNT, book.account) | columns_of(
        book.contracts, contract_columns, book.contract
    )


POSITION = ["instrument", *CONTRACT_KEY]


def position_table(book: Book) -> Table:
    return Table.of(**labels(book, POSITION), long=book["long"], short=book["short"])
