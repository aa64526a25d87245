"""Intentions for the additional delivery centres."""

from clearing_desk.basics.parsing import parse_moment
from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Cells
from clearing_desk.files.layouts.layout import Parts
from clearing_desk.files.layouts.plain import plain_layout
from clearing_desk.market.contract import ACCOUNT

SIDES = {"RECEIVE": "receive", "DELIVER": "deliver"}


def read_intentions(cells: Cells) -> Parts:
    columns = {"time": cells.text("time", parse_moment, required=True)} | layout.account(cells)
    columns |= {
        "symbol": cells.name("symbol"),
        "centre": cells.text("centre", required=True),
        "side": cells.choice("side", SIDES),
        "quantity": cells.number("quantity", 0, required=True),
        "premium": cells.number("premium", 4, required=True, signed=True),
    }
    return {"rows": cells.frame(columns)}


LAYOUTS = (
    plain_layout(
        "intentions", read_intentions, ["time", *ACCOUNT, "symbol", "centre", "side", "quantity", "premium"], []
    ),
)
