import datetime

import pytest

from clearing_desk.basics.problem import Refusal
from tests.desk.loading.books import BHAVCOPY, DAY, NET_REPORT, codes, doubts, exchange_row, futures, held
from tests.support import POSITIONS, csv, refused, rows

GUAR = f"{DAY},CM1,TM1,G,FUTCOM,GUARSEED10,2025-04-17,,,10,0\n"


@pytest.fixture
def broker(desk):
    desk.configure("clearing-member", "M1")
    desk.configure("trading-member", "T1")
    return desk


def test_a_net_position_report_needs_only_the_bhavcopy(broker, write):
    outcome = broker.load([write("net.csv", NET_REPORT), write("b.csv", BHAVCOPY)])
    assert codes(outcome) == []
    assert "took that of the bhavcopy beside it, 27-Mar-2025" in outcome.summary
    assert "long 1,000, short 500 shares; long 150, short 75 units" in outcome.summary
    assert rows(
        broker.table("positions").astype(str), "trading_member", "client", "instrument", "expiry", "long", "short"
    ) == [
        ("T1", "A1", "OPTSTK", DAY, "1000", "0"),
        ("T1", "B2", "OPTSTK", DAY, "0", "500"),
        ("T1", "B2", "OPTIDX", "2025-04-03", "150", "0"),
        ("T1", "B2", "OPTIDX", "2025-04-24", "0", "75"),
    ]
    assert doubts(broker) == []


def test_it_asks_for_the_members_and_for_the_bhavcopy(desk, write):
    report = write("net.csv", NET_REPORT)
    with refused("no-members", "clearing-member and trading-member"):
        desk.load(report, date=DAY)
    desk.configure("clearing-member", "M1")
    desk.configure("trading-member", "T1")
    with refused("ambiguous-value", "net.csv, line 2", "ALPHA25MAR100CE", "bhavcopy of 27-Mar-2025"):
        desk.load(report, date=DAY)


def test_yesterdays_contracts_decide_where_there_is_no_bhavcopy(broker, write):
    broker.load(write("p.csv", futures(A=500)))
    broker.load(write("net.csv", csv("UCC,Scrip,Net Qty", "A,ALPHA25APRFUT,-500")), date="2025-03-28")
    assert rows(broker.table("positions"), "instrument", "expiry") == [("FUTSTK", datetime.date(2025, 4, 24))]


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("A1,ALPHA25MAR100CE,MIS,500", "duplicate", "appears twice"),
        ("A1,ALPHA27MAR25C100,CO,500", "duplicate", "appears twice"),
        ("A1,ALPHA25MAR100CE,CO,", "bad-value", "line 7"),
    ],
)
def test_a_position_is_never_made_from_some_of_its_rows(broker, write, line, code, words):
    files = [write("net.csv", f"{NET_REPORT}{line}\n"), write("b.csv", BHAVCOPY)]
    with refused(code, words):
        broker.load(files)
    broker.load(files, good_rows=True)
    assert set(broker.table("positions")["client"]) == {"B2"}


def test_the_instrument_follows_from_the_symbol(broker, write):
    report = csv(
        "UCC,Symbol,Expiry,Strike,CE/PE,Instrument,Exch,Net Qty",
        "A,CRUDEOIL,16-Apr-2025,6000,CE,OPT,,-1",
        "A,GUARSEED10,17-Apr-2025,NA,NA,FUT,,5",
        "A,NIFTY,24-Apr-2025,0,0,,NFO,75",
        "A,OATS,17-Apr-2025,,,,NCDEX,5",
        "A,SILVER,24-Apr-2025,90000,CE,,NSE,30",
    )
    broker.load(write("net.csv", report), date=DAY)
    assert list(broker.table("positions")["instrument"]) == ["OPTFUT", "FUTCOM", "FUTIDX", "FUTCOM", "OPTCOM"]
    with refused("ambiguous-value", "SILVER could be OPTCOM or OPTFUT"):
        broker.load(write("x.csv", csv("UCC,Symbol,Net Qty", "A,SILVER 24-Jun-2025 90000 CE,-1")), date="2025-06-02")


def test_an_unknown_symbol_is_a_stock_only_uncertain_until_the_bhavcopy_says_so(broker, write):
    assert "unconfirmed" in codes(
        broker.load(write("n.csv", csv("UCC,Scrip,Net Qty", "A,ALPHA24APR25FUT,500")), date=DAY)
    )
    assert doubts(broker) == ["unconfirmed"]
    broker.load(write("b.csv", BHAVCOPY))
    assert doubts(broker) == []


def test_lots_become_units_and_another_unit_is_refused(broker, write):
    broker.load([write("n.csv", csv("UCC,Scrip,Net Qty (Lots)", "A,ALPHA25APRFUT,2")), write("b.csv", BHAVCOPY)])
    assert held(broker) == [("A", 1000)]
    with refused("ambiguous-value", "in kg", "GUARSEED10 is counted in t"):
        broker.load(write("k.csv", csv("UCC,Scrip,Net Qty (kg)", "A,GUARSEED1017APR25FUT,5000")), date=DAY)


def test_trades_and_prices_take_trading_symbols(broker, write):
    trades = csv("UCC,Trading Symbol,B/S,Qty,Price", "A1,ALPHA25MAR100CE,S,-500,4", "A1,ALPHA25MAR100CE,B,1500,3")
    prices = csv("Trading Symbol,Settlement Price", "ALPHA25APRFUT,106")
    contents = {"n.csv": NET_REPORT, "b.csv": BHAVCOPY, "t.csv": trades, "x.csv": prices}
    broker.load([write(name, content) for name, content in contents.items()])
    assert rows(broker.table("trades"), "clearing_member", "side", "quantity") == [
        ("M1", "sell", 500),
        ("M1", "buy", 1500),
    ]
    assert [(row["expiry"], row["price"]) for row in broker._desk.store.rows("prices")] == [("2025-04-24", 1_060_000)]


@pytest.mark.parametrize(
    ("cells", "sides"),
    [("500,", (500, 0)), ("-,500", (0, 500)), ("0,-500", (0, 500)), ("0,(500)", (0, 500)), ("0,0", (0, 0))],
)
def test_one_side_may_be_blank_and_a_short_may_have_its_sign(desk, write, cells, sides):
    desk.load(write("p.csv", csv(POSITIONS, f"{DAY},CM1,TM1,A,FUTSTK,ALPHA,2025-04-24,,,{cells}")))
    assert rows(desk.table("positions"), "long", "short") == [sides]


@pytest.mark.parametrize(
    ("row", "column"),
    [
        (f"{DAY},CM1,TM1,A,FUTSTK,ALPHA,2025-04-24,,,,", "long"),
        (f"{DAY},CM1,TM1,A,FUTSTK,ALPHA,2025-04-24,,,-5,0", "long"),
        (f"{DAY},CM1,,A,FUTSTK,ALPHA,2025-04-24,,,5,0", "trading_member"),
        (f"{DAY},CM1,TM1,A,FUT,ALPHA,2025-04-24,100,CE,5,0", "instrument"),
        (",CM1,TM1,A,FUTSTK,ALPHA,2025-04-24,,,5,0", "date"),
    ],
)
def test_a_blank_that_could_mean_anything_is_refused(broker, write, row, column):
    with refused("bad-value", f"line 2, column {column}"):
        broker.load(write("p.csv", csv(POSITIONS, row, GUAR.strip())), date=DAY)


@pytest.mark.parametrize(
    ("cells", "column"),
    [("buy,,4", "quantity"), ("buy,-5,4", "quantity"), ("buy,5,", "price"), ("buy,5,0", "price"), (",5,4", "side")],
)
def test_a_trade_has_no_blank(broker, write, cells, column):
    trades = csv("client,contract,side,quantity,price", f"A,ALPHA24APR25FUT,{cells}")
    with refused("bad-value", f"line 2, column {column}"):
        broker.load(write("t.csv", trades), date=DAY)


@pytest.mark.parametrize(
    "content",
    [
        futures(A=500) + f"{DAY},CM1,TM1,B,OPTCUR,USDINR,2025-04-28,86.2500,CE,1,0\n",
        csv("UCC,Scrip,Net Qty", "A,ALPHA25APRFUT,500", "B,USDINR25APRFUT,-1"),
        exchange_row("B", 1).replace("FUTSTK,ALPHA", "FUTCUR,EURINR") + exchange_row("A", 500),
    ],
    ids=["plain", "report", "PS03"],
)
def test_currency_is_named_and_the_rest_can_be_loaded(broker, write, content):
    files = [write("p.csv", content), write("b.csv", BHAVCOPY)]
    with refused("not-covered", "currency", "--good-rows"):
        broker.load(files, date=DAY)
    assert codes(broker.load(files, date=DAY, good_rows=True)) == ["not-covered"]
    assert (held(broker), doubts(broker)) == ([("A", 500)], [])


@pytest.mark.parametrize("twins", [("A101", "a101"), ("00123", "123")])
def test_twin_codes_stay_apart_with_a_warning(desk, write, twins):
    desk.load(write("p.csv", futures(**{twins[0]: 1})))
    (warning,) = desk.load(write("q.csv", futures(**{twins[1]: 2}))).warnings
    assert f"{twins[0]} (CM1/TM1) and {twins[1]} (CM1/TM1)" in warning.cause
    assert held(desk) == [(twins[0], 1), (twins[1], 2)]


def test_collateral_finds_its_account(desk, write):
    desk.load(write("p.csv", futures(**{"00123": 1})))
    assert codes(desk.load(write("c.csv", csv("UCC,collateral", "123,900", "Z,5")))) == ["code-matched", "left-out"]
    assert [(row["client"], row["amount"]) for row in desk._desk.store.rows("collateral")] == [("00123", 90_000)]


def test_control_totals_keep_tonnes_from_shares(desk, write):
    unknown = GUAR.replace("GUARSEED10", "OATS")
    summary = desk.load(write("p.csv", futures(A=500) + GUAR + unknown)).summary
    assert "long 10, short 0 of OATS; long 500, short 0 shares; long 10, short 0 t." in summary


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("table", ["positions", "closing-positions", "trades"])
def test_the_desks_own_tables_load_back(desk, write, tmp_path, table, ending):
    silver = f"{DAY},CM1,TM1,007,FUTCOM,SILVER,2025-05-05,,,0,2,MCX\n"
    positions = (futures(A=500) + GUAR).replace(",0\n", ",0,\n").replace("short", "short,exchange") + silver
    trades = csv(
        "date,cm,tm,client,contract,side,quantity,price,exchange", f"{DAY},CM1,TM1,007,SILVER05MAY25FUT,S,2,99.5,MCX"
    )
    desk.load([write("p.csv", positions), write("t.csv", trades), write("b.csv", BHAVCOPY)])
    before = desk.table(table)
    desk.save_table(table, tmp_path / f"saved.{ending}")
    desk.unload("t.csv" if table == "trades" else "p.csv")
    outcome = desk.load(tmp_path / f"saved.{ending}", date=DAY)
    columns = [name for name in before.columns if name not in ("file", "line")]
    after = desk.table("trades" if table == "trades" else "positions")
    assert rows(after.astype(str), *columns) == rows(before.astype(str), *columns)
    assert "no-product" not in codes(outcome)


def test_a_title_of_another_date_stays_as_a_warning(broker, write):
    report = write("net.csv", "Net Position Report as on 26/03/2025\n\n" + NET_REPORT)
    (told,) = broker.load([report, write("b.csv", BHAVCOPY)]).warnings
    assert (told.code, told.file) == ("other-date", "net.csv")
    assert "of 26-Mar-2025 by its title, but was booked to 27-Mar-2025" in told.cause
    assert doubts(broker) == ["other-date"]
    broker.unload("net.csv")
    assert codes(broker.load(write("net.csv", "As on 27/03/2025\n" + NET_REPORT), date=DAY)) == []
    assert doubts(broker) == []


def test_a_date_column_outweighs_the_title(desk, write):
    assert "other-date" not in codes(desk.load(write("p.csv", "As on 26/03/2025\n" + futures(A=500))))


def test_trades_beside_refused_positions_are_not_said_to_lack_a_date(desk, write):
    trades = write("t.csv", csv("Client ID,Trading Symbol,Side,Qty,Price", ("A1", "ALPHA25MAR100CE", "Buy", 500, 2)))
    with pytest.raises(Refusal) as refusal:
        desk.load([write("net.csv", NET_REPORT), trades, write("b.csv", BHAVCOPY)])
    assert {problem.code for problem in refusal.value.problems} == {"no-members"}
