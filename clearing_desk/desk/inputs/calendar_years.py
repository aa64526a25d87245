"""Which years each calendar has a list for, and notice of those that will soon be needed."""

from dataclasses import dataclass, replace
from enum import StrEnum

from clearing_desk.basics.problem import Problem, warning
from clearing_desk.basics.spelling import Day, listed
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs.books import has_positions
from clearing_desk.desk.inputs.calendars import desk_calendars
from clearing_desk.desk.inputs.standing_sets import is_confirmed
from clearing_desk.desk.inputs.terms import book_terms
from clearing_desk.market.calendar import (
    NSE_EQUITY,
    USUAL_CALENDARS,
    CalendarName,
    SpecialDay,
    plus_days,
    settlement,
    shipped_lists,
)
from clearing_desk.market.product import Product

NOTICE_DAYS = 21
"""The exchanges publish next year's lists in the first half of December."""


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


def as_it_stands(evening: Evening) -> Evening:
    """A signed date keeps the standing data that it was signed with, but the officer edits today's."""
    return replace(evening, as_of=0)


def working_day(evening: Evening) -> Day:
    return evening.date or evening.session.clock().date().isoformat()


def calendar_year(evening: Evening, calendar: CalendarName, year: str) -> CalendarYear:
    calendars = desk_calendars(evening)
    shipped = shipped_lists().get((calendar, year))
    if calendars.has_own_list(calendar, year):
        status = YearStatus.OWN
    elif not shipped:
        status = YearStatus.MISSING
    elif shipped.unconfirmed and not is_confirmed(evening, "calendars"):
        status = YearStatus.UNCONFIRMED
    else:
        status = YearStatus.SHIPPED
    return CalendarYear(calendar, year, status, shipped.source if shipped else "", calendars.year_of(calendar, year))


def calendars_in_use(evening: Evening) -> list[CalendarName]:
    """Those of the products held, or NSE's where nothing is."""
    with evening.aside():
        families = book_terms(evening).families if has_positions(evening) else []
    products = [product for product in families if isinstance(product, Product)]
    used = {name for product in products for name in (product.trading_calendar, product.settlement_calendar)}
    return sorted(name for name in used if name.exchange) or [NSE_EQUITY, settlement("NSE")]


def every_calendar(evening: Evening) -> list[CalendarName]:
    return list(dict.fromkeys([*USUAL_CALENDARS, *calendars_in_use(evening)]))


def missing_lists(evening: Evening) -> list[CalendarYear]:
    """For this year, and for the next once it is near. No list is asked for of a year before the last that ships."""
    day = working_day(evening)
    last_shipped = max(year for _, year in shipped_lists())
    years = sorted({year for year in (day[:4], plus_days(day, NOTICE_DAYS)[:4]) if year >= last_shipped})
    current = as_it_stands(evening)
    return [
        calendar_year(current, name, year)
        for year in years
        for name in calendars_in_use(evening)
        if not desk_calendars(current).has_list(name, year)
    ]


def calendar_notices(evening: Evening) -> list[Problem]:
    """Reminders, one for each year. No figure rests on them, so they are not doubts."""
    by_year: dict[str, list[str]] = {}
    for missing in missing_lists(evening):
        by_year.setdefault(missing.year, []).append(str(missing.calendar))
    return [
        warning(
            "calendar",
            f"The holidays of {year} are not known for {listed(names)}.",
            "Give each exchange's list, as a file or typed (load-holidays).",
        )
        for year, names in by_year.items()
    ]
