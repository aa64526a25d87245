"""A contract has one real expiry, which comes from its own exchange."""

import pytest

from tests.evenings import bhavcopy, future, load, option, positions, prices, shown, warned
from tests.support import POSITIONS, csv, refused

MONDAY, TUESDAY, WEDNESDAY, THURSDAY = (f"2026-10-{day}" for day in (26, 27, 28, 29))
NSE_BHAVCOPY = bhavcopy(
    TUESDAY,
    (future("RELIANCE", TUESDAY, "STF"), "1196.22", 500),
    (option("RELIANCE", TUESDAY, "1180CE", "STO"), "1196.22", 500),
    underlying="1196.22",
)


@pytest.fixture
def broker(desk):
    for name, value in {"clearing-member": "CM1", "trading-member": "TM1", "book": "member"}.items():
        desk.configure(name, value)
    return desk


def monthly(exchange):
    return csv("Client,Exchange,Trading Symbol,Net Qty", f"C1,{exchange},RELIANCE26OCT1180CE,500")


def expiries(desk):
    return [str(expiry) for expiry in desk.table("positions")["expiry"]]


def test_a_month_at_nse_ends_on_the_day_in_nses_bhavcopy(broker, write):
    load(broker, write, monthly("NFO"), NSE_BHAVCOPY)
    assert expiries(broker) == [TUESDAY]


def test_a_month_at_bse_does_not_take_nses_day(broker, write):
    with refused("ambiguous-value", "BSE"):
        load(broker, write, monthly("BFO"), NSE_BHAVCOPY)
    bse = bhavcopy(TUESDAY, (option("RELIANCE", THURSDAY, "1180CE", "STO"), 20, 500), exchange="BSE")
    load(broker, write, monthly("BFO"), NSE_BHAVCOPY, bse)
    assert expiries(broker) == [THURSDAY]


@pytest.mark.parametrize(("exchange", "warnings"), [("NSE", set()), ("BSE", {"provisional"})])
def test_only_its_own_exchanges_bhavcopy_makes_a_final_price_final(broker, write, exchange, warnings):
    call = (TUESDAY, "CM1", "TM1", "C1", option("RELIANCE", TUESDAY, "1180CE", "OPTSTK"), 500, 0, exchange)
    load(broker, write, csv(f"{POSITIONS},exchange", call), NSE_BHAVCOPY)
    assert warned(broker.table("settlement-prices")) == warnings


def hold_calls(desk, write, day, expiry):
    held = positions(day, ("A", option("MENTHA", expiry, "900CE"), 3, 0))
    load(desk, write, held, prices((day, "MENTHA", "2026-11-30", 910)))


@pytest.fixture
def instructed(broker, write):
    """On Monday, A gives up one of the three lots that expire at MCX on Wednesday."""
    broker.save_product("MENTHA", exchange="MCX", rulebook="futures-itm", lot_size=1, multiplier=360)
    hold_calls(broker, write, MONDAY, WEDNESDAY)
    broker.instruct("A", "MENTHA 28-Oct-2026 900 CE", "contrary", 1)
    return broker


def move_by_holiday(desk):
    desk.set_holiday(WEDNESDAY, "An election", exchange="MCX")


def move_by_circular(desk):
    desk.change_contract("MENTHA", expiry=WEDNESDAY, new_expiry=TUESDAY, reason="A circular")


@pytest.mark.parametrize("expiry_in_file", [WEDNESDAY, TUESDAY])
@pytest.mark.parametrize("move", [move_by_holiday, move_by_circular])
def test_an_expiry_that_moves_takes_its_instructions_with_it(instructed, write, move, expiry_in_file):
    hold_calls(instructed, write, TUESDAY, expiry_in_file)
    move(instructed)
    instructed.expire()
    assert shown(instructed, "exercises", "client exercised") == [("A", 2)]
    assert shown(instructed, "client-funds", "total") == [(2 * 360 * (910 - 900),)]
    assert instructed.table("roll-forward").empty


def test_another_exchanges_holiday_moves_nothing(instructed, write):
    hold_calls(instructed, write, TUESDAY, WEDNESDAY)
    instructed.set_holiday(WEDNESDAY, "An election", exchange="NCDEX")
    assert instructed.table("classification").empty
