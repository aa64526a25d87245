from decimal import Decimal

import pytest

from tests.evenings import bhavcopy, future, load, option, pair, positions, prices, shown, warned
from tests.support import refused

DAY, EX, NEAR, FAR = "2018-04-24", "2018-04-25", "2018-04-26", "2018-05-31"
FUTURE, FAR_FUTURE = future("NBCC", NEAR, "FUTSTK"), future("NBCC", FAR, "FUTSTK")


def call(strike, expiry=NEAR, symbol="NBCC"):
    return option(symbol, expiry, f"{strike}CE", "OPTSTK")


def closing(desk, client="A"):
    return [row[1:] for row in shown(desk, "closing-positions", "client strike long") if row[0] == client]


def says(outcome, words):
    return any(words in str(each) for each in outcome.warnings)


@pytest.fixture
def held(desk, write):
    book = positions(DAY, *pair(FUTURE, 3000), *pair(call(210), 3000), *pair(call(220), 3000))
    load(desk, write, book, bhavcopy(DAY, (FUTURE, "207.20", 3000), underlying=207))
    return desk


def test_the_split_of_nsccl_cmpt_37508(held):
    assert warned(held.adjust("nbcc", EX, split="2:1")) == set()
    assert closing(held) == [(None, 6000), (105, 6000), (110, 6000)]
    assert shown(held, "adjustments", "old_lot new_lot new_price")[0] == (3000, 6000, Decimal("103.60"))
    assert shown(held, "adjusted-positions", "long_value new_long_value")[0] == (621600, 621600)
    assert [row[0] for row in shown(held, "adjustment-proof", "result")[:4]] == ["Equal"] * 4


def test_the_dividend_of_ncl_cmpt_46170(desk, write):
    day, expiry = "2020-11-04", "2020-11-26"
    book = positions(
        day, ("A", future("AMBUJACEM", expiry, "FUTSTK"), 3000, 0), ("A", call(245, expiry, "AMBUJACEM"), 3000, 0)
    )
    load(desk, write, book)
    with refused("no-lot", "no settlement price"):
        desk.adjust("AMBUJACEM", "2020-11-05", dividend=17)
    desk.set_price("AMBUJACEM", 250, expiry=expiry)
    desk.adjust("AMBUJACEM", "2020-11-05", dividend=17, lot=3000)
    assert shown(desk, "adjusted-positions", "new_strike new_long long_value new_long_value") == [
        (None, 3000, 750000, 699000),
        (228, 3000, 0, 0),
    ]


def test_quantity_is_contracts_times_the_new_lot_and_rounding_is_shown(desk, write):
    load(desk, write, positions(DAY, *pair(FUTURE, 12000)), prices((DAY, "NBCC", NEAR, 200)))
    desk.adjust("NBCC", EX, bonus="1:3", lot=4000)
    assert closing(desk) == [(None, 15999)]
    assert shown(desk, "rounding", "client rounding_effect") == [("A", -150), ("B", 150)]  # one share at 150


def test_a_second_action_corrects_the_first_and_withdrawal_restores_the_book(held):
    held.adjust("NBCC", EX, split="2:1")
    assert "nothing changed" in held.adjust("NBCC", EX, split="2:1").summary
    held.adjust("NBCC", EX, split="10:1")
    assert closing(held) == [(None, 30000), (21, 30000), (22, 30000)]
    held.withdraw_action("NBCC")
    assert closing(held) == [(None, 3000), (210, 3000), (220, 3000)]
    assert "2 runs" in held.verify().summary


def test_a_preview_changes_nothing(held):
    assert "lot 3000 → 6000" in held.adjust("NBCC", EX, split="2:1", preview_only=True).summary
    assert len(held.table("adjustments")) == 0


def test_an_action_is_never_applied_twice(held, write, tmp_path):
    held.adjust("NBCC", EX, split="2:1")
    held.export(tmp_path / "out")
    load(held, write, positions("2018-04-23", *pair(call(210), 3000)), positions(EX, *pair(call(105), 6000)))
    with refused("conflict", "already applied on 24-Apr-2018"):
        held.adjust("NBCC", EX, split="2:1", lot=3000, date="2018-04-23")
    with refused("bad-terms", "not after"):
        held.adjust("NBCC", EX, split="2:1", lot=6000)
    held.load(tmp_path / "out" / "NBCC_A_ADJUSTED_POSITIONS.CSV", replace=True)
    with refused("conflict", "twice"):
        held.adjust("NBCC", EX, split="2:1", date=DAY)
    with refused("conflict", "ADJUSTED"):
        held.table("funds", date=DAY)


def test_a_changed_price_makes_the_adjustment_stale(held, tmp_path):
    held.adjust("NBCC", EX, split="2:1")
    held.set_price("NBCC", 208, expiry=NEAR, reason="Revised")
    with refused("stale", "NBCC"):
        held.export(tmp_path / "out")
    held.adjust("NBCC", EX, split="2:1")
    assert shown(held, "adjustments", "new_price")[0] == (104,)


@pytest.mark.parametrize("expire_first", [True, False])
def test_on_an_expiry_day_only_survivors_are_adjusted_in_either_order(desk, write, expire_first):
    book = [*pair(call(200), 100), *pair(call(200, FAR), 100), *pair(call(50, FAR, "OIL"), 10)]
    load(desk, write, positions(NEAR, *book), prices((NEAR, "NBCC", "", 210), (NEAR, "OIL", "", 50)))
    steps = [
        desk.expire,
        lambda: desk.adjust("NBCC", "2018-04-27", bonus="1:1", lot=100),
        lambda: desk.adjust("OIL", "2018-04-27", dividend=5, lot=10),
    ]
    for step in steps if expire_first else steps[::-1]:
        step()
    assert closing(desk) == [(100, 200), (45, 10)]
    assert shown(desk, "deliveries", "receive funds")[0] == (100, -20000)
    assert warned(desk.table("closing-positions")) == set()


def test_a_contract_that_settles_before_its_named_expiry_does_not_survive(desk, write):
    load(desk, write, positions(DAY, *pair(call(200), 100)), bhavcopy(DAY, (call(200), 210, 100), settles=DAY))
    with refused("not-found", "NBCC"):
        desk.adjust("NBCC", EX, split="2:1")


def test_lots_differ_by_expiry_and_published_figures_win(desk, write):
    listed = bhavcopy(DAY, (FUTURE, 200, 1700), (FAR_FUTURE, 202, 1500))
    load(desk, write, positions(DAY, *pair(FUTURE, 1700), *pair(FAR_FUTURE, 3000)), listed)
    desk.adjust("NBCC", EX, bonus="1:3")
    assert closing(desk) == [(None, 2267), (None, 4000)]
    assert warned(desk.adjust("NBCC", EX, bonus="1:3", new_lot={NEAR: 2266})) == set()
    assert closing(desk) == [(None, 2266), (None, 4000)]
    assert says(desk.adjust("NBCC", EX, bonus="1:3", new_lot=2266), "31-May-2018 is 2266, but the formula gives 2000")


def test_rights_take_the_loaded_close(held):
    held.adjust("NBCC", EX, rights="1:4", issue_price="103.5")  # (207 - 103.5 / 5) / 207 = 0.9
    assert closing(held) == [(None, 3333), (189, 3333), (198, 3333)]


def test_strikes_move_at_once_and_merge_with_a_warning(held):
    assert not says(held.adjust("NBCC", EX, dividend=10), "merge")
    assert closing(held)[1:] == [(200, 3000), (210, 3000)]
    assert says(held.adjust("NBCC", EX, dividend=10, strikes={220: 200}), "210 and 220 merge into 200")
    assert closing(held)[1:] == [(200, 6000)]
    with refused("bad-terms", "210"):
        held.adjust("NBCC", EX, dividend=210)


def test_odd_lots_are_refused_only_where_the_lot_changes(held, write):
    load(held, write, positions(DAY, *pair(call(230), 4000)))
    with refused("odd-lot", "4,000 long", "lots of 3,000"):
        held.adjust("NBCC", EX, split="2:1")
    assert "odd-lot" in warned(held.adjust("NBCC", EX, dividend=20))
    assert closing(held)[-1] == (210, 4000)


@pytest.mark.parametrize(
    ("day", "dividend", "small"), [("2022-06-27", 4, True), ("2022-06-27", 5, False), ("2022-06-29", 2, False)]
)
def test_the_dividend_threshold_is_dated(desk, write, day, dividend, small):
    load(desk, write, positions(day, *pair(call(100, "2022-07-28"), 10)), prices((day, "NBCC", "", 100)))
    outcome = desk.adjust("NBCC", "2022-07-01", dividend=dividend, lot=10)
    assert says(outcome, "under 5%") == says(outcome, "does not adjust") == small
    assert says(outcome, "not the next trading day")


def test_the_ex_dates_bhavcopy_checks_each_new_contract(held, write):
    held.adjust("NBCC", EX, split="2:1")
    load(held, write, bhavcopy(EX, (FUTURE, 104, 6000), (call(105), 2, 5999), (call("110.05"), 1, 6000)))
    assert list(held.table("adjustments")["listed"]) == ["yes", "lot is 5,999", "not listed"]


def test_early_expiry_and_an_adjustment_exclude_each_other(held):
    held.adjust("NBCC", EX, split="2:1")
    with refused("conflict", "already has a corporate action"):
        held.expire(early=["NBCC"])
    held.withdraw_action("NBCC")
    held.expire(early=["NBCC"])
    with refused("conflict", "expires early"):
        held.adjust("NBCC", EX, split="2:1")
