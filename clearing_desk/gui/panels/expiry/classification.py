"""Classification: every symbol that expires, and from there its ladder."""

from PySide6.QtWidgets import QStackedWidget

from clearing_desk.basics.arrays import Row
from clearing_desk.gui.grid.desk_table import DeskTable, View
from clearing_desk.gui.panels.expiry.ladder import LadderPage
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.market.contract import ExpiryKey


class ClassificationPanel(Panel):
    step = "classification"
    title = "Classification"
    group = "Expiry"
    shortcut = "Ctrl+3"
    manual_page = "assignment"
    idle_note = "Nothing expires on this date."
    guide = (
        "ITM options are exercised unless the holder says not to. CTM options lapse unless the holder asks. OTM "
        "options lapse.\nNear the price is what is held long within half a per cent of it, and could change sides.\n"
        "Enter opens a symbol's ladder. Drag its price line, or type a price, to see what would change."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self.add_onward()
        self._shown_for = link.path, link.overview.date
        everything = View("classification-summary", empty="No option expires on this date.", hide=["expiry"])
        self.symbols = DeskTable(link, everything)
        self.symbols.add_row_action("Open the ladder", self.open_ladder, on_open=True)
        self.symbols.set_hint("Enter opens a symbol's strikes.")
        self.ladder = LadderPage(link, self.show_symbols)
        self.pages = QStackedWidget()
        self.pages.addWidget(self.symbols)
        self.pages.addWidget(self.ladder)
        self.body.addWidget(self.pages, 1)

    def refresh_display(self) -> None:
        if self._shown_for != (self.link.path, self.link.overview.date):
            self._shown_for = self.link.path, self.link.overview.date
            self.pages.setCurrentWidget(self.symbols)

    def receive(self, subject: object) -> None:
        if isinstance(subject, dict):
            self.open_ladder(subject)
        elif subject is not None:
            self.show_symbols()

    def open_ladder(self, symbol: Row) -> None:
        self.link.explain("", None)
        self.ladder.open(ExpiryKey.of(symbol))
        self.pages.setCurrentWidget(self.ladder)

    def show_symbols(self) -> None:
        self.pages.setCurrentWidget(self.symbols)
        self.symbols.grid.setFocus()
