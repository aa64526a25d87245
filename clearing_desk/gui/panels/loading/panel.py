"""Load: what each file was recognised as, its problems, and what is still missing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.problem import Outcome, Problem, faults
from clearing_desk.basics.spelling import counted, day_text
from clearing_desk.desk.core.registry import problem_table
from clearing_desk.desk.core.session import Session
from clearing_desk.desk.loading import previews
from clearing_desk.desk.loading.load import follow_latest, load_sources, unload
from clearing_desk.desk.loading.mappings import unknown_tables
from clearing_desk.gui.dialogs import choosers
from clearing_desk.gui.dialogs.form import REASON, Field, ask, prompt
from clearing_desk.gui.dialogs.notice import Notice, for_the_window
from clearing_desk.gui.grid.desk_table import View
from clearing_desk.gui.panels.inputs.product import edit_product
from clearing_desk.gui.panels.loading.mapping import MappingDialog
from clearing_desk.gui.panels.panel import Panel
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import STRETCH, boxed, button, column, label, row

NO_FILES = "No file is loaded yet.\nStart with the positions and the day's bhavcopy or prices."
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
}


@dataclass(frozen=True)
class Attempt:
    """A load as it was asked for, so that it can be tried again with one thing changed."""

    sources: Sequence[Any]
    date: str = ""
    replace: bool = False
    good_rows: bool = False
    reason: str = ""

    def run(self, session: Session) -> Outcome:
        outcome = load_sources(
            session,
            self.sources,
            date=self.date or None,
            replace=self.replace,
            good_rows=self.good_rows,
            reason=self.reason,
        )
        follow_latest(session)
        return outcome


class LoadPanel(Panel):
    title = "Load"
    guide = (
        "Drop the evening's files here, all at once and in any order. Each is recognised by its content.\n"
        "The files of one load go in together or not at all, and the same file twice changes nothing."
    )

    def __init__(self, link: DeskLink) -> None:
        super().__init__(link)
        self._problems: Sequence[Problem] = ()
        self.next = self.add_onward()
        self.pick = button("Choose files…", self.choose)
        words = label("Drop positions, bhavcopies, prices, instructions or any other file here", "heading")
        kinds = label("CSV, text, Excel, .gz, .zip or .spn. Ctrl+V loads a block copied from a spreadsheet.", "muted")
        self.body.addWidget(boxed(row(column(words, kinds, spacing=2), STRETCH, self.pick, margin=14), "dropZone"))
        self.refusal, self.missing = Notice(most=0), Notice()
        self.body.addWidget(self.refusal)
        self.body.addWidget(self.missing)
        files = self.add_tab("Files", View("files", empty=NO_FILES, hide=["sha256"]))
        files.add_row_action("Remove…", self._remove)
        self.add_tab(
            "Problems",
            View(
                "problems",
                empty="The last load had no problems.",
                source=lambda _: problem_table(self._problems),
                hide=["severity", "count"],
            ),
        )
        self.add_tab("Positions", View("positions"))
        self.add_tab(
            "Trades",
            View(
                "trades",
                empty="No trades are loaded.\nThey are needed only for premium, and only with plain positions.",
            ),
        )
        self.put_tools_beside_tabs()
        QShortcut(QKeySequence.StandardKey.Paste, self, self._paste)

    def survey(self) -> None:
        seen = self.link.overview
        self.lead_with(self.next if seen.positions else self.pick)
        gaps = faults(seen.missing)
        offers: dict[str, Callable[[], object]] = {}
        if unknown := [each for each in gaps if each.code == "no-product"]:
            offers[f"Add {unknown[0].symbol}…"] = partial(self._add_product, unknown[0])
        elif gaps:
            offers["Go to Prices"] = lambda: self.link.navigate.emit("prices", None)
        self.missing.say("Still missing:" if gaps else "", [replace(each, warning=True) for each in gaps], offers)

    def receive(self, subject: object) -> None:
        if isinstance(subject, list):
            self.load(Attempt(subject))

    def choose(self) -> None:
        if files := choosers.files_to_read(self, self.link, "Load files"):
            self.load(Attempt(files))

    def _paste(self) -> None:
        if text := QGuiApplication.clipboard().text():
            self.load(Attempt([previews.pasted_block(text)]))

    def load(self, attempt: Attempt) -> None:
        self.refusal.hide()
        self.link.run("Loading", attempt.run, self._loaded, partial(self._refused, attempt))

    def _show_problems(self, problems: Sequence[Problem]) -> None:
        self._problems = [for_the_window(each) for each in problems]
        self.tabs.setTabText(1, f"Problems ({sum(each.count for each in problems):,})" if problems else "Problems")
        self.desk_tables["problems"].reload()

    def _loaded(self, outcome: Outcome) -> None:
        self._show_problems(outcome.warnings)
        self.show_tab("files")
        for unknown in [each for each in outcome.warnings if each.code == "no-product"][:1]:
            self._add_product(unknown)

    def _add_product(self, problem: Problem) -> None:
        edit_product(self, self.link, {"symbol": problem.symbol}, intro=problem.cause)

    def _refused(self, attempt: Attempt, problems: Sequence[Problem]) -> None:
        if not problems:
            return
        self.link.announced.emit("", ())
        self._show_problems(problems)
        self.show_tab("problems")
        codes = {each.code for each in faults(problems)}
        offers: dict[str, Callable[[], object]] = {}
        unknown = [
            path
            for path in attempt.sources
            if isinstance(path, Path)
            and any(each.code == "unknown-layout" and each.file.startswith(path.name) for each in problems)
        ]
        if unknown:
            offers["Map the columns…"] = partial(self._map, attempt, unknown[0])
        elif "no-date" in codes:
            offers["Give the date…"] = partial(self._ask_date, attempt)
        elif "after-cut-off" in codes:
            offers["Give a reason…"] = partial(
                self._again, attempt, "Load after the cut-off", "Late instructions need a reason."
            )
        asks_at_once = list(offers.values())
        if "conflict" in codes and not attempt.replace:
            intro = "The file's rows take the place of those loaded for the same accounts and contracts."
            offers["Replace…"] = partial(self._again, replace(attempt, replace=True), "Replace loaded positions", intro)
        if codes <= ROW_FAULTS and not attempt.good_rows:
            intro = (
                f"{counted(sum(each.count for each in faults(problems)), 'fault')} "
                "will be left out, and that is recorded."
            )
            offers["Load the good rows…"] = partial(
                self._again, replace(attempt, good_rows=True), "Load only the good rows", intro
            )
        offers["Try again"] = partial(self.load, attempt)
        self.refusal.say("Nothing was loaded. Mend the problems below, and try again.", problems[:1], offers)
        for act in asks_at_once:
            act()

    def _again(self, attempt: Attempt, title: str, intro: str) -> None:
        prompt(self, title, intro, [REASON], lambda typed: self.load(replace(attempt, reason=typed["reason"])), "Load")

    def _ask_date(self, attempt: Attempt) -> None:
        field = Field("date", "Business date", day_text(self.link.overview.date), "Such as 24-Apr-2018")
        prompt(
            self,
            "Which date are these files for?",
            "They carry no date of their own.",
            [field],
            lambda typed: self.load(replace(attempt, date=typed["date"])),
            "Load",
        )

    def _map(self, attempt: Attempt, file: Path) -> None:
        def offer(found: list[Any]) -> None:
            for table in found[:1]:
                MappingDialog(
                    self, self.link, file, table.header, next(iter(table.rows), []), lambda: self.load(attempt)
                )

        self.link.read("unknown", lambda evening: unknown_tables(evening.session, file), offer)

    def _remove(self, file: Row) -> None:
        intro = "What still stands of it is taken out. Rows that it replaced do not come back; undo does that."
        ask(
            self,
            self.link,
            f"Remove {file['file'][:40]}",
            intro,
            [REASON],
            lambda session, typed: unload(session, str(file["source_id"]), reason=typed["reason"]),
            "Remove",
        )
