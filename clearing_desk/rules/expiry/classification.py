"""ITM, CTM and OTM."""

from bisect import bisect_left
from collections.abc import Iterable

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Row, ints, match, pick, records, take
from clearing_desk.market.book import direction_of
from clearing_desk.market.contract import EXPIRY

UNKNOWN, ITM, CTM, OTM = range(4)
CLASSES = ("", "ITM", "CTM", "OTM")


def strikes_counted(held: Iterable[int], listed: Iterable[int], interval: int, price: int, band: int) -> list[int]:
    """The strikes that a band counts: the bhavcopy's, else the interval's, and always those held."""
    strikes = set(listed)
    if not strikes and interval:
        strikes = {
            step * interval for step in range(price // interval - band - 1, price // interval + band + 3) if step > 0
        }
    return sorted(strikes.union(held)) if strikes else []


def band_of(strikes: list[int], price: int, band: int) -> tuple[int, int]:
    """The lowest and highest CTM strike, or (0, 0) where there is no band."""
    if not band or not strikes:
        return 0, 0
    above = bisect_left(strikes, price)
    if 0 < above < len(strikes) and strikes[above - 1] + strikes[above] == 2 * price:
        low, high = above - band, above + band - 1
    else:
        closest = min(
            range(max(above - 1, 0), min(above + 1, len(strikes))), key=lambda each: abs(strikes[each] - price)
        )
        low, high = closest - band, closest + band
    return strikes[max(low, 0)], strikes[min(high, len(strikes) - 1)]


def classes_of(strike: Ints, direction: Ints, price: Ints | int, low: Ints | int, high: Ints | int) -> Ints:
    plain = np.where((price - strike) * direction > 0, ITM, OTM)
    return np.where((direction == 0) | (price == 0), UNKNOWN, np.where((low <= strike) & (strike <= high), CTM, plain))


def strikes_by_expiry(series: pd.DataFrame) -> dict[tuple[str, str], set[int]]:
    found: dict[tuple[str, str], set[int]] = {}
    for row in records(take(series[[*EXPIRY, "strike"]], ints(series, "strike") > 0)):
        found.setdefault((row["symbol"], row["expiry"]), set()).add(row["strike"])
    return found


def with_bands(expiries: pd.DataFrame, held: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    """Adds each expiry's `low` and `high`. They stay 0 where a band has no listed strikes to count."""
    banded = take(expiries, ints(expiries, "band") > 0)
    held_strikes, listed_strikes = (
        strikes_by_expiry(take(each, match(each, banded, EXPIRY) >= 0)) for each in (held, listed)
    )

    def band(row: Row) -> tuple[int, int]:
        key = row["symbol"], row["expiry"]
        if not row["band"] or not row["price"]:
            return 0, 0
        strikes = strikes_counted(
            held_strikes.get(key, ()), listed_strikes.get(key, ()), row["strike_interval"], row["price"], row["band"]
        )
        return band_of(strikes, row["price"], row["band"])

    bands = np.array([band(row) for row in records(expiries)], dtype=np.int64).reshape(-1, 2)
    return expiries.assign(low=bands[:, 0], high=bands[:, 1])


def classify(series: pd.DataFrame, expiries: pd.DataFrame) -> Ints:
    """The class of each series under `with_bands`' expiries; UNKNOWN for any other, and where a fact is missing."""
    place = match(series, expiries, EXPIRY)
    price, low, high, band = (pick(expiries[name], place) for name in ("price", "low", "high", "band"))
    known_price = np.where((band > 0) & (high == 0), 0, price)
    return classes_of(ints(series, "strike"), direction_of(series), known_price, low, high)
