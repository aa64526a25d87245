"""Clients' instructions, and the market's exercise ratios."""

from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.layout import Parts
from clearing_desk.files.layouts.plain import option_series, plain_layout
from clearing_desk.market.contract import SERIES, TRADING_MEMBER_KEY, series_text

_CONTRARY = (
    "CONTRARY, CONTRARY INSTRUCTION, DNE, DO NOT EXERCISE, DON'T EXERCISE, DONT EXERCISE, NOT TO EXERCISE, "
    "DO NOT DEVOLVE, DON'T DEVOLVE, NOT TO DEVOLVE"
)
_EXPLICIT = "EXPLICIT, EXPLICIT INSTRUCTION, EXERCISE, TO EXERCISE, DEVOLVE"
INSTRUCTIONS = dict.fromkeys(_CONTRARY.split(", "), "contrary") | dict.fromkeys(_EXPLICIT.split(", "), "explicit")
WHOLE_POSITION = ("ALL", "FULL")


def read_instructions(cells: Cells) -> Parts:
    """Read instructions. A blank quantity is refused: guessing all or none could go against the client's word."""
    columns = layout.account(cells, required=("client",)) | option_series(cells)
    columns |= {
        "instruction": cells.choice("instruction", INSTRUCTIONS),
        "quantity": cells.number("quantity", 0, blank=Blank.REFUSED, words=WHOLE_POSITION),
        "whole": cells.says("quantity", *WHOLE_POSITION),
        "reason": cells.text("reason"),
        "exchange": layout.exchange(cells),
    }
    return {"rows": cells.frame(columns)}


def read_ratios(cells: Cells) -> Parts:
    columns = option_series(cells) | {
        name: cells.number(name, 0, blank=Blank.REFUSED) for name in ("market_long", "market_exercised")
    }
    cells.reject(columns["market_long"] == 0, "market_long", "bad-value", "gives no ratio", "Give the open interest.")
    beyond = columns["market_exercised"] > columns["market_long"]
    cells.reject(beyond, "market_exercised", "bad-value", "is more than the market's long quantity", "Check both.")
    columns["exchange"] = layout.exchange(cells)
    cells.unique(columns, [*SERIES, "exchange"], series_text)
    return {"rows": cells.frame(columns)}


_WHERE = ["exchange", "market"]
_REQUIRED = ["client", *SERIES, "instruction", "quantity"]
LAYOUTS = (
    plain_layout("instructions", read_instructions, _REQUIRED, [*TRADING_MEMBER_KEY, "contract", "reason", *_WHERE]),
    plain_layout("market ratios", read_ratios, [*SERIES, "market_long", "market_exercised"], ["contract", *_WHERE]),
)
