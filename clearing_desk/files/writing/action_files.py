"""The EXISTING and ADJUSTED position files (NSCCL/CMPT/37508 and NCL/CMPT/46170, Annexure I)."""

from clearing_desk.basics.arrays import arrow, ints
from clearing_desk.basics.problem import refusal
from clearing_desk.basics.spelling import Day, plain
from clearing_desk.basics.table import Column
from clearing_desk.files.writing.exchange_rows import money_cells, position_lines, quantity_cells, same_cells
from clearing_desk.files.writing.names import name_parts
from clearing_desk.files.writing.shares import rows_by_text
from clearing_desk.market.book import Book
from clearing_desk.market.money import PAISA


def action_file_name(symbol: str, member: str, adjusted: bool) -> str:
    return f"{symbol}_{member}_{'ADJUSTED' if adjusted else 'EXISTING'}_POSITIONS.CSV"


def files_by_member(book: Book, day: Day, adjusted: bool, per: str) -> dict[str, bytes]:
    """By the code of each clearing or trading member. The rows keep the book's order, by account then contract."""
    strikes = ints(book.contracts, "strike")
    if (too_fine := strikes[strikes % PAISA != 0]).size:
        cause = f"The strike {plain(too_fine[0])} has more than the layout's two decimals."
        raise refusal("bad-value", cause, "Correct the strike.")
    held = [
        quantity_cells(book["long"]),
        money_cells(book["long_value"]),
        quantity_cells(book["short"]),
        money_cells(book["short_value"]),
    ]
    nothing = same_cells("0,0.00,0,0.00", book)
    figures = [same_cells("0", book), nothing, *held] if adjusted else [same_cells("1", book), *held, nothing]
    lines = position_lines(book, day, figures)
    members = rows_by_text(Column(per, arrow(book.accounts[per]), book.account))
    return {code: b"".join(lines.of(rows)) for code, rows in members.items()}


def position_files(book: Book, day: Day, adjusted: bool, per: str) -> dict[str, bytes]:
    """The same files, by their names."""
    files = files_by_member(book, day, adjusted, per)
    symbol, names = book.contracts["symbol"].iloc[0], name_parts(files)
    return {action_file_name(symbol, names[code], adjusted): data for code, data in files.items()}
