"""The exchanges' daily price files, each read into the same table of quotes."""

from typing import Any

import numpy as np

from clearing_desk.basics.arrays import Ints, Mask, flags
from clearing_desk.files.layouts import layout, side_files
from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.header_aliases import UDIFF_CONTRACT, tagged
from clearing_desk.files.layouts.layout import Layout, Parts
from clearing_desk.market.contract import SERIES, series_text
from clearing_desk.market.quotes import quotes_from

UDIFF = UDIFF_CONTRACT | tagged(
    date="TradDt", price="SttlmPric", underlying="UndrlygPric", close="ClsPric", cash_series="SctySrs"
)
UDIFF_OPTIONAL = tagged(instrument_id="FinInstrmId", previous_close="PrvsClsgPric")
LEGACY_CONTRACT = tagged(
    instrument="INSTRUMENT", symbol="SYMBOL", expiry="EXPIRY_DT", strike="STRIKE_PR", option_type="OPTION_TYP"
)
LEGACY = LEGACY_CONTRACT | tagged(price="SETTLE_PR", date="TIMESTAMP")
MCX_WEB = tagged(
    date="Date",
    instrument="Instrument Name",
    symbol="Symbol",
    expiry="Expiry Date",
    option_type="Option Type",
    strike="Strike Price",
    close="Close",
)
MCX_WEB_OPTIONAL = tagged(previous_close="Previous Close")


def _price(cells: Cells, name: str, may_be_negative: Mask) -> Ints:
    """Read a price column. A blank or 0 means no price, since an exchange fills unused columns with 0."""
    prices = cells.number(name, 4, blank=Blank.UNKNOWN, signed=True)
    fix = "Check it: only a cash-settled commodity future can settle below zero."
    cells.reject((prices < 0) & ~may_be_negative, name, "bad-value", "is negative", fix)
    return prices


def _quotes(cells: Cells, exchange: str = "") -> Parts:
    side_files.leave_out_other_instruments(cells)
    columns: dict[str, Any] = {"date": cells.day("date"), **layout.contract(cells)}
    columns["settles"] = cells.day("settles", required=False)
    columns["lot"] = cells.number("lot", 0, blank=Blank.UNKNOWN)
    columns["instrument_id"] = cells.number("instrument_id", 0, blank=Blank.UNKNOWN)
    # An option on a future shows that future's price as its underlying's, and on its last day as its own.
    follows_commodity = flags(columns["instrument"].isin(["FUTCOM", "OPTFUT"]))
    columns |= {name: _price(cells, name, follows_commodity) for name in ("price", "underlying")}
    closes = {name: _price(cells, name, follows_commodity) for name in ("close", "previous_close")}
    is_future = flags(columns["option_type"] == "")
    columns["day_close"] = np.where(is_future, closes["close"], 0)
    columns["previous_close"] = np.where(is_future, closes["previous_close"], 0)
    if "price" not in cells:
        columns["close"] = closes["close"]
    cells.unique(columns, ["date", *SERIES, "exchange"], series_text)
    rows = cells.frame(columns)
    return {"rows": quotes_from(rows.assign(exchange=exchange) if exchange else rows)}


def read_udiff(cells: Cells) -> Parts:
    is_cash_market = cells.like("instrument", r"(?i)^\s*STK\s*$").any()
    return side_files.read_cash(cells) if is_cash_market else _quotes(cells)


def read_legacy(cells: Cells) -> Parts:
    return _quotes(cells, "NSE")


def read_mcx_web(cells: Cells) -> Parts:
    cause = "MCX's web bhavcopy has closes but no settlement prices, so only its listed strikes are used."
    cells.warn("no-price", cause, "Load the UDiFF bhavcopy or a prices file as well.")
    return _quotes(cells, "MCX")


LAYOUTS = (
    Layout("UDiFF bhavcopy", "bhavcopy", UDIFF | UDIFF_OPTIONAL, tuple(UDIFF), read_udiff),
    Layout("legacy F&O bhavcopy", "bhavcopy", LEGACY | tagged(close="CLOSE"), tuple(LEGACY), read_legacy),
    Layout("MCX web bhavcopy", "bhavcopy", MCX_WEB | MCX_WEB_OPTIONAL, tuple(MCX_WEB), read_mcx_web),
)
