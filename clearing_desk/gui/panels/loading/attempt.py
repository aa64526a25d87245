"""A load as it was asked for, and the questions that let it be tried again with one thing changed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtWidgets import QWidget

from clearing_desk.basics.problem import Outcome
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.loading.load import load_sources
from clearing_desk.desk.masters.settings import own_members, set_own_members
from clearing_desk.gui.dialogs.dialog import Dialog
from clearing_desk.gui.dialogs.form import REASON, Field, Values, ask, prompt
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import button, label


@dataclass(frozen=True)
class Attempt:
    sources: Sequence[Any]
    date: str = ""
    replace: bool = False
    replace_file: bool = False
    good_rows: bool = False
    reason: str = ""

    def run(self, desk: OpenDesk) -> Outcome:
        outcome = load_sources(
            desk,
            self.sources,
            date=self.date or None,
            replace=self.replace,
            replace_file=self.replace_file,
            good_rows=self.good_rows,
            reason=self.reason,
        )
        desk.shown_date = outcome.positions_date or desk.shown_date
        return outcome


Retry = Callable[[Attempt], object]


def ask_reason(parent: QWidget, attempt: Attempt, retry: Retry, title: str, intro: str) -> None:
    prompt(parent, title, intro, [REASON], lambda answers: retry(replace(attempt, reason=answers["reason"])), "Load")


def ask_date(parent: QWidget, attempt: Attempt, retry: Retry, likely: str) -> None:
    def answered(answers: Values) -> None:
        retry(replace(attempt, date=answers["date"]))

    field = Field("date", "Business date", likely, "Such as 24-Apr-2018")
    prompt(parent, "Which date are these files for?", "They carry no date of their own.", [field], answered, "Load")


def ask_members(parent: QWidget, link: DeskLink, then: Callable[[], object] | None = None) -> None:
    def save(desk: OpenDesk, answers: Values) -> Outcome:
        return set_own_members(desk, answers["clearing_member"], answers["trading_member"])

    def show(members: dict[str, str]) -> None:
        intro = (
            "A file that names no members is taken as theirs, from now on. "
            "If you clear for yourself, give the same code twice."
        )
        hint = "As in the exchange's files"
        fields = [Field(name, name.replace("_", " ").capitalize(), code, hint) for name, code in members.items()]
        verb = "Save and load" if then else "Save"
        ask(parent, link, "Your member codes", intro, fields, save, verb, lambda _: then and then())

    link.query((parent, "own members"), own_members, on_result=show)


def ask_if_corrected(
    parent: QWidget, file: str, evidence: str, attempt: Attempt, retry: Retry, *, loaded: bool
) -> None:
    """Ask whether a file replaces an earlier one of the same name. With `loaded`, both files' rows are already in."""
    dialog = Dialog(parent, "Is this a corrected copy?", f"{file} was loaded before. {evidence}", 560)
    kept = "Keep both" if loaded else "Replace only these rows"
    choices = f"Replace the whole file: only the new file's rows stand.\n{kept}: the earlier file's other rows stay."
    dialog.add(label(choices))

    def choose(meant: Attempt) -> None:
        dialog.accept()
        retry(meant)

    if not loaded:
        dialog.buttons.addWidget(button(kept, lambda: choose(replace(attempt, replace=True))))
    whole = replace(attempt, replace_file=True)
    dialog.finish("Replace the whole file", lambda: choose(whole), kept if loaded else "Cancel")
    dialog.confirm.setFocus()
