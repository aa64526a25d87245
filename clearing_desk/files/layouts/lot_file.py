"""NSE's fo_mktlots.csv: a lot for each symbol and expiry month."""

import re

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import frame_from, take
from clearing_desk.basics.parsing import BadValue, parse_day, tidy
from clearing_desk.files.layouts.cells import Blank, Cells
from clearing_desk.files.layouts.layout import Layout, Parts
from clearing_desk.files.layouts.spellings import tagged


def month_of(header: str) -> str:
    """FEB-23, or the first of that month as Excel saves it."""
    try:
        day = parse_day(f"1-{header}" if re.fullmatch(r"[A-Za-z]{3}[- ]\d\d(\d\d)?", tidy(header)) else header)
    except BadValue:
        return ""
    return day[:7] if day.endswith("-01") else ""


def read(cells: Cells) -> Parts:
    months = sorted(name for name in cells.columns if re.fullmatch(r"\d{4}-\d\d", name))
    if not months:
        mend = "The headers after SYMBOL read like FEB-23."
        cells.reject(np.ones(len(cells), dtype=bool), "symbol", "unknown-layout", "has no month beside it", mend)
        return {"rows": frame_from([], {"symbol": str, "month": str, "lot": int, "line": int})}
    symbols = cells.name("symbol")
    # A blank month has no contract, and so no lot.
    lots = {month: cells.number(month, 0, blank=Blank.UNKNOWN) for month in months}
    cells.unique({"symbol": symbols}, ["symbol"], lambda row: str(row["symbol"]))
    rows = pd.concat([cells.frame({"symbol": symbols, "lot": lots[month]}).assign(month=month) for month in months])
    return {"rows": take(rows, rows["lot"].to_numpy() > 0)}


_FIELDS = tagged(name="UNDERLYING", symbol="SYMBOL")
LAYOUTS = (Layout("NSE lot sizes", "lots", _FIELDS, tuple(_FIELDS), read, other_field=month_of),)
