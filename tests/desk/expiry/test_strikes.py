import pytest

from tests.evenings import bhavcopy, load, option, pair, positions, warned

DAY = "2026-03-30"


def call(strike):
    return option("MILL", DAY, f"{strike}CE", "OPTSTK")


@pytest.mark.parametrize(("strike", "doubted"), [(142, True), (14200, True), (1420, False), (1400, False), (50, False)])
def test_a_far_strike_that_the_bhavcopy_lacks_is_a_warning(desk, write, strike, doubted):
    listed = bhavcopy(DAY, (call(1420), 1488, 500), (call(50), 1488, 500), underlying=1488)
    load(desk, write, positions(DAY, *pair(call(strike), 500)), listed)
    assert warned(desk.expire()) == ({"unlisted"} if doubted else set())
    assert warned(desk.table("deliveries")) == ({"unlisted"} if doubted else set())
