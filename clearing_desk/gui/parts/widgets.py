"""Small parts that every panel is built from. None of them reads an officer's text as markup."""

from collections.abc import Callable, Iterable, Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QBoxLayout, QComboBox, QFrame, QLabel, QLayout, QLineEdit, QPushButton, QWidget

STRETCH = None

Item = QWidget | QLayout | None


def set_role(widget: QWidget, role: str) -> None:
    """Set the role by which the theme styles a widget, and restyle it."""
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


def set_text(target: QPushButton, text: str) -> None:
    """Change a button's text, and with it the name that a screen reader says."""
    target.setText(text)
    target.setAccessibleName(text)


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
    """Replace a box's items without emitting a signal, and keep the current choice if it is still there."""
    if items != [box.itemText(index) for index in range(box.count())]:
        chosen = box.currentText()
        with QSignalBlocker(box):
            box.clear()
            box.addItems(items)
            box.setCurrentIndex(max(box.findText(chosen), 0))


def _box(direction: QBoxLayout.Direction, items: Sequence[Item], spacing: int, margin: int, grow: Item) -> QBoxLayout:
    layout = QBoxLayout(direction)
    layout.setSpacing(spacing)
    layout.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, int(item is grow))
        else:
            layout.addWidget(item, int(item is grow))
    return layout


def row(*items: Item, spacing: int = 8, margin: int = 0, grow: Item = None) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, items, spacing, margin, grow)


def column(*items: Item, spacing: int = 8, margin: int = 0, grow: Item = None) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, items, spacing, margin, grow)


def clear(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) and (old := item.widget()):
        old.hide()
        old.deleteLater()


def boxed(layout: QLayout, name: str = "") -> QFrame:
    frame = QFrame()
    frame.setObjectName(name)
    frame.setLayout(layout)
    return frame


def titled(title: str, field: QWidget) -> QFrame:
    return boxed(column(label(title, "muted"), field, spacing=2))


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
