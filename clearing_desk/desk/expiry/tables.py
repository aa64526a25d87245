"""Tables of the expiry: classification, instructions, exercise, assignment and what follows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, distinct, flags, frame_of, ints, match, pick, take
from clearing_desk.basics.problem import faults, refuse_faults
from clearing_desk.basics.table import Table, columns_of, yes_no
from clearing_desk.desk.core.registry import problem_table, table
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.expiry import instructions
from clearing_desk.desk.expiry import run as expiry_run
from clearing_desk.desk.expiry.estimates import from_run
from clearing_desk.desk.expiry.run import (
    expiry_problems,
    required_run,
    run_record,
    usual_mode,
)
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.books import has_positions, loaded_book
from clearing_desk.desk.inputs.quotes import listed_series
from clearing_desk.desk.inputs.sources import place_columns
from clearing_desk.market.book import Book
from clearing_desk.market.contract import ACCOUNT, EXPIRY, SERIES
from clearing_desk.market.labels import labels
from clearing_desk.market.money import PRICE_SCALE, product
from clearing_desk.rules.expiry.assignment import DRAW_WORDS
from clearing_desk.rules.expiry.call_list import CONCERNS, call_list
from clearing_desk.rules.expiry.classification import CLASSES, classify
from clearing_desk.rules.expiry.devolvement import bought_and_sold


@derived
def expiring_series(evening: Evening) -> pd.DataFrame:
    """Held or listed, each with its class, its price and its open interest."""
    expiries, every = prices.endings_with_bands(evening), [listed_series(evening)[SERIES].assign(long=0, short=0)]
    if has_positions(evening) or not len(every[0]):
        book = loaded_book(evening)
        every.insert(
            0,
            book.contracts[SERIES].assign(long=book.per_contract(book["long"]), short=book.per_contract(book["short"])),
        )
    series = pd.concat(every, ignore_index=True)
    series = distinct(take(series, (match(series, expiries, EXPIRY) >= 0) & flags(series["option_type"] != "")), SERIES)
    return series.assign(
        **{"class": classify(series, expiries)}, price=pick(expiries["price"], match(series, expiries, EXPIRY))
    )


@table("classification", result=run_record)
def classification(evening: Evening) -> Table:
    """expiring series, held or listed"""
    series = expiring_series(evening)
    gaps = expiry_run.expiry_gaps(evening) if has_positions(evening) else []
    refuse_faults([each for each in gaps if each.code != "no-future"])
    known = take(series, ints(series, "class") > 0)
    return Table.of(
        [replace(each, warning=True) for each in gaps],
        **columns_of(known, SERIES),
        **{"class": (CLASSES, ints(known, "class"))},
        **columns_of(known, ["price", "long", "short"]),
    )


@table("instructions")
def standing_instructions(evening: Evening) -> Table:
    """instruction in force"""
    given = instructions.standing(evening)
    rows = instructions.with_facts(evening, given, ints(given, "row"))
    warnings = [replace(each, warning=True) for each in faults(instructions.standing_problems(evening))]
    where = place_columns(evening, ints(rows, "source"), ints(rows, "line"))
    return Table.of(
        warnings, **columns_of(rows, [*ACCOUNT, *SERIES]), **instructions.effects(rows), reason=rows["reason"], **where
    )


def longs(evening: Evening, rows: Ints) -> Table:
    """Of these rows of the book, the expiring longs, with any instruction."""
    book, facts = loaded_book(evening), instructions.contract_facts(evening)
    rows = rows[flags(facts["expires"])[book.contract[rows]] & (book["long"][rows] > 0)]
    held = book.select(rows)
    clients = held.accounts["client"].array.take(np.unique(held.account))
    # One client's instructions are read alone, so that typing stays instant among thousands of them.
    few = len(set(clients)) == 1
    given = (
        evening.store.frame("instructions", date=evening.date, client=clients[0])
        if few
        else instructions.standing(evening)
    )
    found = match(held.spelled_out(), given, instructions.KEY)
    own = frame_of(instruction=pick(given["instruction"], found, ""), quantity=pick(given["quantity"], found))
    return Table.of(**labels(held), **instructions.effects(instructions.with_facts(evening, own, rows)))


@table("call-list")
def calls(evening: Evening) -> Table:
    """long worth a call before the cut-off"""
    inputs = expiry_run.expiry_inputs(evening)
    found = call_list(inputs)
    held = inputs.book.select(ints(found, "row"))
    figures = {
        "concern": (CONCERNS, ints(found, "concern")),
        "quantity": found["quantity"],
        "at_stake": found["at_stake"],
    }
    # Without a price nobody is listed, which must not read as nobody to call.
    gaps = [replace(each, warning=True) for each in faults(expiry_run.expiry_gaps(evening))]
    return Table.of(gaps, **labels(held), long=held["long"], **figures, _class=(CLASSES, inputs.classes[held.contract]))


@table("blockers")
def blockers(evening: Evening) -> Table:
    """fault or warning that stands before the run"""
    return problem_table(sorted(expiry_problems(evening, usual_mode(evening)), key=lambda each: each.warning))


@table("series", result=run_record)
def series(evening: Evening) -> Table:
    """expiring series held"""
    run = required_run(evening)
    options = run.results.options
    sums = {
        name: options.per_contract(options[name]) for name in ("long", "short", "exercised", "assigned", "second_round")
    }
    held = np.flatnonzero(options.used())
    sums = {name: values[held] for name, values in sums.items()}
    built = Table.of(
        **columns_of(options.contracts, SERIES, held), **{"class": (CLASSES, run.inputs.classes[held])},
        long=sums["long"], exercised=sums["exercised"],
        ratio=product(sums["exercised"], 100 * PRICE_SCALE, divisor=np.maximum(sums["long"], 1)),
        short=sums["short"], assigned=sums["assigned"], first_round=sums["assigned"] - sums["second_round"],
        second_round=sums["second_round"], tied=options.per_contract(np.minimum(options["drawn"], 1))[held],
    )  # fmt: skip
    return from_run(evening, built)


def _side(options: Book, side: str, names: list[str]) -> Book:
    return options.with_rows(options.rows[["account", "contract", side, *names]]).select(options[side] > 0)


@table("exercises", result=run_record)
def exercises(evening: Evening) -> Table:
    """expiring long option"""
    run = required_run(evening)
    held = _side(run.results.options, "long", ["exercised"])
    return Table.of(**labels(held), long=held["long"], exercised=held["exercised"])


@table("assignments", result=run_record)
def assignments(evening: Evening) -> Table:
    """expiring short option"""
    run = required_run(evening)
    is_member = run.inputs.mode == "member"
    bounds, marks = (["least", "most"], ["estimate"]) if is_member else ([], [])
    held = _side(run.results.options, "short", ["assigned", "second_round", "drawn", *bounds, *marks])
    built = Table.of(
        **labels(held),
        short=held["short"],
        assigned=held["assigned"],
        first_round=held["assigned"] - held["second_round"],
        second_round=held["second_round"],
        draw=(DRAW_WORDS, held["drawn"]),
        estimate=yes_no(held["estimate"] > 0 if is_member else np.zeros(len(held), dtype=bool)),
        **columns_of(held.rows, bounds),
    )
    return from_run(evening, built)


@table("devolvements", result=run_record)
def devolvements(evening: Evening) -> Table:
    """position that devolves"""
    run = required_run(evening)
    options, inputs = run.results.options, run.inputs
    moves = inputs.has("settles_into", "futures")[options.contract] & ((options["exercised"] | options["assigned"]) > 0)
    held = options.with_rows(options.rows[["account", "contract", "exercised", "assigned", "cash"]]).select(moves)
    bought, sold = bought_and_sold(held)
    future = pd.Series(pick(inputs.expiries["future_expiry"], inputs.place, ""))
    return from_run(
        evening,
        Table.of(**labels(held), future_expiry=(future, held.contract), bought=bought, sold=sold, cash=held["cash"]),
    )


@table("checks")
def checks(evening: Evening) -> Table:
    """check that the run passed"""
    rows = [{"check": name, "result": "Passed"} for name in required_run(evening).run.options["checks"]]
    return Table.from_rows(rows, ["check", "result"])
