"""Tables of a run, and their explanations: exercise, assignment and devolvement."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from clearing_desk.basics.arrays import Row, frame_from, ints, match, records, take
from clearing_desk.basics.formatting import counted, day_text, grouped, quantity_text
from clearing_desk.basics.table import Table, columns_of, yes_no
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.expiry.read_run import ExpiryRun, current_run, required_run, run_record
from clearing_desk.desk.expiry.terms import units_of
from clearing_desk.desk.expiry.why import NAMED, class_sentence, value_sentence
from clearing_desk.market.book import Book, labels
from clearing_desk.market.contract import ACCOUNT, CONTRACT_KEY, ExpiryKey, account_text, series_text
from clearing_desk.market.expiry_terms import Assignment, ExpiryTerms
from clearing_desk.market.money import PRICE_SCALE, multiply_exact
from clearing_desk.rules.expiry import draw
from clearing_desk.rules.expiry.assignment import DRAW_WORDS
from clearing_desk.rules.expiry.classification import CLASSES
from clearing_desk.rules.expiry.devolvement import bought_and_sold
from clearing_desk.rules.expiry.inputs import Mode


def from_run(today: BusinessDate, built: Table, carried: Sequence[ExpiryRun] = ()) -> Table:
    """Add an `estimate` column to a table of a member's book, marking each row that depends on an estimate."""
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


@dataclass(frozen=True)
class _Position:
    run: ExpiryRun
    book: Book
    """A book that holds only this position."""
    result: Row
    terms: ExpiryTerms


def _position(today: BusinessDate, row: Row) -> _Position:
    run = required_run(today)
    own = run.results.options.select(run.results.options.find(frame_from([row], NAMED)))
    result = records(own.spelled_out())[0] | {"class": CLASSES[run.inputs.classes[own.contract[0]]]}
    return _Position(run, own, result, run.inputs.terms[ExpiryKey.of(row)])


def explain_exercise(today: BusinessDate, row: Row) -> list[str]:
    position = _position(today, row)
    inputs, result = position.run.inputs, position.result
    book_row = inputs.book.find(frame_from([row], NAMED))
    asked = "no instruction"
    for given in records(take(inputs.instructions, ints(inputs.instructions, "row") == book_row[0])):
        kind = "a contrary" if given["contrary"] else "an explicit"
        asked = f"{kind} instruction for {grouped(given['contrary'] or given['explicit'])}"
    exercises = f"{grouped(result['exercised'])} of {grouped(result['long'])} {row['unit']}"
    outcome = f"{account_text(row)} gave {asked}, and exercises {exercises}."
    if (instructed := int(inputs.exercised_as_instructed(book_row)[0])) != result["exercised"]:
        outcome = (
            f"{account_text(row)} exercises {exercises}, as the clearing corporation's final file says. "
            f"The desk holds {asked}, which would exercise {grouped(instructed)}."
        )
    return [class_sentence(row, result["class"], position.terms), outcome, position.terms.circular]


def _estimate_sentence(position: _Position) -> str:
    result, ratios = position.result, position.run.inputs.ratios
    if not result["estimate"]:
        return "This is the clearing corporation's own figure, from its final position file."
    if position.terms.assignment is Assignment.ALL and result["least"] == result["most"]:
        return "No holder can decline, so every short in the money is assigned in full, and no other is assigned."
    how = "with no market ratio, a series with intrinsic value is taken as fully assigned, and any other as not at all"
    for ratio in records(take(ratios, match(ratios, frame_from([result], NAMED), CONTRACT_KEY) >= 0)):
        market = f"{grouped(ratio['market_exercised'])} ÷ {grouped(ratio['market_long'])}"
        how = f"{grouped(result['short'])} × the market's {market}, to the nearest lot"
    return f"This is an estimate: {how}. It can be from {grouped(result['least'])} to {grouped(result['most'])}."


def _pro_rata_sentences(position: _Position, short: int, exercised: int, long: int) -> list[str]:
    """Explain the two rounds of a pro rata assignment. The quantities are in lots."""
    result, seed = position.result, position.run.options.seed
    whole, rest = divmod(short * exercised, long)
    share = f"{grouped(short)} × {grouped(exercised)} ÷ {grouped(long)} = {whole} and {rest}/{long}"
    first = f"In lots of {grouped(position.terms.lot)}, its share is {share}. Round one gives {counted(whole, 'lot')}."
    if not result["drawn"]:
        verdict = "one of them" if result["second_round"] else "not one of them"
        return [first, f"Round two gives the spare lots to the largest remainders, and this is {verdict}."]
    ticket = int(draw.tickets(draw.starts(seed, position.book))[0])
    second = (
        f"In round two its remainder tied at the cut, and it {'won' if result['second_round'] else 'lost'} the draw: "
        f"the lowest tickets get a lot, and with seed {seed} its ticket is {ticket:016x}."
    )
    return [first, second]


def _market_sentences(position: _Position) -> list[str]:
    options, result = position.run.results.options, position.result
    in_series = options.contract == position.book.contract[0]
    exercised, long = (int(options[name][in_series].sum()) for name in ("exercised", "long"))
    if not exercised:
        return [f"Nothing of {series_text(result)} was exercised, so no short is assigned."]
    if exercised == long:
        return [f"All of {series_text(result)} was exercised, so every short is assigned."]
    lot = position.terms.lot
    if position.terms.assignment is Assignment.PRO_RATA:
        return _pro_rata_sentences(position, result["short"] // lot, exercised // lot, long // lot)
    return [
        f"{grouped(exercised // lot)} of the series' {grouped(long // lot)} short lots were drawn, each as likely "
        f"as any other, with seed {position.run.options.seed}. Of this account's {grouped(result['short'] // lot)}, "
        f"{grouped(result['assigned'] // lot)} came up."
    ]


def explain_assignment(today: BusinessDate, row: Row) -> list[str]:
    position = _position(today, row)
    is_member = position.run.inputs.mode == Mode.MEMBER
    return [
        f"{account_text(row)} is assigned {grouped(row['assigned'])} of {grouped(row['short'])} {row['unit']}.",
        *([_estimate_sentence(position)] if is_member else _market_sentences(position)),
        position.terms.circular,
    ]


def _rounds_sentence(row: Row, terms: ExpiryTerms) -> str:
    if terms.assignment is Assignment.RANDOM:
        return "The lots assigned were drawn at random from all the short lots."
    tied = f" {counted(row['tied'], 'short')} tied at the cut, and a draw decided among them." if row["tied"] else ""
    return (
        f"Round one gave each short the whole lots of its share, {grouped(row['first_round'])} in all. Round "
        f"two gave {grouped(row['second_round'])} by largest remainder.{tied}"
    )


def explain_series(today: BusinessDate, row: Row) -> list[str]:
    inputs = required_run(today).inputs
    terms = inputs.terms[ExpiryKey.of(row)]
    is_shared_out = inputs.mode == Mode.MARKET and 0 < row["exercised"] < row["long"]
    return [
        class_sentence(row, row["class"], terms),
        f"{grouped(row['exercised'])} of {grouped(row['long'])} {row['unit']} long was exercised.",
        *([_rounds_sentence(row, terms)] if is_shared_out else []),
        terms.circular,
    ]


def explain_devolvement(today: BusinessDate, row: Row) -> list[str]:
    position = _position(today, row)
    net = position.result["exercised"] - position.result["assigned"]
    sides = (("buys", row["bought"]), ("sells", row["sold"]))
    moves = " and ".join(f"{verb} {quantity_text(quantity, row['unit'])}" for verb, quantity in sides if quantity)
    future = f"the {day_text(row['future_expiry'])} future"
    inputs = position.run.inputs
    named_future = frame_from([row | {"expiry": row["future_expiry"], "strike": 0, "option_type": ""}], NAMED)
    is_shown = inputs.book.find(named_future)[0] in ints(inputs.shown_devolved, "row")
    return [
        f"Through {series_text(row)}, {account_text(row)} {moves} of {future}, at the strike.",
        f"{value_sentence(row, position.terms, net)}, settled next day with the futures' mark to market.",
        *(["Their final file shows that among the day's trades, and it is counted once."] if is_shown else []),
        "NCCL/CLEARING-033/2024, sections 5 and 7",
    ]
