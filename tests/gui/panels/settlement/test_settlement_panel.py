from PySide6.QtWidgets import QTabBar

from tests.evenings import future, positions, prices, trades

BEFORE, DAY = "2026-11-05", "2026-11-06"
NIFTY, GOLD = future("NIFTY", "2026-11-23", "FUTIDX"), future("GOLD", "2026-12-04")


def tabs(officer):
    (bar,) = officer.shown(QTabBar)
    return [bar.tabText(index) for index in range(bar.count()) if bar.isTabVisible(index)]


def test_a_broker_on_two_exchanges_sees_each_pay_in_and_its_levies_apart(officer, write):
    marks = [
        (DAY, "NIFTY", "2026-11-23", 25010),
        (BEFORE, "GOLD", "2026-12-04", 120000),
        (DAY, "GOLD", "2026-12-04", 119000),
    ]
    officer.drop(
        write("positions.csv", positions(DAY, ("A", NIFTY, 0, 65), ("A", GOLD, 1, 0))),
        write("trades.csv", trades(DAY, ("A", NIFTY, "sell", 65, 25000))),
        write("prices.csv", prices(*marks)),
    )
    if officer.dialog:
        officer.press("Escape")
    officer.go("settlement")
    assert tabs(officer) == ["Funds", "Deliveries", "Levies", "Supplementary"]
    officer.pick(clearing_house="MCX")
    officer.click("Funds available")
    officer.type("60000\n")
    assert officer.cells("clearing_house", "total", "shortfall") == [
        ("Equity", "-650.00", ""),
        ("MCX", "-1,00,000.00", "40,000.00"),
    ]
    officer.pick(clearing_house="MCX")
    officer.press("Return")
    assert officer.cells("total") == [("-1,00,000.00",)]

    officer.tab("Levies")
    for _ in range(3):
        assert officer.cells("levy", "amount") == [("STT", "813.00")]
        officer.pick(levy="STT")
        officer.press("Return")
    officer.pick(charged_on="futures")
    assert "0.05% of ₹16,25,000.00 = ₹812.50" in officer.why
