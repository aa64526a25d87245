from decimal import ROUND_HALF_UP, Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clearing_desk.market.money import multiply_exact, nearest, share, value_paise
from tests.support import refused

LARGE = st.integers(-(2**45), 2**45)


@pytest.mark.parametrize(
    ("value", "step", "expected"), [("2.5", 1, 3), ("-2.5", 1, -3), ("2.49", 1, 2), ("12.5", 5, 15)]
)
def test_halves_go_away_from_zero(value, step, expected):
    assert nearest(Fraction(value), step) == expected


@given(st.lists(st.tuples(LARGE, LARGE, st.integers(2**29, 2**40)), min_size=1))
def test_a_product_is_exact_whether_or_not_it_passes_64_bits(terms):
    first, second, divisor = np.array(terms).T
    with localcontext(prec=60):
        expected = [int((Decimal(a * b) / c).quantize(1, ROUND_HALF_UP)) for a, b, c in terms]
    assert multiply_exact(first, second, divisor=divisor).tolist() == expected


def test_a_result_past_64_bits_is_refused():
    with refused("too-large"):
        multiply_exact(np.array([1, 2**32]), 2**32)


def test_money_is_rounded_once_to_the_paisa():
    # 3 × 0.0067 × 1.25 = 0.025125
    assert value_paise(np.array([3, -3]), 67, np.full(2, 12_500)).tolist() == [3, -3]
    assert share(np.array([1000, 999]), Fraction(5, 10_000)).tolist() == [1, 0]
