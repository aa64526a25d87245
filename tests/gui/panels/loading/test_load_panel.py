from PySide6.QtGui import QGuiApplication

from tests.gui.books import BOOK, PRICE, position
from tests.support import POSITIONS, csv


def test_a_bad_file_is_named_and_its_good_rows_can_be_loaded_knowingly(officer, write, answer):
    answer(write("p.csv", csv(POSITIONS, position("A", 3900, 5, 0), position("B", "39OO", 0, 5))))
    officer.click("Choose files")
    ((file, line, column, problem),) = officer.cells("file", "line", "column", "problem")
    assert (file, line, column) == ("p.csv", "3", "strike")
    assert "'39OO' is not a number" in problem
    assert officer.window.link.overview.positions == 0
    officer.click("Load the good rows")
    officer.type("B will follow\n")
    assert officer.window.link.overview.positions == 1
    assert "leaving out 1 bad row" in officer.window.link.overview.undo


def test_an_unknown_commodity_leads_to_the_product_form(officer, write):
    officer.drop(write("p.csv", csv(POSITIONS, position("A", 3900, 3, 0, "JEERA"), position("B", 3900, 0, 3, "JEERA"))))
    assert officer.dialog.windowTitle() == "Product JEERA"
    officer.fill({"Rulebook": "futures-itm", "Lot": "3"})
    officer.click("Save")
    assert "no multiplier" in officer.notice
    officer.fill({"Multiplier": "10"})
    officer.click("Save")
    assert [each.code for each in officer.window.link.overview.missing] == ["no-price", "no-future"]


def test_other_positions_need_replace(officer, write):
    officer.drop(write("p.csv", BOOK))
    officer.drop(write("q.csv", csv(POSITIONS, position("L", 3900, 95, 0))))
    officer.click("Replace")
    officer.click("Load")
    officer.tab("Positions")
    assert ("L", "95", "q.csv") in officer.cells("client", "long", "file")


def test_a_back_offices_headers_are_mapped_once(officer, write):
    header = "UCC,Branch,Scrip,Net lots"
    officer.drop(write("office.csv", csv(header, "00123,TM1,GUARSEED1026JUL2024CE3900FAUG2024,-4")))
    officer.fill({"Kind of table": "positions"})
    officer.fill({
        "Clearing member": "CM9", "Trading member": "Branch", "Client": "UCC", "Instrument": "OPTFUT",
        "Contract name": "Scrip", "Signed net quantity": "Net lots", "Date": "26-Jul-2024",
    })  # fmt: skip
    officer.click("Quantities count lots")
    assert officer.cells("clearing_member", "client", "strike", "short") == [("CM9", "00123", "3,900.00", "4")]
    officer.click("Save and load")
    officer.drop(write("more.csv", csv(header, "NA,TM1,GUARSEED1026JUL2024CE3900FAUG2024,4")))
    officer.tab("Positions")
    assert officer.cells("client", "long", "short") == [("00123", "0", "20"), ("NA", "20", "0")]


def test_a_pasted_block_loads_and_a_file_can_be_removed(officer, write):
    officer.drop(write("p.csv", BOOK))
    QGuiApplication.clipboard().setText(PRICE.replace(",", "\t"))
    officer.press("Ctrl+V")
    assert officer.window.link.overview.missing == []
    officer.pick(file="pasted block")
    officer.click("Remove")
    officer.click("Remove")
    assert officer.cells("file") == [("p.csv",)]
    assert officer.window.link.overview.missing[0].code == "no-price"


def test_files_dropped_on_the_start_page_start_a_desk(start, answer, write, tmp_path):
    officer = start()
    answer(tmp_path / "tonight.desk")
    officer.drop(write("p.csv", BOOK))
    assert officer.window.windowTitle().startswith("tonight")
    assert officer.window.link.overview.positions == 7
