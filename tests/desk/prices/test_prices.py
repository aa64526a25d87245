import datetime

import pytest

from tests.evenings import (
    bhavcopy,
    future,
    load,
    option,
    pair,
    polls,
    positions,
    prices,
    ps03,
    shown,
    warned,
)
from tests.support import refused

DAY, NEAR, FAR = "2024-07-26", "2024-08-20", "2024-09-20"
CALL = option("GUARSEED10", DAY, "3900CE")
SILVER = positions("2020-11-18", *pair(option("SILVER", "2020-11-18", "58000CE", "OPTCOM"), 30))


def final(desk):
    ((price, expiry),) = shown(desk, "settlement-prices", "price future_expiry")
    return price, str(expiry)


@pytest.fixture
def priced(desk, write):
    load(
        desk,
        write,
        positions(DAY, *pair(CALL, 5)),
        prices((DAY, "GUARSEED10", FAR, 4200), (DAY, "GUARSEED10", NEAR, 4080)),
    )
    return desk


def test_the_underlying_is_the_first_future_unless_another_is_named(priced):
    assert final(priced) == (4080, NEAR)
    priced.set_final_price("GUARSEED10", None, future=FAR)
    assert final(priced) == (4200, FAR)
    with refused("no-future"):
        priced.set_final_price("GUARSEED10", None, future="2024-07-19")


def test_overriding_the_price_needs_a_reason_and_keeps_the_named_future(priced):
    priced.set_final_price("GUARSEED10", None, future=FAR)
    with refused("needs-reason"):
        priced.set_final_price("GUARSEED10", 4210)
    with refused("bad-value", "not above zero"):
        priced.set_final_price("GUARSEED10", 0, reason="Notice")
    priced.set_final_price("GUARSEED10", 4210, reason="Notice")
    assert final(priced) == (4210, FAR)
    priced.set_final_price("GUARSEED10", None, future="")
    assert final(priced) == (4210, NEAR)
    priced.set_final_price("GUARSEED10", None)
    assert final(priced) == (4080, NEAR)


def test_a_later_futures_price_never_stands_in_for_the_first_ones(desk, write):
    held = positions(DAY, *pair(CALL, 5), *pair(future("GUARSEED10", NEAR), 5))
    load(desk, write, held, prices((DAY, "GUARSEED10", FAR, 4200)))
    with refused("no-price", "20-Aug-2024"):
        desk.expire()


def test_a_future_that_ends_today_keeps_its_own_price_when_a_later_one_is_named(priced, write):
    load(priced, write, positions(DAY, *pair(future("GUARSEED10", DAY), 5)))
    priced.set_final_price("GUARSEED10", None, future=FAR)
    with refused("no-price", "26-Jul-2024 future"):
        priced.expire()
    priced.set_price("GUARSEED10", 4000, expiry=DAY)
    priced.expire()
    assert shown(priced, "deliveries", "client receive funds")[0] == ("A", 5, -5 * 4000 * 10)


def test_polls_are_taken_from_trading_days(desk, write):
    """The 14th and 15th of November 2020 were a weekend, and the 16th was Diwali Balipratipada."""
    polled = {18: 60000, 17: 60300, 16: 90000, 13: 60900, 12: 62100}
    load(desk, write, SILVER, polls(*((f"2020-11-{day}", "SILVER", price) for day, price in polled.items())))
    assert final(desk)[0] == 60400
    desk.set_holiday("2020-11-17", "Closed", exchange="MCX")
    assert final(desk)[0] == 60400
    desk.set_holiday("2020-11-17", "Closed", exchange="NSE")
    assert final(desk)[0] == 61000
    assert shown(desk, "polls", "date status")[3] == (datetime.date(2020, 11, 11), "missing")


def test_without_the_expiry_days_poll_the_officer_enters_the_price_with_a_reason(desk, write):
    """NCL/COM/45448, section 2.1."""
    load(desk, write, SILVER, polls(("2020-11-17", "SILVER", 60300)))
    with refused("no-price", "18-Nov-2020"):
        desk.expire()
    with refused("needs-reason"):
        desk.set_final_price("SILVER", 60100)
    desk.set_final_price("SILVER", 60100, reason="Exchange notice")
    assert shown(desk, "settlement-prices", "price source") == [(60100, "entered by an officer: Exchange notice")]


STOCK = option("MILL", DAY, "470CE", "OPTSTK")


@pytest.mark.parametrize(
    "text",
    [
        prices((DAY, "MILL", "", 480)),
        prices((DAY, "MILL", DAY, 480)),
        bhavcopy(DAY, (STOCK, 480, 100)),
        bhavcopy(DAY, (future("MILL", NEAR, "FUTSTK"), 485, 100), underlying=480),
        ps03(DAY, ("A", STOCK, {"long": 100, "price": 480})),
    ],
    ids=["close", "expiring future", "expiring option", "underlying", "position file"],
)
def test_where_a_stocks_close_can_come_from(desk, write, text):
    load(desk, write, positions(DAY, *pair(STOCK, 100)), text)
    assert final(desk)[0] == 480


def test_a_typed_close_wins_over_the_bhavcopy_with_a_warning(desk, write):
    load(desk, write, positions(DAY, *pair(STOCK, 100)), bhavcopy(DAY, (STOCK, 480, 100)))
    with refused("needs-reason"):
        desk.set_price("MILL", 460)
    desk.set_price("MILL", 460, reason="Revised")
    assert "price-differs" in warned(desk.expire())
    assert shown(desk, "exercises", "exercised") == [(0,)]


def test_another_days_bhavcopy_is_named_and_not_used(desk, write):
    yesterday = bhavcopy("2024-07-25", (STOCK, 9, 100), underlying=480)
    load(desk, write, positions(DAY, *pair(STOCK, 100)), yesterday)
    with refused("no-price", "25-Jul-2024"):
        desk.expire()
