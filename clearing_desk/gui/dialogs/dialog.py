"""A dialog with a title, a body and buttons, which never blocks the event loop."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from clearing_desk.gui.parts.widgets import STRETCH, Item, button, column, label, row


class Dialog(QDialog):
    def __init__(self, parent: QWidget, title: str, intro: str = "", width: int = 500) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(width)
        self.intro = label(intro, "muted", wrap=True)
        self.body, self.buttons = column(spacing=10), row(STRETCH)
        self.whole = column(
            label(title, "title"), self.intro, self.body, self.buttons, margin=18, spacing=12, grow=self.body
        )
        self.setLayout(self.whole)
        self.intro.setVisible(bool(intro))

    def add(self, item: Item, grow: int = 0) -> None:
        self.body.addLayout(column(item), grow)

    def finish(self, verb: str, act: Callable[[], object], cancel: str = "Cancel") -> None:
        """Add the buttons, and show it."""
        self.confirm = button(verb, act, "primary")
        self.confirm.setDefault(True)
        if cancel:
            self.buttons.addWidget(button(cancel, self.reject))
        self.buttons.addWidget(self.confirm)
        self.open()
