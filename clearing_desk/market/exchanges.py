"""Telling apart two exchanges' commodity futures of one symbol and expiry, as NSE's and MCX's SILVER can be.

Any other contract is known by its series alone, since many files name no exchange.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, flags, frame_of, group, match, take
from clearing_desk.market.contract import SERIES


def numbered_contracts(rows: pd.DataFrame) -> tuple[Ints, Ints]:
    """Each row's contract, numbered in order, and each contract's first row."""
    series, first = group(rows, SERIES)
    if "exchange" not in rows or len(set(rows["exchange"].unique()) - {""}) < 2:
        return series, first
    is_named = flags((rows["exchange"] != "") & (rows["instrument"] == "FUTCOM"))
    listings = take(frame_of(series=series, exchange=rows["exchange"].array), is_named).drop_duplicates()
    on_two = (np.bincount(listings["series"], minlength=len(first)) > 1)[series]
    if not on_two.any():
        return series, first
    return group(frame_of(series=series, exchange=group(rows, ["exchange"])[0] * on_two), ["series", "exchange"])


def match_on_exchange(left: pd.DataFrame, right: pd.DataFrame, keys: Sequence[str]) -> Ints:
    """As `match`, but where several right rows fit, the one of the same exchange."""
    place = match(left, right, keys)
    if "exchange" not in left or "exchange" not in right or right["exchange"].nunique() < 2:
        return place
    exact = match(left, right, [*keys, "exchange"])
    return np.where(exact >= 0, exact, place)
