"""Exact arithmetic. Prices and multipliers are integers of 1/10,000, and money is integers of paise."""

import math
from fractions import Fraction

import numpy as np

from clearing_desk.basics.arrays import SAFE, Ints, too_large

PRICE_PLACES = 4
PRICE_SCALE = 10**PRICE_PLACES
PAISA = PRICE_SCALE // 100


def nearest(value: Fraction, step: int = 1) -> int:
    """Round to the nearest multiple of `step`. Halves go away from zero."""
    steps = math.floor(abs(value) / step + Fraction(1, 2))
    return steps * step if value >= 0 else -steps * step


def multiply_exact(first: Ints, *factors: Ints | int, divisor: Ints | int = 1) -> Ints:
    """Return each row's product of the factors over the divisor, rounded once as `nearest` rounds."""
    terms = [np.asarray(term, dtype=np.int64) for term in (first, *factors)]
    result = terms[0]
    for term in terms[1:]:
        result = result * term
    if not (isinstance(divisor, int) and divisor == 1):
        result = np.asarray(np.sign(result) * ((np.abs(result) + divisor // 2) // divisor), dtype=np.int64)
    if math.prod(max(int(term.max(initial=0)), -int(term.min(initial=0))) for term in terms) < SAFE:
        return result
    # int64 wraps silently, so the rows that may have wrapped are done again in Python's integers.
    wide = np.flatnonzero(np.abs(math.prod(term.astype(float) for term in terms)) >= SAFE)
    *above, below = (np.broadcast_to(term, result.shape)[wide].astype(object) for term in (*terms, divisor))
    exact = np.multiply.reduce(above)
    rounded = (np.abs(exact) + below // 2) // below
    if (rounded >= SAFE).any():
        raise too_large()
    result = result.copy()
    result[wide] = np.where(exact < 0, -rounded, rounded)
    return result


def value_paise(quantity: Ints, price: Ints | int, multiplier: Ints) -> Ints:
    """Return quantity × price × multiplier, in paise."""
    if not (multiplier % PRICE_SCALE).any():
        return multiply_exact(quantity, price, multiplier // PRICE_SCALE, divisor=PAISA)
    return multiply_exact(quantity, price, multiplier, divisor=PAISA * PRICE_SCALE)


def share(amount: Ints, rate: Fraction) -> Ints:
    return multiply_exact(amount, rate.numerator, divisor=rate.denominator)
