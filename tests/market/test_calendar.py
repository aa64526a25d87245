import datetime

import pytest
from exchange_calendars.exchange_calendar_xbom import XBOMExchangeCalendar
from hypothesis import given
from hypothesis import strategies as st

from clearing_desk.market.calendar import (
    NSE_EQUITY,
    USUAL_CALENDARS,
    Calendars,
    SpecialDay,
    commodity_trading,
    days_inside,
    is_weekend,
    settlement,
    shipped_lists,
)

SHIPPED = Calendars()
MCX = commodity_trading("MCX")
NCDEX = commodity_trading("NCDEX")
HOLIDAY = SpecialDay(False, "A holiday", "a test", own=True)
SESSION = SpecialDay(True, "A session", "a test", own=True)


@pytest.mark.parametrize(
    ("month", "expected"),
    [("2018-12", "2018-12-10"), ("2018-11", "2018-11-09"), ("2019-02", "2019-02-08"), ("2019-09", "2019-09-09")],
    ids=["Monday", "Saturday", "Sunday", "Muharram"],
)
def test_ncdex_options_expire_on_the_tenth_or_the_trading_day_before(month, expected):
    """NCDEX/OPTIONS-018/2018."""
    assert SHIPPED.expiry_in(NCDEX, month, 10) == expected


def test_the_shipped_equity_holidays_are_the_librarys_but_for_one_election():
    library = {day.date().isoformat() for day in XBOMExchangeCalendar.precomputed_holidays()}
    weekdays = [day for day in days_inside("2017-12-31", "2027-01-01") if not is_weekend(day)]
    shut = {day for day in weekdays if not SHIPPED.is_open(NSE_EQUITY, day)}
    assert shut - {"2026-01-15"} == library.intersection(weekdays) - {"2026-01-15"}
    assert "2026-01-15" in shut


def test_each_shipped_day_is_of_its_year_and_changes_something():
    for (_, year), listed in shipped_lists().items():
        assert listed.source
        assert all(day[:4] == year and special.is_open == is_weekend(day) for day, special in listed.days.items())


@pytest.mark.parametrize(
    ("calendar", "day", "steps", "expected"),
    [
        (NSE_EQUITY, "2026-02-02", -1, "2026-02-01"),  # the Budget Sunday
        (NSE_EQUITY, "2025-02-03", -1, "2025-02-01"),
        (settlement("NSE"), "2026-01-30", 1, "2026-02-02"),  # on which nothing settled
        (NSE_EQUITY, "2026-03-30", 1, "2026-04-01"),
        (settlement("NSE"), "2026-03-30", 1, "2026-04-02"),
        (settlement("MCX"), "2026-11-23", 1, "2026-11-25"),
        (NSE_EQUITY, "2026-11-25", -1, "2026-11-23"),
        (MCX, "2026-11-25", -1, "2026-11-24"),  # an evening session
        (MCX, "2026-12-28", -1, "2026-12-24"),
        (NCDEX, "2026-11-25", -1, "2026-11-23"),  # no list, so the equity holidays stand in
        (NSE_EQUITY, "2024-01-29", -2, "2024-01-24"),
    ],
)
def test_each_calendar_counts_its_own_days(calendar, day, steps, expected):
    assert SHIPPED.shift(calendar, day, steps) == expected


def test_days_left_stops_counting():
    assert [SHIPPED.days_left(NSE_EQUITY, "2024-01-25", "2024-01-30", most) for most in (5, 1)] == [2, 1]


def test_an_officers_holiday_closes_one_exchange_or_all():
    calendars = Calendars({("MCX", "", "2024-02-06"): HOLIDAY, ("", "", "2024-02-07"): HOLIDAY})
    assert [calendars.shift(name, "2024-02-05", 1) for name in (MCX, NSE_EQUITY)] == ["2024-02-08", "2024-02-06"]
    assert not calendars.is_open(NSE_EQUITY, "2024-02-07")


def test_the_most_exact_entry_wins():
    calendars = Calendars({("", "", "2027-03-22"): HOLIDAY, ("MCX", "commodity", "2027-03-22"): SESSION})
    assert [name for name in USUAL_CALENDARS if calendars.is_open(name, "2027-03-22")] == [MCX]


def test_nothing_settles_on_a_trading_holiday_or_a_weekend_session():
    calendars = Calendars({("NSE", "equity", "2026-12-22"): HOLIDAY, ("", "", "2026-12-26"): SESSION})
    assert calendars.shift(settlement("NSE"), "2026-12-21", 1) == "2026-12-23"
    assert calendars.shift(settlement("MCX"), "2026-12-21", 1) == "2026-12-22"
    assert calendars.shift(NSE_EQUITY, "2026-12-24", 1) == "2026-12-26"
    assert calendars.shift(settlement("NSE"), "2026-12-24", 1) == "2026-12-28"


def test_only_a_list_for_the_exchange_makes_a_year_known():
    days = ("2017-12-29", "2018-01-01", "2026-12-31", "2040-01-02")
    assert [len(SHIPPED.warnings(NSE_EQUITY, day)) for day in days] == [1, 0, 0, 1]
    assert Calendars({("", "", "2040-01-26"): HOLIDAY}).warnings(NSE_EQUITY, "2040-01-02")
    listed = Calendars(own_years=frozenset({("NSE", "equity", "2040")}))
    assert not listed.warnings(NSE_EQUITY, "2040-01-02")
    assert listed.warnings(MCX, "2040-01-02")


@given(
    st.sampled_from(USUAL_CALENDARS),
    st.dates(datetime.date(2017, 12, 1), datetime.date(2027, 2, 1)).map(str),
    st.integers(1, 9),
)
def test_a_shift_passes_exactly_that_many_open_days_and_can_be_undone(calendar, day, steps):
    later = SHIPPED.shift(calendar, day, steps)
    assert sum(SHIPPED.is_open(calendar, passed) for passed in [*days_inside(day, later), later]) == steps
    assert (SHIPPED.shift(calendar, later, -steps) == day) == SHIPPED.is_open(calendar, day)
