"""A year on one screen: a month to a row, with the weekdays in line."""

import calendar
import datetime

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QAbstractButton, QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from clearing_desk.basics.formatting import MONTHS, Day, day_text
from clearing_desk.gui.parts.theme import colour
from clearing_desk.market.calendar import WEEKDAYS, SpecialDay, is_weekend

COLUMNS = 37
"""The columns needed by a month of 31 days that starts on a Sunday."""
ROW_PADDING = 4
TIGHT = """
    QHeaderView::section, QTableCornerButton::section { border: none; background: transparent; }
    QHeaderView::section:horizontal { padding: 2px 0; }
    QHeaderView::section:vertical { padding: 0 6px; }
    QTableView::item { padding: 0; }
"""
DAY = Qt.ItemDataRole.UserRole


def _cell(day: Day, special: SpecialDay | None) -> QTableWidgetItem:
    cell = QTableWidgetItem(str(int(day[8:])))
    cell.setData(DAY, day)
    cell.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
    words = day_text(day)
    if special:
        font = cell.font()
        font.setBold(True)
        font.setStrikeOut(not special.is_open)
        font.setUnderline(special.is_open)
        cell.setFont(font)
        shade = "good" if special.is_open else "fault"
        cell.setForeground(colour(shade))
        cell.setBackground(colour(f"{shade}_soft"))
        words += f", {'session' if special.is_open else 'holiday'}: {special.name}"
    elif is_weekend(day):
        cell.setForeground(colour("faint"))
        cell.setBackground(colour("window"))
    cell.setData(Qt.ItemDataRole.AccessibleTextRole, words)
    return cell


class YearView(QTableWidget):
    chosen = Signal(str)
    opened = Signal(str)
    """The officer pressed Enter or double-clicked a day."""

    def __init__(self) -> None:
        super().__init__(len(MONTHS), COLUMNS)
        self.setAccessibleName("The year")
        self.setVerticalHeaderLabels(list(MONTHS))
        self.setHorizontalHeaderLabels([WEEKDAYS[place % 7][0] for place in range(COLUMNS)])
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setCornerButtonEnabled(False)
        for corner in self.findChildren(QAbstractButton):
            corner.setAccessibleName("Months down, weekdays across")
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setWordWrap(False)
        self.setStyleSheet(TIGHT)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setMinimumSectionSize(1)
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
            header.setHighlightSections(False)
        self.setFixedHeight((len(MONTHS) + 1) * (self.fontMetrics().height() + ROW_PADDING) + 2 * ROW_PADDING)
        self.currentItemChanged.connect(lambda: self.chosen.emit(self.current_day))
        self.itemActivated.connect(lambda cell: self.opened.emit(cell.data(DAY)))

    @property
    def current_day(self) -> Day:
        cell = self.item(self.currentRow(), self.currentColumn())
        return str(cell.data(DAY)) if cell else ""

    def show_year(self, year: int, special_days: dict[Day, SpecialDay]) -> None:
        place = self.currentRow(), self.currentColumn()
        self.clearContents()
        for month in range(1, len(MONTHS) + 1):
            first_weekday, length = calendar.monthrange(year, month)
            for number in range(1, length + 1):
                day = datetime.date(year, month, number).isoformat()
                self.setItem(month - 1, first_weekday + number - 1, _cell(day, special_days.get(day)))
        self.setCurrentCell(*place)
