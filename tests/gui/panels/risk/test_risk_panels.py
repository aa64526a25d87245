"""The delivery watch and margins, worked as an officer does before a stock expiry."""

import pytest

from tests.rules.risk.books import COLLATERAL
from tests.support import POSITIONS, PRICES, csv

DAY = "2026-11-19"


@pytest.fixture
def before_expiry(officer, write):
    positions = "A,OPTSTK,SBIN,2026-11-23,900,CE,750,0", "B,FUTSTK,SBIN,2026-11-23,,,0,750"
    officer.drop(
        write("positions.csv", csv(POSITIONS, *(f"{DAY},CM1,TM1,{position}" for position in positions))),
        write("prices.csv", csv(PRICES, f"{DAY},SBIN,,950", f"{DAY},SBIN,2026-11-23,951")),
    )
    return officer


def test_the_call_list_fills_in_as_cover_is_loaded(before_expiry, write, answer):
    officer = before_expiry
    officer.go("watch")
    assert officer.panel.subtitle.text() == "E-2, for 23-Nov-2026"
    assert sorted(officer.cells("client", "funds_short", "shares_short")) == [("A", "", "0"), ("B", "0.00", "")]
    answer(
        write("h.csv", csv("client,symbol,holding", "B,SBIN,250")), write("c.csv", csv(COLLATERAL, "CM1,TM1,A,1000"))
    )
    officer.click("Load holdings")
    officer.go("watch")
    assert officer.cells("client", "funds_short", "shares_short") == [("A", "6,74,000.00", "0"), ("B", "0.00", "500")]
    officer.pick(client="B")
    assert "It holds 250 shares, so it lacks 500." in officer.why
    officer.tab("Margin steps")
    assert officer.cells("client", "step")[:2] == [("A", "E-2"), ("A", "E-1")]


def test_margins_say_what_they_leave_out_and_ask_for_the_files(before_expiry):
    officer = before_expiry
    officer.go("margins")
    assert officer.panel.primary.text().startswith("Load risk")
    assert officer.cells("client", "margin_now", "left_out") == [
        ("A", "", "initial margin, pre-expiry margin"),
        ("B", "24,963.75", "initial margin"),  # 3.5% of 750 × 951
    ]
    officer.pick(client="B")
    assert not officer.panel.chart.isVisible()
    officer.tab("Members")
    officer.pick(clearing_member="CM1")
    officer.press("Return")
    assert officer.cells("trading_member", "total") == [("TM1", "24,963.75")]
