"""What must be true of every run. It is checked before the run is saved."""

import numpy as np

from clearing_desk.basics.arrays import ints, total
from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.rules.expiry.devolvement import bought_and_sold
from clearing_desk.rules.expiry.inputs import ExpiryInputs, Mode
from clearing_desk.rules.expiry.run import ExpiryResults


def checked(inputs: ExpiryInputs, results: ExpiryResults) -> list[str]:
    """The checks that passed, in words. A failure is a fault in the program, and nothing is saved."""
    options, book = results.options, inputs.book
    exercised, assigned, cash = options["exercised"], options["assigned"], options["cash"]
    bought, sold = bought_and_sold(options)
    devolved = np.where(inputs.devolves[options.contract], bought - sold, 0)
    kept = np.where((~inputs.ends | (book.direction == 0))[book.contract], book["long"] - book["short"], 0)
    shown = total(ints(inputs.shown_devolved, "net"))
    after = sum(total(each["long"] - each["short"]) for each in (results.closing, results.futures))
    checks = {
        "Nobody exercises more than they hold": ((exercised >= 0) & (exercised <= options["long"])).all(),
        "Nobody is assigned more than they wrote": ((assigned >= 0) & (assigned <= options["short"])).all(),
        "Closing positions are the open ones plus devolvements": after == total(kept) - shown + total(devolved),
    }
    if inputs.mode == Mode.MARKET:
        rows = options.per_contract((exercised != assigned).astype(np.int64))
        checks |= {
            "In each series, exercised equals assigned": not options.per_contract(exercised - assigned).any(),
            "In each series, bought equals sold": not options.per_contract(bought - sold).any(),
            "In each series, cash sums to zero but for rounding": (
                2 * np.abs(options.per_contract(cash)) <= rows
            ).all(),
        }
    if failed := [name for name, passed in checks.items() if not passed]:
        mend = "Nothing was saved. Report this, with a copy of the desk."
        raise Refusal(*(Problem("invariant", f"A check failed: {name.lower()}.", mend) for name in failed))
    return list(checks)
