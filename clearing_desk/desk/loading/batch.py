"""One load in progress: its dates, its sources and every problem found so far."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import pandas as pd

from clearing_desk.basics.arrays import Row, flags, take
from clearing_desk.basics.problem import Problem, Refusal, faults, refusal, warning
from clearing_desk.basics.spelling import Day, counted, day_text
from clearing_desk.desk.core.session import Evening, Session
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.store.store import Change

SOURCES_PER_ENTRY = 100_000
"""A source's number starts with its journal entry's, so that it is never used twice, even after an undo."""


@dataclass
class Batch:
    session: Session
    change: Change
    date: Day
    replace: bool
    problems: list[Problem]
    refused: bool = False
    """Set by a fault that leaving rows out cannot get round."""
    sources: list[Row] = field(default_factory=list)
    position_dates: list[Day] = field(default_factory=list)

    @contextmanager
    def collecting(self, reading: Reading | None = None) -> Iterator[None]:
        """Go on after a refusal, so that the officer sees every file's problems at once."""
        try:
            yield
        except Refusal as refused:
            self.problems += [
                replace(each, file=each.file or reading.name) if reading else each for each in refused.problems
            ]
            self.refused = True

    def book_is_doubtful(self, readings: list[Reading], good_rows: bool) -> bool:
        names = {reading.name for reading in readings if reading.kind in ("positions", None)}
        return (self.refused or not good_rows) and any(problem.file in names for problem in faults(self.problems))

    def evening(self, likely: Day = "") -> Evening:
        """The date of a file that has none: the one named, that of the positions beside it, or the latest."""
        likely = likely if likely in self.session.dates() else ""
        return self.session.evening(self.date or likely or max(self.position_dates, default=""))

    def usual_date(self) -> Day:
        if not (day := self.evening().date):
            raise refusal(
                "no-date", "It has no date, and the desk has no positions to take one from.", "Give the date (--date)."
            )
        return day

    def by_date(self, rows: pd.DataFrame, fallback: Day | None = None) -> list[tuple[Day, pd.DataFrame]]:
        days = sorted(rows["date"].unique())
        if len(days) == 1:
            return [(days[0] or fallback or self.usual_date(), rows.drop(columns="date"))]
        return [(day, take(rows.drop(columns="date"), flags(rows["date"] == day))) for day in days]

    def is_repeat(self, reading: Reading, day: Day) -> bool:
        earlier = self.session.store.rows("sources", date=day, sha256=reading.sha256, kind=reading.kind)
        if not earlier or (
            self.replace and not any(row["id"] == each["id"] for row in earlier for each in self.sources)
        ):
            return False
        self.problems.append(
            warning("already-loaded", "This file is already loaded, so it changed nothing.", file=reading.name)
        )
        return True

    def add(self, reading: Reading, day: Day, rows: int, totals: str = "", parts: dict[str, str] | None = None) -> int:
        """Record where some rows came from, and return the source's number."""
        source: Row = {
            "id": self.change.entry * SOURCES_PER_ENTRY + len(self.sources), "date": day, "name": reading.name,
            "sha256": reading.sha256, "layout": reading.layout, "kind": reading.kind, "rows": rows, "totals": totals,
            "warnings": "[]", "parts": json.dumps(parts or {}),
        }  # fmt: skip
        self.change.put("sources", source)
        self.sources.append(source)
        return int(source["id"])

    @staticmethod
    def described(source: Row) -> str:
        parts = [source["layout"], day_text(source["date"]), counted(source["rows"], "row"), source["totals"]]
        return f"Loaded {source['name']}: {', '.join(part for part in parts if part)}."
