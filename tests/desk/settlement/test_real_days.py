"""Days that a plain calendar, or a price that must be positive, gets wrong."""

import datetime

import pytest

from tests.evenings import future, load, option, pair, positions, prices, shown, trades, warned
from tests.support import csv, refused


def test_the_budget_sunday_of_2026_was_a_session(desk, write):
    expiry = "2026-02-24"
    settled = prices(("2026-01-30", "RELIANCE", expiry, "1399.50"), ("2026-02-02", "RELIANCE", expiry, "1393.10"))
    load(desk, write, positions("2026-02-02", *pair(future("RELIANCE", expiry, "FUTSTK"), 500)), settled)
    with refused("no-price", "01-Feb-2026"):
        desk.table("funds")
    desk.set_price("RELIANCE", "1348.40", expiry=expiry, date="2026-02-01")
    assert shown(desk, "funds", "total") == [(22350,), (-22350,)]


def test_mcx_is_marked_from_its_evening_session_on_an_equity_holiday(desk, write):
    """24 November 2026. The prices are made up."""
    held = positions(
        "2026-11-25", ("A", future("GOLD", "2026-12-04"), 1, 0), ("A", future("MILL", "2026-12-29", "FUTSTK"), 10, 0)
    )
    gold = [("2026-11-23", "GOLD", "2026-12-04", 118900), ("2026-11-25", "GOLD", "2026-12-04", 121000)]
    load(
        desk,
        write,
        held,
        prices(*gold, ("2026-11-23", "MILL", "2026-12-29", 50), ("2026-11-25", "MILL", "2026-12-29", 53)),
    )
    with refused("no-price", "GOLD", "24-Nov-2026"):
        desk.table("funds")
    load(desk, write, prices(("2026-11-24", "GOLD", "2026-12-04", 120900)))
    assert shown(desk, "funds", "clearing_house total") == [("Equity", 30), ("MCX", 10000)]


def test_the_shares_of_30_march_2026_wait_out_a_settlement_holiday(desk, write):
    day = "2026-03-30"
    load(
        desk, write, positions(day, *pair(option("SBIN", day, "900CE", "OPTSTK"), 750)), prices((day, "SBIN", "", 950))
    )
    desk.expire()
    due = datetime.date(2026, 4, 2)
    assert shown(desk, "deliveries", "receive unit due")[0] == (750, "shares", due)
    assert shown(desk, "open-deliveries", "client due", "2026-04-01") == [("A", due), ("B", due)]
    assert shown(desk, "open-deliveries", "client", "2026-04-02") == []


def test_ltim_became_ltm_on_27_february_2026(desk, write):
    """The instrument id is made up, and the prices are NSE's."""
    header = (
        "TradDt,BizDt,Sgmt,Src,FinInstrmTp,FinInstrmId,TckrSymb,SctySrs,XpryDt,FininstrmActlXpryDt,StrkPric,OptnTp,"
        "ClsPric,UndrlygPric,SttlmPric,NewBrdLotQty"
    )
    for day, symbol, price in (("2026-02-26", "LTIM", "4522.50"), ("2026-02-27", "LTM", "4464.50")):
        listed = csv(header, f"{day},{day},FO,NSE,STF,7,{symbol},,2026-03-30,2026-03-30,,,{price},,{price},150")
        load(desk, write, positions(day, *pair(future(symbol, "2026-03-30", "FUTSTK"), 150)), listed)
    assert shown(desk, "funds", "total") == [(-8700,), (8700,)]
    assert warned(desk.table("funds")) == set()
    assert len(desk.table("roll-forward")) == 0


@pytest.mark.parametrize(("previous", "final"), [(1300, -2884), (1300, 0), (0, -2884), (-10, 5)])
def test_crude_can_settle_at_zero_or_below(desk, write, previous, final):
    """MCX settled it at −2,884 on 20 April 2020. The other prices are made up."""
    day = "2020-04-20"
    settled = prices(("2020-04-17", "CRUDEOIL", day, previous), (day, "CRUDEOIL", day, final))
    load(desk, write, positions(day, *pair(future("CRUDEOIL", day), 1)), settled)
    desk.expire()
    assert shown(desk, "funds", "total")[0] == ((final - previous) * 100,)


def test_a_sale_below_zero_is_paid_for_and_bears_no_levy(desk, write):
    day, crude = "2020-04-20", future("CRUDEOIL", "2020-05-18")
    load(desk, write, trades(day, ("A", crude, "buy", 1, 10), ("A", crude, "sell", 1, -40)))
    assert shown(desk, "funds", "total", day) == [(-5000,)]
    assert shown(desk, "levies", "levy", day) == []
