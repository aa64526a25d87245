"""Mapping a back office's own headers onto a plain table, with a preview."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QWidget

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.problem import Problem
from clearing_desk.basics.table import Table
from clearing_desk.desk.loading import previews
from clearing_desk.desk.loading.mappings import UnknownTable, best_guess, map_columns, mappable_fields, remove_mapping
from clearing_desk.gui.dialogs.form import OperationDialog
from clearing_desk.gui.grid.desk_table import View
from clearing_desk.gui.grid.view import Grid
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import STRETCH, boxed, clear, column, combo, label, row, shortened, titled

PER_ROW = 5
TITLES = {"net": "Signed net quantity", "contract": "Contract name"}
NOT_MAPPED = ("settlement_type", "member_type", "long_value", "short_value")
MOST_FIELDS = 15
NO_MAPPINGS = "No mapping is saved.\nOne is made when a file's headers are not known."


def add_mappings_tab(panel: Panel) -> None:
    def delete(mapping: Row) -> None:
        title = f"Delete the mapping of {shortened(mapping['made_from'], 40) or mapping['read_as']}"
        intro = "What was loaded with it stays. The next file with these headers must be mapped again."
        panel.ask(title, intro, [], lambda desk, _: remove_mapping(desk, mapping["number"]), "Delete")

    saved = panel.add_tab("Mappings", View("mappings", empty=NO_MAPPINGS, hide=["headers"]))
    saved.add_row_action("Delete…", delete)


def _show_start(box: QComboBox) -> None:
    """Scroll the box to the start of its text, since the header matters more than the sample after it."""
    if editor := box.lineEdit():
        editor.setCursorPosition(0)


class MappingForm(OperationDialog):
    def __init__(
        self, parent: QWidget, link: DeskLink, file: Path, table: UnknownTable, then: Callable[[], object]
    ) -> None:
        intro = (
            "This is a best guess: check each field's column, or type a value that holds for every row. "
            "Files with these headers are then read this way."
        )
        super().__init__(parent, f"Map the columns of {shortened(file.name, 50)}", intro, 960)
        self.link = link
        self.file = file
        self.table = table
        header, sample = table.header, next(iter(table.rows), [])
        self.columns = {
            f"{title}  ({shortened(value.strip(), 14)})": title
            for title, value in zip(header, sample + [""] * len(header), strict=False)
            if title
        }
        self.kinds = mappable_fields()
        self.kind = combo("Kind of table", self.kinds)
        self.in_lots = QCheckBox("Quantities count lots, not units")
        self.kind.setCurrentText(best_guess(table).kind)
        self.boxes: dict[str, QComboBox] = {}
        self._holder = column()
        self.preview = Grid(link, filters=False, explains=False)
        self.add(row(label("The file holds"), self.kind, self.in_lots, STRETCH, spacing=12))
        self.add(self._holder)
        self.add(self.preview, 1)
        self.kind.currentTextChanged.connect(self._lay_out)
        self.in_lots.toggled.connect(self._try)
        self.resize(960, 600)
        self.finish("Save and load", lambda: self._save(then))
        self._lay_out()

    def _lay_out(self) -> None:
        clear(self._holder)
        kind = self.kind.currentText()
        self.boxes = {}
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        guess = best_guess(self.table, kind)
        with QSignalBlocker(self.in_lots):
            self.in_lots.setChecked(guess.in_lots)
        offered = [name for name in self.kinds[kind] if name not in NOT_MAPPED][:MOST_FIELDS]
        shown = {title: text for text, title in self.columns.items()}
        for place, name in enumerate(dict.fromkeys([*offered, *guess.columns])):
            title = TITLES.get(name, name.replace("_", " ").capitalize())
            box = self.boxes[name] = combo(title, ["", *self.columns])
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setEditable(True)
            box.setCompleter(None)  # type: ignore[arg-type]
            box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            box.setCurrentText(shown.get(guess.columns.get(name, ""), ""))
            box.currentTextChanged.connect(self._try)
            box.activated.connect(lambda _, box=box: _show_start(box))
            _show_start(box)
            grid.addWidget(titled(title, box), *divmod(place, PER_ROW))
            grid.setColumnStretch(place % PER_ROW, 1)
        self._holder.addWidget(boxed(grid))
        self._try()

    def _mapping(self) -> tuple[str, dict[str, str], dict[str, str], bool]:
        chosen = {name: text for name, box in self.boxes.items() if (text := box.currentText().strip())}
        known = self.columns | {title: title for title in self.columns.values()}
        columns = {name: known[text] for name, text in chosen.items() if text in known}
        constants = {name: text for name, text in chosen.items() if name not in columns}
        return self.kind.currentText(), columns, constants, self.in_lots.isChecked()

    def _try(self) -> None:
        mapping = self._mapping()
        self.link.query(
            self,
            lambda today: previews.mapped_rows(today.desk, self.file, *mapping),
            on_result=self._show,
            on_refusal=self._refused,
            urgent=True,
        )

    def _show(self, table: Table) -> None:
        self.preview.show_table("preview", table)
        self.notice.hide()

    def _refused(self, problems: Sequence[Problem]) -> None:
        self.preview.show_table("preview", Table.of(note=["The file's rows will appear here as they would be read."]))
        self.notice.say(problems=problems)

    def _save(self, then: Callable[[], object]) -> None:
        kind, columns, constants, in_lots = self._mapping()
        self.submit(
            self.link,
            lambda desk: map_columns(desk, self.file, kind, columns, constants=constants, in_lots=in_lots),
            lambda _: then(),
        )
