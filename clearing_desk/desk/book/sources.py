"""The files that were loaded, and where each row came from."""

import json
from typing import Any

import pandas as pd
import pyarrow as pa

from clearing_desk.basics.arrays import Ints, Row
from clearing_desk.basics.formatting import Day, day_text
from clearing_desk.basics.problem import Problem, Remedy, warning
from clearing_desk.desk.core.entered import TYPED
from clearing_desk.desk.core.open_desk import BusinessDate


def loaded_sources(today: BusinessDate, kind: str, date: Day | None = None) -> list[Row]:
    """Return a date's files of one kind, in the order loaded. Files that belong to no date have an empty `date`."""
    return today.rows("sources", date=today.date if date is None else date, kind=kind)


def other_date_hint(today: BusinessDate, sources: list[Row], cause: str) -> list[Problem]:
    """Warn that the last loaded of these files is of another date. The two dates replace `{}` in `cause`."""
    if not (latest := max(sources, key=lambda source: source["id"], default=None)):
        return []
    dates = f"{day_text(latest['date'])}, not {day_text(today.date)}"
    fix = "Load the day's own."
    return [warning("other-date", cause.format(dates), fix, file=latest["name"], remedy=Remedy.LOAD_FILE)]


def source_part(today: BusinessDate, source: Row, name: str = "rows") -> pd.DataFrame:
    return today.store.snapshot(json.loads(source["parts"])[name])


def source_name(today: BusinessDate, source: int) -> str:
    if source == TYPED:
        return "typed by an officer"
    return next((str(row["name"]) for row in today.rows("sources", id=int(source))), "a file since removed")


def place_columns(today: BusinessDate, source: Ints, line: Ints) -> dict[str, Any]:
    """Return the columns that say where each row came from."""
    numbers, sources = pd.factorize(source)
    names = [source_name(today, number) for number in sources.tolist()]
    return {"file": (names, numbers), "line": pa.array(line, mask=line == 0)}
