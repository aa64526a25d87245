"""Instructions: entry, the call list, those in force, and standing instructions."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QShortcut, QShowEvent

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import counted, grouped, plain, time_text
from clearing_desk.basics.problem import Outcome
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.expiry.instructions import instruct_each
from clearing_desk.desk.expiry.standing_instructions import SCOPE, set_standing
from clearing_desk.desk.expiry.terms import takes_instructions
from clearing_desk.desk.export.folder import save_instructions
from clearing_desk.desk.masters import settings
from clearing_desk.desk.risk.delivery_watch import is_watching
from clearing_desk.gui.dialogs import choosers
from clearing_desk.gui.dialogs.form import REASON, Field, Values, ask, prompt
from clearing_desk.gui.grid.desk_table import DeskTable, View
from clearing_desk.gui.panels.expiry.instruction_entry import KINDS, LONGS_HIDE, InstructionEntry, PasteDialog
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import DeskLink

STANDING = View(
    "standing-instructions",
    empty="There is no standing instruction.\nOne lasts from expiry to expiry, for the desk, a symbol or a client.",
    hide=SCOPE,
)
RULES = {"Exercise only from an amount in the money": "exercise-from", "Never exercise": "never-exercise"}
INTRO = "It holds at every expiry. Tonight's instruction wins, then the client's rule, the symbol's, and the desk's."
NO_CALLS = "Nobody needs a call.\nNo long is about to lapse in the money, and no instruction gives up value."
STOCKS_TOO = (
    "No commodity long needs a call.\nStocks expire too: the delivery watch lists who must find shares or funds."
)
ONLY_STOCKS = (
    "Stock options take no instructions: all in the money is exercised.\n"
    "The calls to make are on the delivery watch, which lists who must find shares or funds."
)
NOTHING_TO_INSTRUCT = "No option takes an instruction on this date.\nStanding instructions can be set at any time."
WITHOUT_CALLS = {
    (True, False): NO_CALLS,
    (True, True): STOCKS_TOO,
    (False, True): ONLY_STOCKS,
    (False, False): NOTHING_TO_INSTRUCT,
}
"""What an empty call list says, by whether any option takes instructions and whether any stock is near its expiry."""
NONE_GIVEN = "No instruction has been given.\nType one above, paste a block, or load a file."


def add_standing_actions(rules: DeskTable) -> None:
    rules.add_action("Add…", lambda: _ask(rules, {}))
    rules.add_row_action("Change…", lambda rule: _ask(rules, rule), on_open=True)
    rules.add_row_action("Remove", lambda rule: _remove(rules, rule))


def _save(desk: OpenDesk, values: Values) -> Outcome:
    rule = RULES[values["rule"]]
    amount = (values["amount"] or None) if rule == "exercise-from" else None
    scope: dict[str, Any] = {name: values[name] for name in SCOPE}
    return set_standing(desk, rule, amount, reason=values["reason"], **scope)


def _ask(rules: DeskTable, rule: Row) -> None:
    title = next((title for title, name in RULES.items() if name == rule.get("rule")), "")
    amount = plain(rule["in_the_money"]) if rule.get("rule") == "exercise-from" else ""
    only_if_shared = "Only if the client code is not unique"
    fields = [
        Field("rule", "Rule", title, choices=list(RULES)),
        Field("amount", "In the money by", amount, "As the price is quoted, such as 50"),
        Field("client", "Client", rule.get("client", ""), "Empty for every client"),
        Field("symbol", "Symbol", rule.get("symbol", ""), "Empty for every symbol"),
        Field("clearing_member", "Clearing member", rule.get("clearing_member", ""), only_if_shared),
        Field("trading_member", "Trading member", rule.get("trading_member", ""), only_if_shared),
        REASON,
    ]
    ask(rules, rules.link, "Standing instruction", INTRO, fields, _save)


def _remove(rules: DeskTable, rule: Row) -> None:
    scope = {name: rule[name] for name in SCOPE}
    rules.link.change("Removing", lambda desk: set_standing(desk, remove=True, **scope))


class InstructionsPanel(Panel):
    step = "instructions"
    title = "Instructions"
    group = "Expiry"
    shortcut = "Ctrl+4"
    manual_page = "assignment"
    idle_note = "No option takes an instruction on this date."
    guide = (
        "Type a client code, Enter, a quantity, Enter, and then the next code.\n"
        "For an ITM long the quantity is what NOT to exercise; for a CTM long it is what to exercise.\n"
        "The call list shows whom to ring before the cut-off, with the most money first.\n"
        "A standing instruction decides for every long that has no instruction of its own."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self._takes_instructions = True
        self._is_watching = False
        self._shown_for = link.path, link.overview.date
        self.cut_off = self.add_button("Cut-off…", self._set_cut_off)
        self.paste_button = self.add_button("Paste…", self.paste)
        self.watch = self.add_button("Delivery watch  ›", lambda: link.navigate.emit("watch", None))
        self.watch.hide()
        self.onward = self.add_onward()
        self.entry = InstructionEntry(link)
        self.entry.setFixedHeight(238)
        self.body.addWidget(self.entry)
        shown_in_why = ["clearing_member", "trading_member", "expiry", "long", "file", "line"]
        calls = self.add_tab("Call list", View("call-list", empty=NO_CALLS, source=self._call_list, hide=shown_in_why))
        given = self.add_tab("In force", View("instructions", empty=NONE_GIVEN, hide=shown_in_why))
        self.add_tab("Longs", View("expiring-longs", empty="No long option expires on this date.", hide=LONGS_HIDE))
        add_standing_actions(self.add_tab("Standing", STANDING))
        for desk_table in (calls, given):
            desk_table.add_row_action("Take up", self.entry.start_with, on_open=True)
            desk_table.add_row_action("Apply to the selection…", self._on_selection(desk_table, self._apply))
        calls.loaded.connect(self._calls_loaded)
        withdraw = given.add_row_action("Withdraw", self._on_selection(given, self._withdraw))
        given.add_action("Save to send…", self._save)
        self.put_tools_beside_tabs()
        keys = QKeySequence.StandardKey
        QShortcut(keys.Delete, given.grid, withdraw.click, context=Qt.ShortcutContext.WidgetShortcut)
        QShortcut(keys.Paste, self, self.paste)
        for field in (self.entry.client, self.entry.quantity):
            field.installEventFilter(self)

    def _call_list(self, today: BusinessDate) -> Table:
        """Return the call list, and note what the date needs for `_calls_loaded`. This runs on the worker thread."""
        calls = named_table(today, "call-list")
        with today.untracked():
            self._takes_instructions = takes_instructions(today)
            self._is_watching = is_watching(today)
        return calls

    def _calls_loaded(self, table: Table | None) -> None:
        takes, watching = self._takes_instructions, self._is_watching
        self.tabs.setTabText(0, f"Call list ({grouped(len(table or ()))})" if takes else "Call list")
        for part in (self.entry, self.cut_off, self.paste_button, self.desk_tables["call-list"].tools):
            part.setEnabled(takes)
        self.entry.setVisible(takes)
        self.watch.setVisible(watching)
        self.lead_with(self.watch if watching and not takes else self.onward)
        if table is None or len(table):
            return
        heading, _, advice = WITHOUT_CALLS[takes, watching].partition("\n")
        self.desk_tables["call-list"].heading.setText(heading)
        self.desk_tables["call-list"].advice.setText(advice)

    def refresh_display(self) -> None:
        """Show the call list when the date changes, since reading it finds out whether the date takes instructions."""
        if self._shown_for != (self.link.path, self.link.overview.date):
            self._shown_for = self.link.path, self.link.overview.date
            self.show_tab("call-list")

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.entry.to_client()

    def receive(self, subject: object) -> None:
        if isinstance(subject, dict):
            self.entry.start_with(subject)
        super().receive(subject)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Stop the entry fields from taking undo, redo and a pasted block, so that the window's shortcuts get them."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            keys = QKeySequence.StandardKey
            text = QGuiApplication.clipboard().text().strip() if event.matches(keys.Paste) else ""
            return "\t" in text or "\n" in text or event.matches(keys.Undo) or event.matches(keys.Redo)
        return False

    def paste(self) -> None:
        PasteDialog(self, self.link, QGuiApplication.clipboard().text())

    @staticmethod
    def _on_selection(desk_table: DeskTable, act: Callable[[Table], object]) -> Callable[[object], object]:
        return lambda _: (chosen := desk_table.grid.selection()) and act(chosen)

    def _apply(self, longs: Table) -> None:
        fields = [
            Field("kind", "Instruction", choices=list(KINDS)),
            Field("quantity", "Quantity for each", "all"),
            Field("reason", "Reason", self.entry.reason.text(), "Needed after the cut-off"),
        ]

        def instruct(desk: OpenDesk, values: Values) -> Outcome:
            return instruct_each(desk, longs, KINDS[values["kind"]], values["quantity"], values["reason"])

        title = f"Instruct {counted(len(longs), 'long')}"
        self.ask(title, "They are all entered, or none is.", fields, instruct, "Enter")

    def _withdraw(self, given: Table) -> None:
        reason = self.entry.reason.text()
        self.link.change("Withdrawing", lambda desk: instruct_each(desk, given, "", "0", reason))

    def _set_cut_off(self) -> None:
        overview = self.link.overview
        scopes = ("This date", "Every date")
        current = time_text(overview.cut_off.isoformat())[:-3] if overview.cut_off else ""
        time = Field("time", "Time, in India", current, "Such as 17:30; empty for none")

        def save(desk: OpenDesk, values: Values) -> Outcome:
            date = overview.date if values["scope"] == scopes[0] else None
            return settings.configure(desk, "cut-off", values["time"], date=date)

        intro = "An instruction entered after it needs a reason."
        self.ask("Cut-off", intro, [time, Field("scope", "For", choices=scopes)], save)

    def _save(self) -> None:
        saved = self.link.overview.instruction_columns or ", ".join(settings.INSTRUCTION_COLUMNS)
        intro = (
            "No portal's upload layout is public, so check this against yours. Reorder "
            "the columns, or rename one as client=Client Code."
        )

        def write(values: Values) -> None:
            def operation(desk: OpenDesk) -> Outcome:
                if values["columns"] != saved:
                    settings.configure(desk, "instruction-columns", values["columns"])
                return save_instructions(desk, path or "")

            if path := choosers.file_to_save(self, self.link, "instructions.csv", "CSV (*.csv)"):
                self.link.change("Saving", operation)

        fields = [Field("columns", "Columns", saved)]
        prompt(self, "Save the instructions to send", intro, fields, write, "Save…").setMinimumWidth(820)
