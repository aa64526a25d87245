"""A contract has one real expiry, which comes from its own exchange."""

import pytest

from clearing_desk import Desk
from tests.evenings import (
    bhavcopy,
    future,
    load,
    option,
    positions,
    prices,
    ps03,
    shown,
    trades,
    udiff_positions,
    warned,
)
from tests.rules.risk import spn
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


def test_an_instruction_can_be_withdrawn_after_the_day_that_it_was_put_off_from_is_signed(broker, write, tmp_path):
    broker.save_product("MENTHA", exchange="MCX", rulebook="futures-itm", lot_size=1, multiplier=360)
    hold_calls(broker, write, TUESDAY, TUESDAY)
    broker.instruct("A", "MENTHA 27-Oct-2026 900 CE", "contrary", 1)
    broker.change_contract("MENTHA", expiry=TUESDAY, new_expiry=WEDNESDAY, date=WEDNESDAY)
    with Desk(tmp_path / "test.desk", officer="Second officer") as second:
        second.sign_off(date=TUESDAY)
    hold_calls(broker, write, WEDNESDAY, WEDNESDAY)
    assert len(broker.table("instructions")) == 1
    broker.instruct("A", "MENTHA 28-Oct-2026 900 CE", "contrary", 0)
    broker.expire()
    assert broker.table("instructions").empty
    assert shown(broker, "exercises", "exercised") == [(3,)]


def test_an_instruction_may_give_the_real_day_while_the_book_has_the_old_one(instructed, write):
    hold_calls(instructed, write, TUESDAY, WEDNESDAY)
    move_by_holiday(instructed)
    instructed.instruct("A", "MENTHA 27-Oct-2026 900 CE", "contrary", 2)
    instructed.expire()
    assert shown(instructed, "exercises", "exercised") == [(1,)]


def test_a_holiday_of_every_exchange_moves_an_mcx_expiry_with_a_warning(instructed, write):
    hold_calls(instructed, write, TUESDAY, WEDNESDAY)
    instructed.set_holiday(WEDNESDAY, "An election")
    assert "calendar" in warned(instructed.table("classification"))
    move_by_holiday(instructed)
    assert not warned(instructed.table("classification"))


def mcx_file(day, actual_expiry):
    call = "A", option("CRUDEOIL", WEDNESDAY, "5500CE", "FUO"), actual_expiry, 1, 5
    return udiff_positions(day, "MCXCCL", call), prices((day, "CRUDEOIL", "2026-11-19", 5600))


def test_a_holiday_outranks_a_position_file_that_has_not_been_updated(broker, write):
    move_by_holiday(broker)
    load(broker, write, *mcx_file(TUESDAY, WEDNESDAY))
    broker.expire()
    assert shown(broker, "client-funds", "total") == [(5 * 100 * 100,)]


def test_an_expiry_that_was_put_off_past_a_holiday_does_not_also_end_the_day_before(broker, write):
    load(broker, write, positions(TUESDAY, ("A", option("CRUDEOIL", WEDNESDAY, "5500CE"), 5, 0)))
    move_by_holiday(broker)
    load(broker, write, *mcx_file(THURSDAY, THURSDAY))
    broker.expire()
    assert shown(broker, "client-funds", "total") == [(5 * 100 * 100,)]
    assert broker.table("classification", date=TUESDAY).empty
    assert broker.table("doubts").empty


MARCH_30, MARCH_31 = "2026-03-30", "2026-03-31"  # the 31st is a shipped holiday
OLD_NAME, REAL_NAME = (option("RELIANCE", day, "1100CE", "OPTSTK") for day in (MARCH_31, MARCH_30))
BROKERS_BOOK = positions(MARCH_30, ("A", OLD_NAME, 500, 0))
THEIR_FILE = udiff_positions(MARCH_30, "NCL", ("A", REAL_NAME, MARCH_30, 500, 500))
CLOSE = prices((MARCH_30, "RELIANCE", "", 1210))


@pytest.mark.parametrize(
    "loads", [[(BROKERS_BOOK, THEIR_FILE)], [(BROKERS_BOOK,), (THEIR_FILE,)], [(THEIR_FILE,), (BROKERS_BOOK,)]]
)
def test_a_position_under_its_old_day_and_its_real_one_is_delivered_once(broker, write, loads):
    for files in loads:
        load(broker, write, *files, CLOSE)
    broker.expire()
    assert shown(broker, "deliveries", "receive funds") == [(500, -500 * 1100)]


def test_trades_under_the_real_day_belong_to_the_position_under_the_old_one(broker, write):
    load(broker, write, BROKERS_BOOK, trades(MARCH_30, ("A", REAL_NAME, "buy", 500, 100)), CLOSE)
    assert shown(broker, "trades", "expiry") == shown(broker, "positions", "expiry")


def test_two_names_that_were_loaded_before_the_holiday_was_known_are_a_warning(broker, write):
    hold_calls(broker, write, TUESDAY, WEDNESDAY)
    hold_calls(broker, write, TUESDAY, TUESDAY)
    broker.save_product("MENTHA", exchange="MCX", rulebook="futures-itm", lot_size=1, multiplier=360)
    move_by_holiday(broker)
    assert "duplicate" in warned(broker.expire())


def test_sensex_in_ncls_file_takes_its_final_price_from_bse(broker, write):
    call = option("SENSEX", THURSDAY, "82000CE", "IDO")
    listed = bhavcopy(THURSDAY, (call, 82500, 20), exchange="BSE", underlying=82500)
    load(broker, write, udiff_positions(THURSDAY, "NCL", ("A", call, THURSDAY, 20, 40)), listed)
    assert not warned(broker.expire())
    assert shown(broker, "client-funds", "total") == [(40 * 500,)]


def test_tonight_announces_the_real_day(instructed):
    move_by_holiday(instructed)
    assert "27-Oct-2026: expiry of MENTHA" in list(instructed.table("tonight")["detail"])


def test_nses_moved_expiry_does_not_rename_bses_contract(broker, write):
    def call(expiry, long, short, exchange):
        contract = option("RELIANCE", expiry, "1100CE", "OPTSTK")
        return csv(f"{POSITIONS},exchange", (MONDAY, "A", "A", "A", contract, long, short, exchange))

    load(broker, write, call(TUESDAY, 500, 0, "NSE"))
    broker.change_contract("RELIANCE", expiry=THURSDAY, new_expiry=TUESDAY, exchange="NSE")
    load(broker, write, call(THURSDAY, 0, 500, "BSE"))
    assert expiries(broker) == [TUESDAY, THURSDAY]


def test_a_file_that_was_not_updated_does_not_undo_a_stated_expiry(broker, write):
    new, old = (option("RELIANCE", day, "1100CE", "OPTSTK") for day in (WEDNESDAY, THURSDAY))
    load(broker, write, positions(WEDNESDAY, ("A", new, 500, 0)), prices((WEDNESDAY, "RELIANCE", "", 1210)))
    broker.change_contract("RELIANCE", expiry=THURSDAY, new_expiry=WEDNESDAY)
    load(broker, write, udiff_positions(WEDNESDAY, "NCL", ("B", old, THURSDAY, 500, 500)))
    broker.expire()
    assert shown(broker, "deliveries", "client receive") == [("A", 500), ("B", 500)]


def test_a_row_of_zeros_in_a_later_book_does_not_take_the_expiry_back(broker, write):
    load(broker, write, udiff_positions(MARCH_30, "NCL", ("A", OLD_NAME, MARCH_31, 500, 500)), CLOSE)
    broker.expire()
    load(broker, write, positions(MARCH_31, ("A", OLD_NAME, 0, 0)))
    assert shown(broker, "deliveries", "receive", MARCH_30) == [(500,)]
    assert not warned(broker.table("deliveries", date=MARCH_30))


OLD_FUTURE, REAL_FUTURE = (future("RELIANCE", day, "FUTSTK") for day in (MARCH_31, MARCH_30))


@pytest.mark.parametrize("listed", [OLD_FUTURE, REAL_FUTURE])
@pytest.mark.parametrize("today", [OLD_FUTURE, REAL_FUTURE])
@pytest.mark.parametrize("yesterday", [OLD_FUTURE, REAL_FUTURE])
def test_a_future_is_marked_under_either_name_on_either_day(broker, write, yesterday, today, listed):
    for day, held, price in (("2026-03-25", yesterday, 1200), ("2026-03-27", today, 1210)):
        load(broker, write, positions(day, ("A", held, 500, 0)), bhavcopy(day, (listed, price, 500), settles=MARCH_30))
    assert shown(broker, "client-funds", "total") == [(500 * 10,)]
    assert not warned(broker.table("client-funds"))


def test_a_book_under_the_old_day_is_margined_from_a_span_file_under_the_real_one(broker, write):
    portfolio = spn.portfolio("futPf", 1, "RELIANCE", spn.future("20260330", spn.linear(120), price=1200))
    span_file = spn.spn([portfolio], [spn.commodity("RELIANCE", [1])], date="20260320")
    load(broker, write, positions("2026-03-20", ("A", OLD_FUTURE, 500, 0)), span_file)
    assert shown(broker, "margins", "initial") == [(500 * 120,)]


def test_a_row_with_a_bad_expiry_is_left_out_beside_another_file(broker, write):
    load(broker, write, BROKERS_BOOK)
    more = positions(MARCH_30, ("B", REAL_NAME, 500, 0), ("C", option("RELIANCE", "soon", "1100CE", "OPTSTK"), 500, 0))
    load(broker, write, more, good_rows=True)
    assert expiries(broker) == [MARCH_31, MARCH_31]


def moved_to_wednesday(day, client, named):
    return udiff_positions(day, "NCL", (client, option("RELIANCE", named, "1100CE", "STO"), WEDNESDAY, 500, 500))


def test_an_expiry_stays_moved_when_the_file_that_showed_it_is_taken_out(broker, write):
    broker.load(write("first.csv", moved_to_wednesday(WEDNESDAY, "A", THURSDAY)))
    call = option("RELIANCE", WEDNESDAY, "1100CE", "OPTSTK")
    load(broker, write, positions(WEDNESDAY, ("B", call, 500, 0)), prices((WEDNESDAY, "RELIANCE", "", 1210)))
    broker.unload("first.csv")
    broker.expire()
    assert shown(broker, "deliveries", "client receive") == [("B", 500)]


def test_an_actual_expiry_is_remembered_on_days_with_no_exchange_file(broker, write):
    call = option("RELIANCE", THURSDAY, "1100CE", "OPTSTK")
    load(broker, write, moved_to_wednesday(MONDAY, "A", THURSDAY), positions(TUESDAY, ("A", call, 500, 0)))
    load(broker, write, udiff_positions(MONDAY, "NCL", ("B", call, THURSDAY, 500, 500)))  # not updated
    load(broker, write, positions(WEDNESDAY, ("A", call, 500, 0)), prices((WEDNESDAY, "RELIANCE", "", 1210)))
    broker.expire()
    assert shown(broker, "deliveries", "client receive") == [("A", 500)]


def test_a_holiday_moves_both_exchanges_legs_so_that_they_net(broker, write):
    for contract, sides, exchange in ((OLD_NAME, "1000,0", "NSE"), (REAL_NAME, "0,500", "BSE")):
        load(broker, write, csv(f"{POSITIONS},exchange", ("2026-03-20", "A,A,A", contract, sides, exchange)))
    assert shown(broker, "positions", "long short") == [(500, 0)]


def test_a_later_exchange_file_takes_a_move_back(broker, write):
    load(broker, write, moved_to_wednesday(TUESDAY, "A", THURSDAY))
    call = option("RELIANCE", THURSDAY, "1100CE", "STO")
    load(broker, write, udiff_positions(WEDNESDAY, "NCL", ("A", call, THURSDAY, 500, 500)))
    assert broker.table("classification").empty


def test_an_expiry_moves_back_when_its_holiday_is_taken_out(instructed, write):
    move_by_holiday(instructed)
    hold_calls(instructed, write, TUESDAY, WEDNESDAY)
    load(instructed, write, positions(TUESDAY, ("B", option("MENTHA", TUESDAY, "900CE"), 3, 0)))
    instructed.set_holiday(WEDNESDAY, None, exchange="MCX")
    assert instructed.table("classification").empty


def test_a_renamed_exchange_file_still_gives_the_final_price(broker, write):
    load(broker, write, BROKERS_BOOK)
    load(broker, write, ps03(MARCH_30, ("B", REAL_NAME, {"long": 500, "price": 1210})))
    assert shown(broker, "settlement-prices", "price") == [(1210,)]


@pytest.mark.parametrize(
    ("source", "exchange", "expires"), [("NSE", "NSE", True), ("NSE", "BSE", False), ("NCL", "BSE", True)]
)
def test_an_earlier_file_moves_the_contracts_that_it_speaks_for(broker, write, source, exchange, expires):
    call = option("RELIANCE", THURSDAY, "1100CE", "OPTSTK")
    listed = bhavcopy(TUESDAY, (call, 110, 500), settles=WEDNESDAY)
    load(broker, write, listed if source == "NSE" else moved_to_wednesday(TUESDAY, "A", THURSDAY))
    load(broker, write, csv(f"{POSITIONS},exchange", (WEDNESDAY, "A,A,A", call, 500, 0, exchange)))
    assert len(broker.table("settlement-prices")) == expires


def test_an_earlier_move_counts_beside_an_unmoved_row_and_for_a_series_held_on_both_exchanges(broker, write):
    call = option("RELIANCE", THURSDAY, "1100CE", "OPTSTK")
    load(broker, write, bhavcopy(TUESDAY, (call, 110, 500), settles=WEDNESDAY))
    load(broker, write, bhavcopy(TUESDAY, (call, 110, 500), exchange="BSE"))
    other = call.replace("1100", "1000")
    held = (WEDNESDAY, "A,A,A", call, 500, 0, "NSE"), (WEDNESDAY, "B,B,B", other, 500, 0, "BSE")
    load(broker, write, csv(f"{POSITIONS},exchange", *held), prices((WEDNESDAY, "RELIANCE", "", 1210)))
    broker.expire()
    assert shown(broker, "deliveries", "client funds") == [("A", -500 * 1100), ("B", -500 * 1000)]
