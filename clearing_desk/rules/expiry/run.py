"""One expiry run, from its recorded inputs to its results. The same inputs always give the same values."""

from dataclasses import dataclass

import numpy as np

from clearing_desk.basics.arrays import Ints, ints, total
from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.market.book import Book
from clearing_desk.market.expiry_terms import Assignment, SettlesInto
from clearing_desk.market.money import value_paise
from clearing_desk.rules.expiry import assignment
from clearing_desk.rules.expiry.blockers import blockers
from clearing_desk.rules.expiry.devolvement import bought_and_sold, close_book
from clearing_desk.rules.expiry.inputs import ExpiryInputs, Mode
from clearing_desk.rules.expiry.member_book import assign_member


@dataclass(frozen=True, eq=False)
class ExpiryResults:
    options: Book
    """Every expiring option position, with what happened to it."""
    futures: Book
    """The futures that ended today, after any devolvement into them."""
    closing: Book


def assign_market(inputs: ExpiryInputs, options: Book, seed: int) -> dict[str, Ints]:
    """Assign a market's shorts, in units (NCCL/CLEARING-033/2024, section 9, and NCL/COM/45448, section 2.2).

    A series exercised in full assigns every short in full. One exercised in part is shared out in lots.
    """
    short, lot = options["short"], np.maximum(inputs.lot, 1)
    exercised = options.per_contract(options["exercised"])
    long = options.per_contract(options["long"])
    first_round = short * (exercised == long)[options.contract]
    second_round = np.zeros_like(first_round)
    drawn = np.zeros(len(short), dtype=np.int8)
    for method in (Assignment.PRO_RATA, Assignment.RANDOM):
        shared_out = (exercised > 0) & (exercised < long) & inputs.assigned_by(method)
        if not shared_out.any():
            continue
        rows = np.flatnonzero(shared_out[options.contract] & (short > 0))
        shorts = options.with_rows(options.rows[["account", "contract"]]).select(rows)
        units = lot[shorts.contract]
        if method is Assignment.RANDOM:
            shares = assignment.at_random(shorts, short[rows] // units, exercised // lot, seed)
        else:
            shares = assignment.pro_rata(shorts, short[rows] // units, exercised // lot, long // lot, seed)
        first_round[rows] = shares.first_round * units
        second_round[rows] = shares.second_round * units
        drawn[rows] = shares.drawn
    return {"assigned": first_round + second_round, "second_round": second_round, "drawn": drawn}


def exercise_cash(inputs: ExpiryInputs, options: Book, assigned: Ints) -> Ints:
    """Return the difference between the final price and the strike, in paise (NCCL/CLEARING-033/2024, section 5).

    An option that settles in goods or shares pays none, since its strike is paid on delivery.
    """
    paid_in_cash = inputs.worth * inputs.settles_into(SettlesInto.FUTURES, SettlesInto.CASH)
    contract = options.contract
    return value_paise(options["exercised"] - assigned, paid_in_cash[contract], inputs.multiplier[contract])


def run_expiry(inputs: ExpiryInputs, seed: int) -> ExpiryResults:
    """Exercise, assign, devolve and close, as NCCL/CLEARING-033/2024 orders them in sections 5 to 9."""
    options = inputs.options()
    if problems := blockers(inputs, options):
        raise Refusal(*problems)
    shares = assign_market(inputs, options, seed) if inputs.mode == Mode.MARKET else assign_member(inputs, options)
    cash = exercise_cash(inputs, options, shares["assigned"])
    options = options.with_rows(options.rows.drop(columns="row").assign(**shares, cash=cash))
    ended_futures, closing = close_book(inputs, options)
    return ExpiryResults(options, ended_futures, closing)


def _in_every_book(inputs: ExpiryInputs, results: ExpiryResults, net_bought: Ints) -> dict[str, bool]:
    options, book = results.options, inputs.book
    exercised, assigned = options["exercised"], options["assigned"]
    stays = ~inputs.ends | (book.direction == 0)
    kept = total((book["long"] - book["short"]) * stays[book.contract]) - total(ints(inputs.shown_devolved, "net"))
    devolved = total(net_bought * inputs.devolves[options.contract])
    after = sum(total(futures["long"] - futures["short"]) for futures in (results.closing, results.futures))
    return {
        "Nobody exercises more than they hold": bool(((exercised >= 0) & (exercised <= options["long"])).all()),
        "Nobody is assigned more than they wrote": bool(((assigned >= 0) & (assigned <= options["short"])).all()),
        "Closing positions are the open ones plus devolvements": after == kept + devolved,
    }


def _in_a_market(options: Book, net_bought: Ints) -> dict[str, bool]:
    net_exercised = options["exercised"] - options["assigned"]
    # Each position's cash is rounded once, by half a paisa at most.
    rounded = options.per_contract((net_exercised != 0).astype(np.int64))
    cash = np.abs(options.per_contract(options["cash"]))
    return {
        "In each series, exercised equals assigned": not options.per_contract(net_exercised).any(),
        "In each series, bought equals sold": not options.per_contract(net_bought).any(),
        "In each series, cash sums to zero but for rounding": bool((2 * cash <= rounded).all()),
    }


def checked(inputs: ExpiryInputs, results: ExpiryResults) -> list[str]:
    """Return the chosen checks that passed, in words. A failure is a fault in the program, so nothing is saved."""
    bought, sold = bought_and_sold(results.options)
    checks = _in_every_book(inputs, results, bought - sold)
    if inputs.mode == Mode.MARKET:
        checks |= _in_a_market(results.options, bought - sold)
    if failed := [name for name, passed in checks.items() if not passed]:
        fix = "Nothing was saved. Report this, with a copy of the desk."
        raise Refusal(*(Problem("invariant", f"A check failed: {name.lower()}.", fix) for name in failed))
    return list(checks)
