from decimal import Decimal

import pytest

from tests.evenings import instructions, load, option, pair, positions, prices, shown, warned
from tests.support import csv, refused

DAY = "2018-12-10"
DEEP, NEAR_IN, NEAR_OUT, FAR = (option("CHANA", DAY, f"{strike}CE") for strike in (4200, 4450, 4600, 5000))
NEXT_MONTH, STOCK = option("CHANA", "2019-01-10", "4200CE"), option("MILL", DAY, "100CE", "OPTSTK")
SHORT_HEADER = "client,symbol,expiry,strike,option_type,instruction,quantity"


@pytest.fixture
def evening(desk, write):
    """The price is 4,525, so the band runs from 4450 to 4600."""
    held = [row for contract in (DEEP, NEAR_IN, NEAR_OUT, FAR, NEXT_MONTH, STOCK) for row in pair(contract, 100)]
    load(desk, write, positions(DAY, *held), prices((DAY, "CHANA", "2018-12-20", 4525), (DAY, "MILL", "", 90)))
    return desk


def exercised(desk):
    desk.expire(seed=1)
    return list(desk.table("exercises")["exercised"])[:4]


def test_instructions_that_have_an_effect(evening, write):
    given = instructions(("A", DEEP, "contrary", 30), ("A", NEAR_OUT, "explicit", 20), ("A", FAR, "contrary", 10))
    assert warned(load(evening, write, given)) == set()
    assert exercised(evening) == [70, 0, 20, 0]


@pytest.mark.parametrize(("strike", "kind"), [(4200, "explicit"), (4450, "contrary"), (5000, "explicit")])
def test_one_without_effect_is_kept_with_a_warning(evening, strike, kind):
    assert warned(evening.instruct("A", f"CHANA10DEC2018CE{strike}FDEC2018", kind, 30)) == {"no-effect"}
    assert shown(evening, "instructions", "instruction quantity effect_value") == [(kind, 30, 0)]
    assert exercised(evening) == [100, 0, 0, 0]


def test_a_kept_instruction_takes_effect_when_the_price_changes(evening):
    evening.instruct("A", "CHANA10DEC18CE5000FDEC18", "explicit", 30)
    evening.set_final_price("CHANA", 4990, reason="Revised")
    assert exercised(evening) == [100, 100, 100, 30]


def test_the_latest_stands_and_zero_withdraws(evening, write):
    given = [("A", DEEP, "contrary", 30), ("A", DEEP, "contrary", 50), ("A", NEAR_IN, "explicit", 10)]
    load(evening, write, instructions(*given))
    load(evening, write, instructions(("A", NEAR_IN, "explicit", 0)))
    assert shown(evening, "instructions", "strike quantity") == [(4200, 50)]


def test_every_bad_instruction_is_named_and_none_goes_in(evening, write):
    given = instructions(
        ("A", NEAR_IN, "explicit", 10),
        ("B", DEEP, "contrary", 10),
        ("A", DEEP, "contrary", 110),
        ("A", FAR, "explicit", 15),
        ("A", NEXT_MONTH, "contrary", 10),
        ("A", STOCK, "contrary", 10),
    )
    words = "no long position", "more than the 100 held", "lots of 10", "does not expire today", "takes no instructions"
    with refused("bad-instruction", *words, *(f"line {line}" for line in range(3, 8))):
        load(evening, write, given)
    assert len(evening.table("instructions")) == 0


def test_members_may_be_left_out_only_where_the_client_code_is_unique(evening, write):
    load(evening, write, csv(SHORT_HEADER, f"A,CHANA,{DAY},4200,CE,contrary,30"))
    assert shown(evening, "instructions", "clearing_member trading_member quantity") == [("A", "A", 30)]
    load(evening, write, positions(DAY, ("Z", DEEP, 10, 10)).replace("Z,Z,Z", "Z,Z,A"))
    with refused("ambiguous-value", "A (A/A)", "A (Z/Z)"):
        load(evening, write, csv(SHORT_HEADER, f"A,CHANA,{DAY},4200,CE,contrary,10"))
    evening.instruct("A", "CHANA 10-Dec-2018 4200 CE", "contrary", 10, clearing_member="Z")
    assert shown(evening, "instructions", "trading_member quantity") == [("A", 30), ("Z", 10)]


def test_after_the_cut_off_an_instruction_needs_a_reason(evening):
    evening.configure("cut-off", "2099-01-01 17:00")
    evening.instruct("A", "CHANA 10-Dec-2018 4200 CE", "contrary", 10)
    evening.configure("cut-off", "17:00")
    for quantity in (20, 0):
        with refused("after-cut-off", "10-Dec-2018 17:00"):
            evening.instruct("A", "CHANA 10-Dec-2018 4200 CE", "contrary", quantity)
    evening.instruct("A", "CHANA 10-Dec-2018 4200 CE", "contrary", 20, reason="Line was down")
    assert shown(evening, "instructions", "quantity reason") == [(20, "Line was down")]


def test_an_instruction_larger_than_a_replaced_position_blocks_the_run_until_withdrawn(evening, write):
    evening.instruct("A", "CHANA 10-Dec-2018 4200 CE", "contrary", 80)
    load(evening, write, positions(DAY, *pair(DEEP, 50)), replace=True)
    with refused("bad-instruction", "more than the 50 held"):
        evening.expire()
    evening.instruct("A", "CHANA 10-Dec-2018 4200 CE", "contrary", 0)
    assert exercised(evening)[0] == 50


def test_the_call_list_goes_by_money_at_stake(evening, write):
    load(evening, write, instructions(("A", DEEP, "contrary", 30), ("A", NEAR_OUT, "explicit", 20)))
    assert shown(evening, "call-list", "concern quantity at_stake") == [
        ("Contrary instruction gives up value", 30, 30 * 325 * 10),
        ("About to lapse in the money", 100, 100 * 75 * 10),
        ("Exercises at a loss", 20, 20 * 75 * 10),
    ]
    evening.instruct("A", "CHANA 10-Dec-2018 4450 CE", "explicit", 100)
    assert 4450 not in set(evening.table("call-list")["strike"])


def test_a_call_list_that_is_empty_for_want_of_a_price_says_so(desk, write):
    load(desk, write, positions(DAY, *pair(NEAR_IN, 10)))
    assert "no-price" in warned(desk.table("call-list"))


@pytest.mark.parametrize("blank", ["", "-", " "])
def test_a_blank_quantity_is_refused(evening, write, blank):
    with refused("bad-value", "quantity", "ALL"):
        load(evening, write, csv(SHORT_HEADER, f"A,CHANA,{DAY},4200,CE,contrary,{blank}"))
    with refused("bad-value", "all or none"):
        evening.instruct("A", "CHANA 10-Dec-2018 4200 CE", "contrary", blank)


def test_all_is_the_whole_position_even_if_that_changes(evening, write):
    evening.instruct("A", "CHANA 10-Dec-2018 4200 CE", "DNE", "all")
    load(evening, write, csv(SHORT_HEADER, f"A,CHANA,{DAY},4450,CE,exercise,ALL"))
    assert exercised(evening) == [0, 100, 0, 0]
    load(evening, write, positions(DAY, *pair(DEEP, 150), *pair(NEAR_IN, 40)), replace=True)
    assert shown(evening, "instructions", "quantity") == [(150,), (40,)]
    assert exercised(evening) == [0, 40, 0, 0]


def test_a_branchs_file_in_lots_with_trading_symbols(evening, write):
    header = "Party Code,Trading Symbol,Instruction Type,Qty (Lots),Remarks"
    given = csv(
        header,
        "a,CHANA10DEC184200CE,Don\N{RIGHT SINGLE QUOTATION MARK}t exercise,3,By phone",
        "A,CHANA18DEC4450CE,Exercise,all,",
    )
    assert warned(load(evening, write, given)) == {"code-matched"}
    assert shown(evening, "instructions", "client quantity reason") == [("A", 30, "By phone"), ("A", 100, "")]


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx", "send.csv", "renamed.csv"])
def test_what_the_desk_wrote_loads_back(evening, tmp_path, name):
    evening.instruct("A", "CHANA 10-Dec-2018 4200 CE", "contrary", 30, reason="By phone")
    evening.instruct("A", "CHANA 10-Dec-2018 4450 CE", "explicit", "ALL")
    names = "client strike instruction quantity reason"
    before, path = shown(evening, "instructions", names), tmp_path / name
    if name == "renamed.csv":
        columns = "client=Holder, symbol=Item, expiry=Ends, strike=At, option_type=Kind, instruction=Do, quantity=Size"
        evening.configure("instruction-columns", f"{columns}, reason=Why")
    evening.save_table("instructions", path) if name.startswith("table") else evening.save_instructions(path)
    for strike in (4200, 4450):
        evening.instruct("A", f"CHANA 10-Dec-2018 {strike} CE", "contrary", 0)
    evening.load(path)
    assert shown(evening, "instructions", names) == before


CRUDE = option("CRUDEOIL", "2024-07-17", "6500CE")


def hold_crude(desk, write, day, lots=4):
    load(desk, write, positions(day, *pair(CRUDE, lots)), prices((day, "CRUDEOIL", "2024-07-19", 6800)))


def test_a_long_shows_what_exercise_is_worth_after_levies(desk, write):
    """CTT on exercise is 0.0001% of 4 lots × 100 barrels × 6,800, which is ₹2.72."""
    hold_crude(desk, write, "2024-07-17")
    assert shown(desk, "expiring-longs", "worth after_levies") == [(120_000, Decimal("119997.28"))]
    assert "levies would be ₹2.72" in desk.explain("expiring-longs", 0)


def test_mcx_takes_instructions_from_two_sessions_before_and_they_reach_the_expiry(desk, write):
    name = "CRUDEOIL 17-Jul-2024 6500 CE"
    hold_crude(desk, write, "2024-07-12")
    with refused("bad-instruction", "two sessions"):
        desk.instruct("A", name, "contrary", 1)
    hold_crude(desk, write, "2024-07-15")
    desk.instruct("A", name, "contrary", 1)
    desk.instruct("A", name, "contrary", 0)
    assert shown(desk, "instructions", "quantity") == []
    desk.instruct("A", name, "contrary", 2)
    hold_crude(desk, write, "2024-07-16")
    assert shown(desk, "instructions", "quantity") == [(2,)]
    load(desk, write, instructions(("A", CRUDE, "contrary", 3)))
    hold_crude(desk, write, "2024-07-17")
    assert exercised(desk) == [1]


@pytest.mark.parametrize(("price", "gain"), [(0, 6500), (-2884, 9384)])
def test_a_put_is_exercised_at_a_price_of_zero_or_below(desk, write, price, gain):
    day = "2024-07-17"
    held = [*pair(CRUDE, 1), *pair(option("CRUDEOIL", day, "6500PE"), 1)]
    load(desk, write, positions(day, *held), prices((day, "CRUDEOIL", "2024-07-19", price)))
    assert exercised(desk) == [0, 1]
    assert shown(desk, "classification", "class price") == [("OTM", price), ("ITM", price)]
    assert shown(desk, "devolvements", "client cash") == [("A", gain * 100), ("B", -gain * 100)]
    assert "sells 1 lot of" in desk.explain("devolvements", 0)
    desk.verify()


def test_the_summary_never_adds_tonnes_to_shares(evening):
    evening.set_final_price("MILL", "100.4", reason="Revised")
    assert shown(evening, "classification-summary", "symbol exercised near_price unit") == [
        ("CHANA", 100, 0, "t"),
        ("MILL", 100, 100, "shares"),
    ]
    assert "100 shares and 100 t exercised" in evening.expire(seed=1).summary
