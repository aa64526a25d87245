"""Risk parameters, whether a clearing corporation published them or the desk estimated them."""

from dataclasses import dataclass

import pandas as pd

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import day_text

RISK_PLACES = 6
RISK_SCALE = 10**RISK_PLACES
"""Every figure here is an integer of millionths, but for the strike, which is scaled as a price is."""

RATE_SCALE = 3 * 10**14
"""The scale of a contract's rate. It keeps a third exact, as NCDEX and calendar spreads need."""
PER_CENT_PLACES = 4
"""A loaded margin rate is an integer of ten-thousandths of a per cent."""
ORDINARY, DEEP = "OTH", "OTM"
"""NSE's words for a stock's two extreme-loss rates. The deep one is for short options far out of the money."""

SCENARIOS = [f"loss_{number}" for number in range(1, 17)]
MOVES = (0, 0, 1, 1, -1, -1, 2, 2, -2, -2, 3, 3, -3, -3, 6, -6)
"""Each scenario's price move, in thirds of the range. Volatility goes up in the odd ones and down in the even."""
PAIRED = 14
"""How many scenarios come in pairs that differ only in volatility. The last two are the extreme moves."""

RISK_CONTRACT: dict[str, type] = {
    "symbol": str,
    "expiry": str,
    "strike": int,
    "option_type": str,  # the expiry is YYYY-MM if a file gives no day
    "underlying": str,  # the combined commodity
    "tier": str,  # only contracts of one scan tier offset each other
    "month": str,  # where its delta counts in a spread
    "price": int,
    "delta": int,
    "underlying_price": int,
    "value_factor": int,  # 0 where the file states none
    "minimum": int,  # for each short option; -1 where the file states none
    "minimum_by_side": int,  # 1 where only the larger of calls and puts is charged
    **dict.fromkeys(SCENARIOS, int),
}
SPREAD_LEG: dict[str, type] = {
    "owner": str,  # the underlying, or empty for a spread between commodities
    "spread": int,  # in order of priority
    "rate": int,
    "underlying": str,
    "side": int,
    "first": str,
    "last": str,
    "ratio": int,
}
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


@dataclass(frozen=True)
class Edition:
    """Which of a day's SPAN files this is."""

    is_closing: bool = False
    created: str = ""
    """When the file was made, as YYYYMMDDhhmm, or empty where it does not say."""
    has_super_spreads: bool = False

    @staticmethod
    def of(row: Row) -> "Edition":
        return Edition(row["is_closing"], row["created"], row["has_super_spreads"])

    @property
    def order(self) -> tuple[bool, str]:
        """A sort key that puts the closing file last, whenever it was made."""
        return self.is_closing, self.created

    def is_before(self, other: "Edition") -> bool:
        if self.is_closing != other.is_closing:
            return other.is_closing
        return bool(self.created) and self.created < other.created

    def __str__(self) -> str:
        kind, stamp = "closing" if self.is_closing else "not the closing one", self.created
        if not stamp:
            return kind
        return f"{kind}, made {day_text(f'{stamp[:4]}-{stamp[4:6]}-{stamp[6:8]}')} {stamp[8:10]}:{stamp[10:12]}"
