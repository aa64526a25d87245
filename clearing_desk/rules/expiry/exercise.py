"""What each long exercises, and which instructions may stand."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, Row, flags, ints, records, take
from clearing_desk.basics.problem import Problem, row_problems
from clearing_desk.basics.spelling import grouped
from clearing_desk.market.contract import account_text, series_text
from clearing_desk.rules.expiry.classification import CLASSES, CTM, ITM, OTM


def exercised(long: Ints, classes: Ints, contrary: Ints, explicit: Ints) -> Ints:
    return np.asarray((classes == ITM) * (long - contrary) + (classes == CTM) * explicit)


def without_effect(classes: Ints, is_explicit: Mask) -> Mask:
    """Where an instruction asks for what will not happen, or is of the wrong kind for its class."""
    return np.asarray(np.where(is_explicit, (classes == ITM) | (classes == OTM), classes == CTM), dtype=bool)


def usual_instruction(series_class: int) -> str:
    """The only instruction that can change what a series of this class does."""
    return "explicit" if series_class in (CTM, OTM) else "contrary"


def instruction_problems(checked: pd.DataFrame, file: str = "") -> tuple[list[Problem], Mask]:
    """Every fault and warning, and which rows are at fault.

    Beside each instruction stand its position's `long`, `lot` and `class`, and whether it `expires` today and
    `takes_instructions`. A withdrawal (quantity 0) of a standing instruction, marked `withdraws`, is always allowed.
    """
    quantity, long, lot = (ints(checked, name) for name in ("quantity", "long", "lot"))
    problems: list[Problem] = []
    settled = flags(checked["withdraws"]).copy()
    bad = np.zeros(len(checked), dtype=bool)

    def check(rows: Mask, column: str, cause: Callable[[Row], str], mend: str) -> None:
        found = rows & ~settled
        problems.extend(
            row_problems(np.flatnonzero(found), lambda index: _problem(checked, index, file, column, cause, mend))
        )
        settled[found] = bad[found] = True

    def too_much(row: Row) -> str:
        return f"{row['quantity']} is more than the {grouped(row['long'])} held"

    def odd_lot(row: Row) -> str:
        return f"{row['quantity']} is not a whole number of lots of {grouped(row['lot'])}"

    early, refuses = ~flags(checked["expires"]), ~flags(checked["takes_instructions"])
    check(long == 0, "client", lambda _: "the account has no long position", "Only a long holder gives an instruction.")
    check(early, "expiry", lambda _: "it does not expire today", "Instructions come on the expiry day.")
    check(refuses, "instruction", lambda _: "its rulebook takes no instructions", "All in the money is exercised.")
    check(quantity > long, "quantity", too_much, "Give at most the long quantity.")
    check(quantity % np.maximum(lot, 1) != 0, "quantity", odd_lot, "Give whole lots.")

    idle = without_effect(ints(checked, "class"), flags(checked["instruction"] == "explicit"))
    if (rows := np.flatnonzero(idle & (quantity > 0) & ~settled)).size:
        # These warnings are many and alike, so the first stands for them all.
        mend = "It is kept, since the price may still change."
        first = _problem(checked, int(rows[0]), file, "instruction", _no_effect, mend)
        problems.append(replace(first, code="no-effect", warning=True, count=len(rows)))
    return problems, bad


def _no_effect(row: Row) -> str:
    kind = "an explicit" if row["instruction"] == "explicit" else "a contrary"
    return f"{kind} instruction has no effect while the series is {CLASSES[row['class']]}"


def _problem(
    checked: pd.DataFrame, index: int, file: str, column: str, cause: Callable[[Row], str], mend: str
) -> Problem:
    row = records(take(checked, np.array([index])))[0]
    sentence = f"{account_text(row)} in {series_text(row)}: {cause(row)}."
    problem = Problem("bad-instruction", sentence, mend, symbol=row["symbol"])
    return replace(problem, file=file, line=row["line"], column=column, value=str(row[column])) if file else problem
