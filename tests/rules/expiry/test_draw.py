from collections import Counter
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from clearing_desk.basics.arrays import frame_from, records
from clearing_desk.market.book import Book
from clearing_desk.rules.expiry import assignment, draw
from clearing_desk.rules.expiry.run import run_expiry
from tests.rules.expiry import model
from tests.rules.expiry.markets import ROW, inputs_of, one_series

SEEDS = 600
WORKED = 0xF6AADD75CFB53324, 0x3CEC95DF84A74D43


def shorts_of(*clients):
    rows = [
        ("CM1", "TM1", client, "CHANA", "2018-12-10", 45_000_000, "CE", "NCDEX", "OPTFUT", "", 0, 0)
        for client in clients
    ]
    return Book.from_frame(frame_from((dict(zip(ROW, row, strict=True)) for row in rows), ROW))


def test_the_models_parts_give_the_published_values_of_fnv_1a_and_splitmix64():
    assert model.fnv("a") == 0xAF63DC4C8601EC8C
    assert model.mix(0x9E3779B97F4A7C15) == 0xE220A8397B1DCDAF


def test_the_manuals_worked_tickets_never_change():
    manual = (Path(__file__).parents[3] / "docs" / "assignment.md").read_text(encoding="utf-8")
    for number, expected in enumerate(WORKED, 1):
        assert model.ticket(1, "CHANA,2018-12-10,4500,CE", ("CM1", "TM1", "A"), number) == expected
        assert draw.tickets(draw.starts(1, shorts_of("A")), number).tolist() == [expected]
        assert f"{expected:016X}" in manual


@pytest.mark.parametrize("rulebook", ["futures-itm", "goods-ctm"])
def test_the_draw_ignores_row_order_and_other_series(rulebook):
    def winners(market, seed):
        found = records(run_expiry(inputs_of(market), seed).options.spelled_out())
        return {row["client"] for row in found if row["assigned"] and row["strike"] == 7_000_000}

    market = one_series(rulebook, dict.fromkeys("ABCDEFGH", 1), 3)
    holder = ("A", "A", "FIRST"), Fraction(650), "CE"
    other = {holder: (10, 0)} | {(("A", "A", name), *holder[1:]): (0, 5) for name in ("A", "A LONGER CODE")}
    crowded = replace(
        market,
        positions=other | dict(reversed(market.positions.items())),
        instructions=market.instructions | {holder: ("contrary", 5)},
    )
    drawn = [winners(market, seed) for seed in range(3)]
    assert [winners(crowded, seed) for seed in range(3)] == drawn
    assert drawn[0] != drawn[1]


def chi_squared(seen, expected):
    return sum((seen[key] - count) ** 2 / count for key, count in expected.items())


def test_every_pair_of_tied_shorts_wins_equally_often():
    shorts, lots = shorts_of("C1", "C2", "C3", "C4"), np.ones(4, dtype=np.int64)
    seen = Counter(
        tuple(assignment.pro_rata(shorts, lots, np.array([2]), np.array([4]), seed).second_round)
        for seed in range(SEEDS)
    )
    assert len(seen) == 6
    assert chi_squared(seen, dict.fromkeys(seen, SEEDS / 6)) < 15.09  # 1% point, five degrees of freedom


def test_random_assignment_draws_lots_without_replacement():
    """NCL/COM/45448, section 2.2. Of the 15 pairs among six lots, so many give each outcome."""
    shorts, lots = shorts_of("C1", "C2", "C3"), np.array([1, 2, 3])
    pairs = {(1, 1, 0): 2, (1, 0, 1): 3, (0, 2, 0): 1, (0, 1, 1): 6, (0, 0, 2): 3}
    seen = Counter(tuple(assignment.at_random(shorts, lots, np.array([2]), seed).first_round) for seed in range(SEEDS))
    assert seen.keys() == pairs.keys()
    assert chi_squared(seen, {key: SEEDS * count / 15 for key, count in pairs.items()}) < 13.28  # 1% point, four
