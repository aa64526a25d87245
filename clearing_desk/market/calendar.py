"""The days on which each market trades and settles. The officer's own days override the shipped lists."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache

from clearing_desk.basics.formatting import Day
from clearing_desk.basics.problem import Problem, warning
from clearing_desk.basics.resources import shipped_data

EVERY = ""
"""The exchange or kind of day, in the officer's own rows, that means all of them."""


class DayKind(StrEnum):
    EQUITY = "equity"
    COMMODITY = "commodity"
    SETTLEMENT = "settlement"


@dataclass(frozen=True, order=True)
class CalendarName:
    exchange: str
    kind: DayKind

    def __str__(self) -> str:
        return f"{self.exchange} {self.kind}".strip()


def equity_trading(exchange: str = "") -> CalendarName:
    return CalendarName(exchange or "NSE", DayKind.EQUITY)


def commodity_trading(exchange: str) -> CalendarName:
    return CalendarName(exchange, DayKind.COMMODITY)


def settlement(exchange: str) -> CalendarName:
    return CalendarName(exchange, DayKind.SETTLEMENT)


NSE_EQUITY = equity_trading("NSE")
USUAL_CALENDARS = (
    NSE_EQUITY,
    commodity_trading("NSE"),
    settlement("NSE"),
    equity_trading("BSE"),
    settlement("BSE"),
    commodity_trading("MCX"),
    settlement("MCX"),
    commodity_trading("NCDEX"),
    settlement("NCDEX"),
)
KIND_WORDS = {kind.upper(): str(kind) for kind in DayKind} | {
    "EQUITY TRADING": str(DayKind.EQUITY),
    "COMMODITY TRADING": str(DayKind.COMMODITY),
    "CLEARING": str(DayKind.SETTLEMENT),
}
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def plus_days(day: Day, days: int) -> Day:
    return (datetime.date.fromisoformat(day) + datetime.timedelta(days)).isoformat()


def days_between(start: Day, end: Day) -> int:
    return (datetime.date.fromisoformat(end) - datetime.date.fromisoformat(start)).days


def days_inside(start: Day, end: Day) -> list[Day]:
    """Return the days after `start` and before `end`."""
    return [plus_days(start, days) for days in range(1, days_between(start, end))]


def is_weekend(day: Day) -> bool:
    return datetime.date.fromisoformat(day).weekday() >= 5


@dataclass(frozen=True)
class SpecialDay:
    """A holiday, or a session on a day that would otherwise be shut."""

    is_open: bool
    name: str
    source: str
    own: bool = False


@dataclass(frozen=True)
class YearList:
    source: str
    unconfirmed: bool
    days: dict[Day, SpecialDay]


@cache
def shipped_lists() -> dict[tuple[CalendarName, str], YearList]:
    """Return the shipped holiday lists, by calendar and year."""
    lists = {}
    for stated in shipped_data("calendars")["list"]:
        source = stated["source"]
        days = {day: SpecialDay(False, name, source) for day, name in stated["holidays"].items()}
        days |= {day: SpecialDay(True, name, source) for day, name in stated.get("sessions", {}).items()}
        for exchange, kind in map(str.split, stated["calendars"]):
            calendar = CalendarName(exchange, DayKind(kind))
            lists[calendar, stated["year"]] = YearList(source, stated.get("unconfirmed", False), days)
    return lists


def has_evening_sessions(calendar: CalendarName) -> bool:
    return calendar.kind is DayKind.COMMODITY and calendar.exchange in shipped_data("calendars")["evening_sessions"]


def _scopes(calendar: CalendarName) -> list[tuple[str, str]]:
    """Return the exchanges and kinds under which an officer's row applies to this calendar, the most exact first."""
    return [(exchange, kind) for exchange in (calendar.exchange, EVERY) for kind in (calendar.kind, EVERY)]


@dataclass(frozen=True)
class Calendars:
    """All of a desk's calendars. Each method takes the name of the calendar to use."""

    own_days: dict[tuple[str, str, Day], SpecialDay] = field(default_factory=dict)
    """The officer's own days, by exchange, kind and day."""
    own_years: frozenset[tuple[str, str, str]] = frozenset()
    """The exchanges, kinds and years for which the officer has given a whole list."""

    def has_own_list(self, calendar: CalendarName, year: str) -> bool:
        return any((exchange, kind, year) in self.own_years for exchange, kind in _scopes(calendar))

    def has_list(self, calendar: CalendarName, year: str) -> bool:
        return self.has_own_list(calendar, year) or (calendar, year) in shipped_lists()

    def is_unknown(self, calendar: CalendarName, year: str) -> bool:
        """Return whether the year has no list for any of the exchange's calendars, and no shipped NSE equity list."""
        siblings = (CalendarName(calendar.exchange, kind) for kind in DayKind)
        return (NSE_EQUITY, year) not in shipped_lists() and not any(self.has_list(name, year) for name in siblings)

    def special_day(self, calendar: CalendarName, day: Day) -> SpecialDay | None:
        """Return the holiday or special session on this day, or None for an ordinary weekday or weekend."""
        if calendar.kind is DayKind.SETTLEMENT and is_weekend(day):
            # A special session settles on the next working day, unless the officer names this very calendar.
            scopes = [scope for scope in _scopes(calendar) if scope[1] != EVERY]
            return self._own_day(scopes, day)
        own = self._own_day(_scopes(calendar), day)
        return own or _shipped_day(calendar, day) or self._equity_holiday(calendar, day)

    def year_of(self, calendar: CalendarName, year: str) -> dict[Day, SpecialDay]:
        """Return the year's special days, in order."""
        days = days_inside(f"{int(year) - 1}-12-31", f"{int(year) + 1}-01-01")
        return {day: special for day in days if (special := self.special_day(calendar, day))}

    def _own_day(self, scopes: Iterable[tuple[str, str]], day: Day) -> SpecialDay | None:
        stated = (self.own_days.get((exchange, kind, day)) for exchange, kind in scopes)
        return next(filter(None, stated), None)

    def _equity_holiday(self, calendar: CalendarName, day: Day) -> SpecialDay | None:
        """Return an equity holiday that shuts this calendar too.

        Nothing settles on an exchange's equity holiday, and NSE's holidays are used where a list is missing.
        """
        year = day[:4]
        if calendar == NSE_EQUITY:
            return None
        holiday = None
        if calendar.kind is DayKind.SETTLEMENT:
            holiday = self._own_day(_scopes(equity_trading(calendar.exchange)), day)
        if not holiday and not self.has_list(calendar, year):
            is_shipped = (NSE_EQUITY, year) in shipped_lists()
            holiday = _shipped_day(NSE_EQUITY, day) if is_shipped else self.special_day(NSE_EQUITY, day)
        if not holiday or holiday.is_open:
            return None
        return SpecialDay(False, holiday.name, "an equity holiday, and so taken as shut")

    def is_open(self, calendar: CalendarName, day: Day) -> bool:
        special = self.special_day(calendar, day)
        return special.is_open if special else not is_weekend(day)

    def shift(self, calendar: CalendarName, day: Day, open_days: int) -> Day:
        """Return the day that many open days later, or earlier if the count is negative."""
        step = 1 if open_days > 0 else -1
        for _ in range(abs(open_days)):
            day = plus_days(day, step)
            while not self.is_open(calendar, day):
                day = plus_days(day, step)
        return day

    def days_left(self, calendar: CalendarName, day: Day, expiry: Day, most: int) -> int:
        """Return how many open days `expiry` lies after `day`, counting no further than `most`."""
        return next((left for left in range(most) if self.shift(calendar, day, left) >= expiry), most)

    def expiry_in(self, calendar: CalendarName, month: str, day_of_month: int) -> Day:
        """Return the expiry by NCDEX's rule: that day of the month, or the trading day before it."""
        return self.shift(calendar, plus_days(f"{month}-{day_of_month:02}", 1), -1)

    def warnings(self, calendar: CalendarName, *days: Day) -> list[Problem]:
        """Return a warning for each year among these days in which the calendar is unknown."""
        return [
            warning(
                "calendar",
                f"There is no list of {calendar} holidays for {year}, so days counted in that year are unconfirmed.",
                "Give the exchange's list for the year, as a file or typed (load-holidays).",
            )
            for year in sorted({day[:4] for day in days if day})
            if self.is_unknown(calendar, year)
        ]


def _shipped_day(calendar: CalendarName, day: Day) -> SpecialDay | None:
    year_list = shipped_lists().get((calendar, day[:4]))
    return year_list.days.get(day) if year_list else None
