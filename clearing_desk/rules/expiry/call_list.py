"""Whom to telephone before the cut-off."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import frame_of, ints
from clearing_desk.market.money import value_paise
from clearing_desk.rules.expiry.classification import CTM, ITM
from clearing_desk.rules.expiry.inputs import ExpiryInputs

CONCERNS = ("About to lapse in the money", "Contrary instruction gives up value", "Exercises at a loss")


def call_list(inputs: ExpiryInputs) -> pd.DataFrame:
    """The book's `row`, the `concern`, and the `quantity` and money `at_stake`, largest first."""
    book, given = inputs.book, inputs.instructions
    lapses = (inputs.classes == CTM) & (inputs.worth > 0)
    unasked = lapses[book.contract] & (book["long"] > 0)
    row, contrary, explicit = (ints(given, name) for name in ("row", "contrary", "explicit"))
    unasked[row[explicit > 0]] = False
    contract = book.contract[row]
    gives_up = (inputs.classes[contract] == ITM) & (contrary > 0)
    loses = (inputs.classes[contract] == CTM) & (inputs.worth[contract] < 0) & (explicit > 0)
    parts = [
        (np.flatnonzero(unasked), book["long"][unasked]),
        (row[gives_up], contrary[gives_up]),
        (row[loses], explicit[loses]),
    ]
    rows, quantity = (np.concatenate(each) for each in zip(*parts, strict=True))
    concern = np.repeat(np.arange(3), [len(each) for each, _ in parts])
    contract = book.contract[rows]
    at_stake = value_paise(quantity, np.abs(inputs.worth)[contract], inputs.multiplier[contract])
    order = np.argsort(-at_stake, kind="stable")
    return frame_of(row=rows[order], concern=concern[order], quantity=quantity[order], at_stake=at_stake[order])
