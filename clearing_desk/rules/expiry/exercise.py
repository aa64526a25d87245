"""What each long exercises, and which instructions may stand."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from clearing_desk.market.arrays import Ints, Mask, Row, flags, ints, records, take
from clearing_desk.market.contract import account_text, series_text
from clearing_desk.market.problem import Code, Problem, row_problems
from clearing_desk.market.spelling import grouped
from clearing_desk.rules.expiry.classification import CLASSES, CTM, ITM, OTM


def exercised(long: Ints, classes: Ints, contrary: Ints, explicit: Ints) -> Ints:
    return np.where(classes == ITM, long - contrary, np.where(classes == CTM, explicit, 0))


def without_effect(classes: Ints, is_explicit: Mask) -> Mask:
    return (classes == OTM) | ((classes == ITM) & is_explicit) | ((classes == CTM) & ~is_explicit)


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

    def check(rows: Mask, column: str, cause: Callable[[Row], str], mend: str, code: Code = "bad-instruction") -> None:
        def problem(index: int) -> Problem:
            row = records(take(checked, np.array([index])))[0]
            sentence = f"{account_text(row)} in {series_text(row)}: {cause(row)}."
            place = (file, row["line"], column, str(row[column])) if file else ("", 0, "", "")
            return Problem(code, sentence, mend, *place, symbol=row["symbol"], warning=code == "no-effect")

        found = rows & ~settled
        problems.extend(row_problems(np.flatnonzero(found), problem) if code != "no-effect" else _one(found, problem))
        settled[found] = True
        bad[found] = code != "no-effect"

    check(long == 0, "client", lambda _: "the account has no long position", "Only a long holder gives an instruction.")
    check(
        ~flags(checked["expires"]),
        "expiry",
        lambda _: "it does not expire today",
        "Instructions come on the expiry day.",
    )
    check(
        ~flags(checked["takes_instructions"]), "instruction",
        lambda _: "its rulebook takes no instructions", "Every option in the money is exercised.",
    )  # fmt: skip
    check(
        quantity > long, "quantity",
        lambda row: (f"{row['quantity']} is more than the "
f"{grouped(row['long'])} held"), "Give at most the long quantity.",
    )  # fmt: skip
    check(
        quantity % np.maximum(lot, 1) != 0, "quantity",
        lambda row: f"{row['quantity']} is not a whole number of lots of {grouped(row['lot'])}", "Give whole lots.",
    )  # fmt: skip
    check(
        without_effect(ints(checked, "class"), flags(checked["instruction"] == "explicit")) & (quantity > 0), "instruction",
        lambda row: f"{'an explicit' if row['instruction'] == 'explicit' else 'a contrary'} instruction has no effect "
        f"while the series is {CLASSES[row['class']]}",
        "It is kept, since the price may still change.", "no-effect",
    )  # fmt: skip
    return problems, bad


def _one(rows: Mask, problem: Callable[[int], Problem]) -> list[Problem]:
    """Warnings of one kind are many and alike, so the first stands for them all."""
    return [replace(problem(int(rows.argmax())), count=int(rows.sum()))] if rows.any() else []
