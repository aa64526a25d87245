from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clearing_desk.rules.expiry.final_price import Poll, may_change_sides, polled_price, polls_awaited


def scaled(price):
    return None if price is None else int(Fraction(price) * 10_000)


@pytest.mark.parametrize(
    ("polls", "expected"),
    [
        ([600, 630, 720, 900], 650),
        ([600, 630, 720, None], 650),
        ([600, 630, None, 900], 710),
        ([600, None, 720, 900], 740),
        ([600, None, None, 900], 750),
        ([600, 630, None, None], 615),
        ([600, None, 720, None], 660),
        ([600, None, None, None], 600),
        ([None, 630, 720, 900], None),
        ([600, 600, 602, None], "600.67"),
        ([600, "600.01", None, None], "600.01"),
    ],
)
def test_the_seven_poll_scenarios_and_their_rounding(polls, expected):
    """NCL/COM/45448, section 2.1."""
    assert polled_price([scaled(price) for price in polls]) == scaled(expected)


PRICE = st.integers(1, 10**6).map(lambda rupees: rupees * 10_000)


@given(PRICE, st.lists(st.one_of(PRICE, st.sampled_from(["blank", "unsaid"])), min_size=3, max_size=3), PRICE)
def test_a_poll_that_is_not_awaited_could_not_change_the_price(today, earlier, late):
    polls = [
        Poll(f"E-{back}", state if isinstance(state, int) else None, entered=state != "unsaid")
        for back, state in enumerate([today, *earlier])
    ]
    if not polls_awaited(polls):
        arrived = [poll.price if poll.entered else late for poll in polls]
        assert polled_price(arrived) == polled_price([poll.price for poll in polls])
    else:
        assert "unsaid" in earlier


def test_half_a_per_cent_either_way_is_near():
    strikes = np.array([1_989_999, 1_990_000, 2_000_000, 2_010_000, 2_010_001])
    assert may_change_sides(strikes, np.full(5, 2_000_000)).tolist() == [False, True, True, True, False]
