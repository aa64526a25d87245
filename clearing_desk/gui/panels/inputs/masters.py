"""The masters: the calendars, products, rates and ticks that hold for every date."""

import json

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import day_text, plain
from clearing_desk.basics.problem import Outcome
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.loading.products import remove_product
from clearing_desk.desk.masters.calendar_entry import set_holiday, set_session
from clearing_desk.desk.masters.calendars import with_current_masters
from clearing_desk.desk.masters.confirmations import confirm_shipped
from clearing_desk.desk.masters.products import set_tick
from clearing_desk.desk.masters.rates import set_rate
from clearing_desk.desk.masters.tables import OTHER_PRODUCT_FIELDS
from clearing_desk.gui.dialogs.form import Field, Values
from clearing_desk.gui.grid.desk_table import View
from clearing_desk.gui.panels.inputs.calendar_page import CalendarPage
from clearing_desk.gui.panels.inputs.product import edit_product
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import DeskLink


def _view(name: str, empty: str = "", hide: tuple[str, ...] = ()) -> View:
    """Return a view of the current masters, which are the ones edited here even while a signed date is shown."""
    return View(name, empty=empty, source=lambda today: named_table(with_current_masters(today), name), hide=hide)


class MastersPanel(Panel):
    step = "standing"
    title = "Standing data"
    group = "Inputs"
    shortcut = "Ctrl+Shift+D"
    manual_page = "calendars"
    guide = (
        "Calendars, products, rates and ticks hold for every date. Your own entries win over what is shipped.\n"
        "Each exchange has a calendar for trading and another for settlement. Give each its list once a year."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self.calendar_page = CalendarPage(link)
        self.add_page("Calendars", self.calendar_page)
        self.load = self.add_button("Load the list…", self.calendar_page.load_list, primary=True)
        self.tabs.currentChanged.connect(self._offer_load)

        self.add_tab("Years", _view("calendar-years")).add_row_action("Show the year", self._show_year, on_open=True)
        own_days = self.add_tab("Your days", _view("holidays", "You have added no holiday or session."))
        own_days.add_row_action("Remove", self._remove_day)

        products = self.add_tab("Products", _view("products", hide=tuple(OTHER_PRODUCT_FIELDS)))
        products.add_action("New…", lambda: edit_product(self, link, {}))
        products.add_row_action("Edit…", self._edit_product, on_open=True)
        products.add_row_action("Remove yours", self._remove_product)

        self.add_tab("Rates", _view("rates")).add_row_action("Set from a date…", self._set_rate, on_open=True)
        self.add_tab("Ticks", _view("ticks")).add_row_action("Set from a date…", self._set_tick, on_open=True)
        self.add_tab("Launch calendar", _view("launch-calendar"))

        shipped = self.add_tab("Shipped data", _view("shipped-data"))
        shipped.add_row_action("Confirm this set", lambda row: self._confirm(row, confirmed=True))
        shipped.add_row_action("Withdraw", lambda row: self._confirm(row, confirmed=False))

    def _offer_load(self) -> None:
        shows_a_calendar = self.tabs.currentWidget() is self.calendar_page
        self.load.setVisible(shows_a_calendar)
        self.load.setEnabled(shows_a_calendar)

    def refresh_display(self) -> None:
        self.calendar_page.refresh_display()

    def receive(self, subject: object) -> None:
        if subject == "calendar":
            self.tabs.setCurrentWidget(self.calendar_page)
            self.calendar_page.refresh_display(go_to_missing=True)
        else:
            super().receive(subject)

    def _show_year(self, row: Row) -> None:
        self.calendar_page.choose(f"{row['exchange']} {row['kind']}", int(row["year"]))
        self.tabs.setCurrentWidget(self.calendar_page)

    def _remove_day(self, row: Row) -> None:
        remove = set_session if row["status"] == "session" else set_holiday
        scope = {"exchange": row["exchange"], "kind": row["kind"]}
        self.link.change("Removing", lambda desk: remove(desk, row["day"], None, **scope))

    def _edit_product(self, row: Row) -> None:
        edit_product(self, self.link, json.loads(row["detail"]), is_own=row["own"] == "yes")

    def _remove_product(self, row: Row) -> None:
        key = {"exchange": row["exchange"], "valid_from": row["valid_from"]}
        self.link.change("Removing", lambda desk: remove_product(desk, row["symbol"], **key))

    def _valid_from(self, row: Row) -> Field:
        day = row["valid_from"] if row["own"] == "yes" else self.link.overview.date
        return Field("from", "Valid from", day_text(day), "Empty for every date")

    def _set_rate(self, row: Row) -> None:
        fields = [
            Field("rate", "Rate, in per cent"),
            self._valid_from(row),
            Field("source", "Source", hint="The Act or circular, for Why to cite"),
        ]

        def save(desk: OpenDesk, values: Values) -> Outcome:
            return set_rate(desk, row["name"], values["rate"], valid_from=values["from"], source=values["source"])

        self.ask(f"Set {row['name'].replace('_', ' ')}", f"This row gives {row['rate']}.", fields, save)

    def _set_tick(self, row: Row) -> None:
        fields = [
            Field("price", "From price, ₹", plain(row["from_price"])),
            Field("tick", "Tick, ₹", hint="Empty to remove your own"),
            self._valid_from(row),
        ]

        def save(desk: OpenDesk, values: Values) -> Outcome:
            return set_tick(desk, values["price"], values["tick"] or None, valid_from=values["from"])

        self.ask("Set the tick of stock futures", "It applies from this price up to the next band.", fields, save)

    def _confirm(self, row: Row, *, confirmed: bool) -> None:
        self.link.change("Saving", lambda desk: confirm_shipped(desk, row["name"], confirmed=confirmed))
