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
"""The columns of a quote, as read from an exchange's file and as stored. A figure that is not given is 0."""


class Source(IntEnum):
    """The source of a price. Where two sources price the same thing, the higher-numbered one is used."""

    POLLS = 0
    CASH_CLOSE = 1
    OTHER_EXCHANGE = 2  # NSE's file for a contract of BSE's, or the other way round
    POSITION_FILE = 3
    SETTLEMENT_FILE = 4
    BHAVCOPY = 5
    OFFICER = 6

    @property
    def is_settlement_price(self) -> bool:
        """Whether the price comes from the exchange or the clearing corporation itself."""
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
    """The market. It is blank for a price that names no exchange, which applies to any market."""


def filled(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with exactly the columns of a quote. A missing column is filled with 0 or blanks."""

    def column(name: str, kind: type) -> Any:
        if name not in rows:
            return np.zeros(len(rows), np.int64) if kind is int else pd.array(pa.repeat("", len(rows)), dtype="str")
        return ints(rows, name) if kind is int else rows[name].array.astype("str", copy=False)

    return frame_of(**{name: column(name, kind) for name, kind in QUOTE.items()})


def quotes_from(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the quotes in an exchange's file, where an expiring option's price is really its underlying's."""
    quotes = filled(rows)
    settles = quotes["settles"].where(quotes["settles"] != "", quotes["expiry"])
    expiring = flags((quotes["option_type"] != "") & (settles == quotes["date"]))
    price = ints(quotes, "price")
    return quotes.assign(settles=settles, price=np.where(expiring, 0, price), final=np.where(expiring, price, 0))
