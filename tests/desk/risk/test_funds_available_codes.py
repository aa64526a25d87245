"""A clearing member's code in a table of funds available, as Excel or a typist leaves it."""

import pytest

from tests.rules.risk.books import hold
from tests.support import csv


@pytest.mark.parametrize(
    ("code", "warned", "available"), [("0042", [], 900), ("42", ["code-matched"], 900), ("43", ["not-found"], None)]
)
def test_funds_find_the_only_member_that_fits(desk, write, code, warned, available):
    positions = "0042,TM1,A,OPTIDX,NIFTY,2026-11-09,100,CE,10,0", "0042,TM1,B,OPTIDX,NIFTY,2026-11-09,100,CE,0,10"
    hold(desk, write, "2026-11-09", *positions, prices=["NIFTY,,110"])
    desk.expire(seed=1)
    outcome = desk.load(write("funds.csv", csv("clearing_member,funds_available", f"{code},900")))
    assert [problem.code for problem in outcome.warnings] == warned
    assert list(desk.table("funds")["funds_available"]) == [available]
