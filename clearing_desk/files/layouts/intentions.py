"""Intentions for the additional delivery centres."""

import numpy as np

from clearing_desk.basics.parsing import parse_moment
from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.layout import Parts
from clearing_desk.files.layouts.plain import plain_layout
from clearing_desk.market.contract import TRADING_MEMBER_KEY

SIDES = {"RECEIVE": "receive", "DELIVER": "deliver"}
STATUSES = {"STANDS": "stands", "CANCELLED": "cancelled", "CANCELED": "cancelled"}


def read_intentions(cells: Cells) -> Parts:
    """Read intentions, which the desk renumbers. Members may be blank; a premium may not, as it need not mean par."""
    columns = {"time": cells.text("time", parse_moment, required=True)} | layout.account(cells, required=("client",))
    columns |= {
        "symbol": cells.name("symbol"),
        "exchange": layout.exchange(cells),
        "centre": cells.text("centre", required=True),
        "side": cells.choice("side", SIDES),
        "quantity": cells.number("quantity", 0, blank=Blank.REFUSED),
        "premium": cells.number("premium", 4, blank=Blank.REFUSED, signed=True),
        "cancelled": np.asarray(cells.choice("status", STATUSES, required=False) == "cancelled", dtype=np.int64),
    }
    return {"rows": cells.frame(columns)}


_REQUIRED = ["time", "client", "symbol", "centre", "side", "quantity", "premium"]
_OPTIONAL = [*TRADING_MEMBER_KEY, "status", "number", "exchange", "market"]
LAYOUTS = (plain_layout("intentions", read_intentions, _REQUIRED, _OPTIONAL),)
