"""A desk's calendars: which years have a list, and counting days on them."""

from dataclasses import dataclass, replace
from enum import StrEnum

from clearing_desk.basics.formatting import Day, day_text
from clearing_desk.basics.problem import Remedy, warning
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.masters.confirmations import is_confirmed
from clearing_desk.market.calendar import (
    NSE_EQUITY,
    CalendarName,
    Calendars,
    SpecialDay,
    days_inside,
    has_evening_sessions,
    is_weekend,
    plus_days,
    shipped_lists,
)

OWN_SOURCE = "your own entry"


@cached_per_date
def desk_calendars(today: BusinessDate) -> Calendars:
    """Return the desk's calendars, for a rule that counts days. Unlike the functions below, it raises no warning."""
    days = {
        (row["exchange"], row["kind"], row["day"]): SpecialDay(bool(row["is_open"]), row["name"], OWN_SOURCE, own=True)
        for row in today.rows("calendar_days")
    }
    years = frozenset((row["exchange"], row["kind"], row["year"]) for row in today.rows("calendar_years"))
    return Calendars(days, years)


@dataclass(frozen=True)
class DueDate:
    day: Day
    confirmed: bool
    """Whether the calendar has a list for each year that was counted through."""

    @property
    def mark(self) -> str:
        """The note shown beside the date in a table or on a statement."""
        return "" if self.confirmed else "unconfirmed"


def shifted(today: BusinessDate, calendar: CalendarName, open_days: int, start: Day = "") -> Day:
    """Return the day that many open days after `start`, or after the business date. Warn of an unknown year."""
    calendars = desk_calendars(today)
    start = start or today.date
    day = calendars.shift(calendar, start, open_days)
    if open_days:
        today.warn(calendars.warnings(calendar, plus_days(start, 1 if open_days > 0 else -1), day))
    return day


def due_date(today: BusinessDate, calendar: CalendarName, open_days: int = 1, start: Day = "") -> DueDate:
    day = shifted(today, calendar, open_days, start)
    first_counted = min(plus_days(start or today.date, 1), day)
    calendars = desk_calendars(today)
    return DueDate(day, all(calendars.has_list(calendar, counted[:4]) for counted in (first_counted, day)))


def next_session(today: BusinessDate, calendar: CalendarName) -> Day:
    return shifted(today, calendar, 1)


def sessions_left(today: BusinessDate, calendar: CalendarName, expiry: Day, most: int) -> int:
    """Return the n of E-n, counting no further than `most`. Warn of an unknown year only if the expiry is that near."""
    calendars = desk_calendars(today)
    left = calendars.days_left(calendar, today.date, expiry, most)
    if 0 < left < most:
        today.warn(calendars.warnings(calendar, plus_days(today.date, 1), expiry))
    return left


def previous_session(today: BusinessDate, calendar: CalendarName) -> Day:
    """Return the session before the business date. Warn of any day since then on which the market may have traded."""
    previous = shifted(today, calendar, -1)
    if has_evening_sessions(calendar):
        for day in days_inside(previous, today.date):
            _warn_of_skipped_day(today, calendar, day)
    return previous


def _warn_of_skipped_day(today: BusinessDate, calendar: CalendarName, day: Day) -> None:
    calendars = desk_calendars(today)
    stated = calendars.special_day(calendar, day)
    if stated and stated.own:
        return
    if is_weekend(day):
        reason = "equities had a special session" if calendars.is_open(NSE_EQUITY, day) else ""
    else:
        reason = "" if calendars.has_list(calendar, day[:4]) else f"it is an equity holiday, and {day[:4]} has no list"
    skipped = today.on(day)
    if reason and not (skipped.own_rows("prices") or skipped.own_rows("sources")):
        cause = f"{day_text(day)} was skipped, but {calendar.exchange}'s commodities may have traded: {reason}."
        fix = "Load that day's prices, or add the day as a holiday if there was no session."
        today.warn([warning("calendar", cause, fix, remedy=Remedy.LOAD_FILE)])


class YearStatus(StrEnum):
    OWN = "your list"
    SHIPPED = "shipped"
    UNCONFIRMED = "shipped, unconfirmed"
    MISSING = "no list"


@dataclass(frozen=True)
class CalendarYear:
    calendar: CalendarName
    year: str
    status: YearStatus
    source: str
    days: dict[Day, SpecialDay]


def with_current_masters(today: BusinessDate) -> BusinessDate:
    """Return the date with the current masters, which the officer edits. A signed date otherwise keeps its own."""
    return replace(today, as_of=0)


def working_day(today: BusinessDate) -> Day:
    return today.date or today.desk.clock().date().isoformat()


def calendar_year(today: BusinessDate, calendar: CalendarName, year: str) -> CalendarYear:
    calendars = desk_calendars(today)
    shipped = shipped_lists().get((calendar, year))
    if calendars.has_own_list(calendar, year):
        status = YearStatus.OWN
    elif not shipped:
        status = YearStatus.MISSING
    elif shipped.unconfirmed and not is_confirmed(today, "calendars"):
        status = YearStatus.UNCONFIRMED
    else:
        status = YearStatus.SHIPPED
    return CalendarYear(calendar, year, status, shipped.source if shipped else "", calendars.year_of(calendar, year))
