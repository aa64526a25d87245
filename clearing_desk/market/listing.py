"""The contracts known to exist on a date, which decide what a trading symbol means."""

from dataclasses import replace

import pandas as pd

from clearing_desk.basics.formatting import Day, day_text
from clearing_desk.basics.parsing import BadValue
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.contract import INDICES, SERIES, series_text
from clearing_desk.market.trading_symbol import NamedSeries, readings_of

DAYS_SINCE_EXPIRY = 10
"""A contract can settle a little after the expiry that names it."""
YEARS_AHEAD = 1
YEARS_AHEAD_OF_AN_INDEX = 5
HIGHEST_STRIKE = 999_999 * 10_000


class Listing:
    """The known contracts. `listed` is the exchange's own list, with every expiry; `others` were met anywhere else."""

    def __init__(self, date: Day, listed: pd.DataFrame, others: pd.DataFrame, exchange: str = "") -> None:
        self.date = date
        self._exchange = exchange
        self._listed, self._others = listed, others
        self._by_exchange: dict[str, Listing] = {}
        known = pd.concat([listed[SERIES], others[SERIES]], ignore_index=True)
        self._series = set(zip(*(known[name].tolist() for name in SERIES), strict=True))
        self._listed_symbols = set(listed["symbol"].unique())
        self._expiries: dict[tuple[str, str, bool], set[Day]] = {}
        for symbol, expiry, _, option_type in self._series:
            self._expiries.setdefault((symbol, expiry[:7], bool(option_type)), set()).add(expiry)

    def at(self, exchange: str) -> "Listing":
        """Return what one exchange lists, since NSE's and BSE's monthly contracts end on different days.

        A stock's contract that names no exchange is never taken as BSE's. Only one exchange lists an index.
        """

        def own(contracts: pd.DataFrame) -> pd.DataFrame:
            is_own = contracts["exchange"].isin([exchange] if exchange == "BSE" else [exchange, ""])
            return contracts[is_own | contracts["symbol"].isin(INDICES)]

        if exchange and exchange not in self._by_exchange:
            self._by_exchange[exchange] = Listing(self.date, own(self._listed), own(self._others), exchange)
        return self._by_exchange.get(exchange, self)

    def _monthly_expiry(self, series: NamedSeries) -> Day:
        """Return a monthly contract's expiry day, or blank where it is not certain.

        Only an index has weekly options, and its monthly options expire with its future.
        """
        futures = self._expiries.get((series.symbol, series.expiry, False), set())
        options = self._expiries.get((series.symbol, series.expiry, True), set())
        if not series.option_type:
            days = futures
        elif series.symbol not in INDICES:
            days = options if len(options) == 1 else options & futures
        elif futures:
            days = futures
        elif series.symbol in self._listed_symbols:
            days = set(sorted(options)[-1:])
        else:
            days = {day for day in options if plus_days(day, 7)[:7] != series.expiry}
        return next(iter(days)) if len(days) == 1 else ""

    def _with_day(self, series: NamedSeries) -> NamedSeries:
        return series if series.has_day else replace(series, expiry=self._monthly_expiry(series) or series.expiry)

    def _could_trade(self, series: NamedSeries) -> bool:
        years = YEARS_AHEAD_OF_AN_INDEX if series.symbol in INDICES else YEARS_AHEAD
        first, last = plus_days(self.date, -DAYS_SINCE_EXPIRY), plus_days(self.date, 366 * years + 31)
        return first[: len(series.expiry)] <= series.expiry <= last and series.strike <= HIGHEST_STRIKE

    def _months_away(self, series: NamedSeries) -> int:
        return abs((int(series.expiry[:4]) - int(self.date[:4])) * 12 + int(series.expiry[5:7]) - int(self.date[5:7]))

    def _likeliest(self, readings: list[NamedSeries]) -> list[NamedSeries]:
        if known := [series for series in readings if tuple(vars(series).values()) in self._series]:
            return known
        if not self.date:
            return readings
        # Where none could trade, the nearest is used, so that the refusal speaks of the contract that was meant.
        return [series for series in readings if self._could_trade(series)] or [min(readings, key=self._months_away)]

    def series_named(self, name: str) -> NamedSeries:
        """Return the one series, with its day, that the name can mean. Raise `BadValue` if there is not exactly one."""
        series, *rivals = self._likeliest(list(dict.fromkeys(map(self._with_day, readings_of(name)))))
        whose = f"{self._exchange}'s" if self._exchange else "the"
        bhavcopy = f"{whose} bhavcopy of {day_text(self.date)}" if self.date else f"{whose} bhavcopy"
        fix = f"Load {bhavcopy} with it, or write the contract as CHANA 10-Dec-2018 4500 CE."
        if rivals:
            raise BadValue(f"could be {_spelled(series)} or {_spelled(rivals[0])}", fix, "ambiguous-value")
        if series.has_day:
            return series
        if series.expiry < self.date[:7]:
            raise BadValue(f"is {_spelled(series)}, which has expired", "Correct the name or the date.", "expired")
        if series.symbol in self._listed_symbols:
            raise BadValue(f"is {_spelled(series)}, which {bhavcopy} does not list", "Check the name.", "not-found")
        raise BadValue("does not say on which day it expires, and nothing loaded shows it", fix, "ambiguous-value")


def _spelled(series: NamedSeries) -> str:
    if series.has_day:
        return series_text(vars(series))
    return series_text(vars(series) | {"expiry": f"{series.expiry}-01"}).replace(" 01-", " ", 1)
