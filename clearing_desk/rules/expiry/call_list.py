"""Whom to telephone before the cut-off."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, frame_of, ints
from clearing_desk.market.money import value_paise
from clearing_desk.rules.expiry.classification import CTM, ITM
from clearing_desk.rules.expiry.inputs import ExpiryInputs

CONCERNS = ("About to lapse in the money", "Contrary instruction gives up value", "Exercises at a loss")
LAPSES, GIVES_UP, LOSES = range(3)


def call_list(inputs: ExpiryInputs, decided: Ints) -> pd.DataFrame:
    """Return the longs that lose money by their instruction or lack of one, except the `decided` rows (chosen).

    The columns are the book's `row`, the `concern`, its `quantity` in units and the paise `at_stake`, largest first.
    """
    book = inputs.book
    instructed, contrary, explicit = (ints(inputs.instructions, name) for name in ("row", "contrary", "explicit"))
    classes = inputs.classes[book.contract[instructed]]
    worth = inputs.worth[book.contract[instructed]]

    lapses = ((inputs.classes == CTM) & (inputs.worth > 0))[book.contract] & (book["long"] > 0)
    lapses[instructed[explicit > 0]] = False
    gives_up = (classes == ITM) & (contrary > 0)
    loses = (classes == CTM) & (worth < 0) & (explicit > 0)
    lapsing = frame_of(row=np.flatnonzero(lapses), quantity=book["long"][lapses]).assign(concern=LAPSES)
    giving_up = frame_of(row=instructed[gives_up], quantity=contrary[gives_up]).assign(concern=GIVES_UP)
    losing = frame_of(row=instructed[loses], quantity=explicit[loses]).assign(concern=LOSES)
    calls = pd.concat([lapsing, giving_up, losing])
    calls = calls[~calls["row"].isin(decided)]
    contract = book.contract[ints(calls, "row")]
    at_stake = value_paise(ints(calls, "quantity"), np.abs(inputs.worth)[contract], inputs.multiplier[contract])
    return calls.assign(at_stake=at_stake).sort_values("at_stake", ascending=False, kind="stable", ignore_index=True)
