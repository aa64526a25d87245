import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from python_calamine import CalamineWorkbook

from clearing_desk.basics.table import Table
from clearing_desk.gui.grid import view
from clearing_desk.gui.grid.order import arranged
from tests.gui.books import BOOK
from tests.gui.driver import LEFT

TABLE = Table.of(
    client=(["b1", "A10", "A1"], np.array([0, 1, 2, 0])),
    expiry=["2018-04-26", "2018-05-31", "2018-04-26", "2019-01-31"],
    strike=[2425000, 0, 1000000, 2425000],
)


@pytest.mark.parametrize(
    ("filters", "rows"),
    [
        ({"client": "a1"}, [1, 2]),
        ({"client": "=a1"}, [2]),
        ({"client": "!a"}, [0, 3]),
        ({"expiry": "apr-2018"}, [0, 2]),
        ({"strike": "242.5"}, [0, 3]),
        ({"strike": ">100"}, [0, 3]),
        ({"strike": "<=100"}, [1, 2]),
        ({"strike": "1..100"}, [2]),
        ({"strike": "abc"}, []),
        ({"client": "b", "expiry": "2019"}, [3]),
    ],
)
def test_filters(filters, rows):
    assert arranged(TABLE, filters, "", False).tolist() == rows


def test_sorting_is_stable_and_dates_go_by_date():
    assert arranged(TABLE, {}, "expiry", False).tolist() == [0, 2, 1, 3]
    assert arranged(TABLE, {}, "strike", True).tolist() == [0, 3, 2, 1]


@pytest.fixture(params=["at once", "on the worker"])
def positions(request, officer, write, monkeypatch):
    if request.param == "on the worker":
        monkeypatch.setattr(view, "INSTANT_ROWS", 0)
    officer.drop(write("p.csv", BOOK))
    officer.tab("Positions")
    return officer


def test_filter_sort_total_copy_and_save(positions, answer, tmp_path):
    positions.fill({"Filter by Short": ">=20"})
    header = positions.grid.header
    place = QPoint(header.sectionViewportPosition(positions.grid.table_model.table.names.index("short")) + 20, 8)
    QTest.mouseClick(header.viewport(), LEFT, pos=place)
    positions.wait()
    assert positions.cells("client", "short") == [("C", "20"), ("B", "30"), ("A", "45")]
    positions.pick(client="B")
    positions.press("Ctrl+A")
    assert positions.window.status.rows.text().split() == [
        "3",
        "of",
        "7",
        "rows",
        "3",
        "selected",
        "Long",
        "0",
        "Short",
        "95",
    ]
    positions.press("Ctrl+C")
    lines = QGuiApplication.clipboard().text().splitlines()
    assert (len(lines), lines[0].split("\t")[2], lines[1].split("\t")[2]) == (4, "Client", "C")
    answer(tmp_path / "view.xlsx")
    positions.press("Ctrl+S")
    saved = CalamineWorkbook.from_path(tmp_path / "view.xlsx").get_sheet_by_index(0).to_python()
    assert [(row[2], row[9]) for row in saved[1:]] == [("C", 20), ("B", 30), ("A", 45)]


def test_hidden_columns_are_remembered(officer, write, start):
    officer.drop(write("p.csv", BOOK))
    officer.go("load")
    officer.tab("Positions")
    officer.grid.show_column(0, False)
    officer.window.close()
    again = start()
    again.window.start.recent.setFocus()
    again.press("Down")
    again.press("Return")
    again.go("load")
    again.tab("Positions")
    assert [again.grid.header.isSectionHidden(section) for section in (0, 1)] == [True, False]
