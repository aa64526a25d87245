"""Adjustments that were needed and never made, or made and no longer hold, and how far their doubts reach."""

from decimal import Decimal
from fractions import Fraction

import pytest

from clearing_desk.desk.adjustment.carried import PriceChange, price_changes
from tests.evenings import bhavcopy, future, load, option, pair, positions, prices, shown, warned
from tests.support import csv, refused

CUM = "2026-01-13"
EX = "2026-01-14"
EXPIRY = "2026-01-27"
FUTURE = future("MILL", EXPIRY, "FUTSTK")


def call(strike):
    return option("MILL", EXPIRY, f"{strike}CE", "OPTSTK")


def listing(day, price, lot, strikes=()):
    return bhavcopy(day, (FUTURE, price, lot), *((call(strike), 5, lot) for strike in strikes), underlying=price)


def announced(purpose):
    return csv("SYMBOL,PURPOSE,FACE VALUE,EX-DATE", ("MILL", purpose, 10, EX))


def owed(desk):
    return [status for (status,) in shown(desk, "owed-actions", "status", CUM)]


@pytest.fixture
def held(desk, write):
    book = positions(CUM, *pair(FUTURE, 400), *pair(call(200), 400))
    load(desk, write, book, listing(CUM, 200, 400, range(160, 250, 10)), prices(("2026-01-12", "MILL", EXPIRY, 200)))
    return desk


@pytest.mark.parametrize(
    ("purpose", "expected"),
    [
        ("Fv Splt Frm Rs 10 To Rs 5", ["needed"]),
        ("Demerger", ["needed"]),
        ("Int Div Rs 4 Per Sh", ["needed"]),  # 2% of 200
        ("Int Div Rs 3.80 Per Sh", ["may be needed"]),
        ("Int Div Rs 3 Per Sh", []),
        ("Scheme Of Arrangement", ["may be needed"]),
        ("Annual General Meeting", []),
    ],
)
def test_nses_list_shows_what_is_owed(held, write, purpose, expected):
    load(held, write, announced(purpose))
    assert owed(held) == expected
    assert ("not-run" in warned(held.table("closing-positions"))) == (expected == ["needed"])


@pytest.mark.parametrize(
    ("price", "lot", "strikes", "expected"),
    [
        (101, 800, range(80, 125, 5), ["needed"]),  # a split
        (101, 800, (), ["needed"]),
        (193, 400, range(153, 243, 10), ["needed"]),  # a dividend of 7
        (171, 400, range(130, 220, 10), ["may be needed"]),  # of 30, which leaves the held strike listed
        (190, 400, range(150, 240, 10), []),  # the chain rolls down with the price
        (201, 300, range(160, 250, 10), []),  # a new lot, for no action
        (201, 400, (), []),
    ],
)
def test_so_does_the_ex_dates_bhavcopy(held, write, price, lot, strikes, expected):
    load(held, write, listing(EX, price, lot, strikes))
    assert owed(held) == expected


def test_a_missed_split_stops_the_next_day_until_it_is_made(held, write, tmp_path):
    load(held, write, positions(EX, *pair(FUTURE, 800), *pair(call(100), 800)), listing(EX, 101, 800, [100]))
    assert any(
        "13-Jan-2026" in doubt.cause for doubt in held.table("funds").attrs["warnings"] if doubt.code == "not-run"
    )
    with refused("not-run", "MILL needs an adjustment"):
        held.export(tmp_path / "out")
    held.adjust("MILL", EX, split="10:5", date=CUM)
    assert shown(held, "client-funds", "total") == [(800,), (-800,)]  # 800 x 101 - 400 x 200
    assert warned(held.table("funds")) == set()


def test_evidence_that_comes_after_signing_reaches_the_next_day_only(held, write):
    held._desk.officer = "Second officer"
    held.sign_off()
    load(held, write, positions(EX, *pair(FUTURE, 800)), listing(EX, 101, 800))
    assert "not-run" in warned(held.table("funds"))
    assert owed(held) == []


def test_a_desk_that_starts_on_the_ex_date_is_told_too(desk, write):
    load(desk, write, listing(CUM, 200, 400), positions(EX, *pair(FUTURE, 800)), listing(EX, 101, 800))
    assert "not-run" in warned(desk.table("funds"))


def test_a_commodity_evening_between_the_cum_and_ex_dates_owes_nothing(desk, write):
    stock = future("MILL", "2026-12-29", "FUTSTK")
    gold = future("GOLD", "2026-12-04")
    quoted = [("2026-11-23", "MILL", "2026-12-29", 200), ("2026-11-25", "MILL", "2026-12-29", 101)]
    quoted += [(day, "GOLD", "2026-12-04", 120000) for day in ("2026-11-24", "2026-11-25")]
    bonus = announced("Bonus 1:1").replace(EX, "2026-11-25")
    load(desk, write, positions("2026-11-23", *pair(stock, 400)), prices(*quoted), bonus)
    desk.adjust("MILL", "2026-11-25", bonus="1:1", lot=400)
    load(desk, write, positions("2026-11-25", *pair(stock, 800), *pair(gold, 1)))
    assert warned(desk.table("funds")) == set()


def test_the_officer_can_record_that_none_is_due(held, write):
    load(held, write, announced("Dividend - Rs 4 Per Share"))
    assert "before the board announced it" in held.explain("owed-actions", 0)
    with refused("needs-reason"):
        held.waive_action("MILL", EX)
    held.waive_action("mill", EX, reason="Under 2% of the earlier close")
    assert owed(held) == []
    held.waive_action("MILL", EX, waived=False)
    assert owed(held) == ["needed"]


def test_the_coming_actions_load_back(held, write, tmp_path):
    load(held, write, announced("Bonus 1:1"), announced("Fv Splt Frm Rs 10 To Rs 5"))
    before = held.table("coming-actions")
    held.save_table("coming-actions", tmp_path / "coming.csv")
    held.undo()
    held.load(tmp_path / "coming.csv")
    assert held.table("coming-actions").equals(before)
    assert list(before["understood"]) == ["bonus 1:1, split 10:5"]


def test_terms_unlike_nses_list_are_warned_of(held, write):
    load(held, write, announced("Bonus 1:2"))
    assert "NSE's list gives bonus 1 for 2" in str(held.adjust("MILL", EX, bonus="2:1").warnings[0])
    assert held.adjust("MILL", EX, bonus="1:2").warnings == ()


def test_a_stale_split_reaches_the_ex_date(held, write):
    held.adjust("MILL", EX, split="10:5")
    load(held, write, positions(CUM, *pair(FUTURE, 400, "C", "D")))
    load(held, write, positions(EX, *pair(FUTURE, 800)), prices((EX, "MILL", EXPIRY, 101)))
    assert "stale" in warned(held.table("funds"))


def test_a_price_history_gets_the_factors_that_have_gone_ex(held):
    held.adjust("MILL", EX, bonus="1:2", dividend=10)
    for day, expected in ((CUM, {}), (EX, {"MILL": [PriceChange(EX, 100_000, Fraction(3, 2))]})):
        with held._desk.reading(day) as today:
            assert price_changes(today, "2026-01-01") == expected


@pytest.mark.parametrize(
    ("cum", "ex", "price", "terms", "expected"),
    [
        ("2026-02-12", "2026-02-13", "84.91", {"dividend": "2.5"}, "82.41"),  # NMDC
        ("2026-01-13", "2026-01-14", "2135.70", {"split": "5:1"}, "427.10"),  # KOTAKBANK, which kept its 0.10
        ("2024-07-03", "2024-07-04", "84.90", {"dividend": "2.48"}, "82.40"),
        ("2026-02-12", "2026-02-13", "1000", {"dividend": "30.27"}, "969.75"),
        ("2026-02-12", "2026-02-13", "25005", {"dividend": "601"}, "24405"),
    ],
)
def test_a_futures_tick_follows_its_price_and_date(desk, write, cum, ex, price, terms, expected):
    load(desk, write, positions(cum, *pair(future("MILL", "2026-02-24", "FUTSTK"), 10)))
    desk.set_price("MILL", price, expiry="2026-02-24")
    desk.adjust("MILL", ex, lot=10, **terms)
    assert shown(desk, "adjustments", "new_price") == [(Decimal(expected),)]


def test_an_officers_tick_wins_and_leaves_an_approval_standing(held):
    held.adjust("MILL", EX, dividend="7.03")
    held.set_tick(0, "0.25", valid_from="2026-01-01")
    assert shown(held, "actions", "status") == [("approved",)]
    held.adjust("MILL", EX, dividend="7.2")
    assert shown(held, "adjustments", "new_price")[0] == (Decimal("192.75"),)
    held.set_tick(0, None, valid_from="2026-01-01")
    with refused("not-found"):
        held.set_tick(0, None)
