"""Prices as files give them: by trading symbol, by exchange, and from the desk's own tables."""

import pytest

from clearing_desk import Desk
from tests.evenings import (
    bhavcopy,
    future,
    load,
    option,
    pair,
    polls,
    positions,
    prices,
    shown,
    warned,
)
from tests.support import POSITIONS, PRICES, csv, refused

DAY, DECEMBER, MARCH = "2020-11-24", "2020-12-04", "2021-03-05"
BOOK = positions(
    DAY,
    *pair(option("SILVER", DAY, "58000CE", "OPTCOM"), 90),
    *pair(option("CHANA", DAY, "4000CE"), 5),
    *pair(future("CRUDEOIL", DAY), 1),
    *pair(option("MILL", DAY, "470CE", "OPTSTK"), 100),
)
PRICED = prices((DAY, "CHANA", "2020-12-18", "4080.5"), (DAY, "CRUDEOIL", DAY, 0), (DAY, "MILL", "", 480))
POLLED = polls((DAY, "SILVER", 58600), ("2020-11-23", "SILVER", ""), ("2020-11-20", "SILVER", 58000))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("prices", "symbol expiry price"),
        ("settlement-prices", "symbol expiry price future_expiry low high"),
        ("polls", "symbol date price status"),
    ],
)
def test_the_desks_own_tables_load_back(desk, write, tmp_path, name, columns, suffix):
    load(desk, write, BOOK, PRICED, POLLED)
    saved = tmp_path / f"saved.{suffix}"
    desk.save_table(name, saved)
    with Desk(tmp_path / "other.desk") as other:
        load(other, write, BOOK)
        empty = shown(other, name, columns)
        # Nobody has spoken for the poll of the 19th, so silver's final price was provisional.
        assert warned(other.load(saved)) == ({"provisional"} if name == "settlement-prices" else set())
        assert set(shown(other, name, columns)) == set(shown(desk, name, columns)) != set(empty)
        other.unload(saved.name)
        assert shown(other, name, columns) == empty


def test_a_blank_price_is_refused(desk, write):
    with refused("bad-value", "gives no settlement price"):
        load(desk, write, prices((DAY, "CRUDEOIL", DAY, "")))


def test_a_price_may_name_its_future_by_a_trading_symbol(desk, write):
    load(desk, write, positions("2025-03-11", *pair(future("M&M", "2025-03-27", "FUTSTK"), 175)))
    load(desk, write, csv("trading symbol,settlement_price", "M&M25MARFUT,2700"))
    desk.set_price("m&m25marfut", 2690, date="2025-03-10", expiry="2025-03-27")
    assert shown(desk, "client-funds", "total") == [(1750,), (-1750,)]
    desk.set_price("M&M25MARFUT", 2710, reason="Corrected")
    assert shown(desk, "client-funds", "total") == [(3500,), (-3500,)]
    with refused("bad-value", "does not expire"):
        desk.set_price("M&M25MARFUT", 2710, expiry="2025-04-24")


def on_exchanges(*held):
    return csv(f"{POSITIONS},exchange", *(f"{DAY},M,T,{row}" for row in held))


@pytest.fixture
def silvers(desk, write):
    """NSE's is in kilograms, and MCX's in lots of 30. Both exchanges list both expiries."""
    load(desk, write, on_exchanges(f"A,{future('SILVER', DECEMBER)},30,0,NSE", f"B,{future('SILVER', MARCH)},1,0,MCX"))
    return desk


BY_EXCHANGE = {("2020-11-23", "NSE"): 60000, (DAY, "NSE"): 60100, ("2020-11-23", "MCX"): 61000, (DAY, "MCX"): 61500}


@pytest.mark.parametrize("how", ["bhavcopy", "file", "typed"])
def test_each_exchanges_silver_has_its_own_prices_on_one_date(silvers, write, how):
    for (day, exchange), price in BY_EXCHANGE.items():
        if how == "bhavcopy":
            rows = [(future("SILVER", expiry), price, "") for expiry in (DECEMBER, MARCH)]
            load(silvers, write, bhavcopy(day, *rows, exchange=exchange))
        elif how == "file":
            rows = [(day, "SILVER", expiry, price, exchange) for expiry in (DECEMBER, MARCH)]
            load(silvers, write, csv(f"{PRICES},exchange", *rows))
        else:
            for expiry in (DECEMBER, MARCH):
                silvers.set_price("SILVER", price, expiry=expiry, date=day, exchange=exchange)
    assert shown(silvers, "client-funds", "client total") == [("A", 30 * 100), ("B", 30 * 500)]
    assert shown(silvers, "prices", "exchange price") == [("MCX", 61500)] * 2 + [("NSE", 60100)] * 2


def test_one_exchanges_price_never_stands_in_for_the_others(silvers, write):
    for day in ("2020-11-23", DAY):
        rows = [(future("SILVER", expiry), 61000, "") for expiry in (DECEMBER, MARCH)]
        load(silvers, write, bhavcopy(day, *rows, exchange="MCX"))
    with refused("no-price", "04-Dec-2020"):
        silvers.table("client-funds")


def test_a_price_with_no_exchange_cannot_correct_one_of_two(silvers, write):
    silvers.set_price("SILVER", 60100, expiry=DECEMBER, exchange="NSE")
    with refused("ambiguous-value", "Name the exchange"):
        silvers.set_price("SILVER", 60200, expiry=DECEMBER, reason="Corrected")
    with refused("ambiguous-value", "Name the exchange"):
        load(silvers, write, prices((DAY, "SILVER", DECEMBER, 60200)))


def test_the_latest_own_price_of_any_other_symbol_stands(silvers, write):
    load(silvers, write, csv(f"{PRICES},exchange", (DAY, "GOLD", DECEMBER, 50000, "MCX")))
    load(silvers, write, prices((DAY, "GOLD", DECEMBER, 50100)))
    assert shown(silvers, "prices", "price") == [(50100,)]


def test_options_never_devolve_into_another_exchanges_future(desk, write):
    desk.save_product("CRUDEOIL", exchange="NSE", rulebook="futures-itm", lot_size=1, multiplier=100)
    call = option("CRUDEOIL", DAY, "3000CE")
    load(
        desk, write, on_exchanges(f"A,{call},1,0,NSE", f"B,{call},0,1,NSE", f"A,{future('CRUDEOIL', DECEMBER)},1,0,MCX")
    )
    desk.set_price("CRUDEOIL", 3100, expiry=DECEMBER, exchange="NSE")
    desk.expire()
    closing = shown(desk, "closing-positions", "client exchange long short")
    assert sorted(closing) == [("A", "MCX", 1, 0), ("A", "NSE", 1, 0), ("B", "NSE", 0, 1)]


def test_currency_prices_are_named_as_not_covered(desk, write):
    dollar, stock = ("CDF,USDINR,2020-11-26,,", 74, 1000), (future("MILL", DECEMBER, "FUTSTK"), 480, 100)
    with refused("not-covered", "currency"):
        load(desk, write, bhavcopy(DAY, dollar))
    (left_out,) = load(desk, write, bhavcopy(DAY, dollar, stock)).warnings
    assert "CDF are not covered" in left_out.cause
    assert shown(desk, "prices", "symbol price", DAY) == [("MILL", 480)]
