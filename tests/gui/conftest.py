import gc
import shutil

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication, QFileDialog

from clearing_desk.demo import write_demo
from clearing_desk.gui.shell.window import Window
from tests.gui.driver import Officer


@pytest.fixture
def start(qtbot):
    """Opens a window, as starting the program does."""
    windows = []

    def started():
        windows.append(Window())
        windows[-1].resize(1366, 768)
        windows[-1].show()
        officer = Officer(windows[-1])
        officer.wait()
        return officer

    gc.disable()  # as in the program: a collection on the worker could destroy Qt objects there
    yield started
    for window in windows:
        window.close()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.enable()


@pytest.fixture
def answer(monkeypatch):
    """Says what the system's next file dialog will return."""

    def answered(*paths):
        names = [str(path) for path in paths]
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_, **__: (names, ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_, **__: names[0])
        for one in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, one, lambda *_, **__: (names[0], ""))

    return answered


@pytest.fixture
def officer(start, answer, tmp_path):
    """At a new, empty desk."""
    officer = start()
    answer(tmp_path / "evening.desk")
    officer.click("New desk")
    return officer


@pytest.fixture(scope="session")
def demo_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "demo.desk"
    write_demo(path)
    return path


@pytest.fixture
def demo(start, answer, demo_file, tmp_path):
    """At a copy of the demo desk."""
    officer = start()
    answer(shutil.copy(demo_file, tmp_path / "demo.desk"))
    officer.click("Open a desk")
    return officer
