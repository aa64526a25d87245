import pytest

from clearing_desk import Desk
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
        ("holdings", COLUMNS, CONSTANTS, "not-found", "no table"),
        ("positions", COLUMNS | {"branch": "Branch"}, CONSTANTS, "not-found", "no field 'branch'"),
        ("positions", COLUMNS, {}, "unknown-layout", "clearing_member"),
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
