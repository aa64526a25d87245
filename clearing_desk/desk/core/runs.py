"""Runs on record: their inputs and results as snapshots, so that each can be compared and replayed."""

import json
from dataclasses import dataclass

import pandas as pd

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.problem import refusal
from clearing_desk.basics.version import VERSION
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.store.snapshots import same_values
from clearing_desk.store.store import Change, Store

_AS_JSON = ("options", "inputs", "results")


@dataclass(frozen=True)
class Run:
    id: int
    date: str
    kind: str
    symbol: str
    time: str
    officer: str
    version: str
    options: Row
    inputs: dict[str, str]
    results: dict[str, str]

    @staticmethod
    def of(row: Row) -> "Run":
        return Run(**row | {name: json.loads(row[name]) for name in _AS_JSON})


def run_numbered(store: Store, number: int) -> Run:
    if not (row := store.row("runs", id=number)):
        raise refusal("not-found", f"There is no run {number}.", "The table runs lists them.")
    return Run.of(row)


def record_run(
    today: BusinessDate,
    change: Change,
    kind: str,
    symbol: str,
    options: Row,
    inputs: dict[str, str],
    results: dict[str, str],
) -> int:
    stamp, number = today.desk.stamp(), today.store.next_number("runs", "id")
    run = Run(number, today.date, kind, symbol, stamp.time, stamp.officer, VERSION, options, inputs, results)
    change.put("runs", vars(run) | {name: json.dumps(getattr(run, name)) for name in _AS_JSON})
    return number


def differing_frames(store: Store, recorded: dict[str, str], frames: dict[str, pd.DataFrame]) -> list[str]:
    """Return the names of the results that differ from those recorded. Formats 1 and 2 recorded no market."""

    def is_same(old: pd.DataFrame, new: pd.DataFrame) -> bool:
        return same_values(old, new if "market" in old else new.drop(columns="market", errors="ignore"))

    return [name for name, frame in frames.items() if not is_same(store.snapshot(recorded[name]), frame)]
