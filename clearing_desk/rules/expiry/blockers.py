"""The faults in the positions themselves that stop a run."""

import numpy as np

from clearing_desk.basics.arrays import Mask, records, take
from clearing_desk.basics.formatting import grouped
from clearing_desk.basics.problem import Problem, Remedy, Subject, row_problems
from clearing_desk.market.book import Book
from clearing_desk.market.contract import account_text, series_text
from clearing_desk.market.expiry_terms import Assignment
from clearing_desk.rules.expiry.inputs import ExpiryInputs, Mode


def balance_problems(book: Book, contracts: Mask) -> list[Problem]:
    """Return a fault where long and short differ, since one is assigned to the other (NCCL/CLEARING-033/2024, 9a)."""
    long = book.per_contract(book["long"])
    short = book.per_contract(book["short"])

    def problem(contract: int) -> Problem:
        row = records(take(book.contracts, np.array([contract])))[0]
        symbol, sides = row["symbol"], f"{grouped(long[contract])} long, {grouped(short[contract])} short"
        cause = f"{series_text(row)} does not balance: {sides}."
        fix = "Load the missing positions, or run it as a member's book."
        return Problem("unbalanced", cause, fix, symbol=symbol, subject=Subject.POSITIONS, remedy=Remedy.LOAD_FILE)

    return row_problems(np.flatnonzero(contracts & (long != short)), problem)


def _odd_lots(inputs: ExpiryInputs, options: Book, shared_out: Mask, sides: list[str]) -> list[Problem]:
    if not shared_out.any():
        return []
    lot = inputs.lot[options.contract]
    odd = lot == 0
    for side in sides:
        odd |= options[side] % np.maximum(lot, 1) != 0

    def problem(index: int) -> Problem:
        row = options.describe(np.array([index]))[0]
        symbol, series = row["symbol"], series_text(row)
        if not lot[index]:
            cause = f"The lot of {series} is not known."
            return Problem("no-lot", cause, "Load the bhavcopy or the lot file.", symbol=symbol, subject=Subject.LOT)
        held = " and ".join(f"{grouped(row[side])} {side}" for side in sides if row[side])
        cause = f"{account_text(row)} holds {held} in {series}, which is not whole lots of {grouped(lot[index])}."
        fix = "Correct the position, or the product's lot."
        return Problem("odd-lot", cause, fix, symbol=symbol, subject=Subject.POSITIONS)

    return row_problems(np.flatnonzero(odd & shared_out[options.contract]), problem)


def blockers(inputs: ExpiryInputs, options: Book) -> list[Problem]:
    """Return the faults that stop a run. Chosen: odd lots matter only in series that are shared out in lots."""
    if inputs.mode == Mode.MEMBER:
        market_exercised, market_long = inputs.market_ratio()
        partly_exercised = (market_exercised > 0) & (market_exercised < market_long)
        return _odd_lots(inputs, options, partly_exercised, ["short"])
    shared_out = (options.per_contract(options["exercised"]) > 0) & ~inputs.assigned_by(Assignment.ALL)
    return balance_problems(inputs.book, inputs.ends) + _odd_lots(inputs, options, shared_out, ["long", "short"])
