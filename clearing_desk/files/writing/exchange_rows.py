"""What the exchange's position layouts share: no header, CRLF, and thirteen columns that name a position."""

import numpy as np
import pyarrow as pa

from clearing_desk.basics.arrays import Ints, arrow, records
from clearing_desk.basics.spelling import Day, day_text, figure
from clearing_desk.basics.table import Column
from clearing_desk.files.writing.csv_out import Lines, by_distinct_values
from clearing_desk.market.book import Book
from clearing_desk.market.money import PRICE_PLACES


def price_cell(price: int) -> str:
    """Two decimals, and more only where the price has them."""
    return figure(price, PRICE_PLACES).replace(",", "")


def same_cells(text: str, book: Book) -> Column:
    return Column("", pa.array([text]), np.zeros(len(book), dtype=np.int64))


def quantity_cells(quantities: Ints) -> Column:
    return _figure_cells("quantity", quantities)


def money_cells(paise: Ints) -> Column:
    return _figure_cells("amount", paise)


def _figure_cells(like: str, figures: Ints) -> Column:
    column = by_distinct_values(Column(like, pa.array(figures)))
    return Column("", column.plain_values(), column.index)


def position_lines(book: Book, day: Day, figures: list[Column]) -> Lines:
    """The book's rows have the `TYPES` columns. `figures` start with the corporate-action level."""

    def of_account(name: str) -> Column:
        return Column("", arrow(book.accounts[name]).cast(pa.string()), book.account)

    def of_row(name: str) -> Column:
        return Column("", arrow(book.rows[name]).cast(pa.string()))

    contracts = [
        f"{row['instrument']},{row['symbol']},{day_text(row['expiry'])},{price_cell(row['strike'])},"
        f"{row['option_type'] or 'FF'}"
        for row in records(book.contracts)
    ]
    names = [
        same_cells(f"{day_text(day)},F", book),
        of_row("settlement_type"),
        of_account("clearing_member"),
        of_row("member_type"),
        of_account("trading_member"),
        of_row("account_type"),
        of_account("client"),
        Column("", pa.array(contracts, pa.string()), book.contract),
    ]
    return Lines([*names, *figures], ",", "\r\n")
