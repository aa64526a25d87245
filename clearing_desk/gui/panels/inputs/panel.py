"""Prices: each final settlement price with its source, and the products, polls, holidays and rates behind it."""

import json

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.spelling import day_text, plain, price_text
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.calendars import set_holiday
from clearing_desk.desk.inputs.price_entry import set_final_price, set_poll, set_price
from clearing_desk.desk.inputs.products import remove_product
from clearing_desk.desk.inputs.rates import set_rate
from clearing_desk.gui.dialogs.form import REASON, Field, ask
from clearing_desk.gui.grid.desk_table import View
from clearing_desk.gui.panels.inputs.product import edit_product
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import DeskLink


def type_price(panel: Panel, row: Row) -> None:
    fields = [
        Field("symbol", "Symbol", row.get("symbol", "")),
        Field("expiry", "Future's expiry", day_text(row.get("expiry", "")), "Empty for the underlying's close"),
        Field("price", "Price", plain(row["price"]) if row.get("price") else "", "Empty to remove your own"),
        Field("date", "Date", day_text(panel.link.overview.date)),
        Field("reason", "Reason", hint="Needed to change a price"),
    ]
    ask(
        panel,
        panel.link,
        "Type a price",
        "Your own price wins over a bhavcopy's.",
        fields,
        lambda session, typed: set_price(
            session,
            typed["symbol"],
            typed["price"] or None,
            expiry=typed["expiry"],
            date=typed["date"],
            reason=typed["reason"],
        ),
    )


class PricesPanel(Panel):
    title = "Prices"
    guide = (
        "Everything that expires tonight needs a final settlement price. Select one to see where it came from.\n"
        "A missing price is never guessed: load it, or press Enter on its row and type it."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self.add_onward()
        final = self.add_tab(
            "Final prices",
            View("settlement-prices", empty="Nothing expires on this date.", hide=["low", "high", "expiry"]),
        )
        final.add_row_action("Enter or override…", self._override, on_open=True)
        final.add_row_action("Edit the product…", self._product_of)

        day = self.add_tab(
            "Day's prices", View("prices", empty="No price is loaded for this date.\nLoad a bhavcopy, or type one.")
        )
        day.add_action("Type a price…", lambda: type_price(self, {}))
        day.add_row_action("Change…", lambda row: type_price(self, row), on_open=True)

        polls = self.add_tab(
            "Spot polls", View("polls", empty="Nothing that expires on this date settles at a polled price.")
        )
        polls.add_row_action("Type the poll…", self._poll, on_open=True)

        products = self.add_tab("Products", View("products"))
        products.add_action("New…", lambda: edit_product(self, link, {}))
        products.add_row_action("Edit…", self._edit_product, on_open=True)
        products.add_row_action("Remove yours", self._remove_product)

        holidays = self.add_tab(
            "Holidays",
            View(
                "holidays",
                empty="You have added no holiday.\nWeekends and the exchange calendar's holidays are already known.",
            ),
        )
        holidays.add_action("Add…", self._add_holiday)
        holidays.add_row_action("Remove", self._remove_holiday)

        self.add_tab("Launch calendar", View("launch-calendar"))
        self.add_tab("Rates", View("rates")).add_row_action("Set from a date…", self._set_rate, on_open=True)

    def _override(self, row: Row) -> None:
        now = f"It is {price_text(row['price'])}, from {row['source']}. " if row["price"] else ""
        fields = [
            Field("price", "Final settlement price"),
            Field("future", "Underlying future", hint="Its expiry, if it is not the first after the option"),
            Field("reason", "Reason", hint="Needed to override a price"),
        ]
        ask(
            self,
            self.link,
            f"Final settlement price of {row['symbol']}",
            f"{now}Save with both left empty to go back to the loaded figures.",
            fields,
            lambda session, typed: set_final_price(
                session, row["symbol"], typed["price"] or None, future=typed["future"] or None, reason=typed["reason"]
            ),
        )

    def _product_of(self, row: Row) -> None:
        def values(evening: Evening) -> dict[str, str]:
            products = (each.product for each in prices.endings(evening) if each.symbol == row["symbol"])
            return next((product.as_text() for product in products if product), {"symbol": row["symbol"]})

        self.link.read("product", values, lambda found: edit_product(self, self.link, found, is_own=True), urgent=True)

    def _poll(self, row: Row) -> None:
        fields = [
            Field("price", "Spot price", plain(row["price"]) if row["price"] else "", "Empty to remove it"),
            REASON,
        ]
        ask(
            self,
            self.link,
            f"{row['symbol']} poll of {day_text(row['date'])}",
            f"This day is {row['name']}.",
            fields,
            lambda session, typed: set_poll(
                session, row["symbol"], typed["price"] or None, date=row["date"], reason=typed["reason"]
            ),
        )

    def _edit_product(self, row: Row) -> None:
        edit_product(self, self.link, json.loads(row["detail"]), is_own=row["own"] == "yes")

    def _remove_product(self, row: Row) -> None:
        self.link.run(
            "Removing",
            lambda session: remove_product(
                session, row["symbol"], exchange=row["exchange"], valid_from=row["valid_from"]
            ),
        )

    def _add_holiday(self) -> None:
        fields = [
            Field("day", "Date", hint="Such as 26-Jan-2027"),
            Field("name", "Holiday"),
            Field("exchange", "Exchange", hint="Empty for all"),
        ]
        ask(
            self,
            self.link,
            "Add a holiday",
            "It moves due dates, polled days and NCDEX's expiry.",
            fields,
            lambda session, typed: set_holiday(
                session, typed["day"], typed["name"] or "Holiday", exchange=typed["exchange"]
            ),
        )

    def _remove_holiday(self, row: Row) -> None:
        self.link.run("Removing", lambda session: set_holiday(session, row["day"], None, exchange=row["exchange"]))

    def _set_rate(self, row: Row) -> None:
        fields = [
            Field("rate", "Rate, in per cent"),
            Field("from", "Valid from", day_text(self.link.overview.date), "Empty for every date"),
        ]
        ask(
            self,
            self.link,
            f"Set {row['name'].replace('_', ' ')}",
            f"It is now {row['rate']}.",
            fields,
            lambda session, typed: set_rate(session, row["name"], typed["rate"], valid_from=typed["from"]),
        )
