"""Initial margin from a risk file (NCL/COM/45448, section 5), worked by hand."""

from decimal import Decimal

import pytest

from tests.rules.risk.spn import (
    DEC,
    JAN,
    NOV,
    commodity,
    future,
    leg,
    linear,
    margin,
    margins,
    minimum,
    option,
    portfolio,
    series,
    spn,
    spread,
    tag,
    tiers,
)
from tests.support import refused

FUTURES = portfolio("futPf", 1, "ZN", future(NOV, linear(30)), future(DEC, linear(33)), future(JAN, linear(36)))
CALL = option("C", 100, linear(15), price="2.5", delta="0.5")
PUT = option("P", 100, linear(-12), price=4, delta="-0.4")
OPTIONS = portfolio("oofPf", 2, "ZN", series(NOV, CALL, PUT), cvf=10)


def zinc(*parts, **values):
    return spn([FUTURES, OPTIONS], [commodity("ZN", [1, 2], *parts, **values)])


def futures(*quantities):
    return [("ZN", month, 0, "", net) for month, net in zip((NOV, DEC, JAN), quantities, strict=False)]


@pytest.mark.parametrize(("net", "value", "initial"), [(-4, -100, 160), (4, 100, 0)])
def test_net_option_value_is_added_for_a_writer_and_deducted_down_to_zero_for_a_holder(net, value, initial):
    found = margin(zinc(), ("ZN", NOV, 100, "CE", net))  # scan 4 × 15; value 4 × 2.50 × 10 (section 5.5)
    assert (found["scan_risk"], found["net_option_value"], found["initial"]) == (60, value, initial)


def test_a_portfolio_that_gains_in_every_scenario_has_no_scan_risk():
    file = spn([portfolio("futPf", 1, "ZN", future(NOV, [-5] * 16))], [commodity("ZN", [1])])
    assert margin(file, *futures(1))["scan_risk"] == 0


def test_clients_never_offset_one_another():
    found = margins(zinc(), ("A", "ZN", NOV, 0, "", 2), ("B", "ZN", NOV, 0, "", -2))
    assert [each["initial"] for each in found.values()] == [60, 60]


@pytest.mark.parametrize(
    ("spans", "scan"),
    [([(NOV, JAN)], 3), ([(NOV, NOV), (DEC, JAN)], 63), ([("202611", "202611"), ("202612", None)], 63)],
)
def test_only_contracts_of_one_scan_tier_offset(spans, scan):
    assert margin(zinc(tiers("scanTiers", *spans)), *futures(1, -1))["scan_risk"] == scan


def test_spreads_go_by_priority_and_use_up_delta():
    file = zinc(spread(10, 7, leg(NOV, "A"), leg(DEC, "B")), spread(9, 100, leg(NOV, "A"), leg(JAN, "B")))
    assert margin(file, *futures(-5, 4, 3))["spread_charge"] == 3 * 100 + 2 * 7


def test_legs_on_the_same_side_form_no_spread():
    assert margin(zinc(spread(1, 7, leg(NOV, "A"), leg(DEC, "B"))), *futures(5, 4))["spread_charge"] == 0


def test_a_butterfly_takes_each_leg_in_its_ratio():
    file = zinc(spread(1, 10, leg(NOV, "A"), leg(DEC, "B", 2), leg(JAN, "A")))
    assert margin(file, *futures(4, -5, 3))["spread_charge"] == 25


def test_an_option_spreads_by_its_composite_delta():
    file = zinc(spread(1, 7, leg(NOV, "A"), leg(DEC, "B")))
    assert margin(file, ("ZN", NOV, 100, "PE", 3), ("ZN", DEC, 0, "", 9))["spread_charge"] == Decimal("8.40")


def test_tier_legs_fall_back_on_the_scan_tiers():
    file = zinc(tiers("scanTiers", (NOV, DEC), (JAN, JAN)), spread(1, 7, leg(1, "A"), leg(2, "B")))
    assert margin(file, *futures(5, -4, -2))["spread_charge"] == 14


def test_an_option_that_expires_before_its_future_counts_in_the_futures_month():
    early = portfolio("oofPf", 2, "ZN", series("20261110", CALL))
    file = spn([FUTURES, early], [commodity("ZN", [1, 2], spread(1, 7, leg(NOV, "A"), leg(DEC, "B")))])
    assert margin(file, ("ZN", "20261110", 100, "CE", 4), ("ZN", DEC, 0, "", -9))["spread_charge"] == 14


@pytest.mark.parametrize(("held", "charge"), [((5, -3), 3 * 2 + 2 * 11), ((-5, 0), 55), ((0, 4), 0)])
def test_delivery_month_has_one_rate_for_spreads_and_another_for_the_rest(held, charge):
    rates = tag("spotRate", r=1, pe=NOV, sprd=2, outr=11), tag("spotRate", r=2, pe=NOV, sprd=3, outr=15)
    file = zinc(spread(1, 7, leg(NOV, "A"), leg(DEC, "B")), *rates)
    assert margin(file, *futures(*held))["delivery_month"] == charge


@pytest.mark.parametrize(("method", "least"), [("GROSS", 450), ("MAX", 250)])
def test_the_minimum_replaces_a_smaller_risk_before_option_value_is_counted(method, least):
    found = margin(zinc(minimum(50), somMeth=method), ("ZN", NOV, 100, "CE", -4), ("ZN", NOV, 100, "PE", -5))
    assert (found["scan_risk"], found["short_option_minimum"], found["initial"]) == (0, least, least + 100 + 200)


def metals(*between):
    others = [
        portfolio("futPf", 3, "PB", future(NOV, linear(60))),
        portfolio("futPf", 4, "CU", future(NOV, linear(90))),
    ]
    parts = tiers("interTiers", (NOV, NOV))
    return spn([FUTURES, *others], [commodity("ZN", [1], parts), commodity("PB", [3]), commodity("CU", [4])], between)


def credits(file, **held):
    found = margins(
        file, *(("A", symbol, NOV, 0, "", net) for symbol, net in held.items()), ("B", "ZN", NOV, 0, "", -9)
    )
    assert found["B", "ZN"]["inter_commodity_credit"] == 0
    return [found["A", symbol]["inter_commodity_credit"] for symbol in held]


def test_credit_follows_the_ratio_and_needs_opposite_sides():
    file = metals(spread(1, "0.5", leg(1, "A", 2, "ZN"), leg(1, "B", 1, "PB")))
    assert credits(file, ZN=6, PB=-5) == [90, 90]  # three spreads: 6 × 30 ÷ 2 and 3 × 60 ÷ 2
    assert credits(file, ZN=6, PB=5) == [0, 0]


@pytest.mark.parametrize("tier", [1, 0])
def test_delta_earns_one_credit_even_under_two_tiers(tier):
    first = spread(1, "0.5", leg(1, "A", cc="ZN"), leg(1, "B", cc="PB"))
    second = spread(2, "0.1", leg(tier, "A", cc="ZN"), leg(1, "B", cc="CU"))
    assert credits(metals(first, second), ZN=5, PB=-4, CU=-3) == [4 * 15 + 3, 4 * 30, 9]


def test_a_loss_past_64_bits_is_refused():
    with refused("too-large"):
        margin(zinc(), *futures(10**15))
