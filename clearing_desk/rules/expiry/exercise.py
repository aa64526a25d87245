"""What each long exercises, and which instructions are valid. Quantities are in units."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, Row, flags, ints, records, take
from clearing_desk.basics.formatting import grouped
from clearing_desk.basics.problem import Problem, row_problems
from clearing_desk.market.contract import account_text, series_text
from clearing_desk.market.product import Product
from clearing_desk.rules.expiry.classification import CLASSES, CTM, ITM, OTM

SESSIONS_AHEAD = {"MCX": 2}


def exercised(long: Ints, classes: Ints, contrary: Ints, explicit: Ints) -> Ints:
    """Return the quantity that each long exercises.

    ITM is exercised except for a contrary quantity (NCCL/CLEARING-033/2024, sections 6 and 8), CTM only for an explicit
    one (NCL/COM/45448, section 2.2), and OTM never.
    """
    return np.asarray((classes == ITM) * (long - contrary) + (classes == CTM) * explicit)


def sessions_ahead(product: Product) -> int:
    """Return how many trading days before its expiry an option takes instructions.

    MCX takes them from E-2 (MCX/TRD/230/2018), and the others on the day (NCCL/CLEARING-033/2024, 8a).
    """
    return SESSIONS_AHEAD.get(product.exchange, 0) if product.rules.takes_instructions else 0


def _without_effect(classes: Ints, is_explicit: Mask) -> Mask:
    """Return which instructions ask for what cannot happen, or are of the wrong kind for their class."""
    return np.asarray(np.where(is_explicit, (classes == ITM) | (classes == OTM), classes == CTM), dtype=bool)


def usual_instruction(series_class: int) -> str:
    """Return the kind of instruction that suits a series of this class, by the rule in `exercised`."""
    return "explicit" if series_class in (CTM, OTM) else "contrary"


def instruction_problems(instructions: pd.DataFrame, file: str = "") -> tuple[list[Problem], Mask]:
    """Return every fault and warning, and the rows at fault (NCCL/CLEARING-033/2024, section 8; chosen: whole lots).

    Each instruction comes with its position's `long`, `lot` and `class`, and whether it `is_due` for instructions and
    `takes_instructions`. One that `withdraws` an earlier one is always allowed.
    """
    quantity, long, lot = (ints(instructions, name) for name in ("quantity", "long", "lot"))
    withdraws = flags(instructions["withdraws"])
    problems: list[Problem] = []
    at_fault = np.zeros(len(instructions), dtype=bool)

    def problem(index: int, column: str, cause: Callable[[Row], str], fix: str) -> Problem:
        row = records(take(instructions, np.array([index])))[0]
        sentence = f"{account_text(row)} in {series_text(row)}: {cause(row)}."
        placeless = Problem("bad-instruction", sentence, fix, symbol=row["symbol"])
        if not file:
            return placeless
        return replace(placeless, file=file, line=row["line"], column=column, value=str(row[column]))

    def check(fails: Mask, column: str, cause: Callable[[Row], str], fix: str) -> None:
        rows = np.flatnonzero(fails & ~withdraws & ~at_fault)
        problems.extend(row_problems(rows, lambda index: problem(index, column, cause, fix)))
        at_fault[rows] = True

    check(long == 0, "client", lambda _: "the account has no long position", "Only a long holder gives an instruction.")
    too_early = ~flags(instructions["is_due"])
    when = "Instructions come on the expiry day, and at MCX from two sessions before it."
    check(too_early, "expiry", lambda _: "it does not expire today", when)
    automatic = ~flags(instructions["takes_instructions"])
    check(automatic, "instruction", lambda _: "its rulebook takes no instructions", "All in the money is exercised.")
    check(quantity > long, "quantity", _too_much, "Give at most the long quantity.")
    check(quantity % np.maximum(lot, 1) != 0, "quantity", _odd_lot, "Give whole lots.")

    is_idle = _without_effect(ints(instructions, "class"), flags(instructions["instruction"] == "explicit"))
    if (idle := np.flatnonzero(is_idle & (quantity > 0) & ~withdraws & ~at_fault)).size:
        # These warnings are many and alike, so only the first is shown, with a count.
        first = problem(int(idle[0]), "instruction", _no_effect, "It is kept, since the price may still change.")
        problems.append(replace(first, code="no-effect", warning=True, count=len(idle)))
    return problems, at_fault


def _too_much(row: Row) -> str:
    return f"{row['quantity']} is more than the {grouped(row['long'])} held"


def _odd_lot(row: Row) -> str:
    return f"{row['quantity']} is not a whole number of lots of {grouped(row['lot'])}"


def _no_effect(row: Row) -> str:
    kind = "an explicit" if row["instruction"] == "explicit" else "a contrary"
    return f"{kind} instruction has no effect while the series is {CLASSES[row['class']]}"
