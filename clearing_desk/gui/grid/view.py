"""The grid: filters, sorting, totals of the selection, copying and saving."""

from functools import partial

import numpy as np
from PySide6 import QtGui
from PySide6.QtCore import QItemSelectionModel, QPoint, Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QMenu, QTableView

from clearing_desk.basics.arrays import Ints, Row, total
from clearing_desk.basics.formatting import counted, figure, grouped
from clearing_desk.basics.table import Table
from clearing_desk.desk.export.folder import as_text, save_table
from clearing_desk.gui.dialogs import choosers
from clearing_desk.gui.grid.columns import PADDING, Arrangement
from clearing_desk.gui.grid.header import FilterHeader
from clearing_desk.gui.grid.model import TableModel, title_of
from clearing_desk.gui.grid.order import arranged
from clearing_desk.gui.parts import theme
from clearing_desk.gui.parts.desk_link import DeskLink

INSTANT_ROWS = 20_000
"""A larger table is filtered and sorted on the worker."""
MOST_WRAPPED = 200
SENTENCES = ("problem", "mend", "detail", "note", "cause", "purpose", "source", "result", "totals")
NO_MATCH = "No row matches the filters. Ctrl+Shift+L clears them."
MOST_TOTALS = 5
MOST_COPIED = 100_000


class Grid(QTableView):
    row_changed = Signal()
    opened = Signal()
    """The officer pressed Enter or double-clicked a row."""

    def __init__(self, link: DeskLink, *, filters: bool = True, explains: bool = True) -> None:
        super().__init__()
        self.link, self.name, self.explains = link, "", explains
        self.table_model, self.header = TableModel(), FilterHeader(self, filters)
        self._table: Table | None = None
        self.setHorizontalHeader(self.header)
        self.setModel(self.table_model)
        # With the view's own selection, painting a header after select-all visits every row.
        for header in (self.header, self.verticalHeader()):
            header.setSelectionModel(QItemSelectionModel(self.table_model, self))
        self.arrangement = Arrangement(self.header, link.settings if filters else None)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for text, keys, act in (
            ("Copy", "Ctrl+C", self.copy),
            ("Save this view…", "Ctrl+S", self.save),
            ("Filter this column", "Ctrl+L", self._focus_filter),
            ("Sort by this column", "Ctrl+T", lambda: self.sort_by(max(self.currentIndex().column(), 0))),
            ("Clear the filters", "Ctrl+Shift+L", self.clear_filters),
            ("Choose columns…", "", lambda: self._column_menu(QPoint(0, self.header.height()))),
        ):
            action = QtGui.QAction(text, self, shortcut=QtGui.QKeySequence(keys))
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            action.triggered.connect(lambda _=False, act=act: act())
            self.addAction(action)
        self.header.filtered.connect(self._arrange)
        self.header.left.connect(self.setFocus)
        self.header.sectionPressed.disconnect()
        self.header.sectionEntered.disconnect()
        self.header.sectionClicked.connect(self.sort_by)
        self.header.customContextMenuRequested.connect(self._column_menu)
        self.horizontalScrollBar().valueChanged.connect(self.header.place_editors)
        self.doubleClicked.connect(self.opened)
        self.selectionModel().currentRowChanged.connect(self._announce_row)
        self.selectionModel().selectionChanged.connect(self.announce_selection)

    def show_table(self, name: str, table: Table) -> None:
        """Show a table. If it is a fresh copy of the one shown, keep the filters, sorting and current row."""
        same = name == self.name and self._table is not None and table.names == self._table.names
        self.name, self._table = name, table
        self.setAccessibleName(f"Table of {name.replace('-', ' ')}")
        if not same:
            self.header.set_columns(table.columns)
            self.table_model.show(table, np.arange(len(table)))
            self.horizontalScrollBar().setValue(0)
        self.arrangement.measure(name, table.columns, restore=not same)
        self._arrange(keep_place=same)

    def _arrange(self, keep_place: bool = False) -> None:
        if (table := self._table) is None:
            return
        job = partial(arranged, table, self.header.filters(), self.header.sort, self.header.descending)
        self.link.forget(self)
        if len(table) <= INSTANT_ROWS or not (self.header.filters() or self.header.sort):
            self._show(table, keep_place, job())
        else:
            self.link.in_background(job, on_result=partial(self._show, table, keep_place), asker=self)

    def _show(self, table: Table, keep_place: bool, order: Ints) -> None:
        current, scrolled = self.currentIndex(), self.verticalScrollBar().value()
        row, column = current.row(), max(current.column(), 0)
        self.table_model.show(table, order)
        self.header.place_editors()
        self._fit_rows()
        if keep_place and row >= 0 and len(order):
            self.setCurrentIndex(self.table_model.index(min(row, len(order) - 1), column))
        else:
            self._announce_row()
        self.updateGeometries()
        self.verticalScrollBar().setValue(scrolled if keep_place else 0)
        self.announce_selection()

    def sort_by(self, section: int) -> None:
        """Sort by a column. Repeated calls go through ascending, descending and the original order."""
        header, name = self.header, self.table_model.columns[section].name
        again = header.sort == name
        header.sort, header.descending = "" if again and header.descending else name, again and not header.descending
        header.viewport().update()
        self._arrange()

    def clear_filters(self) -> None:
        for editor in self.header.editors.values():
            editor.clear()

    def _focus_filter(self) -> None:
        if editors := list(self.header.editors.values()):
            editors[max(self.currentIndex().column(), 0)].setFocus()

    def go_to(self, row: int) -> None:
        if 0 <= row < len(self.table_model.order):
            self.setCurrentIndex(self.table_model.index(row, max(self.currentIndex().column(), 0)))

    def current_row(self) -> Row | None:
        model, row = self.table_model, self.currentIndex().row()
        return model.table.row(int(model.order[row])) if model.table is not None and row >= 0 else None

    def _selected(self) -> Ints:
        """Return the selected rows' numbers. Ranges are used, since Qt takes seconds to list a large selection."""
        chosen = np.zeros(len(self.table_model.order), dtype=bool)
        ranges = self.selectionModel().selection()
        for each in map(ranges.at, range(ranges.count())):
            chosen[each.top() : each.bottom() + 1] = True
        return self.table_model.order[np.flatnonzero(chosen)]

    def selection(self) -> Table | None:
        table, rows = self.table_model.table, self._selected()
        return table.select(rows) if table is not None and len(rows) else None

    def _announce_row(self) -> None:
        if self.isVisible() and self.explains:
            self.link.explain(self.name, self.current_row())
        self.row_changed.emit()

    def announce_selection(self) -> None:
        if (table := self.table_model.table) is None or not self.isVisible() or not self.explains:
            return
        shown, rows = len(self.table_model.order), self._selected()
        text = counted(shown, "row") if shown == len(table) else f"{grouped(shown)} of {counted(len(table), 'row')}"
        if len(rows) > 1:
            text += f"     {grouped(len(rows))} selected"
            summed = [column for column in table.columns if column.heading.adds_up]
            for column in summed[:MOST_TOTALS]:
                value = total(column.numbers() if len(rows) == len(table) else column.numbers()[rows])
                places = column.heading.kind.places
                text += f"     {title_of(column)} {figure(value, places, places)}"
        self.link.selected.emit(text)

    def copy(self) -> None:
        rows, table = self._selected(), self.table_model.table
        if table is None or not len(rows):
            return
        if len(rows) > MOST_COPIED:
            self.save()
            return
        names = self.arrangement.in_order(shown_only=True)

        def copied(text: str) -> None:
            QtGui.QGuiApplication.clipboard().setText(text)
            self.link.selected.emit(f"Copied {counted(len(rows), 'row')}")

        self.link.in_background(
            lambda: b"".join(as_text(table.select(rows).only(names), titles=True, separator="\t")).decode(),
            on_result=copied,
            label="Copying",
        )

    def save(self) -> None:
        link, table, order, name = self.link, self.table_model.table, self.table_model.order, self.name
        if table is not None and (path := choosers.file_to_save(self, link, f"{name}.xlsx", choosers.TABLES)):
            names = self.arrangement.in_order(shown_only=True)
            link.in_background(
                lambda: save_table(table.select(order).only(names), path, name, link.worker.step),
                on_result=lambda outcome: link.announced.emit(outcome.summary, outcome.warnings),
                label="Saving the view",
            )

    def _column_menu(self, place: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for section, column in enumerate(self.table_model.columns):
            action = menu.addAction(column.heading.title)
            action.setCheckable(True)
            action.setChecked(not self.header.isSectionHidden(section))
            action.toggled.connect(partial(self.show_column, section))
        menu.addSeparator()
        menu.addAction("Reset the columns", self._reset_columns)
        menu.popup(self.header.mapToGlobal(place))

    def show_column(self, section: int, shown: bool) -> None:
        if shown or len(self.arrangement.in_order(shown_only=True)) > 1:
            self.header.setSectionHidden(section, not shown)
            self.arrangement.save()
            self.arrangement.fit()

    def _reset_columns(self) -> None:
        self.arrangement.forget()
        self.arrangement.measure(self.name, self.table_model.columns, restore=True)

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.hasFocus():
            self.opened.emit()
        else:
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """Put typed text in the current column's filter. Qt's own search would visit every row."""
        if editors := list(self.header.editors.values()):
            self._focus_filter()
            editors[max(self.currentIndex().column(), 0)].insert(search.strip())

    def focusInEvent(self, event: QtGui.QFocusEvent) -> None:
        super().focusInEvent(event)
        is_by_tab = event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)
        if is_by_tab and not self.selectionModel().hasSelection():
            self.go_to(max(self.currentIndex().row(), 0))
        self._announce_row()
        self.announce_selection()

    def resizeEvent(self, event: QtGui.QResizeEvent) -> None:
        super().resizeEvent(event)
        # Room for a scroll bar is always kept, so that it does not push the last column out when it appears.
        self.arrangement.room = self.width() - 2 * self.frameWidth() - self.verticalScrollBar().sizeHint().width()
        self.arrangement.fit()
        self._fit_rows()
        if event.size().height() < self.visualRect(self.currentIndex()).bottom() <= event.oldSize().height():
            self.scrollTo(self.currentIndex())  # a chart or a notice has come up over the current row

    def _fit_rows(self) -> None:
        """Wrap the columns that hold sentences instead of cutting them, if there are few enough rows to measure."""
        model = self.table_model
        places = [place for place, column in enumerate(model.columns) if column.name in SENTENCES]
        wraps = len(model.order) <= MOST_WRAPPED and bool(places)
        self.setWordWrap(wraps)
        usual, metrics = self.verticalHeader().defaultSectionSize(), self.fontMetrics()
        for row in range(len(model.order)) if wraps else ():
            texts = ((self.columnWidth(place) - PADDING + 2, model.index(row, place).data()) for place in places)
            needed = (
                metrics.boundingRect(0, 0, max(width, 60), 0, Qt.TextFlag.TextWordWrap, text).height()
                for width, text in texts
            )
            self.setRowHeight(row, min(max(usual, max(needed) + 8), 4 * usual))

    def paintEvent(self, event: QtGui.QPaintEvent) -> None:
        # Painting from Python takes the interpreter's lock once, instead of waiting for the worker at each cell.
        super().paintEvent(event)
        if not len(self.table_model.order) and self.header.filters():
            with QtGui.QPainter(self.viewport()) as painter:
                painter.setPen(theme.colour("muted"))
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, NO_MATCH)
