"""Tonight, the rail, and following a doubt to its mend."""

import json
from decimal import Decimal

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from clearing_desk import Desk
from clearing_desk.gui.panels.overview.tonight import LineButton
from tests.support import POSITIONS, PRICES, csv

CUM, EX = "2018-04-24", "2018-04-25"


def pair(day, expiry, quantity, long, short):
    return [
        (day, "A", "ABC", long, "FUTSTK", "NBCC", expiry, "", "", quantity, 0),
        (day, "B", "PQR", short, "FUTSTK", "NBCC", expiry, "", "", 0, quantity),
    ]


def line(officer, words):
    return next(button for button in officer.shown(LineButton) if words in button.accessibleName())


def follow(officer, words):
    QTest.mouseClick(line(officer, words), Qt.MouseButton.LeftButton)
    officer.wait()


def on_the_rail(officer):
    return [name for name, item in officer.window.rail.steps.items() if not item.isHidden()]


def test_a_folder_becomes_signed_members_folders_in_six_actions(start, answer, tmp_path):
    held = [
        ("2026-11-23", "M1", "T1", "A", "OPTSTK", "SBIN", "2026-11-23", 900, "CE", 750, 0),
        ("2026-11-23", "M2", "T2", "B", "OPTSTK", "SBIN", "2026-11-23", 900, "CE", 0, 750),
    ]
    (folder := tmp_path / "in").mkdir()
    (folder / "held.csv").write_text(csv(POSITIONS, *held), encoding="utf-8")
    (folder / "prices.csv").write_text(csv(PRICES, "2026-11-23,SBIN,,950"), encoding="utf-8")
    officer = start()
    answer(tmp_path / "evening.desk")  # 2: the desk's name
    officer.drop(folder)  # 1
    assert officer.window.shown == "tonight"
    assert "instructions" not in on_the_rail(officer) and "watch" in on_the_rail(officer)
    officer.click("Run the assignment")  # 3
    assert line(officer, "SBIN, shares: 750")
    officer.click("Sign off")  # 4
    officer.type("Second officer\n")  # 5
    officer.click("Export")  # 6
    member = tmp_path / "evening 2026-11-23" / "members" / "M2"
    assert json.loads((member / "manifest.json").read_text(encoding="utf-8"))["status"] == "signed off"


def test_a_warning_leads_to_its_mend_on_an_earlier_date(start, answer, tmp_path, write):
    prices = [
        (day, "NBCC", expiry, price)
        for day, price in ((CUM, 210), (EX, 106))
        for expiry in ("2018-04-26", "2018-05-31")
    ]
    with Desk(tmp_path / "split.desk") as desk:
        desk.load([write("cum.csv", csv(POSITIONS, *pair(CUM, "2018-04-26", 3000, "H4", "458")))])
        desk.load(write("prices.csv", csv(PRICES, *prices)))
        desk.adjust("NBCC", EX, split="2:1", lot=3000)
        desk.load(write("missed.csv", csv(POSITIONS, *pair(CUM, "2018-05-31", 3000, "M", "N"))))
        after = pair(EX, "2018-04-26", 6000, "H4", "458") + pair(EX, "2018-05-31", 6000, "M", "N")
        desk.load(write("ex.csv", csv(POSITIONS, *after)))
    officer = start()
    answer(tmp_path / "split.desk")
    officer.click("Open a desk")
    officer.go("settlement")
    assert officer.button("Mend 24-Apr-2018")
    officer.go("tonight")
    follow(officer, "stale")
    assert (officer.window.shown, officer.window.link.overview.date) == ("actions", CUM)
    officer.click("Approve")
    officer.go("tonight")
    officer.fill({"Business date": "25-Apr-2018"})
    assert [line.text for line in officer.panel.cards["Doubts"].lines] == ["None"]
    # Each of two longs is owed 6,000 × 106 − 3,000 × 210.
    assert line(officer, "Equity pay-out").line.amount == Decimal(12000) * 100


def test_the_rail_folds_away_what_the_date_does_not_need(demo):
    assert "instructions" in on_the_rail(demo) and "watch" not in on_the_rail(demo)
    demo.go("watch")
    assert demo.why.startswith("No stock that is held expires")
    assert len(on_the_rail(demo)) == len(demo.window.rail.steps)


def test_a_line_is_followed_by_keyboard(demo):
    line(demo, "worth a call").setFocus()
    demo.press("Space")
    assert demo.window.shown == "instructions"
