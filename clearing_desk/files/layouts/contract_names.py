"""A column of contracts' names. What a trading symbol means depends on the date, so the desk decides it later."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from clearing_desk.basics.parsing import tidy
from clearing_desk.files.layouts.cells import Cells
from clearing_desk.market.trading_symbol import UNDECIDED, NamedSeries, readings_of


def named_series(cells: Cells, field: str = "contract") -> dict[str, Any]:
    """The four columns of a series. A name that could mean more than one stands whole as the symbol, `UNDECIDED`."""
    series_of = {"": NamedSeries("", "", 0, "")}

    def remember(text: str) -> str:
        name = tidy(text).upper()
        series, *rivals = readings_of(name)
        is_certain = series.has_day and not rivals
        series_of[name] = series if is_certain else replace(series, symbol=name, expiry=UNDECIDED)
        return name

    names = cells.text(field, remember, required=True)
    named, codes = [series_of[name] for name in names.cat.categories], names.cat.codes.to_numpy()

    def spread(texts: list[str]) -> "pd.Series[str]":
        return pd.Series(pd.Categorical(pd.array(texts, dtype="str")).take(codes))

    return {
        "symbol": spread([series.symbol for series in named]),
        "expiry": spread([series.expiry for series in named]),
        "strike": np.array([series.strike for series in named], dtype=np.int64)[codes],
        "option_type": spread([series.option_type for series in named]),
    }
