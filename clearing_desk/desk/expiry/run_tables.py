"""Tables of a run: exercise, assignment and devolvement."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from clearing_desk.basics.arrays import match
from clearing_desk.basics.table import Table, columns_of, yes_no
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.expiry.read_run import ExpiryRun, current_run, required_run, run_record
from clearing_desk.desk.expiry.terms import units_of
from clearing_desk.market.book import Book, labels
from clearing_desk.market.contract import ACCOUNT, CONTRACT_KEY
from clearing_desk.market.money import PRICE_SCALE, multiply_exact
from clearing_desk.rules.expiry.assignment import DRAW_WORDS
from clearing_desk.rules.expiry.classification import CLASSES
from clearing_desk.rules.expiry.devolvement import bought_and_sold
from clearing_desk.rules.expiry.inputs import Mode


def from_run(today: BusinessDate, built: Table, carried: Sequence[ExpiryRun] = ()) -> Table:
    """In a member's book, with a mark on each row that rests on an estimate."""
    runs = [run for run in (current_run(today), *carried) if run and run.inputs.mode == Mode.MEMBER]
    if not runs or "estimate" in built.names:
        return built
    keys = [name for name in (*ACCOUNT, "symbol", "market") if name in built.names]
    marked = np.zeros(len(built), dtype=bool)
    for run in (run for run in runs if run.estimated):
        options = run.results.options
        estimated = options.with_rows(options.rows[["account", "contract"]]).select(run.may_differ)
        marked |= match(built.stored(keys), estimated.spelled_out(), keys) >= 0
    return built.plus(estimate=yes_no(marked))


@table("series", result=run_record)
def series(today: BusinessDate) -> Table:
    """expiring series held"""
    run = required_run(today)
    options = run.results.options
    held = np.flatnonzero(options.used())
    long, short, exercised, assigned, second_round = (
        options.per_contract(options[name])[held] for name in ("long", "short", "exercised", "assigned", "second_round")
    )
    built = Table.of(
        **columns_of(options.contracts, CONTRACT_KEY, held),
        **{"class": (CLASSES, run.inputs.classes[held])},
        long=long,
        exercised=exercised,
        ratio=multiply_exact(exercised, 100 * PRICE_SCALE, divisor=np.maximum(long, 1)),
        short=short,
        assigned=assigned,
        first_round=assigned - second_round,
        second_round=second_round,
        tied=options.per_contract(np.minimum(options["drawn"], 1))[held],
        unit=(units_of(today, options), held),
    )
    return from_run(today, built)


def _side(options: Book, side: str, names: list[str]) -> Book:
    return options.with_rows(options.rows[["account", "contract", side, *names]]).select(options[side] > 0)


def _unit(today: BusinessDate, book: Book) -> dict[str, Any]:
    return {"unit": (units_of(today, book), book.contract)}


@table("exercises", result=run_record)
def exercises(today: BusinessDate) -> Table:
    """expiring long option"""
    longs = _side(required_run(today).results.options, "long", ["exercised"])
    return Table.of(**labels(longs), long=longs["long"], exercised=longs["exercised"], **_unit(today, longs))


@table("assignments", result=run_record)
def assignments(today: BusinessDate) -> Table:
    """expiring short option"""
    run = required_run(today)
    is_member = run.inputs.mode == Mode.MEMBER
    bounds = ["least", "most"] if is_member else []
    shorts = _side(run.results.options, "short", ["assigned", "second_round", "drawn", *bounds])
    return Table.of(
        **labels(shorts),
        short=shorts["short"],
        assigned=shorts["assigned"],
        first_round=shorts["assigned"] - shorts["second_round"],
        second_round=shorts["second_round"],
        draw=(DRAW_WORDS, shorts["drawn"]),
        estimate=yes_no(run.is_estimate[run.results.options["short"] > 0]),
        **columns_of(shorts.rows, bounds),
        **_unit(today, shorts),
    )


@table("devolvements", result=run_record)
def devolvements(today: BusinessDate) -> Table:
    """position that devolves"""
    run = required_run(today)
    options = run.results.options
    moves = run.inputs.devolves[options.contract] & ((options["exercised"] | options["assigned"]) > 0)
    moved = options.with_rows(options.rows[["account", "contract", "exercised", "assigned", "cash"]]).select(moves)
    bought, sold = bought_and_sold(moved)
    built = Table.of(
        **labels(moved),
        future_expiry=(run.inputs.future_expiry, moved.contract),
        bought=bought,
        sold=sold,
        cash=moved["cash"],
        **_unit(today, moved),
    )
    return from_run(today, built)


@table("checks")
def checks(today: BusinessDate) -> Table:
    """check that the run passed"""
    rows = [{"check": name, "result": "Passed"} for name in required_run(today).options.checks]
    return Table.from_rows(rows, ["check", "result"])
