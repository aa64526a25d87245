"""CHANA settles at 4,520, so the band runs from 4400 to 4600. The calls are 320, 70 and 20 in the money."""

from decimal import Decimal

import pytest

from clearing_desk import Desk
from tests.evenings import load, option, positions, prices, shown, warned
from tests.support import refused

DAY, NEXT = "2018-12-10", "2019-01-10"
STRIKES = (4200, 4450, 4500, 4550)


def hold(desk, write, day=DAY, clients="AB"):
    calls = [option("CHANA", day, f"{strike}CE") for strike in STRIKES]
    held = [(client, call, 20, 0) for client in clients for call in calls]
    held += [("S", call, 0, 20 * len(clients)) for call in calls]
    load(desk, write, positions(day, *held), prices((day, "CHANA", f"{day[:8]}20", 4520)))


@pytest.fixture
def evening(desk, write):
    hold(desk, write)
    return desk


def exercised(desk, client="A", **when):
    desk.expire(seed=1, **when)
    table = desk.table("exercises", **when)
    return list(table["exercised"][table["client"] == client])


@pytest.mark.parametrize(
    ("amount", "expected"),
    [(0, [20, 20, 20, 0]), (70, [20, 20, 0, 0]), ("70.05", [20, 0, 0, 0]), (320, [20, 0, 0, 0]), (321, [0, 0, 0, 0])],
)
def test_a_long_is_exercised_if_and_only_if_it_is_that_far_in_the_money(evening, amount, expected):
    evening.standing("exercise-from", amount)
    assert exercised(evening) == expected


def test_tonights_wins_then_the_clients_the_symbols_and_the_desks(evening):
    evening.standing("exercise-from", 10, client="A", symbol="chana")
    evening.standing("exercise-from", 50, client="A")
    evening.standing("exercise-from", 100, symbol="CHANA")
    evening.standing("never-exercise")
    evening.instruct("A", "CHANA 10-Dec-2018 4200 CE", "contrary", 10)
    assert exercised(evening) == [10, 20, 20, 0]
    for scope, expected in [
        ({"client": "A", "symbol": "CHANA"}, [10, 20, 0, 0]),
        ({"client": "A"}, [10, 0, 0, 0]),
    ]:
        evening.standing(remove=True, **scope)
        assert exercised(evening) == expected
    assert exercised(evening, "B") == [20, 0, 0, 0]
    evening.standing(remove=True, symbol="CHANA")
    assert exercised(evening, "B") == [0, 0, 0, 0]


def test_they_are_listed_and_sent_and_leave_the_call_list(evening, tmp_path):
    assert len(evening.table("call-list")) == 4
    evening.standing("exercise-from", 50)
    evening.standing("never-exercise", client="B", reason="Letter of 3 December")
    assert shown(evening, "instructions", "client strike instruction quantity source reason") == [
        ("A", 4450, "explicit", 20, "standing: desk", "Standing instruction: exercise from 50 in the money"),
        ("B", 4200, "contrary", 20, "standing: client", "Letter of 3 December"),
    ]
    assert len(evening.table("call-list")) == 0
    assert "standing instruction for B (B/B): never exercise" in evening.explain("instructions", 1)
    assert "50 or more in the money" in evening.explain("standing-instructions", 0)
    evening.save_instructions(tmp_path / "send.csv")
    assert "4200,CE,contrary,20" in (tmp_path / "send.csv").read_text(encoding="utf-8-sig")


def test_only_a_change_of_effect_makes_the_run_stale(evening):
    evening.standing("exercise-from", 50)
    evening.expire(seed=1)
    evening.standing("exercise-from", 60)
    assert "stale" not in warned(evening.table("exercises"))
    evening.standing("exercise-from", 80)
    assert "stale" in warned(evening.table("exercises"))
    evening.undo()
    assert "stale" not in warned(evening.table("exercises"))
    evening.verify()


def test_a_rule_lasts_but_a_later_one_does_not_reach_back(evening, write):
    evening.standing("exercise-from", 50)
    evening.expire(seed=1)
    hold(evening, write, NEXT)
    assert exercised(evening) == [20, 20, 0, 0]
    evening.standing(remove=True)
    assert exercised(evening) == [20, 0, 0, 0]
    assert "stale" not in warned(evening.table("exercises", date=DAY))
    assert shown(evening, "standing-instructions", "rule") == []
    assert evening.table("standing-instructions", date=DAY)["in_the_money"].tolist() == [Decimal(50)]


def test_a_rule_can_wait_for_its_client(evening, write):
    assert warned(evening.standing("never-exercise", client="C")) == {"not-found"}
    hold(evening, write, NEXT, "AC")
    assert (exercised(evening, "C"), exercised(evening, "A")) == ([0, 0, 0, 0], [20, 0, 0, 0])
    evening.standing(remove=True, client="C")
    assert exercised(evening, "C") == [20, 0, 0, 0]


def test_stock_options_are_exercised_whatever_the_rule(desk, write):
    call = option("MILL", DAY, "100CE", "OPTSTK")
    load(desk, write, positions(DAY, ("A", call, 5, 0), ("S", call, 0, 5)), prices((DAY, "MILL", "", 101)))
    desk.standing("never-exercise")
    assert exercised(desk) == [5]
    with refused("bad-instruction", "takes no instructions"):
        desk.standing("never-exercise", symbol="MILL")


@pytest.mark.parametrize(
    ("arguments", "options", "code"),
    [
        (["exercise-from"], {}, "bad-value"),
        (["exercise-from", -5], {}, "bad-value"),
        (["never-exercise", 5], {}, "bad-value"),
        (["always"], {}, "bad-value"),
        (["never-exercise"], {"trading_member": "A"}, "bad-value"),
        ([], {"remove": True, "client": "A"}, "not-found"),
    ],
)
def test_nonsense_is_refused(evening, arguments, options, code):
    with refused(code):
        evening.standing(*arguments, **options)


def test_a_rule_set_after_sign_off_is_shown_and_waits_for_the_next_expiry(evening, write, tmp_path):
    evening.expire(seed=1)
    with Desk(tmp_path / "test.desk", officer="Second officer") as second:
        second.sign_off()
    evening.standing("never-exercise")
    assert shown(evening, "standing-instructions", "scope rule") == [("every client", "never-exercise")]
    assert shown(evening, "instructions", "client") == []
    hold(evening, write, NEXT)
    assert exercised(evening) == [0, 0, 0, 0]
