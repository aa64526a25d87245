"""Delivery watch: who must find money or shares for a stock expiry."""

from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.risk.watch_tables import WatchSummary, watch_summary
from clearing_desk.gui.grid.desk_table import View
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import DeskLink

NOBODY = (
    "Nobody is heading for delivery of shares.\n"
    "The watch runs from four trading days before a stock expiry to the evening itself."
)
NO_HOLDINGS = "No holdings are loaded for this date.\nLoad a table with the columns client, symbol and holding."
NO_COLLATERAL = "No collateral is loaded for this date.\nLoad a table with the columns client and collateral."
CALL_LIST = (
    "client",
    "symbol",
    "receive",
    "deliver",
    "funds",
    "funds_short",
    "shares_short",
    "near",
    "collateral",
    "holding",
    "could_receive",
    "could_deliver",
    "price",
    "delivery_value",
    "expiry",
    "due",
    "due_status",
    "clearing_member",
    "trading_member",
)
"""The call list's columns. Those needed on a call come first, so that they are on screen without scrolling."""


class WatchPanel(Panel):
    step = "watch"
    title = "Delivery watch"
    group = "Expiry"
    shortcut = "Ctrl+Shift+W"
    manual_page = "margins"
    idle_note = "No stock that is held expires within four sessions."
    guide = (
        "The call list of a stock expiry: what each client would receive or deliver at today's close, with options "
        "and futures netted, and the money and shares that it lacks. The largest lack comes first.\n"
        "Quantities are shares. A blank is not known, and is not 0: load collateral and holdings to fill it in.\n"
        "Near marks a client whom a small move in the price would send to delivery, or to a larger one."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self.add_button("Load holdings or collateral…", lambda: self.choose_and_load("Load holdings or collateral"))
        self.add_onward()
        call_list = View(
            "delivery-watch", empty=NOBODY, source=lambda today: named_table(today, "delivery-watch").only(CALL_LIST)
        )
        self.call_list = self.add_tab("Call list", call_list)
        self.add_tab("Margin steps", View("delivery-margin-steps", empty=NOBODY, hide=["expiry"]))
        self.add_tab("Holdings", View("holdings", empty=NO_HOLDINGS, hide=["date"]))
        self.add_tab("Collateral", View("collateral", empty=NO_COLLATERAL, hide=["date"]))

    def refresh_display(self) -> None:
        self.link.query(
            self.subtitle,
            watch_summary,
            on_result=self._show_summary,
            on_refusal=lambda _: self._show_summary(WatchSummary()),
        )

    def _show_summary(self, summary: WatchSummary) -> None:
        self.subtitle.setText(summary.when)
        self.call_list.set_hint(summary.standing)
