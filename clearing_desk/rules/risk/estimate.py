"""Risk parameters built from a product's own, for when no risk file is loaded (NCL/COM/45448, section 5).

This is the one place where floats price anything. The arrays are rounded to the paisa before they are used.
"""

import math
import statistics
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearing_desk.market.arrays import SAFE, Ints, Row, distinct, flags, frame_from, ints, records, take, too_large
from clearing_desk.market.book import direction_of
from clearing_desk.market.contract import SERIES
from clearing_desk.market.money import PRICE_SCALE, nearest
from clearing_desk.market.rates import Rates
from clearing_desk.market.risk import DELIVERY_RATE, MOVES, RISK_SCALE, SCENARIOS, SPREAD_LEG, RiskParameters

Floats = NDArray[np.float64]

TRADING_DAYS = 252
LEAST_RETURNS = 10
SPREAD_EXPIRIES = 3


def volatility_of(prices: list[int]) -> float:
    """A year's volatility from the closes of consecutive days, or 0 if there are too few."""
    returns = [math.log(later / earlier) for earlier, later in pairwise(prices)]
    return statistics.stdev(returns) * math.sqrt(TRADING_DAYS) if len(returns) >= LEAST_RETURNS else 0.0


def _normal(values: Floats) -> Floats:
    return np.asarray(np.frompyfunc(math.erfc, 1, 1)(-values / math.sqrt(2)), dtype=float) / 2


def option_value(
    direction: Ints, price: Floats, strike: Floats, volatility: Floats, years: Floats, interest: float, on_spot: Floats
) -> tuple[Floats, Floats]:
    """Value and delta: Black-Scholes where `on_spot` is 1, and Black-76 where it is 0."""
    growth, discount = np.exp(interest * years * on_spot), np.exp(-interest * years)
    forward, spread = np.maximum(price, 1e-9) * growth, np.maximum(volatility * np.sqrt(years), 1e-9)
    upper = np.log(forward / np.maximum(strike, 1e-9)) / spread + spread / 2
    in_money = _normal(direction * upper)
    value = direction * discount * (forward * in_money - strike * _normal(direction * (upper - spread)))
    return np.where(direction == 0, price, value), np.where(
        direction == 0, 1.0, direction * discount * growth * in_money
    )


def _millionths(values: Floats, places: int) -> Ints:
    if not (np.abs(values) * RISK_SCALE < SAFE).all():
        raise too_large()
    return np.asarray(np.sign(values) * np.floor(np.abs(values) * 10**places + 0.5), dtype=np.int64) * (
        RISK_SCALE // 10**places
    )


def estimated(facts: pd.DataFrame, rates: Rates) -> RiskParameters:
    """`facts` has each contract's series, `underlying`, `price`, `underlying_price`, `multiplier`, `volatility`,
    `risk_days`, `days` to expiry, `on_spot`, the `month` of its future, and whether that month `may_spread`.
    """
    spot, strike, multiplier, quoted = (
        ints(facts, name) / PRICE_SCALE for name in ("underlying_price", "strike", "multiplier", "price")
    )
    direction, volatility, years = (
        direction_of(facts),
        facts["volatility"].to_numpy(dtype=float),
        ints(facts, "days") / 365,
    )
    scan = (
        float(rates["price_scan_sigmas"] * 100) * volatility * np.sqrt(ints(facts, "risk_days") / TRADING_DAYS) * spot
    )

    def valued(move: float, shift: float) -> tuple[Floats, Floats]:
        shifted = np.maximum(volatility + shift * float(rates["volatility_scan"]), 0)
        return option_value(
            direction,
            spot + move * scan,
            strike,
            shifted,
            years,
            float(rates["interest"]),
            flags(facts["on_spot"]) * 1.0,
        )

    (now, delta), losses = valued(0, 0), {}
    for number, (name, thirds) in enumerate(zip(SCENARIOS, MOVES, strict=True)):
        extreme = abs(thirds) > 3
        later, _ = valued(thirds / 3, 0 if extreme else (-1) ** number)
        losses[name] = _millionths(
            (now - later) * multiplier * (float(rates["extreme_move_weight"]) if extreme else 1), 2
        )

    month = facts["month"] + " " + facts["symbol"]
    alone = facts["expiry"].where(facts["days"] == 0, facts["month"]) + " " + facts["symbol"]
    contracts = facts[[*SERIES, "underlying"]].assign(
        tier=alone.where(~facts["may_spread"], ""),
        month=month.where(facts["may_spread"], "alone " + alone),
        price=np.where(quoted > 0, ints(facts, "price") * (RISK_SCALE // PRICE_SCALE), _millionths(now, 2)),
        underlying_price=ints(facts, "underlying_price") * (RISK_SCALE // PRICE_SCALE),
        value_factor=ints(facts, "multiplier") * (RISK_SCALE // PRICE_SCALE),
        # In rupees for each rupee of price, so that a commodity's variants can be set against each other.
        delta=_millionths(delta, 4) * ints(facts, "multiplier") // PRICE_SCALE,
        minimum=-1,
        minimum_by_side=0,
        **losses,
    )
    months = distinct(
        take(contracts[["underlying", "month"]].assign(scan=_millionths(scan, 2)), flags(facts["may_spread"])),
        ["underlying", "month"],
    )
    return RiskParameters(
        contracts, frame_from(_legs(records(months), rates), SPREAD_LEG), frame_from([], DELIVERY_RATE)
    )


def _legs(months: list[Row], rates: Rates) -> list[Row]:
    """A spread between each two months, charged a share of each leg's own margin."""
    by_underlying: dict[str, list[Row]] = {}
    for row in months:
        by_underlying.setdefault(row["underlying"], []).append(row)
    return [
        {
            "owner": name, "spread": number, "rate": nearest(rates["spread_leg"] * (pair[0]["scan"] + pair[1]["scan"])),
            "underlying": name, "side": side, "first": leg["month"], "last": leg["month"], "ratio": RISK_SCALE,
        }
        for name, rows in by_underlying.items()
        for number, pair in enumerate(combinations(rows, 2))
        for side, leg in zip((1, -1), pair, strict=True)
    ]  # fmt: skip
