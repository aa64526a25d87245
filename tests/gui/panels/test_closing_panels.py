"""Settlement, margins, reconciling and audit."""

import sqlite3
from contextlib import closing

import pytest

from tests.gui.books import BOOK, PRICE
from tests.support import POSITIONS, PRICES, csv, ps03_row


@pytest.fixture
def silver(demo):
    demo.fill({"Business date": "24-Nov-2020"})
    return demo


@pytest.fixture
def assigned(officer, write):
    officer.drop(write("positions.csv", BOOK), write("prices.csv", PRICE))
    officer.go("assignment")
    officer.click("Run assignment")
    return officer


def test_funds_open_down_to_the_contract(assigned):
    assigned.click("Settlement")
    for wanted in ({"clearing_member": "CM1"}, {"trading_member": "TM1"}, {"client": "L"}):
        assigned.pick(**wanted)
        assigned.press("Return")
    assert assigned.cells("strike", "exercise") == [("3,900.00", "1,80,000.00")]  # 180 × 100 t × 10


def test_a_cash_entry_and_the_funds_available_give_a_shortfall(assigned):
    assigned.go("settlement")
    assigned.tab("Supplementary")
    assigned.click("Add")
    assigned.fill({"Client": "A", "Amount, ₹": "-2,500", "Reason": "Quality difference"})
    assigned.click("Save")
    assigned.tab("Funds")
    assigned.pick(clearing_member="CM1")
    assigned.click("Funds available")
    assigned.type("1000\n")
    assert assigned.cells("total", "shortfall") == [("-2,500.00", "1,500.00")]


def test_a_poll_is_edited_and_the_price_follows(silver):
    silver.go("prices")
    silver.pick(symbol="SILVER")
    assert "(60,410.00 + 60,655.00 + 60,580.00) ÷ 3 = 60,548.33" in silver.why
    silver.tab("Spot polls")
    silver.pick(name="E-1")
    silver.press("Return")
    silver.type("60435\n")
    assert silver.cells("status") == [("averaged",)] * 3 + [("not used",)]
    silver.tab("Final prices")
    assert silver.cells("price") == [("60,500.00",)]


def test_a_holiday_moves_the_due_date(silver):
    """The future expires on Friday 4 December, so the goods are due on the next settlement day."""
    silver.go("settlement")
    silver.tab("Deliveries")
    assert set(silver.cells("status", "due")) == {("provisional", "07-Dec-2020")}
    silver.go("standing")
    silver.fill({"Calendar": "NSE settlement"})
    silver.click("Add a holiday")
    silver.fill({"Date": "07-Dec-2020", "Holiday": "Vaults closed"})
    silver.click("Save")
    silver.go("settlement")
    silver.tab("Deliveries")
    assert set(silver.cells("status", "due")) == {("provisional", "08-Dec-2020")}


def test_intentions_are_entered_matched_and_cancelled(silver):
    silver.go("settlement")
    silver.tab("Intentions")
    silver.click("Enter")
    silver.fill({"Client": "C2001", "Centre": "Mumbai", "Quantity": "30", "Premium": "5", "Time": "25-Nov-2020 11:00"})
    silver.click("Enter")
    silver.pick(client="C2002")
    silver.click("Cancel")
    silver.click("Cancel it")
    silver.tab("Matches")
    assert silver.cells("centre", "receiver", "deliverer", "quantity", "premium") == [
        ("Delhi", "C2001", "C2003", "60", "20"),
        ("Mumbai", "C2001", "C2004", "30", "0"),
    ]


def test_a_shortfall_is_one_step_from_a_contrary_instruction(demo):
    demo.go("margins")
    demo.tab("Shortfalls")
    demo.pick(client="C2010")
    assert "C2010" in demo.panel.chart.title.text()
    demo.press("Return")
    demo.type("all\n")
    assert "contrary 2,500 t for C2010" in demo.notice
    demo.go("margins")
    assert ("C2010",) not in demo.cells("client", grid=demo.panel.desk_tables["shortfalls"].grid)


def test_a_break_is_listed_and_accepted(officer, write, answer):
    day = "2025-02-27"
    rows = [
        (day, "M1", "T1", client, "OPTSTK", "ACME", day, 1200, "CE", *sides)
        for client, sides in (("A", (1000, 0)), ("B", (0, 1000)))
    ]
    officer.drop(
        write("p.csv", csv(POSITIONS, *rows)), write("c.csv", csv("symbol,expiry,settlement_price", "ACME,,1207.10"))
    )
    officer.go("assignment")
    officer.click("Run assignment")

    def theirs(assigned):
        start, zeros = "27-Feb-2025,F,S,M1,M,T1,C,{},OPTSTK,ACME,27-Feb-2025,1200.00,CE,0,0,0,0,0,0,0,0,0", ",0" * 9
        return write(
            "theirs.csv",
            f"{start.format('A')},1000,0,0,0,1000,0{zeros}\n{start.format('B')},0,0,1000,0,0,{assigned}{zeros}\n",
        )

    officer.go("reconcile")
    answer(theirs(500))
    officer.click("Choose their files")
    assert officer.cells("client", "field", "ours", "theirs") == [("B", "assigned", "1,000", "500")]
    officer.pick(client="B")
    officer.click("Accept")
    officer.type("Their file is being corrected\n")
    assert officer.cells("accepted", "note") == [("yes", "Their file is being corrected")]
    officer.drop(theirs(1000))
    assert "No breaks" in officer.panel.desk_table.heading.text()
    assert officer.panel.primary.text() == "Audit  ›"


def test_a_members_estimate_is_replaced_from_reconcile_in_one_step(officer, write):
    def their_file(name, assigned):
        contract = "OPTFUT,GUARSEED10,26-Jul-2024,3900.00,CE"
        return write(name, ps03_row("26-Jul-2024", ("M1", "T1", "B"), contract, short=100, assigned=assigned) + "\n")

    officer.drop(their_file("first.csv", 0), write("prices.csv", PRICE))
    officer.go("assignment")
    officer.click("Run assignment")
    assert not officer.window.notice.isVisible() or "refused" not in officer.window.notice.words.text()
    officer.click("Continue")
    officer.click("Settlement")
    officer.click("Reconcile")
    officer.drop(their_file("final.csv", 50))
    assert officer.cells("ours", "theirs") == [("100", "50")]
    officer.click("Load as their final figures")
    assert officer.window.shown == "reconcile" and "No breaks" in officer.panel.desk_table.heading.text()


def test_four_eyes_then_reopening_and_restoring(assigned):
    assigned.go("audit")
    assigned.click("Sign off")
    assert any("exercised 100, assigned 100" in detail for (detail,) in assigned.cells("detail"))
    assigned.fill({"Signing officer": assigned.window.link.officer})
    assigned.click("Sign off")
    assert "another officer must sign" in assigned.notice
    assigned.fill({"Signing officer": "Second officer"})
    assigned.click("Sign off")
    assert assigned.panel.primary.text().startswith("Export")
    assigned.go("instructions")
    assigned.type("L\n5\n")
    assert "read-only" in assigned.notice
    assigned.go("audit")
    assigned.click("Reopen")
    assigned.type("A late instruction\n")
    assert assigned.cells("action", "reason")[0] == ("reopen", "A late instruction")
    assigned.tab("Backups")
    assigned.pick(occasion="signed 2024-07-26")
    assigned.click("Restore")
    assigned.click("Restore")
    assert assigned.window.link.overview.signed_by == "Second officer"


def test_a_date_with_open_obligations_and_no_positions_can_be_signed(demo, write):
    demo.drop(write("prices.csv", csv(PRICES, "2020-11-26,SILVER,2020-12-04,60500")))
    demo.fill({"Business date": "26-Nov-2020"})
    assert demo.window.top_bar.book.text().startswith("No positions")
    demo.go("audit")
    demo.click("Sign off")
    demo.fill({"Signing officer": "Second officer"})
    demo.click("Sign off")
    assert demo.panel.subtitle.text() == "26-Nov-2020 is signed off by Second officer"


def test_verify_names_a_row_changed_from_outside(assigned):
    assigned.go("audit")
    assigned.click("Verify")
    assert assigned.notice.startswith("Verified")
    with closing(sqlite3.connect(assigned.window.link.path)) as outside, outside:
        outside.execute("update prices set price = price + 10000")
    assigned.click("Verify")
    assert "table prices" in assigned.notice
