import datetime
import gzip

import pytest

from tests.files.samples import SAMPLES, UDIFF_BHAVCOPY, ps03
from tests.support import INSTRUCTIONS, POSITIONS, PRICES, PRODUCTS, csv, refused, rows

DAY = datetime.date(2025, 3, 27)
FUTURE = "FUTSTK,ALPHA,24-Apr-2025,0.00,FF"
CALL = "OPTFUT,GUARSEED10,2024-07-26,3900,CE"
GUAR = csv(POSITIONS, f"2024-07-26,CM1,TM1,L,{CALL},50,0", f"2024-07-26,CM1,TM1,S,{CALL},0,50")


def future(client, long, day="2025-03-27", expiry="2025-04-24"):
    return f"{day},CM1,TM1,{client},FUTSTK,ALPHA,{expiry},,,{long},0"


def held(desk, **options):
    return rows(desk.table("positions", **options), "client", "long")


def codes(outcome):
    return [each.code for each in outcome.warnings]


@pytest.mark.parametrize("layout", [name for name in SAMPLES if name not in ("instructions", "intentions")])
def test_every_layout_loads_once(desk, write, layout):
    path = write("file.csv", SAMPLES[layout])
    assert layout in desk.load(path, date=DAY).summary
    entries = len(desk.table("audit"))
    assert "already-loaded" in codes(desk.load(write("copy.gz", gzip.compress(path.read_bytes())), date=DAY))
    assert len(desk.table("audit")) == entries


def test_files_load_in_any_order(desk, write):
    files = [
        write("a.csv", csv(INSTRUCTIONS, ",,L,JEERA,2024-07-26,3900,CE,contrary,5")),
        write("b.csv", csv("symbol,expiry,settlement_price", "JEERA,2024-08-20,4080")),
        write("c.csv", GUAR.replace("GUARSEED10", "JEERA")),
        write("d.csv", csv(PRODUCTS, "JEERA,futures-itm,5,10,100")),
        write("e.csv", csv(INSTRUCTIONS + ",reason")),
    ]
    desk.load(files)
    desk.expire(seed=1)
    assert rows(desk.table("exercises"), "client", "exercised") == [("L", 45)]


def test_files_go_in_together_or_not_at_all(desk, write):
    files = [write("a.csv", GUAR), write("b.csv", "<html>Log in</html>"), write("c.csv", csv(PRICES, "x,A,,1"))]
    with refused("web-page", "b.csv", "c.csv, line 2, column date"):
        desk.load(files)
    assert (desk.dates(), len(desk.table("audit"))) == ([], 1)


def test_undated_positions_need_a_date_and_a_files_own_comes_first(desk, write):
    undated = write("a.csv", csv(POSITIONS.removeprefix("date,"), future("A", 1).removeprefix("2025-03-27,")))
    with refused("no-date", "--date"):
        desk.load(undated)
    outcome = desk.load([undated, write("b.csv", csv(POSITIONS, future("B", 2)))], date="2025-03-26")
    assert (held(desk, date="2025-03-26"), held(desk)) == ([("A", 1)], [("B", 2)])
    assert "other-date" in codes(outcome)


def test_a_bhavcopy_of_another_date_is_named(desk, write):
    desk.load(write("a.csv", csv(POSITIONS, future("A", 1, "2025-04-24"))))
    assert "other-date" in codes(desk.load(write("b.csv", SAMPLES["UDiFF bhavcopy"])))


def test_an_expired_position_is_refused(desk, write):
    path = write("a.csv", csv(POSITIONS, future("A", 1, expiry="2025-03-26")))
    for good_rows in (False, True):
        with refused("expired", "a.csv, line 2, column expiry"):
            desk.load(path, good_rows=good_rows)


def test_a_contract_that_settles_late_has_not_expired(desk, write):
    quote = "2025-03-27,2025-03-27,FO,NSE,STF,ALPHA,,2025-03-26,2025-03-27,,,10,10,10,1"
    desk.load(
        [write("a.csv", csv(POSITIONS, future("A", 1, expiry="2025-03-26"))), write("b", csv(UDIFF_BHAVCOPY, quote))]
    )
    assert held(desk) == [("A", 1)]


def test_other_positions_need_replace(desk, write):
    desk.load(write("a.csv", csv(POSITIONS, future("A", 1), future("B", 2))))
    desk.load(write("b.csv", csv(POSITIONS, future("B", 2), future("C", 3))))
    corrected = write("c.csv", csv(POSITIONS, future("A", 9)))
    with refused("conflict", "c.csv, line 2", "long 1", "--replace"):
        desk.load(corrected)
    desk.load(corrected, replace=True)
    assert held(desk) == [("A", 9), ("B", 2), ("C", 3)]


@pytest.mark.parametrize(
    "contents",
    [[csv(POSITIONS, future("A", long)) for long in (1, 2)], [csv(PRICES, f"{DAY},A,,{price}") for price in (1, 2)]],
    ids=["positions", "prices"],
)
def test_two_files_of_one_load_may_not_disagree(desk, write, contents):
    with refused("duplicate", "1.csv"):
        desk.load([write(f"{number}.csv", content) for number, content in enumerate(contents)], replace=True)


def test_a_later_price_replaces_an_earlier_one_with_a_warning(desk, write):
    desk.load([write("a.csv", GUAR), write("b.csv", csv(PRICES, "2024-07-26,GUARSEED10,2024-08-20,4080"))])
    assert codes(desk.load(write("c.csv", csv(PRICES, "2024-07-26,GUARSEED10,2024-08-20,4090")))) == ["conflict"]
    assert rows(desk.table("settlement-prices"), "price") == [(4090,)]


def test_a_ps04_is_not_added_to_its_ps03(desk, write):
    desk.load(write("a.csv", ps03("A", FUTURE, 5) + ps03("B", FUTURE, 5)))
    with refused("no-client-detail", "PS04", "count twice"):
        desk.load(write("b.csv", ps03("", FUTURE, 10)), replace=True)
    desk.load(write("c.csv", ps03("", FUTURE, 7, members=("CM2", "TM2"))))
    assert held(desk) == [("A", 5), ("B", 5), ("", 7)]


def test_good_rows_can_be_loaded_knowingly(desk, write):
    path = write("a.csv", csv(POSITIONS, future("A", 1), future("B", "x"), future("C", 3), future("C", 4)))
    assert codes(desk.load(path, good_rows=True)) == ["bad-value", "duplicate", "duplicate"]
    assert held(desk) == [("A", 1)]
    assert "leaving out 3 bad rows" in desk.table("audit").to_string()


@pytest.mark.parametrize(
    ("last", "code"),
    [("2025-03-27,CM1,TM1,B,FUT", "cut-off-file"), (future("B", 1, expiry="4/24/2025"), "ambiguous-value")],
)
def test_a_cut_off_or_month_first_file_has_no_good_rows(desk, write, last, code):
    with refused(code):
        desk.load(write("a.csv", csv(POSITIONS, future("A", 1, expiry="5/8/2025"), last)), good_rows=True)


def test_unload_takes_out_one_file(desk, write):
    first = write("a.csv", csv(POSITIONS, future("A", 1)))
    desk.load([first, write("b.csv", ps03("B", FUTURE, 2))])
    desk.unload("a.csv")
    assert held(desk) == [("B", 2)]
    with refused("not-found", "a.csv"):
        desk.unload("a.csv")
    desk.unload("b.csv")
    assert desk.dates() == []
    desk.load(first)
    assert held(desk) == [("A", 1)]


def test_odd_lots_and_unknown_products_load_with_a_warning(desk, write):
    content = csv(POSITIONS, f"2024-07-26,CM1,TM1,L,{CALL},7,0", "2024-07-26,CM1,TM1,L,FUTCOM,JEERA,2024-08-20,,,3,0")
    assert sorted(codes(desk.load(write("a.csv", content)))) == ["no-product", "odd-lot"]


def test_a_bad_product_names_its_line(desk, write):
    with refused("bad-value", "a.csv, line 3, column rulebook", "futures-itm"):
        desk.load(write("a.csv", csv(PRODUCTS, "A,futures-itm,1,1,", "B,american,1,1,")))


def test_ratios_wait_for_the_day_on_which_their_series_expires(desk, write):
    desk.load(write("a.csv", GUAR.replace("2024-07-26,CM1", "2024-07-25,CM1")))
    header = "symbol,expiry,strike,option_type,market_long,market_exercised"
    desk.load(write("b.csv", csv(header, "GUARSEED10,2024-07-26,3900,CE,1000,600")))
    desk.load([write("c.csv", GUAR), write("d.csv", csv(PRICES, "2024-07-26,GUARSEED10,2024-08-20,4080"))])
    desk.expire(seed=1, book="member")
    assert rows(desk.table("assignments"), "assigned") == [(30,)]


@pytest.mark.parametrize("name", ["view.csv", "view.xlsx"])
def test_a_saved_view_of_positions_loads_again(desk, write, tmp_path, name):
    desk.load(write("a.csv", SAMPLES["positions"]))
    columns = POSITIONS.split(",")[1:]
    before = rows(desk.table("positions").astype(str), *columns)
    desk.save_table("positions", tmp_path / name)
    desk.unload("a.csv")
    desk.load(tmp_path / name, date=DAY)
    assert rows(desk.table("positions").astype(str), *columns) == before


def test_both_files_of_a_corporate_action_read_back(desk, write, tmp_path):
    """The existing file alone gives the futures price: 19,22,400 over 1,500."""
    existing = SAMPLES["corporate-action positions"]
    desk.load(write("a.csv", existing))
    desk.adjust("ALPHA", "2025-03-28", split="2:1", lot=500)
    desk.export(tmp_path / "out")
    assert (tmp_path / "out/ALPHA_CM1_EXISTING_POSITIONS.CSV").read_bytes() == existing.encode()
    adjusted = tmp_path / "out/ALPHA_CM1_ADJUSTED_POSITIONS.CSV"
    assert adjusted.read_bytes().decode().split("\r\n") == [
        "27-Mar-2025,F,S,CM1,M,TM1,C,00417,FUTSTK,ALPHA,03-Apr-2025,0.00,FF,0,0,0.00,0,0.00,3000,1922400.00,0,0.00",
        "27-Mar-2025,F,S,CM1,M,TM1,C,K9,OPTSTK,ALPHA,24-Apr-2025,631.25,PE,0,0,0.00,0,0.00,0,0.00,1000,0.00",
        "",
    ]
    with refused("conflict", "count twice"):
        desk.load(adjusted)
    desk.load(adjusted, replace=True)
    assert rows(desk.table("positions"), "long", "short") == [(3000, 0), (0, 1000)]


def test_holidays_rates_and_products_can_be_edited(desk):
    desk.save_product("jeera", rulebook="futures-itm", lot_size=3, multiplier="10")
    assert ("JEERA", 3) in rows(desk.table("products"), "symbol", "lot_size")
    desk.remove_product("jeera")
    with refused("not-found", "JEERA"):
        desk.remove_product("jeera")
    desk.set_holiday("26-Jan-2027", "Republic Day")
    assert "Removed" in desk.set_holiday("26-Jan-2027", None).summary
    with refused("not-found", "26-Jan-2027"):
        desk.set_holiday("26-Jan-2027", None)
    with refused("not-found", "no rate"):
        desk.set_rate("stamp duty", 1)
