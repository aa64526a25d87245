"""The shares that each client has ready to deliver."""

from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.layout import Layout, Parts
from clearing_desk.files.layouts.plain import business_date, leave_out
from clearing_desk.files.layouts.spellings import spelled
from clearing_desk.market.contract import ACCOUNT, account_text

REQUIRED = ("client", "symbol", "holding")
HOLDING_HEADERS = ("holding", "holdings", "holding qty", "holding quantity", "shares held", "free balance")


def read_holdings(cells: Cells) -> Parts:
    leave_out(cells, cells.blank("holding"), "gives no holding, so that holding stays unknown")
    columns = business_date(cells) | layout.account(cells, required=("client",)) | {"symbol": cells.name("symbol")}
    columns["holding"] = cells.number("holding", 0, blank=Blank.ZERO)
    cells.unique(columns, ["date", *ACCOUNT, "symbol"], lambda row: f"{row['symbol']} of {account_text(row)}")
    return {"rows": cells.frame(columns)}


FIELDS = spelled("date", *ACCOUNT, "symbol") | {"holding": HOLDING_HEADERS}
LAYOUTS = (Layout("holdings", "holdings", FIELDS, REQUIRED, read_holdings, plain=True),)
