"""The day's trades: the plain table and UDiFF."""

from typing import Any

import numpy as np

from clearing_desk.basics.arrays import flags, frame_of, group
from clearing_desk.basics.spelling import counted
from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Cells
from clearing_desk.files.layouts.layout import Layout, Parts
from clearing_desk.files.layouts.spellings import UDIFF_CONTRACT, spelled, tagged
from clearing_desk.market.contract import ACCOUNT, SERIES

SIDES = {"BUY": "buy", "B": "buy", "SELL": "sell", "S": "sell"}
STATUSES = {name: name for name in ("OR", "MD", "CF", "RJ", "CN")}
UDIFF = UDIFF_CONTRACT | tagged(
    date="BizDt", clearing_member="ClrMmbId", trading_member="Brkr", client="ClntId", side="BuySellInd",
    quantity="TradQty", price="Pric", trade="UnqTradIdr", status="RptdTxSts",
)  # fmt: skip


def _trades(cells: Cells, required: tuple[str, ...]) -> dict[str, Any]:
    columns = {"date": cells.day("date", required="date" in cells)}
    sign = np.where(cells.choice("side", SIDES) == "buy", 1, -1)
    figures = {
        "quantity": sign * cells.number("quantity", 0, required=True),
        "price": cells.price("price", required=True),
    }
    return columns | layout.account(cells, required=required) | layout.contract(cells) | figures


def read_plain(cells: Cells) -> Parts:
    return {"rows": cells.frame(_trades(cells, tuple(ACCOUNT)), coded=True)}


def read_udiff(cells: Cells) -> Parts:
    # A trading member's own file leaves the clearing member out.
    columns = _trades(cells, tuple(ACCOUNT[1:]))
    status, trade = cells.choice("status", STATUSES, required=False), cells.text("trade", clean=r"^\w+$")
    # One id stands on both sides of a trade, and again when a side is modified, confirmed or cancelled.
    sides = frame_of(trade=trade, bought=columns["quantity"] > 0, **{name: columns[name] for name in SERIES})
    side, first = group(sides, list(sides.columns))
    revises = flags(status.isin(["MD", "CF", "CN"])) & flags(trade != "")
    cause, mend = "is a trade id that Excel has rounded", "Load the file as it came from the exchange."
    cells.reject(revises & cells.like("trade", r"(?i)\dE\+"), "trade", "ambiguous-value", cause, mend)
    latest = np.full(len(first), -1)
    latest[side[revises]] = np.flatnonzero(revises)
    superseded = (latest[side] >= 0) & (latest[side] != np.arange(len(cells)))
    void = superseded | flags(status.isin(["RJ", "CN"]))
    if void.any():
        cells.warn(
            "left-out", f"{counted(int(void.sum()), 'trade')} left out as rejected, cancelled or since modified."
        )
    cells.bad = cells.bad | void
    return {"rows": cells.frame(columns, coded=True)}


_NEEDED = (*ACCOUNT, "instrument", "symbol", "expiry", "side", "quantity", "price")
_PLAIN = spelled(*_NEEDED, "strike", "option_type", "contract", "date", "exchange")
LAYOUTS = (
    Layout("trades", "trades", _PLAIN, _NEEDED, read_plain, plain=True),
    Layout("UDiFF trades", "trades", UDIFF, tuple(UDIFF), read_udiff),
)
