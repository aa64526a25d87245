"""Prices: the final prices of what expires, the day's other prices, spot polls, and changes of contract."""

from functools import partial

from clearing_desk.basics.arrays import Row
from clearing_desk.desk.book.stated_changes import change_contract
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.prices.expiring import expiring_today
from clearing_desk.gui.dialogs.notice import Notice
from clearing_desk.gui.grid.desk_table import View
from clearing_desk.gui.panels.inputs import price_forms
from clearing_desk.gui.panels.inputs.product import edit_product
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import START, DeskLink
from clearing_desk.market.contract import ExpiryKey

FINAL = View(
    "settlement-prices",
    empty="Nothing expires on this date.\nThe prices that futures are marked to are under Day's prices.",
    hide=["low", "high", "expiry", "date", "exchange"],
)
NEAR = View(
    "near-strikes",
    empty="No series is near enough to change sides.\nThose held with a strike close to the final price appear here.",
    hide=["expiry"],
)
DAY = View("prices", empty="No price is loaded for this date.\nLoad a bhavcopy, or type one.", hide=["date"])
POLLS = View("polls", empty="Nothing that expires on this date settles at a polled price.", hide=["exchange"])
CHANGES = View(
    "contract-changes",
    empty="No contract has a new symbol, expiry or lot.\n"
    "Two sessions' bhavcopies show such a change. Without them, state it.",
    hide=["own"],
)


class PricesPanel(Panel):
    step = "prices"
    title = "Prices"
    group = "Inputs"
    shortcut = "Ctrl+2"
    manual_page = "prices"
    guide = (
        "Everything that expires tonight needs a final settlement price. Select one to see where it came from.\n"
        "A missing price is never guessed: load it, or press Enter on its row and type it.\n"
        "A cash or index close is only provisional. Near strikes shows which series the real price could move."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self.onward = self.add_onward()
        self.load = self.add_button("Load what is missing…", lambda: link.navigate.emit("load", START))
        self.missing = Notice()
        self.body.addWidget(self.missing)
        final = self.add_tab("Final prices", FINAL)
        final.add_row_action("Enter or override…", lambda row: price_forms.type_final_price(self, row), on_open=True)
        final.add_row_action("Edit the product…", self._edit_product)

        self.add_tab("Near strikes", NEAR)

        day = self.add_tab("Day's prices", DAY)
        day.add_action("Load a bhavcopy…", lambda: link.navigate.emit("load", None))
        day.add_action("Type a price…", lambda: price_forms.type_price(self, {}))
        day.add_row_action("Change…", lambda row: price_forms.type_price(self, row), on_open=True)

        polls = self.add_tab("Spot polls", POLLS)
        polls.add_row_action("Type the poll…", lambda row: price_forms.type_poll(self, row), on_open=True)
        polls.add_row_action("Not polled…", lambda row: price_forms.mark_not_polled(self, row))

        changes = self.add_tab("Contract changes", CHANGES)
        changes.add_action("State a change…", lambda: price_forms.state_change(self))
        changes.add_row_action("Remove yours", self._remove_change)

    def refresh_display(self) -> None:
        needs = self.link.overview.funds_need
        self.load.setVisible(bool(needs))
        self.lead_with(self.load if needs else self.onward)
        self.missing.say("", needs, {"Type a price…": lambda: price_forms.type_price(self, {})} if needs else {})

    def _edit_product(self, row: Row) -> None:
        def fields(today: BusinessDate) -> dict[str, str]:
            products = (each.product for each in expiring_today(today) if each.key == ExpiryKey.of(row))
            return next((product.as_text() for product in products if product), {"symbol": row["symbol"]})

        edit = partial(edit_product, self, self.link, is_own=True)
        self.link.query((self, "product"), fields, on_result=edit, urgent=True)

    def _remove_change(self, row: Row) -> None:
        key = {"expiry": row["old_expiry"], "exchange": row["exchange"]}
        self.link.change("Removing", lambda desk: change_contract(desk, row["old_symbol"], **key))
