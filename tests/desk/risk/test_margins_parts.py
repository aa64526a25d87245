"""The margins beside the initial one, and how they add up. Sections are those of NCL/COM/45448."""

from decimal import Decimal

import pytest

from tests.rules.risk import spn
from tests.rules.risk.books import POLLS, by_client, chana, hold, silver, warning_text
from tests.support import csv, refused, rows

TRADES = "date,clearing_member,trading_member,client,instrument,symbol,expiry,strike,option_type,side,quantity,price"
SILVER = "OPTCOM,SILVER,2020-11-24"
CHANA = "OPTFUT,CHANA,2018-12-10"
FUTURE = "FUTCOM,CHANA,2018-12-20,,"
PRICE = ["CHANA,2018-12-20,4525"]


def silver_at_60000(desk, write, day, *positions, files=()):
    polls = csv(POLLS, f"{day},SILVER,60000")
    hold(desk, write, day, *positions, prices=["SILVER,2020-12-04,61000"], files=[polls, *files])


def test_premium_margin_is_the_net_premium_payable(desk, write):
    chana(desk)
    deals = [
        f"A,{CHANA},4500,CE,buy,20,80",
        f"A,{CHANA},4600,CE,sell,10,30",
        f"B,{CHANA},4500,CE,sell,20,80",
        f"C,{FUTURE},buy,10,4520",
    ]
    trades = csv(TRADES, *(f"2018-11-20,CM1,TM1,{each}" for each in deals))
    positions = f"A,{CHANA},4500,CE,20,0", f"A,{CHANA},4600,CE,0,10", f"B,{CHANA},4500,CE,0,20", f"C,{FUTURE},10,0"
    hold(desk, write, "2018-11-20", *positions, prices=PRICE, files=[trades])
    assert by_client(desk, "premium_margin") == {"A": 16_000 - 3_000, "B": 0, "C": 0}  # section 6


def test_extreme_loss_is_one_per_cent_of_short_options_and_all_futures(desk, write):
    silver(desk)
    positions = f"A,{SILVER},65000,CE,0,30", f"B,{SILVER},65000,CE,30,0", "C,FUTCOM,SILVER,2020-12-04,,,30,0"
    silver_at_60000(desk, write, "2020-11-02", *positions)
    assert by_client(desk, "extreme_loss") == {"A": 18_000, "B": 0, "C": 18_300}  # section 7


@pytest.mark.parametrize(("day", "steps"), [(17, 0), (18, 1), (19, 2), (20, 3), (23, 4), (24, 5)])
def test_goods_pay_four_per_cent_more_each_day_if_in_or_close_to_the_money(desk, write, day, steps):
    """Section 8. At 60,000 the band runs from 59,250 to 60,750, and 4% of a lot is 72,000."""
    silver(desk)
    held = {"ITM": "58000,CE,30,0", "CTM": "60750,CE,0,30", "OTM": "61000,CE,0,30", "PUT": "61000,PE,0,30"}
    silver_at_60000(desk, write, f"2020-11-{day}", *(f"{name},{SILVER},{each}" for name, each in held.items()))
    charged = 72_000 * steps
    assert by_client(desk, "pre_expiry") == {"ITM": charged, "CTM": charged, "OTM": 0, "PUT": charged}
    assert by_client(desk, "reported", "client-margins") == by_client(desk, "total")


def test_a_band_is_never_counted_from_the_strikes_held_alone(desk, write):
    silver(desk, "TIN")
    polls = csv(POLLS, "2020-11-23,TIN,60000")
    hold(desk, write, "2020-11-23", "A,OPTCOM,TIN,2020-11-24,58000,CE,30,0", files=[polls])
    assert by_client(desk, "pre_expiry") == {"A": None}
    assert "TIN has no listed strikes" in warning_text(desk)


@pytest.mark.parametrize(
    ("day", "charged"), [("04", "0"), ("05", "15083.33"), ("06", "30166.67"), ("07", "45250"), ("10", "0")]
)
def test_ncdex_charges_holders_and_writers_for_three_days_but_does_not_report_it(desk, write, day, charged):
    """NCDEX/OPTIONS-016/2018: ⅓ × 10% × 4,52,500 × the day's weight."""
    chana(desk, futures_margin_rate=10, pre_expiry_weights="1, 2, 3")
    positions = f"A,{CHANA},4000,CE,10,0", f"B,{CHANA},5500,CE,0,10", f"C,{FUTURE},10,0"
    hold(desk, write, f"2018-12-{day}", *positions, prices=PRICE)
    assert by_client(desk, "pre_expiry") == {"A": Decimal(charged), "B": Decimal(charged), "C": 0}
    clients = desk.table("client-margins")
    assert list(clients["total"] - clients["reported"]) == [Decimal(charged), Decimal(charged), 0]
    assert ("left out" in desk.explain("client-margins", 0)) == (charged != "0")


def test_a_third_stays_exact_on_a_large_position(desk, write):
    chana(desk, futures_margin_rate=10)
    hold(desk, write, "2018-12-07", f"A,{CHANA},4000,CE,60000,0", prices=PRICE)
    assert by_client(desk, "pre_expiry") == {"A": 90_500_000}


def test_a_missing_futures_margin_rate_is_warned_of(desk, write):
    chana(desk)
    hold(desk, write, "2018-12-07", f"A,{CHANA},4000,CE,10,0", prices=PRICE)
    assert "CHANA, for want of a futures margin rate" in warning_text(desk)


def test_concentration_falls_on_the_excess_and_additional_on_all(desk, write):
    chana(desk, concentration_rate=2, concentration_above=100, additional_rate=3)
    positions = f"A,{FUTURE},0,150", f"B,{FUTURE},100,0", f"C,{CHANA},4500,CE,500,0"
    hold(desk, write, "2018-11-20", *positions, prices=PRICE)
    assert by_client(desk, "concentration") == {"A": 45_250, "B": 0, "C": 0}  # section 10: 50 t × 45,250 × 2%
    assert by_client(desk, "additional") == {"A": 203_625, "B": 135_750, "C": 0}  # section 11


def test_a_members_margin_is_gross(desk, write):
    chana(desk)
    hold(desk, write, "2018-11-20", f"A,{FUTURE},10,0", f"B,{FUTURE},0,10", f"CM2,TM2,A,{FUTURE},10,0", prices=PRICE)
    assert rows(desk.table("member-margins"), "clearing_member", "total") == [("CM1", 126_700), ("CM2", 63_350)]
    assert "gross" in desk.explain("member-margins", 0)


DAY = "2026-11-09"
INDEX = "A,FUTIDX,NIFTY,2026-11-24,,,10,0"


def futures_file(ranges, between=(), date="20261109"):
    numbered = list(enumerate(ranges.items()))
    portfolios = [
        spn.portfolio("futPf", n, name, spn.future(spn.NOV, spn.linear(size))) for n, (name, size) in numbered
    ]
    return spn.spn(portfolios, [spn.commodity(name, [number]) for number, (name, _) in numbered], between, date)


def test_a_later_file_replaces_only_the_underlyings_that_it_covers(desk, write):
    credit = spn.spread(1, "0.5", spn.leg(1, "A", cc="NIFTY"), spn.leg(1, "B", cc="BANKNIFTY"))
    first = futures_file({"NIFTY": 30, "BANKNIFTY": 60}, [credit])
    hold(desk, write, DAY, INDEX, "A,FUTIDX,BANKNIFTY,2026-11-24,,,0,10", files=[first])
    assert rows(desk.table("margins"), "symbol", "initial", "estimate") == [
        ("BANKNIFTY", 300, "no"),
        ("NIFTY", 150, "no"),
    ]
    desk.load(write("later.spn", futures_file({"NIFTY": 90})))
    assert rows(desk.table("margins"), "symbol", "initial") == [("BANKNIFTY", 600), ("NIFTY", 900)]


def test_a_span_file_of_another_date_is_named_and_not_used(desk, write):
    hold(desk, write, DAY, INDEX, files=[futures_file({"NIFTY": 30}, date="20261106")])
    with refused("no-risk-data", "06-Nov-2026, not 09-Nov-2026"):
        desk.table("margins")


def test_a_span_file_without_a_date_takes_the_one_given(desk, write):
    hold(desk, write, DAY, INDEX, files=[futures_file({"NIFTY": 30}, date=None)])
    assert by_client(desk, "initial") == {"A": 300}


def bare_option_file(symbol, kind="oofPf", cvf=None):
    options = spn.series(spn.NOV, spn.option("C", 5000, spn.linear(30), price=7))
    return spn.spn([spn.portfolio(kind, 1, symbol, options, cvf=cvf)], [spn.commodity(symbol, [1])])


def test_the_products_multiplier_stands_in_for_a_missing_value_factor(desk, write):
    hold(desk, write, DAY, "A,OPTFUT,JUTE,2026-11-24,5000,CE,0,10", files=[bare_option_file("JUTE")])
    with refused("no-product", "JUTE"):
        desk.table("margins")
    chana(desk, "JUTE")
    assert rows(desk.table("margins"), "net_option_value", "initial") == [(-700, 1000)]


def test_a_file_is_enough_for_the_initial_margin_of_an_unknown_product(desk, write):
    hold(desk, write, DAY, "A,OPTFUT,JUTE,2026-11-24,5000,CE,0,10", files=[bare_option_file("JUTE", cvf=5)])
    assert by_client(desk, "total") == {"A": 300 + 350}
    assert "No product describes JUTE" in warning_text(desk)


@pytest.mark.parametrize(("day", "pre_expiry"), [(DAY, 0), ("2026-11-23", 24_000)])
def test_an_underlying_price_that_the_file_lacks_is_the_days_own(desk, write, day, pre_expiry):
    file = bare_option_file("SILVER", "oopPf", 1).replace("20261109", day.replace("-", ""))
    hold(desk, write, day, "A,OPTCOM,SILVER,2026-11-24,5000,CE,0,30", files=[file])
    assert by_client(desk, "extreme_loss") == {"A": None}
    assert "SILVER have no underlying price" in warning_text(desk)
    desk.set_poll("SILVER", 5000)
    assert rows(desk.table("margins"), "extreme_loss", "pre_expiry") == [(1500, pre_expiry)]


@pytest.mark.parametrize(("multiplier", "fits"), [(10, True), (100, False)])
def test_a_contract_named_by_its_commodity_is_found_unless_it_is_of_another_size(desk, write, multiplier, fits):
    chana(desk, "JUTE", multiplier=multiplier)
    file = bare_option_file("JUTEOPT", cvf=10).replace("<cc>JUTEOPT", "<cc>JUTE")
    hold(desk, write, DAY, "A,OPTFUT,JUTE,2026-11-24,5000,CE,0,10", files=[file])
    if fits:
        assert rows(desk.table("margins"), "symbol", "initial") == [("JUTE", 1000)]
    else:
        with refused("no-risk-data", "not in the risk file"):
            desk.table("margins")


TABLES = ["margins", "margins-after", "client-margins", "member-margins", "margin-changes", "limits", "futures-limits"]


@pytest.mark.parametrize("files", [[], [futures_file({"NIFTY": 30})]], ids=["estimated", "from a file"])
def test_a_flat_book_has_no_margins(desk, write, files):
    hold(desk, write, DAY, "A,FUTIDX,NIFTY,2026-12-29,,,10,10", files=files)
    assert [len(desk.table(name)) for name in TABLES] == [0] * len(TABLES)


def test_a_desk_without_positions_asks_for_them(desk):
    for name in [*TABLES, "shortfalls"]:
        with refused("no-positions"):
            desk.table(name)
