"""The EXISTING and ADJUSTED position files (NSCCL/CMPT/37508 and NCL/CMPT/46170, Annexure I)."""

import numpy as np
import pyarrow as pa

from clearing_desk.basics.arrays import arrow, group, records
from clearing_desk.basics.problem import refusal
from clearing_desk.basics.spelling import Day, day_text
from clearing_desk.basics.table import Column, exact
from clearing_desk.files.writing.csv_out import lines
from clearing_desk.market.book import Book


def _contract_text(contract: dict[str, object]) -> str:
    strike = exact(int(str(contract["strike"])), 4)
    if strike != round(strike, 2):
        raise refusal(
            "bad-value", f"The strike {strike} has more than the layout's two decimals.", "Correct the strike."
        )
    expiry, option_type = day_text(str(contract["expiry"])), contract["option_type"] or "FF"
    return f"{contract['instrument']},{contract['symbol']},{expiry},{strike:.2f},{option_type}"


def position_files(book: Book, day: Day, adjusted: bool, per: str) -> dict[str, bytes]:
    """One file for each clearing or trading member. The book's order, by account then contract, is the files' order."""
    member = group(book.accounts, [per])[0][book.account]
    order = np.argsort(member, kind="stable")
    book, zeros = book.select(order), np.zeros(len(book), dtype=np.int64)

    def same(text: str) -> Column:
        return Column("", pa.array([text]), zeros)

    def of_account(name: str) -> Column:
        return Column("", arrow(book.accounts[name]).cast(pa.string()), book.account)

    def of_row(name: str) -> Column:
        return Column("", arrow(book.rows[name]).cast(pa.string()))

    held = [
        Column("", Column(name, pa.array(book[name])).plain_values())
        for name in ("long", "long_value", "short", "short_value")
    ]
    nothing = same("0,0.00,0,0.00")
    columns = [
        same(f"{day_text(day)},F"), of_row("settlement_type"), of_account("clearing_member"), of_row("member_type"),
        of_account("trading_member"), of_row("account_type"), of_account("client"),
        Column("", pa.array([_contract_text(row) for row in records(book.contracts)]), book.contract),
        *([same("0"), nothing, *held] if adjusted else [same("1"), *held, nothing]),
    ]  # fmt: skip
    symbol, which = book.contracts["symbol"].iloc[0], "ADJUSTED" if adjusted else "EXISTING"
    files = {}
    for rows in np.split(np.arange(len(book)), np.flatnonzero(np.diff(member[order])) + 1):
        name = f"{symbol}_{book.accounts[per].iloc[int(book.account[rows[0]])]}_{which}_POSITIONS.CSV"
        files[name] = b"".join(lines([column.select(rows) for column in columns], ",", "\r\n"))
    return files
