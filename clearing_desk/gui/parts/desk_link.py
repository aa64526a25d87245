"""What every panel shares: the open desk, and the one path down which each action goes."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QSettings, QTimer, Signal
from shiboken6 import isValid

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.problem import Outcome, Problem, Refusal, what_was_saved
from clearing_desk.basics.spelling import day_text
from clearing_desk.desk.audit.backups import restore
from clearing_desk.desk.audit.opening import open_session
from clearing_desk.desk.audit.performing import SAVED_FIRST, perform, saying_what_was_saved
from clearing_desk.desk.core import log
from clearing_desk.desk.core.session import Evening, Session, system_user
from clearing_desk.desk.overview.places import Place, mending_place
from clearing_desk.desk.overview.steps import Overview, overview
from clearing_desk.desk.tables import all_tables
from clearing_desk.desk.why import explain
from clearing_desk.gui.parts.worker import Cancelled, Job, Worker

Result = TypeVar("Result")
Refused = Callable[[Sequence[Problem]], object]
Asker = QObject | tuple[QObject, str]
"""The widget that waits for an answer, with a topic if it may wait for several at once."""

WATCH_MILLISECONDS = 2000
WAIT_SECONDS = 5.0
START = object()
"""Sent to a panel, it starts the panel's main action."""


class DeskLink(QObject):
    opened = Signal()
    """Another desk is open, or none is."""
    changed = Signal()
    """The desk or the date is different, so views are out of date."""
    surveyed = Signal()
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
        self._session: Session | None = None
        self._latest: dict[Asker, Job] = {}
        self._surveyed_generation = 0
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

    def _open_session(self) -> Session:
        if self._session is None:
            raise Cancelled
        return self._session

    def _failure(self, refused: Refused | None) -> Callable[[Exception], None]:
        def failed(error: Exception) -> None:
            if what_was_saved(error).startswith(SAVED_FIRST):
                self.refresh()
            if isinstance(error, Refusal):
                refused(error.problems) if refused else self.announced.emit("", error.problems)
                return
            if refused:
                refused(())
            if isinstance(error, Cancelled):
                self.announced.emit(f"Cancelled. {what_was_saved(error) or 'Nothing was changed.'}", ())
            else:
                self.crashed.emit(error)

        return failed

    def work(
        self, label: str, job: Callable[[], Result], done: Callable[[Result], object], refused: Refused | None = None
    ) -> None:
        """Something slow that needs no desk."""
        self.worker.submit(Job(job, done, self._failure(refused), label), urgent=True)

    def run(
        self,
        label: str,
        operation: Callable[[Session], Outcome],
        done: Callable[[Outcome], object] | None = None,
        refused: Refused | None = None,
    ) -> None:
        """Change the desk: worker, progress, errors, a notice of what changed, and fresh views."""
        officer = self.officer

        def job() -> Outcome:
            session = self._open_session()
            session.officer = officer
            with saying_what_was_saved(session):
                return perform(session, lambda: operation(session))

        def finished(outcome: Outcome) -> None:
            self.announced.emit(outcome.summary, outcome.warnings)
            self.refresh()
            if done:
                done(outcome)
            self.performed.emit(outcome)

        self.work(label, job, finished, refused)

    def read(
        self,
        asker: Asker,
        reading: Callable[[Evening], Result],
        done: Callable[[Result], object],
        refused: Refused | None = None,
        *,
        urgent: bool = False,
    ) -> None:
        """Look at the shown date. The answer is dropped if the asker has asked again, or has been deleted."""

        def job() -> Result:
            with self._open_session().reading() as evening:
                return reading(evening)

        self.compute(asker, job, done, refused, urgent=urgent)

    def compute(
        self,
        asker: Asker,
        job: Callable[[], Result],
        done: Callable[[Result], object],
        refused: Refused | None = None,
        *,
        urgent: bool = True,
    ) -> None:
        self.forget(asker)
        widget = asker[0] if isinstance(asker, tuple) else asker

        def unless_superseded(deliver: Callable[[Any], object]) -> Callable[[Any], None]:
            def delivered(value: Any) -> None:
                if not submitted.cancelled:
                    del self._latest[asker]
                    if not isinstance(value, Cancelled) and isValid(widget):
                        deliver(value)

            return delivered

        submitted = Job(job, unless_superseded(done), unless_superseded(self._failure(refused)))
        self._latest[asker] = self.worker.submit(submitted, urgent=urgent)

    def forget(self, asker: Asker) -> None:
        if job := self._latest.pop(asker, None):
            job.cancelled = True

    def explain(self, table: str, row: Row | None) -> None:
        if row is None:
            self.forget((self, "why"))
            self.explained.emit([])
            return
        self.read(
            (self, "why"),
            lambda evening: explain(evening, table, row),
            self.explained.emit,
            lambda problems: self.explained.emit([str(problem) for problem in problems]),
            urgent=True,
        )

    def refresh(self) -> None:
        self.revision += 1
        self.changed.emit()

        def surveyed(survey: tuple[Overview, int]) -> None:
            self.overview, self._surveyed_generation = survey
            self.surveyed.emit()

        self.read((self, "overview"), lambda evening: (overview(evening.session), evening.store.generation), surveyed)

    def look_for_changes(self) -> None:
        """Another window or command may have written to the desk."""

        def compared(generation: int) -> None:
            if generation != self._surveyed_generation:
                self.refresh()

        if self.path and not self.worker.pending:
            self.read((self, "watch"), lambda evening: evening.store.generation, compared, lambda problems: None)

    def show_date(self, date: str) -> None:
        def switch() -> None:
            session = self._open_session()
            if session.shown_date != date:
                session.shown_date = date
                session.release()

        self.work("", switch, lambda _: self.refresh())

    def go_to(self, place: Place) -> None:
        if place.date != self.overview.date and place.date in self.overview.dates:
            self.show_date(place.date)
        self.navigate.emit(place.step, place.table or None)

    def mends(self, problems: Sequence[Problem]) -> dict[str, Callable[[], object]]:
        """A button to where the first problem is mended, unless that is where the officer already is."""
        place = mending_place(problems[0]) if problems else None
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
        done: Callable[[], object] | None = None,
        create: bool = False,
        first: Callable[[], object] | None = None,
        refused: Refused | None = None,
    ) -> None:
        """Open a desk, or with None close it. `first` runs with no desk open, to write or restore the file."""
        officer = self.officer
        path = path and path.absolute()

        def job() -> None:
            if first:
                self._close_session()
                first()
            session = None
            if path:
                session = open_session(
                    path, tables=all_tables, create=create, officer=officer, wait_seconds=WAIT_SECONDS
                )
                session.progress = self.worker.step
            self._close_session()
            self._session = session

        def finished(_: object = None) -> None:
            self.path = self._session.store.path if self._session else None
            self.overview = Overview()
            for asker in list(self._latest):
                self.forget(asker)
            self._watch.start()
            self.opened.emit()
            self.refresh()
            if done and self.path == path:
                done()

        def failed(problems: Sequence[Problem]) -> None:
            if self.path and not self._session:
                finished()
            refused(problems) if refused else self.announced.emit("", problems)

        self.work("Opening the desk", job, finished, failed)

    def restore(self, desk: Path, backup: Path) -> None:
        officer = self.officer
        summaries: list[str] = []
        self.open(
            desk,
            first=lambda: summaries.append(restore(desk, backup, tables=all_tables, officer=officer).summary),
            done=lambda: self.announced.emit("".join(summaries), ()),
        )

    def _close_session(self) -> None:
        if self._session:
            self._session.close()
        self._session = None

    def shut_down(self) -> None:
        self._watch.stop()
        self.worker.stop()
        self._close_session()
        self.settings.sync()
