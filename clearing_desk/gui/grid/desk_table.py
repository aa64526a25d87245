"""One of the desk's tables in a grid, with its actions, its warnings, and advice when it is empty."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QPushButton, QStackedLayout, QWidget

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import counted
from clearing_desk.basics.problem import Problem
from clearing_desk.basics.table import Table
from clearing_desk.desk.book.markets import needs_market_column
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import named_table, with_warnings
from clearing_desk.desk.core.warnings import merge_similar
from clearing_desk.gui.dialogs.notice import Notice, for_the_window
from clearing_desk.gui.grid.view import Grid
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import STRETCH, boxed, button, column, combo, label, row, set_text, shortened
from clearing_desk.market.contract import series_text

Tool = TypeVar("Tool", bound=QWidget)


@dataclass(frozen=True)
class View:
    """One level of a `DeskTable`. Opening a row shows the next view, narrowed to the row's values in `keys`."""

    name: str
    title: str = ""
    empty: str = "There is nothing here."
    keys: Sequence[str] = ()
    source: Callable[[BusinessDate], Table] | None = None
    hide: Sequence[str] = ()
    """Columns that would only repeat what the panel already says."""
    hide_if_zero: Sequence[str] = ()


class DeskTable(QWidget):
    """A grid that shows one of its views at a time, and reads the table only while it is on screen."""

    loaded = Signal(object)

    def __init__(
        self, link: DeskLink, *views: View, filters: bool = True, warns: bool = True, urgent: bool = False
    ) -> None:
        super().__init__()
        self.link, self.views, self._warns, self._urgent = link, views, warns, urgent
        self.narrowing: Row = {}
        self._revision = -1
        self._needs_row: list[QPushButton] = []
        self.grid, self.notice = Grid(link, filters=filters), Notice(most=1)
        self.level = combo("Level of detail", (view.title for view in views))
        self.level.setVisible(len(views) > 1)
        self.chip = button("", lambda: self.narrow(self.level.currentIndex(), {}), "chip")
        self.chip.hide()
        self.hint = label("Open a row to see what makes it up." if views[0].keys else "", "muted")
        self._bar = row(self.level, self.chip, self.hint, STRETCH)
        self.tools = boxed(self._bar)
        self.tools.setVisible(len(views) > 1)
        self.heading, self.advice = label(role="heading", wrap=True), label(role="muted", wrap=True)
        for each in (self.heading, self.advice):
            each.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._fix: Callable[[], object] = lambda: None
        self.fix_button = button("", lambda: self._fix())
        self.fix_button.hide()
        fix = row(STRETCH, self.fix_button, STRETCH)
        empty = column(STRETCH, self.heading, self.advice, fix, STRETCH, margin=16, spacing=4)
        self._pages = QStackedLayout()
        self._pages.addWidget(boxed(empty, "empty"))
        self._pages.addWidget(self.grid)
        self.setLayout(column(self.tools, self.notice, self._pages, grow=self._pages))
        self.level.activated.connect(self._choose_level)
        self.grid.row_changed.connect(self._enable_actions)
        self.grid.opened.connect(self._open_row)
        link.changed.connect(self._refresh_if_shown)

    @property
    def view(self) -> View:
        return self.views[self.level.currentIndex()]

    def add_action(self, text: str, act: Callable[[], object]) -> QPushButton:
        return self.add_tool(button(text, act))

    def add_row_action(self, text: str, act: Callable[[Row], object], *, on_open: bool = False) -> QPushButton:
        """Add a button that acts on the current row. With `on_open`, Enter and a double click press it too."""
        made = self.add_action(text, lambda: (current := self.grid.current_row()) and act(current))
        made.setEnabled(False)
        self._needs_row.append(made)
        if on_open:
            self.grid.opened.connect(made.click)
        return made

    def add_tool(self, tool: Tool) -> Tool:
        self._bar.addWidget(tool)
        self.tools.show()
        return tool

    def set_hint(self, text: str) -> None:
        self.hint.setText(text)
        self.tools.show()

    def _enable_actions(self) -> None:
        for each in self._needs_row:
            each.setEnabled(self._pages.currentIndex() == 1 and self.grid.currentIndex().isValid())

    def _open_row(self) -> None:
        if self.view.keys and (current := self.grid.current_row()):
            self.narrow(self.level.currentIndex() + 1, {name: current[name] for name in self.view.keys})

    def _choose_level(self, level: int) -> None:
        """Switch to a level. The narrowing is kept if that level is below the row that was opened."""
        holds = any(list(view.keys) == list(self.narrowing) for view in self.views[:level])
        self.narrow(level, self.narrowing if holds else {})

    def narrow(self, level: int, key: Row) -> None:
        self.level.setCurrentIndex(level)
        self.narrowing = key
        words = series_text(key) if "strike" in key else " / ".join(map(str, key.values()))
        self.chip.setText(f"{words.replace('&', '&&')}   ✕")
        self.chip.setAccessibleName(f"Only {words}; press to show all")
        self.chip.setVisible(bool(key))
        if self.views[0].keys:
            self.hint.setVisible(bool(self.view.keys) and not key)
        self.reload()

    def reload(self) -> None:
        self._revision = -1
        self._refresh_if_shown()

    def _refresh_if_shown(self) -> None:
        if not self.isVisible() or self._revision == self.link.revision:
            return
        self._revision, view, key = self.link.revision, self.view, self.narrowing

        def read(today: BusinessDate) -> Table:
            table = with_warnings(today, view.source) if view.source else named_table(today, view.name)
            table = table.where(**key) if key else table
            unused = [name for name in view.hide_if_zero if not table[name].numbers().any()]
            unused += [] if needs_market_column(today, table) else ["market"]
            return table.only([name for name in table.names if name not in (*view.hide, *unused)])

        if not self.heading.text():
            self.advice.setText("Working…")
        self.link.query(self, read, on_result=self.show_table, on_refusal=self.show_problems, urgent=self._urgent)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh_if_shown()
        self.grid.announce_selection()

    def show_table(self, table: Table) -> None:
        heading, _, advice = self.view.empty.partition("\n")
        self._show_page(bool(len(table)), heading, advice)
        warnings = table.warnings if self._warns else ()
        self.notice.say("", warnings, self.link.fixes(warnings))
        self.fix_button.hide()
        self.grid.show_table(self.view.name, table)
        self._enable_actions()
        self.loaded.emit(table)

    def show_problems(self, problems: Sequence[Problem]) -> None:
        problems = [for_the_window(problem) for problem in merge_similar(problems, self.link.overview.date)]
        self.fix_button.hide()
        for text, act in self.link.fixes(problems).items():
            self._fix = act
            set_text(self.fix_button, text)
            self.fix_button.show()
        first = problems[0] if problems else Problem("damaged", "This could not be shown.")
        others = [shortened(str(each), 200) for each in problems[1:4]]
        more = [f"And {counted(len(problems) - 4, 'more problem')}."] if len(problems) > 4 else []
        heading = f"{first.file}: {first.cause}" if first.file else first.cause
        self._show_page(False, heading, "\n\n".join([first.mend, *others, *more]))
        self.notice.hide()
        self._enable_actions()
        self.loaded.emit(None)

    def _show_page(self, has_rows: bool, heading: str, advice: str) -> None:
        self.heading.setText(heading)
        self.advice.setText(advice)
        self._pages.setCurrentIndex(int(has_rows))
        if not has_rows and self.isVisible():
            self.link.selected.emit("")
