"""Export: members' folders, clients' notices and the date's tables, with a manifest of their hashes."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox

from clearing_desk.basics.formatting import listed
from clearing_desk.basics.problem import Problem
from clearing_desk.desk.export import folder as export_folder
from clearing_desk.desk.export.preview import ExportOptions, export_plan, last_manifest
from clearing_desk.gui.dialogs import choosers
from clearing_desk.gui.dialogs.form import prompt
from clearing_desk.gui.grid.desk_table import View
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import STRETCH, boxed, button, column, combo, label, line_edit, row

PER = {"clearing member": "clearing", "trading member": "trading"}
BROKERS_BOOK = 20_000
"""Up to this many positions, notices take only seconds to write, so their box is ticked by default."""
BEFORE_WRITING = ("stale", "not-run", "draft", "earlier-export", "not-found", "bad-value")


class ExportPanel(Panel):
    step = "export"
    title = "Export"
    group = "Close"
    shortcut = "Ctrl+0"
    manual_page = "export"
    guide = (
        "A member's folder holds only its own clients, and can be sent on as it is. The desk sends nothing.\n"
        "The manifest lists every file with its SHA-256, and says draft until the date is signed off under Audit.\n"
        "A stale or missing run of any date stops the export. An earlier export is set aside, never overwritten.\n"
        "Before the run, the tab Notices saves those of the delivery watch and the call list."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self._suggested = ""
        self._notices_were_chosen = False
        self.go = self.add_button("Export", self.export)
        self.back = self.add_onward()
        self._add_choices()
        self._choices = self._chosen()
        plan = View("plan", source=lambda today: export_plan(today, self._choices))
        self.plan = self.add_tab("What will be written", plan)
        notices = View("notices", empty="No client is due a notice on this date.", hide=["date"])
        self.add_tab("Notices", notices).add_action("Save only the notices", self.save_notices)
        self.add_tab("Manifest", View("manifest", source=last_manifest))
        earlier = self.add_tab("Exports", View("exports", empty="This date has not been exported yet."))
        earlier.add_row_action(
            "Open the folder", lambda row: QDesktopServices.openUrl(QUrl.fromLocalFile(row["folder"])), on_open=True
        )
        self.put_tools_beside_tabs()
        self.folder.returnPressed.connect(self.go.click)
        for box in (self.members, self.notices, self.workbook, self.database):
            box.toggled.connect(self._replan)
        self.notices.clicked.connect(self._keep_notices_as_chosen)
        self.per.currentIndexChanged.connect(self._replan)
        self.clients.editingFinished.connect(self._replan)

    def _add_choices(self) -> None:
        self.members = QCheckBox("A folder for each")
        self.members.setChecked(True)
        self.per = combo("Folders and files for each", PER)
        self.notices = QCheckBox("Clients' notices as PDFs")
        self.workbook = QCheckBox("A workbook")
        self.database = QCheckBox("SQLite tables")
        self.clients = line_edit("Client statements", "Client codes, separated by commas")
        self.folder = line_edit("Folder")
        titles = label("Statements for", "muted"), label("Write to", "muted")
        titles[1].setMinimumWidth(titles[0].sizeHint().width())
        folders = row(self.members, self.per, spacing=4)
        card = column(
            row(folders, self.notices, self.workbook, self.database, STRETCH, spacing=20),
            row(titles[0], self.clients, grow=self.clients),
            row(titles[1], self.folder, button("Choose…", self._choose_folder), grow=self.folder),
            margin=10,
        )
        self.body.addWidget(boxed(card, "card"))

    def _chosen(self) -> ExportOptions:
        return ExportOptions(
            members=self.members.isChecked(),
            per=PER[self.per.currentText()],
            notices=self.notices.isChecked(),
            clients=tuple(code.strip() for code in self.clients.text().split(",") if code.strip()),
            workbook=self.workbook.isChecked(),
            database=self.database.isChecked(),
        )

    def _replan(self) -> None:
        if self._chosen() != self._choices:
            self._choices = self._chosen()
            self.plan.reload()

    def _keep_notices_as_chosen(self) -> None:
        self._notices_were_chosen = True

    def refresh_display(self) -> None:
        today, path = self.link.overview, self.link.path
        self.go.setEnabled(today.has_business)
        self.lead_with(self.go if today.is_ready_to_export else self.back)
        draft = "Draft: not signed off" if today.has_business else ""
        self.subtitle.setText(f"Signed off by {today.signed_by}" if today.signed_by else draft)
        if not self._notices_were_chosen:
            self.notices.setChecked(today.positions <= BROKERS_BOOK)
        if self.folder.text() == self._suggested:
            beside = Path.home() if self.link.is_demo or not path else path.parent
            self._suggested = str(beside / f"{path.stem} {today.date}") if path and today.date else ""
            self.folder.setText(self._suggested)

    def _choose_folder(self) -> None:
        if folder := choosers.folder(self, self.link):
            self.folder.setText(str(folder))

    def _target(self) -> Path | None:
        if not self.folder.text().strip():
            self._choose_folder()
        return Path(text).expanduser() if (text := self.folder.text().strip()) else None

    def export(self, replace: bool = False) -> None:
        if target := self._target():
            operation = partial(export_folder.export, folder=target, replace=replace, **asdict(self._chosen()))
            refused = partial(self._refused, partial(self.export, replace=True))
            self.link.change("Exporting", operation, on_result=lambda _: self.show_tab("manifest"), on_refusal=refused)

    def save_notices(self, replace: bool = False) -> None:
        """Save only the notices, in a folder beside the export's, so that neither sets the other aside."""
        if target := self._target():
            chosen = self._chosen()
            folder = target.parent / f"{target.name} notices"
            operation = partial(
                export_folder.save_notices, folder=folder, members=chosen.members, per=chosen.per, replace=replace
            )
            refused = partial(self._refused, partial(self.save_notices, replace=True))
            self.link.change("Writing notices", operation, on_refusal=refused)

    def _refused(self, replace: Callable[[], None], problems: Sequence[Problem]) -> None:
        """Report a refusal, and offer to set aside files in the way. A failure while writing says what it left."""
        is_untouched = problems and all(problem.code in BEFORE_WRITING for problem in problems)
        self.link.announced.emit("Nothing was exported." if is_untouched else "", problems)
        if problems and all(problem.code == "earlier-export" for problem in problems):
            names = listed([Path(problem.file).name for problem in problems], 3)
            intro = f"The folder already has another {names}. It can be set aside in the folder superseded."
            prompt(self, "Other files are in the way", intro, [], lambda _: replace(), "Set aside and export")
