import pytest
from PySide6.QtGui import QGuiApplication

from tests.desk.loading.books import BHAVCOPY, NET_REPORT, futures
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
    header = "Acct,Branch,What,Open"
    officer.drop(write("office.csv", csv(header, "00123,TM1,GUARSEED1026JUL2024CE3900FAUG2024,-4")))
    officer.fill({"Kind of table": "positions"})
    officer.fill({
        "Clearing member": "CM9", "Trading member": "Branch", "Client": "Acct", "Instrument": "OPTFUT",
        "Contract name": "What", "Signed net quantity": "Open", "Date": "26-Jul-2024",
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


def test_an_expiry_from_a_folder_with_a_net_position_report_and_the_bhavcopy(officer, write, answer, tmp_path):
    write("net.csv", NET_REPORT)
    write("bhavcopy.csv", BHAVCOPY)
    answer(tmp_path)
    officer.go("load")
    officer.click("Choose a folder")
    officer.fill({"Clearing member": "M1"})
    officer.click("Save and load")
    assert "trading member is blank" in officer.notice
    officer.fill({"Trading member": "T1"})
    officer.click("Save and load")
    officer.tab("Positions")
    assert officer.cells("trading_member", "client", "long")[0] == ("T1", "A1", "1,000")
    assert officer.window.top_bar.book.text().startswith("Member book")
    officer.go("assignment")
    officer.click("Run assignment")
    officer.tab("Exercises")
    assert officer.cells("client", "exercised") == [("A1", "1,000")]


@pytest.mark.parametrize(
    ("corrected", "choice", "clients"),
    [
        (futures(A=1, C17=2), "Replace the whole file", ["A", "C17"]),
        (futures(A=1, C17=2), "Keep both", ["A", "C17", "C71"]),
        (futures(A=9), "Replace the whole file", ["A"]),
        (futures(A=9), "Replace only these rows", ["A", "C71"]),
    ],
    ids=["whole", "both", "whole, after a conflict", "rows, after a conflict"],
)
def test_a_file_of_the_same_name_asks_which_is_meant(officer, write, corrected, choice, clients):
    officer.drop(write("p.csv", futures(A=1, C71=2)))
    officer.drop(write("p.csv", corrected))
    assert officer.dialog.windowTitle() == "Is this a corrected copy?"
    officer.click(choice)
    assert officer.dialog is None
    officer.tab("Positions")
    assert [client for (client,) in officer.cells("client")] == clients


def test_having_kept_both_the_officer_can_think_again(officer, write):
    officer.drop(write("p.csv", futures(A=1, C71=2)))
    for choice in ("Keep both", "Replace the whole file"):
        officer.drop(write("p.csv", futures(A=1, C17=2)))
        officer.click(choice)
    assert officer.cells("file", "rows") == [("p.csv", "2")]


def test_a_position_that_does_not_roll_forward_is_shown_and_explained(officer, write):
    officer.drop(write("yesterday.csv", futures(A=500).replace("03-27", "03-26")), write("today.csv", futures(A=1500)))
    officer.tab("Roll-forward")
    assert officer.cells("client", "brought_forward", "held", "difference") == [("A", "500", "1,500", "1,000")]
    officer.pick(client="A")
    assert "26-Mar-2025" in officer.why
