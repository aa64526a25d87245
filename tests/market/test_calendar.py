import pytest

from clearing_desk.market.calendar import Calendar


@pytest.mark.parametrize(
    ("month", "expected"),
    [("2018-12", "2018-12-10"), ("2018-11", "2018-11-09"), ("2019-02", "2019-02-08"), ("2019-09", "2019-09-09")],
    ids=["Monday", "Saturday", "Sunday", "Muharram"],
)
def test_ncdex_options_expire_on_the_tenth_or_the_trading_day_before(month, expected):
    """NCDEX/OPTIONS-018/2018."""
    assert Calendar().expiry_in(month, 10) == expected


def test_trading_days_skip_weekends_and_holidays():
    """Republic Day 2024 was a Friday."""
    assert Calendar().shift("2024-01-25", 1) == "2024-01-29"
    assert Calendar().shift("2024-01-29", -2) == "2024-01-24"
    assert [Calendar().days_left("2024-01-25", "2024-01-30", most) for most in (5, 1)] == [2, 1]


def test_an_officers_holiday_closes_one_exchange_or_all():
    calendar = Calendar(frozenset({("MCX", "2024-02-06"), ("", "2024-02-07")}))
    assert [calendar.shift("2024-02-05", 1, name) for name in ("MCX", "NSE")] == ["2024-02-08", "2024-02-06"]
    assert not calendar.is_open("2024-02-07", "NSE")


def test_a_date_beyond_the_known_years_is_warned_of_until_its_holidays_are_added():
    assert [len(Calendar().warnings(day)) for day in ("2017-12-29", "2018-01-01", "2026-12-31", "2040-01-02")] == [
        1,
        0,
        0,
        1,
    ]
    assert Calendar(frozenset({("", "2040-01-26")})).warnings("2040-01-02") == []
