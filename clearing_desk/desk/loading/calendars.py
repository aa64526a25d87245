"""Lists of holidays. A list is taken as whole for each year that it has a day of."""

from collections.abc import Iterable
from dataclasses import replace

from clearing_desk.basics.arrays import records
from clearing_desk.basics.formatting import listed
from clearing_desk.basics.problem import Outcome, refusal, refuse_faults
from clearing_desk.desk.core.entered import Location
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.loading.batch import Batch, LoadOptions
from clearing_desk.desk.loading.folders import as_paths, files_in
from clearing_desk.desk.loading.mappings import saved_mappings
from clearing_desk.desk.loading.report import finished
from clearing_desk.desk.masters.calendar_entry import Scope, put_day, put_year
from clearing_desk.files.layouts.holidays import PAGES
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.files.reading import intake
from clearing_desk.store.journal import Action


def load_holiday_rows(batch: Batch, reading: Reading) -> None:
    if batch.is_repeat(reading, ""):
        return
    rows = records(reading.rows)
    years = dict.fromkeys((Scope(row["exchange"], row["kind"]), row["day"][:4]) for row in rows if row["whole_year"])
    totals = listed([f"all of {year} for {scope}" for scope, year in years]) if years else ""
    source = batch.add(reading, "", len(rows), totals)
    for row in rows:
        scope, name = Scope(row["exchange"], row["kind"]), row["holiday"]
        put_day(batch.change, scope, row["day"], name, is_open=row["is_open"], source=source, line=row["line"])
    for scope, year in years:
        warnings = scope.warnings() + put_year(batch.on(), batch.change, scope, year, source)
        batch.problems += [replace(problem, file=reading.name) for problem in warnings]


def _for_scope(reading: Reading, scope: Scope) -> Reading:
    """Apply the chosen exchange and kind. They replace those of an exchange's page, but only fill a list's blanks."""
    is_page = any(page.name == reading.layout for page in PAGES)
    rows = reading.rows
    for name, chosen in vars(scope).items():
        if chosen:
            rows = rows.assign(**{name: chosen if is_page else rows[name].replace("", chosen)})
    return replace(reading, parts={"rows": rows})


def load_holidays(
    desk: OpenDesk, files: Location | Iterable[Location], *, exchange: str = "", kind: str = ""
) -> Outcome:
    """Load a year's list of holidays for an exchange and a kind of day: equity, commodity or settlement."""
    scope = Scope.parse(exchange, kind)
    chosen = files_in(as_paths(files), desk.store.path)
    mappings = saved_mappings(desk)
    readings = [reading for source in chosen.sources for reading in intake.read(source, mappings)]
    problems = [problem for reading in readings for problem in reading.problems]
    refuse_faults(problems)
    for reading in readings:
        if reading.kind != "holidays" or not len(reading.rows):
            fix = "Choose the exchange's list, or a table with the columns date and holiday."
            raise refusal("unknown-layout", "It holds no holidays.", fix, file=reading.name)
    with desk.changing(Action.LOAD, dated=False) as (_, change):
        # One file may serve several calendars, so loading it again is no repeat.
        batch = Batch(desk, change, LoadOptions(replace=True), readings, problems)
        for reading in readings:
            load_holiday_rows(batch, _for_scope(reading, scope))
        return finished(batch, chosen)
