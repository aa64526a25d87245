"""Accounts, series and instruments, and their names."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from clearing_desk.basics.arrays import frame_of
from clearing_desk.basics.formatting import Day, day_text, plain
from clearing_desk.basics.parsing import LONGEST_VALUE, BadValue, parse_day, parse_name, parse_scaled, tidy

ACCOUNT = ["clearing_member", "trading_member", "client"]

TRADING_MEMBER_KEY = ["clearing_member", "trading_member"]
EXPIRY = ["symbol", "expiry"]
SERIES = [*EXPIRY, "strike", "option_type"]
"""The columns that name a series. A future has strike 0 and an empty option type."""
EXPIRY_KEY = [*EXPIRY, "market"]
CONTRACT_KEY = [*SERIES, "market"]
"""What identifies a contract. MCX's and NSE's silver futures of one expiry are two contracts."""
CONTRACT = [*CONTRACT_KEY, "instrument", "exchange"]
"""A contract's columns. `exchange` is the one that the contract's rows name, and may be blank."""

INSTRUMENTS = {name: name for name in ("FUTSTK", "OPTSTK", "FUTIDX", "OPTIDX", "FUTCOM", "OPTFUT", "OPTCOM", "OPTBLN")}
INSTRUMENTS |= {
    "STF": "FUTSTK", "STO": "OPTSTK", "IDF": "FUTIDX", "IDO": "OPTIDX", "COF": "FUTCOM", "FUO": "OPTFUT",
    "COO": "OPTCOM", "FUTBLN": "FUTCOM",
}  # fmt: skip
NOT_COVERED = ("CDF", "CDO", "FUTCUR", "OPTCUR", "IRF", "IRT", "IRO", "FUTIRC", "FUTIRT", "FUTIRD", "OPTIRC")
"""Currency derivatives, and the interest-rate ones that trade in their segment."""
FUTURES = ["FUTSTK", "FUTIDX", "FUTCOM"]
BSE_INDICES = ("SENSEX", "BANKEX")
INDICES = ("NIFTY", "BANKNIFTY", "FINNIFTY", "MIDCPNIFTY", "NIFTYNXT50", *BSE_INDICES)
OPTION_TYPES = {"CE": "CE", "CALL": "CE", "C": "CE", "PE": "PE", "PUT": "PE", "P": "PE"}
OPTION_TYPES |= dict.fromkeys(["", "-", "FF", "XX", "FUT"], "")

_DATE = r"\d\d[A-Z]{3}(?:20)?\d\d"
# A symbol may end in a digit (GUARGUM5), so the name is anchored at its right end.
_NCDEX_NAME = re.compile(rf"(.+)({_DATE})(CE|PE)([\d.]+)(?:[FS](?:[A-Z]{{3}}(?:20)?\d\d)?)?")
_FUTURE_NAME = re.compile(rf"(.+?)({_DATE})(?:FUT)?")
_SPACED_OPTION = re.compile(r"(\S+) (.+) (?:([\d.,]+) ?(CE|PE|CALL|PUT)|(CE|PE|CALL|PUT) ([\d.,]+))")
_SPACED_FUTURE = re.compile(r"(\S+) (.+?)(?: FUT(?:URE)?)?")


Goods = tuple[str, str]
"""A symbol and its market."""


class ExpiryKey(NamedTuple):
    """One market's contracts of a symbol and expiry."""

    symbol: str
    expiry: Day
    market: str

    @staticmethod
    def of(row: Mapping[str, Any]) -> "ExpiryKey":
        return ExpiryKey(row["symbol"], row["expiry"], row["market"])


def stand_in_contracts(symbols: "pd.Series[str]") -> pd.DataFrame:
    """Return contracts that represent whole symbols, for a book that adds up each symbol's positions."""
    return frame_of(symbol=symbols).assign(expiry="", strike=0, option_type="", market="", instrument="", exchange="")


def _split_name(text: str) -> tuple[str, str, str, str] | None:
    """Return the symbol, day, strike and option type, as they are written."""
    if option := _SPACED_OPTION.fullmatch(text):
        return option[1], option[2], option[3] or option[6], option[4] or option[5]
    if " " not in text and (option := _NCDEX_NAME.fullmatch(text)):
        return option[1], option[2], option[4], option[3]
    future = (_SPACED_FUTURE if " " in text else _FUTURE_NAME).fullmatch(text)
    return (future[1], future[2], "0", "") if future else None


def parse_contract(name: str) -> dict[str, Any]:
    """Return the series in a name that can be read only one way. `trading_symbol.py` reads the other names.

    Examples are `GUARGUM510OCT2018CE9000FOCT2018`, `CHANA 10-Dec-2018 4500 CE` and `CHANA 20-Dec-2018 future`.
    """
    words = tidy(name).upper().split() if len(tidy(name)) <= LONGEST_VALUE else []
    parts = _split_name(" ".join(words[1:] if len(words) > 2 and words[0] in INSTRUMENTS else words))
    if parts:
        symbol, day, strike, option_type = parts
        with suppress(BadValue):
            series = parse_name(symbol), parse_day(day), parse_scaled(strike, 4), OPTION_TYPES[option_type]
            if series[2] or not option_type:
                return dict(zip(SERIES, series, strict=True))
    raise BadValue("is not a contract's name", "Write it as CHANA10DEC2018CE4500FDEC2018 or CHANA 10-Dec-2018 4500 CE.")


def series_text(row: Mapping[str, Any]) -> str:
    kind = f"{plain(row['strike'])} {row['option_type']}" if row["option_type"] else "future"
    return f"{row['symbol']} {day_text(row['expiry'])} {kind}"


def account_text(row: Mapping[str, Any]) -> str:
    members = "/".join(row[name] for name in TRADING_MEMBER_KEY if row[name])
    return f"{row['client']} ({members})" if row["client"] and members else row["client"] or members
