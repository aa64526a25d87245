"""The end of a load: what stays with each file, what goes on record, and what the officer is told."""

import json
from dataclasses import dataclass, field, replace

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import Day, counted, day_text, listed
from clearing_desk.basics.problem import Outcome, Problem, Refusal, faults, warning
from clearing_desk.desk.book.file_warnings import FileWarning, as_stored, warnings_of
from clearing_desk.desk.book.terms import lots_unlike_bhavcopy
from clearing_desk.desk.core.open_desk import USUAL_DATE
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.desk.loading.book_checks import book_warnings
from clearing_desk.desk.loading.folders import ChosenFiles
from clearing_desk.desk.loading.price_files import bhavcopy_warnings
from clearing_desk.desk.prices import prices

MOST_KEPT = 50
MOST_DESCRIBED = 30


@dataclass(frozen=True)
class LoadOutcome(Outcome):
    positions_date: Day = field(default="", repr=False)
    """The date of the latest positions among the files, whether they were loaded just now or before."""


def _reading_warnings(source: Row, problems: list[Problem]) -> list[FileWarning]:
    """Return the warnings to keep with a file. Rows of a market that is not covered affect no figure, so raise none."""
    file, warnings = f"A file of {source['kind']}", []
    fix = "The table files names it. Correct it, and load it in place of the earlier file (--replace-file)."
    if left_out := [problem for problem in faults(problems) if problem.code != "not-covered"]:
        count = counted(sum(problem.count for problem in left_out), "fault")
        warnings.append(FileWarning("left-out", f"{file} had {count}, whose rows were knowingly left out.", fix))
    if unsummed := [problem for problem in problems if problem.code == "totals-differ"]:
        count = counted(sum(problem.count for problem in unsummed), "place")
        warnings.append(FileWarning("totals-differ", f"{file} does not add up, in {count}.", fix))
    return warnings


def _warn_of_titles(batch: Batch) -> None:
    """Warn where a file's title gives another date. The title never decides: a morning report may name either day."""
    for source in batch.sources:
        stated, booked = batch.loaded[source["id"]].title_date, source["date"]
        if stated and booked and stated != booked:
            file = f"A file of {source['kind']}"
            cause = f"{file} is of {day_text(stated)} by its title, but was booked to {day_text(booked)}."
            fix = "Remove it (unload) and load the day's own. If only its title is wrong, correct that first."
            batch.problems.append(warning("other-date", cause, fix, file=source["name"]))
            batch.warn(source["id"], FileWarning("other-date", cause, fix))


def _warnings_of_the_desk(batch: Batch) -> list[Problem]:
    """Return the warnings about the desk as a whole, now that the files are in."""
    warnings = []
    for day in dict.fromkeys(source["date"] for source in batch.sources if source["kind"] == "positions"):
        warnings += book_warnings(batch.desk.on(day))
    kinds = {source["kind"] for source in batch.sources}
    if kinds & {"bhavcopy", "closes"} and (today := batch.on()).date:
        warnings += prices.wrong_bhavcopy_hint(today)
    if kinds & {"bhavcopy", "products", "lots"}:
        warnings += lots_unlike_bhavcopy(batch.on())
    return warnings + bhavcopy_warnings(batch)


def _bad_rows(batch: Batch) -> int:
    """Return how many rows the whole load knowingly left out."""
    return sum(problem.count for problem in faults(batch.problems))


def _label(batch: Batch) -> str:
    names = list(dict.fromkeys(source["name"] for source in batch.sources or batch.taken_out))
    left_out = _bad_rows(batch)
    label = f"Load {listed(names, 3)}"
    if batch.taken_out:
        label += f", in place of {counted(len(batch.taken_out), 'earlier file')}"
    return f"{label}, leaving out {counted(left_out, 'bad row')}" if left_out else label


def _described(verb: str, source: Row) -> str:
    parts = [source["layout"], day_text(source["date"]), counted(source["rows"], "row"), source["totals"]]
    return f"{verb} {source['name']}: {', '.join(part for part in parts if part)}."


def _summary(batch: Batch, chosen: ChosenFiles, repeats: list[str]) -> str:
    lines = [_described("Loaded", source) for source in batch.sources[:MOST_DESCRIBED]]
    if len(batch.sources) > MOST_DESCRIBED:
        lines.append(f"Loaded {counted(len(batch.sources) - MOST_DESCRIBED, 'more file')}.")
    lines += [_described("Took out the earlier", source) for source in batch.taken_out[:MOST_DESCRIBED]]
    lines = lines + batch.remarks if lines else ["Nothing new was loaded."]
    if repeats:
        lines.append(f"Already loaded: {listed(repeats)}.")
    if chosen.passed_over:
        lines.append(f"Passed over: {listed(chosen.passed_over)}.")
    return "\n".join(lines)


def finished(batch: Batch, chosen: ChosenFiles) -> LoadOutcome:
    if (left_out := faults(batch.problems)) and not batch.sources:
        raise Refusal(*left_out)
    _warn_of_titles(batch)
    problems = batch.problems + _warnings_of_the_desk(batch)
    for source in batch.sources:
        own = [problem for problem in problems if problem.file == source["name"]]
        notes = json.dumps([str(replace(problem, file="")) for problem in own[:MOST_KEPT]])
        lasting = as_stored(_reading_warnings(source, own) + batch.warnings.get(source["id"], []))
        batch.change.put("sources", source | {"warnings": notes, "doubts": lasting, "left_out": _bad_rows(batch)})
    batch.change.date = max(batch.position_dates or [source["date"] for source in batch.sources], default="")
    batch.change.label = _label(batch)
    if any(source["kind"] == "positions" for source in batch.sources):
        batch.change.remove("settings", {"date": "", "name": USUAL_DATE})
    # A folder is loaded again whenever a file is added to it, but a file that was named was thought to be new.
    repeats = list(batch.repeats)
    swept_up = [name for name in repeats if name.startswith(tuple(chosen.swept_up))]
    cause = "This file is already loaded, so it changed nothing."
    problems += [warning("already-loaded", cause, file=name) for name in repeats if name not in swept_up]
    problems += [
        warning(problem.code, problem.cause, problem.mend, file=name)
        for name, source in batch.repeats.items()
        for problem in warnings_of(source)
        if problem.code == "rows-left" and batch.desk.store.row("sources", id=problem.beside)
    ]
    warnings = dict.fromkeys(replace(problem, warning=True) for problem in problems)
    return LoadOutcome(_summary(batch, chosen, swept_up), tuple(warnings), max(batch.position_dates, default=""))
