"""The day's trades: the plain table and UDiFF."""

from typing import Any

import numpy as np

from clearing_desk.basics.arrays import flags, frame_of, group
from clearing_desk.basics.formatting import counted
from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.account_columns import leave_out_uncovered, plain_columns, refuse_negative
from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.header_aliases import UDIFF_CONTRACT, aliased, tagged
from clearing_desk.files.layouts.layout import Layout, Parts
from clearing_desk.market.contract import ACCOUNT, SERIES

SIDES = {"BUY": "buy", "B": "buy", "BOUGHT": "buy", "SELL": "sell", "S": "sell", "SOLD": "sell"}
STATUSES = {name: name for name in ("OR", "MD", "CF", "RJ", "CN")}
UDIFF = UDIFF_CONTRACT | tagged(
    date="BizDt", clearing_member="ClrMmbId", trading_member="Brkr", client="ClntId", side="BuySellInd",
    quantity="TradQty", price="Pric", trade="UnqTradIdr", status="RptdTxSts",
)  # fmt: skip


def _trades(cells: Cells, holders: dict[str, Any]) -> dict[str, Any]:
    """Read the trades' columns, none of which may be blank. A sale's quantity may have a minus sign."""
    is_sale = flags(cells.choice("side", SIDES) == "sell")
    quantity = cells.number("quantity", 0, blank=Blank.REFUSED, signed=True)
    cause, fix = "is negative, but the row is a purchase", "Correct the side or the sign."
    cells.reject((quantity < 0) & ~is_sale, "quantity", "bad-value", cause, fix)
    price = cells.number("price", 4, blank=Blank.REFUSED, signed=True)
    could_be_commodity_future = flags(holders["instrument"].isin(["FUTCOM", ""]) & (holders["option_type"] == ""))
    refuse_negative(cells, "price", price, could_be_commodity_future)
    fix = "Give the price, or leave the row out."
    cells.reject((price == 0) & ~could_be_commodity_future, "price", "bad-value", "is not a price", fix)
    date = cells.day("date", required="date" in cells)
    return {"date": date, **holders, "quantity": np.where(is_sale, -np.abs(quantity), quantity), "price": price}


def read_plain(cells: Cells) -> Parts:
    leave_out_uncovered(cells)
    return {"rows": cells.frame(_trades(cells, plain_columns(cells)), coded=True)}


def read_udiff(cells: Cells) -> Parts:
    leave_out_uncovered(cells)
    # A trading member's own file leaves the clearing member out.
    columns = _trades(cells, layout.trading_account(cells, required=tuple(ACCOUNT[1:])) | layout.contract(cells))
    status, trade = cells.choice("status", STATUSES, required=False), cells.text("trade", clean=r"^\w+$")
    # The same id is on both sides of a trade, and appears again when a side is modified, confirmed or cancelled.
    contract = {name: columns[name] for name in [*SERIES, "exchange"]}
    sides = frame_of(trade=trade, bought=columns["quantity"] > 0, **contract)
    side, first = group(sides, list(sides.columns))
    revises = flags(status.isin(["MD", "CF", "CN"])) & flags(trade != "")
    cause, fix = "is a trade id that Excel has rounded", "Load the file as it came from the exchange."
    cells.reject(revises & cells.like("trade", r"(?i)\dE\+"), "trade", "ambiguous-value", cause, fix)
    latest = np.full(len(first), -1)
    latest[side[revises]] = np.flatnonzero(revises)
    superseded = (latest[side] >= 0) & (latest[side] != np.arange(len(cells)))
    void = superseded | flags(status.isin(["RJ", "CN"]))
    if count := int(void.sum()):
        cells.warn("left-out", f"{counted(count, 'trade')} left out as rejected, cancelled or since modified.")
    cells.bad = cells.bad | void
    return {"rows": cells.frame(columns, coded=True)}


_NEEDED = ("client", "symbol", "expiry", "side", "quantity", "price")
_OPTIONAL = ("contract", "date", "exchange", "market", "account_type")
_PLAIN = aliased(*ACCOUNT, "instrument", *SERIES, "side", "quantity", "price", *_OPTIONAL)
LAYOUTS = (
    Layout("trades", "trades", _PLAIN, _NEEDED, read_plain, plain=True),
    Layout("UDiFF trades", "trades", UDIFF | tagged(account_type="ClntTp"), tuple(UDIFF), read_udiff),
)
