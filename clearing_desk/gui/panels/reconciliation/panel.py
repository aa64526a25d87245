"""Reconcile: the desk's figures against the clearing corporation's files."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import counted, listed
from clearing_desk.basics.problem import Outcome, Problem, refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.loading.load import load
from clearing_desk.desk.loading.mappings import saved_mappings
from clearing_desk.desk.overview.evening import expire
from clearing_desk.desk.reconciliation.breaks import compare, note_breaks
from clearing_desk.desk.reconciliation.their_files import Readings, read_files
from clearing_desk.gui.dialogs import choosers
from clearing_desk.gui.dialogs.form import Field, Values
from clearing_desk.gui.grid.desk_table import DeskTable, View
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import shortened


class ReconcilePanel(Panel):
    step = "reconcile"
    title = "Reconcile"
    group = "Close"
    shortcut = "Ctrl+9"
    manual_page = "reconcile"
    guide = (
        "Choose or drop the clearing corporation's final PS03, UDiFF or corporate-action files. They are compared, not "
        "loaded.\nEach break shows our figure, theirs and a likely cause, and can be annotated or accepted."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self.files: list[Path] | None = None
        """The files to compare: None until the officer chooses, and an empty list for the files already loaded."""
        self._readings: Readings | None = None
        self._open = 0
        self._summary = ""
        self._desk = link.path, link.overview.date
        self.add_button("Compare the loaded ones", lambda: self.receive([]))
        self.choose = self.add_button("Choose their files…", self._choose)
        self.next = self.add_onward()
        self.lead_with(self.choose)
        self.desk_table = DeskTable(link, View("breaks", source=self._compare, hide=["file"]))
        self.load = self.desk_table.add_action("Load as their final figures", self._load)
        self.load.setToolTip("In a member's book, the expiry is then run again with their exercise and assignment.")
        self.desk_table.add_row_action("Annotate…", partial(self._note, False), on_open=True)
        self.desk_table.add_row_action("Accept…", partial(self._note, True))
        self.desk_table.loaded.connect(self._loaded)
        self.body.addWidget(self.desk_table, 1)

    def refresh_display(self) -> None:
        overview = self.link.overview
        if self._desk != (self.link.path, overview.date):
            self._desk = self.link.path, overview.date
            self.files = None
            self.subtitle.clear()
            self.desk_table.reload()
        self.load.setVisible(bool(self.files) and overview.mode == "member")

    def receive(self, subject: object) -> None:
        if isinstance(subject, list):
            self._desk = self.link.path, self.link.overview.date
            self.files = subject
            self._readings = None
            self.subtitle.setText(shortened(listed([path.name for path in subject], 1), 36))
            self.refresh_display()
            self.desk_table.reload()

    def _choose(self) -> None:
        if files := choosers.files_to_read(self, self.link, "The clearing corporation's files"):
            self.receive(files)

    def _load(self) -> None:
        files = self.files or []
        ran = self.link.overview.has_run

        def run_again(_: Outcome) -> None:
            if ran:
                self.link.change("Assigning", partial(expire, book="member"))

        def refused(problems: Sequence[Problem]) -> None:
            if problems:
                self.link.navigate.emit("load", files)  # Load lists each problem, and what can be done about it

        self.link.change("Loading", lambda desk: load(desk, files), on_result=run_again, on_refusal=refused)

    def _compare(self, today: BusinessDate) -> Table:
        """Return the breaks. This runs on the worker, and reads the files once however often the desk changes."""
        if (files := self.files) is None:
            fix = "Choose or drop the clearing corporation's PS03, UDiFF or corporate-action files."
            raise refusal("not-found", "Nothing is compared yet.", fix)
        readings = self._readings or read_files(files, saved_mappings(today.desk))
        if files is self.files:
            self._readings = readings
        reconciliation = compare(today, readings)
        self._summary = reconciliation.summary
        self._open = reconciliation.open
        return reconciliation.breaks

    def _loaded(self, table: Table | None) -> None:
        self.desk_table.set_hint(self._summary if table else "")
        self.lead_with(self.choose if table is None or self._open else self.next)
        if table is not None:
            self.desk_table.heading.setText(f"✓  {self._summary}")

    def _note(self, accept: bool, current: Row) -> None:
        if not (chosen := self.desk_table.grid.selection()):
            return

        def save(desk: OpenDesk, values: Values) -> Outcome:
            return note_breaks(desk, [chosen.row(number) for number in range(len(chosen))], values["note"], accept)

        verb = "Accept" if accept else "Annotate"
        fields = [Field("note", "Note", current["note"], "It goes on record")]
        intro = "The note holds only while both figures stay as they are."
        self.ask(f"{verb} {counted(len(chosen), 'break')}", intro, fields, save, verb)
