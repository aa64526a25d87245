"""Proving that nothing was altered, and showing how two runs differ."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from clearing_desk.basics.arrays import Ints
from clearing_desk.basics.formatting import counted, day_text, listed
from clearing_desk.basics.problem import Outcome, Problem, Refusal, refusal, warning
from clearing_desk.basics.table import Table
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.audit.storing import rule_differences
from clearing_desk.desk.audit.warnings import date_warnings
from clearing_desk.desk.core import runs
from clearing_desk.desk.core.entered import Location
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.core.runs import Run
from clearing_desk.desk.expiry.read_run import RUN_INPUTS, read_run, recorded_inputs, result_frames
from clearing_desk.files.writing.disk import file_hash
from clearing_desk.files.writing.folder import MANIFEST
from clearing_desk.market.book import Book, joined, labels
from clearing_desk.market.contract import CONTRACT
from clearing_desk.rules.adjustment.adjust import adjust
from clearing_desk.rules.expiry.run import run_expiry
from clearing_desk.store import journal, proof
from clearing_desk.store.store import Store

MOST_LISTED = 200
CHECKS = {
    "the journal": proof.chain_problems,
    "the snapshots": proof.snapshot_problems,
    "every row": proof.record_problems,
}


def _replay_problems(store: Store, run: Run) -> Iterator[Problem]:
    """Replay a run with the rule values that it recorded, not today's products, and report any difference."""
    if run.kind == "expiry":
        again = result_frames(run_expiry(recorded_inputs(store, run), int(run.options["seed"])))
    else:
        positions, adjustment = actions.read_adjustment(store, run)
        again = actions.frames_of(adjust(positions, adjustment.terms).book)
    if differing := runs.differing_frames(store, run.results, again):
        yield Problem("altered", f"Replaying run {run.id} gives other {listed(differing)}.", "Compare with a backup.")


def _export_problems(store: Store, folder: Path) -> Iterator[Problem]:
    path = folder
    try:
        path = folder / MANIFEST if folder.is_dir() else folder
        manifest = json.loads(path.read_bytes())
        entry, seal = int(manifest["journal"]["entry"]), manifest["journal"]["hash"]
        files = {name: (path.parent / name, listing["sha256"]) for name, listing in manifest["files"].items()}
        wrong = [name for name, (file, digest) in files.items() if not file.is_file() or file_hash(file) != digest]
        journalled = store.connection.execute("select hash from journal where id = ?", [entry]).fetchone()
    except (OSError, ValueError, KeyError, TypeError, AttributeError, OverflowError):
        cause = "This is no whole export: its manifest is missing or damaged."
        yield Problem("unreadable-file", cause, "Export again.", str(folder))
        return
    if journalled != (seal,):
        cause = f"The journal no longer holds entry {entry} as this export pinned it."
        yield Problem("altered", cause, "The history was rewritten or restored, or this is another desk.", str(path))
    recorded = (f"{row['manifest']} {row['member_manifests']}".split() for row in store.rows("exports"))
    if file_hash(path) not in {digest for digests in recorded for digest in digests}:
        yield Problem("altered", "The desk has no record of this manifest.", "Export again.", str(path))
    for name in wrong:
        yield Problem("altered", "It is missing, or is not the file that was exported.", "Export again.", name)


def _refuse(problems: list[Problem]) -> None:
    if len(problems) > MOST_LISTED:
        cause = f"{counted(len(problems) - MOST_LISTED, 'more difference')} found, and not listed."
        problems = [*problems[:MOST_LISTED], Problem("altered", cause, "Restore a backup.")]
    if problems:
        raise Refusal(*problems)


def _notices(desk: OpenDesk) -> Iterator[Problem]:
    """Warn of each signed date whose record is intact, but differs from what today's rules would give."""
    for date in desk.store.distinct("signed_dates", "date"):
        desk.progress(f"Working out {day_text(date)} by today's rules")
        today = desk.on(date)
        yield from (problem for problem in date_warnings(today) if problem.code == "rules-differ")
        yield from rule_differences(today)
        desk.release()


def verify(desk: OpenDesk, *, export: Location | None = None) -> Outcome:
    """Check the file, the journal, each snapshot and row, and replay each run. `export` is a folder to check too."""
    store = desk.store
    with store.transaction():
        store.forget()
        # Nothing else can be read with confidence until these two pass.
        desk.progress("Verifying the file")
        _refuse(list(proof.file_problems(store)) or list(proof.schema_problems(store)))
        problems = list(_export_problems(store, Path(export))) if export else []
        found: list[Problem] = []
        for name, check in CHECKS.items():
            desk.progress(f"Verifying {name}")
            found += check(store)
        recorded = [] if found else [Run.of(row) for row in store.rows("runs")]
        for run in recorded:
            desk.progress(f"Replaying run {run.id}")
            found += _replay_problems(store, run)
        _refuse(problems + found)
        entry, seal = journal.head(store.connection)
        notices = list(_notices(desk))
    also = " The export is as it was written." if export else ""
    checked = f"{counted(entry, 'journal entry', 'journal entries')} and {counted(len(recorded), 'run')} replayed"
    return Outcome(f"Verified: {checked}. The journal's head is {seal[:16]}.{also}", tuple(notices))


def _figures(store: Store, run: Run) -> tuple[Book, list[str]]:
    if run.kind == "expiry":
        return read_run(store, run).results.options, ["exercised", "assigned"]
    return actions.read_adjustment(store, run)[1].adjusted(), ["long", "short"]


def _differing_inputs(store: Store, one: Run, other: Run) -> list[str]:
    frames = {name: store.snapshot(snapshot) for name, snapshot in other.inputs.items() if snapshot != one.inputs[name]}
    tables = [RUN_INPUTS.get(name, "positions") for name in runs.differing_frames(store, one.inputs, frames)]
    options = sorted({*one.options, *other.options} - {"checks"})
    settings = [name.replace("_", " ") for name in options if one.options.get(name) != other.options.get(name)]
    return list(dict.fromkeys(tables + settings))


def _moved(before: Book, after: Book, field: str) -> Book:
    def side(book: Book, first: Ints | int, second: Ints | int) -> Book:
        rows = book.rows[["account", "contract"]].assign(first=first, second=second)
        return Book(book.accounts, book.contracts[CONTRACT], rows)

    sides = side(before, first=before[field], second=0), side(after, first=0, second=after[field])
    both = joined(*sides).netted(["first", "second"])
    moved = both.select(np.asarray(both["first"] != both["second"]))
    return moved.with_rows(moved.rows.assign(field=field))


def compared_runs(store: Store, first: int, second: int) -> Table:
    """Return the accounts that moved between two runs. The table's warning says which inputs differed."""
    one, other = (runs.run_numbered(store, number) for number in (first, second))
    if one.kind != other.kind:
        raise refusal("conflict", "An expiry cannot be compared with an adjustment.", "Choose two runs of one kind.")
    (before, fields), (after, _) = _figures(store, one), _figures(store, other)
    book, inputs = joined(*(_moved(before, after, field) for field in fields)), _differing_inputs(store, one, other)
    which = f"these differed: {listed(inputs, 12)}" if inputs else "no input differed"
    figures = {"first": book["first"], "second": book["second"], "difference": book["second"] - book["first"]}
    note = warning("conflict", f"Between runs {first} and {second}, {which}.")
    return Table.of([note], **labels(book), field=book.rows["field"], **figures)
