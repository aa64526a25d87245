"""The main window: the rail, one panel, and Why."""

import inspect
import json
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from pathlib import Path

from PySide6 import QtCore, QtGui, QtWidgets
from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QMainWindow, QSplitter, QStackedWidget
from shiboken6 import isValid

from clearing_desk.basics.formatting import time_text
from clearing_desk.basics.problem import Outcome, Problem
from clearing_desk.demo import write_demo
from clearing_desk.desk.audit.backups import backups_of
from clearing_desk.gui.dialogs import choosers
from clearing_desk.gui.dialogs.dialog import Dialog, show_crash
from clearing_desk.gui.dialogs.manual import Manual
from clearing_desk.gui.dialogs.notice import Notice
from clearing_desk.gui.panels.known import PANELS
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts import theme
from clearing_desk.gui.parts.desk_link import START, DeskLink
from clearing_desk.gui.parts.widgets import boxed, column, row
from clearing_desk.gui.shell.bars import StatusBar, TopBar
from clearing_desk.gui.shell.menus import Menus
from clearing_desk.gui.shell.rail import Rail
from clearing_desk.gui.shell.start_page import StartPage
from clearing_desk.gui.shell.why_sidebar import WhySidebar

MOST_RECENT = 6
FRAME_HEIGHT = 40
"""Room for the system's title bar, without which the status bar would be pushed off a small screen."""


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.link = link = DeskLink({step: panel.title for step, panel in PANELS.items()})
        theme.apply(link.remembered("theme"))
        self.panels: dict[str, Panel] = {}
        self.shown = "tonight"
        self._returns_to_tonight = False
        self._crash: Dialog | None = None
        self.start = StartPage(self.new_desk, self.pick_desk, self.open_demo, self.open_desk)
        self.top_bar, self.rail, self.stack = TopBar(link), Rail(), QStackedWidget()
        self.notice, self.why, self.status = Notice(closable=True), WhySidebar(link), StatusBar(link)
        self.splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        self.splitter.addWidget(boxed(column(self.stack, self.notice, margin=14, grow=self.stack)))
        self.splitter.addWidget(self.why)
        self.splitter.setStretchFactor(0, 1)
        self.splitter.setSizes([910, 260])
        self.faces = QStackedWidget()
        self.faces.addWidget(self.start)
        self.faces.addWidget(boxed(column(self.top_bar, row(self.rail, self.splitter, spacing=0), spacing=0)))
        self.setCentralWidget(self.faces)
        self.setStatusBar(self.status)
        self.setWindowIcon(theme.icon())
        self.setAcceptDrops(True)
        self.menus = Menus(self, self)
        self.rail.chosen.connect(self.show_panel)
        link.opened.connect(self._opened)
        link.navigate.connect(self.show_panel)
        link.announced.connect(self._announce)
        link.overview_changed.connect(self._show_overview)
        link.performed.connect(self._performed)
        link.crashed.connect(self._crashed)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system)
        self.resize(QSize(1366, 768).boundedTo(self.screen().availableSize()))
        is_restored = self.restoreGeometry(QByteArray.fromBase64(link.remembered("geometry").encode()))
        if not is_restored and self.screen().availableSize().height() < self.height() + FRAME_HEIGHT:
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self.splitter.restoreState(QByteArray.fromBase64(link.remembered("splitter").encode()))
        self.why.setHidden(link.remembered("why") == "hidden")
        self._opened()

    def _recent(self) -> list[Path]:
        return [Path(name) for name in json.loads(self.link.remembered("recent", "[]"))]

    def _opened(self) -> None:
        link, path = self.link, self.link.path
        self.setWindowTitle(f"{path.stem} – Clearing Desk" if path else "Clearing Desk")
        if path and not link.is_demo:
            recent = [path, *(earlier for earlier in self._recent() if earlier != path)][:MOST_RECENT]
            link.settings.setValue("recent", json.dumps([str(desk) for desk in recent]))
        self.start.show_recent(self._recent())
        for panel in self.panels.values():
            # Nothing typed or chosen for one desk may be carried into another.
            self.stack.removeWidget(panel)
            panel.setEnabled(False)
            panel.deleteLater()
        self.panels.clear()
        for widget in (self.notice, self.start.notice, self.why.tour):
            widget.hide()
        self.faces.setCurrentIndex(int(path is not None))
        link.selected.emit("")
        if path:
            self.show_panel("tonight")
            self.rail.setFocus()
            QTimer.singleShot(0, self, self._preload_charts)

    def _preload_charts(self) -> None:
        """Import the charts' library before a panel needs it. It is slow, so this is done in two steps.

        Never do it on the worker: PySide makes each Qt class on first use, and crashes if two threads do so at once.
        """
        for module in (QtCore, QtGui, QtWidgets):
            inspect.getmembers(module)
        QTimer.singleShot(20, self, lambda: import_module("pyqtgraph"))

    def show_panel(self, name: str, subject: object = None) -> None:
        if name not in self.panels:
            self.panels[name] = PANELS[name](self.link)
            self.stack.addWidget(self.panels[name])
        panel = self.panels[name]
        self._returns_to_tonight = False
        if name != self.shown:
            self.notice.hide()
        self.shown = self.link.step = name
        self.why.guide = panel.guide_text()
        self.rail.mark_shown(name)
        self.link.explain("", None)
        self.link.selected.emit("")
        self.stack.setCurrentWidget(panel)
        if subject is START:
            panel.start()
            self._returns_to_tonight = name != "export"  # Export stays, to show what was written
        elif subject is not None:
            panel.receive(subject)

    def _show_overview(self) -> None:
        self.rail.show_states(self.link.overview)
        if panel := self.panels.get(self.shown):
            self.why.set_guide(panel.guide_text())

    def press_primary(self) -> None:
        if primary := self.panels[self.shown].primary:
            primary.click()

    def next_tab(self, step: int) -> None:
        self.panels[self.shown].next_tab(step)

    def _announce(self, text: str, problems: Sequence[Problem]) -> None:
        (self.notice if self.link.path else self.start.notice).say(text, problems, self.link.fixes(problems))

    def _crashed(self, error: BaseException) -> None:
        if not (self._crash and isValid(self._crash) and self._crash.isVisible()):
            self._crash = show_crash(self, error)

    def new_desk(self, files: list[Path] | None = None) -> None:
        if path := choosers.file_to_save(self, self.link, "Clearing.desk", choosers.DESKS, may_exist=True):
            self.link.open(path, create=True, on_opened=lambda: self._load(files) if files else self.show_panel("load"))

    def _load(self, files: list[Path]) -> None:
        is_from_tonight = self.shown == "tonight"
        self.show_panel("load", files)
        self._returns_to_tonight = is_from_tonight

    def _performed(self, outcome: Outcome) -> None:
        """Go back to Tonight after a step that was started there, unless a dialog is asking something."""
        if self._returns_to_tonight and not any(dialog.isVisible() for dialog in self.findChildren(Dialog)):
            self.show_panel("tonight")
            self._announce(outcome.summary, outcome.warnings)

    def pick_desk(self) -> None:
        if path := choosers.desk_to_open(self, self.link):
            self.open_desk(path)

    def open_desk(self, path: Path, *, create: bool = False) -> None:
        def refused(problems: Sequence[Problem]) -> None:
            spoilt = any(problem.code in ("damaged", "not-a-desk") for problem in problems)
            backups = backups_of(path)[:1] if spoilt else []
            offers = {
                f"Restore {time_text(backup['time'])[:-3]}": partial(self.link.restore, path, Path(backup["path"]))
                for backup in backups
            }
            (self.notice if self.link.path else self.start.notice).say("", problems, dict(offers))

        self.link.open(path, create=create, on_refusal=refused)

    def open_demo(self) -> None:
        """Write a fresh demo desk and open it. This is also how the demo is reset."""
        path = self.link.demo_path

        def write() -> None:
            path.unlink(missing_ok=True)
            write_demo(path)

        self.why.show()
        self.link.open(path, first=write, on_opened=lambda: self.why.tour.go(0))

    def pick_files(self) -> None:
        if files := choosers.files_to_read(self, self.link, "Load files"):
            self._load(files) if self.link.path else self.new_desk(files)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        files = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if len(files) == 1 and files[0].suffix == ".desk":
            self.open_desk(files[0])
        elif files and not self.link.path:
            self.new_desk(files)
        elif files:
            self.show_panel("reconcile", files) if self.shown == "reconcile" else self._load(files)

    def toggle_why(self) -> None:
        self.why.setHidden(not self.why.isHidden())

    def set_theme(self, choice: str) -> None:
        self.link.settings.setValue("theme", choice)
        theme.apply(choice)

    def _follow_system(self) -> None:
        theme.apply(self.link.remembered("theme"))

    def show_manual(self) -> None:
        Manual(self, PANELS[self.shown].manual_page if self.link.path else "expiry")

    def closeEvent(self, event: QCloseEvent) -> None:
        layout = {"geometry": self.saveGeometry(), "splitter": self.splitter.saveState()}
        for name, state in layout.items():
            self.link.settings.setValue(name, bytes(state.toBase64().data()).decode())
        self.link.settings.setValue("why", "hidden" if self.why.isHidden() else "")
        self.link.shut_down()
