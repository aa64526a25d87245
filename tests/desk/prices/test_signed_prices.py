"""Zero and negative prices. MCX's crude settled at -2,884 on 20 April 2020; the price before it is made up."""

import pytest

from tests.evenings import bhavcopy, future, load, option, pair, positions, prices, shown, warned
from tests.support import csv, refused

FRIDAY, DAY, MAY = "2020-04-17", "2020-04-20", "2020-05-18"
CRUDE = future("CRUDEOIL", DAY)


@pytest.fixture
def crude(desk, write):
    load(desk, write, positions(DAY, *pair(CRUDE, 1)), prices((FRIDAY, "CRUDEOIL", DAY, 1300)))
    return desk


def from_file(desk, write, price):
    load(desk, write, prices((DAY, "CRUDEOIL", DAY, price)))


def from_bhavcopy(desk, write, price):
    load(desk, write, bhavcopy(DAY, (CRUDE, price, 1), exchange="MCX"))


def typed(desk, write, price):
    desk.set_price("CRUDEOIL", price, expiry=DAY)


def overridden(desk, write, price):
    desk.set_final_price("CRUDEOIL", price)


@pytest.mark.parametrize(
    ("enter", "price", "paid"),
    [(enter, -2884, 418_400) for enter in (from_file, from_bhavcopy, typed, overridden)]
    + [(enter, 0, 130_000) for enter in (from_file, typed, overridden)],
)
def test_crude_settles_at_or_below_zero(crude, write, tmp_path, enter, price, paid):
    enter(crude, write, price)
    crude.expire()
    assert shown(crude, "client-funds", "client total") == [("A", -paid), ("B", paid)]
    assert shown(crude, "settlement-prices", "price status") == [(price, "final")]
    assert f"settles at {price:,.2f}" in crude.explain("settlement-prices", 0)
    crude.export(tmp_path / "out")
    assert f"CRUDEOIL,{DAY},{price}," in (tmp_path / "out" / "settlement-prices.csv").read_text("utf-8")
    crude.verify()


def test_a_price_of_zero_is_the_next_days_previous_price(desk, write):
    marks = prices((FRIDAY, "CRUDEOIL", MAY, 0), (DAY, "CRUDEOIL", MAY, -10))
    load(desk, write, positions(DAY, ("A", future("CRUDEOIL", MAY), 2, 0)), marks)
    assert shown(desk, "client-funds", "total") == [(-2000,)]


def test_taking_away_a_price_of_zero_makes_the_run_stale(crude):
    crude.set_price("CRUDEOIL", 0, expiry=DAY)
    crude.expire()
    with refused("needs-reason"):
        crude.set_price("CRUDEOIL", 1, expiry=DAY)
    crude.set_price("CRUDEOIL", None, expiry=DAY)
    assert "stale" in warned(crude.table("exercises"))


def test_zero_in_an_exchanges_file_is_no_price(crude, write):
    from_bhavcopy(crude, write, "0.00")
    assert shown(crude, "settlement-prices", "price status") == [(None, "missing")]
    with refused("no-price"):
        crude.expire()


@pytest.mark.parametrize(
    "text",
    [
        prices((DAY, "GOLD", MAY, -5)),
        prices((DAY, "GOLD", MAY, 0)),
        prices((DAY, "RELIANCE", MAY, -5)),
        prices((DAY, "CRUDEOIL", "", -5)),
        csv("date,symbol,expiry,strike,option_type,settlement_price", (DAY, "CRUDEOIL", MAY, 1000, "CE", -5)),
        bhavcopy(DAY, (future("GOLD", MAY), -5, 1), exchange="MCX"),
        bhavcopy(DAY, (option("CRUDEOIL", MAY, "1000CE"), -5, 1), exchange="MCX"),
        bhavcopy(DAY, (future("RELIANCE", MAY, "FUTSTK"), -5, 500)),
    ],
)
def test_any_other_price_at_or_below_zero_is_refused_with_its_line(crude, write, text):
    with refused("bad-value", "line 2"):
        load(crude, write, text)


def test_nor_can_one_be_typed(crude):
    for symbol, expiry in (("GOLD", MAY), ("CRUDEOIL", None)):
        with refused("bad-value", "not above zero"):
            crude.set_price(symbol, -5, expiry=expiry)


def test_a_negative_price_falls_if_its_product_stops_settling_in_cash(crude):
    crude.set_price("CRUDEOIL", -2884, expiry=DAY)
    crude.save_product("CRUDEOIL", rulebook="futures-itm", lot_size=1, multiplier=100, cash_settled="no")
    with refused("no-price"):
        crude.expire()
