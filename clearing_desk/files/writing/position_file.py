"""The position file after expiry, in the 37 columns of the PS03 layout."""

import numpy as np
import pyarrow as pa

from clearing_desk.basics.arrays import Ints, Mask, flags, ints
from clearing_desk.basics.spelling import Day
from clearing_desk.basics.table import Column
from clearing_desk.files.writing.csv_out import Lines
from clearing_desk.files.writing.exchange_rows import (
    money_cells,
    position_lines,
    price_cell,
    quantity_cells,
    same_cells,
)
from clearing_desk.market.book import Book

WITH_VALUES = ("opening_long", "opening_short", "bought", "sold", "long", "short")
CLOSING = ("closing_long", "closing_short")
MONEY = ("premium", "mark_to_market", "final_settlement", "exercise")
FINAL_NIL = "00"
"""A file that shows no exercise or assignment would be taken for a provisional one, so a final nil is written thus."""


def position_file_name(code: str, day: Day, *, says_trading_member: bool = False) -> str:
    return f"F_PS03_{'TM_' if says_trading_member else ''}{code}_{day[8:10]}{day[5:7]}{day[:4]}.CSV"


def _with_text(cells: Column, rows: Mask, text: str) -> Column:
    index: Ints = np.where(rows, len(cells.values), cells.spread(np.arange(len(cells.values))))
    return Column("", pa.concat_arrays([cells.values, pa.array([text])]), index)


def position_file_lines(book: Book, day: Day, final_nil: Mask) -> Lines:
    """The rows have each quantity with its `_value` in paise, and the contracts a `price` if they are `priced`.

    A price that is not known is blank, and so is money for which the book has no column.
    """

    def money(name: str) -> Column:
        return money_cells(book[name]) if name in book.rows else same_cells("", book)

    def with_values(names: tuple[str, ...]) -> list[Column]:
        return [cells for name in names for cells in (quantity_cells(book[name]), money(f"{name}_value"))]

    quoted = zip(ints(book.contracts, "price").tolist(), flags(book.contracts["priced"]), strict=True)
    prices = pa.array([price_cell(price) if is_known else "" for price, is_known in quoted], pa.string())
    figures = [
        same_cells("0", book),
        *with_values(WITH_VALUES),
        _with_text(quantity_cells(book["exercised"]), final_nil, FINAL_NIL),
        quantity_cells(book["assigned"]),
        *with_values(CLOSING),
        Column("", prices, book.contract),
        *map(money, MONEY),
    ]
    return position_lines(book, day, figures)
