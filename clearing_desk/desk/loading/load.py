"""Loading files: they go in together or not at all."""

from collections.abc import Callable, Iterable

from clearing_desk.basics.problem import Outcome, faults, refusal, refuse_faults, warning
from clearing_desk.desk.core.entered import Location, When, entered_day
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.loading import calendars, positions, records, whole_files
from clearing_desk.desk.loading.batch import Batch, LoadOptions
from clearing_desk.desk.loading.completing import with_series
from clearing_desk.desk.loading.corrections import follow_earlier_files
from clearing_desk.desk.loading.folders import ChosenFiles, as_paths, files_in
from clearing_desk.desk.loading.mappings import known_mappings
from clearing_desk.desk.loading.report import LoadOutcome, finished
from clearing_desk.desk.loading.trades import load_trades
from clearing_desk.desk.loading.unloading import take_out, warn_of_files_that_lost_rows
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.files.reading import intake
from clearing_desk.files.reading.unpack import Source
from clearing_desk.store.journal import Action

Loader = Callable[[Batch, list[Reading]], None]


def _each_file(load_file: Callable[[Batch, Reading], None]) -> Loader:
    """Make a loader that takes the files one at a time, and goes on to the next after a refusal."""

    def load_all(batch: Batch, readings: list[Reading]) -> None:
        for reading in readings:
            with batch.collecting(reading):
                if len((decided := with_series(batch, reading)).rows):
                    load_file(batch, decided)

    return load_all


LOADERS: dict[str, Loader] = {
    "products": _each_file(records.load_products),
    "holidays": _each_file(calendars.load_holiday_rows),
    "lots": _each_file(whole_files.load_undated),
    "bhavcopy": _each_file(whole_files.load_quotes),
    "closes": _each_file(whole_files.load_quotes),
    "positions": positions.load,
    "risk parameters": _each_file(whole_files.load_span_file),
    "prices": _each_file(records.load_prices),
    "spot polls": _each_file(records.load_prices),
    "trades": _each_file(load_trades),
    "market ratios": _each_file(records.load_ratios),
    "instructions": _each_file(records.load_instructions),
    "intentions": _each_file(records.load_intentions),
    "collateral": _each_file(records.load_collateral),
    "funds available": _each_file(records.load_funds_available),
    "coming actions": _each_file(whole_files.load_undated),
    "holdings": _each_file(whole_files.load_holdings),
    "extreme loss rates": _each_file(whole_files.load_dated),
    "cash margin rates": _each_file(whole_files.load_dated),
}
"""The loader of each kind of file. One load takes the kinds in this order, so each may use those before it."""
REST_ON_POSITIONS = ("instructions", "intentions")


def load(
    desk: OpenDesk,
    files: Location | Iterable[Location],
    *,
    date: When = None,
    replace: bool = False,
    replace_file: bool = False,
    good_rows: bool = False,
    reason: str = "",
) -> Outcome:
    """Load files of any kind, in any order. A folder or a wildcard stands for its files.

    `replace` puts their rows in place of others for the same account and contract, and `replace_file` takes an
    earlier file of the same name out whole. With `good_rows`, rows that have a fault are knowingly left out.
    """
    return load_sources(
        desk, as_paths(files), date=date, replace=replace, replace_file=replace_file, good_rows=good_rows, reason=reason
    )


def load_sources(
    desk: OpenDesk,
    sources: Iterable[Source] | ChosenFiles,
    *,
    date: When = None,
    replace: bool = False,
    replace_file: bool = False,
    good_rows: bool = False,
    reason: str = "",
) -> LoadOutcome:
    options = LoadOptions(entered_day("date", date), replace, replace_file, good_rows)
    chosen = sources if isinstance(sources, ChosenFiles) else files_in(sources, desk.store.path)
    readings = _read(desk, chosen)
    with desk.changing(Action.LOAD, reason=reason, dated=False) as (_, change):
        problems = [problem for reading in readings for problem in reading.problems]
        batch = Batch(desk, change, options, readings, problems)
        batch.refused = any(faults(reading.problems) for reading in readings if not (reading.kind and reading.whole))
        for kind in LOADERS:
            # Instructions checked against half a book would bury the real fault under false ones.
            if not (kind in REST_ON_POSITIONS and batch.book_has_faults()):
                _load_kind(batch, kind)
                batch.forget_problems_of_repeats()
        if batch.refused or not good_rows:
            refuse_faults(batch.problems)
        follow_earlier_files(batch)
        return finished(batch, chosen)


def _read(desk: OpenDesk, chosen: ChosenFiles) -> list[Reading]:
    mappings = known_mappings(desk)
    readings = []
    for source in chosen.sources:
        desk.progress(f"Reading {source.name}")
        readings += intake.read(source, mappings)
    for reading in readings:
        is_note = reading.name in chosen.swept_up and reading.name.lower().endswith(".txt")
        if is_note and not reading.kind and reading.whole:
            reading.problems = [warning("left-out", "This is no known table, and was left out.", file=reading.name)]
    return readings


def _load_kind(batch: Batch, kind: str) -> None:
    of_kind = [reading for reading in batch.readings if reading.kind == kind]
    if batch.options.replace_file:
        # A corrected file may have no rows left: every instruction was withdrawn, say.
        for emptied in (reading for reading in of_kind if not len(reading.rows) and not faults(reading.problems)):
            batch.take_out(batch.earlier_files_with_same_name(emptied, batch.on().date))
    if readings := [reading for reading in of_kind if len(reading.rows)]:
        batch.desk.progress(f"Checking {kind}")
        LOADERS[kind](batch, readings)


def unload(desk: OpenDesk, name: str, *, reason: str = "", date: When = None) -> Outcome:
    """Take out what remains of a loaded file. Rows that it replaced do not come back: undo does that."""
    with desk.changing(Action.UNLOAD, date, reason, dated=False) as (today, change):
        named = [row for row in today.store.rows("sources") if name in (row["name"], str(row["id"]))]
        if not (chosen := [row for row in named if row["date"] in (today.date, "")] or named):
            raise refusal("not-found", f"No file named {name} is loaded.", "The table files lists them.")
        source = chosen[-1]
        change.date = source["date"]
        change.label = f"Remove {source['name']}"
        warnings = []
        for gone in take_out(desk, change, source):
            warnings += warn_of_files_that_lost_rows(desk.on(source["date"]), change, gone)
    return Outcome(f"Removed {source['name']}.", tuple(warnings))
