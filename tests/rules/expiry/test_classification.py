import numpy as np
import pytest

from clearing_desk.rules.expiry.classification import CLASSES, CTM, ITM, OTM, band_of, classes_of, strikes_counted
from clearing_desk.rules.expiry.exercise import exercised
from clearing_desk.rules.expiry.what_if import Ladder, StandingLongs


@pytest.mark.parametrize(("price", "calls_in", "puts_in"), [(4000, 4, 5), (4080, 5, 5), (4150, 6, 4)])
def test_the_tables_of_nccl_clearing_033_2024(price, calls_in, puts_in):
    strikes = np.arange(3600, 4501, 100)
    calls, puts = ([CLASSES[each] for each in classes_of(strikes, np.full(10, side), price, 0, 0)] for side in (1, -1))
    assert calls == ["ITM"] * calls_in + ["OTM"] * (10 - calls_in)
    assert puts == ["OTM"] * (10 - puts_in) + ["ITM"] * puts_in


@pytest.mark.parametrize(
    ("price", "band", "expected"),
    [
        (4500, 2, (4400, 4600)),
        (4524, 2, (4400, 4600)),
        (4525, 2, (4450, 4600)),
        (4526, 2, (4450, 4650)),
        (4525, 3, (4400, 4650)),
        (4510, 3, (4350, 4650)),
        (3000, 2, (4000, 4100)),
        (4975, 2, (4900, 5000)),
        (9000, 2, (4900, 5000)),
        (4500, 0, (0, 0)),
    ],
)
def test_the_band(price, band, expected):
    """NCDEX/OPTIONS-018/2018 and NCL/COM/45448, section 2.2."""
    assert band_of(list(range(4000, 5001, 50)), price, band) == expected


def test_the_band_counts_listed_strikes_and_never_only_those_held():
    assert band_of(strikes_counted([4000], [4000, 4300, 4500, 4700, 5000], 50, 4510, 2), 4510, 2) == (4000, 5000)
    assert band_of(strikes_counted([4000, 4475], [], 50, 4510, 2), 4510, 2) == (4450, 4600)
    assert strikes_counted([4000, 4500], [], 0, 4510, 2) == []


@pytest.mark.parametrize(("series_class", "expected"), [(ITM, [100, 70, 0, 100]), (CTM, [0, 0, 0, 30]), (OTM, [0] * 4)])
def test_what_each_instruction_does(series_class, expected):
    """The ITM figures are those of NCCL/CLEARING-033/2024, section 8."""
    contrary, explicit = np.array([0, 30, 100, 0]), np.array([0, 0, 0, 30])
    assert exercised(np.full(4, 100), np.full(4, series_class), contrary, explicit).tolist() == expected


def test_trying_another_price():
    strikes, tens = np.array([4300, 4500]) * 10_000, np.full(2, 10)
    no_rules = StandingLongs(tens[:0], tens[:0], tens[:0])
    ladder = Ladder(strikes, np.ones(2, dtype=int), tens, tens, tens * 0, tens * 0, no_rules, [], 500_000, 2, 100_000)
    near, far = ladder.at(45_250_000), ladder.at(47_000_000)
    assert (near.exercised.tolist(), near.value) == ([10, 0], 225 * 10 * 10 * 100)
    assert (far.exercised.tolist(), far.value) == ([10, 10], (400 + 200) * 10 * 10 * 100)
