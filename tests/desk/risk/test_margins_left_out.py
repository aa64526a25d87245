"""A part that cannot be worked out is never a plain 0, and does not stop the rest."""

import pytest

from tests.rules.risk import spn
from tests.rules.risk.books import COLLATERAL, POLLS, by_client, chana, hold, silver, warning_text
from tests.support import csv, refused, rows

DAY = "2026-11-09"
FUTURE = "FUTCOM,CHANA,2026-12-18,,"
NIFTY = "A,FUTIDX,NIFTY,2026-11-24,,,10,0"


def nifty_file(size, *, created="202611091100", closing=0, more=""):
    futures = spn.portfolio("futPf", 1, "NIFTY", spn.future(spn.NOV, spn.linear(size), price=25_000))
    text = spn.spn([futures], [spn.commodity("NIFTY", [1]), more])
    return text.replace("<pointInTime>", f"<created>{created}</created><pointInTime><isSetl>{closing}</isSetl>")


def test_an_unknown_rate_is_blank_and_every_total_says_so(desk, write):
    chana(desk)
    positions = f"A,{FUTURE},10,0", "B,OPTFUT,CHANA,2026-12-10,5000,CE,10,0", f"CM1,TM2,C,{FUTURE},0,20"
    hold(desk, write, DAY, *positions, prices=["CHANA,2026-12-18,5000"])
    shown = "extreme_loss", "total", "left_out"
    gap = "extreme loss"
    assert rows(desk.table("client-margins"), *shown) == [(None, 70_000, gap), (0, 0, ""), (None, 140_000, gap)]
    assert rows(desk.table("trading-member-margins"), *shown) == [(None, 70_000, gap), (None, 140_000, gap)]
    assert rows(desk.table("member-margins"), *shown) == [(None, 210_000, gap)]
    assert "could not be worked out: extreme loss" in desk.explain("member-margins", 0)
    desk.load(write("collateral.csv", csv(COLLATERAL, "CM1,TM1,A,70000")))
    assert by_client(desk, "shortfall", "margin-changes") == {"A": None, "B": 0, "C": 140_000}
    chana(desk, extreme_loss_rate=0)
    assert rows(desk.table("member-margins"), *shown) == [(0, 210_000, "")]


def test_symbols_with_no_data_are_said_once_and_the_others_are_margined(desk, write):
    chana(desk, extreme_loss_rate=1)
    stocks = [f"S{number}" for number in range(30)]
    positions = [f"B,FUTSTK,{symbol},2026-11-23,,,100,0" for symbol in stocks]
    prices = ["CHANA,2026-12-18,5000", *(f"{symbol},2026-11-23,100" for symbol in stocks)]
    hold(desk, write, DAY, f"A,{FUTURE},10,0", *positions, "C,FUTCOM,JUTE,2026-12-18,,,1,0", prices=prices)
    assert rows(desk.table("client-margins"), "initial", "extreme_loss", "total", "left_out") == [
        (70_000, 5000, 75_000, ""),
        (None, 10_500, 10_500, "initial margin"),
        (None, None, None, "initial margin, extreme loss"),
    ]
    doubts = desk.table("margins").attrs["warnings"]
    assert sorted(doubt.code for doubt in doubts) == ["estimate", "no-product", "no-risk-data"]
    assert "29 more like it" in warning_text(desk)
    assert "Total: not known" in desk.explain("margins", 31)


def test_a_contract_that_the_file_lacks_blanks_only_its_own_portfolio(desk, write):
    positions = "B,FUTIDX,NIFTY,2026-11-24,,,10,0", "B,FUTIDX,NIFTY,2026-12-29,,,0,10"
    hold(desk, write, DAY, NIFTY, *positions, files=[nifty_file(30)])
    assert by_client(desk, "initial") == {"A": 300, "B": None}
    assert "NIFTY 29-Dec-2026 future" in warning_text(desk)


@pytest.mark.parametrize(("closing", "initial"), [(1, 300), (0, None)])
def test_the_closing_file_leaves_out_what_expired_and_the_rest_is_margined(desk, write, closing, initial):
    expiring = f"A,OPTIDX,NIFTY,{DAY},25000,CE,0,10"
    hold(desk, write, DAY, NIFTY, expiring, files=[nifty_file(30, closing=closing)], prices=["NIFTY,,24900"])
    assert rows(desk.table("margins"), "initial", "extreme_loss") == [(initial, 5000 + 9960)]
    assert ("contracts of NIFTY that expire today" in warning_text(desk)) == bool(closing)
    assert rows(desk.table("margins-after"), "initial", "left_out") == [(300, "")]


def test_of_files_loaded_together_the_latest_is_in_use(desk, write):
    files = nifty_file(90, created="202611091000", closing=1), nifty_file(60, created="202611091500"), nifty_file(30)
    hold(desk, write, DAY, NIFTY, files=files)
    assert rows(desk.table("margins"), "initial", "risk_file") == [(900, f"{DAY}-1.txt")]
    assert list(desk.table("risk-files")["in_use"]) == ["for 1 of 1 underlying", "no", "no"]
    assert "(closing, made 09-Nov-2026 10:00)" in desk.explain("margins", 0)
    assert not warning_text(desk)


@pytest.mark.parametrize("later", [{"created": "202611091400"}, {"closing": 1}])
def test_an_earlier_file_that_replaces_a_later_is_a_warning_until_it_is_removed(desk, write, later):
    hold(desk, write, DAY, NIFTY, files=[nifty_file(60, **later)])
    assert "This earlier risk file" in str(desk.load(write("i1.spn", nifty_file(30))).warnings[0])
    assert by_client(desk, "initial") == {"A": 300}
    assert "in use in place of" in warning_text(desk, "member-margins")
    desk.unload("i1.spn")
    assert not warning_text(desk)


def test_super_spreads_are_a_warning_and_an_unknown_method_is_refused(desk, write):
    hold(desk, write, DAY, NIFTY, files=[nifty_file(30, more="<superSpreads></superSpreads>")])
    assert not warning_text(desk)
    assert desk.load(write("super.spn", nifty_file(30, more="<superSpreads><dSpread/></superSpreads>"))).warnings
    assert "super spreads" in warning_text(desk)
    scanning = spn.spread(1, "0.5", spn.leg(1, "A", cc="NIFTY"), spn.leg(1, "B", cc="NIFTY"), method="S")
    with refused("bad-value", "method 'S'"):
        desk.load(write("odd.spn", nifty_file(30, more=f"<interSpreads>{scanning}</interSpreads>")))


@pytest.mark.parametrize(("price", "initial", "extreme_loss"), [(5000, 165_000, 5000), (-2884, 95_172, 2884)])
def test_crude_has_a_floor_and_a_price_below_zero_counts_by_its_size(desk, write, price, initial, extreme_loss):
    fields = {"rulebook": "futures-itm", "lot_size": 1, "multiplier": 100, "volatility": 30, "extreme_loss_rate": 1}
    desk.save_product("CRUDEOIL", **fields)
    hold(desk, write, DAY, "A,FUTCOM,CRUDEOIL,2026-11-19,,,1,0", prices=[f"CRUDEOIL,2026-11-19,{price}"])
    assert rows(desk.table("margins"), "initial", "extreme_loss") == [(initial, extreme_loss)]


def test_nothing_is_estimated_at_a_price_of_zero(desk, write):
    desk.save_product("CRUDEOIL", rulebook="futures-itm", lot_size=1, multiplier=100, volatility=30)
    hold(desk, write, DAY, "A,FUTCOM,CRUDEOIL,2026-11-19,,,1,0", prices=["CRUDEOIL,2026-11-19,0"])
    with refused("no-risk-data", "price of zero"):
        desk.table("margins")


def test_goods_are_margined_on_a_date_with_no_positions_and_inherit_a_stale_run(desk, write):
    silver(desk)
    pair = "A,OPTCOM,SILVER,2020-11-24,58000,CE,30,0", "B,OPTCOM,SILVER,2020-11-24,58000,CE,0,30"
    hold(desk, write, "2020-11-24", *pair, files=[csv(POLLS, "2020-11-24,SILVER,60000")])
    desk.expire(seed=1)
    later = {"date": "2020-11-25"}
    assert by_client(desk, "delivery", "client-margins", **later) == {"A": None, "B": None}
    desk.load(write("poll.csv", csv(POLLS, "2020-11-25,SILVER,59000")))
    assert by_client(desk, "delivery", "client-margins", **later) == {"A": 354_000, "B": 354_000}
    desk.set_poll("SILVER", 61_000, reason="Revised", date="2020-11-24")
    assert "stale" in [doubt.code for doubt in desk.table("client-margins", **later).attrs["warnings"]]


def test_margins_are_no_result_until_there_is_something_to_margin_with(desk, write, tmp_path):
    hold(desk, write, DAY, NIFTY, prices=["NIFTY,2026-11-24,25000"])
    desk.export(tmp_path / "plain")
    assert not list((tmp_path / "plain").rglob("*margins*"))
    desk.load(write("day.spn", nifty_file(30)))
    desk.export(tmp_path / "margined")
    assert list((tmp_path / "margined").rglob("trading-member-margins.csv"))
