import pytest

from clearing_desk import Desk
from clearing_desk.desk.loading.mappings import UnknownTable, best_guess
from tests.support import csv, refused, rows

HEADER = "Party,Scrip,Net Lots,Branch"
EXPORT = csv(
    "Net position report", HEADER, "007,CHANA10DEC2018CE4500FDEC2018,3,West", "008,CHANA 20-Dec-2018 FUT,(2),East"
)
COLUMNS = {"client": "Party", "contract": "Scrip", "net": "net lots"}
CONSTANTS = {"clearing_member": "CM1", "trading_member": "TM1", "instrument": "OPTFUT", "date": "10-Dec-2018"}
FIELDS = "trading_member", "client", "instrument", "long", "short"


def test_a_mapping_gives_net_lots_names_and_constants(desk, write):
    """CHANA ships with a lot of 10 tonnes."""
    path = write("a.csv", EXPORT)
    with refused("unknown-layout", "Party", "map the columns"):
        desk.load(path)
    desk.map_columns(path, "positions", COLUMNS, constants=CONSTANTS, in_lots=True)
    desk.load(path)
    assert rows(desk.table("positions"), *FIELDS) == [("TM1", "007", "OPTFUT", 30, 0), ("TM1", "008", "FUTCOM", 0, 20)]
    assert desk.reconcile(path).empty


def test_a_mapping_is_remembered_for_the_same_headers_in_any_order(write, tmp_path):
    with Desk(tmp_path / "a.desk") as desk:
        desk.map_columns(write("a.csv", EXPORT), "positions", COLUMNS, constants=CONSTANTS)
    with Desk(tmp_path / "a.desk") as desk:
        desk.load(write("b.csv", csv("BRANCH;NET_LOTS;SCRIP;PARTY", "West;-40;CHANA20DEC18;009")))
        assert rows(desk.table("positions"), *FIELDS) == [("TM1", "009", "FUTCOM", 0, 40)]


def test_an_unknown_lot_is_never_guessed(desk, write):
    path = write("a.csv", EXPORT.replace("CHANA", "JEERA"))
    desk.map_columns(path, "positions", COLUMNS, constants=CONSTANTS, in_lots=True)
    with refused("no-lot", "JEERA"):
        desk.load(path)


def test_instructions_in_lots(desk, write):
    path = write("a.csv", EXPORT)
    desk.map_columns(path, "positions", COLUMNS, constants=CONSTANTS, in_lots=True)
    calls = write("b.csv", csv("Who,What,Lots", "007,CHANA 10-Dec-2018 4500 CE,2"))
    columns = {"client": "Who", "contract": "What", "quantity": "Lots"}
    desk.map_columns(calls, "instructions", columns, constants={"instruction": "explicit"}, in_lots=True)
    desk.load([calls, path])
    assert rows(desk.table("instructions"), "client", "instruction", "quantity") == [("007", "explicit", 20)]


@pytest.mark.parametrize(
    ("kind", "columns", "constants", "code", "words"),
    [
        ("debts", COLUMNS, CONSTANTS, "not-found", "no table"),
        ("positions", COLUMNS | {"branch": "Branch"}, CONSTANTS, "not-found", "no field 'branch'"),
        ("positions", {"client": "Party", "net": "Net Lots"}, {}, "unknown-layout", "symbol"),
        ("positions", COLUMNS | {"long": "Branch"}, CONSTANTS, "conflict", "both net and long"),
        ("positions", COLUMNS | {"client": "Holder"}, CONSTANTS, "unknown-layout", "no header row"),
        ("positions", COLUMNS, CONSTANTS | {"client": "007"}, "conflict", "a column and a constant"),
    ],
)
def test_a_mapping_that_cannot_work_is_refused(desk, write, kind, columns, constants, code, words):
    with refused(code, words):
        desk.map_columns(write("a.csv", EXPORT), kind, columns, constants=constants)


def test_a_constant_is_checked_like_any_cell(desk, write):
    path = write("a.csv", EXPORT)
    desk.map_columns(path, "positions", COLUMNS, constants=CONSTANTS | {"clearing_member": "A/B"})
    with refused("unsafe-code", "A/B"):
        desk.load(path)


def test_lots_read_as_units_are_pointed_out(desk, write):
    outcome = desk.map_columns(write("a.csv", EXPORT), "positions", COLUMNS, constants=CONSTANTS)
    assert "speaks of lots" in str(outcome.warnings)


@pytest.mark.parametrize("named_by", ["number", "name", "file"])
def test_a_mapping_can_be_seen_and_deleted(desk, write, named_by):
    path = write("a.csv", EXPORT)
    desk.map_columns(path, "positions", COLUMNS, constants={"instrument": "OPTFUT"}, in_lots=True)
    assert rows(desk.table("mappings"), "number", "made_from", "read_as", "columns", "constants", "counts_in") == [
        (1, "a.csv", "positions", "client=Party, contract=Scrip, net=net lots", "instrument=OPTFUT", "lots")
    ]
    assert "multiplied by the lot" in desk.explain("mappings", 0)
    desk.remove_mapping({"number": 1, "name": "a.csv", "file": write("b.csv", EXPORT)}[named_by])
    assert desk.table("mappings").empty
    with refused("unknown-layout"):
        desk.load(path)
    with refused("not-found", "No saved mapping"):
        desk.remove_mapping(1)
    desk.undo()
    assert len(desk.table("mappings")) == 1


@pytest.mark.parametrize(
    ("lines", "kind", "columns", "in_lots"),
    [
        (EXPORT.splitlines()[1:], "positions", {"client": "Party", "contract": "Scrip", "net": "Net Lots"}, True),
        (
            [
                "Cust Name,Cust No,Underlying,Maturity,StrkPrc,Kind,Bal Qty,Net Value",
                "Made-up Traders,A1,ALPHA,27-Mar-25,45000,CE,-500,1200.50",
            ],
            "positions",
            {
                "client": "Cust No",
                "symbol": "Underlying",
                "expiry": "Maturity",
                "strike": "StrkPrc",
                "option_type": "Kind",
                "net": "Bal Qty",
            },
            False,
        ),
        (
            ["A/c,Item,Wish,How many lots,Narration", "A1,CHANA 10-Dec-2018 4500 CE,Do not exercise,2,By phone"],
            "instructions",
            {
                "client": "A/c",
                "contract": "Item",
                "instruction": "Wish",
                "quantity": "How many lots",
                "reason": "Narration",
            },
            True,
        ),
        (
            ["Trd Dt,Cl Code,Descr,Txn,Trd Qty,Mkt Rate", "27-Mar-25,A1,ALPHA25MARFUT,SELL,500,1280.05"],
            "trades",
            {
                "date": "Trd Dt",
                "client": "Cl Code",
                "contract": "Descr",
                "side": "Txn",
                "quantity": "Trd Qty",
                "price": "Mkt Rate",
            },
            False,
        ),
        (
            ["Ticker,Xpry,DSP", "ALPHA,03-Apr-2025,1281.60"],
            "prices",
            {"symbol": "Ticker", "expiry": "Xpry", "settlement_price": "DSP"},
            False,
        ),
    ],
)
def test_the_best_guess(lines, kind, columns, in_lots):
    header, *cells = (line.split(",") for line in lines)
    guess = best_guess(UnknownTable("a.csv", header, cells))
    assert (guess.kind, guess.columns, guess.in_lots) == (kind, columns, in_lots)
