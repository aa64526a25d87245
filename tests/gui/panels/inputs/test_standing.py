from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel, QPlainTextEdit

from clearing_desk.gui.dialogs.dialog import show_about
from tests.evenings import future, pair, positions, prices
from tests.support import csv

EXPIRY = "2027-01-28"
STOCK = future("SBIN", EXPIRY, "FUTSTK")
MADE_UP = {"01-Jan-2027": "Friday", "26-Jan-2027": "Tuesday", "22-Mar-2027": "Monday", "26-Mar-2027": "Friday"}


def evening(write, day, *quoted):
    return (
        write(f"positions {day}.csv", positions(day, *pair(STOCK, 750))),
        write(f"prices {day}.csv", prices(*((date, "SBIN", EXPIRY, price) for date, price in quoted))),
    )


def click_day(officer, number, month):
    year = officer.panel.calendar_page.days
    (cell,) = [cell for cell in year.findItems(str(number), Qt.MatchFlag.MatchExactly) if cell.row() == month - 1]
    QTest.mouseClick(year.viewport(), Qt.MouseButton.LeftButton, pos=year.visualItemRect(cell).center())
    officer.wait()


def test_a_desk_goes_from_31_december_2026_into_january(officer, write, answer):
    officer.drop(*evening(write, "2026-12-31", ("2026-12-30", 950), ("2026-12-31", 952)))
    officer.go("settlement")
    assert officer.cells("due", "due_status")[0] == ("01-Jan-2027", "unconfirmed")

    officer.go("standing")
    page = officer.panel.calendar_page
    assert (page.calendar.currentText(), page.year.value()) == ("NSE equity", 2027)
    answer(write("list.csv", csv("Date,Day,Description", *((*day, "Made up") for day in MADE_UP.items()))))
    officer.click("Load the list")
    assert [day for (day,) in officer.cells("day")] == list(MADE_UP)

    officer.fill({"Calendar": "NSE settlement"})
    assert "No list" in page.status.text()
    officer.click("Type the list")
    (lines,) = officer.shown(QPlainTextEdit)
    officer.type("Bank closing")
    officer.click("Save")
    assert "has no date" in officer.notice
    lines.moveCursor(lines.textCursor().MoveOperation.End)
    lines.setFocus()
    officer.type(" 1 April 2027")
    officer.click("Save")
    assert len(officer.cells("day")) == 5

    officer.go("settlement")
    assert officer.cells("due")[0] == ("04-Jan-2027",)
    officer.drop(*evening(write, "2027-01-04", ("2027-01-04", 955)))
    officer.go("settlement")
    assert officer.cells("total", "due")[0] == ("2,250.00", "05-Jan-2027")


def test_a_day_is_added_and_a_shipped_one_taken_out_on_the_year(officer, write):
    officer.drop(*evening(write, "2026-03-30", ("2026-03-27", 950), ("2026-03-30", 952)))
    officer.go("standing")
    officer.fill({"Calendar": "NSE settlement"})
    click_day(officer, 1, 4)
    officer.click("Take it out")
    officer.press("Return")
    officer.fill({"Calendar": "NSE equity"})
    click_day(officer, 8, 11)
    officer.press("Return")
    officer.fill({"Session": "Muhurat"})
    officer.click("Save")
    assert ("08-Nov-2026", "session") in officer.cells("day", "status")
    officer.go("settlement")
    assert officer.cells("due")[0] == ("01-Apr-2026",)
    officer.go("standing")
    officer.tab("Your days")
    officer.pick(day="01-Apr-2026")
    officer.click("Remove")
    assert officer.cells("holiday") == [("Muhurat",)]


def test_shipped_values_are_corrected_and_confirmed(officer):
    officer.go("standing")
    officer.tab("Ticks")
    officer.pick(valid_from="08-Jul-2024")
    officer.click("Set from a date")
    officer.fill({"Tick, ₹": "0.02", "Valid from": "1 Jan 2027"})
    officer.click("Save")
    assert officer.cells("valid_from", "own")[-1] == ("01-Jan-2027", "yes")
    officer.tab("Shipped data")
    officer.pick(name="ticks")
    officer.click("Confirm this set")
    officer.tab("Ticks")
    assert set(officer.cells("unconfirmed")) == {("",)}


def test_about_says_when_the_shipped_data_was_checked(officer):
    show_about(officer.window)
    assert any("last checked on 21-Dec-2026" in label.text() for label in officer.shown(QLabel))
