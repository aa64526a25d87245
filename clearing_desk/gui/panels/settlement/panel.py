"""Settlement: who pays what and who delivers what, by when."""

from collections.abc import Sequence
from functools import partial

import pyarrow.compute as pc

from clearing_desk.basics.formatting import day_text
from clearing_desk.basics.table import Column, Table
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import named_table, result_names
from clearing_desk.desk.settlement import centres
from clearing_desk.gui.grid.desk_table import DeskTable, View
from clearing_desk.gui.panels.inputs.price_forms import type_price
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.panels.settlement import forms
from clearing_desk.gui.parts.charts import Chart
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.market.contract import ACCOUNT, TRADING_MEMBER_KEY

NO_MONEY = "No money moves on this date."
NO_DELIVERY = "Nothing is delivered on this date."
NO_LEVY = "No levy is owed.\nLevies fall on the day's trading, on exercise and on the delivery of shares."
NO_INTENTION = (
    "No intention has been entered.\nThey come on E+1 for options in goods; "
    "without one, all settles at the basis centre."
)
NO_MATCH = "No intentions match.\nThis shows the result as if the window closed now."
NO_SUPPLEMENTARY = "There is no supplementary settlement."
OCCASIONAL_TABS = ("open-deliveries", "intentions", "matches", "centre-deliveries")
OFTEN_EMPTY = ("supplementary", "funds_available", "shortfall", "penalty", "status", "due_status", "rate_status")


def _is_empty(column: Column) -> bool:
    if column.name == "supplementary":
        return not column.numbers().any()
    if column.heading.kind.is_number:
        return bool(column.values.null_count == len(column.values))
    return not column.spread(pc.not_equal(column.values, "").to_numpy(zero_copy_only=False)).any()


def _view(name: str, title: str = "", empty: str = "", keys: Sequence[str] = ()) -> View:
    """Return a view without this date's empty columns and with the due date last, so that the figures fit."""

    def read(today: BusinessDate) -> Table:
        table = named_table(today, name)
        unused = [column.name for column in table.columns if column.name in OFTEN_EMPTY and _is_empty(column)]
        used = [shown for shown in table.names if shown not in unused]
        return table.only(sorted(used, key=lambda shown: shown in ("due", "due_status")))

    return View(name, title, empty, keys, read, hide=["direction"])


def _occasional_tabs_needed(today: BusinessDate) -> set[str]:
    needed = set(result_names(today))
    if centres.goods(today) or today.own_rows("intentions"):
        needed |= {"intentions", "matches", "centre-deliveries"}
    return needed


class SettlementPanel(Panel):
    step = "settlement"
    title = "Settlement"
    group = "Close"
    shortcut = "Ctrl+6"
    manual_page = "settlement"
    guide = (
        "Premium, mark to market and exercise cash net into one pay-in or pay-out for each clearing member at each "
        "clearing house. A positive amount is received. Levies stand apart from it.\nOpen a row to go down to "
        "trading member, client and contract."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self.add_onward()
        self._houses: list[str] = []
        self._has_funds = False
        self.chart = Chart("Pay-in and pay-out by clearing member, ₹", "Pay-out", "Pay-in")
        self.chart.setFixedHeight(170)
        self.chart.hide()
        self._add_funds()
        self._add_deliveries()
        self._add_levies()
        self._add_centres()
        supplementary = self.add_tab("Supplementary", View("cash-entries", empty=NO_SUPPLEMENTARY))
        supplementary.add_action("Add…", lambda: forms.enter_supplementary(self, self._houses))
        self.body.addWidget(self.chart)  # below the tabs, so that they stay put when it comes and goes
        self._show_tabs(set())
        self.tabs.currentChanged.connect(self._show_chart)

    def _add_funds(self) -> None:
        house = ["clearing_house"]
        funds = self.add_tab(
            "Funds",
            _view("funds", "Clearing members", NO_MONEY, ACCOUNT[:1] + house),
            _view("trading-member-funds", "Trading members", NO_MONEY, TRADING_MEMBER_KEY + house),
            _view("client-funds", "Clients", NO_MONEY, ACCOUNT + house),
            _view("contract-funds", "Contracts", NO_MONEY),
        )
        funds.add_action("Type a price…", lambda: type_price(self, {}))
        funds.add_row_action("Funds available…", lambda row: forms.enter_funds_available(self, row))

    def _add_deliveries(self) -> None:
        product = ["symbol", "exchange"]
        self.add_tab(
            "Deliveries",
            _view("member-deliveries", "Clearing members", NO_DELIVERY, ACCOUNT[:1] + product),
            _view("trading-member-deliveries", "Trading members", NO_DELIVERY, TRADING_MEMBER_KEY + product),
            _view("deliveries", "Clients", NO_DELIVERY),
        )
        earlier = self.add_tab("Still due", _view("open-deliveries", empty="No earlier delivery is still to come."))
        earlier.set_hint("Deliveries of earlier dates that are not yet due.")

    def _add_levies(self) -> None:
        levies = self.add_tab(
            "Levies",
            _view("member-levies", "Clearing members", NO_LEVY, [*ACCOUNT[:1], "levy"]),
            _view("trading-member-levies", "Trading members", NO_LEVY, [*TRADING_MEMBER_KEY, "levy"]),
            _view("client-levies", "Clients", NO_LEVY, [*ACCOUNT, "levy"]),
            _view("levies", "Symbols", NO_LEVY),
        )
        levies.set_hint("STT, CTT and stamp duty, apart from the pay-in. Open a row to see what makes it up.")

    def _add_centres(self) -> None:
        intentions = self.add_tab("Intentions", View("intentions", empty=NO_INTENTION))
        intentions.add_action("Enter…", self._enter_intention)
        intentions.add_row_action("Cancel…", lambda row: forms.cancel_intention(self, row))
        self.add_tab("Matches", View("matches", empty=NO_MATCH))
        self.add_tab("Centres", _view("centre-deliveries", empty="No goods are delivered on this date."))

    def refresh_display(self) -> None:
        funds = partial(named_table, name="funds")
        self.link.query(self.chart, funds, on_result=self._draw, on_refusal=lambda _: self._draw(None))
        self.link.query(
            self.tabs, _occasional_tabs_needed, on_result=self._show_tabs, on_refusal=lambda _: self._show_tabs(set())
        )

    def _show_tabs(self, needed: set[str]) -> None:
        for name in OCCASIONAL_TABS:
            page = self.desk_tables[name]
            self.tabs.setTabVisible(self.tabs.indexOf(page), name in needed or page is self.tabs.currentWidget())

    def show_tab(self, name: str) -> DeskTable:
        self.tabs.setTabVisible(self.tabs.indexOf(self.desk_tables[name]), True)
        return super().show_tab(name)

    def _show_chart(self) -> None:
        self.chart.setVisible(self._has_funds and self.tabs.currentWidget() is self.desk_tables["funds"])

    def _draw(self, funds: Table | None) -> None:
        rows = [funds.row(number) for number in range(len(funds))] if funds else []
        self._houses = sorted({row["clearing_house"] for row in rows})
        self._has_funds = bool(rows)
        self._show_chart()
        dues = " and ".join(map(day_text, sorted({row["due"] for row in rows})))
        dues += " (unconfirmed)" if any(row["due_status"] for row in rows) else ""
        self.subtitle.setText(f"Funds due {dues}: pay-in by 08:30, pay-out after 09:30" if rows else "")
        if funds:
            bar_name = "{clearing_member}, {clearing_house}" if len(self._houses) > 1 else "{clearing_member}"
            self.chart.show_signed([bar_name.format(**row) for row in rows], funds["total"].numbers())

    def _enter_intention(self) -> None:
        self.link.query(
            (self, "goods"),
            lambda today: (centres.goods(today), centres.window_days(today)),
            on_result=lambda known: forms.enter_intention(self, *known),
            urgent=True,
        )
