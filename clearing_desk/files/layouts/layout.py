"""`Layout`, the `Reading` that a file gives, and readers for the columns that many layouts share."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Mask, flags
from clearing_desk.basics.parsing import tidy
from clearing_desk.basics.problem import Problem
from clearing_desk.files.layouts.cells import NOT_APPLICABLE, Blank, Cells
from clearing_desk.market.contract import ACCOUNT, FUTURES, INSTRUMENTS, OPTION_TYPES, SERIES
from clearing_desk.market.trading_symbol import UNDECIDED, NamedSeries, readings_of

Parts = dict[str, pd.DataFrame]

EXCHANGES = {
    **dict.fromkeys(("NSE", "NCL", "NSCCL", "NFO", "NSEFO", "NSE_FO", "NSE COMMODITY"), "NSE"),
    **dict.fromkeys(("MCXCCL", "MCX_FO"), "MCX"),
    **dict.fromkeys(("NCCL", "NCX"), "NCDEX"),
    **dict.fromkeys(("ICCL", "BFO", "BSEFO", "BSE COMMODITY"), "BSE"),
}
"""The exchange that a name means. Files may name its clearing corporation, and front ends its segment."""
KNOWN_EXCHANGES = ("NSE", "BSE", "MCX", "NCDEX")
PROPRIETARY = ("P", "PRO", "PROP", "PROPRIETARY")
OWN_ACCOUNT = " own account"
"""A placeholder for the trading member's code until the members are filled in. No real code starts with a space."""

FUTURE_WORDS = ("FUT", "FUTURE", "FUTURES", "FF", "XX", "NIL")
"""What people write as a future's strike or option type, besides a blank, NA and 0."""
OPTION_WORDS = OPTION_TYPES | dict.fromkeys((*FUTURE_WORDS, *NOT_APPLICABLE, "0", "0.0", "0.00"), "")


@dataclass(frozen=True)
class Layout:
    """A kind of file. `fields` maps each field to its header's spellings. `read` returns `rows` and any other parts."""

    name: str
    kind: str
    """What its rows are, such as "trades". The desk has one loader for each kind."""
    fields: dict[str, tuple[str, ...]]
    required: tuple[str, ...]
    read: Callable[[Cells], Parts]
    plain: bool = False
    """True for a table that people make, where an unused column may be a slip and gets a warning."""
    order: tuple[str, ...] = ()
    """The columns of a layout that has no header; an empty name is a column that is not read."""
    other_field: Callable[[str], str] | None = None
    """A function that gives the field for a header that cannot be listed beforehand."""
    unless: tuple[str, ...] = ()
    """Fields of other plain tables. A header that gives one of them shows that the file is not this table."""


@dataclass
class Reading:
    """One table of one file: its good rows and all its problems."""

    name: str
    sha256: str
    layout: str = ""
    kind: str | None = None
    parts: Parts = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    in_lots: bool = False
    unit: str = ""
    """The unit of weight or volume that a header gives the quantities, as `Qty (MT)` does."""
    pasted: bool = False
    whole: bool = True
    """False if the file is cut off or the like, so that even its good rows cannot be trusted."""
    title_date: str = ""
    """The date that the lines above the header state, where the rows have none."""

    @property
    def rows(self) -> pd.DataFrame:
        return self.parts["rows"]


@lru_cache(maxsize=1024)
def header_key(header: str) -> str:
    return re.sub(r"[\W_]", "", tidy(header).lower())


def _known_exchange(text: str) -> str:
    name = tidy(text).upper().removesuffix(" COMMODITY")
    return EXCHANGES.get(name, name if name in KNOWN_EXCHANGES else "")


def exchange_before_name(name: str) -> str:
    return _known_exchange(name.partition(":")[0]) if ":" in name else ""


def exchange(cells: Cells) -> "pd.Series[str]":
    """Read each row's exchange: from its column, from a name such as `BFO:SENSEX26OCTFUT`, or from a market column.

    Brokers put other things under Market, such as N for normal, so only a market that the desk knows counts.
    """
    named = recoded(cells.name("exchange", required=False), lambda given: EXCHANGES.get(given, given))
    if "contract" in cells and cells.like("contract", ":").any():
        named = replaced(named, flags(named == ""), cells.text("contract", exchange_before_name).astype("str"))
    if "market" in cells and "exchange" not in cells:
        named = replaced(named, flags(named == ""), cells.text("market", _known_exchange).astype("str"))
    return named


def recoded(column: "pd.Series[str]", change: Callable[[str], str]) -> "pd.Series[str]":
    changed = pd.Categorical(pd.array([change(text) for text in column.cat.categories], dtype="str"))
    return pd.Series(changed.take(column.cat.codes.to_numpy()))


def replaced(column: "pd.Series[str]", rows: Mask, other: "pd.Series[str] | str") -> "pd.Series[str]":
    return pd.Series(pd.Categorical(column.astype("str").where(~rows, other)))


def account(cells: Cells, *, required: tuple[str, ...] = tuple(ACCOUNT)) -> dict[str, Any]:
    return {name: cells.code(name, required=name in required) for name in ACCOUNT}


def trading_account(cells: Cells, *, required: tuple[str, ...]) -> dict[str, Any]:
    """Read the account of a position or a trade. A proprietary row with no client code gets `OWN_ACCOUNT`."""
    is_own = cells.says("account_type", *PROPRIETARY) if "account_type" in cells else np.zeros(0, dtype=bool)
    if not (is_own.any() and (is_own := is_own & cells.blank("client")).any()):
        return account(cells, required=required)
    columns = account(cells, required=tuple(name for name in required if name != "client"))
    if "client" in required:
        cells.reject(cells.blank("client") & ~is_own, "client", "bad-value", "is blank", "Fill it in.")
    return columns | {"client": replaced(columns["client"], is_own, OWN_ACCOUNT)}


def _named_series(cells: Cells) -> dict[str, Any]:
    """Split contract names into a series' four columns. An ambiguous name becomes the symbol, expiring `UNDECIDED`."""
    series_of = {"": NamedSeries("", "", 0, "")}

    def remember(text: str) -> str:
        name = tidy(text).upper()
        series, *rivals = readings_of(name)
        is_certain = series.has_day and not rivals
        series_of[name] = series if is_certain else replace(series, symbol=name, expiry=UNDECIDED)
        return name

    names = cells.text("contract", remember, required=True)
    named, codes = [series_of[name] for name in names.cat.categories], names.cat.codes.to_numpy()

    def spread(texts: list[str]) -> "pd.Series[str]":
        return pd.Series(pd.Categorical(pd.array(texts, dtype="str")).take(codes))

    return {
        "symbol": spread([series.symbol for series in named]),
        "expiry": spread([series.expiry for series in named]),
        "strike": np.array([series.strike for series in named], dtype=np.int64)[codes],
        "option_type": spread([series.option_type for series in named]),
    }


def series(cells: Cells, *, expiry_required: bool = True) -> dict[str, Any]:
    """Read the series from its four columns, or from one column of contract names."""
    if "contract" in cells and not all(name in cells for name in SERIES):
        return _named_series(cells)
    columns: dict[str, Any] = {
        "symbol": cells.name("symbol"),
        "expiry": cells.day("expiry", required=expiry_required),
        "strike": cells.number("strike", 4, blank=Blank.UNKNOWN, words=FUTURE_WORDS),
        "option_type": cells.choice("option_type", OPTION_WORDS, required=False),
    }
    is_option, has_strike = flags(columns["option_type"] != ""), columns["strike"] != 0
    cells.reject(is_option & ~has_strike, "strike", "bad-value", "is no strike for an option", "Give the strike.")
    cause, fix = "is no option type, but the row has a strike", "Write CE or PE, or leave a future's strike blank."
    cells.reject(has_strike & ~is_option, "option_type", "bad-value", cause, fix)
    return columns


def contract(cells: Cells) -> dict[str, Any]:
    columns = series(cells) | {"instrument": cells.choice("instrument", INSTRUMENTS), "exchange": exchange(cells)}
    is_option = flags(columns["option_type"] != "")
    if "instrument" in cells.constants:
        columns["instrument"] = _by_kind(columns["instrument"], is_option)
    cause, fix = "does not fit the row's strike and option type", "An option has both, and a future neither."
    cells.reject(flags(columns["instrument"].isin(FUTURES)) == is_option, "instrument", "bad-value", cause, fix)
    return columns


def _by_kind(instrument: "pd.Series[str]", is_option: Any) -> "pd.Series[str]":
    """Return each row's instrument when one was given for the whole file, where it covers futures and options alike."""
    given = instrument.cat.categories[0] if len(instrument) else ""
    future = {"OPTSTK": "FUTSTK", "OPTIDX": "FUTIDX"}.get(given, given if given in FUTURES else "FUTCOM")
    option = {"FUTSTK": "OPTSTK", "FUTIDX": "OPTIDX"}.get(given, given)
    return pd.Series(pd.Categorical([future, option]).take(is_option.astype(np.int8)))
