"""Export: the date's tables and files, with a manifest of their hashes."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox

from clearing_desk.basics.problem import Problem
from clearing_desk.desk.export import folder as export_folder
from clearing_desk.desk.export.preview import export_plan, last_manifest
from clearing_desk.gui.dialogs import choosers
from clearing_desk.gui.dialogs.form import prompt
from clearing_desk.gui.grid.desk_table import View
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import STRETCH, boxed, button, column, combo, line_edit, row, titled

PER = {"Each clearing member": "clearing", "Each trading member": "trading"}


class ExportPanel(Panel):
    title = "Export"
    guide = (
        "The manifest lists every file with its SHA-256, and pins the desk's history. It says draft until the date "
        "is signed off under Audit.\nA stale run stops the export. An earlier export is set aside, never overwritten."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self._suggested = ""
        self.go = self.add_button("Export", self.export)
        self.back = self.add_onward()
        self.folder, self.per = line_edit("Folder"), combo("Corporate-action files for", PER)
        self.clients = line_edit("Client statements", "Client codes, separated by commas")
        self.workbook, self.database = (
            QCheckBox("Also the whole evening as one workbook"),
            QCheckBox("Also as SQLite tables"),
        )
        folder, clients = titled("Folder", self.folder), titled("Statements for these clients too", self.clients)
        place = row(folder, titled("", button("Choose…", self._choose)), grow=folder)
        options = row(clients, titled("Corporate-action files for", self.per), grow=clients)
        self.body.addWidget(
            boxed(column(place, options, row(self.workbook, self.database, STRETCH, spacing=20), margin=10), "card")
        )
        self.add_tab("What will be written", View("plan", source=export_plan))
        self.add_tab("Manifest", View("manifest", source=last_manifest))
        earlier = self.add_tab("Exports", View("exports", empty="This date has not been exported yet."))
        earlier.add_row_action(
            "Open the folder", lambda row: QDesktopServices.openUrl(QUrl.fromLocalFile(row["folder"])), on_open=True
        )
        self.put_tools_beside_tabs()
        self.folder.returnPressed.connect(self.go.click)

    def survey(self) -> None:
        seen, path = self.link.overview, self.link.path
        self.go.setEnabled(bool(seen.positions))
        self.lead_with(self.go if seen.is_ready_to_export else self.back)
        self.subtitle.setText(
            f"Signed off by {seen.signed_by}" if seen.signed_by else "Draft: not signed off" if seen.positions else ""
        )
        if self.folder.text() == self._suggested:
            folder = Path.home() if self.link.is_demo or not path else path.parent
            self._suggested = str(folder / f"{path.stem} {seen.date}") if path and seen.date else ""
            self.folder.setText(self._suggested)

    def _choose(self) -> None:
        if folder := choosers.folder(self, self.link):
            self.folder.setText(str(folder))

    def export(self, replace: bool = False) -> None:
        if not self.folder.text().strip():
            self._choose()
            return
        operation = partial(
            export_folder.export,
            folder=Path(self.folder.text().strip()).expanduser(),
            per=PER[self.per.currentText()],
            clients=[code.strip() for code in self.clients.text().split(",") if code.strip()],
            workbook=self.workbook.isChecked(),
            database=self.database.isChecked(),
            replace=replace,
        )
        self.link.run("Exporting", operation, lambda _: self.show_tab("manifest"), self._refused)

    def _refused(self, problems: Sequence[Problem]) -> None:
        self.link.announced.emit("Nothing was exported." if problems else "", problems)
        if problems and all(each.code == "earlier-export" for each in problems):
            intro = (
                f"The folder already has another {Path(problems[0].file).name}. It "
                "can be set aside in the folder superseded."
            )
            prompt(
                self,
                "Other files are in the way",
                intro,
                [],
                lambda _: self.export(replace=True),
                "Set aside and export",
            )
