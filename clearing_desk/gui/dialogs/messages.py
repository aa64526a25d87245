"""Dialogs that only tell: an unexpected error, and what the program is."""

from PySide6.QtCore import qVersion
from PySide6.QtWidgets import QWidget

from clearing_desk.basics.spelling import day_text
from clearing_desk.basics.version import VERSION
from clearing_desk.desk.core import log
from clearing_desk.gui.dialogs.dialog import Dialog
from clearing_desk.gui.dialogs.text import show_text
from clearing_desk.gui.parts.widgets import label
from clearing_desk.market.shipped import last_checked


def show_crash(parent: QWidget, error: BaseException) -> Dialog:
    path = log.record(error)
    intro = "That step did not finish. The desk is safe: a change is saved whole or not at all, and you can carry on. "
    intro += "The details below hold no client data" + (f", and are also in {path}." if path else ".")
    return show_text(Dialog(parent, "Something unexpected went wrong", intro), log.details(error), fixed=True)


def show_about(parent: QWidget) -> Dialog:
    dialog = Dialog(
        parent,
        f"Clearing Desk {VERSION}",
        "Expiry, corporate actions, settlement and margins for India's derivatives markets. It never uses the network.",
    )
    notice = (
        f"Clearing Desk is under the MIT licence. It uses Qt {qVersion()} "
        "and PySide6, © The Qt Company Ltd and others, "
        "under the GNU LGPL version 3. You may replace those libraries; the manual's "
        "Notices page says how, and holds the licences."
    )
    shipped = (
        f"The shipped calendars, products, ticks and rates were last checked on {day_text(last_checked())}. "
        "You can correct and confirm them under Standing data."
    )
    dialog.add(label(shipped, wrap=True))
    dialog.add(label(notice, wrap=True))
    dialog.finish("Close", dialog.accept, cancel="")
    return dialog
