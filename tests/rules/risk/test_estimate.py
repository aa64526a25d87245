"""Option prices and volatility. The prices are from Hull, Options, Futures, and Other Derivatives."""

import math

import numpy as np
import pytest

from clearing_desk.rules.risk.estimate import option_value, volatility_of


def valued(direction, price, strike, volatility, years, interest, on_spot):
    arrays = (np.array([each]) for each in (direction, price, strike, volatility, years))
    value, delta = option_value(*arrays, interest, np.array([float(on_spot)]))
    return value[0], delta[0]


@pytest.mark.parametrize(("direction", "price"), [(1, 4.76), (-1, 0.81)])
def test_black_scholes(direction, price):
    assert valued(direction, 42, 40, 0.2, 0.5, 0.1, on_spot=True)[0] == pytest.approx(price, abs=0.005)


def test_black_scholes_delta():
    assert valued(1, 49, 50, 0.2, 0.3846, 0.05, on_spot=True)[1] == pytest.approx(0.522, abs=0.0005)


def test_black_76():
    assert valued(-1, 20, 20, 0.25, 4 / 12, 0.09, on_spot=False)[0] == pytest.approx(1.12, abs=0.005)


@pytest.mark.parametrize(("direction", "price", "worth"), [(1, 120, 20), (1, 80, 0), (-1, 80, 20), (-1, -5, 100)])
def test_an_expiring_option_is_worth_its_intrinsic_value(direction, price, worth):
    assert valued(direction, price, 100, 0.3, 0, 0.07, on_spot=False)[0] == pytest.approx(worth)


def zigzag(step, count=11):
    return {day * step: 10_100 if day % 2 else 10_000 for day in range(count)}


def test_volatility_is_the_sample_deviation_of_daily_returns():
    """Ten returns of ±ln 1.01 have a mean of 0."""
    assert volatility_of(zigzag(1)) == pytest.approx(math.log(1.01) * math.sqrt(10 / 9 * 252))


def test_a_move_over_four_days_counts_half():
    assert volatility_of(zigzag(4)) == pytest.approx(math.log(1.01) / 2 * math.sqrt(10 / 9 * 252))


def test_ten_prices_are_too_few():
    assert volatility_of(zigzag(1, 10)) == 0
