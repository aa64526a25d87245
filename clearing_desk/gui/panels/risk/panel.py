"""Margins: what tonight does to each client, its parts, and the position limits."""

from functools import partial

from clearing_desk.basics.arrays import Ints, Row
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.risk import margins
from clearing_desk.desk.risk.why import scenario_text
from clearing_desk.gui.grid.desk_table import DeskTable, View
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.charts import Chart
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.market.contract import ACCOUNT, account_text

NOBODY = "Nobody has a margin on this date."
RARE_WITHIN = ("spread_charge", "delivery_month", "inter_commodity_credit", "short_option_minimum")
RARE = ("premium_margin", "extreme_loss", "pre_expiry", "delivery", "concentration", "additional")


class MarginsPanel(Panel):
    title = "Margins"
    guide = (
        "Each client's margin now, and after its options devolve or go to delivery. Load a collateral table to see "
        "who falls short.\nFrom a shortfall, Enter leads straight to that client's instruction."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self.instruct = self.add_button("Enter an instruction  ›", self._instruct, primary=True)
        self.instruct.setEnabled(False)
        self._client: Row | None = None
        parts = (
            View("margin-changes", "Now and after", NOBODY, ACCOUNT),
            View("margins", "Parts now", NOBODY, hide_if_zero=[*RARE_WITHIN, *RARE, "delivery_gain"]),
            View("margins-after", "Parts after expiry", NOBODY, hide_if_zero=[*RARE_WITHIN, *RARE, "delivery_gain"]),
        )
        self.add_tab("Clients", *parts)
        shortfalls = self.add_tab(
            "Shortfalls", View("shortfalls", empty="Every client's collateral covers its margin, now and after expiry.")
        )
        shortfalls.grid.opened.connect(self._instruct)
        self.add_tab("Client reporting", View("client-margins", empty=NOBODY, hide_if_zero=[*RARE, "delivery_loss"]))
        self.add_tab("Members", View("member-margins", empty=NOBODY, hide_if_zero=[*RARE, "delivery_loss"]))
        self.add_tab("Option limits", View("limits", empty="Nobody is over a limit on options."))
        self.add_tab(
            "Futures limits",
            View("futures-limits", empty="Nobody is over a limit on futures, now or after devolvement."),
        )
        self.chart = Chart("", "Loss", "Gain")
        self.chart.setFixedHeight(160)
        self.chart.hide()
        self.body.addWidget(self.chart)
        for desk_table in self.desk_tables.values():
            desk_table.grid.row_changed.connect(partial(self._choose, desk_table))
        self.tabs.currentChanged.connect(
            lambda: self._choose(self.desk_tables[list(self.desk_tables)[self.tabs.currentIndex()]])
        )

    def _instruct(self) -> None:
        if self._client:
            self.link.navigate.emit("instructions", self._client)

    def _choose(self, desk_table: DeskTable) -> None:
        row, name = desk_table.grid.current_row(), desk_table.view.name
        self._client = account = {key: row[key] for key in ACCOUNT} if row and row.get("client") else None
        self.instruct.setEnabled(bool(account))
        self.link.forget(self.chart)
        if not row or not account or "limit" in name:
            self.chart.hide()
            return
        # Show the risk that the margin comes from: a long option has none until it devolves.
        later = name == "margins-after" or row.get("margin_after", 0) > row.get("margin_now", 0)
        symbol = row.get("symbol", "")

        def losses(evening: Evening) -> Ints:
            return (margins.margins_after_expiry if later else margins.margins_before)(evening).scenarios(
                account, symbol
            )

        def draw(found: Ints) -> None:
            when = f"{account_text(account)}{f' in {symbol}' if symbol else ''}, {'after expiry' if later else 'now'}"
            worst = f" Worst: {scenario_text(int(found.argmax()))}." if found.max() > 0 else ""
            self.chart.title.setText(f"16 scenarios for {when}.{worst}")
            self.chart.show_signed([str(number + 1) for number in range(len(found))], found)
            self.chart.show()

        self.link.read(self.chart, losses, draw, lambda _: self.chart.hide())
