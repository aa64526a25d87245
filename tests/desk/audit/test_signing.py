"""What sign-off stores, whom it refuses, and what a change beneath it is told."""

import datetime
import gzip
import json
from decimal import Decimal
from pathlib import Path

import pytest

from clearing_desk import Desk
from clearing_desk.desk.audit import opening
from clearing_desk.desk.tables import all_tables
from clearing_desk.market.calendar import Calendars
from tests.store.desks import CALL, EXPIRY_DAY, FIRST, SECOND, expiry_files, outside, prepared, query, sign
from tests.support import INSTRUCTIONS, POSITIONS, PRICES, csv, refused, rows

FRIDAY, MONDAY, TUESDAY, EXPIRY = "2025-03-07", "2025-03-10", "2025-03-11", "2025-03-27"


@pytest.fixture
def path(tmp_path, write):
    """A holds 1,000 for two days, while the price goes from 100 to 110."""
    held = [
        (day, member, "T", client, "FUTSTK", "ALPHA", EXPIRY, "", "", long, 1000 - long)
        for day in (MONDAY, TUESDAY)
        for member, client, long in (("M1", "A", 1000), ("M2", "B", 0))
    ]
    prices = [(day, "ALPHA", EXPIRY, price) for day, price in ((FRIDAY, 100), (MONDAY, 100), (TUESDAY, 110))]
    with Desk(tmp_path / "two.desk", officer=FIRST) as desk:
        desk.load([write("held.csv", csv(POSITIONS, *held)), write("prices.csv", csv(PRICES, *prices))])
    return tmp_path / "two.desk"


def revise_monday(path, officer=FIRST):
    with Desk(path, officer=officer) as desk:
        return desk.set_price("ALPHA", 104, expiry=EXPIRY, date=MONDAY, reason="Revised")


def test_a_signed_date_shows_what_it_showed_before(tmp_path):
    path = prepared(tmp_path / "test.desk")
    names = [name for name, table in all_tables().items() if table.stored and not table.is_result]
    with Desk(path, officer=SECOND) as desk:
        before = {name: desk.table(name) for name in [*names, "funds", "deliveries", "levies"]}
        desk.sign_off()
    stored = {name for (name,) in query(path, "select name from signed_tables")}
    assert {"funds", "client-funds", "deliveries", "levies"} <= stored
    with Desk(path) as desk:
        for name, frame in before.items():
            assert desk.table(name).equals(frame), name
            assert desk.table(name).attrs["warnings"] == frame.attrs["warnings"], name
        assert desk.verify().warnings == ()


def test_a_signed_due_date_outlasts_a_change_of_calendar(path, monkeypatch):
    sign(path, TUESDAY)
    is_open = Calendars.is_open
    monkeypatch.setattr(Calendars, "is_open", lambda own, name, day: day != "2025-03-12" and is_open(own, name, day))
    with Desk(path) as desk:
        assert set(desk.table("funds")["due"]) == {datetime.date(2025, 3, 12)}
        (notice,) = desk.verify().warnings
        assert (notice.code, "11-Mar-2025" in notice.cause, "funds" in notice.cause) == ("rules-differ", True, True)
        desk.reopen("A new holiday")
        assert set(desk.table("funds")["due"]) == {datetime.date(2025, 3, 13)}


@pytest.mark.parametrize("date", [MONDAY, TUESDAY])
def test_a_price_altered_by_another_tool_is_not_signed(path, date):
    outside(path, f"update prices set price = 1500000 where date = '{date}'")
    with refused("altered", "table prices", date):
        sign(path, TUESDAY)


@pytest.mark.parametrize(
    "script",
    [
        "update prices set price = 46000000 where symbol = 'PULSE'",
        "delete from instructions",
        """update products set fields = replace(fields, '"multiplier": "1"', '"multiplier": "2"')""",
    ],
)
def test_an_altered_input_is_not_run(tmp_path, script):
    path = prepared(tmp_path / "test.desk")
    outside(path, script)
    with Desk(path) as desk:
        with refused("altered"):
            desk.expire(seed=1)
        assert len(desk.table("runs")) == 1


def test_stored_results_that_were_deleted_are_not_quietly_made_again(path):
    sign(path, TUESDAY)
    outside(path, "delete from signed_dates; delete from signed_tables")
    with Desk(path) as desk, refused("altered", "deleted from the table signed_dates"):
        desk.verify()


def test_whoever_changed_yesterdays_price_has_prepared_today_until_yesterday_is_signed(path):
    revise_monday(path, SECOND)
    with refused("four-eyes", SECOND):
        sign(path, TUESDAY)
    sign(path, MONDAY, "Third officer")
    assert sign(path, TUESDAY).summary == f"{SECOND} signed off 11-Mar-2025."


def test_whoever_changed_a_product_that_is_held_has_prepared_the_date(tmp_path):
    path = tmp_path / "test.desk"
    with Desk(path, officer=FIRST) as desk:
        desk.load(expiry_files(tmp_path))
    for officer, symbol in ((SECOND, "PULSE"), ("Third officer", "OTHER")):
        with Desk(path, officer=officer) as desk:
            desk.save_product(symbol, rulebook="futures-itm", lot_size=10, multiplier=2, strike_interval=50)
    with Desk(path, officer=FIRST) as desk:
        desk.expire()
    with refused("four-eyes", SECOND):
        sign(path)
    assert "signed off" in sign(path, officer="Third officer").summary


def test_a_change_under_a_signed_date_names_it_and_waits_for_it(path):
    sign(path, TUESDAY)
    (warning,) = revise_monday(path).warnings
    assert (warning.code, warning.date) == ("signed-later", TUESDAY)
    with refused("signed-later", "Reopen 11-Mar-2025"):
        sign(path, MONDAY)
    with Desk(path, officer=FIRST) as desk:
        assert rows(desk.table("client-funds"), "client", "total") == [("A", Decimal(10000)), ("B", Decimal(-10000))]
        desk.reopen("Revised")
    sign(path, MONDAY)
    sign(path, TUESDAY)
    with Desk(path) as desk:
        assert [desk.table("client-funds", date=day)["total"][0] for day in (MONDAY, TUESDAY)] == [4000, 6000]


def test_a_change_that_was_undone_or_that_the_later_date_never_read_does_not_hold_it_up(path):
    sign(path, TUESDAY)
    revise_monday(path)
    with Desk(path, officer=FIRST) as desk:
        assert desk.undo().warnings == ()
        assert desk.set_funds_available("M1", 5, date=MONDAY).warnings == ()
    assert "signed off" in sign(path, MONDAY).summary


def test_the_sheet_lists_a_second_draw_and_instructions_unloaded_late(tmp_path, write):
    with Desk(tmp_path / "test.desk", officer=FIRST) as desk:
        desk.load(expiry_files(tmp_path))
        desk.load(write("late.csv", csv(INSTRUCTIONS, f"M1,TM1,L1,PULSE,{EXPIRY_DAY},4000,CE,contrary,40")))
        desk.configure("cut-off", "17:15")
        desk.unload("late.csv", reason="Sent in error")
        desk.expire(seed=1)
        desk.expire(seed=2)
        desk.instruct("L1", CALL, "contrary", 10, reason="Late")
        desk.expire(seed=3)
        sheet = rows(desk.table("sign-off"), "kind", "detail")
    assert [detail for kind, detail in sheet if kind == "Second draw"] == [
        f"Run 2 by {FIRST} drew again with nothing changed since run 1"
    ]
    (late,) = (detail for kind, detail in sheet if kind == "After the cut-off")
    assert late.startswith(f"1 instruction unloaded by {FIRST}") and late.endswith("Sent in error")


@pytest.fixture
def released(tmp_path):
    path = tmp_path / "released.desk"
    path.write_bytes(gzip.decompress((Path(__file__).parents[2] / "release" / "format-1.desk.gz").read_bytes()))
    return path


def test_dates_signed_in_the_first_format_are_stored_even_if_the_upgrade_was_cut_short(released, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(opening, "store_results", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        opening.open_desk(released, tables=all_tables)
    assert query(released, "select date from signed_dates") == []
    with Desk(released) as desk:
        assert desk.verify().warnings == ()
    assert query(released, "select date from signed_dates") == query(released, "select date from sign_offs")


def test_a_first_format_date_is_held_against_the_totals_on_its_sheet(released, monkeypatch):
    monkeypatch.setattr(opening, "_first_format_total", lambda evening: "Pay-in ₹1.00, pay-out ₹1.00")
    date, sheet = query(released, "select date, summary from sign_offs where summary like '%Pay-in%'")[0]
    signed = next(line["detail"] for line in json.loads(sheet) if line["detail"].startswith("Pay-in"))
    with Desk(released) as desk:
        (doubt,) = (doubt for doubt in desk.table("funds", date=date).attrs["warnings"] if doubt.code == "rules-differ")
        assert f"Signed: {signed}. Now: Pay-in ₹1.00" in doubt.cause
        assert doubt in desk.verify().warnings
