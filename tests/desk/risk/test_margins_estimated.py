"""Margins where no risk file is loaded (NCL/COM/45448, section 5), worked by hand."""

import math
from decimal import Decimal
from statistics import NormalDist

import pytest

from tests.rules.risk.books import POLLS, RANGE_OF_14, by_client, chana, hold, silver, warning_text
from tests.support import POSITIONS, PRICES, csv, refused, rows

DAY = "2018-11-20"
DEC, JAN, FEB, MAR = "2018-12-20", "2019-01-18", "2019-02-20", "2019-03-20"
CURVE = [f"CHANA,{month},5000" for month in (DEC, JAN, FEB, MAR)]
OUTRIGHT = 70_000  # 10 t × 10 × 5,000 × 14%


def calendar_spread(near=DEC, far=JAN):
    return f"A,FUTCOM,CHANA,{near},,,10,0", f"A,FUTCOM,CHANA,{far},,,0,10"


def test_a_future_is_charged_the_price_range_and_marked_as_an_estimate(desk, write):
    chana(desk)
    hold(desk, write, DAY, f"A,FUTCOM,CHANA,{DEC},,,10,0", prices=CURVE)
    assert rows(desk.table("margins"), "initial", "total", "estimate") == [(OUTRIGHT, OUTRIGHT, "yes")]
    assert "estimates" in warning_text(desk)


def test_a_rate_applies_from_its_date(desk, write):
    chana(desk)
    desk.set_rate("price_scan_sigmas", 7, valid_from="2018-11-21")
    for day in (DAY, "2018-11-21"):
        hold(desk, write, day, f"A,FUTCOM,CHANA,{DEC},,,10,0", prices=CURVE)
    assert [by_client(desk, "initial", date=day)["A"] for day in (DAY, "2018-11-21")] == [OUTRIGHT, 2 * OUTRIGHT]


def test_a_spread_pays_a_quarter_of_each_leg_and_full_extreme_loss(desk, write):
    chana(desk, extreme_loss_rate=1)
    hold(desk, write, DAY, *calendar_spread(far=FEB), prices=CURVE)
    assert rows(desk.table("margins"), "scan_risk", "spread_charge", "extreme_loss") == [(0, 35_000, 10_000)]


def test_the_fourth_expiry_gets_no_spread_benefit(desk, write):
    chana(desk)
    hold(desk, write, DAY, *calendar_spread(far=MAR), prices=CURVE)
    assert rows(desk.table("margins"), "spread_charge", "initial") == [(0, 2 * OUTRIGHT)]


@pytest.mark.parametrize(
    ("day", "tender_days", "initial"),
    [("2018-12-19", 0, 35_000), (DEC, 0, 140_000), ("2018-12-12", 5, 35_000), ("2018-12-13", 5, 140_000)],
)
def test_the_benefit_ends_with_the_tender_period_or_expiry_day(desk, write, day, tender_days, initial):
    chana(desk, tender_days=tender_days)
    hold(desk, write, day, *calendar_spread(), prices=CURVE)
    assert by_client(desk, "initial") == {"A": initial}


def test_variants_spread_in_proportion_to_their_multipliers(desk, write):
    chana(desk)
    chana(desk, "CHANAM", multiplier=1, variant_of="CHANA")
    positions = f"A,FUTCOM,CHANA,{DEC},,,10,0", f"A,FUTCOM,CHANAM,{DEC},,,0,100"
    hold(desk, write, DAY, *positions, prices=[*CURVE, f"CHANAM,{DEC},5000"])
    assert rows(desk.table("margins"), "symbol", "initial") == [("CHANA", 35_000)]


def test_additional_margin_spares_what_is_held_as_a_spread(desk, write):
    chana(desk, additional_rate=2)
    hold(desk, write, DAY, f"A,FUTCOM,CHANA,{DEC},,,30,0", f"A,FUTCOM,CHANA,{JAN},,,0,10", prices=CURVE)
    assert by_client(desk, "additional") == {"A": 20_000}  # 20 t × 50,000 × 2%


def black_call(price, strike, volatility, years):
    spread = volatility * math.sqrt(years)
    upper = math.log(price / strike) / spread + spread / 2
    return price * NormalDist().cdf(upper) - strike * NormalDist().cdf(upper - spread)


@pytest.mark.parametrize(("strike", "move", "volatility", "weight"), [(5000, 700, 0.275, 1), (6000, 1400, 0.24, 0.35)])
def test_a_written_call_is_scanned_with_black_76(desk, write, strike, move, volatility, weight):
    """At the money the worst is a whole range up with volatility up; far out of it, twice the range at 35%."""
    chana(desk)
    hold(desk, write, DAY, f"A,OPTFUT,CHANA,2018-12-10,{strike},CE,0,10", prices=CURVE)
    now, later = black_call(5000, strike, 0.24, 20 / 365), black_call(5000 + move, strike, volatility, 20 / 365)
    ((scan, value),) = rows(desk.table("margins"), "scan_risk", "net_option_value")
    assert float(scan) == pytest.approx((later - now) * weight * 100, abs=0.05)
    assert value == -100 * round(Decimal(now), 2)


def test_an_option_on_spot_is_priced_with_black_scholes(desk, write):
    """Spot 42, strike 40, 10% interest, 20% volatility and 182 days: integrating the payoff gives 4.75."""
    silver(desk, volatility=20)
    desk.set_rate("interest", 10)
    polls = csv(POLLS, "2020-09-01,SILVER,42")
    hold(desk, write, "2020-09-01", "A,OPTCOM,SILVER,2021-03-02,40,CE,30,0", files=[polls])
    assert by_client(desk, "net_option_value") == {"A": 30 * Decimal("4.75")}


def test_an_options_own_price_wins_over_the_models(desk, write):
    chana(desk)
    quoted = csv(PRICES + ",strike,option_type", f"{DAY},CHANA,2018-12-10,81.5,5000,CE")
    hold(desk, write, DAY, "A,OPTFUT,CHANA,2018-12-10,5000,CE,10,0", prices=CURVE, files=[quoted])
    assert by_client(desk, "net_option_value") == {"A": 8150}


@pytest.mark.parametrize(("category", "least"), [("low", 30_000), ("medium", 40_000), ("high", 50_000), ("", None)])
def test_the_short_option_minimum_follows_the_volatility_category(desk, write, category, least):
    chana(desk, volatility_category=category)
    positions = "A,OPTFUT,CHANA,2018-12-10,9000,CE,0,10", "B,OPTFUT,CHANA,2018-12-10,9000,CE,10,0"
    hold(desk, write, DAY, *positions, prices=CURVE)
    assert by_client(desk, "short_option_minimum") == {"A": least, "B": 0}  # 6, 8 or 10% of 5,00,000 (section 5.4)
    assert ("volatility category" in warning_text(desk)) == (not category)


def test_without_futures_the_first_three_expiries_are_the_options_own(desk, write):
    silver(desk)
    expiries = "2020-10-27", "2020-11-24", "2020-12-28", "2021-01-25"
    positions = [f"{client},OPTCOM,SILVER,{expiries[0]},100,CE,30,0" for client in "BCD"]
    positions += [f"{client},OPTCOM,SILVER,{day},100,CE,0,30" for client, day in zip("BCD", expiries[1:], strict=True)]
    hold(desk, write, "2020-10-01", *positions, files=[csv(POLLS, "2020-10-01,SILVER,60000")])
    assert by_client(desk, "scan_risk") == {"B": 0, "C": 0, "D": 2 * 30 * 8400}


def test_volatility_is_estimated_from_eleven_days_of_prices(desk, write):
    days = [f"2018-12-{day:02}" for day in (3, 4, 5, 6, 7, 10, 11, 12, 13, 14, 17)]
    history = [f"{day},CHANA,{DEC},{5050 if number % 2 else 5000}" for number, day in enumerate(days)]
    hold(desk, write, days[-1], f"A,FUTCOM,CHANA,{DEC},,,10,0", files=[csv(PRICES, *history[1:])])
    with refused("no-risk-data", "CHANA has no volatility", "11 days"):
        desk.table("margins")
    desk.load(write("first.csv", csv(PRICES, history[0])))
    daily = math.log(1.01) * math.sqrt(10 / 9)
    assert float(by_client(desk, "initial")["A"]) == pytest.approx(3.5 * daily * math.sqrt(2) * 500_000, abs=0.05)


def test_a_missing_price_or_product_is_refused(desk, write):
    chana(desk)
    hold(desk, write, DAY, f"A,FUTCOM,CHANA,{DEC},,,10,0", f"A,FUTCOM,JUTE,{DEC},,,10,0")
    with refused("no-price", "20-Dec-2018 future", "No product describes JUTE"):
        desk.table("margins")


def test_two_exchanges_silvers_do_not_offset(desk, write):
    silver(desk, exchange="NSE")
    desk.save_product("SILVER", exchange="MCX", rulebook="futures-itm", lot_size=1, multiplier=30, **RANGE_OF_14)
    held = "2020-12-04,,,30,0,NSE", "2021-03-05,,,0,1,MCX"
    positions = csv(f"{POSITIONS},exchange", *(f"2020-11-02,CM1,TM1,A,FUTCOM,SILVER,{own}" for own in held))
    prices = csv(PRICES, "2020-11-02,SILVER,2020-12-04,60000", "2020-11-02,SILVER,2021-03-05,60000")
    desk.load([write("positions.csv", positions), write("prices.csv", prices)])
    assert rows(desk.table("margins"), "symbol", "initial") == [
        ("SILVER (MCX)", 252_000),
        ("SILVER (NSE commodity)", 252_000),
    ]
