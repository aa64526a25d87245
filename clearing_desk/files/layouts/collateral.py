"""The collateral, funds and shares that clients and members have for margins and deliveries."""

from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.header_aliases import aliased
from clearing_desk.files.layouts.layout import Layout, Parts
from clearing_desk.files.layouts.plain import business_date, leave_out, plain_layout
from clearing_desk.market.contract import ACCOUNT, TRADING_MEMBER_KEY, account_text

HOLDING_HEADERS = ("holding", "holdings", "holding qty", "holding quantity", "shares held", "free balance")


def read_collateral(cells: Cells) -> Parts:
    columns = business_date(cells) | layout.account(cells, required=("client",))
    columns["amount"] = cells.number("collateral", 2, blank=Blank.REFUSED)
    cells.unique(columns, ["date", *ACCOUNT], account_text)
    return {"rows": cells.frame(columns)}


def read_funds(cells: Cells) -> Parts:
    columns = business_date(cells) | {"clearing_member": cells.code("clearing_member")}
    columns["amount"] = cells.number("funds_available", 2, blank=Blank.REFUSED)
    columns["clearing_house"] = cells.text("clearing_house", str.upper)
    cells.unique(columns, ["date", "clearing_member", "clearing_house"], lambda row: str(row["clearing_member"]))
    return {"rows": cells.frame(columns)}


def read_holdings(cells: Cells) -> Parts:
    leave_out(cells, cells.blank("holding"), "gives no holding, so that holding stays unknown")
    columns = business_date(cells) | layout.account(cells, required=("client",)) | {"symbol": cells.name("symbol")}
    columns["holding"] = cells.number("holding", 0, blank=Blank.ZERO)
    cells.unique(columns, ["date", *ACCOUNT, "symbol"], lambda row: f"{row['symbol']} of {account_text(row)}")
    return {"rows": cells.frame(columns)}


HOLDINGS = aliased("date", *ACCOUNT, "symbol") | {"holding": HOLDING_HEADERS}
LAYOUTS = (
    plain_layout("collateral", read_collateral, ["client", "collateral"], ["date", *TRADING_MEMBER_KEY]),
    plain_layout("funds available", read_funds, ["clearing_member", "funds_available"], ["date", "clearing_house"]),
    Layout("holdings", "holdings", HOLDINGS, ("client", "symbol", "holding"), read_holdings, plain=True),
)
