"""The one thread that touches the desk."""

import itertools
import queue
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal


class Cancelled(Exception):
    pass


@dataclass(eq=False)
class Job:
    work: Callable[[], Any]
    done: Callable[[Any], object]
    failed: Callable[[Exception], object]
    label: str = ""
    """What the status bar says while the job runs."""
    cancelled: bool = False


class Worker(QObject):
    """A thread that runs jobs one at a time, in order, with the officer's own before those that only refresh a view."""

    stepped = Signal(str)
    busy_changed = Signal(bool)
    _ended = Signal(object, object, object)

    def __init__(self) -> None:
        super().__init__()
        self.pending: list[Job] = []
        self._queue: queue.PriorityQueue[tuple[int, int, Job | None]] = queue.PriorityQueue()
        self._numbers, self._current = itertools.count(), Job(lambda: None, print, print)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        self._thread = threading.Thread(target=self._serve, name="desk worker", daemon=True)
        self._thread.start()

    def submit(self, job: Job, *, urgent: bool) -> None:
        self.pending.append(job)
        self._queue.put((0 if urgent else 1, next(self._numbers), job))
        self.busy_changed.emit(True)

    def step(self, text: str) -> None:
        """Report an operation's next step, or raise `Cancelled`. An operation can be cancelled only between steps."""
        if self._current.cancelled:
            raise Cancelled
        self.stepped.emit(text)

    def cancel(self) -> None:
        for job in self.pending:
            job.cancelled = job.cancelled or bool(job.label)

    def stop(self) -> None:
        """Cancel every job and wait for the thread. A running job is rolled back at its next step, or else finishes."""
        for job in self.pending:
            job.cancelled = True
        self.pending.clear()
        self._queue.put((2, 0, None))
        self._thread.join()

    def _serve(self) -> None:
        while job := self._queue.get()[2]:
            self._current = job
            try:
                if job.label or job.cancelled:
                    self.step(job.label)
                self._ended.emit(job, job.work(), None)
            except Exception as error:
                self._ended.emit(job, None, error)

    def _deliver(self, job: Job, result: object, error: Exception | None) -> None:
        if job not in self.pending:
            return
        try:
            job.failed(error) if error else job.done(result)
        finally:
            if job in self.pending:
                self.pending.remove(job)
            self.busy_changed.emit(bool(self.pending))
