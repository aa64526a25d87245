from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.desk.export.evenings import BEFORE, DAY, manifest, stock_rows
from tests.support import POSITIONS, PRICES, csv


def load_stocks(officer, write):
    prices = csv(PRICES, (BEFORE, "MADEUP", DAY, 1040), (DAY, "MADEUP", DAY, 1050))
    officer.drop(write("positions.csv", csv(POSITIONS, *stock_rows())), write("prices.csv", prices))


def test_one_press_writes_members_folders_with_their_notices(officer, write, tmp_path):
    load_stocks(officer, write)
    officer.go("assignment")
    officer.click("Run assignment")
    officer.go("export")
    assert officer.cells("file")[:2] == [("members/<member>/",), ("members/<member>/notices/",)]
    officer.click("Export")
    out = tmp_path / f"evening {DAY}"
    assert "notices/notice_CM2_TM3_SELLER.pdf" in manifest(out / "members" / "CM2")["files"]

    officer.fill({"Folders and files for each": "trading member"})
    QTest.keyClick(officer.panel.notices, Qt.Key.Key_Space)
    officer.tab("What will be written")
    assert officer.cells("file")[:2] == [("members/<member>/",), ("notices.csv",)]
    officer.click("Export")
    assert sorted(path.name for path in (out / "members").iterdir()) == ["TM1", "TM2", "TM3"]
    assert not list((out / "members").rglob("notice_*"))


def test_notices_can_be_read_and_saved_before_the_run(officer, write, tmp_path):
    load_stocks(officer, write)
    officer.go("export")
    officer.tab("Notices")
    officer.pick(client="SELLER")
    assert "you would have to deliver 500 shares" in officer.why
    officer.click("Save only the notices")
    assert (tmp_path / f"evening {DAY} notices" / "members/CM2/notices/notice_CM2_TM3_SELLER.pdf").is_file()
