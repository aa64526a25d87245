"""Loading files: they go in together or not at all."""

import json
import os
from collections.abc import Callable, Iterable
from dataclasses import replace as changed
from pathlib import Path
from typing import get_args

import numpy as np

from clearing_desk.basics.parsing import parse_day
from clearing_desk.basics.problem import Outcome, Refusal, faults, refusal, refuse_faults
from clearing_desk.basics.spelling import counted, listed
from clearing_desk.desk.core.entered import Location, When, parse_entered
from clearing_desk.desk.core.session import Session
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.books import book_with
from clearing_desk.desk.loading import bulk, positions, records, risk_files
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.desk.loading.mappings import saved_mappings
from clearing_desk.desk.loading.names import with_series
from clearing_desk.files.layouts.layout import Kind, Reading
from clearing_desk.files.reading import intake
from clearing_desk.files.reading.unpack import Source

LOADERS: dict[Kind, Callable[[Batch, Reading], None]] = {**records.LOADERS, **bulk.LOADERS, **risk_files.LOADERS}
REST_ON_POSITIONS = ("instructions", "intentions")


def load(
    session: Session, files: Location | Iterable[Location], *,
    date: When = None, replace: bool = False, good_rows: bool = False, reason: str = "",
) -> Outcome:  # fmt: skip
    """Load files of any kind, in any order. With `good_rows`, rows that have a fault are knowingly left out."""
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else [Path(file) for file in files]
    return load_sources(session, paths, date=date, replace=replace, good_rows=good_rows, reason=reason)


def load_sources(
    session: Session, sources: Iterable[Source], *,
    date: When = None, replace: bool = False, good_rows: bool = False, reason: str = "",
) -> Outcome:  # fmt: skip
    day, mappings, readings = parse_entered("date", date, parse_day) if date else "", saved_mappings(session), []
    for source in sources:
        session.progress(f"Reading {source.name}")
        readings += intake.read(source, mappings)
    with session.changing("load", reason=reason, dated=False) as (_, change):
        batch = Batch(session, change, day, replace, [problem for reading in readings for problem in reading.problems])
        batch.refused = not all(
            (reading.kind and reading.whole) or not faults(reading.problems) for reading in readings
        )
        for kind in get_args(Kind):
            chosen = [reading for reading in readings if reading.kind == kind and len(reading.rows)]
            # Instructions checked against half a book would bury the real fault under false ones.
            if chosen and not (kind in REST_ON_POSITIONS and batch.book_is_doubtful(readings, good_rows)):
                session.progress(f"Checking {kind}")
                _load_kind(batch, kind, chosen)
        if batch.refused or not good_rows:
            refuse_faults(batch.problems)
        return _finish(batch)


def _load_kind(batch: Batch, kind: Kind, readings: list[Reading]) -> None:
    if kind == "positions":
        positions.load(batch, readings)
        return
    for reading in readings:
        with batch.collecting(reading):
            if len((decided := with_series(batch, reading)).rows):
                LOADERS[kind](batch, decided)


def _finish(batch: Batch) -> Outcome:
    change, left_out = batch.change, faults(batch.problems)
    warnings = [changed(problem, warning=True) for problem in batch.problems]
    if left_out and not batch.sources:
        raise Refusal(*left_out)
    for day in batch.position_dates:
        evening = batch.session.evening(day)
        warnings += positions.book_warnings(evening)
    if any(source["kind"] in ("bhavcopy", "closes") for source in batch.sources) and (evening := batch.evening()).date:
        warnings += prices.other_date_hint(evening)
    for source in batch.sources:
        own = [str(changed(problem, file="")) for problem in warnings if problem.file == source["name"]]
        change.put("sources", source | {"warnings": json.dumps(own[:50])})
    names = list(dict.fromkeys(source["name"] for source in batch.sources))
    change.date = max(batch.position_dates or [source["date"] for source in batch.sources], default="")
    change.label = f"Load {listed(names, 3)}" + (
        f", leaving out {counted(sum(each.count for each in left_out), 'bad row')}" if left_out else ""
    )
    summary = "\n".join(batch.described(source) for source in batch.sources[:30])
    return Outcome(summary or "Nothing new was loaded.", tuple(dict.fromkeys(warnings)))


def unload(session: Session, name: str, *, reason: str = "", date: When = None) -> Outcome:
    """Take out what still stands of a loaded file. Rows that it replaced do not come back: undo does that."""
    with session.changing("unload", date, reason, dated=False) as (evening, change):
        named = [row for row in evening.store.rows("sources") if name in (row["name"], str(row["id"]))]
        if not (chosen := [row for row in named if row["date"] in (evening.date, "")] or named):
            raise refusal("not-found", f"No file named {name} is loaded.", "The table files lists them.")
        source = chosen[-1]
        change.date, change.label = source["date"], f"Remove {source['name']}"
        change.remove("sources", source)
        if source["kind"] == "positions":
            day = session.evening(source["date"])
            book = book_with(day)
            positions.save(change, day, book.select(np.asarray(book["source"] != source["id"])))
        elif table := records.TABLES.get(source["kind"]):
            change.remove(table, *evening.store.rows(table, source=source["id"]))
    return Outcome(f"Removed {source['name']}.")


def follow_latest(session: Session) -> None:
    """Make the date whose positions were just loaded the one that is shown."""
    with session.reading() as evening:
        latest = session.store.history()[-1]
        session.shown_date = latest.date if "books" in latest.tables.split() else evening.date
