"""Plain settlement prices and spot polls, and the desk's own tables of them."""

from typing import Any

from clearing_desk.basics.arrays import flags
from clearing_desk.basics.formatting import day_text
from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.header_aliases import aliased, tagged
from clearing_desk.files.layouts.layout import Layout, Parts
from clearing_desk.files.layouts.plain import business_date, leave_out, plain_layout
from clearing_desk.market.contract import EXPIRY, SERIES, series_text

NOT_POLLED = ("NOT POLLED", "NO POLL", "NIL")


def _priced_thing(row: dict[str, Any]) -> str:
    return f"The price of {series_text(row) if row['expiry'] else row['symbol']}"


def read_prices(cells: Cells) -> Parts:
    """Read prices, refusing blanks. A blank expiry means the underlying. The loader checks a future at 0 or less."""
    is_option = cells.like("strike", "[1-9]") | cells.like("contract", r"(?i)\d\s*[CP]E\s*$|\d[CP]E?\d")
    worthless = cells.like("settlement_price", r"^\s*0(?:[.,]0+)?\s*$") & is_option
    leave_out(cells, worthless, "gives an option a price of 0, which counts as none")
    columns = business_date(cells) | layout.series(cells, expiry_required=False)
    columns["exchange"] = layout.exchange(cells)
    columns["price"] = cells.number("settlement_price", 4, blank=Blank.REFUSED, signed=True)
    no_expiry = flags((columns["expiry"] == "") & (columns["option_type"] != ""))
    cells.reject(no_expiry, "expiry", "bad-value", "gives no expiry for an option", "Fill it in.")
    is_future = flags((columns["expiry"] != "") & (columns["option_type"] == ""))
    fix = "Check it: only a cash-settled commodity future can settle at zero or below."
    cells.reject((columns["price"] <= 0) & ~is_future, "settlement_price", "bad-value", "is not a price", fix)
    cells.unique(columns, ["date", "exchange", *SERIES], _priced_thing)
    return {"rows": cells.frame(columns)}


def read_final_prices(cells: Cells) -> Parts:
    """Read final prices. The expiry is the options', so no row prices a future. A blank price remains missing."""
    leave_out(cells, cells.blank("price"), "has no final settlement price")
    if cells.like("status", "(?i)provisional").any():
        cause = "It has prices that were provisional. Loaded from this table they count as your own, and final."
        cells.warn("provisional", cause, "Undo this unless you have checked them.")
    columns = business_date(cells) | {
        "exchange": layout.exchange(cells),
        "symbol": cells.name("symbol"),
        "expiry": cells.day("expiry"),
        "price": cells.number("price", 4, blank=Blank.REFUSED, signed=True),
        "future_expiry": cells.day("future_expiry", required=False),
    }
    cells.unique(columns, ["date", "exchange", *EXPIRY], lambda row: f"The final price of {row['symbol']}")
    return {"rows": cells.frame(columns)}


def read_polls(cells: Cells) -> Parts:
    """Read spot polls. A blank price means that the day was not polled."""
    not_polled = cells.blank("spot_price") | cells.says("spot_price", *NOT_POLLED)
    columns = business_date(cells) | {
        "exchange": layout.exchange(cells),
        "symbol": cells.name("symbol"),
        "price": cells.number("spot_price", 4, blank=Blank.UNKNOWN, words=NOT_POLLED),
        "not_polled": not_polled.astype(int),
    }
    fix = "Give the price, or leave the cell blank if there was no poll."
    cells.reject((columns["price"] == 0) & ~not_polled, "spot_price", "bad-value", "is not a price", fix)
    keys = ["date", "exchange", "symbol"]
    cells.unique(columns, keys, lambda row: f"The poll of {row['symbol']} on {day_text(row['date'])}")
    return {"rows": cells.frame(columns)}


def read_polls_table(cells: Cells) -> Parts:
    """Read the desk's own table of polls, dropping missing ones: they are blank too, but do not mean not polled."""
    cells.keep(~(cells.blank("spot_price") & cells.like("status", r"(?i)^\s*missing\s*$")))
    return read_polls(cells)


_PRICES_TABLE = aliased("symbol", "expiry") | tagged(settlement_price="price", source="source")
_POLLS_TABLE = aliased("symbol", "date") | tagged(spot_price="price", name="name", status="status")
_FUTURE = {"future_expiry": ("future_expiry", "future")}
_FINAL_PRICES_TABLE = aliased("symbol", "expiry") | tagged(price="price") | _FUTURE | tagged(rulebook="rulebook")
_WHERE = aliased("date", "exchange", "market")
_FINAL_FIELDS = _FINAL_PRICES_TABLE | _WHERE | tagged(source="source", status="status")
_PRICES_OPTIONAL = ["date", "strike", "option_type", "contract", "exchange"]

FINAL_PRICES = Layout("final settlement prices", "prices", _FINAL_FIELDS, tuple(_FINAL_PRICES_TABLE), read_final_prices)
LAYOUTS = (
    plain_layout("prices", read_prices, ["symbol", "expiry", "settlement_price"], _PRICES_OPTIONAL),
    plain_layout("spot polls", read_polls, ["date", "symbol", "spot_price"], ["exchange"]),
    FINAL_PRICES,
    Layout(
        "the desk's table of prices",
        "prices",
        _PRICES_TABLE | _WHERE,
        tuple(_PRICES_TABLE),
        read_prices,
        unless=("future_expiry", "future", "strike", "quantity"),
    ),
    Layout("the desk's table of polls", "spot polls", _POLLS_TABLE | _WHERE, tuple(_POLLS_TABLE), read_polls_table),
)
