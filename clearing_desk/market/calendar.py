"""Trading days: the exchange calendar's, less the officer's holidays."""

import datetime
from dataclasses import dataclass
from functools import cache

from clearing_desk.basics.problem import Problem, warning
from clearing_desk.basics.spelling import Day, day_text

FIRST_KNOWN = "2018-01-01"  # before it, XBOM's holidays are not known to match NSE's


@cache
def exchange_holidays() -> frozenset[Day]:
    from exchange_calendars.exchange_calendar_xbom import XBOMExchangeCalendar

    return frozenset(day.date().isoformat() for day in XBOMExchangeCalendar.precomputed_holidays())


def plus_days(day: Day, days: int) -> Day:
    return (datetime.date.fromisoformat(day) + datetime.timedelta(days)).isoformat()


def days_between(start: Day, end: Day) -> int:
    return (datetime.date.fromisoformat(end) - datetime.date.fromisoformat(start)).days


@dataclass(frozen=True)
class Calendar:
    holidays: frozenset[tuple[str, Day]] = frozenset()
    """The officer's own, as exchange and date. One with no exchange closes them all."""

    def is_open(self, day: Day, exchange: str = "") -> bool:
        own = any((name, day) in self.holidays for name in {"", exchange})
        return datetime.date.fromisoformat(day).weekday() < 5 and not own and day not in exchange_holidays()

    def shift(self, day: Day, trading_days: int, exchange: str = "") -> Day:
        step = 1 if trading_days > 0 else -1
        for _ in range(abs(trading_days)):
            day = plus_days(day, step)
            while not self.is_open(day, exchange):
                day = plus_days(day, step)
        return day

    def days_left(self, day: Day, expiry: Day, most: int, exchange: str = "") -> int:
        """How many trading days `expiry` lies after `day`, counting no further than `most`."""
        return next((left for left in range(most) if self.shift(day, left, exchange) >= expiry), most)

    def expiry_in(self, month: str, day_of_month: int, exchange: str = "") -> Day:
        """NCDEX's rule: that day of the month, or the trading day before it."""
        return self.shift(plus_days(f"{month}-{day_of_month:02}", 1), -1, exchange)

    def warnings(self, *days: Day) -> list[Problem]:
        last = max(exchange_holidays())[:4]
        own_years = {day[:4] for _, day in self.holidays}
        unknown = [
            day for day in days if day and not FIRST_KNOWN <= day <= f"{last}-12-31" and day[:4] not in own_years
        ]
        if not unknown:
            return []
        cause = f"{day_text(unknown[0])} lies beyond the known holidays, which run from {FIRST_KNOWN[:4]} to {last}."
        return [warning("calendar", cause, "Only weekends were skipped: add that year's holidays.")]
