"""The call list of a stock expiry. SBIN expires on Monday 23 November 2026, so E-4 is Tuesday the 17th."""

from datetime import date

import pytest

from tests.rules.risk.books import COLLATERAL, hold, warning_text
from tests.support import csv, refused, rows

EXPIRY = "2026-11-23"
OPTION, FUTURE = f"OPTSTK,SBIN,{EXPIRY}", f"FUTSTK,SBIN,{EXPIRY},,"
HOLDINGS = "clearing_member,trading_member,client,symbol,holding"
WATCH = "delivery-watch"


def at_950(desk, write, *positions, day="2026-11-20", files=(), prices=()):
    hold(desk, write, day, *positions, prices=["SBIN,,950", *prices], files=files)


def watch(desk, *columns):
    return rows(desk.table(WATCH), "client", *columns)


def test_each_client_is_set_against_its_collateral_and_holdings(desk, write):
    cover = csv(COLLATERAL, "CM1,TM1,A,100000"), csv(HOLDINGS, "CM1,TM1,B,SBIN,250")
    at_950(desk, write, f"A,{OPTION},900,CE,750,0", f"B,{FUTURE},0,750", f"C,{OPTION},1100,CE,750,0", files=cover)
    assert watch(desk, "receive", "deliver", "funds", "funds_short", "shares_short", "due") == [
        ("A", 750, 0, -675_000, 575_000, 0, date(2026, 11, 25)),  # the 24th is a holiday
        ("B", 0, 750, 712_500, 0, 500, date(2026, 11, 25)),
    ]
    assert not warning_text(desk, WATCH)
    assert "₹5,75,000.00 short" in desk.explain(WATCH, 0)
    assert "It holds 250 shares, so it lacks 500." in desk.explain(WATCH, 1)


@pytest.mark.parametrize(("day", "listed"), [("2026-11-16", 0), ("2026-11-17", 1), (EXPIRY, 1)])
def test_the_watch_runs_from_four_days_before_to_the_evening_itself(desk, write, day, listed):
    at_950(desk, write, f"A,{OPTION},900,CE,750,0", "A,OPTSTK,SBIN,2026-12-29,900,CE,750,0", day=day)
    assert watch(desk, "receive") == [("A", 750)] * listed
    assert "has not been run" not in warning_text(desk, WATCH)


def test_options_and_futures_net_and_an_index_never_delivers(desk, write):
    hedged = f"A,{FUTURE},1500,0", f"A,{OPTION},1000,PE,750,0", f"B,{FUTURE},750,0", f"B,{OPTION},900,CE,0,750"
    at_950(desk, write, *hedged, f"C,FUTIDX,NIFTY,{EXPIRY},,,65,0")
    assert watch(desk, "receive", "deliver", "funds") == [("A", 750, 0, -675_000), ("B", 0, 0, -37_500)]


def test_what_is_not_loaded_is_not_known_rather_than_nothing(desk, write):
    at_950(desk, write, f"A,{FUTURE},1500,0", f"B,{FUTURE},0,750", f"C,{FUTURE},0,700")
    assert watch(desk, "funds_short", "shares_short") == [("A", None, 0), ("B", 0, None), ("C", 0, None)]
    assert "is not known" in desk.explain(WATCH, 1)
    desk.load(write("h.csv", csv(HOLDINGS, "CM1,TM1,B,SBIN,0", "CM1,TM1,C,SBIN,", "CM1,TM1,C,ITC,5")))
    assert watch(desk, "holding", "shares_short")[1:] == [("B", 0, 750), ("C", None, None)]


@pytest.mark.parametrize(("holding", "short"), [(100, [400_000, 0, 0]), (0, [440_000, 0, 0])])
def test_collateral_serves_once_and_shares_that_are_lacking_bring_in_nothing(desk, write, holding, short):
    """It pays 7,12,500 and 1,27,500, and is paid 40,000 for ITC."""
    positions = f"A,{FUTURE},750,0", f"A,FUTSTK,TCS,{EXPIRY},,,50,0", f"A,FUTSTK,ITC,{EXPIRY},,,0,100"
    cover = csv(COLLATERAL, "CM1,TM1,A,400000"), csv(HOLDINGS, f"CM1,TM1,A,ITC,{holding}")
    at_950(desk, write, *positions, files=cover, prices=["TCS,,2550", "ITC,,400"])
    assert list(desk.table(WATCH)["funds_short"]) == short


def test_a_small_move_from_delivery_is_marked(desk, write):
    """2% of 950 reaches from 931 to 969. D's spread delivers only between its strikes."""
    positions = f"A,{OPTION},960,CE,750,0", f"B,{OPTION},950,PE,750,0", f"C,{OPTION},970,CE,750,0"
    at_950(desk, write, *positions, f"D,{OPTION},955,CE,75,0", f"D,{OPTION},960,CE,0,75")
    assert watch(desk, "receive", "near", "could_receive", "could_deliver") == [
        ("A", 0, "yes", 750, 0),
        ("B", 0, "yes", 0, 750),
        ("D", 0, "yes", 75, 0),
    ]
    assert "within a move of 2%, it could have to deliver 750 shares" in desk.explain(WATCH, 1)
    desk.set_rate("delivery_watch_move", 3)
    assert ("C",) in watch(desk)


def test_after_the_run_it_agrees_with_the_deliveries(desk, write):
    positions = f"A,{OPTION},900,CE,750,0", f"B,{OPTION},900,CE,0,750", f"C,{OPTION},955,CE,75,0"
    at_950(desk, write, *positions, f"D,{OPTION},955,CE,0,75", day=EXPIRY)
    assert len(watch(desk)) == 4
    desk.expire(seed=1)
    columns = "receive", "deliver", "funds", "due"
    assert sorted(watch(desk, *columns)) == rows(desk.table("deliveries"), "client", *columns)


def test_a_stock_with_no_price_does_not_stop_the_others(desk, write):
    hold(desk, write, "2026-11-20", f"A,{FUTURE},750,0", f"B,FUTSTK,ITC,{EXPIRY},,,100,0")
    with refused("no-price", "ITC has no close", "SBIN"):
        desk.table(WATCH)
    desk.load(write("x.csv", csv("date,symbol,expiry,settlement_price", f"2026-11-20,SBIN,{EXPIRY},951")))
    assert watch(desk, "price") == [("A", 951)]
    assert "ITC has no close today" in warning_text(desk, WATCH)
    assert "takes the price of its expiring future" in warning_text(desk, WATCH)


def test_holdings_find_a_loose_code_and_the_last_file_stands(desk, write):
    at_950(desk, write, f"00417,{FUTURE},0,750")
    outcome = desk.load(write("first.csv", csv("client,symbol,holding", "417,sbin,100")))
    assert [problem.code for problem in outcome.warnings] == ["code-matched"]
    assert watch(desk, "shares_short") == [("00417", 650)]
    desk.load(write("second.csv", csv(HOLDINGS, "CM1,TM1,00417,SBIN,700")))
    assert watch(desk, "shares_short") == [("00417", 50)]


def test_holdings_that_came_before_the_positions_are_matched_with_a_warning(desk, write):
    desk.load(write("first.csv", csv("date,client,symbol,holding", "2026-11-20,417,SBIN,100")))
    at_950(desk, write, f"00417,{FUTURE},0,750")
    assert watch(desk, "shares_short") == [("00417", 650)]
    assert "1 client code" in warning_text(desk, WATCH)


@pytest.mark.parametrize("name", ["holdings", "collateral"])
def test_what_the_desk_writes_loads_back(desk, write, name):
    cover = csv(COLLATERAL, "CM1,TM1,007,1000.50"), csv(HOLDINGS, "CM1,TM1,007,SBIN,250")
    at_950(desk, write, f"007,{FUTURE},0,750", files=cover)
    before = desk.table(name)
    for file in ("2026-11-20-1.txt", "2026-11-20-2.txt"):
        desk.unload(file)
    assert not desk.load(write("again.csv", before.to_csv(index=False))).warnings
    assert desk.table(name).equals(before)
