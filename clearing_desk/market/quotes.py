"""What loaded files say about contracts: one table, whichever file it came from."""

from typing import Any

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import flags, frame_of, ints

QUOTE: dict[str, type] = {
    "date": str, "symbol": str,
    "expiry": str,  # empty for the underlying itself
    "strike": int, "option_type": str, "instrument": str, "exchange": str,
    "settles": str,  # when it really settles, where a holiday or a demerger has moved the expiry
    "price": int,  # its own settlement price; 0 means none, here and below
    "final": int,  # of an option that settles today: the final settlement price
    "underlying": int,
    "close": int,  # only where the file has no settlement price
    "lot": int, "line": int,
}  # fmt: skip


def filled(rows: pd.DataFrame) -> pd.DataFrame:
    """With exactly the columns of a quote."""

    def column(name: str, kind: type) -> "pd.Series[Any]":
        if name in rows:
            return rows[name].reset_index(drop=True).astype(kind)
        return pd.Series([kind()], dtype=kind).repeat(len(rows)).reset_index(drop=True)

    return frame_of(**{name: column(name, kind) for name, kind in QUOTE.items()})


def quotes_from(rows: pd.DataFrame) -> pd.DataFrame:
    """From an exchange's file, where an expiring option's settlement price is really its underlying's."""
    quotes = filled(rows)
    settles = quotes["settles"].where(quotes["settles"] != "", quotes["expiry"])
    expiring, price = flags((quotes["option_type"] != "") & (settles == quotes["date"])), ints(quotes, "price")
    return quotes.assign(settles=settles, price=np.where(expiring, 0, price), final=np.where(expiring, price, 0))
