"""Plain settlement prices and spot polls."""

from clearing_desk.basics.arrays import flags
from clearing_desk.basics.spelling import day_text
from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Cells
from clearing_desk.files.layouts.layout import Parts
from clearing_desk.files.layouts.plain import business_date, leave_out, plain_layout
from clearing_desk.market.contract import SERIES, series_text


def read_prices(cells: Cells) -> Parts:
    worthless = cells.like("settlement_price", r"^\s*0(?:[.,]0+)?\s*$") & cells.like("strike", "[1-9]")
    leave_out(cells, worthless, "gives an option a price of 0, which counts as none")
    columns = business_date(cells) | layout.series(cells, expiry_required=False)
    columns["price"] = cells.price("settlement_price", required=True)
    no_expiry = flags((columns["expiry"] == "") & (columns["option_type"] != ""))
    cells.reject(no_expiry, "expiry", "bad-value", "gives no expiry for an option", "Fill it in.")
    cells.unique(
        columns, ["date", *SERIES], lambda row: f"The price of {series_text(row) if row['expiry'] else row['symbol']}"
    )
    return {"rows": cells.frame(columns)}


def read_polls(cells: Cells) -> Parts:
    leave_out(cells, cells.like("spot_price", r"^[\s-]*$"), "has no spot price, so that day counts as not polled")
    columns = business_date(cells) | {"symbol": cells.name("symbol"), "price": cells.price("spot_price", required=True)}
    cells.unique(columns, ["date", "symbol"], lambda row: f"The poll of {row['symbol']} on {day_text(row['date'])}")
    return {"rows": cells.frame(columns)}


LAYOUTS = (
    plain_layout(
        "prices", read_prices, ["symbol", "expiry", "settlement_price"], ["date", "strike", "option_type", "contract"]
    ),
    plain_layout("spot polls", read_polls, ["date", "symbol", "spot_price"], []),
)
