"""The Qt model of a table. `data` runs for every cell painted, so it uses only arrays and constants."""

import html
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QFont

from clearing_desk.basics.arrays import Ints
from clearing_desk.basics.table import Column, Table
from clearing_desk.gui.parts import theme

Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()
_ROLES = Qt.ItemDataRole
DISPLAY, ALIGNMENT, TIP = int(_ROLES.DisplayRole), int(_ROLES.TextAlignmentRole), int(_ROLES.ToolTipRole)
FONT, INK, FILL = int(_ROLES.FontRole), int(_ROLES.ForegroundRole), int(_ROLES.BackgroundRole)
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter

SHORT_TITLES = {
    "clearing_member": "CM",
    "trading_member": "TM",
    "first_round": "Round 1",
    "second_round": "Round 2",
    "tied": "Shorts in draw",
}
WORD_COLOURS = {
    "ITM": "good", "CTM": "warning", "OTM": "muted", "Fault": "fault", "Blocks": "fault", "Warning": "warning",
    "Override": "warning", "stale": "fault", "missing": "fault", "Passed": "good", "Equal": "good",
    "DIFFERENT": "fault", "not listed": "fault", "not understood": "warning", "provisional": "warning", "won": "accent",
}  # fmt: skip
SIDE_CLASSES = ("call_class", "put_class")
COLOURED = {"class", *SIDE_CLASSES, "severity", "kind", "status", "source", "result", "listed", "understood", "draw"}
KEPT_CELLS = 20_000


def title_of(column: Column) -> str:
    return SHORT_TITLES.get(column.name, column.heading.title)


def alignment(column: Column) -> Qt.AlignmentFlag:
    if column.name in SIDE_CLASSES:
        return Qt.AlignmentFlag.AlignCenter
    return RIGHT if column.heading.kind.is_number else LEFT


class TableModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.table: Table | None = None
        self.order: Ints = np.zeros(0, dtype=np.int64)
        self.columns: tuple[Column, ...] = ()
        self._cells: dict[tuple[int, int], dict[int, Any]] = {}
        self._bold = QFont()
        self._bold.setWeight(QFont.Weight.DemiBold)

    def show(self, table: Table, order: Ints) -> None:
        self.beginResetModel()
        self.table, self.order, self.columns = table, order, table.columns
        self._cells.clear()
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.columns):
            return None
        column = self.columns[section]
        return {DISPLAY: title_of(column), TIP: column.heading.title}.get(role)

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        place = index.row(), index.column()
        if (cell := self._cells.get(place)) is None:
            if len(self._cells) > KEPT_CELLS:
                self._cells.clear()
            cell = self._cells[place] = self._cell(int(self.order[place[0]]), self.columns[place[1]])
        value = cell.get(role)
        return theme.colour(value) if value and role in (INK, FILL) else value

    def _cell(self, row: int, column: Column) -> dict[int, Any]:
        text, name = column.shown(row), column.name
        cell: dict[int, Any] = {DISPLAY: text, ALIGNMENT: alignment(column)}
        if len(text) > 24:
            cell[TIP] = f"<p>{html.escape(text)}</p>"
        if text in ("0", "0.00"):
            cell[INK] = "faint"
        elif name in COLOURED and text in WORD_COLOURS:
            cell |= {INK: WORD_COLOURS[text], FONT: None if text == "OTM" else self._bold}
        elif name in ("shortfall", "excess") and text:
            cell |= {INK: "fault", FONT: self._bold}
        elif self._is_changed(row, column) or (name in COLOURED and "→" in text):
            cell |= {FILL: "warning_soft", FONT: self._bold}
        return cell

    def _is_changed(self, row: int, column: Column) -> bool:
        """Return whether the cell is in a `new_` column and differs from the old figure in the same row."""
        if not column.name.startswith("new_"):
            return False
        before = (each for each in self.columns if each.name in (column.name[4:], f"old_{column.name[4:]}"))
        return any(each[row] != column[row] for each in before)
