"""What loaded files say about contracts: one table, whichever file it came from."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from clearing_desk.basics.arrays import flags, frame_of, ints

QUOTE: dict[str, type] = {
    "date": str,
    "symbol": str,
    "expiry": str,  # empty for the underlying itself
    "strike": int,
    "option_type": str,
    "instrument": str,
    "exchange": str,
    "settles": str,  # when it really settles, where a holiday or a demerger has moved the expiry
    "price": int,  # its own settlement price
    "final": int,  # of an option that settles today: the final settlement price
    "underlying": int,
    "close": int,  # only where the file has no settlement price
    "day_close": int,  # of a future, like the next: together they show whether a session was missed
    "previous_close": int,
    "instrument_id": int,  # FinInstrmId, which lasts through a new symbol or expiry
    "lot": int,
    "line": int,
}
"""As an exchange's file has them, and as they are kept: a figure that it does not give is 0."""


class Source(IntEnum):
    """Who gave a price. Of two for the same thing, the greater is used."""

    POLLS = 0
    CASH_CLOSE = 1
    OTHER_EXCHANGE = 2  # NSE's file for a contract of BSE's, or the other way round
    POSITION_FILE = 3
    SETTLEMENT_FILE = 4
    BHAVCOPY = 5
    OFFICER = 6

    @property
    def is_settlement_price(self) -> bool:
        """Whether it is the exchange's or the clearing corporation's own word."""
        return self in (Source.POSITION_FILE, Source.SETTLEMENT_FILE, Source.BHAVCOPY)


@dataclass(frozen=True)
class Quote:
    """A price, in 1/10,000 of a rupee. It may be 0 or negative: where there is no price there is no quote."""

    price: int
    source: Source
    place: str
    """Where it came from, in words: a file and line, or who typed it."""
    exchange: str = ""
    market: str = ""
    """Blank for a price that names no exchange, which serves any market."""


def filled(rows: pd.DataFrame) -> pd.DataFrame:
    """With exactly the columns of a quote."""

    def column(name: str, kind: type) -> Any:
        if name not in rows:
            return np.zeros(len(rows), np.int64) if kind is int else pd.array(pa.repeat("", len(rows)), dtype="str")
        return ints(rows, name) if kind is int else rows[name].array.astype("str", copy=False)

    return frame_of(**{name: column(name, kind) for name, kind in QUOTE.items()})


def quotes_from(rows: pd.DataFrame) -> pd.DataFrame:
    """From an exchange's file, where an expiring option's settlement price is really its underlying's."""
    quotes = filled(rows)
    settles = quotes["settles"].where(quotes["settles"] != "", quotes["expiry"])
    expiring = flags((quotes["option_type"] != "") & (settles == quotes["date"]))
    price = ints(quotes, "price")
    return quotes.assign(settles=settles, price=np.where(expiring, 0, price), final=np.where(expiring, price, 0))
