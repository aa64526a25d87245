"""Option prices and volatility."""

import math

import numpy as np
import pytest

from clearing_desk.rules.risk.estimate import option_value, volatility_of


def valued(direction, price, strike, volatility, years, interest, on_spot):
    arrays = (np.array([each]) for each in (direction, price, strike, volatility, years))
    value, delta = option_value(*arrays, interest, np.array([float(on_spot)]))
    return value[0], delta[0]


def integrated(direction, forward, strike, volatility, years, interest):
    """The discounted payoff, summed over a lognormal price instead of taken from a formula."""
    steps, spread = np.linspace(-9, 9, 180_001), volatility * math.sqrt(years)
    payoff = np.maximum(direction * (forward * np.exp(spread * steps - spread**2 / 2) - strike), 0)
    return math.exp(-interest * years) * np.trapezoid(payoff * np.exp(-(steps**2) / 2), steps) / math.sqrt(2 * math.pi)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("on_spot", [True, False], ids=["Black-Scholes", "Black-76"])
def test_value_and_delta(direction, on_spot):
    growth = math.exp(0.1 * 0.5) if on_spot else 1
    low, middle, high = (integrated(direction, price * growth, 40, 0.2, 0.5, 0.1) for price in (41.99, 42, 42.01))
    expected = middle, (high - low) / 0.02
    assert valued(direction, 42, 40, 0.2, 0.5, 0.1, on_spot) == pytest.approx(expected, abs=0.0001)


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
    assert volatility_of(zigzag(1, 10)) is None
