"""The exchange's position files: PS03 after expiry, and the EXISTING and ADJUSTED files of a corporate action.

None has a header, and lines end in CRLF. See the annexures of NSCCL/CMPT/37508 and NCL/CMPT/46170.
"""

import numpy as np
import pyarrow as pa

from clearing_desk.basics.arrays import Ints, Mask, arrow, flags, ints, records
from clearing_desk.basics.formatting import Day, day_text, figure, plain
from clearing_desk.basics.problem import refusal
from clearing_desk.basics.table import Column, rows_by_text
from clearing_desk.files.writing.csv_out import Lines, by_distinct_values
from clearing_desk.files.writing.disk import name_parts
from clearing_desk.market.book import Book
from clearing_desk.market.money import PAISA, PRICE_PLACES

WITH_VALUES = ("opening_long", "opening_short", "bought", "sold", "long", "short")
CLOSING = ("closing_long", "closing_short")
MONEY = ("premium", "mark_to_market", "final_settlement", "exercise")
FINAL_NIL = "00"
"""How a final nil is written. A file that shows no exercise or assignment would be taken for a provisional one."""


def price_cell(price: int) -> str:
    """Format a price with two decimals, or more if it has them."""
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
    """Return the lines. The book needs the `TYPES` columns; `figures` start at the corporate-action level."""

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


def position_file_name(code: str, day: Day, *, says_trading_member: bool = False) -> str:
    return f"F_PS03_{'TM_' if says_trading_member else ''}{code}_{day[8:10]}{day[5:7]}{day[:4]}.CSV"


def _with_text(cells: Column, rows: Mask, text: str) -> Column:
    index: Ints = np.where(rows, len(cells.values), cells.spread(np.arange(len(cells.values))))
    return Column("", pa.concat_arrays([cells.values, pa.array([text])]), index)


def position_file_lines(book: Book, day: Day, final_nil: Mask) -> Lines:
    """Return the lines of a PS03. A price that is not known is blank, and so is money that the book has no column for.

    The rows must have each quantity with its `_value` in paise, and the contracts a `price` if they are `priced`.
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


def action_file_name(symbol: str, member: str, adjusted: bool) -> str:
    return f"{symbol}_{member}_{'ADJUSTED' if adjusted else 'EXISTING'}_POSITIONS.CSV"


def files_by_member(book: Book, day: Day, adjusted: bool, per: str) -> dict[str, bytes]:
    """Return each clearing or trading member's file, by code. Rows keep the book's order: account, then contract."""
    strikes = ints(book.contracts, "strike")
    if (too_fine := strikes[strikes % PAISA != 0]).size:
        cause = f"The strike {plain(too_fine[0])} has more than the layout's two decimals."
        raise refusal("bad-value", cause, "Correct the strike.")
    long = [quantity_cells(book["long"]), money_cells(book["long_value"])]
    short = [quantity_cells(book["short"]), money_cells(book["short_value"])]
    held = long + short
    nothing = same_cells("0,0.00,0,0.00", book)
    figures = [same_cells("0", book), nothing, *held] if adjusted else [same_cells("1", book), *held, nothing]
    lines = position_lines(book, day, figures)
    members = rows_by_text(Column(per, arrow(book.accounts[per]), book.account))
    return {code: b"".join(lines.of(rows)) for code, rows in members.items()}


def position_files(book: Book, day: Day, adjusted: bool, per: str) -> dict[str, bytes]:
    """Return the files of `files_by_member`, by file name."""
    files = files_by_member(book, day, adjusted, per)
    symbol, names = book.contracts["symbol"].iloc[0], name_parts(files)
    return {action_file_name(symbol, names[code], adjusted): data for code, data in files.items()}
