"""One load in progress: its dates, its sources and every problem found so far."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import pandas as pd

from clearing_desk.basics.arrays import Row, flags, take
from clearing_desk.basics.formatting import Day
from clearing_desk.basics.problem import Problem, Refusal, faults, refusal
from clearing_desk.desk.book.file_warnings import FileWarning
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.loading.unloading import take_out
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.market.book import Book
from clearing_desk.store.store import Change

SOURCES_PER_ENTRY = 100_000
"""A source's number starts with its journal entry's, so that it is never used twice, even after an undo."""


@dataclass(frozen=True)
class LoadOptions:
    date: Day = ""
    replace: bool = False
    replace_file: bool = False
    good_rows: bool = False


@dataclass
class Batch:
    desk: OpenDesk
    change: Change
    options: LoadOptions
    readings: list[Reading]
    problems: list[Problem]
    refused: bool = False
    """Whether there is a fault that leaving rows out cannot get round."""
    sources: list[Row] = field(default_factory=list)
    loaded: dict[int, Reading] = field(default_factory=dict)
    """What each new source was read from."""
    warnings: dict[int, list[FileWarning]] = field(default_factory=dict)
    repeats: dict[str, Row] = field(default_factory=dict)
    """For each file that the desk already had, the source that it repeats."""
    remarks: list[str] = field(default_factory=list)
    """Remarks for the summary. They are worth saying, but are true of any ordinary day, and so are not warnings."""
    taken_out: list[Row] = field(default_factory=list)
    positions_gone: list[tuple[Day, Book]] = field(default_factory=list)
    position_dates: list[Day] = field(default_factory=list)
    offered_dates: list[Day] = field(default_factory=list)
    """The dates of the positions in this load, even those that were refused."""

    @contextmanager
    def collecting(self, reading: Reading | None = None) -> Iterator[None]:
        """Go on after a refusal, so that the officer sees every file's problems at once."""
        try:
            yield
        except Refusal as refused:
            name = reading.name if reading else ""
            self.problems += [replace(problem, file=problem.file or name) for problem in refused.problems]
            self.refused = True

    def book_has_faults(self) -> bool:
        names = {reading.name for reading in self.readings if reading.kind in ("positions", None)}
        stops = self.refused or not self.options.good_rows
        return stops and any(problem.file in names for problem in faults(self.problems))

    def on(self, likely: Day = "") -> BusinessDate:
        """Return the date for a file that has none: the one named, that of the positions beside it, or the latest."""
        likely = likely if likely in self.desk.dates() else ""
        return self.desk.on(self.options.date or likely or max(self.position_dates or self.offered_dates, default=""))

    def usual_date(self) -> Day:
        if not (day := self.on().date):
            cause = "It has no date, and the desk has no positions to take one from."
            raise refusal("no-date", cause, "Give the date (--date).")
        return day

    def by_date(self, rows: pd.DataFrame, fallback: Day | None = None) -> list[tuple[Day, pd.DataFrame]]:
        days = sorted(rows["date"].unique())
        if len(days) == 1:
            return [(days[0] or fallback or self.usual_date(), rows.drop(columns="date"))]
        return [(day, take(rows.drop(columns="date"), flags(rows["date"] == day))) for day in days]

    def is_new(self, source: int) -> bool:
        return source // SOURCES_PER_ENTRY == self.change.entry

    def earlier_files_with_same_name(self, reading: Reading, day: Day) -> list[Row]:
        """Return earlier loads' files of the same name, kind and date. A pasted block's name is only a label."""
        same_kind = [] if reading.pasted else self.desk.store.rows("sources", date=day, kind=reading.kind)
        earlier = (source for source in same_kind if not self.is_new(source["id"]))
        return [source for source in earlier if source["name"].casefold() == reading.name.casefold()]

    def is_repeat(self, reading: Reading, day: Day) -> bool:
        """Return whether the file is a repeat, and note it if so. A copy meant to replace something is not one."""
        copies = self.desk.store.rows("sources", date=day, sha256=reading.sha256, kind=reading.kind)
        has_rival = self.options.replace_file and any(
            source["sha256"] != reading.sha256 or source["doubts"]
            for source in self.earlier_files_with_same_name(reading, day)
        )
        if not any(self.is_new(source["id"]) or not (self.options.replace or has_rival) for source in copies):
            return False
        self.repeats[reading.name] = copies[-1]
        return True

    def forget_problems_of_repeats(self) -> None:
        """Drop the problems of repeated files, since they were reported when each was first loaded."""
        unchanged = set(self.repeats) - {source["name"] for source in self.sources}
        if not self.refused:
            self.problems = [problem for problem in self.problems if problem.file not in unchanged]

    def take_out(self, sources: list[Row]) -> None:
        for source in sources:
            self.positions_gone += [(source["date"], gone) for gone in take_out(self.desk, self.change, source)]
        self.taken_out += sources

    def add(self, reading: Reading, day: Day, rows: int, totals: str = "", parts: dict[str, str] | None = None) -> int:
        """Record where some rows came from, in place of an earlier file if that is meant, and return its number."""
        # Which earlier position file is meant depends on its members, so that loader chooses.
        if self.options.replace_file and reading.kind != "positions":
            self.take_out(self.earlier_files_with_same_name(reading, day))
        number = self.change.entry * SOURCES_PER_ENTRY + len(self.sources)
        source: Row = {
            "id": number,
            "date": day,
            "name": reading.name,
            "sha256": reading.sha256,
            "layout": reading.layout,
            "kind": reading.kind,
            "rows": rows,
            "totals": totals,
            "warnings": "[]",
            "parts": json.dumps(parts or {}),
        }
        self.change.put("sources", source)
        self.sources.append(source)
        self.loaded[number] = reading
        return number

    def warn(self, source: int, *warnings: FileWarning) -> None:
        """Keep these with a new source, so that every figure made from it carries them."""
        self.warnings.setdefault(source, []).extend(warnings)
