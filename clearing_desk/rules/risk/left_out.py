"""The parts of a margin that could not be worked out. They count for nothing in a total, which names them."""

from enum import IntFlag, auto

import numpy as np

from clearing_desk.basics.arrays import Ints


class LeftOut(IntFlag):
    INITIAL = auto()
    EXPIRED = auto()
    SHORT_OPTION_MINIMUM = auto()
    PREMIUM = auto()
    EXTREME_LOSS = auto()
    PRE_EXPIRY = auto()
    DELIVERY = auto()
    DELIVERY_MARK = auto()
    CONCENTRATION = auto()
    ADDITIONAL = auto()


WORDS = {
    LeftOut.INITIAL: "initial margin",
    LeftOut.EXPIRED: "initial margin on contracts that expire today",
    LeftOut.SHORT_OPTION_MINIMUM: "short option minimum",
    LeftOut.PREMIUM: "premium margin",
    LeftOut.EXTREME_LOSS: "extreme loss",
    LeftOut.PRE_EXPIRY: "pre-expiry margin",
    LeftOut.DELIVERY: "delivery margin",
    LeftOut.DELIVERY_MARK: "delivery mark to market",
    LeftOut.CONCENTRATION: "concentration margin",
    LeftOut.ADDITIONAL: "additional margin",
}


def left_out_text(parts: int) -> str:
    return ", ".join(words for part, words in WORDS.items() if parts & part)


def left_out_by(groups: Ints, parts: Ints, size: int) -> Ints:
    """Return the parts that each group leaves out, which are those that any of its rows does."""
    gathered, rows = np.zeros(size, dtype=np.int64), np.flatnonzero(parts)
    np.bitwise_or.at(gathered, groups[rows], parts[rows])
    return gathered
