"""Column titles, with a filter under each."""

from PySide6.QtCore import QPoint, QRect, QSize, Qt, Signal
from PySide6.QtGui import QFont, QPainter, QPaintEvent
from PySide6.QtWidgets import QHeaderView, QLineEdit, QWidget

from clearing_desk.basics.table import Column
from clearing_desk.gui.grid.model import alignment, title_of
from clearing_desk.gui.grid.order import FILTER_HELP
from clearing_desk.gui.parts import theme

HINT = "Filter"
HINT_MARGIN = 20


class FilterHeader(QHeaderView):
    filtered = Signal()
    left = Signal()
    """Enter was pressed in a filter."""

    def __init__(self, parent: QWidget, filters: bool) -> None:
        super().__init__(Qt.Orientation.Horizontal, parent)
        self.editors: dict[str, QLineEdit] = {}
        self.sort, self.descending = "", False
        self._columns: tuple[Column, ...] = ()
        self._has_filters = filters
        self.setSectionsClickable(True)
        self.setSectionsMovable(True)
        self.setMinimumSectionSize(36)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        for signal in (self.sectionResized, self.sectionMoved, self.geometriesChanged):
            signal.connect(self.place_editors)

    @property
    def _line(self) -> int:
        return self.fontMetrics().height() + 8

    def title_font(self) -> QFont:
        font = self.font()
        font.setWeight(QFont.Weight.DemiBold)
        return font

    def set_columns(self, columns: tuple[Column, ...]) -> None:
        for editor in self.editors.values():
            editor.hide()
            editor.deleteLater()
        self._columns, self.editors, self.sort = columns, {}, ""
        for column in columns if self._has_filters else ():
            editor = self.editors[column.name] = QLineEdit(self)
            editor.setAlignment(alignment(column))
            editor.setAccessibleName(f"Filter by {column.heading.title}")
            editor.setToolTip(FILTER_HELP)
            editor.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
            editor.textChanged.connect(self.filtered)
            editor.returnPressed.connect(self.left)

    def filters(self) -> dict[str, str]:
        return {name: text for name, editor in self.editors.items() if (text := editor.text().strip())}

    def place_editors(self) -> None:
        """Place each filter under its title. The first one that is wide enough shows the hint "Filter"."""
        room = self.fontMetrics().horizontalAdvance(HINT) + HINT_MARGIN
        hinted = next((section for section in range(len(self.editors)) if self.sectionSize(section) >= room), None)
        for section, editor in enumerate(self.editors.values()):
            editor.setPlaceholderText(HINT if section == hinted else "")
            editor.setVisible(not self.isSectionHidden(section))
            editor.setGeometry(
                self.sectionViewportPosition(section) + 3, self._line, self.sectionSize(section) - 6, self._line - 4
            )

    def sizeHint(self) -> QSize:
        return QSize(100, self._line * (2 if self._has_filters else 1) + 1)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            painter.setPen(theme.colour("border"))
            painter.drawLine(0, self.height() - 1, self.width(), self.height() - 1)

    def paintSection(self, painter: QPainter, rect: QRect, section: int) -> None:
        if section >= len(self._columns):
            return
        column = self._columns[section]
        painter.setFont(self.title_font())
        painter.setPen(theme.colour("accent" if column.name == self.sort else "muted"))
        area = QRect(rect.left() + 6, rect.top() + 1, rect.width() - 12, self._line)
        title = painter.fontMetrics().elidedText(title_of(column), Qt.TextElideMode.ElideMiddle, area.width())
        drawn = painter.boundingRect(area, alignment(column), title)
        painter.drawText(area, alignment(column), title)
        if column.name == self.sort:
            # The arrow goes above the title, where it takes none of a narrow column's width.
            middle, (ends, tip) = drawn.center().x(), (1, 5) if self.descending else (5, 1)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setBrush(theme.colour("accent"))
            painter.drawPolygon([QPoint(middle - 4, ends), QPoint(middle, tip), QPoint(middle + 4, ends)])
