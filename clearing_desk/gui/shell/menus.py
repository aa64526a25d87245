"""The menus, which also hold every shortcut that works anywhere in the window."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from clearing_desk.desk.audit import history
from clearing_desk.gui.dialogs import dialog, manual
from clearing_desk.gui.panels.known import RAIL_PANELS
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import shortened
from clearing_desk.gui.shell.bars import TopBar
from clearing_desk.gui.shell.why_sidebar import WhySidebar

GRID_KEYS = (
    ("Enter", "Open the selected row"),
    ("Ctrl+A", "Select all rows"),
    ("Ctrl+C", "Copy the selected rows"),
    ("Ctrl+S", "Save the view as a workbook or CSV"),
    ("Ctrl+L, or just type", "Filter the current column"),
    ("Ctrl+Shift+L", "Clear the filters"),
    ("Ctrl+T", "Sort by the current column"),
    ("Ctrl+V", "Paste a block, under Load or Instructions"),
    ("Delete", "Withdraw the selected instructions"),
)


class Shell(Protocol):
    """What the menus ask of the window."""

    link: DeskLink
    top_bar: TopBar
    why: WhySidebar

    def new_desk(self) -> None: ...
    def pick_desk(self) -> None: ...
    def pick_files(self) -> None: ...
    def open_demo(self) -> None: ...
    def press_primary(self) -> None: ...
    def show_panel(self, name: str) -> None: ...
    def next_tab(self, step: int) -> None: ...
    def toggle_why(self) -> None: ...
    def set_theme(self, choice: str) -> None: ...
    def show_manual(self) -> None: ...


class Menus:
    def __init__(self, window: QMainWindow, shell: Shell) -> None:
        self._link = link = shell.link
        self._needs_desk: list[QAction] = []
        self.actions: dict[str, QAction] = {}
        file, edit, view, help_menu = (window.menuBar().addMenu(name) for name in ("&File", "&Edit", "&View", "&Help"))
        self._add(file, "New desk…", "Ctrl+N", shell.new_desk)
        self._add(file, "Open a desk…", "Ctrl+O", shell.pick_desk)
        self._add(file, "Close the desk", "Ctrl+W", lambda: link.open(None), needs_desk=True)
        file.addSeparator()
        self._add(file, "Load files…", "Ctrl+I", shell.pick_files)
        file.addSeparator()
        self.demo = self._add(file, "Try the demo", "", shell.open_demo)
        self._add(file, "Quit", "Ctrl+Q", window.close)

        self.undo = self._add(edit, "Undo", "Ctrl+Z", lambda: link.change("Undoing", history.undo))
        self.redo = self._add(edit, "Redo", "Ctrl+Y", lambda: link.change("Redoing", history.redo))
        self.redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
        edit.addSeparator()
        self._add(edit, "Find an account or contract", "Ctrl+F", shell.top_bar.search.setFocus, needs_desk=True)
        self._add(edit, "Do the panel's main action", "Ctrl+Return", shell.press_primary, needs_desk=True)
        self._add(edit, "Cancel the running operation", "Ctrl+.", link.worker.cancel)
        self._add(edit, "Officer's name…", "", shell.top_bar.ask_officer)

        for panel in RAIL_PANELS:
            self._add(view, panel.title, panel.shortcut, partial(shell.show_panel, panel.step), needs_desk=True)
        view.addSeparator()
        self._add(view, "Next tab", "Ctrl+Tab", partial(shell.next_tab, 1), needs_desk=True)
        self._add(view, "Previous tab", "Ctrl+Shift+Tab", partial(shell.next_tab, -1), needs_desk=True)
        self._add(view, "Choose the date", "Ctrl+D", shell.top_bar.date.showPopup, needs_desk=True)
        self._add(view, "Show or hide Why", "F2", shell.toggle_why, needs_desk=True)
        themes, group = view.addMenu("Theme"), QActionGroup(window)
        for title, choice in (("Follow the system", ""), ("Light", "light"), ("Dark", "dark")):
            action = group.addAction(self._add(themes, title, "", partial(shell.set_theme, choice)))
            action.setCheckable(True)
            action.setChecked(choice == link.remembered("theme"))

        self._add(help_menu, "Manual", "F1", shell.show_manual)
        self._add(help_menu, "Keyboard shortcuts", "Ctrl+/", lambda: manual.show_shortcuts(window, self.shortcuts()))
        self.tour = self._add(help_menu, "Tour of the demo", "", lambda: shell.why.tour.go(0))
        self._add(help_menu, "About Clearing Desk", "", lambda: dialog.show_about(window))
        for signal in (link.opened, link.overview_changed):
            signal.connect(self.refresh_display)
        self.refresh_display()

    def _add(
        self, menu: QMenu, text: str, keys: str, act: Callable[[], object], *, needs_desk: bool = False
    ) -> QAction:
        action = self.actions[text] = menu.addAction(text)
        action.setShortcut(QKeySequence(keys))
        action.triggered.connect(lambda: act())
        if needs_desk:
            self._needs_desk.append(action)
        return action

    def shortcuts(self) -> list[tuple[str, str]]:
        keyed = [
            (action.shortcut().toString().replace("Return", "Enter"), text.rstrip("…"))
            for text, action in self.actions.items()
        ]
        return [(keys, purpose) for keys, purpose in keyed if keys] + list(GRID_KEYS)

    def refresh_display(self) -> None:
        link = self._link
        for action in self._needs_desk:
            action.setEnabled(link.path is not None)
        for action, verb, what in ((self.undo, "Undo", link.overview.undo), (self.redo, "Redo", link.overview.redo)):
            action.setText(f"{verb}: {shortened(what, 70).replace('&', '&&')}" if what else verb)
            action.setEnabled(bool(what))
        self.demo.setText("Reset the demo" if link.is_demo else "Try the demo")
        self.tour.setEnabled(link.is_demo)
