"""Proving that nothing was altered, and showing how two runs differ."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from clearing_desk.desk import actions, expiry, runs
from clearing_desk.desk.runs import Run
from clearing_desk.desk.session import Location, Session
from clearing_desk.files.folder import MANIFEST, file_hash
from clearing_desk.market.book import Book, joined
from clearing_desk.market.contract import CONTRACT
from clearing_desk.market.problem import Outcome, Problem, Refusal, refusal, warning
from clearing_desk.market.spelling import counted, listed
from clearing_desk.market.table import Table, labels
from clearing_desk.rules.adjustment.adjust import adjust
from clearing_desk.rules.expiry.run import run_expiry
from clearing_desk.store import journal, proof
from clearing_desk.store.store import Store

MOST_LISTED = 200


def _replay_problems(store: Store, run: Run) -> Iterator[Problem]:
    """Under the rule values that the run recorded, not today's products."""
    if run.kind == "expiry":
        again = expiry.result_frames(run_expiry(expiry.recorded_inputs(store, run), int(run.options["seed"])))
    else:
        positions, adjustment = actions.recorded(store, run)
        again = actions.frames_of(adjust(positions, adjustment.terms).book)
    if differing := runs.differing(store, run.results, again):
        yield Problem("altered", f"Replaying run {run.id} gives other {listed(differing)}.", "Compare with a backup.")


def _export_problems(store: Store, folder: Path) -> Iterator[Problem]:
    path = folder / MANIFEST if folder.is_dir() else folder
    try:
        manifest = json.loads(path.read_bytes())
        pinned, files = manifest["journal"], manifest["files"]
        found = store.connection.execute("select hash from journal where id = ?", [pinned["entry"]]).fetchone()
        wrong = [
            name
            for name in files
            if not (path.parent / name).is_file() or file_hash(path.parent / name) != files[name]["sha256"]
        ]
        if found != (pinned["hash"],):
            yield Problem(
                "altered",
                f"The journal no longer holds entry {pinned['entry']} as this export pinned it.",
                "The history was rewritten, or this is another desk.",
                str(path),
            )
    except (OSError, ValueError, KeyError, TypeError):
        raise refusal(
            "unreadable-file",
            "This is no whole export: its manifest is missing or damaged.",
            "Export again.",
            file=str(folder),
        ) from None
    if not store.rows("exports", manifest=file_hash(path)):
        yield Problem("altered", "The desk has no record of this manifest.", "Export again.", str(path))
    yield from (
        Problem("altered", "It is missing, or is not the file that was exported.", "Export again.", name)
        for name in wrong
    )


def verify(session: Session, *, export: Location | None = None) -> Outcome:
    """Check the file, the journal, every snapshot and every row, and replay each run. `export` is a folder to check too."""
    store, problems = session.store, []
    with store.transaction():
        store.forget()
        checks = {
            "the file": proof.file_problems, "the tables": proof.schema_problems, "the journal": proof.chain_problems,
            "the snapshots": proof.snapshot_problems, "every row": proof.record_problems,
        }  # fmt: skip
        for name, check in checks.items():
            session.progress(f"Verifying {name}")
            problems += check(store)
            if problems and check in (proof.file_problems, proof.schema_problems):
                break
        recorded = [] if problems else [Run.of(row) for row in store.rows("runs")]
        for run in recorded:
            session.progress(f"Replaying run {run.id}")
            problems += _replay_problems(store, run)
        problems += _export_problems(store, Path(export)) if export else []
        if problems:
            raise Refusal(*problems[:MOST_LISTED])
        entry, seal = journal.head(store.connection)
    return Outcome(
        f"Verified: {counted(entry, 'journal entry', 'journal entries')} and {counted(len(recorded), 'run')} "
        f"replayed. The journal's head is {seal[:16]}."
    )


def _figures(store: Store, run: Run) -> tuple[Book, list[str]]:
    if run.kind == "expiry":
        return expiry.opened(store, run).results.options, ["exercised", "assigned"]
    return actions.recorded(store, run)[1].adjusted(), ["long", "short"]


def compared_runs(store: Store, first: int, second: int) -> Table:
    """The accounts that moved. The table's warning says which inputs differed."""
    one, other = (runs.run_numbered(store, number) for number in (first, second))
    if one.kind != other.kind:
        raise refusal("conflict", "An expiry cannot be compared with an adjustment.", "Choose two runs of one kind.")
    frames = {name: store.snapshot(each) for name, each in other.inputs.items() if each != one.inputs[name]}
    inputs = [expiry.INPUTS.get(name, "positions") for name in runs.differing(store, one.inputs, frames)]
    inputs += [
        name.replace("_", " ")
        for name in sorted({*one.options, *other.options} - {"checks"})
        if one.options.get(name) != other.options.get(name)
    ]
    (before, fields), (after, _) = _figures(store, one), _figures(store, other)
    parts = []
    for field in fields:
        sides = [
            Book(
                book.accounts,
                book.contracts[CONTRACT],
                book.rows[["account", "contract"]].assign(
                    first=book[field] * (book is before), second=book[field] * (book is after)
                ),
            )
            for book in (before, after)
        ]
        both = joined(*sides).netted(["first", "second"])
        moved = both.select(np.asarray(both["first"] != both["second"]))
        parts.append(moved.with_rows(moved.rows.assign(field=field)))
    book = joined(*parts)
    cause = f"Between runs {first} and {second}, " + (
        f"these differed: {listed(list(dict.fromkeys(inputs)))}." if inputs else "no input differed."
    )
    figures = {"first": book["first"], "second": book["second"], "difference": book["second"] - book["first"]}
    return Table.of([warning("conflict", cause)], **labels(book), field=book.rows["field"], **figures)
