"""The small plain tables that an officer keeps."""

from collections.abc import Callable
from typing import Any

from clearing_desk.basics.arrays import Mask, flags
from clearing_desk.basics.parsing import parse_moment, parse_scaled
from clearing_desk.basics.spelling import day_text, grouped, plain
from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Cells
from clearing_desk.files.layouts.layout import Kind, Layout, Parts
from clearing_desk.files.layouts.spellings import spelled
from clearing_desk.market.contract import ACCOUNT, SERIES, account_text, series_text
from clearing_desk.market.product import PRODUCT_FIGURES, PRODUCT_TITLES

INSTRUCTIONS = {"CONTRARY": "contrary", "DO NOT EXERCISE": "contrary", "EXPLICIT": "explicit", "EXERCISE": "explicit"}
SIDES = {"RECEIVE": "receive", "DELIVER": "deliver"}
PRODUCT_FIELDS = list(PRODUCT_TITLES)


def _dated(cells: Cells) -> dict[str, Any]:
    return {"date": cells.day("date", required="date" in cells)}


def _options(cells: Cells) -> dict[str, Any]:
    columns = layout.series(cells)
    cells.reject(flags(columns["option_type"] == ""), "option_type", "bad-value", "names no option", "Write CE or PE.")
    return columns


def read_products(cells: Cells) -> Parts:
    """Fields stay text, in a standard spelling: the product itself validates them."""

    def column(name: str) -> Any:
        required = name in ("symbol", "rulebook", "lot_size", "multiplier")
        if name in PRODUCT_FIGURES:
            return cells.text(name, lambda text: plain(parse_scaled(text, 4, cells.mark)), required=required)
        return cells.text(name, required=required)

    keys = {
        "symbol": cells.name("symbol"),
        "exchange": layout.exchange(cells),
        "valid_from": cells.day("valid_from", required=False),
    }
    columns = {name: column(name) for name in PRODUCT_FIELDS if name in cells and name not in keys} | keys
    cells.unique(columns, list(keys), lambda row: str(row["symbol"]))
    return {"rows": cells.frame(columns)}


def _leave_out(cells: Cells, rows: Mask, why: str) -> None:
    if rows.any():
        others = f" The same goes for {grouped(int(rows.sum()) - 1)} more." if rows.sum() > 1 else ""
        cells.warn("left-out", f"Line {cells.line[rows][0]} {why}.{others}")
        cells.keep(~rows)


def read_prices(cells: Cells) -> Parts:
    worthless = cells.like("settlement_price", r"^\s*0(?:[.,]0+)?\s*$") & cells.like("strike", "[1-9]")
    _leave_out(cells, worthless, "gives an option a price of 0, which counts as none")
    columns = _dated(cells) | layout.series(cells, expiry_required=False)
    columns["price"] = cells.price("settlement_price", required=True)
    no_expiry = flags((columns["expiry"] == "") & (columns["option_type"] != ""))
    cells.reject(no_expiry, "expiry", "bad-value", "gives no expiry for an option", "Fill it in.")
    cells.unique(
        columns, ["date", *SERIES], lambda row: f"The price of {series_text(row) if row['expiry'] else row['symbol']}"
    )
    return {"rows": cells.frame(columns)}


def read_polls(cells: Cells) -> Parts:
    _leave_out(cells, cells.like("spot_price", r"^[\s-]*$"), "has no spot price, so that day counts as not polled")
    columns = _dated(cells) | {"symbol": cells.name("symbol"), "price": cells.price("spot_price", required=True)}
    cells.unique(columns, ["date", "symbol"], lambda row: f"The poll of {row['symbol']} on {day_text(row['date'])}")
    return {"rows": cells.frame(columns)}


def read_instructions(cells: Cells) -> Parts:
    columns = layout.account(cells, required=("client",)) | _options(cells)
    columns |= {"instruction": cells.choice("instruction", INSTRUCTIONS), "quantity": cells.number("quantity", 0)}
    return {"rows": cells.frame(columns | {"reason": cells.text("reason")})}


def read_ratios(cells: Cells) -> Parts:
    columns = _options(cells) | {
        name: cells.number(name, 0, required=True) for name in ("market_long", "market_exercised")
    }
    cells.reject(columns["market_long"] == 0, "market_long", "bad-value", "gives no ratio", "Give the open interest.")
    beyond = columns["market_exercised"] > columns["market_long"]
    cells.reject(beyond, "market_exercised", "bad-value", "is more than the market's long quantity", "Check both.")
    cells.unique(columns, SERIES, series_text)
    return {"rows": cells.frame(columns)}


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


def read_holidays(cells: Cells) -> Parts:
    columns = {"day": cells.day("date"), "holiday": cells.text("holiday"), "exchange": layout.exchange(cells)}
    return {"rows": cells.frame(columns)}


def read_collateral(cells: Cells) -> Parts:
    columns = _dated(cells) | layout.account(cells) | {"amount": cells.number("collateral", 2, required=True)}
    cells.unique(columns, ["date", *ACCOUNT], account_text)
    return {"rows": cells.frame(columns)}


def read_funds(cells: Cells) -> Parts:
    columns = _dated(cells) | {"clearing_member": cells.code("clearing_member")}
    columns["amount"] = cells.number("funds_available", 2, required=True)
    cells.unique(columns, ["date", "clearing_member"], lambda row: str(row["clearing_member"]))
    return {"rows": cells.frame(columns)}


def _layout(kind: Kind, read: Callable[[Cells], Parts], required: list[str], optional: list[str]) -> Layout:
    return Layout(kind, kind, spelled(*required, *optional), tuple(required), read, plain=True)


LAYOUTS = (
    _layout("products", read_products, PRODUCT_FIELDS[:4], PRODUCT_FIELDS[4:]),
    _layout(
        "prices", read_prices, ["symbol", "expiry", "settlement_price"], ["date", "strike", "option_type", "contract"]
    ),
    _layout("spot polls", read_polls, ["date", "symbol", "spot_price"], []),
    _layout(
        "instructions",
        read_instructions,
        ["client", *SERIES, "instruction", "quantity"],
        [*ACCOUNT[:2], "contract", "reason"],
    ),
    _layout("market ratios", read_ratios, [*SERIES, "market_long", "market_exercised"], ["contract"]),
    _layout("intentions", read_intentions, ["time", *ACCOUNT, "symbol", "centre", "side", "quantity", "premium"], []),
    _layout("holidays", read_holidays, ["date", "holiday"], ["exchange"]),
    _layout("collateral", read_collateral, [*ACCOUNT, "collateral"], ["date"]),
    _layout("funds available", read_funds, ["clearing_member", "funds_available"], ["date"]),
)
