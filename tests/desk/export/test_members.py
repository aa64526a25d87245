"""Members' folders, and the position file in each."""

import re
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing_desk import Desk
from clearing_desk.basics.problem import Problem
from clearing_desk.desk.export import contents
from tests.desk.export.evenings import (
    BEFORE,
    DAY,
    NEXT_MONTH,
    PULSE_PRICES,
    PULSE_PRODUCT,
    TRADES,
    load,
    manifest,
    pulse_call,
    rows_of,
    stock_expiry,
    text_of,
)
from tests.store.desks import sign
from tests.support import POSITIONS, PRICES, PRODUCTS, csv, refused, rows

CALL = "PULSE 24-Nov-2026 4000 CE"
LEVELS = {"clearing": 0, "trading": 1}


def everything_in(folder):
    """Each file's name and text. A PDF is read both as text and as its bytes."""
    files = [path for path in folder.rglob("*") if path.is_file()]
    texts = [f"{path.relative_to(folder)} {path.read_bytes().decode('latin-1')}" for path in files]
    return "\n".join(texts + [text_of(path) for path in files if path.suffix == ".pdf"])


def mixed_evening(desk, folder, accounts):
    """The accounts pair off in an option on futures, one in goods with a matched centre, and a stock to be split."""
    goods = "METAL,goods-ctm,10,1,250,NSE,kg,Ahmedabad,Delhi"
    products = csv(
        f"{PRODUCTS},exchange,unit,basis_centre,other_centres", goods, "PULSE,futures-itm,10,10,50,NCDEX,t,,"
    )
    prices = [(day, symbol, NEXT_MONTH, 4500) for day in (BEFORE, DAY) for symbol in ("PULSE", "MADEUP")]
    files = {
        "products": products,
        "prices": csv(PRICES, *prices),
        "polls": csv("date,symbol,spot_price", (DAY, "METAL", 60000)),
    }
    for number, account in enumerate(accounts):
        long, short = (0, 100) if number % 2 else (100, 0)
        files[f"from {' '.join(account)}"] = csv(
            POSITIONS,
            pulse_call(account, long, short),
            (DAY, *account, "OPTCOM", "METAL", DAY, 50000, "CE", long, short),
            (DAY, *account, "FUTSTK", "MADEUP", NEXT_MONTH, "", "", long, short),
        )
    load(desk, folder, **files)
    desk.instruct(accounts[0][2], CALL, "contrary", 40)
    desk.adjust("MADEUP", "2026-11-25", split="10:5", lot=100)
    desk.expire(seed=1)
    for account, side in zip(accounts, ("receive", "deliver"), strict=False):
        desk.intend(account[2], "METAL", "Delhi", side, 30, 25, time="2026-11-25 11:00")
    desk.add_cash_entry(accounts[1][2], 500, "Quality", clearing_house="NCDEX")


@settings(max_examples=4)
@given(st.lists(st.integers(0, 3), min_size=4, max_size=4), st.sampled_from(list(LEVELS)))
def test_nothing_in_a_folder_names_anothers_member_or_client(traders, per):
    accounts = [
        (f"CLEARER{trader // 2}", f"TRADER{trader}", f"PERSON{number}")
        for number, trader in enumerate([0, *traders, 3])
    ]
    with tempfile.TemporaryDirectory() as name, Desk(Path(name, "test.desk")) as desk:
        out = Path(name, "out")
        mixed_evening(desk, Path(name, "in"), accounts)
        desk.export(out, members=True, per=per, notices=True)
        members = {account[LEVELS[per]] for account in accounts}
        assert {path.name for path in (out / "members").iterdir()} == members
        for member in members:
            own = {code for account in accounts if account[LEVELS[per]] == member for code in account}
            assert set(re.findall(r"(?:CLEARER|TRADER|PERSON)\d", everything_in(out / "members" / member))) == own
        for table in ("exercises", "assignments", "closing-positions", "centre-deliveries", "adjusted-positions"):
            shares = [row for member in members for row in rows_of(out / "members" / member / f"{table}.csv")]
            assert sorted(map(str, shares)) == sorted(map(str, rows_of(out / f"{table}.csv"))) != []


def test_a_match_shows_only_the_members_own_side_and_its_statement_the_centre(desk, tmp_path):
    mixed_evening(desk, tmp_path / "in", [("CM1", "TM1", "TAKER"), ("CM2", "TM2", "GIVER")])
    sign(tmp_path / "test.desk")
    desk.export(tmp_path / "out", members=True)
    own = tmp_path / "out" / "members" / "CM2"
    (match,) = rows_of(own / "matches.csv")
    assert [match[name] for name in ("client", "side", "centre", "quantity", "unit")] == [
        "GIVER",
        "deliver",
        "Delhi",
        "30",
        "kg",
    ]
    statement = text_of(own / "statement_CM2.pdf")
    assert "Delhi 0 30 kg 750.00" in statement and "Ahmedabad 0 70 kg 0.00" in statement  # 30 kg at a premium of 25
    assert "NCDEX: Pay-in Rs 2,99,500.00" in statement and "Equity: No pay-in" in statement  # 60 t × 5,000, less 500
    assert "Centre premium, on top of the deliveries: receive Rs 750.00" in statement
    assert (own / "MADEUP_CM2_ADJUSTED_POSITIONS.CSV").read_bytes().endswith(b",0,0.00,200,450000.00\r\n")


def test_a_warning_that_names_someone_or_a_file_keeps_its_code_and_date(desk, tmp_path, monkeypatch):
    stock_expiry(desk, tmp_path / "in")
    doubts = (
        Problem("odd-lot", "HEDGED (CM2/TM2) holds an odd lot.", warning=True, date=DAY),
        Problem(
            "left-out", "2 rows of prices.csv were left out.", "Ask SELLER.", file="CM2.csv", warning=True, date=BEFORE
        ),
        Problem("rows-left", "Rows of positions.csv stand.", warning=True, date=DAY),
    )
    monkeypatch.setattr(contents, "date_warnings", lambda evening: doubts)
    desk.export(tmp_path / "out", members=True)
    own = tmp_path / "out" / "members" / "CM1"
    assert not re.search(r"HEDGED|SELLER|CM2|\bprices\.csv were|positions\.csv stand", everything_in(own))
    told = [(doubt["code"], doubt["date"]) for doubt in manifest(own)["doubts"]]
    assert told == [("odd-lot", DAY), ("left-out", BEFORE), ("rows-left", DAY)]
    assert "2 rows of a loaded file were left out. [left-out, 23-Nov-2026]" in text_of(own / "statement_CM1.pdf")
    assert "HEDGED" in manifest(tmp_path / "out")["doubts"][0]["cause"]


def test_a_members_folder_verifies_by_itself_wherever_it_is_sent(desk, tmp_path):
    stock_expiry(desk, tmp_path / "in")
    desk.export(tmp_path / "out", members=True, notices=True)
    desk.verify(export=tmp_path / "out")
    sent = (tmp_path / "out" / "members" / "CM2").rename(tmp_path / "sent")
    desk.verify(export=sent)
    (sent / "funds.csv").write_bytes(b"changed")
    with refused("altered", "funds.csv"):
        desk.verify(export=sent)


def test_codes_that_windows_cannot_take_get_folders_of_their_own(desk, tmp_path):
    codes = ["CON", "aux.x", "DOT.", "DOT", "..", "Twin", "TWIN", "superseded"]
    held = [pulse_call((code, "T", "C"), *((0, 10) if number % 2 else (10, 0))) for number, code in enumerate(codes)]
    load(desk, tmp_path / "in", products=PULSE_PRODUCT, prices=PULSE_PRICES, positions=csv(POSITIONS, *held))
    desk.expire()
    desk.export(tmp_path / "out", members=True, notices=True)
    folders = {manifest(path)["clearing_member"]: path for path in (tmp_path / "out" / "members").iterdir()}
    assert sorted(folders) == sorted(codes)
    assert [folders[code].name for code in ("CON", "DOT")] == ["CON-a3dbc4b6", "DOT"]
    paths = [path.relative_to(tmp_path) for path in (tmp_path / "out").rglob("*")]
    assert len({str(path).casefold() for path in paths}) == len(paths)
    assert not [path for path in paths if path.name.endswith(".") or path.name.split(".")[0].upper() in ("CON", "AUX")]
    for code, folder in folders.items():
        assert [row["clearing_member"] for row in rows_of(folder / "funds.csv")] == [code]


def test_folders_of_an_earlier_export_are_set_aside_whole(desk, tmp_path):
    stock_expiry(desk, tmp_path / "in")
    out = tmp_path / "out"
    desk.export(out, members=True)
    assert not desk.export(out, members=True).warnings
    desk.export(out, members=True, per="trading")
    assert sorted(path.name for path in (out / "members").iterdir()) == ["TM1", "TM2", "TM3"]
    desk.verify(export=out / "superseded" / "1")


def own_desk(tmp_path, position_file, **files):
    desk = Desk(tmp_path / f"{position_file.parent.name}.desk")
    load(desk, tmp_path / "theirs", **files)
    desk.load(position_file)
    desk.expire(book="member")
    return desk


@pytest.mark.parametrize("per", LEVELS)
def test_the_position_file_reconciles_and_gives_the_member_the_same_money(desk, tmp_path, per):
    holder, writer, trader = ("CM1", "TM1", "HOLDER"), ("CM2", "TM2", "WRITER"), ("CM2", "CM2", "TRADER")
    future, call = ("FUTCOM", "PULSE", NEXT_MONTH, "", ""), ("OPTFUT", "PULSE", DAY, 4000, "CE")
    held = [
        pulse_call(holder, 100, 0),
        pulse_call(writer, 0, 100),
        (DAY, *holder, *future, 0, 30),
        (DAY, *writer, *future, 30, 0),
    ]
    trades = [
        (DAY, *holder, *call, "buy", 20, 480),
        (DAY, *writer, *call, "sell", 20, 480),
        (DAY, *trader, *future, "buy", 10, 4410),
        (DAY, *trader, *future, "sell", 10, 4425.25),
    ]
    prices = csv(PRICES, (BEFORE, "PULSE", NEXT_MONTH, 4400), (DAY, "PULSE", NEXT_MONTH, 4500))
    load(
        desk,
        tmp_path / "in",
        products=PULSE_PRODUCT,
        prices=prices,
        positions=csv(POSITIONS, *held),
        trades=csv(TRADES, *trades),
    )
    desk.instruct("HOLDER", CALL, "contrary", 40)
    desk.expire()
    desk.export(tmp_path / "out", members=True, per=per)
    files = sorted((tmp_path / "out").glob("members/*/F_PS03_*"))
    assert desk.reconcile(files).empty and all(desk.reconcile(file).empty for file in files)
    # 60 t exercised at 5,000 a tonne, 96,000 of premium, and 30 t marked up by 1,000 a tonne.
    expected = {"HOLDER": 300_000 - 96_000 - 30_000, "WRITER": -174_000, "TRADER": 1525}
    assert dict(rows(desk.table("client-funds"), "client", "total")) == expected
    theirs, closing = {}, []
    for file in files:
        with own_desk(tmp_path, file, products=PULSE_PRODUCT, prices=PULSE_PRICES) as member:
            theirs |= dict(rows(member.table("client-funds"), "client", "total"))
            closing += rows(member.table("closing-positions"), "client", "long", "short")
    assert theirs == expected
    assert sorted(closing) == [("HOLDER", 30, 0), ("WRITER", 0, 30)]


def test_a_member_with_nothing_exercised_or_assigned_gets_a_final_file_too(desk, tmp_path):
    held = csv(POSITIONS, pulse_call(("CM1", "TM1", "HOLDER"), 100, 0), pulse_call(("CM2", "TM2", "WRITER"), 0, 100))
    load(desk, tmp_path / "in", products=PULSE_PRODUCT, prices=PULSE_PRICES, positions=held)
    desk.instruct("HOLDER", CALL, "contrary", 100)
    desk.expire()
    desk.export(tmp_path / "out", members=True)
    for code in ("CM1", "CM2"):
        file = tmp_path / "out" / "members" / code / f"F_PS03_{code}_24112026.CSV"
        assert len(file.read_text(encoding="utf-8").split(",")) == 37
        with own_desk(tmp_path, file, products=PULSE_PRODUCT, prices=PULSE_PRICES) as member:
            assert rows(member.table("funds"), "total", "estimate") == [(0, "no")]


def test_the_position_file_of_a_stock_expiry_needs_no_other_file(desk, tmp_path):
    stock_expiry(desk, tmp_path / "in")
    desk.export(tmp_path / "out", members=True)
    with Desk(tmp_path / "member.desk") as member:
        member.load(tmp_path / "out" / "members" / "CM2" / "F_PS03_CM2_24112026.CSV")
        member.expire(book="member")
        assert rows(member.table("deliveries"), "client", "deliver", "funds") == [
            ("HEDGED", 0, -25_000),
            ("SELLER", 500, 525_000),
        ]
        assert dict(rows(member.table("client-funds"), "client", "total"))["SELLER"] == -5_000


@pytest.mark.parametrize(("price", "shown"), [(-2884, "-2,884.00"), (0, "0.00")])
def test_a_price_of_zero_or_less_reaches_the_position_file_and_the_statement(desk, tmp_path, price, shown):
    product = csv(f"{PRODUCTS},exchange,cash_settled", "OIL,futures-itm,1,100,50,MCX,yes")
    held = [
        (DAY, "CM1", "TM1", "LONG", "FUTCOM", "OIL", DAY, "", "", 2, 0),
        (DAY, "CM2", "TM2", "SHORT", "FUTCOM", "OIL", DAY, "", "", 0, 2),
    ]
    today = csv(PRICES, (DAY, "OIL", DAY, price))
    load(
        desk,
        tmp_path / "in",
        products=product,
        positions=csv(POSITIONS, *held),
        prices=today,
        before=csv(PRICES, (BEFORE, "OIL", DAY, 1324)),
    )
    desk.expire()
    desk.export(tmp_path / "out", members=True, clients=["LONG"])
    assert f"OIL 24-Nov-2026 future MCX {shown} " in text_of(tmp_path / "out" / "statement_CM1_TM1_LONG.pdf")
    file = tmp_path / "out" / "members" / "CM1" / "F_PS03_CM1_24112026.CSV"
    assert desk.reconcile(file).empty
    with own_desk(tmp_path, file, products=product, prices=today) as member:
        assert rows(member.table("funds"), "total") == [((price - 1324) * 200,)]
