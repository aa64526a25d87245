"""Assignment: what blocks the run, and then its results down to each account."""

from collections.abc import Sequence

from PySide6.QtWidgets import QRadioButton

from clearing_desk.basics.parsing import parse_scaled
from clearing_desk.basics.problem import Outcome, Problem
from clearing_desk.desk.core.entered import needs_reason, parse_entered
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.masters import settings
from clearing_desk.desk.overview.evening import expire
from clearing_desk.gui.dialogs.form import REASON, Field, OperationDialog, Values, ask
from clearing_desk.gui.grid.desk_table import View
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import column, label, set_text
from clearing_desk.market.contract import CONTRACT_KEY

BOOKS = {
    "market": (
        "A clearing corporation's book",
        "Every series balances, and assignment is exact. If yours should balance, a file is missing.",
    ),
    "member": (
        "A member's book",
        "Only your own clients, so it need not balance. Exercise is exact, and so is the assignment of stock and index "
        "options. That of commodity options is a marked estimate until the clearing corporation's final file comes.",
    ),
}
READY = "Nothing blocks the run.\nIt can be run again if an instruction or a price changes."


def _parse_seed(text: str) -> int:
    """Parse a seed. One from the operating system has more digits than `parse_scaled` accepts."""
    return int(text) if text.isdecimal() else parse_scaled(text, 0)


class AssignmentPanel(Panel):
    step = "assignment"
    title = "Assignment"
    group = "Expiry"
    shortcut = "Ctrl+5"
    manual_page = "assignment"
    idle_note = "Nothing expires on this date."
    guide = (
        "The run exercises the longs, shares them out among the shorts, and checks itself before it saves.\n"
        "Select any row to see its arithmetic. Every run, and its seed, stays on record."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self.book = self.add_button("Kind of book…", lambda: self._ask_book("Choose how assignment is worked out."))
        self.again = self.add_button("Run with a seed…", self._run_with_options)
        self.go = self.add_button("Run assignment", self._go, primary=True)
        self.add_tab("Before the run", View("blockers", empty=READY, hide=["file", "line", "column", "count"]))
        self.add_tab(
            "Series",
            View(
                "series",
                "By series",
                keys=CONTRACT_KEY,
                hide=["expiry", "first_round"],
                hide_if_zero=["second_round", "tied"],
            ),
            View("assignments", "By account", "It has no short.", hide=["expiry"], hide_if_zero=["second_round"]),
        )
        self.add_tab("Exercises", View("exercises", empty="No long option expired."))
        self.add_tab("Devolvements", View("devolvements", empty="Nothing devolved into a future.", hide=["expiry"]))
        self.add_tab("Closing positions", View("closing-positions", empty="No position stays open."))
        self.add_tab("Checks", View("checks"))
        if link.overview.has_run:
            self.show_tab("series")

    @property
    def _run_is_current(self) -> bool:
        return self.link.overview.steps.get("assignment", ("",))[0] == "done"

    def refresh_display(self) -> None:
        overview = self.link.overview
        run_text = "Run again" if overview.has_run else "Run assignment"
        set_text(self.go, self.onward_text if self._run_is_current else run_text)
        set_text(self.again, "Run again…" if self._run_is_current else "Run with a seed…")
        for action in (self.go, self.again):
            action.setEnabled(overview.expires or overview.has_run)
        self.subtitle.setText("" if overview.expires or not overview.positions else "Nothing expires on this date")

    def _go(self) -> None:
        if self._run_is_current:
            self.go_on()
        else:
            self.run()

    def run(self) -> None:
        self.go.setEnabled(False)
        self.link.change("Assigning", expire, on_result=self._ran, on_refusal=self._refused)

    def _ran(self, outcome: Outcome) -> None:
        self.show_tab("series").narrow(0, {})
        # The table itself says that it is an estimate.
        warnings = [problem for problem in outcome.warnings if problem.code != "estimate"]
        self.link.announced.emit(outcome.summary, warnings)

    def _refused(self, problems: Sequence[Problem]) -> None:
        self.refresh_display()
        if {problem.code for problem in problems} == {"unbalanced"} and not self.link.overview.mode_is_chosen:
            self._ask_book(f"{problems[0].cause} Whose book is this? The desk will remember.", then_run=True)
        elif problems:
            self.show_tab("blockers")
            self.link.announced.emit("The run was refused.", problems[:1])

    def _ask_book(self, intro: str, then_run: bool = False) -> None:
        dialog = OperationDialog(self, "Kind of book", intro, 540)
        choices = {mode: QRadioButton(title) for mode, (title, _) in BOOKS.items()}
        for mode, choice in choices.items():
            description = label(BOOKS[mode][1], "muted", wrap=True)
            description.setIndent(22)
            dialog.add(column(choice, description, spacing=2))
        choices["member" if then_run else self.link.overview.mode].setChecked(True)

        def chosen() -> None:
            mode = next(mode for mode, choice in choices.items() if choice.isChecked())
            then = (lambda _: self.run()) if then_run and mode == "member" else None
            dialog.submit(self.link, lambda desk: settings.configure(desk, "book", mode), then)

        dialog.finish("Continue", chosen)

    def _run_with_options(self) -> None:
        def operation(desk: OpenDesk, given: Values) -> Outcome:
            seed = parse_entered("seed", given["seed"], _parse_seed) if given["seed"] else None
            reason = needs_reason(given["reason"], "Drawing again") if is_rerun else given["reason"]
            return expire(desk, seed=seed, reason=reason)

        is_rerun = self._run_is_current
        fields = [REASON, Field("seed", "Seed", hint="Empty for one from the operating system")]
        intro = "The same seed and inputs always give the same draw. Every run stays on record."
        ask(self, self.link, "Run the assignment", intro, fields, operation, "Run", self._ran)
