import hashlib
import json
import sqlite3
from contextlib import closing

import pytest
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from clearing_desk import Desk
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.export import folder as export_folder
from clearing_desk.desk.tables import all_tables
from tests.store.desks import ACTION_DAY, CALL, EXPIRY_DAY, FIRST, FUTURE, SECOND, contents, prepared, query, sign
from tests.support import csv, refused

OF_A_RUN = [
    "exercises",
    "assignments",
    "devolvements",
    "closing-positions",
    "settlement-prices",
    "classification",
    "series",
]
OF_SETTLEMENT = ["deliveries", "member-deliveries", "trading-member-deliveries"]
OF_FUNDS = ["funds", "trading-member-funds", "taxes"]

TRADES = "date,clearing_member,trading_member,client,instrument,symbol,expiry,strike,option_type,side,quantity,price"


@pytest.fixture
def path(tmp_path):
    return prepared(tmp_path / "test.desk")


@pytest.fixture
def desk(path):
    with Desk(path, officer=FIRST) as opened:
        yield opened


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def manifest(folder):
    return json.loads((folder / "manifest.json").read_bytes())


def page(path):
    return " ".join(word for sheet in PdfReader(path).pages for word in sheet.extract_text().split())


def test_the_manifest_hashes_every_file_and_pins_the_journal(desk, path, out):
    (head,) = query(path, "select entry, hash from head")
    assert "draft" in desk.export(out).summary
    found, files = manifest(out), contents(out)
    digest = hashlib.sha256(files.pop("manifest.json")).hexdigest()
    assert found["files"] == {
        name: {"sha256": hashlib.sha256(data).hexdigest(), "bytes": len(data)} for name, data in files.items()
    }
    assert (found["journal"]["entry"], found["journal"]["hash"]) == head
    assert (found["status"], found["signed_off_by"], found["exported_by"]) == ("draft", None, FIRST)
    assert [run["options"]["seed"] for run in found["runs"]] == ["7"]
    assert list(desk.table("exports")["sha256"]) == [digest]
    assert files["exercises.csv"].decode().splitlines()[1].startswith(f"M1,TM1,L1,PULSE,{EXPIRY_DAY},4000,CE,100,60")


def test_a_desk_that_waits_exports_only_once_signed_and_stays_signed(desk, path, out):
    desk.configure("export-waits", "yes")
    with refused("draft", "after sign-off"):
        desk.export(out)
    assert not out.exists()
    sign(path)
    assert "draft" not in desk.export(out).summary
    assert (manifest(out)["status"], manifest(out)["signed_off_by"]) == ("signed off", SECOND)
    assert f"Signed off by {SECOND}" in page(out / "statement_M1.pdf")
    desk.verify(export=out)


@pytest.mark.parametrize(
    ("change", "date", "code"),
    [
        (lambda desk: desk.instruct("L2", CALL, "contrary", 10), EXPIRY_DAY, "stale"),
        (lambda desk: desk.set_price("PULSE", 4600, expiry=FUTURE, reason="Corrected"), EXPIRY_DAY, "stale"),
        (
            lambda desk: desk.set_price("MADEUP", 9, expiry="2021-03-25", date=ACTION_DAY, reason="Typo"),
            ACTION_DAY,
            "stale",
        ),
        (lambda desk: desk.undo(), EXPIRY_DAY, "not-run"),
        (lambda desk: None, "2021-01-01", "no-positions"),
    ],
)
def test_a_stale_or_missing_run_stops_export(desk, out, change, date, code):
    change(desk)
    with refused(code):
        desk.export(out, date=date)
    assert not out.exists()


def test_an_earlier_export_is_set_aside_and_still_verifies(desk, out):
    desk.export(out)
    desk.instruct("L1", CALL, "contrary", 0)
    desk.expire()
    assert "earlier-export" in [each.code for each in desk.export(out).warnings]
    assert not (out / "instructions.csv").exists()
    desk.verify(export=out)
    desk.verify(export=out / "superseded" / "1")


def test_a_file_in_the_way_is_refused_and_nothing_goes_on_record(desk, out):
    out.mkdir()
    (out / "funds.csv").write_text("Mine")
    with refused("earlier-export", "funds.csv"):
        desk.export(out)
    assert contents(out) == {"funds.csv": b"Mine"}
    assert desk.table("exports").empty


def test_an_export_that_the_desk_cannot_record_is_taken_back(path, out):
    with (
        closing(OpenDesk(path, tables=all_tables, wait_seconds=0)) as session,
        closing(sqlite3.connect(path)) as reader,
    ):
        reader.executescript("begin; select * from journal")
        with refused("busy"):
            export_folder.export(session, out)
    assert not out.exists()


def test_one_export_does_not_lengthen_the_next(desk, out):
    before = list(OF_A_RUN)
    desk.export(out)
    assert before == OF_A_RUN and "funds" not in before


@pytest.mark.parametrize(("per", "code"), [("clearing", "M1"), ("trading", "TM1")])
def test_an_adjustment_gives_a_pair_of_files_for_each_member(desk, out, per, code):
    desk.export(out, per=per, date=ACTION_DAY)
    assert (out / f"MADEUP_{code}_ADJUSTED_POSITIONS.CSV").read_bytes().endswith(b",1000,100000.00,0,0.00\r\n")
    assert len(list(out.glob("*_POSITIONS.CSV"))) == 4
    assert (out / "adjustments.csv").exists() and not (out / "exercises.csv").exists()


def test_the_workbook_and_the_database_hold_the_tables(desk, out):
    desk.export(out, workbook=True, database=True)
    assert query(out / "evening.sqlite", "select client, assigned from assignments") == [("S1", 80), ("S2", 80)]
    header, *members = CalamineWorkbook.from_path(out / "evening.xlsx").get_sheet_by_name("funds").to_python()
    assert [row[header.index("Total")] for row in members] == [80_000, -80_000]
    assert {"evening.xlsx", "evening.sqlite"} <= manifest(out)["files"].keys()


def test_instructions_go_out_in_the_saved_order_and_spelling(desk, out, tmp_path):
    desk.configure("instruction-columns", "quantity=Qty, client = Client Code,strike")
    desk.export(out)
    desk.save_instructions(tmp_path / "send.csv")
    expected = b"Qty,Client Code,strike\n40,L1,4000\n"
    assert (out / "instructions.csv").read_bytes() == (tmp_path / "send.csv").read_bytes() == expected


def test_statements_say_who_pays_what_and_when(desk, out):
    desk.set_funds_available("M2", 50_000)
    desk.export(out, clients=["L1", "M1/TM1/L1"])
    assert sorted(each.stem for each in out.glob("statement*")) == [
        "statement_M1",
        "statement_M1_TM1_L1",
        "statement_M2",
    ]
    paying = page(out / "statement_M2.pdf")
    assert "Pay-in Rs 80,000.00, by 08:30 on 12-Mar-2021" in paying  # the 11th was an exchange holiday
    assert "50,000.00 30,000.00" in paying and "Draft" in paying
    client = page(out / "statement_M1_TM1_L1.pdf")
    assert "Pay-out Rs 30,000.00" in client and "4,000 call 100 60" in client


def test_a_member_that_traded_and_holds_nothing_gets_a_statement(desk, out, write):
    series = ("OPTFUT", "PULSE", EXPIRY_DAY, 4000, "CE")
    trades = [(EXPIRY_DAY, "M3", "TM3", "D1", *series, side, 10, price) for side, price in (("buy", 5), ("sell", 7))]
    desk.load(write("trades.csv", csv(TRADES, *trades)))
    desk.export(out, clients="D1")
    assert "Pay-out Rs 20.00" in page(out / "statement_M3.pdf")
    assert "Pay-out Rs 20.00" in page(out / "statement_M3_TM3_D1.pdf")


def test_a_members_estimate_is_marked(desk, out):
    desk.expire(book="member")
    desk.export(out)
    assert manifest(out)["estimate"] is True
    assert "ESTIMATE" in page(out / "statement_M2.pdf")


@pytest.mark.parametrize("is_signed", [False, True])
@pytest.mark.parametrize("book", ["market", "member"])
def test_only_a_statements_own_estimate_heads_it(desk, path, out, book, is_signed):
    desk.save_product("PULSE", rulebook="futures-itm", lot_size=10, multiplier=1, volatility=20)
    desk.expire(book=book)
    if is_signed:
        sign(path)
    desk.export(out, clients="S1")
    assert manifest(out)["estimate"] is True
    for name in ("statement_M2.pdf", "statement_M2_TM2_S1.pdf"):
        assert "No risk file is loaded" in page(out / name)
        assert ("ESTIMATE" in page(out / name)) == (book == "member")


def test_a_table_that_lacks_a_price_is_left_out_by_name(desk, out):
    desk.set_price("MADEUP", None, expiry="2021-03-25", date="2021-03-01")
    said = " ".join(map(str, desk.export(out, clients=["L1"], date=ACTION_DAY).warnings))
    assert "Left out: funds" in said and "MADEUP" in said
    assert not (out / "funds.csv").exists()
    assert "the members' statements" in said and not (out / "statement_M1.pdf").exists()
    assert "could not be worked out" in page(out / "statement_M1_TM1_L1.pdf")


@pytest.mark.parametrize(
    ("options", "code"),
    [({"per": "client"}, "bad-value"), ({"clients": ["X9"]}, "not-found"), ({"clients": ["TM1/L1"]}, "bad-value")],
)
def test_a_wrong_option_is_refused(desk, out, options, code):
    with refused(code):
        desk.export(out, **options)
    assert not out.exists()


def test_a_saved_workbook_loads_back(desk, tmp_path):
    desk.save_table("positions", tmp_path / "held.xlsx")
    with Desk(tmp_path / "other.desk") as other:
        other.load(tmp_path / "held.xlsx", date=EXPIRY_DAY)
        names = ["client", "symbol", "expiry", "strike", "long", "short"]
        assert other.table("positions")[names].equals(desk.table("positions")[names])
