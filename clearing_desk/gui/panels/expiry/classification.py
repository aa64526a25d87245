"""Classification: every symbol that expires, its strike ladder, and what another price would change."""

from collections.abc import Callable
from contextlib import suppress

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QStackedWidget, QWidget

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import day_text, plain, price_text
from clearing_desk.basics.parsing import BadValue, parse_scaled
from clearing_desk.basics.problem import Refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.expiry import classification
from clearing_desk.desk.expiry.classification import CALL, PUT, LadderView
from clearing_desk.gui.grid.desk_table import DeskTable, View
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.charts import LadderChart
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import STRETCH, boxed, button, column, label, line_edit, row, set_role
from clearing_desk.market.contract import ExpiryKey
from clearing_desk.market.markets import at_market


class LadderPage(QWidget):
    def __init__(self, link: DeskLink, leave: Callable[[], object]) -> None:
        super().__init__()
        self.view: LadderView | None = None
        self._read: LadderView | None = None
        self._wanted = ExpiryKey("", "", "")
        self.all_symbols = button("All symbols", leave)
        self.all_symbols.setToolTip("Esc")
        self.price = label(role="heading")
        self.counts = label(role="muted")
        self.trial = line_edit("Try a price", "Try a price", 110)
        self.back = button("Back to the FSP", self.trial.clear, "link")
        self.chart = LadderChart()
        self.summary = label(wrap=True)
        self.upper = boxed(column(self.chart, self.summary, grow=self.chart))
        self.upper.setFixedHeight(260)
        self.desk_table = DeskTable(link, View("ladder", source=self._ladder), filters=False)
        controls = row(self.all_symbols, self.price, self.counts, STRETCH, self.back, self.trial, spacing=14)
        self.setLayout(column(controls, self.upper, self.desk_table, grow=self.desk_table))
        QShortcut(QKeySequence(Qt.Key.Key_Escape), self, leave, context=Qt.ShortcutContext.WidgetWithChildrenShortcut)
        self.desk_table.loaded.connect(self._loaded)
        self.trial.textChanged.connect(self._try)
        self.chart.dragged.connect(lambda price: self.trial.setText(plain(price)))

    def open(self, key: ExpiryKey) -> None:
        self._wanted = key
        self._show_view(None)
        self.desk_table.reload()

    def _ladder(self, today: BusinessDate) -> Table:
        """Return the ladder at the final settlement price. This runs on the worker thread."""
        self._read = view = classification.view(today, self._wanted)
        return view.table(view.actual)

    def _show_view(self, view: LadderView | None) -> None:
        self.view = view
        self.price.setText(f"{self._wanted[0]} {day_text(self._wanted[1])}")
        for part in (self.upper, self.counts, self.trial, self.back):
            part.setVisible(view is not None)

    def _loaded(self, table: Table | None) -> None:
        self._show_view(None if table is None else self._read)
        if not (view := self.view):
            self.all_symbols.setFocus()
            return
        name = view.terms.symbol + at_market(self._wanted._asdict(), self.desk_table.link.overview.in_two_markets)
        self.price.setText(f"{name}   FSP {price_text(view.actual.price)}")
        longs = [(view.strikes, view.side(view.ladder.long, side)) for side in (CALL, PUT)]
        self.chart.show_strikes(longs, beside=True)
        self.trial.clear()
        self._try()
        self.desk_table.grid.setFocus()
        QTimer.singleShot(0, self, self._centre)

    def _centre(self) -> None:
        if self.view:
            grid = self.desk_table.grid
            nearest = int(abs(self.view.strikes - self.view.actual.price).argmin())
            grid.go_to(nearest)
            grid.scrollTo(grid.table_model.index(nearest, 0), grid.ScrollHint.PositionAtCenter)

    def _try(self) -> None:
        if not (view := self.view):
            return
        trial = view.actual
        with suppress(BadValue, Refusal):
            trial = view.at(parse_scaled(self.trial.text(), 4))
        is_actual = trial.price == view.actual.price
        self.desk_table.grid.explains = is_actual
        self.desk_table.grid.show_table("ladder", view.table(trial))
        self.chart.show_price(trial.price, trial.band, is_actual)
        self.counts.setText(view.counts(trial))
        self.summary.setText(view.summary(trial))
        set_role(self.summary, "" if is_actual else "accent")
        self.back.setVisible(not is_actual)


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
