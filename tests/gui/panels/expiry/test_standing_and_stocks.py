from tests.evenings import option, pair, positions, prices
from tests.gui.books import BOOK, PRICE

DAY = "2025-02-27"


def test_a_standing_instruction_is_added_shown_and_removed(officer, write):
    officer.drop(write("positions.csv", BOOK), write("prices.csv", PRICE))
    officer.go("instructions")
    officer.tab("Standing")
    officer.click("Add")
    officer.click("Save")
    assert "needs an amount" in officer.notice
    officer.fill({"In the money by": "200", "Client": "L"})
    officer.click("Save")
    assert officer.cells("scope", "rule", "in_the_money") == [("L (CM1/TM1)", "exercise-from", "200.00")]
    officer.tab("In force")
    assert officer.cells("instruction", "quantity", "unit", "source") == [("contrary", "100", "t", "standing: client")]
    officer.tab("Standing")
    officer.pick(rule="exercise-from")
    officer.click("Remove")
    officer.tab("Longs")
    assert officer.cells("effect", "after_levies")[0] == ("100", "1,80,000.00")


def test_on_a_stock_expiry_the_calls_are_on_the_delivery_watch(officer, write):
    held = positions(DAY, *pair(option("MILL", DAY, "100CE", "OPTSTK"), 50))
    officer.drop(write("positions.csv", held), write("prices.csv", prices((DAY, "MILL", "", 110))))
    officer.go("instructions")
    assert "Stock options take no instructions" in officer.panel.desk_tables["call-list"].heading.text()
    assert not officer.panel.entry.isVisible()
    officer.press("Ctrl+Return")
    assert officer.window.shown == "watch"
