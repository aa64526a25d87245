import datetime

import pytest

from tests.evenings import future, load, option, positions, prices, shown, trades, warned
from tests.support import csv, refused

BEFORE, DAY = "2026-03-10", "2026-03-11"
STOCK, GOLD = future("MILL", "2026-03-30", "FUTSTK"), future("GOLD", "2026-04-03")


def marks(stock):
    return prices(
        (BEFORE, "MILL", "2026-03-30", 100),
        (DAY, "MILL", "2026-03-30", stock),
        (BEFORE, "GOLD", "2026-04-03", 86000),
        (DAY, "GOLD", "2026-04-03", 85000),
    )


@pytest.fixture
def held():
    return positions(DAY, ("A", STOCK, 10000, 0), ("A", GOLD, 1, 0))


@pytest.mark.parametrize("table", ["funds", "trading-member-funds", "client-funds", "contract-funds"])
def test_a_pay_out_on_nse_does_not_meet_a_pay_in_on_mcx(desk, write, held, table):
    load(desk, write, held, marks(110))
    assert sorted(shown(desk, table, "clearing_house total")) == [("Equity", 100000), ("MCX", -100000)]
    assert warned(desk.table(table)) == set()


def test_funds_that_name_no_house_stand_against_the_one_pay_in(desk, write, held):
    load(desk, write, held, marks(110))
    desk.set_funds_available("A", 60000)
    assert shown(desk, "funds", "clearing_house shortfall") == [("Equity", None), ("MCX", 40000)]


def test_funds_are_never_counted_against_two_pay_ins(desk, write, held):
    load(desk, write, held, marks(95))
    desk.set_funds_available("A", 100000)
    assert shown(desk, "funds", "shortfall") == [(None,), (None,)]
    assert "ambiguous-value" in warned(desk.table("funds"))
    desk.set_funds_available("A", 20000, clearing_house="nse")
    assert shown(desk, "funds", "clearing_house shortfall") == [("Equity", 30000), ("MCX", 0)]
    with refused("not-found", "Equity, MCX"):
        desk.set_funds_available("A", 1, clearing_house="NCDEX")


def test_a_file_gives_funds_for_each_house_and_an_entry_replaces_its_row(desk, write, held):
    available = csv("date,clearing_member,clearing_house,funds_available", f"{DAY},A,nse,10000", f"{DAY},A,MCX,70000")
    load(desk, write, held, marks(95), available)
    assert shown(desk, "funds", "shortfall") == [(40000,), (30000,)]
    desk.set_funds_available("A", 45000, clearing_house="Equity")
    desk.set_funds_available("A", None, clearing_house="MCX")
    assert shown(desk, "funds", "shortfall") == [(5000,), (None,)]


def test_a_cash_entry_joins_one_house_and_takes_a_loose_code(desk, write, held):
    load(desk, write, held, marks(110))
    assert warned(desk.add_cash_entry("a", -500, "Weight")) == {"code-matched", "ambiguous-value"}
    assert warned(desk.add_cash_entry("A", 70, "Dividend", clearing_house="equity")) == set()
    assert shown(desk, "funds", "clearing_house supplementary") == [("Equity", 70), ("MCX", -500)]
    assert sorted(shown(desk, "contract-funds", "supplementary"))[::3] == [(-500,), (70,)]


def test_a_member_with_no_money_to_move_has_its_row(desk, write):
    load(desk, write, positions(DAY, ("A", option("MILL", "2026-03-30", "95CE", "OPTSTK"), 500, 0)))
    assert shown(desk, "funds", "clearing_house total direction") == [("Equity", 0, "nothing")]


def test_a_date_with_trades_and_no_positions_has_its_funds(desk, write):
    load(desk, write, trades(DAY, ("A", STOCK, "buy", 500, 101), ("A", STOCK, "sell", 500, 104)))
    assert shown(desk, "funds", "total", DAY) == [(1500,)]
    assert warned(desk.table("funds", date=DAY)) == set()


def test_funds_skip_a_settlement_holiday_and_mark_a_year_with_no_list(desk, write):
    """31 March 2026 was a trading holiday, and 1 April a settlement holiday (NCL/CMPT/71923)."""
    for day in ("2026-03-30", "2031-01-28"):
        load(desk, write, positions(day, ("A", option("MILL", "2031-02-25", "95CE", "OPTSTK"), 500, 0)))
    assert shown(desk, "funds", "due due_status", "2026-03-30") == [(datetime.date(2026, 4, 2), "")]
    assert shown(desk, "funds", "due due_status") == [(datetime.date(2031, 1, 29), "unconfirmed")]
    assert "calendar" in warned(desk.table("funds"))
