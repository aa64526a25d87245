"""A contract's name as exchanges, front ends and people write it, and every way in which it can be read."""

import datetime
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Any

from clearing_desk.basics.formatting import MONTHS, Day, plain
from clearing_desk.basics.parsing import LONGEST_VALUE, BadValue, parse_day, parse_name, tidy
from clearing_desk.market.contract import INSTRUMENTS, OPTION_TYPES, parse_contract
from clearing_desk.market.money import PRICE_SCALE

UNDECIDED = "9999-12-31"
"""The expiry of a row whose `symbol` still holds its whole trading symbol, until the file is loaded."""
NAMES_KEPT = 1 << 16
"""How many parsed names are cached. Each is read with its file and again on its date. NSE lists about 41,000."""

_MONTH = "|".join(MONTHS).upper()
_WEEKLY_MONTHS = "123456789OND"
_STRIKE = r"(?P<strike>(?:[1-9]\d{0,6}|0(?=\.))(?:\.\d{1,4})?)"
_OPTION = rf"{_STRIKE}(?P<type>CE|PE)"
_DAY_AND_MONTH = rf"(?P<day>\d\d)(?P<month>{_MONTH})"
_YEARS = (r"(?P<year>\d\d)", r"20(?P<year>\d\d)")
_ENDINGS = [
    re.compile(expiring)
    for expiring in (
        rf"(?P<year>\d\d)(?P<month>{_MONTH})(?:FUT|{_OPTION})",
        rf"(?P<year>\d\d)(?P<month>[{_WEEKLY_MONTHS}])(?P<day>\d\d){_OPTION}",
        *(rf"{_DAY_AND_MONTH}{year}(?:F|{_OPTION})" for year in _YEARS),
        *(rf"{_DAY_AND_MONTH}{year}(?P<type>CE?|PE?){_STRIKE}" for year in _YEARS),
    )
]
"""What follows the symbol: the monthly form, the weekly form, and front ends' forms with the day."""
_START_OF_ENDING = re.compile(rf"(?<=.)(?=\d\d(?:{_MONTH}|[{_WEEKLY_MONTHS}][0-3]\d\d))")
_NAMED_FUTURE = re.compile(rf"(?:CE|PE)[\d.]+F({_MONTH})(?:20)?(\d\d)$")
_EXCHANGE_PREFIX = re.compile(r"^(?:NSE|NFO|BSE|BFO|MCX|NCDEX|CDS|BCD):")


@dataclass(frozen=True)
class NamedSeries:
    """One reading of a name. The monthly form gives no day, so its `expiry` is a month: `2025-03`."""

    symbol: str
    expiry: Day
    strike: int
    option_type: str

    @property
    def has_day(self) -> bool:
        return len(self.expiry) > len("2025-03")


def _in_capitals(name: str) -> str:
    return _EXCHANGE_PREFIX.sub("", tidy(name).upper()) if len(name) <= LONGEST_VALUE else ""


@lru_cache(NAMES_KEPT)
def _expiry(year: str, month: str, day: str | None) -> Day:
    if day is None:
        return parse_day(f"01-{month}-{year}")[:7]
    number = _WEEKLY_MONTHS.index(month) + 1 if len(month) == 1 else MONTHS.index(month.title()) + 1
    return datetime.date(2000 + int(year), number, int(day)).isoformat()


_symbol = lru_cache(NAMES_KEPT)(parse_name)


def _splits(text: str) -> Iterator[NamedSeries]:
    """Yield each way to split a name into symbol and series. A symbol may end in a digit (GUARSEED10, NIFTYNXT50)."""
    for digit in _START_OF_ENDING.finditer(text):
        symbol = text[: digit.start()]
        for expiring in _ENDINGS:
            if (parts := expiring.fullmatch(text, digit.start())) and re.search("[A-Z]", symbol):
                with suppress(ValueError):
                    expiry = _expiry(parts["year"], parts["month"], parts.groupdict().get("day"))
                    strike = int(Decimal(parts["strike"] or 0) * PRICE_SCALE)
                    yield NamedSeries(_symbol(symbol), expiry, strike, OPTION_TYPES[parts["type"] or ""])


@lru_cache(NAMES_KEPT)
def readings_of(name: str) -> tuple[NamedSeries, ...]:
    """Return one or more readings. `NIFTY25FEB22500CE` is February 2025 at 22,500, and also 25-Feb-2022 at 500."""
    text = _in_capitals(name)
    with suppress(BadValue):
        return (NamedSeries(**parse_contract(text)),)
    words = text.split()
    joined = "".join(words[1:] if len(words) > 1 and words[0] in INSTRUMENTS else words)
    if readings := tuple(dict.fromkeys(_splits(joined))):
        return readings
    fix = "Write it as RELIANCE25MARFUT, IOC25MAR120PE or CHANA 10-Dec-2018 4500 CE."
    raise BadValue("is not a contract's name", fix)


def monthly_symbol(series: Mapping[str, Any]) -> str:
    """Return a series' name in the monthly form, which has no day: `RELIANCE25MARFUT` or `IOC25MAR117.5PE`."""
    month = MONTHS[int(series["expiry"][5:7]) - 1].upper()
    kind = f"{plain(series['strike'])}{series['option_type']}" if series["option_type"] else "FUT"
    return f"{series['symbol']}{series['expiry'][2:4]}{month}{kind}"


def named_future(name: str) -> str:
    """Return the future's month in a name such as `GUARSEED1026JUL24CE5000FAUG24`, as `2024-08`, or blank if none."""
    future = _NAMED_FUTURE.search(_in_capitals(name))
    return _expiry(future[2], future[1], None) if future else ""
