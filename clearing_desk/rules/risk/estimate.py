"""Risk parameters built from a product's own, for when no SPAN file is loaded (NCL/COM/45448, section 5).

This is the one place where floats price anything. The arrays are rounded to whole millionths before they are used.
"""

import math
import statistics
from fractions import Fraction
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearing_desk.basics.arrays import SAFE, Ints, Row, distinct, flags, frame_from, ints, records, take, too_large
from clearing_desk.market import risk
from clearing_desk.market.book import direction_of
from clearing_desk.market.contract import SERIES
from clearing_desk.market.money import PRICE_SCALE, multiply_exact, nearest
from clearing_desk.market.product import Product
from clearing_desk.market.rates import Rates
from clearing_desk.market.risk import MOVES, PAIRED, RISK_PLACES, RISK_SCALE, SCENARIOS, RiskParameters

Floats = NDArray[np.float64]

TRADING_DAYS = 252
LEAST_RETURNS = 10
SPREAD_EXPIRIES = 3
TO_MILLIONTHS = RISK_SCALE // PRICE_SCALE


def volatility_of(prices: dict[int, int]) -> float | None:
    """Return a year's volatility from prices keyed by trading-day number, or None if there are too few (chosen).

    A return over several days is scaled to one, so that a day whose file was not loaded does not inflate it.
    """
    returns = [
        math.log(prices[later] / prices[earlier]) / math.sqrt(later - earlier)
        for earlier, later in pairwise(sorted(prices))
    ]
    return statistics.stdev(returns) * math.sqrt(TRADING_DAYS) if len(returns) >= LEAST_RETURNS else None


def least_price_range(held: Product, rates: Rates) -> Fraction:
    """Return the least range, as a share of price: index 9.3%, stock 14.2% (NCL/CMPT/73997), or a commodity's own."""
    if not held.is_equity:
        return rates[f"margin_floor_{held.margin_floor}"]
    return rates["margin_floor_stock" if held.rules.settles_into == "shares" else "margin_floor_index"]


def _normal(values: Floats) -> Floats:
    return np.asarray(np.frompyfunc(math.erfc, 1, 1)(-values / math.sqrt(2)) / 2, dtype=float)


def option_value(
    direction: Ints, price: Floats, strike: Floats, volatility: Floats, years: Floats, interest: float, on_spot: Floats
) -> tuple[Floats, Floats]:
    """Return the value in rupees and the delta. Chosen: Black-Scholes where `on_spot` is 1, and Black-76 where 0."""
    growth, discount = np.exp(interest * years * on_spot), np.exp(-interest * years)
    forward, spread = np.maximum(price, 1e-9) * growth, np.maximum(volatility * np.sqrt(years), 1e-9)
    upper = np.log(forward / np.maximum(strike, 1e-9)) / spread + spread / 2
    in_money = _normal(direction * upper)
    value = direction * discount * (forward * in_money - strike * _normal(direction * (upper - spread)))
    delta = direction * discount * growth * in_money
    return np.where(direction == 0, price, value), np.where(direction == 0, 1.0, delta)


def _millionths(values: Floats, places: int) -> Ints:
    """Return the values in millionths, rounded to `places` decimals with halves away from zero."""
    if not (np.abs(values) * RISK_SCALE < SAFE).all():
        raise too_large()
    rounded = np.sign(values) * np.floor(np.abs(values) * 10**places + 0.5)
    return np.asarray(rounded.astype(np.int64) * (RISK_SCALE // 10**places))


def _scanned(facts: pd.DataFrame, rates: Rates) -> tuple[Floats, Floats, Floats, dict[str, Ints]]:
    """Return each contract's price range, value, delta and loss in every scenario."""
    spot, strike = ints(facts, "underlying_price") / PRICE_SCALE, ints(facts, "strike") / PRICE_SCALE
    multiplier = ints(facts, "multiplier") / PRICE_SCALE
    direction, on_spot = direction_of(facts), flags(facts["on_spot"]).astype(float)
    volatility, years = facts["volatility"].to_numpy(dtype=float), ints(facts, "days") / 365
    sigmas = float(rates["price_scan_sigmas"] * 100)  # kept among the percentages, but a plain number
    share_of_price = sigmas * volatility * np.sqrt(ints(facts, "risk_days") / TRADING_DAYS)
    price_range = np.maximum(share_of_price, facts["floor"].to_numpy(dtype=float)) * np.abs(spot)

    def valued(ranges: float, volatility_ranges: int) -> tuple[Floats, Floats]:
        price = spot + ranges * price_range
        shifted = np.maximum(volatility + volatility_ranges * float(rates["volatility_scan"]), 0)
        return option_value(direction, price, strike, shifted, years, float(rates["interest"]), on_spot)

    (value, delta), losses = valued(0, 0), {}
    for number, (name, thirds) in enumerate(zip(SCENARIOS, MOVES, strict=True)):
        shift, weight = ((-1) ** number, 1.0) if number < PAIRED else (0, float(rates["extreme_move_weight"]))
        losses[name] = _millionths((value - valued(thirds / 3, shift)[0]) * multiplier * weight, RISK_PLACES)
    return price_range, value, delta, losses


def estimated(facts: pd.DataFrame, rates: Rates) -> RiskParameters:
    """Estimate risk parameters from `facts`, which has a row for each contract.

    Its columns are the series, `underlying`, `price`, `underlying_price`, `multiplier`, `volatility`, `risk_days`, the
    `floor` of the range, `days` to expiry, `on_spot`, the `month` in which the delta counts, and `may_spread`. Only an
    option needs a `price`, and with 0 it is worth what the model says.
    """
    price_range, value, delta, losses = _scanned(facts, rates)
    quoted, multiplier, may_spread = ints(facts, "price"), ints(facts, "multiplier"), facts["may_spread"]
    # A month that may not spread is a scan tier of its own, so that nothing offsets it.
    alone = "alone " + facts["expiry"].where(facts["days"] == 0, facts["month"]) + " " + facts["symbol"]
    contracts = facts[[*SERIES, "underlying"]].assign(
        tier=alone.where(~may_spread, ""),
        month=alone.where(~may_spread, facts["month"] + " " + facts["symbol"]),
        price=np.where(quoted > 0, multiply_exact(quoted, TO_MILLIONTHS), _millionths(value, 2)),
        underlying_price=multiply_exact(ints(facts, "underlying_price"), TO_MILLIONTHS),
        value_factor=multiplier * TO_MILLIONTHS,
        # In rupees for each rupee of price, so that a commodity's variants can be set against each other.
        delta=multiply_exact(_millionths(delta, 4), multiplier, divisor=PRICE_SCALE),
        minimum=-1,
        minimum_by_side=0,
        covered=True,
        **losses,
    )
    ranges = contracts[["underlying", "month"]].assign(scan=_millionths(price_range, RISK_PLACES))
    months = records(distinct(take(ranges, flags(may_spread)), ["underlying", "month"]))
    legs = frame_from(_legs(months, rates), risk.SPREAD_LEG)
    return RiskParameters(contracts, legs, frame_from([], risk.DELIVERY_RATE))


def _legs(months: list[Row], rates: Rates) -> list[Row]:
    """Return the legs of a spread between each two months, which is charged a share of each leg's own margin."""
    by_underlying: dict[str, list[Row]] = {}
    for row in months:
        by_underlying.setdefault(row["underlying"], []).append(row)
    return [
        {
            "owner": name,
            "spread": number,
            "rate": nearest(rates["spread_leg"] * (pair[0]["scan"] + pair[1]["scan"])),
            "underlying": name,
            "side": side,
            "first": leg["month"],
            "last": leg["month"],
            "ratio": RISK_SCALE,
        }
        for name, rows in by_underlying.items()
        for number, pair in enumerate(combinations(rows, 2))
        for side, leg in zip((1, -1), pair, strict=True)
    ]
