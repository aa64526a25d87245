"""An open desk, one business date of it, and the caching of results for each date."""

import datetime
import functools
import getpass
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import Day
from clearing_desk.basics.parsing import tidy
from clearing_desk.basics.problem import Problem, Refusal, refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.cache import ResultCache
from clearing_desk.desk.core.entered import Location, When, entered_day
from clearing_desk.desk.core.warnings import merge_similar
from clearing_desk.store.connection import WAIT_SECONDS
from clearing_desk.store.journal import Action
from clearing_desk.store.reads import Between
from clearing_desk.store.store import Change, Stamp, Store

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
Clock = Callable[[], datetime.datetime]

USUAL_DATE = "usual-date"
"""The setting that holds a desk at an earlier date, until more positions are loaded."""


def system_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


@dataclass(frozen=True)
class TableDefinition:
    """What `@table` makes of a function. Calling it builds the table, or returns the one that was signed."""

    name: str
    build: Callable[["BusinessDate"], Table]
    afresh: Callable[["BusinessDate"], Table]
    """Builds the table by today's rules, even on a signed date."""
    about: str
    is_result: Callable[["BusinessDate"], object] | None
    stored: bool

    def __call__(self, today: "BusinessDate") -> Table:
        return self.build(today)


TableSource = Callable[[], Mapping[str, TableDefinition]]


class OpenDesk:
    def __init__(
        self,
        path: Location,
        *,
        tables: TableSource,
        create: bool = False,
        officer: str = "",
        clock: Clock | None = None,
        wait_seconds: float = WAIT_SECONDS,
    ) -> None:
        self.officer = " ".join(tidy(officer).split()) or system_user()
        self.clock: Clock = clock or (lambda: datetime.datetime.now(datetime.UTC))
        self.progress: Callable[[str], None] = lambda step: None
        """Called with the name of each step. It may raise to cancel, which leaves the desk as it was."""
        self.shown_date: Day = ""
        """The date used when none is named. If it is blank, the usual date is used, or the latest with positions."""
        self.store = Store(Path(path).absolute(), self.stamp(), create=create, wait_seconds=wait_seconds)
        self.cache = ResultCache(self.store)
        self._table_source = tables

    @functools.cached_property
    def tables(self) -> Mapping[str, TableDefinition]:
        """Every table, by name. They are fetched on first use, so a command that needs none starts sooner."""
        return self._table_source()

    def stamp(self) -> Stamp:
        return Stamp(self.clock().astimezone(datetime.UTC).isoformat(), system_user(), self.officer)

    def close(self) -> None:
        self.store.close()
        self.release()

    def discard_if_unused(self) -> None:
        """Close the desk, and delete its file if it was only just created and nothing was saved in it."""
        unused = False
        with suppress(Refusal), self.store.transaction():
            unused = self.store.is_new and len(self.store.history()) == 1
        self.close()
        if unused:
            with suppress(OSError):
                self.store.path.unlink()

    def release(self) -> None:
        self.cache.clear()
        self.store.release()

    def dates(self) -> list[Day]:
        return self.store.distinct("books", "date")

    def _usual_date(self) -> Day:
        tables = ("books", "sources", "polls", "cash_entries", "sign_offs")
        with self.cache.tracking(untracked=True):
            if self.shown_date and any(self.store.row(table, date=self.shown_date) for table in tables):
                return self.shown_date
            usual = self.store.row("settings", date="", name=USUAL_DATE)
            return usual["value"] if usual else max(self.dates(), default="")

    def on(self, date: When = None) -> "BusinessDate":
        day = entered_day("date", date) or self._usual_date()
        signed = self.store.row("sign_offs", date=day)
        return BusinessDate(self, day, signed["entry"] if signed else 0)

    @contextmanager
    def reading(self, date: When = None) -> Iterator["BusinessDate"]:
        with self.store.transaction():
            yield self.on(date)

    @contextmanager
    def changing(
        self, action: Action, date: When = None, reason: str = "", *, dated: bool = True
    ) -> Iterator[tuple["BusinessDate", Change]]:
        """Open one transaction. A `dated` change belongs to a business date, which must exist and be open."""
        with self.store.change(self.stamp(), action, reason=reason.strip()) as change:
            today = self.on(date)
            if dated:
                change.date = today.required_date()
                change.require_open(today.date)
            yield today, change
            self.progress("Saving")


@dataclass(frozen=True)
class BusinessDate:
    """One business date. Once signed off, it sees the desk as it was then, whatever changes later."""

    desk: OpenDesk
    date: Day
    as_of: int = 0

    @property
    def store(self) -> Store:
        return self.desk.store

    @property
    def is_signed(self) -> bool:
        """Whether the date is signed off. Its runs are then never stale, even if the rules or shipped data change."""
        return bool(self.as_of and self.own_rows("sign_offs"))

    def required_date(self) -> Day:
        if not self.date:
            raise refusal("no-positions", "The desk has no positions yet.", "Load a position file.")
        return self.date

    def rows(self, table: str, **where: Any) -> list[Row]:
        return self.store.rows_as_of(self.as_of, table, **where) if self.as_of else self.store.rows(table, **where)

    def own_rows(self, table: str, **where: Any) -> list[Row]:
        return self.rows(table, date=self.date, **where)

    def between(self, table: str, first: Day, last: Day, **where: Any) -> list[Row]:
        """Return the rows of a range of dates, so that a date costs the same however long the desk's history is."""
        return self.rows(table, date=Between(first, last), **where)

    def on(self, date: Day) -> "BusinessDate":
        own = self.desk.on(date).as_of
        return BusinessDate(self.desk, date, min(own, self.as_of) or own or self.as_of)

    def warn(self, problems: Iterable[Problem]) -> None:
        """Raise these as warnings of this date. The result being worked out carries them, as does all made from it."""
        dated = (replace(problem, warning=True, date=problem.date or self.date) for problem in problems)
        self.desk.cache.note_warnings(dated)

    @contextmanager
    def collecting_warnings(self) -> Iterator[list[Problem]]:
        """Yield a list that is filled, when the block ends, with the warnings of all that it read, ready to show."""
        shown: list[Problem] = []
        with self.desk.cache.tracking() as dependencies:
            yield shown
        shown += merge_similar(dependencies.warnings, self.date)

    @contextmanager
    def untracked(self) -> Iterator[None]:
        """Keep a block's reads and warnings out of the current result. Use it where no figure rests on them."""
        with self.desk.cache.tracking(untracked=True):
            yield


def cached_per_date(
    compute: Callable[Concatenate[BusinessDate, Arguments], Value],
) -> Callable[Concatenate[BusinessDate, Arguments], Value]:
    """Cache a function's result, with its warnings, for each business date. Callers must not change the result."""

    @functools.wraps(compute)
    def kept(today: BusinessDate, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        key = (compute, today.date, today.as_of, args, tuple(kwargs.items()))
        return today.desk.cache.remembered(key, lambda: compute(today, *args, **kwargs))

    return kept
