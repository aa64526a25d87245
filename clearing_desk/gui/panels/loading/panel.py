"""Load: what each file was recognised as, its problems, and what is still missing."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import counted, day_text
from clearing_desk.basics.problem import Outcome, Problem, Remedy, faults
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.core.registry import problem_table
from clearing_desk.desk.loading import previews
from clearing_desk.desk.loading.folders import files_in
from clearing_desk.desk.loading.load import unload
from clearing_desk.desk.loading.mappings import mappable_fields, save_template, unknown_tables
from clearing_desk.gui.dialogs import choosers
from clearing_desk.gui.dialogs.form import REASON, Field, Values, prompt
from clearing_desk.gui.dialogs.notice import Notice, for_the_window
from clearing_desk.gui.grid.desk_table import View
from clearing_desk.gui.panels.inputs.product import edit_product
from clearing_desk.gui.panels.loading.attempt import Attempt, ask_date, ask_if_corrected, ask_members, ask_reason
from clearing_desk.gui.panels.loading.mapping import MappingForm, add_mappings_tab
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import STRETCH, boxed, button, column, label, row

Offers = dict[str, Callable[[], object]]

NO_TRADES = "No trades are loaded.\nPlain positions need them for premium and levies; an exchange's file has its own."
ROLLS_FORWARD = (
    "No position differs.\nWhere the desk has the previous trading day's book, "
    "each position is held against what was brought forward and traded."
)
NO_FILES = "No file is loaded yet.\nStart with the positions and the day's bhavcopy or prices."
NO_PROBLEMS = "The last load had no problems."
ROW_FAULTS = {
    "bad-value",
    "ambiguous-value",
    "unsafe-code",
    "duplicate",
    "ragged-row",
    "expired",
    "bad-instruction",
    "bad-intention",
    "conflict",
    "not-covered",
    "not-found",
}


def ask_for_template(parent: QWidget, link: DeskLink) -> None:
    def save(values: Values) -> None:
        kind = values["kind"]
        # The system's dialog has already asked before replacing a file.
        if path := choosers.file_to_save(parent, link, f"{kind}.xlsx", "Workbook (*.xlsx)"):
            link.change("Saving the template", lambda _: save_template(kind, path, replace=True))

    intro = "An empty workbook with the table's columns. Fill it in, and drop it here."
    fields = [Field("kind", "Table", choices=list(mappable_fields()))]
    prompt(parent, "Save a template", intro, fields, save, "Save as…")


class LoadPanel(Panel):
    step = "load"
    title = "Load"
    group = "Inputs"
    shortcut = "Ctrl+1"
    manual_page = "loading"
    guide = (
        "Drop the evening's files or their folder here, in any order. Each is recognised by its content.\n"
        "The files of one load go in together or not at all, and the same file twice changes nothing."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self._problems: Sequence[Problem] = ()
        self.add_button("Member codes…", lambda: ask_members(self, link))
        self.add_button("Template…", lambda: ask_for_template(self, link))
        self.next = self.add_onward()
        self.pick = button("Choose files…", self.choose)
        folder = button("Choose a folder…", self.choose_folder)
        words = label("Drop the evening's files, or their folder, here", "heading")
        kinds = label("CSV, text, Excel, .gz, .zip or .spn. Ctrl+V pastes a block.", "muted")
        zone = row(column(words, kinds, spacing=2), STRETCH, folder, self.pick, margin=14)
        self.body.addWidget(boxed(zone, "dropZone"))
        self.refusal, self.missing = Notice(most=0), Notice()
        self.body.addWidget(self.refusal)
        self.body.addWidget(self.missing)
        files = self.add_tab("Files", View("files", empty=NO_FILES, hide=["sha256"]))
        files.add_row_action("Remove…", self._remove)
        problems = View(
            "problems", empty=NO_PROBLEMS, source=lambda _: problem_table(self._problems), hide=["severity", "count"]
        )
        self.add_tab("Problems", problems)
        self.add_tab("Positions", View("positions"))
        self.add_tab("Trades", View("trades", empty=NO_TRADES))
        self.add_tab("Roll-forward", View("roll-forward", empty=ROLLS_FORWARD))
        add_mappings_tab(self)
        self.put_tools_beside_tabs()
        QShortcut(QKeySequence.StandardKey.Paste, self, self._paste)

    def refresh_display(self) -> None:
        overview = self.link.overview
        self.lead_with(self.next if overview.positions and not overview.funds_need else self.pick)
        gaps = faults(overview.missing) or overview.funds_need
        offers = Offers()
        if unknown := [gap for gap in gaps if gap.code == "no-product"]:
            offers[f"Add {unknown[0].symbol}…"] = partial(self._add_product, unknown[0])
        elif gaps:
            offers["Go to Prices"] = lambda: self.link.navigate.emit("prices", None)
        self.missing.say("Still missing:" if gaps else "", [replace(gap, warning=True) for gap in gaps], offers)

    def receive(self, subject: object) -> None:
        if isinstance(subject, list):
            self.load(Attempt(subject))
        else:
            super().receive(subject)

    def choose(self) -> None:
        if files := choosers.files_to_read(self, self.link, "Load files"):
            self.load(Attempt(files))

    def choose_folder(self) -> None:
        if folder := choosers.folder(self, self.link):
            self.load(Attempt([folder]))

    def _paste(self) -> None:
        if text := QGuiApplication.clipboard().text():
            self.load(Attempt([previews.pasted_block(text)]))

    def load(self, attempt: Attempt) -> None:
        self.refusal.hide()
        loaded, refused = partial(self._loaded, attempt), partial(self._refused, attempt)
        self.link.change("Loading", attempt.run, on_result=loaded, on_refusal=refused)

    def _show_problems(self, problems: Sequence[Problem]) -> None:
        self._problems = list(map(for_the_window, problems))
        count = sum(problem.count for problem in problems)
        self.tabs.setTabText(1, f"Problems ({count:,})" if problems else "Problems")
        self.desk_tables["problems"].reload()

    def _loaded(self, attempt: Attempt, outcome: Outcome) -> None:
        self._show_problems(outcome.warnings)
        self.show_tab("files")
        first_of = {problem.code: problem for problem in reversed(outcome.warnings)}
        if (left := first_of.get("rows-left")) and not (attempt.replace or attempt.replace_file):
            ask_if_corrected(self, left.file, left.cause, attempt, self.load, loaded=True)
        elif unknown := first_of.get("no-product"):
            self._add_product(unknown)

    def _add_product(self, problem: Problem) -> None:
        edit_product(self, self.link, {"symbol": problem.symbol, "exchange": problem.value}, intro=problem.cause)

    def _question(self, attempt: Attempt, problems: Sequence[Problem]) -> Offers:
        """Return the button for a question that the officer must answer before the load can go on, if any."""
        first_of = {problem.code: problem for problem in reversed(faults(problems))}
        if unknown := first_of.get("unknown-layout"):
            is_file = any(isinstance(source, Path) for source in attempt.sources)
            return {"Map the columns…": partial(self._map, attempt, unknown.file)} if is_file else {}
        if "no-date" in first_of:
            return {"Give the date…": partial(ask_date, self, attempt, self.load, day_text(self.link.overview.date))}
        if "no-members" in first_of:
            return {"Give your member codes…": partial(ask_members, self, self.link, partial(self.load, attempt))}
        if "after-cut-off" in first_of:
            words = "Load after the cut-off", "Late instructions need a reason."
            return {"Give a reason…": partial(ask_reason, self, attempt, self.load, *words)}
        if clash := next((problem for problem in problems if problem.remedy is Remedy.REPLACE_FILE), None):
            question = partial(ask_if_corrected, self, clash.file, clash.cause, attempt, self.load, loaded=False)
            return {"Replace…": question}
        return {}

    def _retry_offers(self, attempt: Attempt, problems: Sequence[Problem]) -> Offers:
        codes, offers = {problem.code for problem in faults(problems)}, Offers()
        if "conflict" in codes and not attempt.replace:
            intro = "The file's rows take the place of those loaded for the same accounts and contracts."
            replacing = replace(attempt, replace=True)
            offers["Replace…"] = partial(ask_reason, self, replacing, self.load, "Replace loaded positions", intro)
        if codes <= ROW_FAULTS and all(problem.line for problem in faults(problems)) and not attempt.good_rows:
            left_out = counted(sum(problem.count for problem in faults(problems)), "fault")
            words = "Load only the good rows", f"{left_out} will be left out, and that is recorded."
            good_rows = replace(attempt, good_rows=True)
            offers["Load the good rows…"] = partial(ask_reason, self, good_rows, self.load, *words)
        return offers | {"Try again": partial(self.load, attempt)}

    def _refused(self, attempt: Attempt, problems: Sequence[Problem]) -> None:
        if not problems:
            return
        self.link.announced.emit("", ())
        self._show_problems(problems)
        self.show_tab("problems")
        question = self._question(attempt, problems)
        offers = question | self._retry_offers(attempt, problems) | question
        self.refusal.say("Nothing was loaded. Mend the problems below, and try again.", problems[:1], offers)
        for ask_now in question.values():
            ask_now()

    def _map(self, attempt: Attempt, name: str) -> None:
        def read(today: BusinessDate) -> list[tuple[Path, Any]]:
            files = (source for source in files_in(attempt.sources).sources if isinstance(source, Path))
            named = [file for file in files if name.startswith(file.name)]
            return [(file, table) for file in named for table in unknown_tables(today.desk, file)]

        def offer(tables: list[tuple[Path, Any]]) -> None:
            for file, table in tables[:1]:
                MappingForm(self, self.link, file, table, lambda: self.load(attempt))

        self.link.query((self, "unknown"), read, on_result=offer)

    def _remove(self, file: Row) -> None:
        def remove(desk: OpenDesk, answers: Values) -> Outcome:
            return unload(desk, str(file["source_id"]), reason=answers["reason"])

        intro = "What still stands of it is taken out. Rows that it replaced do not come back; undo does that."
        self.ask(f"Remove {file['file'][:40]}", intro, [REASON], remove, "Remove")
