"""A sentence with its problems, shown in a panel or a form."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from clearing_desk.basics.formatting import counted
from clearing_desk.basics.problem import Problem, faults
from clearing_desk.gui.dialogs.dialog import show_problems
from clearing_desk.gui.parts.widgets import button, clear, label, row, set_role, shortened


def without_flags(text: str) -> str:
    """Take out the commands and flags that a fix mentions, which would only puzzle an officer in the window."""
    text = re.sub(r" \((?:expire|adjust|holiday|confirm|standing|--[\w-]+)\)", "", text)
    return re.sub(r"with --replace(-file)?", "again with Replace", text)


def for_the_window(problem: Problem) -> Problem:
    return replace(problem, mend=without_flags(problem.mend))


class Notice(QFrame):
    """A sentence, its problems, and what can be done about them. It hides when it has nothing to say."""

    def __init__(self, *, closable: bool = False, most: int = 2) -> None:
        super().__init__()
        self.setObjectName("notice")
        self.problems: Sequence[Problem] = ()
        self._most = most
        self.mark, self.words = label(role="heading"), label(wrap=True)
        self.words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._offers = row(spacing=4)
        self._all = button("Show all", lambda: show_problems(self, self.problems), "link")
        close = [button("Close", self.hide, "link")] if closable else []
        layout = row(self.mark, self.words, self._offers, self._all, *close, grow=self.words)
        layout.setContentsMargins(10, 6, 6, 6)
        self.setLayout(layout)
        self.hide()

    def say(
        self, text: str = "", problems: Sequence[Problem] = (), offers: dict[str, Callable[[], object]] | None = None
    ) -> None:
        self.problems = sorted(map(for_the_window, problems), key=lambda problem: problem.warning)
        role = "fault" if faults(problems) else "warning" if problems else "good"
        lines = text.splitlines()
        lines = [f"{lines[0]} And {len(lines) - 1} more."] if len(lines) > 2 else lines
        shown = [shortened(str(problem), 330) for problem in self.problems[: self._most]]
        self.words.setText("\n".join(lines + shown))
        self.mark.setText({"fault": "✕", "warning": "!", "good": "✓"}[role])
        self._all.setText(f"All {counted(len(problems), 'problem' if faults(problems) else 'warning')}")
        self._all.setVisible(0 < self._most < len(problems))
        clear(self._offers)
        for name, act in (offers or {}).items():
            self._offers.addWidget(button(name, act))
        set_role(self, role)
        self.setAccessibleName(self.words.text())
        self.setVisible(bool(lines or shown))
