"""A form that runs one operation. If that is refused, the form stays open with all that was typed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget
from shiboken6 import isValid

from clearing_desk.basics.problem import Outcome, Problem
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.gui.dialogs.dialog import Dialog
from clearing_desk.gui.dialogs.notice import Notice
from clearing_desk.gui.parts.desk_link import DeskLink
from clearing_desk.gui.parts.widgets import combo, label, line_edit

Values = dict[str, str]
Operation = Callable[[OpenDesk, Values], Outcome]
OnDone = Callable[[Outcome], object]


@dataclass(frozen=True)
class Field:
    name: str
    title: str
    value: str = ""
    hint: str = ""
    choices: Sequence[str] = ()


REASON = Field("reason", "Reason", hint="It goes on record")


class OperationDialog(Dialog):
    """A dialog that runs an operation. If that is refused, the reason appears above the buttons."""

    def __init__(self, parent: QWidget, title: str, intro: str = "", width: int = 500) -> None:
        super().__init__(parent, title, intro, width)
        self.notice = Notice(most=3)
        self.whole.insertWidget(self.whole.count() - 1, self.notice)

    def show_problems(self, problems: Sequence[Problem]) -> None:
        self.notice.say(problems=problems)
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def submit(self, link: DeskLink, operation: Callable[[OpenDesk], Outcome], done: OnDone | None = None) -> None:
        def finished(outcome: Outcome) -> None:
            if isValid(self):
                self.accept()
            if done:
                done(outcome)

        def refused(problems: Sequence[Problem]) -> None:
            if not isValid(self):
                link.announced.emit("", problems)
                return
            self.confirm.setEnabled(True)
            self.show_problems(problems)

        self.confirm.setEnabled(False)
        link.change(self.windowTitle(), operation, on_result=finished, on_refusal=refused)


class Form(OperationDialog):
    def __init__(self, parent: QWidget, title: str, intro: str = "", width: int = 500) -> None:
        super().__init__(parent, title, intro, width)
        self.editors: dict[str, QLineEdit | QComboBox] = {}

    def fields(self, fields: Sequence[Field]) -> QFormLayout:
        layout = QFormLayout(horizontalSpacing=12, verticalSpacing=8)
        layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for field in fields:
            editor: QLineEdit | QComboBox
            if field.choices:
                editor = combo(field.title, field.choices)
                editor.setCurrentText(field.value)
            else:
                editor = line_edit(field.title, field.hint, text=field.value)
            self.editors[field.name] = editor
            layout.addRow(label(field.title), editor)
        return layout

    def values(self) -> Values:
        return {
            name: (each.text() if isinstance(each, QLineEdit) else each.currentText()).strip()
            for name, each in self.editors.items()
        }

    def ask(self, link: DeskLink, verb: str, operation: Operation, done: OnDone | None = None) -> None:
        def submit() -> None:
            values = self.values()
            self.submit(link, lambda desk: operation(desk, values), done)

        self.finish(verb, submit)
        blank = [name for name, value in self.values().items() if not value]
        if self.editors:
            self.editors[(blank or list(self.editors))[0]].setFocus()


def ask(
    parent: QWidget,
    link: DeskLink,
    title: str,
    intro: str,
    fields: Sequence[Field],
    operation: Operation,
    verb: str = "Save",
    done: OnDone | None = None,
) -> None:
    form = Form(parent, title, intro)
    form.add(form.fields(fields))
    form.ask(link, verb, operation, done)


def prompt(
    parent: QWidget,
    title: str,
    intro: str,
    fields: Sequence[Field],
    then: Callable[[Values], object],
    verb: str = "Save",
) -> Form:
    """Open a form and pass its answers to `then`, instead of running an operation."""
    form = Form(parent, title, intro)
    form.add(form.fields(fields))

    def answered() -> None:
        values = form.values()
        form.accept()
        then(values)

    form.finish(verb, answered)
    return form
