"""The table `tonight`."""

from decimal import Decimal

from clearing_desk import Desk
from tests.store.desks import action_files, expiry_files, sign
from tests.support import POSITIONS, PRICES, csv, rows


def lines(desk, topic, *columns):
    table = desk.table("tonight")
    return rows(table[table["topic"] == topic], *(columns or ["detail"]))


def test_an_empty_desk_asks_for_positions(desk):
    assert lines(desk, "Next step", "detail", "panel") == [("Load the positions", "load")]
    assert lines(desk, "Doubts") == []


def test_the_one_next_step_leads_through_the_evening(desk, tmp_path):
    products, positions, prices = expiry_files(tmp_path)
    desk.load([products, positions])
    assert lines(desk, "Next step") == [("Supply the final prices",)]
    assert ("The bhavcopy or the day's prices are missing", "blocks") in lines(desk, "Files", "detail", "status")
    desk.load(prices)
    assert lines(desk, "Next step") == [("Take the instructions",)]
    desk.configure("cut-off", "17:15")
    assert lines(desk, "Next step") == [("Run the assignment",)]
    assert lines(desk, "Doubts") == [("None so far",)]
    desk.expire()
    assert lines(desk, "Next step") == [("Sign off",)]
    sign(tmp_path / "test.desk")
    assert lines(desk, "Next step") == [("Export",)]
    desk.export(tmp_path / "out")
    assert lines(desk, "Next step", "panel") == [("",)]
    assert lines(desk, "Doubts") == [("None",)]


def test_clearing_houses_are_shown_apart(desk, write):
    held = [
        "2025-03-11,CM1,TM1,A,FUTSTK,ALPHA,2025-03-27,,,10000,0,NSE",
        "2025-03-11,CM1,TM1,B,FUTCOM,GOLD,2025-04-04,,,1,0,MCX",
    ]
    prices = ["2025-03-10,ALPHA,2025-03-27,100", "2025-03-11,ALPHA,2025-03-27,110"]
    prices += ["2025-03-10,GOLD,2025-04-04,86000", "2025-03-11,GOLD,2025-04-04,85000"]
    desk.load([write("held.csv", csv(f"{POSITIONS},exchange", *held)), write("prices.csv", csv(PRICES, *prices))])
    assert lines(desk, "Funds", "detail", "amount") == [
        ("Equity pay-out, 12-Mar-2025", Decimal(100000)),
        ("MCX pay-in, 12-Mar-2025", Decimal(100000)),
    ]
    assert lines(desk, "Coming up")[0] == ("27-Mar-2025: expiry of ALPHA",)


def test_an_earlier_date_is_named_until_it_is_signed(tmp_path):
    with Desk(tmp_path / "test.desk") as desk:
        desk.load([*action_files(tmp_path), *expiry_files(tmp_path)])
        assert lines(desk, "Earlier dates") == [("02-Mar-2021 is not signed off",)]
        sign(tmp_path / "test.desk", "2021-03-02")
        assert lines(desk, "Earlier dates") == []
