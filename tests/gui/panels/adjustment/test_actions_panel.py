import pytest

from tests.support import POSITIONS, PRICES, csv

UNDATED = POSITIONS.removeprefix("date,")


@pytest.fixture
def nbcc(officer, write):
    """NSCCL/CMPT/37508's first account. The file has no date, so the window asks for it."""
    rows = "A,ABC,H4,FUTSTK,NBCC,26-Apr-2018,,,3000,0", "A,ABC,H4,OPTSTK,NBCC,26-Apr-2018,210,CE,3000,0"
    officer.drop(write("p.csv", csv(UNDATED, *rows)))
    officer.type("24-Apr-2018\n")
    officer.go("actions")
    return officer


def test_an_action_goes_from_the_form_to_the_files(nbcc, tmp_path):
    nbcc.fill({"Kind of action": "Split or consolidation", "Old face value": "2", "New face value": "1"})
    assert nbcc.panel.form.line.text() == "Factor 2."
    assert "lot of NBCC is not known" in nbcc.panel.notice.words.text()
    assert not nbcc.button("Approve").isEnabled()
    nbcc.fill({"Lot": "3000"})
    nbcc.click("Type the price")
    nbcc.type("207.20\n")
    assert nbcc.panel.form.line.text() == "Factor 2, lot 3000 → 6000, strike 210 → 105."
    assert nbcc.cells("new_strike", "new_lot", "new_price") == [("", "6,000", "103.60"), ("105.00", "6,000", "")]
    nbcc.tab("Proof")
    assert ("Futures value long", "₹6,21,600.00", "₹6,21,600.00", "Equal") in nbcc.cells(
        "check", "before", "after", "result"
    )
    nbcc.tab("Files")
    future = "24-Apr-2018,F,S,A,M,ABC,C,H4,FUTSTK,NBCC,26-Apr-2018,0.00,FF,0,0,0.00,0,0.00,6000,621600.00,0,0.00"
    assert nbcc.panel.text.toPlainText().startswith(future)
    assert "NBCC:" not in nbcc.window.link.overview.undo

    nbcc.click("Approve")
    nbcc.go("export")
    nbcc.fill({"Folder": str(tmp_path / "out")})
    nbcc.click("Export")
    option = "24-Apr-2018,F,S,A,M,ABC,C,H4,OPTSTK,NBCC,26-Apr-2018,105.00,CE,0,0,0.00,0,0.00,6000,0.00,0,0.00"
    assert (tmp_path / "out" / "NBCC_A_ADJUSTED_POSITIONS.CSV").read_bytes() == f"{future}\r\n{option}\r\n".encode()


def test_published_figures_win_but_only_with_a_reason(nbcc, write):
    """Bonus 1 for 3 on a lot of 3,000 gives 4,000, and takes 210 to 157.50."""
    nbcc.drop(write("f.csv", csv(PRICES, "2018-04-24,NBCC,2018-04-26,207.20")))
    nbcc.go("actions")
    nbcc.fill({"Lot": "3000", "Bonus shares": "1", "Bonus: shares held": "3"})
    nbcc.pick(old_strike="210.00")
    assert "(1 + 3) ÷ 3 = 1.333333" in nbcc.why
    nbcc.press("Return")
    nbcc.type("157.45\n")
    nbcc.click("Published figures")
    nbcc.fill({"New lot, 26-Apr-2018": "3999"})
    nbcc.click("Preview")
    assert ("157.45", "3,999") in nbcc.cells("new_strike", "new_lot")
    nbcc.click("Approve")
    assert "needs a reason" in nbcc.notice
    nbcc.type("Circular 34/2018")
    nbcc.click("Approve")
    nbcc.tab("Approved")
    assert nbcc.cells("detail", "reason") == [("bonus 1 for 3", "Circular 34/2018")]
    nbcc.pick(symbol="NBCC")
    nbcc.click("Withdraw")
    nbcc.click("Withdraw")
    assert nbcc.panel.desk_tables["actions"].heading.text() == "No action is approved for this date."


def test_half_typed_terms_cannot_be_approved(demo):
    demo.fill({"Business date": "04-Nov-2020"})
    demo.go("actions")
    demo.fill({"Kind of action": "Split with bonus", "Old face value": "10", "New face value": "5"})
    assert not demo.button("Approve").isEnabled()
    demo.fill({"Bonus shares": "1", "Bonus: shares held": "1"})
    assert demo.panel.form.line.text().startswith("Factor 4, lot 3000 → 12000")


def test_coming_actions_fill_the_form_and_unread_text_does_not(demo):
    demo.fill({"Business date": "04-Nov-2020"})
    demo.go("actions")
    demo.pick(symbol="DEMOSTEEL")
    demo.press("Return")
    assert demo.panel.form.line.text().startswith("Factor 5, lot 550 → 2750")
    demo.tab("Coming actions")
    demo.pick(understood="not understood")
    assert "never guessed" in demo.why
    demo.press("Return")
    assert not demo.button("Approve").isEnabled()


def test_an_approval_leads_to_the_next_owed_action_and_the_last_leads_on(demo):
    demo.fill({"Business date": "04-Nov-2020"})
    demo.go("actions")
    demo.pick(symbol="DEMOSTEEL")
    demo.press("Return")
    demo.click("Approve")
    assert demo.panel.primary.text() == "Review DEMOCEMENT  ›"
    demo.click("Review DEMOCEMENT")
    assert demo.panel.subtitle.text() == "Preview: nothing is saved"
    demo.click("Approve")
    assert demo.panel.primary.text() == "Audit  ›"
    demo.tab("Approved")
    assert sorted(demo.cells("symbol")) == [("DEMOCEMENT",), ("DEMOSTEEL",)]


def test_a_demerger_sends_every_contract_to_tonights_expiry(demo):
    demo.fill({"Business date": "04-Nov-2020"})
    demo.go("actions")
    demo.fill({"Kind of action": "Merger or demerger"})
    demo.click("Approve")
    demo.click("Assignment")
    demo.click("Run assignment")
    demo.tab("Closing positions")
    assert set(demo.cells("symbol")) == {("DEMOSTEEL",)}


def test_an_owed_action_is_entered_or_recorded_as_not_due(demo):
    demo.fill({"Business date": "04-Nov-2020"})
    demo.go("actions")
    demo.tab("Owed")
    demo.pick(symbol="DEMOCEMENT")
    demo.click("None is due")
    demo.fill({"Reason": "The exchange's circular says so"})
    demo.click("Record")
    assert demo.cells("symbol", "status") == [("DEMOSTEEL", "needed")]
    demo.pick(symbol="DEMOSTEEL")
    demo.click("Enter its terms")
    demo.click("Approve")
    demo.tab("Owed")
    demo.fill({"Level of detail": "Recorded as not due"})
    demo.pick(symbol="DEMOCEMENT")
    demo.click("Take back")
    demo.fill({"Level of detail": "Owed tonight"})
    assert demo.cells("symbol") == [("DEMOCEMENT",)]
