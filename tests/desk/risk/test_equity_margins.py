"""Extreme loss, delivery margin and floors for indices and stocks (NCL/CMPT/73997), worked by hand."""

import math
from datetime import date
from decimal import Decimal

import pytest

from tests.rules.risk.books import by_client, hold, warning_text
from tests.support import PRICES, csv, rows

DAY, EXPIRY = "2026-11-09", "2026-11-23"
CALL = f"OPTSTK,RELIANCE,{EXPIRY},1200,CE"


def ael(day, *lines):
    header = f"Sr No.,Symbol,Instrument Type,Normal ELM Margin%,Additional ELM% for Trade Date {day}"
    return csv(f"{header},Total applicable ELM%", *(f"{number},{line}" for number, line in enumerate(lines, 1)))


def var_file(day, rate):
    return f"10,{day},,2\n20,RELIANCE,N1,INE0,1,0,1,1,0,99\n20,RELIANCE,EQ,INE002A01018,8.21,0,9.00,3.50,0.00,{rate}\n"


def reliance(desk, **fields):
    desk.save_product("RELIANCE", rulebook="stock-delivery", lot_size=500, multiplier=1, volatility=25, **fields)


@pytest.mark.parametrize(
    ("series", "per_cent"),
    [
        (f"{EXPIRY},25000,CE", 2),
        (f"{EXPIRY},27500,CE", 2),  # exactly 10% out
        (f"{EXPIRY},27550,CE", 3),
        (f"{EXPIRY},22450,PE", 3),
        (f"{EXPIRY},20000,CE", 2),  # as far, but in the money
        ("2027-08-09,25000,CE", 2),  # exactly nine months
        ("2027-08-10,25000,CE", 5),
        ("2027-12-28,30000,CE", 5),
        (f"{DAY},25000,CE", 4),
        (f"{DAY},28000,CE", 5),
    ],
)
def test_extreme_loss_on_a_short_index_option(desk, write, series, per_cent):
    hold(desk, write, DAY, f"A,OPTIDX,NIFTY,{series},0,100", f"B,OPTIDX,NIFTY,{series},100,0", prices=["NIFTY,,25000"])
    assert by_client(desk, "extreme_loss") == {"A": 25_000 * per_cent, "B": 0}


@pytest.mark.parametrize(("day", "per_cent"), [("2024-11-14", 2), ("2024-11-21", 4)])
def test_the_expiry_days_extra_began_on_20_november_2024(desk, write, day, per_cent):
    hold(desk, write, day, f"A,OPTIDX,NIFTY,{day},25000,CE,0,100", prices=["NIFTY,,25000"])
    assert by_client(desk, "extreme_loss") == {"A": 25_000 * per_cent}


def test_extreme_loss_on_a_stock_is_a_brokers_published_figure(desk, write):
    deep, future = f"OPTSTK,RELIANCE,{EXPIRY},840,PE", f"FUTSTK,RELIANCE,{EXPIRY},,"
    prices = "RELIANCE,,1201.80", f"RELIANCE,{EXPIRY},1210"
    hold(desk, write, DAY, f"A,{CALL},0,500", f"B,{deep},0,500", f"C,{future},500,0", prices=prices)
    assert by_client(desk, "extreme_loss") == {"A": Decimal("21031.50"), "B": Decimal("31547.25"), "C": 21_175}
    assert "3.5% of 500 × ₹1,201.80" in desk.explain("margins", 0)
    assert "NCL/CMPT/73997" in desk.explain("margins", 0)
    desk.load(write("ael.csv", ael("06-Nov-2026", "RELIANCE,OTH,3.5,1,4.5")))
    assert "06-Nov-2026, not 09-Nov-2026" in warning_text(desk)
    desk.load(write("ael.csv", ael("09-Nov-2026", "RELIANCE,OTH,3.5,6.5,10", "RELIANCE,OTM,5.25,14.75,20")))
    assert by_client(desk, "extreme_loss") == {"A": 60_090, "B": 120_180, "C": 60_500}
    assert "ael.csv, line 2" in desk.explain("margins", 0)


@pytest.mark.parametrize(
    ("day", "nets", "charged"),
    [
        (DAY, (30, -30, 0), 10 * 210),
        (DAY, (-90, 30, 0), 60 * 200 + 10 * 210),
        (DAY, (30, -90, 0), 60 * 210 + 10 * 210),
        (DAY, (30, -60, 30), 10 * 210 + 10 * 220),
        (DAY, (30, 30, -30), 30 * 210 + 10 * 220),
        (EXPIRY, (30, -30, 0), 30 * 200 + 30 * 210),
        (EXPIRY, (30, -30, 30), 30 * 200 + 10 * 220),
    ],
)
def test_a_futures_spread_pays_on_a_third_of_its_far_leg_unless_a_leg_expires(desk, write, day, nets, charged):
    """2% of the three months' prices is 200, 210 and 220."""
    months = {EXPIRY: 10_000, "2026-12-29": 10_500, "2027-01-25": 11_000}
    held = [f"A,FUTIDX,NIFTY,{month},,,{max(net, 0)},{max(-net, 0)}" for month, net in zip(months, nets, strict=True)]
    hold(desk, write, day, *held, prices=[f"NIFTY,{month},{price}" for month, price in months.items()])
    assert by_client(desk, "extreme_loss") == {"A": charged}


@pytest.mark.parametrize(("day", "share"), [(16, 0), (17, 10), (18, 25), (19, 45), (20, 70), (23, 70)])
def test_longs_in_the_money_pay_the_days_step_with_no_offset(desk, write, day, share):
    """The whole rate is 12.5% of 500 × 1,200, which is 75,000."""
    reliance(desk, cash_margin_rate="12.5")
    positions = f"A,{CALL},500,0", f"A,FUTSTK,RELIANCE,{EXPIRY},,,0,500", f"B,{CALL},0,500"
    others = f"C,OPTSTK,RELIANCE,{EXPIRY},1250,PE,500,0", "D,OPTSTK,RELIANCE,2026-12-29,1200,CE,500,0"
    hold(desk, write, f"2026-11-{day}", *positions, *others, prices=["RELIANCE,,1250", f"RELIANCE,{EXPIRY},1251"])
    assert by_client(desk, "pre_expiry") == {"A": 750 * share, "B": 0, "C": 0, "D": 0}


def test_the_rate_is_the_products_else_the_var_files_else_left_out(desk, write):
    reliance(desk)
    hold(desk, write, "2026-11-17", f"A,{CALL},500,0", f"B,{CALL},0,500", prices=["RELIANCE,,1250"])
    assert rows(desk.table("margins"), "pre_expiry", "left_out") == [(None, "pre-expiry margin"), (0, "")]
    assert "VaR file" in warning_text(desk)
    desk.load(write("C_VAR1_17112026_6.DAT", var_file("17112026", "15.00")))
    assert by_client(desk, "pre_expiry") == {"A": 9000, "B": 0}
    reliance(desk, cash_margin_rate=20)
    assert by_client(desk, "pre_expiry") == {"A": 12_000, "B": 0}
    assert "product's 20%, but the VaR file gives 15%" in warning_text(desk)


def test_each_client_is_shown_the_steps_still_to_come(desk, write):
    reliance(desk, cash_margin_rate="12.5")
    hold(desk, write, "2026-11-19", f"A,{CALL},500,0", f"B,{CALL},0,500", prices=["RELIANCE,,1250"])
    assert rows(desk.table("delivery-margin-steps"), "client", "step", "day", "margin") == [
        ("A", "E-2", date(2026, 11, 19), 33_750),
        ("A", "E-1", date(2026, 11, 20), 52_500),
        ("A", "after expiry", date(2026, 11, 23), 78_125),
        ("B", "after expiry", date(2026, 11, 23), 78_125),
    ]
    for table in ("margins", "delivery-watch", "delivery-margin-steps"):
        assert any("(E-1): 70% of 12.5%, on ₹6,00,000.00, is ₹52,500.00" in desk.explain(table, row) for row in (0, 1))


def test_shares_pay_the_whole_rate_with_no_floor_until_they_are_due(desk, write):
    """The 24th is a holiday, so they are due on the 25th."""
    reliance(desk, cash_margin_rate="12.5")
    hold(desk, write, EXPIRY, f"A,{CALL},500,0", f"B,{CALL},0,500", prices=["RELIANCE,,1250"])
    desk.expire(seed=1)
    assert by_client(desk, "delivery", "margins-after") == {"A": 78_125, "B": 78_125}
    hold(desk, write, "2026-11-25", "C,OPTSTK,RELIANCE,2026-12-29,1200,CE,500,0", prices=["RELIANCE,,1250"])
    assert by_client(desk, "delivery") == {"C": 0}


@pytest.mark.parametrize(
    ("symbol", "instrument", "rulebook", "initial"),
    [("NIFTY", "FUTIDX", "index-cash", 9300), ("SBIN", "FUTSTK", "stock-delivery", 14_200)],
)
def test_an_estimate_has_a_floor_and_no_short_option_minimum(desk, write, symbol, instrument, rulebook, initial):
    desk.save_product(symbol, rulebook=rulebook, lot_size=100, multiplier=1, volatility=10, volatility_category="high")
    positions = f"A,{instrument},{symbol},{EXPIRY},,,100,0", f"B,OPT{instrument[3:]},{symbol},{EXPIRY},5000,CE,0,100"
    hold(desk, write, DAY, *positions, prices=[f"{symbol},,1000", f"{symbol},{EXPIRY},1000"])
    assert rows(desk.table("margins"), "initial", "short_option_minimum", "left_out") == [(initial, 0, ""), (0, 0, "")]


def test_a_price_history_is_corrected_for_an_approved_split(desk, write):
    """The close goes up and down by 5% each day, and halves on 10 December."""
    days = [f"2026-12-{day:02}" for day in (1, 2, 3, 4, 7, 8, 9, 10, 11, 14, 15)]
    closes = [(1050 if number % 2 else 1000) / (2 if day >= "2026-12-10" else 1) for number, day in enumerate(days)]
    desk.load(
        write("closes.csv", csv(PRICES, *(f"{day},ITC,,{close}" for day, close in zip(days, closes, strict=True))))
    )
    future = "FUTSTK,ITC,2026-12-29,,"
    hold(desk, write, "2026-12-09", f"A,{future},100,0", prices=["ITC,2026-12-29,1000"])
    desk.adjust("ITC", "2026-12-10", split="2:1", lot=100)
    hold(desk, write, days[-1], f"A,{future},200,0", prices=["ITC,2026-12-29,500"])
    daily = math.log(1.05) * math.sqrt(10 / 9)
    assert float(by_client(desk, "initial")["A"]) == pytest.approx(3.5 * daily * math.sqrt(2) * 100_000, abs=0.05)
