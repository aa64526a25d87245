"""The worked examples in ICE Clear US, SPAN Margin System (2015). Its dollars are read as rupees."""

from decimal import Decimal

import numpy as np
import pytest

from clearing_desk.rules.risk.spreads import price_risk
from tests.rules.risk.spn import (
    DEC,
    FEB,
    JAN,
    NOV,
    commodity,
    future,
    leg,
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
from tests.support import POSITIONS, csv, rows

FUTURE = [0, 0, -767, -767, 767, 767, -1533, -1533, 1533, 1533, -2300, -2300, 2300, 2300, -2277, 2277]
PUT = [-186, 225, 188, 611, -609, -224, 514, 934, -1083, -734, 795, 1201, -1605, -1303, 613, -1824]
CALL = [-178, 212, -504, -84, 100, 451, -876, -440, 333, 636, -1296, -855, 522, 774, -1475, 334]
TF = [
    -25600, 28900, -105400, -52500, 45900, 100000, -193200, -143200,
    108300, 160600, -288400, -242500, 162000, 210600, -317600, 109700,
]  # fmt: skip
RF = [
    28960, -19200, 96400, 58240, -35440, -94560, 166400, 136880,
    -96240, -166480, 238640, 216240, -153120, -233520, 229680, -141520,
]  # fmt: skip
MONTHS = portfolio("futPf", 1, "TF", *map(future, (NOV, DEC, JAN, FEB)))


def held(*quantities):
    return [("TF", month, 0, "", net) for month, net in zip((NOV, DEC, JAN, FEB), quantities, strict=False)]


def test_scan_risk_of_section_2_2_1_is_2099_in_scenario_14(desk, write):
    options = portfolio("oofPf", 2, "TF", series(DEC, option("P", 100, PUT), option("C", 110, CALL)))
    file = spn([portfolio("futPf", 1, "TF", future(DEC, FUTURE)), options], [commodity("TF", [1, 2])])
    positions = ("FUTCOM,TF,2026-12-29,,,0,1", "OPTFUT,TF,2026-12-29,100,PE,0,1", "OPTFUT,TF,2026-12-29,110,CE,4,0")
    book = csv(POSITIONS, *(f"2026-11-09,CM,TM,A,{each}" for each in positions))
    desk.load([write("day.spn", file), write("positions.csv", book)])
    assert rows(desk.table("margins"), "scan_risk") == [(2099,)]
    assert "worst scenario is 14 (price down the whole range, volatility down)" in desk.explain("margins", 0)


def test_five_long_against_three_short_form_three_spreads():
    file = spn([MONTHS], [commodity("TF", [1], spread(1, 100, leg(NOV, "A"), leg(DEC, "B")))])
    assert margin(file, *held(5, -3))["spread_charge"] == 300


def test_three_three_and_two_spreads_cost_1500():
    """The counts and rates are the paper's; the tiers and positions are made to give those counts."""
    spreads = [
        spread(3, 300, leg(1, "A"), leg(3, "B")),
        spread(1, 200, leg(1, "A"), leg(1, "B")),
        spread(2, 100, leg(1, "A"), leg(2, "B")),
    ]
    file = spn([MONTHS], [commodity("TF", [1], tiers("intraTiers", (NOV, DEC), (JAN, JAN), (FEB, FEB)), *spreads)])
    assert margin(file, *held(8, -3, -3, -4))["spread_charge"] == 1500


def test_delivery_month_charges_three_spreads_and_two_outrights():
    parts = spread(1, 100, leg(NOV, "A"), leg(DEC, "B")), tag("spotRate", r=1, pe=NOV, sprd=0, outr=200)
    found = margin(spn([MONTHS], [commodity("TF", [1], *parts)]), *held(5, -3))
    assert (found["spread_charge"], found["delivery_month"]) == (300, 400)


def test_five_short_options_have_a_minimum_of_500():
    file = spn([portfolio("oofPf", 1, "TF", series(DEC, option("C", 110)))], [commodity("TF", [1], minimum(100))])
    found = margin(file, ("TF", DEC, 110, "CE", -5))
    assert (found["short_option_minimum"], found["initial"]) == (500, 500)


def test_price_risks_of_section_2_5_1():
    assert price_risk(np.array([TF, RF]).T).tolist() == [184_650, 222_560]


@pytest.mark.parametrize("rate", ["0.8", "80"])
def test_inter_commodity_credit_of_section_2_5_1(rate):
    """Each leg is one contract with the paper's summed losses and delta. The paper rounds on the way: allow 5."""
    file = spn(
        [
            portfolio("futPf", 1, "TF", future(DEC, TF, delta="56.61")),
            portfolio("futPf", 2, "RF", future(DEC, RF, delta="-70.03")),
        ],
        [commodity("TF", [1]), commodity("RF", [2])],
        [spread(1, rate, leg(1, "A", cc="TF"), leg(1, "B", cc="RF"), method="W")],
    )
    found = margins(file, ("A", "TF", DEC, 0, "", 1), ("A", "RF", DEC, 0, "", 1))
    first, second = found["A", "TF"], found["A", "RF"]
    assert (first["inter_commodity_credit"], first["initial"]) == (147_720, 62_880)
    assert second["inter_commodity_credit"] == Decimal("143928.28")  # 0.8 × 222,560 × 56.61 ÷ 70.03
    assert abs(second["inter_commodity_credit"] - 143_924) <= 5
    assert abs(second["initial"] - 94_716) <= 5
    assert abs(first["initial"] + second["initial"] - 157_596) <= 5
