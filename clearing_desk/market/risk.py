"""Risk parameters, whether a clearing corporation published them or the desk estimated them."""

from dataclasses import dataclass

import pandas as pd

RISK_PLACES = 6
RISK_SCALE = 10**RISK_PLACES
"""Every figure here is an integer of millionths, but for the strike, which is scaled as a price is."""

PER_CENT_PLACES = 4
"""A loaded margin rate is an integer of ten-thousandths of a per cent."""
ORDINARY, DEEP = "ordinary", "deep"
"""A stock's two extreme-loss rates. The deep one is for short options far out of the money."""

SCENARIOS = [f"loss_{number}" for number in range(1, 17)]
MOVES = (0, 0, 1, 1, -1, -1, 2, 2, -2, -2, 3, 3, -3, -3, 6, -6)
"""Each scenario's price move, in thirds of the range. Volatility goes up in the odd ones and down in the even."""
PAIRED = 14
"""So many scenarios come in pairs that differ only in volatility. The last two are the extreme moves."""

RISK_CONTRACT: dict[str, type] = {
    "symbol": str, "expiry": str, "strike": int, "option_type": str,  # the expiry is YYYY-MM if a file gives no day
    "underlying": str,  # the combined commodity
    "tier": str,  # only contracts of one scan tier offset each other
    "month": str,  # where its delta counts in a spread
    "price": int, "delta": int,
    "underlying_price": int, "value_factor": int,  # 0 where the file states none
    "minimum": int,  # for each short option; -1 where the file states none
    "minimum_by_side": int,  # 1 where only the larger of calls and puts is charged
    **dict.fromkeys(SCENARIOS, int),
}  # fmt: skip
SPREAD_LEG: dict[str, type] = {
    "owner": str,  # the underlying, or empty for a spread between commodities
    "spread": int,  # in order of priority
    "rate": int, "underlying": str, "side": int, "first": str, "last": str, "ratio": int,
}  # fmt: skip
DELIVERY_RATE: dict[str, type] = {
    "underlying": str,
    "first": str,
    "last": str,
    "spread_rate": int,
    "outright_rate": int,
}


@dataclass(frozen=True, eq=False)
class RiskParameters:
    contracts: pd.DataFrame
    legs: pd.DataFrame
    delivery_rates: pd.DataFrame
