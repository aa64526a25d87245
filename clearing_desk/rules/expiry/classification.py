"""Classifying options as ITM, CTM or OTM. Prices and strikes are in 1/10,000 of a rupee."""

from bisect import bisect_left
from collections.abc import Iterable

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, ints, match, pick, records, take
from clearing_desk.market.book import direction_of
from clearing_desk.market.contract import EXPIRY_KEY, ExpiryKey
from clearing_desk.market.expiry_terms import priced

UNKNOWN, ITM, CTM, OTM = range(4)
CLASSES = ("", "ITM", "CTM", "OTM")


def strikes_counted(held: Iterable[int], listed: Iterable[int], interval: int, price: int, band: int) -> list[int]:
    """Return the strikes a band counts: the bhavcopy's, else the interval's multiples, plus those held (chosen)."""
    strikes = set(listed)
    if not strikes and interval:
        nearest = max(price // interval, 0)
        strikes = {step * interval for step in range(max(nearest - band - 1, 1), nearest + band + 3)}
    return sorted(strikes.union(held)) if strikes else []


def band_of(strikes: list[int], price: int, band: int) -> tuple[int, int]:
    """Return the lowest and highest CTM strike, or (0, 0) where there is no band.

    NCDEX/OPTIONS-016/2018, exercise mechanism, and NCL/COM/45448, section 2.2: the nearest strike and `band` on each
    side of it. A price midway between two strikes has no nearest, and takes `band` above it and `band` below.
    """
    if not band or not strikes:
        return 0, 0
    above = bisect_left(strikes, price)
    if 0 < above < len(strikes) and strikes[above - 1] + strikes[above] == 2 * price:
        low, high = above - band, above + band - 1
    else:
        neighbours = range(max(above - 1, 0), min(above + 1, len(strikes)))
        nearest = min(neighbours, key=lambda place: abs(strikes[place] - price))
        low, high = nearest - band, nearest + band
    return strikes[max(low, 0)], strikes[min(high, len(strikes) - 1)]


def classes_of(strike: Ints, direction: Ints, price: Ints | int, low: Ints | int, high: Ints | int) -> Ints:
    """Return each option's class (NCCL/CLEARING-033/2024, section 6).

    A call struck below the price, or a put struck above it, is ITM. Any strike inside the band is CTM instead.
    """
    classes = np.where((price - strike) * direction > 0, ITM, OTM)
    classes[(low <= strike) & (strike <= high)] = CTM
    classes[direction == 0] = UNKNOWN
    return classes


def _strikes_by_expiry(series: pd.DataFrame, expiries: pd.DataFrame) -> dict[ExpiryKey, set[int]]:
    wanted = (match(series, expiries, EXPIRY_KEY) >= 0) & (ints(series, "strike") > 0)
    strikes: dict[ExpiryKey, set[int]] = {}
    for row in records(take(series[[*EXPIRY_KEY, "strike"]], wanted)):
        strikes.setdefault(ExpiryKey.of(row), set()).add(row["strike"])
    return strikes


def with_bands(expiries: pd.DataFrame, held: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    """Add each expiry's `low` and `high`, from `band_of`. They stay 0 where a band has no price or strikes."""
    low, high = np.zeros((2, len(expiries)), dtype=np.int64)
    places = np.flatnonzero((ints(expiries, "band") > 0) & priced(expiries))
    if not len(places):
        return expiries.assign(low=low, high=high)
    banded = take(expiries, places)
    held_strikes = _strikes_by_expiry(held, banded)
    listed_strikes = _strikes_by_expiry(listed, banded)
    for place, row in zip(places, records(banded), strict=True):
        key, price, band = ExpiryKey.of(row), row["price"], row["band"]
        interval = row["strike_interval"]
        strikes = strikes_counted(held_strikes.get(key, ()), listed_strikes.get(key, ()), interval, price, band)
        low[place], high[place] = band_of(strikes, price, band)
    return expiries.assign(low=low, high=high)


def classify(series: pd.DataFrame, expiries: pd.DataFrame) -> Ints:
    """Return each series' class, given expiries from `with_bands`; UNKNOWN if not expiring or a fact is missing."""
    place = match(series, expiries, EXPIRY_KEY)
    price, low, high = (pick(expiries[name], place) for name in ("price", "low", "high"))
    band_is_known = (ints(expiries, "band") == 0) | (ints(expiries, "high") > 0)
    is_known = np.append(priced(expiries) & band_is_known, False)[place]
    return np.where(is_known, classes_of(ints(series, "strike"), direction_of(series), price, low, high), UNKNOWN)
