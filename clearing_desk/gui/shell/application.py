"""Starting Qt."""

import gc
import sys
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from clearing_desk.basics.version import VERSION
from clearing_desk.gui.shell.window import Window


def _collect() -> None:
    """Collect garbage on the window's thread. A collection on the worker could destroy Qt objects there."""
    counts, limits = gc.get_count(), gc.get_threshold()
    if counts[0] > limits[0]:
        gc.collect(2 if counts[2] > limits[2] else 1 if counts[1] > limits[1] else 0)


def prepare() -> QApplication:
    gc.disable()
    # The window must get its turn quickly while the worker runs Python.
    # Windows counts this wait in whole milliseconds: with less, a thread would spin while it waited for its turn.
    sys.setswitchinterval(0.001 if sys.platform == "win32" else 0.0005)
    application = QApplication(sys.argv[:1])
    application.setApplicationName("Clearing Desk")
    application.setApplicationVersion(VERSION)
    application.setDesktopFileName("clearing-desk")
    timer = QTimer(application, interval=1000)
    timer.timeout.connect(_collect)
    timer.start()
    gc.freeze()
    return application


def run(desk: Path | None, demo: bool) -> int:
    application = prepare()
    window = Window()
    sys.excepthook = lambda kind, error, trace: window.link.crashed.emit(error)
    window.show()
    if demo:
        window.open_demo()
    elif desk:
        window.open_desk(desk, create=not desk.exists())
    return application.exec()
