"""The calendars of the products held, and the years for which they have no list."""

from clearing_desk.basics.formatting import listed
from clearing_desk.basics.problem import Problem, warning
from clearing_desk.basics.table import Table
from clearing_desk.desk.book.books import has_positions
from clearing_desk.desk.book.terms import book_terms
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.masters import calendars
from clearing_desk.desk.masters.calendars import CalendarYear, YearStatus
from clearing_desk.desk.masters.tables import calendar_columns, special_days
from clearing_desk.market.calendar import (
    NSE_EQUITY,
    USUAL_CALENDARS,
    CalendarName,
    plus_days,
    settlement,
    shipped_lists,
)
from clearing_desk.market.product import Product

NOTICE_DAYS = 21
"""How early next year's lists are asked for. The exchanges publish them in the first half of December."""


def calendars_in_use(today: BusinessDate) -> list[CalendarName]:
    """Return the calendars of the products held, or NSE's if nothing is held."""
    with today.untracked():
        families = book_terms(today).families if has_positions(today) else []
    products = [product for product in families if isinstance(product, Product)]
    used = {name for product in products for name in (product.trading_calendar, product.settlement_calendar)}
    return sorted(name for name in used if name.exchange) or [NSE_EQUITY, settlement("NSE")]


def every_calendar(today: BusinessDate) -> list[CalendarName]:
    return list(dict.fromkeys([*USUAL_CALENDARS, *calendars_in_use(today)]))


def missing_lists(today: BusinessDate) -> list[CalendarYear]:
    """Return the lists missing for this year, and for the next once it is near, from the last shipped year on."""
    day = calendars.working_day(today)
    last_shipped = max(year for _, year in shipped_lists())
    years = sorted({year for year in (day[:4], plus_days(day, NOTICE_DAYS)[:4]) if year >= last_shipped})
    current = calendars.with_current_masters(today)
    return [
        calendars.calendar_year(current, name, year)
        for year in years
        for name in calendars_in_use(today)
        if not calendars.desk_calendars(current).has_list(name, year)
    ]


def calendar_notices(today: BusinessDate) -> list[Problem]:
    """Return a reminder for each year with a missing list. No figure rests on them, so no table carries them."""
    by_year: dict[str, list[str]] = {}
    for missing in missing_lists(today):
        by_year.setdefault(missing.year, []).append(str(missing.calendar))
    fix = "Give each exchange's list, as a file or typed (load-holidays)."
    return [
        warning("calendar", f"The holidays of {year} are not known for {listed(names)}.", fix)
        for year, names in by_year.items()
    ]


def _years_in_view(today: BusinessDate) -> list[CalendarYear]:
    this_year = int(calendars.working_day(today)[:4])
    years = (str(this_year), str(this_year + 1))
    return [calendars.calendar_year(today, name, year) for year in years for name in every_calendar(today)]


@table("calendar")
def calendar(today: BusinessDate) -> Table:
    """holiday or special session of each calendar, in the date's year and the next"""
    return special_days(_years_in_view(today))


@table("calendar-years")
def calendar_years(today: BusinessDate) -> Table:
    """calendar, for the date's year and the next, with whether it has a list"""
    rows = []
    for year in _years_in_view(today):
        row = calendar_columns(year) | {"year": year.year, "status": str(year.status), "source": year.source}
        sessions = sum(special.is_open for special in year.days.values())
        counts = {"holidays": len(year.days) - sessions, "sessions": sessions}
        rows.append(row | (dict.fromkeys(counts) if year.status is YearStatus.MISSING else counts))
    return Table.from_rows(rows, ["year", "exchange", "kind", "status", "holidays", "sessions", "source"])
