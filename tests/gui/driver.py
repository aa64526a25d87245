"""Works the window as an officer does: by clicks and keys, waiting for the worker in between."""

import time

from PySide6.QtCore import QEvent, QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QDialog, QLineEdit, QTabBar

from clearing_desk.gui.grid.view import Grid

PATIENCE_SECONDS = 300
LEFT = Qt.MouseButton.LeftButton


class Officer:
    def __init__(self, window):
        self.window = window
        self.crashes = []
        window.link.crashed.connect(self.crashes.append)

    def wait(self):
        end = time.monotonic() + PATIENCE_SECONDS
        QApplication.processEvents()
        while self.window.link.worker.pending:
            assert time.monotonic() < end, "the worker never finished"
            time.sleep(0.001)
            QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        QApplication.processEvents()
        if self.crashes:
            raise self.crashes.pop()
        if not self.front.isActiveWindow():
            self.front.activateWindow()
            QTest.qWaitForWindowActive(self.front)
        if self.window.link.worker.pending:
            self.wait()

    @property
    def panel(self):
        return self.window.panels[self.window.shown]

    @property
    def dialog(self):
        shown = [each for each in self.window.findChildren(QDialog) if each.isVisible()]
        return shown[-1] if shown else None

    @property
    def front(self):
        return self.dialog or self.window

    @property
    def notice(self):
        notice = self.front.notice
        return notice.words.text() if notice.isVisible() else ""

    @property
    def why(self):
        return self.window.why.text.toPlainText().replace("\N{NON-BREAKING HYPHEN}", "-")

    def shown(self, kind):
        return [each for each in self.front.findChildren(kind) if each.isVisible()]

    @property
    def grid(self):
        """The lowest one on screen."""
        return max(self.shown(Grid), key=lambda grid: grid.mapToGlobal(grid.rect().center()).y())

    def cells(self, *names, grid=None):
        """What a grid shows in these columns, row by row."""
        model = (grid or self.grid).table_model
        places = [[column.name for column in model.columns].index(name) for name in names]
        return [tuple(model.index(row, place).data() for place in places) for row in range(model.rowCount())]

    def _click(self, widget, point):
        QTest.mouseClick(widget, LEFT, pos=point)
        self.wait()

    def go(self, step):
        rail = self.window.rail
        if rail.steps[step].isHidden():
            self._click(rail.viewport(), rail.visualItemRect(rail.others).center())
        self._click(rail.viewport(), rail.visualItemRect(rail.steps[step]).center())

    def tab(self, title):
        (bar,) = self.shown(QTabBar)
        (index,) = [each for each in range(bar.count()) if bar.tabText(each).startswith(title)]
        self._click(bar, bar.tabRect(index).center())

    def button(self, text):
        found = [each for each in self.shown(QAbstractButton) if each.text().startswith(text)]
        assert found, f"no button {text!r} among {[each.text() for each in self.shown(QAbstractButton)]}"
        return min(found, key=lambda each: len(each.text()))

    def click(self, text):
        button = self.button(text)
        assert button.isEnabled(), f"{text} is disabled"
        self._click(button, button.rect().center() if button.inherits("QPushButton") else QPointF(8, 8).toPoint())

    def pick(self, grid=None, **wanted):
        """Click the first row that shows these values."""
        grid = grid or self.grid
        index = grid.table_model.index(self.cells(*wanted, grid=grid).index(tuple(wanted.values())), 0)
        grid.scrollTo(index)
        self._click(grid.viewport(), grid.visualRect(index).center())

    def field(self, name):
        fields = self.shown(QLineEdit) + self.shown(QComboBox)
        return next(each for each in fields if each.accessibleName() == name)

    def fill(self, values):
        for name, text in values.items():
            field = self.field(name)
            field.setFocus()
            if isinstance(field, QComboBox) and not field.isEditable():
                QTest.keyClick(field, Qt.Key.Key_Home)
                for _ in range(field.findText(text)):
                    QTest.keyClick(field, Qt.Key.Key_Down)
                assert field.currentText() == text
            else:
                QTest.keyClick(field, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
                QTest.keyClick(field, Qt.Key.Key_Delete)
                QTest.keyClicks(field, text)
            self.wait()

    def type(self, text, wait=True):
        """Into whatever has the focus; a line end is Enter."""
        for letter in text:
            QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return if letter == "\n" else letter)
            if wait and letter == "\n":
                self.wait()
        if wait:
            self.wait()

    def press(self, keys):
        QTest.keySequence(QApplication.focusWidget() or self.front, QKeySequence(keys))
        self.wait()

    def drop(self, *paths, wait=True):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        how = Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier
        QApplication.sendEvent(self.window, QDragEnterEvent(QPointF(self.window.rect().center()), *how))
        QApplication.sendEvent(self.window, QDropEvent(QPointF(self.window.rect().center()), *how))
        if wait:
            self.wait()
