"""A preview of instructions pasted from a spreadsheet."""

from functools import partial

from PySide6.QtWidgets import QWidget

from clearing_desk.basics.formatting import counted
from clearing_desk.basics.problem import faults
from clearing_desk.desk.loading import previews
from clearing_desk.desk.loading.load import load_sources
from clearing_desk.desk.loading.previews import PastedInstructions
from clearing_desk.gui.dialogs.form import OperationDialog
from clearing_desk.gui.grid.view import Grid
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import label, line_edit, row, set_text


class PasteDialog(OperationDialog):
    def __init__(self, parent: QWidget, link: DeskLink, text: str) -> None:
        super().__init__(parent, "Paste instructions", "Nothing is entered until you confirm.", 940)
        self.link, self._text = link, text
        self._pasted: PastedInstructions | None = None
        self.grid = Grid(link, filters=False, explains=False)
        self.reason = line_edit("Reason", "Needed after the cut-off")
        self.add(self.grid, 1)
        self.add(row(label("Reason"), self.reason))
        self.reason.textChanged.connect(self._try)
        self.resize(940, 500)
        self.finish("Enter", self._enter)
        self._try()

    def _try(self) -> None:
        text, reason = self._text, self.reason.text()
        self.confirm.setEnabled(False)
        self.link.query(
            self,
            lambda today: previews.pasted_instructions(today, text, reason),
            on_result=self._show,
            on_refusal=lambda problems: self.notice.say(problems=problems),
            urgent=True,
        )

    def _show(self, pasted: PastedInstructions) -> None:
        self._pasted = pasted
        count = len(pasted.table)
        self.grid.show_table("pasted", pasted.table)
        self.notice.say(problems=pasted.problems)
        only_good = f"Enter only the {counted(count, 'good row')}"
        set_text(self.confirm, only_good if faults(pasted.problems) else f"Enter {counted(count, 'instruction')}")
        self.confirm.setEnabled(count > 0)

    def _enter(self) -> None:
        if pasted := self._pasted:
            load = partial(load_sources, good_rows=bool(faults(pasted.problems)), reason=self.reason.text())
            self.submit(self.link, lambda desk: load(desk, [pasted.block], date=desk.on().date))
