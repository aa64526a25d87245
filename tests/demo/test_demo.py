"""The demo keeps its promises, and every row of every table in it can be explained."""

import datetime
from decimal import Decimal

import pytest

from clearing_desk import Desk, Refusal
from clearing_desk.demo import write_demo
from clearing_desk.desk.tables import all_tables
from tests.support import refused, rows


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "demo.desk"
    write_demo(path)
    with Desk(path) as desk:
        desk.expire(seed=1)
        desk.adjust("DEMOSTEEL", "2020-11-05", bonus="1:3", date="2020-11-04")
        desk.adjust("DEMOCEMENT", "2020-11-05", dividend="14.5", date="2020-11-04")
        yield desk


def explained(desk, name, date=None, **wanted):
    table = desk.table(name, date=date)
    return desk.explain(name, rows(table, *wanted).index(tuple(wanted.values())), date=date)


def test_the_commodity_evening(demo):
    assert 2000 < len(demo.table("positions")) < 5000
    assert ("CHANA", 4525, 4450, 4600) in rows(demo.table("settlement-prices"), "symbol", "price", "low", "high")
    assert ("C2001", 60, 40) in rows(demo.table("exercises"), "client", "long", "exercised")
    tied = demo.table("assignments").query("strike == 4150")
    assert sorted(rows(tied, "assigned", "draw")) == [(10, "lost"), (10, "lost"), (20, "won")]
    assert demo.table("call-list")["concern"].nunique() == 3
    assert rows(demo.table("shortfalls"), "client", "margin_now") == [("C2010", 0)]
    assert sum(demo.table("funds")["total"]) == 0


def test_the_silver_evening(demo):
    assert rows(demo.table("settlement-prices", date="2020-11-24"), "price") == [(Decimal("60548.33"),)]
    assert len(demo.table("matches", date="2020-11-24")) == 2
    assert any(demo.table("funds", date="2020-11-24")["shortfall"].dropna() > 0)


def test_it_never_overwrites_a_file(write):
    with refused("cannot-write"):
        write_demo(write("mine.desk", "precious"))


@pytest.mark.parametrize("date", ["2020-12-10", "2020-11-24", "2020-11-04"])
def test_every_table_can_be_explained(demo, date):
    shown = 0
    for name in all_tables():
        try:
            count = len(demo.table(name, date=date))
        except Refusal:
            continue
        shown += 1
        assert all(demo.explain(name, row, date=date) for row in range(0, count, max(count // 5, 1)))
    assert shown > len(all_tables()) // 2


def test_explanations_carry_their_own_arithmetic(demo):
    assert "midway between 4500 and 4550" in explained(demo, "classification", symbol="CHANA", strike=4500)
    assert "(4,525.00 − 4150) × 40 × 10 = ₹1,50,000.00" in explained(demo, "devolvements", client="C2001")
    assert "2 × 4 ÷ 6 = 1 and 2/6" in explained(demo, "assignments", client="C2002")
    assert "Net 0 before + 40 bought − 0 sold by devolvement = 40" in explained(
        demo, "closing-positions", client="C2001"
    )
    assert "120 kg at 58,750.00, -₹70,50,000.00" in explained(demo, "deliveries", "2020-11-24", client="C2001")
    bonus = explained(demo, "adjustments", "2020-11-04", old_strike=1220, expiry=datetime.date(2020, 11, 26))
    assert "1220 ÷ 1.333333 = 915" in bonus
    assert "550 × 1.333333 = 733.3333…, which is 733" in bonus
