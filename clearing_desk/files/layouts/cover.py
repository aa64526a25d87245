"""What stands against margins and the pay-in: collateral and funds available."""

from clearing_desk.files.layouts import layout
from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.layout import Parts
from clearing_desk.files.layouts.plain import business_date, plain_layout
from clearing_desk.market.contract import ACCOUNT, TRADING_MEMBER_KEY, account_text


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


LAYOUTS = (
    plain_layout("collateral", read_collateral, ["client", "collateral"], ["date", *TRADING_MEMBER_KEY]),
    plain_layout("funds available", read_funds, ["clearing_member", "funds_available"], ["date", "clearing_house"]),
)
