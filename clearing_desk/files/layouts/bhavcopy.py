"""The exchanges' daily price files, each read into the same table of quotes."""

from typing import Any

import numpy as np

from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Cells
from clearing_desk.files.layouts.layout import Layout, Parts
from clearing_desk.files.layouts.spellings import UDIFF_CONTRACT, tagged
from clearing_desk.market.contract import INSTRUMENTS, SERIES, series_text
from clearing_desk.market.quotes import quotes_from

UDIFF = UDIFF_CONTRACT | tagged(
    date="TradDt", price="SttlmPric", underlying="UndrlygPric", close="ClsPric", cash_series="SctySrs"
)
UDIFF_EXTRA = tagged(instrument_id="FinInstrmId", previous_close="PrvsClsgPric")
LEGACY = tagged(
    instrument="INSTRUMENT", symbol="SYMBOL", expiry="EXPIRY_DT", strike="STRIKE_PR", option_type="OPTION_TYP",
    price="SETTLE_PR", date="TIMESTAMP",
)  # fmt: skip
MCX_WEB = tagged(
    date="Date", instrument="Instrument Name", symbol="Symbol", expiry="Expiry Date", option_type="Option Type",
    strike="Strike Price", close="Close",
)  # fmt: skip
CASH = {
    "symbol": ("SYMBOL",), "cash_series": ("SERIES",), "close": ("CLOSE", "CLOSE_PRICE"), "date": ("TIMESTAMP", "DATE1")
}  # fmt: skip


def _quotes(cells: Cells, exchange: str = "") -> Parts:
    other = cells.like("instrument", r"(?i)^\s*(?:FUT|OPT)[A-Z]{3}\s*$")
    other &= ~cells.like("instrument", rf"(?i)^\s*(?:{'|'.join(INSTRUMENTS)})\s*$")
    if other.any():
        cells.warn(
            "left-out", f"Rows of instruments such as {cells.raw('instrument', int(other.argmax()))} were left out."
        )
        cells.keep(~other)
    columns: dict[str, Any] = {"date": cells.day("date"), **layout.contract(cells)}
    columns |= {name: cells.price(name) for name in ("price", "underlying")}
    columns |= {"lot": cells.number("lot", 0), "settles": cells.day("settles", required=False)}
    if "price" not in cells:
        columns["close"] = cells.price("close")
    if "instrument_id" in cells:
        columns["instrument_id"] = cells.number("instrument_id", 0)
    cells.unique(columns, ["date", *SERIES], series_text)
    rows = cells.frame(columns)
    return {"rows": quotes_from(rows.assign(exchange=exchange) if exchange else rows)}


def read_udiff(cells: Cells) -> Parts:
    return read_cash(cells) if cells.like("instrument", r"(?i)^\s*STK\s*$").any() else _quotes(cells)


def read_legacy(cells: Cells) -> Parts:
    return _quotes(cells, "NSE")


def read_mcx_web(cells: Cells) -> Parts:
    cause = "MCX's web bhavcopy has closes but no settlement prices, so only its listed strikes are used."
    cells.warn("no-price", cause, "Load the UDiFF bhavcopy or a prices file as well.")
    return _quotes(cells, "MCX")


def read_cash(cells: Cells) -> Parts:
    cells.keep(cells.like("cash_series", r"(?i)^\s*EQ\s*$"))
    columns: dict[str, Any] = {"date": cells.day("date"), "symbol": cells.name("symbol"), "price": cells.price("close")}
    cells.unique(columns, ["date", "symbol"], lambda row: str(row["symbol"]))
    rows = cells.frame(columns)
    return {"rows": quotes_from(rows.assign(exchange="NSE", strike=np.int64(0)))}


LAYOUTS = (
    Layout("UDiFF bhavcopy", "bhavcopy", UDIFF | UDIFF_EXTRA, tuple(UDIFF), read_udiff),
    Layout("legacy F&O bhavcopy", "bhavcopy", LEGACY, tuple(LEGACY), read_legacy),
    Layout("MCX web bhavcopy", "bhavcopy", MCX_WEB, tuple(MCX_WEB), read_mcx_web),
    Layout("cash bhavcopy", "closes", CASH, tuple(CASH), read_cash),
)
