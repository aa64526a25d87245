"""Classification: the strike ladder, and what another price would change."""

from contextlib import suppress

from PySide6.QtCore import QTimer

from clearing_desk.basics.parsing import BadValue
from clearing_desk.basics.problem import Refusal, refusal
from clearing_desk.basics.spelling import plain, price_text
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.expiry import ladder
from clearing_desk.desk.expiry.ladder import LadderView
from clearing_desk.desk.inputs.price_entry import parse_price
from clearing_desk.gui.grid.desk_table import DeskTable, View
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.charts import LadderChart
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import (
    STRETCH,
    boxed,
    button,
    column,
    combo,
    label,
    line_edit,
    row,
    set_items,
    set_role,
)


class ClassificationPanel(Panel):
    title = "Classification"
    guide = (
        "ITM options are exercised unless the holder says not to. CTM options lapse unless the holder asks. OTM "
        "options lapse.\nDrag the price line, or type a price, to see what would change. Nothing is saved."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self.view: LadderView | None = None
        self._chosen = ""
        self._read: tuple[list[str], LadderView] | None = None
        self.add_onward()
        self.symbol, self.price, self.counts = combo("Symbol"), label(role="heading"), label(role="muted")
        self.trial = line_edit("Try a price", "Try a price", 110)
        self.back = button("Back to the FSP", self.trial.clear, "link")
        self.chart, self.summary = LadderChart(), label(wrap=True)
        controls = row(self.symbol, self.price, self.counts, STRETCH, self.back, self.trial, spacing=14)
        self.upper = boxed(column(controls, self.chart, self.summary, grow=self.chart))
        self.desk_table = DeskTable(link, View("ladder", source=self._ladder), filters=False)
        self.upper.setFixedHeight(300)
        self.body.addWidget(self.upper)
        self.body.addWidget(self.desk_table, 1)
        self.upper.hide()
        self.desk_table.loaded.connect(self._loaded)
        self.symbol.currentTextChanged.connect(self._choose)
        self.trial.textChanged.connect(self._try)
        self.chart.dragged.connect(lambda price: self.trial.setText(plain(price)))

    def _ladder(self, evening: Evening) -> Table:
        """On the worker."""
        if not (choices := ladder.choices(evening)):
            named_table(evening, "classification")  # it names what is missing
            raise refusal("not-found", "No option expires on this date.")
        view = ladder.view(evening, *choices.get(self._chosen) or next(iter(choices.values())))
        self._read = list(choices), view
        return view.table(view.actual).warned(ladder.gaps(evening))

    def _choose(self, name: str) -> None:
        self._chosen = name
        self.desk_table.reload()

    def _loaded(self, table: Table | None) -> None:
        self.upper.setVisible(table is not None)
        if table is None or self._read is None:
            return
        names, view = self._read
        self.view = view
        set_items(self.symbol, names)
        self.price.setText(f"FSP {price_text(view.actual.price)}")
        self.chart.show_strikes([(view.strikes, view.side(view.ladder.long, side)) for side in (1, -1)], beside=True)
        self.trial.clear()
        self._try()
        QTimer.singleShot(0, self, self._centre)

    def _centre(self) -> None:
        if self.view:
            nearest = int(abs(self.view.strikes - self.view.actual.price).argmin())
            self.desk_table.grid.scrollTo(
                self.desk_table.grid.table_model.index(nearest, 0), self.desk_table.grid.ScrollHint.PositionAtCenter
            )

    def _try(self) -> None:
        if not (view := self.view):
            return
        trial = view.actual
        with suppress(BadValue, Refusal):
            trial = view.at(parse_price(self.trial.text()))
        is_actual = trial.price == view.actual.price
        self.desk_table.grid.explains = is_actual
        self.desk_table.grid.show_table("ladder", view.table(trial))
        self.chart.show_price(trial.price, trial.band, is_actual)
        self.counts.setText(view.counts(trial))
        self.summary.setText(view.summary(trial))
        set_role(self.summary, "" if is_actual else "accent")
        self.back.setVisible(not is_actual)
