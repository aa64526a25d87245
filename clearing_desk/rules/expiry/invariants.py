"""What must be true of every run. It is checked before the run is saved."""

import numpy as np

from clearing_desk.basics.arrays import Ints, ints, total
from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.market.book import Book
from clearing_desk.rules.expiry.devolvement import bought_and_sold
from clearing_desk.rules.expiry.inputs import ExpiryInputs, Mode
from clearing_desk.rules.expiry.run import ExpiryResults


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
    """Chosen. The checks that passed, in words. A failure is a fault in the program, and nothing is saved."""
    bought, sold = bought_and_sold(results.options)
    checks = _in_every_book(inputs, results, bought - sold)
    if inputs.mode == Mode.MARKET:
        checks |= _in_a_market(results.options, bought - sold)
    if failed := [name for name, passed in checks.items() if not passed]:
        mend = "Nothing was saved. Report this, with a copy of the desk."
        raise Refusal(*(Problem("invariant", f"A check failed: {name.lower()}.", mend) for name in failed))
    return list(checks)
