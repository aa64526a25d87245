"""Margins: what tonight does to each client, its parts, and the position limits."""

from functools import partial
from typing import NamedTuple

from clearing_desk.basics.arrays import Ints, Row
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.prices.expiring import expiring_today
from clearing_desk.desk.risk import margins, span_files
from clearing_desk.desk.risk.why import scenario_text
from clearing_desk.gui.grid.desk_table import DeskTable, View
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.charts import Chart
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import shortened
from clearing_desk.market.contract import ACCOUNT, account_text

NOBODY = "Nobody has a margin on this date."
NO_SHORTFALL = "No client's collateral falls short of the margin that could be worked out, now or after expiry."
NO_SPAN_FILE = "No risk file is loaded for this date.\nLoad the clearing corporation's .spn file, plain or zipped."
RARE_WITHIN = ("spread_charge", "delivery_month", "inter_commodity_credit", "short_option_minimum", "delivery_gain")
RARE = ("premium_margin", "extreme_loss", "pre_expiry", "delivery", "concentration", "additional")


class MarginInputs(NamedTuple):
    span_file: str
    has_inputs: bool
    takes_instructions: bool


def _inputs(today: BusinessDate) -> MarginInputs:
    products = [expiring.product for expiring in expiring_today(today) if expiring.held and expiring.product]
    takes_instructions = any(product.rules.takes_instructions for product in products)
    return MarginInputs(span_files.in_use_text(today), margins.margins_wanted(today), takes_instructions)


class MarginsPanel(Panel):
    step = "margins"
    title = "Margins"
    group = "Close"
    shortcut = "Ctrl+8"
    manual_page = "margins"
    guide = (
        "Each client's margin now, and after its options devolve or go to delivery. Load a collateral table to see "
        "who falls short.\nA blank could not be worked out, and is not 0. Each total says what it leaves out.\n"
        "From a shortfall, Enter leads straight to that client's instruction."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        choose = partial(self.choose_and_load, "Load risk, rate or collateral files")
        self.load = self.add_button("Load risk or collateral files…", choose, primary=True)
        self.instruct = self.add_button("Enter an instruction  ›", self._instruct)
        self.instruct.setEnabled(False)
        self._client: Row | None = None
        self._add_tabs()
        self.chart = Chart("", "Loss", "Gain")
        self.chart.setFixedHeight(160)
        self.chart.hide()
        self.body.addWidget(self.chart)
        for desk_table in self.desk_tables.values():
            desk_table.grid.row_changed.connect(partial(self._choose, desk_table))
        tables = list(self.desk_tables.values())
        self.tabs.currentChanged.connect(lambda: self._choose(tables[self.tabs.currentIndex()]))

    def _add_tabs(self) -> None:
        parts = partial(View, empty=NOBODY, hide=["risk_file"], hide_if_zero=[*RARE_WITHIN, *RARE])
        totals = partial(View, empty=NOBODY, hide_if_zero=[*RARE, "delivery_loss"])
        self.add_tab(
            "Clients",
            View("margin-changes", "Now and after", NOBODY, ACCOUNT),
            parts("margins", "Parts now"),
            parts("margins-after", "Parts after expiry"),
        )
        self.add_tab("Shortfalls", View("shortfalls", empty=NO_SHORTFALL)).grid.opened.connect(self._instruct)
        self.add_tab("Client reporting", totals("client-margins"))
        self.add_tab(
            "Members",
            totals("member-margins", "Clearing members", keys=ACCOUNT[:1]),
            totals("trading-member-margins", "Trading members"),
        )
        self.add_tab("Option limits", View("limits", empty="Nobody is over a limit on options."))
        no_breach = "Nobody is over a limit on futures, now or after devolvement."
        self.add_tab("Futures limits", View("futures-limits", empty=no_breach))
        self.add_tab("Risk files", View("risk-files", empty=NO_SPAN_FILE))

    def refresh_display(self) -> None:
        self.link.query(self.subtitle, _inputs, on_result=self._show_inputs, on_refusal=lambda _: None)

    def _show_inputs(self, inputs: MarginInputs) -> None:
        self.subtitle.setText(shortened(inputs.span_file, 70))
        self.instruct.setVisible(inputs.takes_instructions)
        self.lead_with(self.instruct if inputs.takes_instructions and inputs.has_inputs else self.load)

    def _instruct(self) -> None:
        if self._client and self.instruct.isVisible():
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
        is_after = name == "margins-after" or row.get("margin_after", 0) > row.get("margin_now", 0)
        symbol = row.get("symbol", "")

        def losses(today: BusinessDate) -> Ints | None:
            worked_out = margins.margins_after_expiry(today) if is_after else margins.margins_before(today)
            return worked_out.scenarios(account, symbol)

        whose = f"{account_text(account)}{f' in {symbol}' if symbol else ''}, {'after expiry' if is_after else 'now'}"
        draw = partial(self._draw, whose)
        self.link.query(self.chart, losses, on_result=draw, on_refusal=lambda _: self.chart.hide())

    def _draw(self, whose: str, losses: Ints | None) -> None:
        self.chart.setVisible(losses is not None)
        if losses is not None:
            worst = f" Worst: {scenario_text(int(losses.argmax()))}." if losses.max() > 0 else ""
            self.chart.title.setText(f"16 scenarios for {whose}.{worst}")
            self.chart.show_signed([str(number + 1) for number in range(len(losses))], losses)
