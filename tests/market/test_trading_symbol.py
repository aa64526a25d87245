import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from clearing_desk.basics.arrays import frame_from
from clearing_desk.basics.parsing import BadValue
from clearing_desk.market.listing import Listing
from clearing_desk.market.trading_symbol import NamedSeries, monthly_symbol, named_future, readings_of

TYPES = {"symbol": str, "expiry": str, "strike": int, "option_type": str}


def series(symbol, expiry, strike=0, option_type=""):
    return NamedSeries(symbol, expiry, round(strike * 10_000), option_type)


def listing(date, listed=(), others=()):
    return Listing(date, frame_from(map(vars, listed), TYPES), frame_from(map(vars, others), TYPES))


LISTED = [
    series("RELIANCE", "2025-03-27"),
    series("IOC", "2025-03-27", 117.5, "PE"),
    series("M&M", "2025-03-27", 2700, "CE"),
    series("360ONE", "2025-03-27"),
    series("NIFTY", "2025-02-27", 22500, "CE"),
    series("NIFTY", "2025-03-06", 22500, "PE"),
    series("NIFTY", "2025-03-27", 22500, "PE"),
    series("NIFTYNXT50", "2025-03-27", 60000, "CE"),
]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("RELIANCE25MARFUT", 0),
        ("NFO:reliance25marfut", 0),
        ("RELIANCE27MAR25F", 0),
        ("RELIANCE 25MAR FUT", 0),
        ("IOC25MAR117.5PE", 1),
        ("M&M25MAR2700CE", 2),
        ("360ONE25MARFUT", 3),
        ("NIFTY25FEB22500CE", 4),
        ("NIFTY27FEB2522500CE", 4),
        ("NIFTY27FEB25C22500", 4),
        ("NIFTY27FEB202522500CE", 4),
        ("NIFTY2530622500PE", 5),
        ("NIFTY25MAR22500PE", 6),
        ("NIFTYNXT5025MAR60000CE", 7),
    ],
)
def test_the_bhavcopy_decides(name, meant):
    assert listing("2025-02-27", LISTED).series_named(name) == LISTED[meant]


@pytest.mark.parametrize(
    ("date", "name", "meant"),
    [
        ("2026-09-30", "SENSEX26O0168100PE", series("SENSEX", "2026-10-01", 68100, "PE")),
        ("2024-07-26", "GUARSEED1026JUL243900CE", series("GUARSEED10", "2024-07-26", 3900, "CE")),
        ("2025-02-27", "NIFTY27FEB2522500CE", series("NIFTY", "2025-02-27", 22500, "CE")),
    ],
)
def test_a_name_with_its_day_needs_no_bhavcopy(date, name, meant):
    assert listing(date).series_named(name) == meant


def test_a_monthly_symbol_is_never_given_a_weekly_expiry():
    with pytest.raises(BadValue, match="bhavcopy of 27-Feb-2025"):
        listing("2025-02-27", others=[LISTED[5]]).series_named("NIFTY25MAR22500PE")


def test_a_monthly_option_goes_with_the_future_though_a_weekly_follows():
    """BANKNIFTY's monthly contracts of January 2024 ended on Thursday the 25th, before a weekly on the 31st."""
    monthly, weekly = (series("BANKNIFTY", day, 46000, "CE") for day in ("2024-01-25", "2024-01-31"))
    listed = [monthly, weekly, series("BANKNIFTY", "2024-01-25")]
    assert listing("2024-01-20", listed).series_named("BANKNIFTY24JAN46000CE") == monthly


def test_a_name_that_splits_in_two_ways_is_not_guessed():
    with pytest.raises(BadValue, match="could be SILVER Jan-2026 265000 CE or SILVER 26-Jan-2026 5000 CE"):
        listing("2026-01-20").series_named("SILVER26JAN265000CE")
    listed = series("SILVER", "2026-01-27", 265000, "CE")
    assert listing("2026-01-20", [listed]).series_named("SILVER26JAN265000CE") == listed


@pytest.mark.parametrize(
    ("name", "words"), [("RELIANCE25JANFUT", "has expired"), ("RELIANCE25SEPFUT", "does not list")]
)
def test_a_month_that_does_not_trade_is_named(name, words):
    with pytest.raises(BadValue, match=words):
        listing("2025-02-27", LISTED).series_named(name)


@pytest.mark.parametrize("name", ["RELIANCE", "RELIANCE25MAR", "RELIANCE25MAR0CE", "25MARFUT", "NIFTY25O3222500PX", ""])
def test_what_is_no_name(name):
    with pytest.raises(BadValue, match="not a contract's name"):
        readings_of(name)


def test_the_future_in_an_options_name():
    names = ("GUARSEED1026JUL24CE5000FAUG24", "GUARGUM510OCT2018CE9000FOCT2018", "CHANA10DEC18CE4500S", "A25MARFUT")
    assert list(map(named_future, names)) == ["2024-08", "2018-10", "", ""]


@given(
    st.from_regex(r"[A-Z][A-Z&]{1,8}\d{0,2}", fullmatch=True),
    st.dates(datetime.date(2026, 12, 1), datetime.date(2027, 11, 30)),
    st.integers(1, 400_000),
    st.sampled_from(["CE", "PE"]),
)
def test_every_form_of_a_listed_option_means_that_option(symbol, expiry, halves, option_type):
    option = series(symbol, expiry.isoformat(), halves / 2, option_type)
    strike, with_day = f"{halves / 2:.1f}".removesuffix(".0"), f"{symbol}{expiry:%d%b%y}".upper()
    weekly = f"{symbol}{expiry:%y}{'123456789OND'[expiry.month - 1]}{expiry:%d}{strike}{option_type}"
    names = (monthly_symbol(vars(option)), weekly, with_day + strike + option_type, with_day + option_type[0] + strike)
    assert {listing("2026-12-01", [option]).series_named(name) for name in names} == {option}
