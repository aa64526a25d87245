from tests.files.samples import readings
from tests.support import csv

REPORT = csv(
    "As on,Clg Mem,Broker,Cust Name,Cust No,Item,Bal Lots",
    "26-Jul-2024,CM1,TM1,Made-up Traders,00123,GUARSEED1026JUL2024CE3900FAUG2024,-4",
)


def test_the_form_comes_filled_in_and_its_mapping_can_be_deleted(officer, write):
    """GUARSEED10 ships with a lot of 5 tonnes."""
    officer.drop(write("office.csv", REPORT))
    assert officer.cells("clearing_member", "client", "strike", "short") == [("CM1", "00123", "3,900.00", "4")]
    officer.click("Save and load")
    officer.go("load")
    officer.tab("Positions")
    assert officer.cells("client", "short") == [("00123", "20")]
    officer.tab("Mappings")
    officer.pick(made_from="office.csv")
    assert "is read as positions" in officer.why
    officer.click("Delete")
    officer.click("Delete")
    officer.drop(write("more.csv", REPORT.replace("00123", "00124")))
    assert officer.dialog.windowTitle() == "Map the columns of more.csv"


def test_a_template_is_saved(officer, answer, tmp_path):
    officer.go("load")
    answer(path := tmp_path / "instructions.xlsx")
    officer.click("Template")
    officer.fill({"Table": "instructions"})
    officer.click("Save as")
    assert [reading.kind for reading in readings(path.read_bytes())] == ["instructions"]
