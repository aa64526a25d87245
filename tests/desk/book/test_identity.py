"""A contract from one session to the next."""

from decimal import Decimal

import pytest

from tests.evenings import future, load, option, pair, positions, prices, shown, warned
from tests.support import POSITIONS, csv, refused

HEADER = (
    "TradDt,Src,FinInstrmTp,TckrSymb,XpryDt,StrkPric,OptnTp,FininstrmActlXpryDt,SctySrs,UndrlygPric,"
    "FinInstrmId,PrvsClsgPric,ClsPric,SttlmPric,NewBrdLotQty"
)


def listed(day, *rows):
    """Each is a contract, its id, previous close, close and lot."""
    return csv(
        HEADER,
        *(
            (day, "NSE", contract, contract.split(",")[2], "", "", number, previous, close, close, lot)
            for contract, number, previous, close, lot in rows
        ),
    )


def totals(desk):
    return [total for (total,) in shown(desk, "client-funds", "total")]


BEFORE, DAY, MARCH = "2026-02-26", "2026-02-27", "2026-03-30"
LTIM, LTM = (future(symbol, MARCH, "FUTSTK") for symbol in ("LTIM", "LTM"))


@pytest.fixture
def renamed(desk, write):
    old_call, new_call = (option(symbol, MARCH, "4500CE", "OPTSTK") for symbol in ("LTIM", "LTM"))
    load(
        desk,
        write,
        positions(BEFORE, *pair(LTIM, 150), *pair(old_call, 300)),
        positions(DAY, *pair(LTM, 150), *pair(new_call, 300)),
    )
    return desk


def test_ltim_became_ltm_under_the_same_id(renamed, write):
    """27 February 2026: 150 x (4,464.50 - 4,522.50)."""
    load(
        renamed,
        write,
        listed(BEFORE, (LTIM, 51968, "4575.50", "4522.50", 150)),
        listed(DAY, (LTM, 51968, "4522.50", "4464.50", 150)),
    )
    assert totals(renamed) == [-8700, 8700]
    assert not warned(renamed.table("client-funds"))
    assert renamed.table("roll-forward").empty
    assert shown(renamed, "contract-changes", "old_symbol symbol own") == [("LTIM", "LTM", "no")]
    assert "LTIM 30-Mar-2026 in the previous session is LTM" in renamed.explain("contract-changes", 0)


def test_the_officer_states_a_new_symbol_that_no_bhavcopy_shows(renamed, write):
    load(renamed, write, prices((BEFORE, "LTIM", MARCH, "4522.50"), (DAY, "LTM", MARCH, "4464.50")))
    with refused("no-price", "26-Feb-2026"):
        totals(renamed)
    renamed.change_contract("ltim", new_symbol="ltm", reason="Renamed")
    assert totals(renamed) == [-8700, 8700]
    assert renamed.table("roll-forward").empty
    renamed.change_contract("LTIM")
    with refused("no-price"):
        totals(renamed)
    with refused("not-found"):
        renamed.change_contract("LTIM")


@pytest.mark.parametrize("stated", [False, True])
def test_a_re_dated_expiry_and_a_changed_lot_are_the_same_contract(desk, write, stated):
    """BANKNIFTY's January expiry moved on 2 January 2025. The prices and the new lot are made up."""
    old, new = (future("BANKNIFTY", day, "FUTIDX") for day in ("2025-01-29", "2025-01-30"))
    load(desk, write, positions("2025-01-01", *pair(old, 30)), positions("2025-01-02", *pair(new, 30)))
    if stated:
        marks = ("2025-01-01", "BANKNIFTY", "2025-01-29", 51000), ("2025-01-02", "BANKNIFTY", "2025-01-30", 51900)
        load(desk, write, prices(*marks))
        desk.change_contract("BANKNIFTY", expiry="2025-01-29", new_expiry="2025-01-30", new_lot=30)
    else:
        load(
            desk, write, listed("2025-01-01", (old, 7, 1, 51000, 15)), listed("2025-01-02", (new, 7, 51000, 51900, 30))
        )
    assert totals(desk) == [27_000, -27_000]
    assert desk.table("roll-forward").empty
    assert shown(desk, "contract-changes", "new_lot") == [(30,)]


def test_a_stated_lot_holds_on_later_dates(desk, write):
    desk.change_contract("NIFTY", expiry=MARCH, new_lot=65, date=BEFORE)
    header = POSITIONS.replace("long,short", "long (lots),short (lots)")
    load(desk, write, csv(header, f"{DAY},M,T,A,{future('NIFTY', MARCH, 'FUTIDX')},2,0"))
    assert shown(desk, "positions", "long") == [(130,)]


def test_an_id_that_is_given_out_again_is_another_contract(desk, write):
    ended = future("OLD", BEFORE, "FUTSTK")
    load(desk, write, positions(DAY, *pair(LTM, 150)), listed(BEFORE, (ended, 5, 99, 100, 150)))
    load(desk, write, listed(DAY, (LTM, 5, 4500, 4464, 150)))
    assert desk.table("contract-changes").empty
    with refused("no-price", "26-Feb-2026"):
        totals(desk)


@pytest.mark.parametrize(
    ("code", "change"),
    [
        ("bad-value", {"new_lot": 65}),
        ("bad-value", {"expiry": MARCH, "new_lot": 0}),
        ("no-effect", {"new_symbol": "LTIM"}),
        ("expired", {"expiry": MARCH, "new_expiry": BEFORE}),
    ],
)
def test_a_change_that_makes_no_sense_is_refused(renamed, code, change):
    with refused(code):
        renamed.change_contract("LTIM", **change)


RELIANCE = future("RELIANCE", "2026-02-24", "FUTSTK")
FRIDAY = listed("2026-01-30", (RELIANCE, 59460, "1398.70", "1399.50", 500))
MONDAY = listed("2026-02-02", (RELIANCE, 59460, "1348.40", "1393.10", 500))


def test_the_budget_sunday_is_the_previous_session(desk, write):
    """2 February 2026: 500 x (1,393.10 - 1,348.40)."""
    load(desk, write, positions("2026-02-02", *pair(RELIANCE, 500)), FRIDAY, MONDAY)
    with refused("no-price", "01-Feb-2026"):
        totals(desk)
    desk.set_price("RELIANCE26FEBFUT", "1348.40", expiry="2026-02-24", date="2026-02-01")
    assert totals(desk) == [22_350, -22_350]
    assert not warned(desk.table("client-funds"))


def test_the_bhavcopy_shows_a_session_that_the_calendar_lacks(desk, write):
    """The same figures a week later, when no calendar has a Sunday session."""
    friday, monday = FRIDAY.replace("2026-01-30", "2026-02-06"), MONDAY.replace("2026-02-02", "2026-02-09")
    assert "missed-session" in warned(load(desk, write, positions("2026-02-09", *pair(RELIANCE, 500)), friday, monday))
    (doubt,) = desk.table("client-funds").attrs["warnings"]
    assert doubt.code == "missed-session" and "1,399.50" in doubt.cause and "1,348.40" in doubt.cause
    assert not warned(load(desk, write, listed("2026-02-08", (RELIANCE, 59460, "1399.50", "1348.40", 500))))
    assert totals(desk) == [Decimal(22_350), Decimal(-22_350)]
    assert not warned(desk.table("client-funds"))
