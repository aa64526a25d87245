"""What every panel has: a title, one primary action, and often tabs of tables."""

from collections.abc import Callable, Sequence
from typing import ClassVar

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QPushButton, QStackedWidget, QTabWidget, QWidget

from clearing_desk.gui.dialogs import choosers, form
from clearing_desk.gui.dialogs.form import Field, Operation
from clearing_desk.gui.grid.desk_table import DeskTable, View
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import STRETCH, button, column, label, row, set_role, set_text


class Panel(QWidget):
    step: ClassVar[str]
    """The name by which the desk's overview, and other panels, refer to it."""
    title: ClassVar[str]
    group: ClassVar[str] = ""
    """The heading that it comes under on the rail."""
    shortcut: ClassVar[str] = ""
    manual_page: ClassVar[str]
    idle_note: ClassVar[str] = ""
    """What the Why sidebar says first, on a date that has no use for the panel."""
    guide: ClassVar[str]
    """What the Why sidebar says while no row is selected."""

    def __init__(self, link: DeskLink) -> None:
        super().__init__()
        self.link = link
        self.heading, self.subtitle = label(self.title, "title"), label(role="muted")
        self.primary: QPushButton | None = None
        self._onward: QPushButton | None = None
        self.desk_tables: dict[str, DeskTable] = {}
        self._top = row(self.heading, self.subtitle, STRETCH, spacing=10)
        self.body = column(self._top, spacing=10)
        self.setLayout(self.body)
        self.setAccessibleName(self.title)
        self.tabs = QTabWidget()
        self.tabs.tabBar().setAccessibleName(f"Tables of {self.title}")
        self.tabs.currentChanged.connect(self._turned)
        link.overview_changed.connect(self._refresh_if_shown)

    def _turned(self) -> None:
        self.link.explain("", None)
        if not isinstance(self.tabs.currentWidget(), DeskTable):
            self.link.selected.emit("")

    def add_button(self, text: str, act: Callable[[], object], *, primary: bool = False) -> QPushButton:
        made = button(text, act)
        self._top.addWidget(made)
        if primary:
            self.lead_with(made)
        return made

    def add_onward(self) -> QPushButton:
        self._onward = self.add_button("", self.go_on, primary=True)
        return self._onward

    @property
    def _next_step(self) -> str:
        return self.link.overview.after(self.step)

    @property
    def onward_text(self) -> str:
        return f"{self.link.step_titles[self._next_step]}  ›"

    def go_on(self) -> None:
        self.link.navigate.emit(self._next_step, None)

    def lead_with(self, chosen: QPushButton) -> None:
        """Make this button the primary one. The button to the next step is shown only while it is the primary one."""
        if self.primary and self.primary is not chosen:
            set_role(self.primary, "")
            self.primary.setToolTip("")
        self.primary = chosen
        set_role(chosen, "primary")
        chosen.setToolTip("Ctrl+Enter")
        if self._onward:
            self._onward.setVisible(chosen is self._onward)

    def add_tab(self, title: str, *views: View, warns: bool = True) -> DeskTable:
        desk_table = self.desk_tables[views[0].name] = DeskTable(self.link, *views, warns=warns)
        self.add_page(title, desk_table)
        return desk_table

    def add_page(self, title: str, page: QWidget) -> None:
        if not self.tabs.count():
            self.body.addWidget(self.tabs, 3)
        page.setContentsMargins(0, 8, 0, 0)
        self.tabs.addTab(page, title)

    def put_tools_beside_tabs(self) -> None:
        """Move the tables' buttons beside the tab bar, which saves a row when there are few tabs."""
        corner = QStackedWidget()
        for desk_table in self.desk_tables.values():
            corner.addWidget(desk_table.tools)
            desk_table.tools.setContentsMargins(0, 0, 0, 3)
        self.tabs.setCornerWidget(corner)
        self.tabs.currentChanged.connect(corner.setCurrentIndex)
        for place, desk_table in enumerate(self.desk_tables.values()):
            desk_table.tools.setVisible(not place)

    def ask(self, title: str, intro: str, fields: Sequence[Field], operation: Operation, verb: str = "Save") -> None:
        """Open a form that runs `operation` with what the officer types."""
        form.ask(self, self.link, title, intro, fields, operation, verb)

    def choose_and_load(self, title: str) -> None:
        if files := choosers.files_to_read(self, self.link, title):
            self.link.navigate.emit("load", files)

    def next_tab(self, step: int) -> None:
        if count := self.tabs.count():
            self.tabs.setCurrentIndex((self.tabs.currentIndex() + step) % count)

    def show_tab(self, name: str) -> DeskTable:
        self.tabs.setCurrentWidget(self.desk_tables[name])
        return self.desk_tables[name]

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh_if_shown()

    def _refresh_if_shown(self) -> None:
        if self.isVisible():
            if self._onward:
                set_text(self._onward, self.onward_text)
            self.refresh_display()

    def guide_text(self) -> str:
        overview = self.link.overview
        is_idle = overview.has_business and self.idle_note and self.step not in overview.needed
        return f"{self.idle_note}\n{self.guide}" if is_idle else self.guide

    def refresh_display(self) -> None:
        """Bring whatever is not a table up to date. It is called on showing, and after each change."""

    def receive(self, subject: object) -> None:
        """Show what another panel has sent here."""
        if isinstance(subject, str) and subject in self.desk_tables:
            self.show_tab(subject)

    def start(self) -> None:
        """Press the primary button. The Tonight panel asks for this when this panel is the next step."""
        if self.primary and self.primary.isEnabled():
            self.primary.click()
