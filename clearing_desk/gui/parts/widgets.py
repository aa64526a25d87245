"""Small parts that every panel is built from. None of them reads an officer's text as markup."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from clearing_desk.basics.problem import Problem, faults
from clearing_desk.basics.spelling import counted

STRETCH = None
Item = QWidget | QLayout | None


def set_role(widget: QWidget, role: str) -> None:
    """The theme styles a widget by its role."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("role", role)
    return made


def button(text: str, act: Callable[[], object], role: str = "") -> QPushButton:
    made = QPushButton(text.replace("&", "&&"), autoDefault=False)
    made.setProperty("role", role)
    made.setAccessibleName(text)
    made.clicked.connect(lambda: act())
    return made


def line_edit(name: str, placeholder: str = "", width: int = 0, text: str = "") -> QLineEdit:
    made = QLineEdit(text, placeholderText=placeholder)
    made.setAccessibleName(name)
    if width:
        made.setFixedWidth(width)
    return made


def combo(name: str, items: Iterable[str] = ()) -> QComboBox:
    made = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents, maxVisibleItems=18)
    made.setAccessibleName(name)
    made.addItems(list(items))
    return made


def set_items(box: QComboBox, items: list[str]) -> None:
    """Without a signal, and keeping the choice if it is still there."""
    if items != [box.itemText(index) for index in range(box.count())]:
        chosen = box.currentText()
        box.blockSignals(True)
        box.clear()
        box.addItems(items)
        box.setCurrentIndex(max(box.findText(chosen), 0))
        box.blockSignals(False)


def _filled(layout: QBoxLayout, items: Sequence[Item], spacing: int, margin: int, grow: Item) -> None:
    layout.setSpacing(spacing)
    layout.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, int(item is grow))
        else:
            layout.addWidget(item, int(item is grow))


def row(*items: Item, spacing: int = 8, margin: int = 0, grow: Item = None) -> QHBoxLayout:
    layout = QHBoxLayout()
    _filled(layout, items, spacing, margin, grow)
    return layout


def column(*items: Item, spacing: int = 8, margin: int = 0, grow: Item = None) -> QVBoxLayout:
    layout = QVBoxLayout()
    _filled(layout, items, spacing, margin, grow)
    return layout


def boxed(layout: QLayout, name: str = "") -> QFrame:
    frame = QFrame()
    frame.setObjectName(name)
    frame.setLayout(layout)
    return frame


def titled(title: str, field: QWidget) -> QFrame:
    return boxed(column(label(title, "muted"), field, spacing=2))


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def for_the_window(problem: Problem) -> Problem:
    """A mend names its command or flag in passing, which here would only puzzle."""
    mend = re.sub(r" \((?:expire|adjust|--[\w-]+)\)", "", problem.mend).replace("with --replace", "again with Replace")
    return replace(problem, mend=mend)


class Notice(QFrame):
    """A sentence, its problems, and what can be done about them. It hides when it has nothing to say."""

    def __init__(self, *, closable: bool = False, most: int = 2) -> None:
        super().__init__()
        self.setObjectName("notice")
        self.problems: Sequence[Problem] = ()
        self._most = most
        self.mark, self.words = label(role="heading"), label(wrap=True)
        self.words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._offers = row(spacing=4)
        self._all = button("Show all", self._show_all, "link")
        close = [button("Close", self.hide, "link")] if closable else []
        layout = row(self.mark, self.words, self._offers, self._all, *close, grow=self.words)
        layout.setContentsMargins(10, 6, 6, 6)
        self.setLayout(layout)
        self.hide()

    def say(
        self, text: str = "", problems: Sequence[Problem] = (), offers: dict[str, Callable[[], object]] | None = None
    ) -> None:
        self.problems = sorted(map(for_the_window, problems), key=lambda problem: problem.warning)
        role = "fault" if faults(problems) else "warning" if problems else "good"
        lines = text.splitlines()
        lines = [f"{lines[0]} And {len(lines) - 1} more."] if len(lines) > 2 else lines
        shown = [shortened(str(problem), 330) for problem in self.problems[: self._most]]
        self.words.setText("\n".join(lines + shown))
        self.mark.setText({"fault": "✕", "warning": "!", "good": "✓"}[role])
        self._all.setText(f"All {counted(len(problems), 'problem' if faults(problems) else 'warning')}")
        self._all.setVisible(0 < self._most < len(problems))
        while (item := self._offers.takeAt(0)) and (old := item.widget()):
            old.hide()
            old.deleteLater()
        for name, act in (offers or {}).items():
            self._offers.addWidget(button(name, act))
        set_role(self, role)
        self.setAccessibleName(self.words.text())
        self.setVisible(bool(lines or shown))

    def _show_all(self) -> None:
        from clearing_desk.gui.dialogs.messages import show_problems  # it is built from this module's parts

        show_problems(self, self.problems)
