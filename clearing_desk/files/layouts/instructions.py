"""Clients' instructions, and the market's exercise ratios."""

from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Cells
from clearing_desk.files.layouts.layout import Parts
from clearing_desk.files.layouts.plain import option_series, plain_layout
from clearing_desk.market.contract import ACCOUNT, SERIES, series_text

INSTRUCTIONS = {"CONTRARY": "contrary", "DO NOT EXERCISE": "contrary", "EXPLICIT": "explicit", "EXERCISE": "explicit"}


def read_instructions(cells: Cells) -> Parts:
    columns = layout.account(cells, required=("client",)) | option_series(cells)
    columns |= {"instruction": cells.choice("instruction", INSTRUCTIONS), "quantity": cells.number("quantity", 0)}
    return {"rows": cells.frame(columns | {"reason": cells.text("reason")})}


def read_ratios(cells: Cells) -> Parts:
    columns = option_series(cells) | {
        name: cells.number(name, 0, required=True) for name in ("market_long", "market_exercised")
    }
    cells.reject(columns["market_long"] == 0, "market_long", "bad-value", "gives no ratio", "Give the open interest.")
    beyond = columns["market_exercised"] > columns["market_long"]
    cells.reject(beyond, "market_exercised", "bad-value", "is more than the market's long quantity", "Check both.")
    cells.unique(columns, SERIES, series_text)
    return {"rows": cells.frame(columns)}


LAYOUTS = (
    plain_layout(
        "instructions",
        read_instructions,
        ["client", *SERIES, "instruction", "quantity"],
        [*ACCOUNT[:2], "contract", "reason"],
    ),
    plain_layout("market ratios", read_ratios, [*SERIES, "market_long", "market_exercised"], ["contract"]),
)
