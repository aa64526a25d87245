"""What the expiry does to margins, and who falls short. Sections are those of NCL/COM/45448."""

from decimal import Decimal

import pytest

from tests.rules.risk import spn
from tests.rules.risk.books import COLLATERAL, POLLS, by_client, chana, hold, silver, warning_text
from tests.support import INSTRUCTIONS, csv, refused, rows

CALL = "OPTFUT,CHANA,2018-12-10,4000,CE"
EXPIRY = "2020-11-24"


@pytest.fixture
def devolving(desk, write):
    """A call 1,000 in the money. Its future's margin is 10 t × 10 × 5,000 × 14% = 70,000."""
    chana(desk)
    positions = f"A,{CALL},10,0", f"B,{CALL},0,10", "C,FUTCOM,CHANA,2018-12-20,,,20,0"
    hold(desk, write, "2018-12-10", *positions, prices=["CHANA,2018-12-20,5000"])
    return desk


def changes(desk):
    return sorted(rows(desk.table("margin-changes"), "client", "margin_now", "margin_after"))


def test_a_trial_shows_margins_after_devolvement_and_saves_nothing(devolving):
    entries = len(devolving.table("audit"))
    expected = [("A", 0, 70_000), ("B", 70_000 + 100_000, 70_000), ("C", 140_000, 140_000)]
    assert changes(devolving) == expected
    assert "trial" in warning_text(devolving, "margin-changes")
    assert len(devolving.table("audit")) == entries
    devolving.expire(seed=1)
    assert changes(devolving) == expected
    assert "trial" not in warning_text(devolving, "margin-changes")


def test_shortfalls_come_largest_first_and_a_contrary_instruction_cures_one(devolving, write):
    with refused("not-found", "collateral"):
        devolving.table("shortfalls")
    devolving.load(write("collateral.csv", csv(COLLATERAL, "CM1,TM1,A,25000.50", "CM1,TM1,B,170000")))
    assert rows(devolving.table("shortfalls"), "client", "shortfall") == [("C", 140_000), ("A", Decimal("44999.50"))]
    assert "contrary instruction" in devolving.explain("shortfalls", 1)
    devolving.expire(seed=1)
    devolving.load(write("contrary.csv", csv(INSTRUCTIONS, "CM1,TM1,A,CHANA,2018-12-10,4000,CE,contrary,10")))
    assert rows(devolving.table("shortfalls"), "client") == [("C",)]


def test_an_overridden_final_price_values_the_future_too(devolving):
    devolving.set_final_price("CHANA", 6000, reason="The exchange revised it")
    assert by_client(devolving, "initial", "margins-after")["A"] == 84_000


def test_margins_from_a_file_are_estimates_only_while_the_expiry_is_a_trial(devolving, write):
    portfolios = [
        spn.portfolio("futPf", 1, "CHANA", spn.future("20181220", spn.linear(600), price=5000), cvf=10),
        spn.portfolio("oofPf", 2, "CHANA", spn.series("20181210", spn.option("C", 4000, price=1000)), cvf=10),
    ]
    devolving.load(write("day.spn", spn.spn(portfolios, [spn.commodity("CHANA", [1, 2])], date="20181210")))
    assert set(devolving.table("margins")["estimate"]) == {"no"}
    assert set(devolving.table("margins-after")["estimate"]) == {"yes"}
    devolving.expire(seed=1)
    assert rows(devolving.table("margins-after"), "initial", "estimate") == [(6000, "no"), (6000, "no"), (12_000, "no")]


def test_export_writes_the_margin_tables(devolving, tmp_path):
    devolving.expire(seed=1)
    devolving.export(tmp_path / "out")
    written = {path.stem for path in (tmp_path / "out").rglob("*.csv")}
    assert {"margins", "margins-after", "margin-changes", "client-margins", "member-margins"} <= written


def pair(symbol, strike, kind="CE"):
    return f"A,OPTCOM,{symbol},{EXPIRY},{strike},{kind},30,0", f"B,OPTCOM,{symbol},{EXPIRY},{strike},{kind},0,30"


def goods(desk, write, *positions):
    hold(desk, write, EXPIRY, *positions, files=[csv(POLLS, f"{EXPIRY},SILVER,60000", f"{EXPIRY},TIN,2000")])


@pytest.mark.parametrize(("volatility", "delivery"), [(24, "360000"), (60, "441680.40")])
def test_delivery_margin_replaces_the_others(desk, write, volatility, delivery):
    """Section 9.1, on 18,00,000: the floor of 20%, or 3% + 2.326348 × 60% × √(6 ÷ 252) = 24.5378%."""
    silver(desk, volatility=volatility)
    goods(desk, write, *pair("SILVER", 58000))
    margin = Decimal(delivery)
    after = rows(desk.table("margins-after"), "client", "delivery", "total", "delivery_gain")
    assert after == [("A", margin, margin, 60_000), ("B", margin, margin, -60_000)]
    assert by_client(desk, "margin_after", "margin-changes") == {"A": margin, "B": margin + 60_000}
    assert "a loss of" in desk.explain("margins-after", 1)


def test_delivery_losses_net_across_a_clients_underlyings_and_gross_per_member(desk, write):
    """Section 9.2, next day. A gains 30 × 1,000 on silver and loses 30 × 200 on tin; B the reverse."""
    silver(desk)
    silver(desk, "TIN", strike_interval=10)
    goods(desk, write, *pair("SILVER", 58000), *pair("TIN", 1900))
    desk.expire(seed=1)
    polls = csv(POLLS, "2020-11-25,SILVER,59000", "2020-11-25,TIN,1700")
    hold(desk, write, "2020-11-25", "C,OPTCOM,TIN,2020-12-28,1900,CE,30,30", files=[polls])
    assert by_client(desk, "delivery_loss", "client-margins") == {"A": 0, "B": 24_000}
    assert rows(desk.table("member-margins"), "delivery", "delivery_loss") == [(2 * (354_000 + 10_200), 24_000)]


@pytest.mark.parametrize(("day", "charged"), [("2020-12-02", {"A": 354_000, "B": 354_000}), ("2020-12-03", {})])
def test_delivery_margin_lasts_until_the_pay_in(desk, write, day, charged):
    silver(desk)
    goods(desk, write, *pair("SILVER", 58000))
    desk.expire(seed=1)
    hold(desk, write, day, "C,OPTCOM,SILVER,2020-12-28,1900,CE,30,30", files=[csv(POLLS, f"{day},SILVER,59000")])
    assert by_client(desk, "delivery") == charged


def test_an_obligation_netted_with_its_future_is_margined_once(desk, write):
    silver(desk)
    future = "FUTCOM,SILVER,2020-11-26,,"
    futures = f"A,{future},0,30", f"B,{future},30,0"
    polls = csv(POLLS, f"{EXPIRY},SILVER,60000", "2020-11-26,SILVER,60000")
    hold(desk, write, EXPIRY, *pair("SILVER", 58000), *futures, prices=["SILVER,2020-11-26,60000"], files=[polls])
    desk.expire(seed=1)
    hold(desk, write, "2020-11-26", *futures, prices=["SILVER,2020-11-26,60000"])
    assert by_client(desk, "delivery") == {"A": 360_000, "B": 360_000}
    assert by_client(desk, "delivery", "margins-after") == {"A": 0, "B": 0}


def test_money_owed_where_the_goods_net_off_is_still_a_loss(desk, write):
    silver(desk)
    goods(desk, write, *pair("SILVER", 58000), *pair("SILVER", 62000, "PE"))
    assert by_client(desk, "margin_after", "margin-changes") == {"A": 0, "B": 30 * 4000}


def test_shares_carry_a_delivery_margin_and_an_index_none(desk, write):
    for symbol, rulebook in (("NBCC", "stock-delivery"), ("NIFTY", "index-cash")):
        desk.save_product(symbol, rulebook=rulebook, lot_size=100, multiplier=1, volatility=20, cash_margin_rate=20)
    series = "OPTSTK,NBCC,2025-02-27,90,CE", "OPTIDX,NIFTY,2025-02-27,22000,CE"
    positions = [line for each in series for line in (f"A,{each},100,0", f"B,{each},0,100")]
    hold(desk, write, "2025-02-27", *positions, prices=["NBCC,,100", "NIFTY,,22500"])
    assert rows(desk.table("margins-after"), "client", "symbol", "total") == [("A", "NBCC", 2000), ("B", "NBCC", 2000)]


def test_nothing_is_left_once_everything_lapses(desk, write):
    chana(desk)
    hold(desk, write, "2018-12-10", f"A,{CALL},10,0", f"B,{CALL},0,10", prices=["CHANA,2018-12-20,3000"])
    assert len(desk.table("margins-after")) == 0
    assert by_client(desk, "margin_after", "margin-changes") == {"A": 0, "B": 0}
