"""Obligations in goods, from the option's expiry to the day that they are due (NCL/COM/45448, section 3)."""

import datetime

import pytest

from clearing_desk import Desk
from tests.evenings import future, load, option, pair, polls, positions, prices, shown, warned
from tests.support import POSITIONS, csv, refused

DAY, ENDS = "2020-11-24", "2020-12-04"
DUE = datetime.date(2020, 12, 7)
CALL = option("SILVER", DAY, "58000CE", "OPTCOM")
OPTIONS = positions(DAY, *pair(CALL, 90)), polls(*((day, "SILVER", 60000) for day in (DAY, "2020-11-23", "2020-11-20")))
FINAL_PRICES = prices(("2020-12-03", "SILVER", ENDS, 61000), (ENDS, "SILVER", ENDS, 61000))
FUTURES = positions(ENDS, *pair(future("SILVER", ENDS), 30, "B", "Z"))


@pytest.fixture
def expired(desk, write):
    """A receives 90 kg from B."""
    load(desk, write, *OPTIONS)
    desk.expire()
    return desk


def test_the_due_date_follows_the_future_once_that_is_known(expired, write):
    assert shown(expired, "deliveries", "due")[0] == (datetime.date(2020, 12, 3),)
    load(expired, write, FINAL_PRICES)
    assert shown(expired, "deliveries", "status due unit")[0] == ("provisional", DUE, "kg")
    assert shown(expired, "deliveries", "status due", ENDS)[0] == ("final", DUE)
    assert "04-Dec-2020" in expired.explain("deliveries", 0)


def test_goods_stand_on_each_day_until_due_and_only_once(expired, write):
    load(expired, write, FUTURES, FINAL_PRICES)
    expired.expire()
    standing = {
        day: shown(expired, "open-deliveries", "client receive deliver", day)
        for day in ("2020-12-03", ENDS, "2020-12-05", "2020-12-07")
    }
    assert standing == {
        "2020-12-03": [("A", 90, 0), ("B", 0, 90)],
        ENDS: [],
        "2020-12-05": [("A", 90, 0), ("B", 0, 60), ("Z", 0, 30)],
        "2020-12-07": [],
    }


def test_goods_wait_for_e_plus_6_if_the_future_ends_sooner(expired, write):
    soon = "2020-11-27"
    load(
        expired,
        write,
        positions(soon, *pair(future("SILVER", soon), 30, "B", "Z")),
        prices((soon, "SILVER", soon, 61000)),
    )
    expired.expire()
    assert set(shown(expired, "deliveries", "status due")) == {("final", datetime.date(2020, 12, 3))}
    assert shown(expired, "open-deliveries", "deliver", "2020-12-02") == [(0,), (60,), (30,)]


def test_the_final_obligation_is_by_centre(expired, write):
    expired.intend("A", "SILVER", "Delhi", "receive", 90, 100, time="2020-11-25 10:00")
    expired.intend("B", "SILVER", "Delhi", "deliver", 90, 100, time="2020-11-25 10:05")
    load(expired, write, FUTURES, FINAL_PRICES)
    expired.expire()
    assert shown(expired, "centre-deliveries", "client centre receive deliver centre_premium") == [
        ("A", "Delhi", 90, 0, -9000),
        ("B", "Ahmedabad", 30, 0, 0),
        ("B", "Delhi", 0, 90, 9000),
        ("Z", "Ahmedabad", 0, 30, 0),
    ]
    assert shown(expired, "member-deliveries", "receive deliver funds")[1] == (30, 90, 90 * 58000 - 30 * 61000)
    why = expired.explain("deliveries", 1)
    assert "58000 CE: -90 kg at 58,000.00" in why
    assert "future: 30 kg at 61,000.00" in why


def test_two_silvers_never_net(expired, write):
    header = f"{POSITIONS},exchange"
    mcx = csv(
        header, f"{ENDS},A,A,A,{future('SILVER', ENDS)},0,2,MCX", f"{ENDS},B,B,B,{future('SILVER', ENDS)},2,0,MCX"
    )
    load(expired, write, mcx, FINAL_PRICES)
    expired.expire()
    assert shown(expired, "deliveries", "exchange receive deliver unit")[0] == ("MCX", 0, 2, "lots")
    expired.set_final_price("SILVER", None, future=ENDS, reason="Named", date=DAY)
    expired.expire(date=DAY)
    assert shown(expired, "deliveries", "client exchange receive deliver")[:2] == [
        ("A", "MCX", 0, 2),
        ("A", "NSE", 90, 0),
    ]


def test_an_option_expiry_that_was_never_run_blocks_every_date_that_it_reaches(desk, write, tmp_path):
    load(desk, write, *OPTIONS, FUTURES, FINAL_PRICES)
    desk.expire()
    assert "not-run" in warned(desk.table("deliveries"))
    assert "not-run" in warned(desk.table("open-deliveries", date="2020-12-02"))
    with refused("not-run", "24-Nov-2020"):
        desk.export(tmp_path / "out")
    desk.expire(date=DAY)
    assert "not-run" not in warned(desk.table("deliveries"))
    assert shown(desk, "deliveries", "receive deliver") == [(90, 0), (0, 60), (0, 30)]


def test_an_expiry_whose_positions_were_never_loaded_is_a_warning(desk, write):
    load(desk, write, positions("2020-11-23", *pair(CALL, 90)), FUTURES, FINAL_PRICES)
    desk.expire()
    (doubt,) = desk.table("deliveries").attrs["warnings"]
    assert (doubt.code, doubt.date) == ("no-positions", DAY)


@pytest.mark.parametrize("day", ["2020-11-26", "2020-12-10"], ids=["before delivery", "after it"])
def test_an_account_that_holds_nothing_can_have_a_supplementary_settlement(expired, day):
    expired.add_cash_entry("A", -5000, "Weight", date=day)
    assert shown(expired, "funds", "clearing_member clearing_house total", day) == [("A", "NSE commodity", -5000)]


def test_a_date_with_nothing_at_all_is_refused(expired):
    with refused("no-positions"):
        expired.table("funds", date="2020-12-10")


def test_a_signed_due_date_stands_when_the_calendar_changes(expired, write, tmp_path):
    load(expired, write, FINAL_PRICES)
    with Desk(tmp_path / "test.desk", officer="Second") as second:
        second.sign_off(date=DAY)
    expired.set_holiday(DUE, "Closed")
    assert shown(expired, "deliveries", "due", DAY)[0] == (DUE,)
    assert shown(expired, "open-deliveries", "due", "2020-12-02")[0] == (DUE,)


def test_a_date_with_obligations_and_no_positions_can_be_signed_and_has_statements(expired, tmp_path):
    day = "2020-11-26"
    with Desk(tmp_path / "test.desk", officer="Second") as second:
        second.sign_off(date=day)
    expired.export(tmp_path / "out", date=day)
    assert shown(expired, "open-deliveries", "client receive deliver", day) == [("A", 90, 0), ("B", 0, 90)]
    assert [(tmp_path / "out" / name).exists() for name in ("open-deliveries.csv", "statement_B.pdf")] == [True, True]
