"""One account's whole evening, or one contract's, on one page."""

from functools import partial

from PySide6.QtWidgets import QScrollArea

from clearing_desk.basics.table import Table
from clearing_desk.desk.overview import search
from clearing_desk.desk.overview.search import SECTIONS, Found
from clearing_desk.gui.grid.view import Grid
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import STRETCH, boxed, column, label

MOST_ROWS = 8


class AccountPanel(Panel):
    step = "account"
    title = "Account"
    manual_page = "window"
    guide = "All that this evening holds for it. Select any row to see why it is as it is."

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self.found: Found | None = None
        self.instruct = self.add_button(
            "Enter an instruction  ›",
            lambda: link.navigate.emit("instructions", self.found and self.found.key),
            primary=True,
        )
        self.grids: dict[str, Grid] = {}
        self.sections = {name: boxed(column(label(title, "heading"), spacing=4)) for name, title in SECTIONS.items()}
        self.nothing = label("It holds nothing on this date.", "muted")
        page = QScrollArea(widgetResizable=True)
        page.setObjectName("page")
        page.setAccessibleName("The account's evening")
        page.setWidget(boxed(column(self.nothing, *self.sections.values(), STRETCH, spacing=14)))
        self.body.addWidget(page, 1)

    def receive(self, subject: object) -> None:
        if isinstance(subject, Found):
            self.found = subject
            self.heading.setText(subject.title)
            for section in (self.nothing, *self.sections.values()):
                section.hide()
            self.refresh_display()

    def refresh_display(self) -> None:
        if found := self.found:
            self.instruct.setVisible("client" in found.key and self.link.overview.expires)
            for name in SECTIONS:
                section = partial(search.section, name=name, key=found.key)
                self.link.query((self, name), section, on_result=partial(self._show, name))

    def _show(self, name: str, table: Table | None) -> None:
        self.sections[name].setVisible(table is not None)
        if name == "positions":
            self.nothing.setVisible(table is None)
        if table is not None:
            if name not in self.grids and (layout := self.sections[name].layout()):
                self.grids[name] = Grid(self.link, filters=False)
                layout.addWidget(self.grids[name])
            grid = self.grids[name]
            grid.show_table(name, table)
            rows = min(len(table), MOST_ROWS) * grid.verticalHeader().defaultSectionSize()
            grid.setFixedHeight(grid.header.sizeHint().height() + rows + 15)
