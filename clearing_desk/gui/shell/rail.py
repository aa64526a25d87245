"""The steps of an evening, with what is done, stale, blocked and next."""

from PySide6.QtCore import QPointF, QRectF, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QFont, QKeyEvent, QPainter, QPen
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from clearing_desk.desk.overview.steps import Overview
from clearing_desk.gui.grid.model import LEFT, RIGHT, Index
from clearing_desk.gui.panels.known import RAIL_PANELS
from clearing_desk.gui.parts import theme

STATE = Qt.ItemDataRole.UserRole
NO_MARK = "no mark"
MARKS: dict[str, tuple[str, list[list[tuple[float, float]]]]] = {
    "done": ("good", [[(-3.5, 0.2), (-1, 2.8), (3.5, -2.6)]]),
    "next": ("button", [[(-1.4, -3.3), (2, 0), (-1.4, 3.3)]]),
    "blocked": ("fault", [[(-2.7, -2.7), (2.7, 2.7)], [(-2.7, 2.7), (2.7, -2.7)]]),
    "stale": ("second", [[(0, -3.8), (0, 0.6)], [(0, 3.6), (0, 3.7)]]),
}
"""Each state's colour, and the strokes of its sign."""


class _Painter(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(100, option.fontMetrics.height() + (13 if index.data(STATE) else 14))

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        area, font = QRectF(option.rect), QFont(option.font)
        if status := index.data(STATE):
            selected = bool(option.state & QStyle.StateFlag.State_Selected)
            is_step = bool(index.flags() & Qt.ItemFlag.ItemIsSelectable)
            has_focus = bool(option.state & QStyle.StateFlag.State_HasFocus)
            if selected or has_focus:
                font.setWeight(QFont.Weight.DemiBold)
                painter.setPen(theme.colour("accent" if has_focus else "accent_soft"))
                painter.setBrush(theme.colour("accent_soft"))
                painter.drawRoundedRect(area.adjusted(0.5, 1.5, -0.5, -1.5), 5, 5)
            if status[0] != NO_MARK:
                self._mark(painter, QPointF(area.left() + 16, area.center().y()), status[0])
            painter.setPen(theme.colour("muted"))
            painter.drawText(area.adjusted(0, 0, -8, 0), RIGHT, status[1])
            painter.setPen(theme.colour("accent" if selected or not is_step else "text"))
            area.adjust(8 if status[0] == NO_MARK else 32, 0, 0, 0)
        else:
            font.setPointSizeF(font.pointSizeF() - 1.5)
            font.setWeight(QFont.Weight.DemiBold)
            painter.setPen(theme.colour("muted"))
            area.adjust(8, 8, 0, 0)
        painter.setFont(font)
        painter.drawText(area, LEFT, index.data())
        painter.restore()

    def _mark(self, painter: QPainter, centre: QPointF, state: str) -> None:
        colour, strokes = MARKS.get(state, ("", []))
        painter.setPen(QPen(theme.colour(colour or "faint"), 1.4))
        painter.setBrush(theme.colour(colour or "surface"))
        painter.drawEllipse(centre, 7, 7)
        painter.setPen(QPen(theme.colour("surface"), 1.8, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
        for stroke in strokes:
            painter.drawPolyline([centre + QPointF(*point) for point in stroke])


class Rail(QListWidget):
    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("rail")
        self.setAccessibleName("Steps")
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("Corporate actions") + 84)
        self.setItemDelegate(_Painter(self))
        self.steps: dict[str, QListWidgetItem] = {}
        self._groups: dict[str, QListWidgetItem] = {}
        for panel in RAIL_PANELS:
            if panel.group and panel.group not in self._groups:
                self._groups[panel.group] = QListWidgetItem(panel.group.upper(), self)
                self._groups[panel.group].setFlags(Qt.ItemFlag.NoItemFlags)
            self.steps[panel.step] = QListWidgetItem(panel.title, self)
        self.others = QListWidgetItem(self)
        self.others.setFlags(Qt.ItemFlag.ItemIsEnabled)
        self.others.setData(STATE, (NO_MARK, ""))
        self._needed: frozenset[str] = frozenset()
        self._shown = ""
        self._shows_all = False
        self.show_states(Overview())
        self.itemSelectionChanged.connect(self._announce)
        self.itemClicked.connect(self._toggle)

    def _announce(self) -> None:
        for name, item in self.steps.items():
            if item.isSelected():
                self.chosen.emit(name)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self._toggle(self.currentItem())
        else:
            super().keyPressEvent(event)

    def _toggle(self, item: QListWidgetItem) -> None:
        if item is self.others:
            self._shows_all = not self._shows_all
            self.mark_shown(self._shown)

    def _fold(self) -> None:
        listed = [panel for panel in RAIL_PANELS if self._shows_all or panel.step in (*self._needed, self._shown)]
        for panel in RAIL_PANELS:
            self.steps[panel.step].setHidden(panel not in listed)
        for group, heading in self._groups.items():
            heading.setHidden(all(panel.group != group for panel in listed))
        self.others.setText("Fewer panels" if self._shows_all else f"{len(RAIL_PANELS) - len(listed)} more panels")
        self.others.setHidden(len(listed) == len(RAIL_PANELS) and not self._shows_all)

    def mark_shown(self, name: str) -> None:
        self._shown = name
        with QSignalBlocker(self):
            self._fold()
            self.setCurrentItem(self.steps[name]) if name in self.steps else self.clearSelection()

    def show_states(self, overview: Overview) -> None:
        for name, item in self.steps.items():
            state, note = overview.steps.get(name, ("", ""))
            mark = NO_MARK if name == "tonight" else state
            item.setData(STATE, (mark, "stale" if state == "stale" else note))
            item.setData(Qt.ItemDataRole.AccessibleTextRole, f"{item.text()}, {state or 'not started'}")
            item.setToolTip(state.capitalize())
        self._needed = overview.needed
        with QSignalBlocker(self):
            self._fold()
