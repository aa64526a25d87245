"""Audit: who did what and why, the runs, sign-off, backups, and the proof that nothing was altered."""

from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QCheckBox

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import day_text, time_text
from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.audit import verify
from clearing_desk.desk.audit.backups import back_up, backups_of
from clearing_desk.desk.audit.signing import reopen, sign_off
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.masters import settings
from clearing_desk.gui.dialogs import choosers
from clearing_desk.gui.dialogs.form import REASON, Field, Form, Values, prompt
from clearing_desk.gui.grid.desk_table import DeskTable, View
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import set_text

NO_BACKUP = "There is no backup yet.\nOne is taken at each sign-off, and before a desk is upgraded."


def _backups(today: BusinessDate) -> Table:
    return Table.from_rows(backups_of(today.store.path), ["time", "occasion", "bytes", "path"])


def _latest_first(today: BusinessDate) -> Table:
    trail = named_table(today, "audit")
    return trail.select(np.arange(len(trail))[::-1])


class AuditPanel(Panel):
    step = "audit"
    title = "Audit"
    group = "Close"
    shortcut = "Ctrl+Shift+A"
    manual_page = "audit"
    guide = (
        "Every change is on record, with its officer, time and reason. Select one to see the values before and after.\n"
        "One officer prepares a date, and another signs it off. Names are recorded, not authenticated."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self._compared = (0, 0)
        self.add_button("Verify", lambda: link.change("Verifying", verify.verify))
        self.sign = self.add_button("Sign off…", self._sign_or_reopen)
        self.next = self.add_onward()
        self.add_tab("Trail", View("audit", source=_latest_first))
        self.add_tab("Values changed", View("changes", empty="Nothing has been changed for this date."))
        self.runs = self.add_tab(
            "Runs",
            View("runs", "Runs", "Nothing has been run for this date."),
            View("comparison", "Accounts that moved", "No account moved.", source=self._comparison),
        )
        self.runs.add_action("Compare two runs", self._compare)
        summary = self.add_tab("Sign-off", View("sign-off"))
        self.waits = summary.add_tool(QCheckBox("Export waits for sign-off"))
        self.waits.clicked.connect(self._set_export_waits)
        backups = self.add_tab("Backups", View("backups", empty=NO_BACKUP, source=_backups))
        backups.add_action("Back up now", lambda: link.change("Backing up", back_up))
        backups.add_row_action("Restore…", self._restore)
        exports = self.add_tab("Exports", View("exports", empty="This date has not been exported yet."))
        exports.add_action("Verify an export…", self._verify_export)

    def _set_export_waits(self, waits: bool) -> None:
        self.link.change("Saving", lambda desk: settings.configure(desk, "export-waits", "yes" if waits else "no"))

    def refresh_display(self) -> None:
        overview = self.link.overview
        set_text(self.sign, "Reopen…" if overview.signed_by else "Sign off…")
        self.lead_with(self.next if overview.signed_by else self.sign)
        self.sign.setEnabled(overview.has_business or bool(overview.signed_by))
        self.waits.setChecked(overview.export_waits)
        signed = f"{day_text(overview.date)} is signed off by {overview.signed_by}"
        self.subtitle.setText(signed if overview.signed_by else "")

    def _compare(self) -> None:
        """Compare the two selected runs, or the last two if fewer are selected."""
        chosen = self.runs.grid.selection()
        table = chosen if chosen and len(chosen) > 1 else self.runs.grid.table_model.table
        if table is not None and "run" in table.names and len(table) > 1:
            first, second = table["run"].numbers()[-2:].tolist()
            self._compared = first, second
        self.runs.narrow(1, {})

    def _comparison(self, today: BusinessDate) -> Table:
        if not all(self._compared):
            fix = "Select them under Runs, and choose Compare two runs."
            raise refusal("not-found", "Two runs are needed to compare.", fix)
        return verify.compared_runs(today.store, *self._compared)

    def _sign_or_reopen(self) -> None:
        day = day_text(self.link.overview.date)
        if self.link.overview.signed_by:
            intro = "It can then be changed, and must be signed off again."
            self.ask(f"Reopen {day}", intro, [REASON], lambda desk, answers: reopen(desk, answers["reason"]), "Reopen")
            return

        def operation(desk: OpenDesk, answers: Values) -> Outcome:
            if not answers["officer"]:
                raise refusal("four-eyes", "The officer who signs must give a name.", "Type it.")
            desk.officer = answers["officer"]
            return sign_off(desk)

        intro = "You confirm these totals, overrides and warnings. The date then becomes read-only."
        form = Form(self, f"Sign off {day}", intro, 860)
        summary = DeskTable(self.link, View("sign-off"), filters=False)
        form.add(summary, 1)
        form.add(form.fields([Field("officer", "Signing officer", hint="Not the officer who prepared it")]))
        form.resize(860, 480)
        form.ask(self.link, "Sign off", operation)

    def _restore(self, row: Row) -> None:
        if desk := self.link.path:
            backup, when = Path(row["path"]), time_text(row["time"])
            intro = f"The desk goes back to how it stood at {when}. What stands now is kept as another backup."
            prompt(self, "Restore this backup", intro, [], lambda _: self.link.restore(desk, backup), "Restore")

    def _verify_export(self) -> None:
        if folder := choosers.folder(self, self.link):
            self.link.change("Verifying", lambda desk: verify.verify(desk, export=folder))
