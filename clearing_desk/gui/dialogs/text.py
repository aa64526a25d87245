"""A dialog that shows text to read and copy."""

from collections.abc import Sequence

from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from clearing_desk.basics.problem import Problem
from clearing_desk.gui.dialogs.dialog import Dialog
from clearing_desk.gui.parts.widgets import button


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
