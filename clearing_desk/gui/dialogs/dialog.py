"""The base dialog, which never blocks the event loop, and the dialogs that only show text."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt, qVersion
from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from clearing_desk.basics.formatting import day_text
from clearing_desk.basics.problem import Problem
from clearing_desk.basics.version import VERSION
from clearing_desk.desk.core import log
from clearing_desk.gui.parts.widgets import STRETCH, Item, button, column, label, row
from clearing_desk.market.shipped import last_checked


class Dialog(QDialog):
    def __init__(self, parent: QWidget, title: str, intro: str = "", width: int = 500) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(width)
        self.intro = label(intro, "muted", wrap=True)
        self.body, self.buttons = column(spacing=10), row(STRETCH)
        heading = label(title, "title")
        self.whole = column(heading, self.intro, self.body, self.buttons, margin=18, spacing=12, grow=self.body)
        self.setLayout(self.whole)
        self.intro.setVisible(bool(intro))

    def add(self, item: Item, grow: int = 0) -> None:
        self.body.addLayout(column(item), grow)

    def finish(self, verb: str, act: Callable[[], object], cancel: str = "Cancel") -> None:
        """Add the buttons and show the dialog."""
        self.confirm = button(verb, act, "primary")
        self.confirm.setDefault(True)
        if cancel:
            self.buttons.addWidget(button(cancel, self.reject))
        self.buttons.addWidget(self.confirm)
        self.open()


def text_box(name: str, text: str = "", *, fixed: bool = False) -> QPlainTextEdit:
    box = QPlainTextEdit(text, readOnly=True, tabChangesFocus=True)
    box.setAccessibleName(name)
    if fixed:
        box.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        box.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
    return box


def show_text(dialog: Dialog, text: str, *, fixed: bool = False) -> Dialog:
    dialog.add(text_box(dialog.windowTitle(), text, fixed=fixed), 1)
    dialog.buttons.addWidget(button("Copy", lambda: QGuiApplication.clipboard().setText(text)))
    dialog.resize(720, 420)
    dialog.finish("Close", dialog.accept, cancel="")
    return dialog


def show_problems(parent: QWidget, problems: Sequence[Problem]) -> Dialog:
    text = "\n\n".join(f"{'Warning' if each.warning else 'Fault'}: {each}" for each in problems[:1000])
    return show_text(Dialog(parent.window(), "Problems and warnings"), text)


def show_crash(parent: QWidget, error: BaseException) -> Dialog:
    path = log.record(error)
    intro = "That step did not finish. The desk is safe: a change is saved whole or not at all, and you can carry on. "
    intro += "The details below hold no client data" + (f", and are also in {path}." if path else ".")
    return show_text(Dialog(parent, "Something unexpected went wrong", intro), log.details(error), fixed=True)


def show_about(parent: QWidget) -> Dialog:
    intro = "Expiry, corporate actions, settlement and margins for India's derivatives markets."
    dialog = Dialog(parent, f"Clearing Desk {VERSION}", f"{intro} It never uses the network.")
    notice = (
        f"Clearing Desk is under the MIT licence. It uses Qt {qVersion()} and PySide6, © The Qt Company Ltd and "
        "others, under the GNU LGPL version 3. You may replace those libraries; the manual's Notices page says how, "
        "and holds the licences."
    )
    shipped = (
        f"The shipped calendars, products, ticks and rates were last checked on {day_text(last_checked())}. "
        "You can correct and confirm them under Standing data."
    )
    dialog.add(label(shipped, wrap=True))
    dialog.add(label(notice, wrap=True))
    dialog.finish("Close", dialog.accept, cancel="")
    return dialog
