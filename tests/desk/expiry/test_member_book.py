import pytest

from tests.evenings import load, option, polls, positions, prices, ps03, shown, warned
from tests.support import csv, refused

DAY = "2018-12-10"
DEEP, NEAR_IN, NEAR_OUT, FAR = (option("CHANA", DAY, f"{strike}CE") for strike in (4200, 4450, 4600, 5000))
RATIOS = "symbol,expiry,strike,option_type,market_long,market_exercised"
ESTIMATES = "assigned least most estimate"


@pytest.fixture
def member(desk, write):
    held = [("A", DEEP, 20, 0), *(("B", contract, 0, 50) for contract in (DEEP, NEAR_IN, NEAR_OUT, FAR))]
    load(desk, write, positions(DAY, *held), prices((DAY, "CHANA", "2018-12-20", 4525)))
    return desk


def test_a_one_sided_book_runs_only_as_a_members(member):
    with refused("unbalanced", "member's book"):
        member.expire()
    member.configure("book", "member")
    assert "estimate" in warned(member.expire())


def test_without_a_ratio_all_with_intrinsic_value_is_assigned(member):
    member.expire(book="member")
    assert shown(member, "assignments", ESTIMATES) == [
        (50, 0, 50, "yes"),
        (50, 0, 50, "yes"),
        (0, 0, 50, "yes"),
        (0, 0, 0, "yes"),
    ]
    for table in ("devolvements", "closing-positions", "client-funds"):
        assert set(shown(member, table, "client estimate")) == {("A", "no"), ("B", "yes")}


def test_with_a_ratio_the_estimate_goes_to_the_nearest_lot(member, write):
    member.expire(book="member")
    # Of five lots: 3.5, 1.25 and exactly 1.
    ratios = [("CHANA", DAY, strike, "CE", 1000, done) for strike, done in ((4200, 700), (4450, 250), (4600, 200))]
    load(member, write, csv(RATIOS, *ratios))
    assert "stale" in warned(member.table("assignments"))
    member.expire(book="member")
    assert shown(member, "assignments", "assigned least most")[:3] == [(40, 30, 40), (10, 10, 20), (10, 10, 10)]


def test_under_random_assignment_the_bounds_are_what_the_rest_of_the_market_leaves(desk, write):
    held = positions(DAY, ("B", option("SILVER", DAY, "50000CE", "OPTCOM"), 0, 120))
    load(desk, write, held, polls((DAY, "SILVER", 60000)), csv(RATIOS, f"SILVER,{DAY},50000,CE,300,210"))
    desk.expire(book="member")
    assert shown(desk, "assignments", ESTIMATES) == [(90, 30, 120, "yes")]


def test_only_a_final_file_replaces_the_estimate(member, write):
    def figures(assigned):
        held = [("B", contract, {"short": 50}) for contract in (NEAR_IN, NEAR_OUT, FAR)]
        return ps03(DAY, ("B", DEEP, {"short": 50, "assigned": assigned}), *held)

    load(member, write, figures(0))
    member.expire(book="member")
    assert shown(member, "assignments", ESTIMATES)[0] == (50, 0, 50, "yes")
    load(member, write, figures(30))
    assert "stale" in warned(member.table("assignments"))
    assert "estimate" not in warned(member.expire(book="member"))
    assert shown(member, "assignments", ESTIMATES) == [(30, 30, 30, "no"), *[(0, 0, 0, "no")] * 3]
    assert shown(member, "client-funds", "client exercise") == [("A", 20 * 325 * 10), ("B", -30 * 325 * 10)]


def test_where_nobody_can_decline_a_members_assignment_is_certain(desk, write):
    held = [("B", option("MILL", DAY, f"{strike}CE", "OPTSTK"), 0, 50) for strike in (100, 120)]
    load(desk, write, positions(DAY, *held), prices((DAY, "MILL", "", 110)))
    assert "estimate" not in warned(desk.expire(book="member"))
    assert shown(desk, "assignments", ESTIMATES) == [(50, 50, 50, "no"), (0, 0, 0, "no")]
    assert "No holder can decline" in desk.explain("assignments", 0)


def test_shorts_that_are_all_out_of_the_money_raise_no_warning(desk, write):
    load(desk, write, positions(DAY, ("B", FAR, 0, 50)), prices((DAY, "CHANA", "2018-12-20", 4525)))
    assert "estimate" not in warned(desk.expire(book="member"))
