"""The width of each column, and the officer's changes to widths, order and visibility."""

import json
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc
from PySide6.QtCore import QSettings
from PySide6.QtGui import QFontMetrics

from clearing_desk.basics.table import Column
from clearing_desk.gui.grid.header import FilterHeader
from clearing_desk.gui.grid.model import COLOURED, title_of

SAMPLE_ROWS, PADDING, WIDEST_TEXT, NARROWEST_PROSE = 40, 16, 520, 170


def natural_width(column: Column, metrics: QFontMetrics, bold: QFontMetrics) -> int:
    """Return the width that a column needs. Text is sampled; numbers' extremes are measured, so that none is cut."""
    rows = list(range(0, len(column), max(len(column) // SAMPLE_ROWS, 1)))
    texts = [column.shown(row) for row in rows]
    if column.heading.kind.is_number and len(column):
        extremes = pc.min_max(column.values)
        both = replace(column, values=pa.array([extremes["min"], extremes["max"]], pa.int64()), index=None)
        texts += [both.shown(0), both.shown(1)]
    face = bold if column.name in COLOURED or column.name.startswith(("new_", "shortfall", "excess")) else metrics
    widest = max((face.horizontalAdvance(text[:160]) for text in texts), default=0)
    return max(min(widest, WIDEST_TEXT), bold.horizontalAdvance(title_of(column))) + PADDING


class Arrangement:
    """A grid's column widths, order and hidden columns, which are remembered under the table's name."""

    def __init__(self, header: FilterHeader, settings: QSettings | None) -> None:
        self._header, self._settings, self._key = header, settings, ""
        self._names: list[str] = []
        self._natural: list[int] = []
        self._prose: list[int] = []
        self._chosen: dict[str, int] = {}
        self._placing = False
        self.room = 0
        """The width that the columns have to share."""
        header.sectionResized.connect(self._resized)
        header.sectionMoved.connect(self.save)

    def measure(self, name: str, columns: tuple[Column, ...], restore: bool) -> None:
        header = self._header
        metrics, bold = header.fontMetrics(), QFontMetrics(header.title_font())
        widths = [natural_width(column, metrics, bold) for column in columns]
        self._natural = widths if restore else [max(pair) for pair in zip(widths, self._natural, strict=True)]
        self._prose = [
            index
            for index, column in enumerate(columns)
            if not column.heading.kind.is_number and self._natural[index] > NARROWEST_PROSE
        ]
        self._key, self._names = f"columns/{name}", [column.name for column in columns]
        if restore:
            saved = json.loads(str(self._settings.value(self._key, "{}"))) if self._settings else {}
            self._chosen, self._placing = saved.get("widths", {}), True
            order = saved["order"] if sorted(saved.get("order", [])) == sorted(self._names) else self._names
            for place, each in enumerate(order):
                header.moveSection(header.visualIndex(self._names.index(each)), place)
                header.setSectionHidden(self._names.index(each), each in saved.get("hidden", []))
            self._placing = False
        self.fit()

    def fit(self) -> None:
        """Fit the columns to the room: share out spare width, or narrow long text before a scroll bar is needed."""
        header, self._placing = self._header, True
        widths = {
            index: self._chosen.get(name, self._natural[index])
            for index, name in enumerate(self._names)
            if not header.isSectionHidden(index)
        }
        free = [index for index in widths if self._names[index] not in self._chosen]
        prose = [index for index in self._prose if index in free]
        spare = self.room - sum(widths.values())
        if spare < 0 and prose:
            slack = sum(widths[index] - NARROWEST_PROSE for index in prose)
            for index in prose:
                widths[index] += (widths[index] - NARROWEST_PROSE) * max(spare, -slack) // slack
        for index in (prose or free) if spare > 0 else ():
            widths[index] += spare // len(prose) if prose else min(spare // len(free), 70)
        for index, width in widths.items():
            header.resizeSection(index, width)
        self._placing = False
        header.place_editors()

    def _resized(self, section: int, old: int, new: int) -> None:
        if not self._placing and old and new and self._header.underMouse():
            self._chosen[self._names[section]] = new
            self.save()

    def save(self) -> None:
        if self._settings and not self._placing:
            hidden = [name for index, name in enumerate(self._names) if self._header.isSectionHidden(index)]
            saved = {"widths": self._chosen, "order": self.in_order(), "hidden": hidden}
            self._settings.setValue(self._key, json.dumps(saved))

    def in_order(self, *, shown_only: bool = False) -> list[str]:
        sections = (self._header.logicalIndex(place) for place in range(len(self._names)))
        return [self._names[each] for each in sections if not (shown_only and self._header.isSectionHidden(each))]

    def forget(self) -> None:
        if self._settings:
            self._settings.remove(self._key)
