"""NSE's closes of stocks and indices, and its file of futures' settlement prices."""

from typing import Any

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import flags
from clearing_desk.basics.parsing import bare
from clearing_desk.basics.problem import refusal
from clearing_desk.basics.spelling import day_text
from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.layout import Layout, Parts
from clearing_desk.files.layouts.spellings import tagged
from clearing_desk.market.contract import EXPIRY, FUTURES, INSTRUMENTS, NOT_COVERED
from clearing_desk.market.quotes import filled

CASH = {
    "symbol": ("SYMBOL",),
    "cash_series": ("SERIES",),
    "close": ("CLOSE", "CLOSE_PRICE"),
    "date": ("TIMESTAMP", "DATE1"),
}
INDEX_CLOSES = tagged(symbol="Index Name", date="Index Date", close="Closing Index Value")
SETTLEMENT = tagged(
    date="DATE", instrument="INSTRUMENT", symbol="UNDERLYING", expiry="EXPIRY DATE", price="MTM SETTLEMENT PRICE"
)

INDEX_SYMBOLS = {
    "NIFTY 50": "NIFTY",
    "NIFTY BANK": "BANKNIFTY",
    "NIFTY FINANCIAL SERVICES": "FINNIFTY",
    "NIFTY MIDCAP SELECT": "MIDCPNIFTY",
    "NIFTY NEXT 50": "NIFTYNXT50",
}
"""The indices that have derivatives, by their names in the file of closes."""


def leave_out_other_instruments(cells: Cells) -> None:
    """An exchange's file of prices may list more than the desk covers. A file of nothing else is refused."""
    is_currency = cells.says("instrument", *NOT_COVERED)
    if len(cells) and is_currency.all():
        cause = "It holds currency or interest-rate derivatives, and those are not covered."
        raise refusal("not-covered", cause, "Leave it out.", file=cells.file)
    is_other = cells.like("instrument", r"(?i)^\s*(?:FUT|OPT)[A-Z]{3}\s*$") & ~cells.says("instrument", *INSTRUMENTS)
    left_out = is_currency | is_other
    if left_out.any():
        example = cells.raw("instrument", int(left_out.argmax()))
        cells.warn("left-out", f"Rows of instruments such as {example} are not covered, and were left out.")
        cells.keep(~left_out)


def _closes(cells: Cells, symbols: "pd.Series[str]") -> Parts:
    """A blank or 0 is no close."""
    columns = {"date": cells.day("date"), "symbol": symbols, "price": cells.price("close", blank=Blank.UNKNOWN)}
    cells.unique(columns, ["date", "symbol"], lambda row: str(row["symbol"]))
    return {"rows": filled(cells.frame(columns).assign(exchange="NSE"))}


def read_cash(cells: Cells) -> Parts:
    cells.keep(cells.like("cash_series", r"(?i)^\s*EQ\s*$"))
    return _closes(cells, cells.name("symbol"))


def _index_symbol(name: str) -> str:
    return INDEX_SYMBOLS.get(" ".join(bare(name).upper().split()), "")


def read_index_closes(cells: Cells) -> Parts:
    has_derivatives = cells.where("symbol", lambda name: bool(_index_symbol(name)))
    if len(cells) and not has_derivatives.any():
        cause = "It has none of the indices that derivatives are written on, such as Nifty 50."
        raise refusal("empty-file", cause, "Load the whole of NSE's ind_close_all file.", file=cells.file)
    cells.keep(has_derivatives)
    return _closes(cells, cells.text("symbol", _index_symbol))


def read_settlement_prices(cells: Cells) -> Parts:
    """It has no strikes, so a row for options can only give their final price. A blank or 0 is no price."""
    leave_out_other_instruments(cells)
    columns: dict[str, Any] = {
        "date": cells.day("date"),
        "instrument": cells.choice("instrument", INSTRUMENTS),
        "symbol": cells.name("symbol"),
        "expiry": cells.day("expiry"),
        "price": cells.price("price", blank=Blank.UNKNOWN),
    }
    cells.unique(columns, ["date", "instrument", *EXPIRY], lambda row: f"{row['symbol']} {day_text(row['expiry'])}")
    rows = cells.frame(columns)
    is_future = flags(rows["instrument"].isin(FUTURES))
    is_final = ~is_future & flags(rows["expiry"] == rows["date"])
    prices = {"price": np.where(is_future, rows["price"], 0), "final": np.where(is_final, rows["price"], 0)}
    return {"rows": filled(rows.assign(**prices, settles=rows["expiry"], exchange="NSE"))}


LAYOUTS = (
    Layout("cash bhavcopy", "closes", CASH, tuple(CASH), read_cash),
    Layout("index closes", "closes", INDEX_CLOSES, tuple(INDEX_CLOSES), read_index_closes),
    Layout("F&O settlement prices", "closes", SETTLEMENT, tuple(SETTLEMENT), read_settlement_prices),
)
