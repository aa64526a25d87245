"""The link that every panel shares. It holds the open desk, and every query and change goes through it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QSettings, QTimer, Signal
from shiboken6 import isValid

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import day_text
from clearing_desk.basics.problem import Outcome, Problem, Refusal, what_was_saved
from clearing_desk.desk.audit.backups import restore
from clearing_desk.desk.audit.opening import open_desk
from clearing_desk.desk.audit.performing import perform, saying_what_was_saved, was_partly_saved
from clearing_desk.desk.core import log
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk, system_user
from clearing_desk.desk.overview.places import Place, place_to_fix
from clearing_desk.desk.overview.steps import Overview, overview
from clearing_desk.desk.tables import all_tables, explain
from clearing_desk.gui.parts.worker import Cancelled, Job, Worker

Result = TypeVar("Result")
OnRefusal = Callable[[Sequence[Problem]], object]
"""A callback that gets a refusal's problems, instead of the notice. It gets none if the job failed in another way."""
Asker = QObject | tuple[QObject, str]
"""The widget that waits for an answer, with a topic if it may wait for several at once."""

WATCH_MILLISECONDS = 2000
WAIT_SECONDS = 5.0
START = object()
"""The subject that tells a panel to start its main action."""


class DeskLink(QObject):
    opened = Signal()
    """Another desk is open, or none is."""
    changed = Signal()
    """The desk or the date is different, so views are out of date."""
    overview_changed = Signal()
    """`overview` has been renewed."""
    announced = Signal(str, object)
    """A sentence and its problems, for the notice."""
    performed = Signal(object)
    """An operation has ended with this outcome."""
    explained = Signal(object)
    selected = Signal(str)
    navigate = Signal(str, object)
    """Go to a panel, and give it something to show."""
    crashed = Signal(object)

    def __init__(self, step_titles: Mapping[str, str]) -> None:
        super().__init__()
        self.step_titles = step_titles
        self.settings = QSettings(str(log.home("config") / "window.ini"), QSettings.Format.IniFormat)
        self.worker = Worker()
        self.overview = Overview()
        self.path: Path | None = None
        self.revision = 0
        self.step = ""
        """The panel that is shown."""
        self._desk: OpenDesk | None = None
        self._latest: dict[Asker, Job] = {}
        self._overview_generation = 0
        self._watch = QTimer(self, interval=WATCH_MILLISECONDS)
        self._watch.timeout.connect(self.look_for_changes)

    @property
    def officer(self) -> str:
        return str(self.settings.value("officer") or system_user())

    @property
    def demo_path(self) -> Path:
        return log.home("data") / "Demo.desk"

    @property
    def is_demo(self) -> bool:
        return self.path == self.demo_path

    def remembered(self, key: str, default: str = "") -> str:
        return str(self.settings.value(key, default))

    def _current_desk(self) -> OpenDesk:
        if self._desk is None:
            raise Cancelled
        return self._desk

    def _failure(self, on_refusal: OnRefusal | None) -> Callable[[Exception], None]:
        def failed(error: Exception) -> None:
            if was_partly_saved(error):
                self.refresh()
            if isinstance(error, Refusal):
                on_refusal(error.problems) if on_refusal else self.announced.emit("", error.problems)
                return
            if on_refusal:
                on_refusal(())
            if isinstance(error, Cancelled):
                self.announced.emit(f"Cancelled. {what_was_saved(error) or 'Nothing was changed.'}", ())
            else:
                self.crashed.emit(error)

        return failed

    def query(
        self,
        asker: Asker,
        reading: Callable[[BusinessDate], Result],
        *,
        on_result: Callable[[Result], object],
        on_refusal: OnRefusal | None = None,
        urgent: bool = False,
    ) -> None:
        """Read from the shown date. The answer is dropped if the asker has asked again, or has been deleted."""

        def work() -> Result:
            with self._current_desk().reading() as today:
                return reading(today)

        self._submit(Job(work, on_result, self._failure(on_refusal)), asker, urgent=urgent)

    def change(
        self,
        label: str,
        operation: Callable[[OpenDesk], Outcome],
        *,
        on_result: Callable[[Outcome], object] | None = None,
        on_refusal: OnRefusal | None = None,
    ) -> None:
        """Change the desk while the status bar shows `label`, then announce the outcome and refresh every view."""
        officer = self.officer

        def work() -> Outcome:
            desk = self._current_desk()
            desk.officer = officer
            with saying_what_was_saved(desk):
                return perform(desk, lambda: operation(desk))

        def finished(outcome: Outcome) -> None:
            self.announced.emit(outcome.summary, outcome.warnings)
            self.refresh()
            if on_result:
                on_result(outcome)
            self.performed.emit(outcome)

        self._submit(Job(work, finished, self._failure(on_refusal), label))

    def in_background(
        self,
        work: Callable[[], Result],
        *,
        on_result: Callable[[Result], object],
        label: str = "",
        asker: Asker | None = None,
    ) -> None:
        """Do slow work that does not touch the desk, such as sorting or copying a table that is already shown."""
        self._submit(Job(work, on_result, self._failure(None), label), asker)

    def _submit(self, job: Job, asker: Asker | None = None, *, urgent: bool = True) -> None:
        if asker is not None:
            self.forget(asker)
            self._latest[asker] = job
            job.done = partial(self._answer, asker, job, job.done)
            job.failed = partial(self._answer, asker, job, job.failed)
        self.worker.submit(job, urgent=urgent)

    def _answer(self, asker: Asker, job: Job, callback: Callable[[Any], object], value: object) -> None:
        """Pass on a job's result or error, if the asker is still waiting for it."""
        if not job.cancelled:
            del self._latest[asker]
            if not isinstance(value, Cancelled) and isValid(asker[0] if isinstance(asker, tuple) else asker):
                callback(value)

    def forget(self, asker: Asker) -> None:
        if job := self._latest.pop(asker, None):
            job.cancelled = True

    def explain(self, table: str, row: Row | None) -> None:
        if row is None:
            self.forget((self, "why"))
            self.explained.emit([])
            return
        self.query(
            (self, "why"),
            lambda today: explain(today, table, row),
            on_result=self.explained.emit,
            on_refusal=lambda problems: self.explained.emit([str(problem) for problem in problems]),
            urgent=True,
        )

    def refresh(self) -> None:
        self.revision += 1
        self.changed.emit()

        def keep(answer: tuple[Overview, int]) -> None:
            self.overview, self._overview_generation = answer
            self.overview_changed.emit()

        self.query((self, "overview"), lambda today: (overview(today.desk), today.store.generation), on_result=keep)

    def look_for_changes(self) -> None:
        """Refresh the views if another window or a command has written to the desk."""

        def compared(generation: int) -> None:
            if generation != self._overview_generation:
                self.refresh()

        if self.path and not self.worker.pending:
            self.query(
                (self, "watch"), lambda today: today.store.generation, on_result=compared, on_refusal=lambda _: None
            )

    def show_date(self, date: str) -> None:
        def switch() -> None:
            desk = self._current_desk()
            if desk.shown_date != date:
                desk.shown_date = date
                desk.release()

        self._submit(Job(switch, lambda _: self.refresh(), self._failure(None)))

    def go_to(self, place: Place) -> None:
        if place.date != self.overview.date and place.date in self.overview.dates:
            self.show_date(place.date)
        self.navigate.emit(place.step, place.table or None)

    def fixes(self, problems: Sequence[Problem]) -> dict[str, Callable[[], object]]:
        """Return a button that leads to where the first problem is fixed, unless the officer is already there."""
        place = place_to_fix(problems[0]) if problems else None
        if not place:
            return {}
        is_elsewhere = place.date != self.overview.date and place.date in self.overview.dates
        if place.step == self.step and not is_elsewhere:
            return {}
        return {f"Mend {day_text(place.date)}  ›" if is_elsewhere else "Mend it  ›": partial(self.go_to, place)}

    def open(
        self,
        path: Path | None,
        *,
        on_opened: Callable[[], object] | None = None,
        create: bool = False,
        first: Callable[[], object] | None = None,
        on_refusal: OnRefusal | None = None,
    ) -> None:
        """Open a desk, or with None close it. `first` runs with no desk open, to write or restore the file."""
        officer = self.officer
        path = path and path.absolute()

        def job() -> None:
            if first:
                self._close_desk()
                first()
            desk = None
            if path:
                desk = open_desk(path, tables=all_tables, create=create, officer=officer, wait_seconds=WAIT_SECONDS)
                desk.progress = self.worker.step
            self._close_desk()
            self._desk = desk

        def finished(_: object = None) -> None:
            self.path = self._desk.store.path if self._desk else None
            self.overview = Overview()
            for asker in list(self._latest):
                self.forget(asker)
            self._watch.start()
            self.opened.emit()
            self.refresh()
            if on_opened and self.path == path:
                on_opened()

        def failed(problems: Sequence[Problem]) -> None:
            if self.path and not self._desk:
                finished()
            on_refusal(problems) if on_refusal else self.announced.emit("", problems)

        self._submit(Job(job, finished, self._failure(failed), "Opening the desk"))

    def restore(self, desk: Path, backup: Path) -> None:
        officer = self.officer
        summaries: list[str] = []
        self.open(
            desk,
            first=lambda: summaries.append(restore(desk, backup, tables=all_tables, officer=officer).summary),
            on_opened=lambda: self.announced.emit("".join(summaries), ()),
        )

    def _close_desk(self) -> None:
        if self._desk:
            self._desk.close()
        self._desk = None

    def shut_down(self) -> None:
        self._watch.stop()
        self.worker.stop()
        self._close_desk()
        self.settings.sync()
