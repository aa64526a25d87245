"""Entering instructions under pressure: typed as client code, Enter, quantity, Enter, or pasted from a spreadsheet."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QWidget

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import counted, grouped
from clearing_desk.basics.problem import Problem, faults
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.expiry import instructions
from clearing_desk.desk.loading import previews
from clearing_desk.desk.loading.load import load_sources
from clearing_desk.desk.loading.previews import PastedInstructions
from clearing_desk.desk.overview import search
from clearing_desk.gui.dialogs.form import OperationDialog
from clearing_desk.gui.grid.desk_table import DeskTable, View
from clearing_desk.gui.grid.view import Grid
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import button, column, combo, label, line_edit, row, set_role, set_text, titled
from clearing_desk.market.contract import account_text, series_text
from clearing_desk.market.markets import at_market

KINDS = {"As the class needs": "", "Contrary: do not exercise": "contrary", "Explicit: exercise": "explicit"}
LONGS_HIDE = ["clearing_member", "trading_member", "expiry", "worth"]
"""Columns that are hidden so that the rest fit a small screen. The Why sidebar shows them."""
WAITING = "Type a client code to see its expiring longs.\nA contract's name shows all its holders."


class InstructionEntry(QFrame):
    def __init__(self, link: DeskLink) -> None:
        super().__init__()
        self.setObjectName("card")
        self.link = link
        self._asked = self._answered = ""
        self._wanted: Row | None = None
        self._count = 0
        self.client = line_edit("Client code", "Code or contract", 170)
        self.quantity = line_edit("Quantity", "Or 'all'; 0 withdraws", 150)
        self.kind = combo("Instruction", KINDS)
        self.reason = line_edit("Reason", "Needed after the cut-off")
        self.save = button("Enter", self.enter)
        self.status = label(role="muted", wrap=True)
        longs = View("longs", empty=WAITING, source=self._look_up, hide=LONGS_HIDE)
        self.longs = DeskTable(link, longs, filters=False, urgent=True)
        reason = titled("Reason", self.reason)
        fields = row(
            titled("Client", self.client),
            titled("Quantity", self.quantity),
            titled("Instruction", self.kind),
            reason,
            titled("", self.save),
            grow=reason,
        )
        self.setLayout(column(fields, self.status, self.longs, margin=10, spacing=6, grow=self.longs))
        self.client.textChanged.connect(self._ask)
        self.client.returnPressed.connect(self._leave_client)
        for field in (self.quantity, self.reason):
            field.returnPressed.connect(self.enter)
        for field in (self.client, self.quantity):
            field.installEventFilter(self)
        self.grid.setSelectionMode(Grid.SelectionMode.SingleSelection)
        self.kind.currentIndexChanged.connect(self._describe)
        self.longs.loaded.connect(self._listed)
        self.grid.row_changed.connect(self._describe)
        self.grid.opened.connect(self._to_quantity)

    @property
    def grid(self) -> Grid:
        return self.longs.grid

    def start_with(self, long: Row) -> None:
        """Fill in the account, select the long's series if it names one, and move to the quantity."""
        self._wanted = long
        self._answered = ""
        self.client.setText("/".join(long[name] for name in ("clearing_member", "trading_member", "client")))
        self.longs.reload()
        self._to_quantity()

    def _ask(self, text: str) -> None:
        self._asked = text.strip()
        self.quantity.setReadOnly(False)
        self.longs.reload()

    def _look_up(self, today: BusinessDate) -> Table:
        """Return the expiring longs that match what was typed. This runs on the worker thread."""
        return search.expiring_longs(today, self._asked)

    def _listed(self, table: Table | None) -> None:
        is_new = self._answered != self._asked
        self._answered = self._asked
        if table is not None and not len(table) and self._asked:
            self.longs.heading.setText(f"No expiring long is held by {self._asked}.")
            self.longs.advice.setText("Only the holder of an option that expires tonight can give an instruction.")
        if is_new:
            self.grid.selectionModel().clear()
            self.link.explain("", None)
            self.grid.go_to(search.long_meant(table, self._wanted) if table else -1)
        self._count = len(table or ())
        self._wanted = None
        self._describe()
        # An Enter pressed before the list arrived counts only if there is just one long that it can mean.
        waits = self.quantity.isReadOnly()
        self.quantity.setReadOnly(False)
        if waits and self._count <= 1:
            self.enter()
        elif waits:
            self._ask_for_series()

    def _leave_client(self) -> None:
        if self._answered != self._asked or self._count:
            self._to_quantity()
        else:
            self._say("Type the code of a client that has an expiring long. Esc clears it.", "fault")

    def to_client(self) -> None:
        self.client.setFocus()
        self.client.selectAll()

    def _ask_for_series(self) -> None:
        self._say(f"Not entered: choose one of the {self._count} longs with ↓, then press Enter.", "fault")
        self.quantity.selectAll()

    def _to_quantity(self) -> None:
        self.quantity.setFocus()
        self.quantity.selectAll()

    def _say(self, text: str, role: str) -> None:
        self.status.setText(text)
        set_role(self.status, role)

    def _describe(self) -> None:
        if self.link.overview.signed_by:
            self._say("This date is signed off. To enter an instruction, reopen it under Audit.", "warning")
            return
        if not (self._count and (long := self.grid.current_row())):
            several = f"There are {grouped(self._count)} longs. Choose the series with ↓ and ↑."
            self._say(*(several, "heading") if self._count else ("Enter moves on; ↑ and ↓ choose the series.", "muted"))
            return
        kind = KINDS[self.kind.currentText()] or long["kind"]
        verb = "NOT be exercised" if kind == "contrary" else "be exercised"
        contract = series_text(long) + at_market(long, self.link.overview.in_two_markets)
        held = f"{account_text(long)}, {contract}: long {grouped(long['long'])} {long['unit']}"
        self._say(f"{held}, lot {grouped(long['lot'])}. How much should {verb}?", "heading")

    def enter(self) -> None:
        if self._answered != self._asked:
            self.quantity.setReadOnly(True)  # otherwise the next client's code could be typed onto this quantity
            return
        longs = self.grid.selection()
        quantity = self.quantity.text()
        if not self._count:
            unknown = Problem("not-found", f"No expiring long is held by '{self._asked}'.", "Check the code.")
            self.link.announced.emit("Not entered.", [unknown])
            self.quantity.clear()
            self.to_client()
            return
        if longs is None:
            self._ask_for_series()
            return
        if not quantity.strip():
            self._say("Not entered: type a quantity, or 'all'.", "fault")
            return
        kind, reason, client = KINDS[self.kind.currentText()], self.reason.text(), self.client.text()
        # Move on at once, so that the next code can be typed while this one is saved.
        self.quantity.clear()
        self.to_client()

        def refused(problems: Sequence[Problem]) -> None:
            self.link.announced.emit("Not entered.", problems)
            if self.client.text() == client and not self.quantity.text():
                self.quantity.setText(quantity)
                if any(problem.code == "after-cut-off" for problem in problems):
                    self.reason.setFocus()
                else:
                    self._to_quantity()

        self.link.change(
            "Entering the instruction",
            lambda desk: instructions.instruct_each(desk, longs, kind, quantity, reason),
            on_refusal=refused,
        )

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if step := {Qt.Key.Key_Up.value: -1, Qt.Key.Key_Down.value: 1}.get(event.key()):
                self.grid.go_to(self.grid.currentIndex().row() + step)
                return True
            if event.key() == Qt.Key.Key_Escape:
                self.quantity.clear()
                self.client.clear()
                self.client.setFocus()
                return True
        return False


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
