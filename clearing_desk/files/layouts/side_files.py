"""NSE's smaller files: closes, futures' settlement prices, lot sizes and the list of corporate actions."""

import re
from typing import Any

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import flags, frame_from, take
from clearing_desk.basics.formatting import day_text
from clearing_desk.basics.parsing import BadValue, bare, parse_day, tidy
from clearing_desk.basics.problem import refusal
from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.header_aliases import tagged
from clearing_desk.files.layouts.layout import Layout, Parts
from clearing_desk.market.contract import EXPIRY, FUTURES, INSTRUMENTS, NOT_COVERED
from clearing_desk.market.quotes import filled

_CLOSE_AND_DATE = {"close": ("CLOSE", "CLOSE_PRICE"), "date": ("TIMESTAMP", "DATE1")}
CASH = tagged(symbol="SYMBOL", cash_series="SERIES") | _CLOSE_AND_DATE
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
    """Leave out instruments that the desk does not cover. Refuse a file of only currency or interest-rate rows."""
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
    """Read closing prices. A blank or 0 means that there is no close."""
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
    """Read settlement prices; a blank or 0 is none. With no strikes, an options row can give only the final price."""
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


def month_of(header: str) -> str:
    """Return YYYY-MM for a header such as FEB-23, which Excel saves as the first of the month, or an empty string."""
    try:
        day = parse_day(f"1-{header}" if re.fullmatch(r"[A-Za-z]{3}[- ]\d\d(\d\d)?", tidy(header)) else header)
    except BadValue:
        return ""
    return day[:7] if day.endswith("-01") else ""


def read_lot_file(cells: Cells) -> Parts:
    """Read fo_mktlots.csv, which has a lot for each symbol and expiry month."""
    months = sorted(name for name in cells.columns if re.fullmatch(r"\d{4}-\d\d", name))
    if not months:
        fix = "The headers after SYMBOL read like FEB-23."
        cells.reject(np.ones(len(cells), dtype=bool), "symbol", "unknown-layout", "has no month beside it", fix)
        return {"rows": frame_from([], {"symbol": str, "month": str, "lot": int, "line": int})}
    symbols = cells.name("symbol")
    # A blank month has no contract, and so no lot.
    lots = {month: cells.number(month, 0, blank=Blank.UNKNOWN) for month in months}
    cells.unique({"symbol": symbols}, ["symbol"], lambda row: str(row["symbol"]))
    rows = pd.concat([cells.frame({"symbol": symbols, "lot": lots[month]}).assign(month=month) for month in months])
    return {"rows": take(rows, rows["lot"].to_numpy() > 0)}


def read_action_list(cells: Cells) -> Parts:
    """Read the list of corporate actions. Their terms are free text, which the rules read later."""
    columns = {
        "symbol": cells.name("symbol"),
        "purpose": cells.text("purpose"),
        "face_value": cells.price("face_value", blank=Blank.UNKNOWN),
        "ex_date": cells.day("ex_date", required=False),
    }
    return {"rows": cells.frame(columns)}


LOTS = tagged(name="UNDERLYING", symbol="SYMBOL")
ACTIONS = tagged(symbol="SYMBOL", purpose="PURPOSE", face_value="FACE VALUE", ex_date="EX-DATE")
LAYOUTS = (
    Layout("cash bhavcopy", "closes", CASH, tuple(CASH), read_cash),
    Layout("index closes", "closes", INDEX_CLOSES, tuple(INDEX_CLOSES), read_index_closes),
    Layout("F&O settlement prices", "closes", SETTLEMENT, tuple(SETTLEMENT), read_settlement_prices),
    Layout("NSE lot sizes", "lots", LOTS, tuple(LOTS), read_lot_file, other_field=month_of),
    Layout("NSE corporate-action list", "coming actions", ACTIONS, tuple(ACTIONS), read_action_list),
)
