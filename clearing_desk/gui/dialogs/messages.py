"""Dialogs that only tell: problems, an unexpected error, and what the program is."""

from collections.abc import Sequence

from PySide6.QtCore import qVersion
from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from clearing_desk import __version__
from clearing_desk.basics.problem import Problem
from clearing_desk.desk.core import log
from clearing_desk.gui.dialogs.form import Dialog
from clearing_desk.gui.parts.widgets import button, label


def text_box(name: str, text: str = "", *, fixed: bool = False) -> QPlainTextEdit:
    box = QPlainTextEdit(text, readOnly=True, tabChangesFocus=True)
    box.setAccessibleName(name)
    if fixed:
        box.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        box.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
    return box


def _with_text(dialog: Dialog, text: str, *, fixed: bool = False) -> Dialog:
    dialog.add(text_box(dialog.windowTitle(), text, fixed=fixed), 1)
    dialog.buttons.addWidget(button("Copy", lambda: QGuiApplication.clipboard().setText(text)))
    dialog.resize(720, 420)
    dialog.finish("Close", dialog.accept, cancel="")
    return dialog


def show_problems(parent: QWidget, problems: Sequence[Problem]) -> Dialog:
    text = "\n\n".join(f"{'Warning' if each.warning else 'Fault'}: {each}" for each in problems[:1000])
    return _with_text(Dialog(parent.window(), "Problems and warnings"), text)


def show_crash(parent: QWidget, error: BaseException) -> Dialog:
    path = log.record(error)
    intro = "That step did not finish. The desk is safe: a change is saved whole or not at all, and you can carry on. "
    intro += "The details below hold no client data" + (f", and are also in {path}." if path else ".")
    return _with_text(Dialog(parent, "Something unexpected went wrong", intro), log.details(error), fixed=True)


def show_about(parent: QWidget) -> Dialog:
    dialog = Dialog(
        parent,
        f"Clearing Desk {__version__}",
        "Expiry, corporate actions, settlement and margins for India's derivatives markets. It never uses the network.",
    )
    notice = (
        f"Clearing Desk is under the MIT licence. It uses Qt {qVersion()} "
        "and PySide6, © The Qt Company Ltd and others, "
        "under the GNU LGPL version 3. You may replace those libraries; the manual's "
        "Notices page says how, and holds the licences."
    )
    dialog.add(label(notice, wrap=True))
    dialog.finish("Close", dialog.accept, cancel="")
    return dialog
