import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing_desk import Desk
from tests.desk.loading.books import BHAVCOPY, DAY, codes, doubts, exchange_row, futures, held
from tests.support import INSTRUCTIONS, POSITIONS, PRICES, PRODUCTS, csv, refused, rows

TRADES = "date,clearing_member,trading_member,client,instrument,symbol,expiry,side,quantity,price"
PS03 = exchange_row("A", brought=500, bought=500) + exchange_row("D", bought=500, sold=500)
FUNDS = [("A", 500 * 5 + 500 * 3), ("D", 500 * 1)]
EXISTING = "27-Mar-2025,F,S,CM1,M,TM1,C,A,FUTSTK,ALPHA,24-Apr-2025,0.00,FF,1,1000,105000.00,0,0.00,0,0.00,0,0.00\n"


def trade(client, price):
    return f"{DAY},CM1,TM1,{client},FUTSTK,ALPHA,2025-04-24,buy,500,{price}"


@pytest.mark.parametrize("replace", [False, True])
def test_rows_that_an_earlier_file_leaves_are_named_and_warned_of_until_it_is_replaced(desk, write, replace):
    desk.load(write("p.csv", futures(A=1, C71=2)))
    corrected = write("p.csv", futures(A=1, C17=2))
    (warning,) = desk.load(corrected, replace=replace).warnings
    assert "1 row standing: C71 (CM1/TM1) in ALPHA" in warning.cause
    (doubt,) = desk.table("closing-positions").attrs["warnings"]
    assert (doubt.code, doubt.date, "C71" in str(doubt)) == ("rows-left", DAY, False)
    assert "Took out the earlier p.csv" in desk.load(corrected, replace_file=True).summary
    assert (held(desk), doubts(desk), len(desk.table("files"))) == ([("A", 1), ("C17", 2)], [], 1)
    desk.undo()
    assert len(held(desk)) == 3


def test_replacing_a_file_leaves_other_members_and_dates_alone(desk, write):
    desk.load(write("p.csv", futures(A=1).replace(DAY, "2025-03-26")))
    desk.load(write("p.csv", futures(A=1)))
    assert codes(desk.load(write("p.csv", futures("TM2", B=2)))) == []
    desk.load(write("p.csv", futures("TM2", C=3)), replace_file=True)
    assert (held(desk), held(desk, date="2025-03-26")) == ([("A", 1), ("C", 3)], [("A", 1)])


def test_replacing_a_file_does_not_overrule_another(desk, write):
    desk.load([write("p.csv", futures(A=1)), write("q.csv", futures(B=2))])
    with refused("conflict", "B (CM1/TM1)"):
        desk.load(write("p.csv", futures(B=3)), replace_file=True)
    assert held(desk) == [("A", 1), ("B", 2)]


OPTIONS = csv(POSITIONS, *(f"{DAY},CM1,TM1,{code},OPTFUT,GUARSEED10,{DAY},5000,CE,50,0" for code in ("C71", "C17")))
CORRECTED = {
    "instructions": (INSTRUCTIONS, f",,{{}},GUARSEED10,{DAY},5000,CE,contrary,5", "instructions", "client"),
    "trades": (TRADES, trade("{}", 100), "trades", "client"),
    "prices": (PRICES, f"{DAY},{{}},2025-04-24,7", "prices", "symbol"),
    "collateral": ("client,collateral", "{},1000", "collateral", "client"),
}


@pytest.mark.parametrize("kind", CORRECTED)
def test_any_kind_of_file_can_be_corrected(desk, write, kind):
    header, row, table, column = CORRECTED[kind]
    desk.load([write("p.csv", OPTIONS), write("x.csv", csv(PRICES, f"{DAY},GUARSEED10,2025-04-17,5200"))])
    desk.load(write("f.csv", csv(header, row.format("C71"))))
    corrected = write("f.csv", csv(header, row.format("C17")))
    assert ["C71" in left.cause for left in desk.load(corrected).warnings if left.code == "rows-left"] == [True]
    assert "rows-left" not in codes(desk.load(corrected, replace_file=True))
    stored = desk.table(table)[column] if kind == "trades" else desk._desk.store.frame(table)[column]
    assert set(stored) - {"GUARSEED10"} == {"C17"}


def test_a_corrected_file_may_withdraw_everything(desk, write):
    desk.load([write("p.csv", futures(A=500)), write("t.csv", csv(TRADES, trade("A", 100)))])
    desk.load(write("t.csv", csv(TRADES)), replace_file=True)
    assert desk.table("trades").empty


def test_trades_saved_again_under_another_name_are_warned_of(desk, write):
    desk.load([write("p.csv", futures(A=500)), write("t.csv", csv(TRADES, trade("A", 100)))])
    desk.load(write("u.csv", csv(TRADES, trade("A", "100.00"))))
    assert doubts(desk, "trades") == ["duplicate"]
    desk.unload("t.csv")
    assert doubts(desk, "trades") == []


@pytest.mark.parametrize("replace", [False, True])
@pytest.mark.parametrize("thinner", [EXISTING, futures(A=1000)], ids=["existing", "plain"])
@pytest.mark.parametrize("fuller_first", [True, False])
def test_a_thinner_file_that_agrees_changes_no_money(desk, write, thinner, replace, fuller_first):
    files = [write("ps03.csv", PS03), write("thin.csv", thinner)]
    for file in files if fuller_first else files[::-1]:
        desk.load(file, replace=replace)
    assert rows(desk.table("client-funds"), "client", "total") == FUNDS


def test_a_thinner_file_that_disagrees_says_what_was_lost(desk, write):
    desk.load(write("ps03.csv", PS03))
    assert "conflict" in codes(desk.load(write("p.csv", futures(A=1500)), replace=True))
    assert (held(desk), doubts(desk)) == ([("A", 1500), ("D", 0)], ["conflict"])


def test_a_plain_file_with_fewer_columns_keeps_the_fuller_ones_row(desk, write):
    desk.load(write("full.csv", futures(A=1).replace("short\n", "short,account_type\n").replace(",0\n", ",0,P\n")))
    desk.load(write("thin.csv", futures(A=1)), replace=True)
    assert rows(desk.table("positions"), "file") == [("full.csv",)]


def test_a_product_with_fewer_columns_keeps_the_rest(desk, write):
    desk.load(write("a.csv", csv(PRODUCTS + ",unit", "OATS,futures-itm,5,10,100,kg")))
    desk.load(write("b.csv", csv(PRODUCTS, "OATS,futures-itm,5,10,100")))
    assert ("OATS", "kg") in rows(desk.table("products"), "symbol", "unit")


def test_rows_left_out_are_warned_of_until_the_whole_file_is_in(desk, write):
    desk.load([write("p.csv", futures(A=500, B="x")), write("b.csv", BHAVCOPY)], good_rows=True)
    assert doubts(desk, "closing-positions") == ["left-out"]
    desk.load(write("mended.csv", futures(A=500, B=500)))
    assert doubts(desk, "closing-positions") == []


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (exchange_row("B", brought=500, held=1000), "brought forward, bought and sold come to 500"),
        (exchange_row("B", brought=1000, after=500), "500 after exercise, not 1,000"),
    ],
)
def test_a_row_that_does_not_add_up_is_named_and_warned_of(desk, write, row, words):
    (warning,) = desk.load(write("ps03.csv", PS03 + row)).warnings
    assert (warning.line, words in warning.cause) == (3, True)
    assert "totals-differ" in doubts(desk, "client-funds")


def test_where_nothing_stands_before_exercise_the_other_columns_give_the_position(desk, write):
    content = exchange_row("A", 500, 500, held=0, after=1000) + exchange_row("D", 0, 500, 500)
    (warning,) = desk.load(write("ps03.csv", content + exchange_row("E", held=0, after=500))).warnings
    assert "before exercise" in warning.cause
    assert (held(desk), doubts(desk)) == ([("A", 1000), ("D", 0), ("E", 500)], [])


def test_a_file_of_day_traders_is_not_odd(desk, write):
    assert codes(desk.load(write("ps03.csv", exchange_row("D", bought=500, sold=500)))) == []


@settings(max_examples=10)
@given(st.lists(st.dictionaries(st.sampled_from("ABCD"), st.integers(1, 3), min_size=1), min_size=2, max_size=3))
def test_replacing_a_file_leaves_only_its_last_version(tmp_path_factory, versions):
    folder = tmp_path_factory.mktemp("versions")
    with Desk(folder / "d.desk") as desk:
        for number, longs in enumerate(versions, 1):
            (folder / "p.csv").write_text(futures(**longs), encoding="utf-8")
            is_last = number == len(versions)
            desk.load(folder / "p.csv", replace=not is_last, replace_file=is_last)
        assert (held(desk), doubts(desk)) == (sorted(versions[-1].items()), [])


def test_one_contract_of_two_exchanges_is_never_merged(desk, write):
    def silver(client, exchange):
        return csv(POSITIONS + ",exchange", f"{DAY},CM1,TM1,{client},FUTCOM,SILVER,2025-05-05,,,30,0,{exchange}")

    desk.load(write("a.csv", silver("A", "MCX")))
    desk.load(write("b.csv", silver("B", "NSE")))
    desk.load(write("c.csv", silver("A", "NSE")))
    held = rows(desk.table("positions"), "client", "exchange", "long")
    assert sorted(held) == [("A", "MCX", 30), ("A", "NSE", 30), ("B", "NSE", 30)]


@pytest.mark.parametrize("corrects", [False, True], ids=["unload", "replace-file"])
def test_a_position_that_two_files_gave_does_not_vanish_with_one_unsaid(desk, write, corrects):
    first = write("p.csv", futures(A=1, B=2))
    desk.load(first)
    desk.load(write("q.csv", futures(B=2, C=3)))
    outcome = desk.load(write("q.csv", futures(C=3)), replace_file=True) if corrects else desk.unload("q.csv")
    assert ([problem.file for problem in outcome.warnings], doubts(desk)) == (["p.csv"], ["left-out"])
    desk.load(first, replace=True)
    assert (held(desk)[:2], doubts(desk)) == ([("A", 1), ("B", 2)], [])
