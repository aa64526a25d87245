"""Position limits. Guar gum's are 4,800 and 48,000 t, and 600 and 6,000 t near (NCDEX/OPTIONS-017/2018)."""

import pytest

from tests.rules.risk.books import chana, hold
from tests.support import INSTRUCTIONS, csv, rows

NEAR, FAR = "OPTFUT,GUARGUM5,2018-12-10", "OPTFUT,GUARGUM5,2019-01-10"
FUTURE = "FUTCOM,GUARGUM5,2018-12-20,,"


def breaches(desk):
    return rows(desk.table("limits"), "level", "code", "scope", "used", "limit")


def test_usage_is_the_larger_side_and_the_limit_itself_is_allowed(desk, write):
    rising = f"A,{NEAR},9000,CE,400,0", f"A,{FAR},8800,PE,0,4405", f"A,{FAR},9500,CE,0,3000"
    falling = f"B,{FAR},9000,CE,0,2500", f"B,{FAR},8800,PE,2500,0"
    hold(desk, write, "2018-12-03", *rising, *falling, f"C,{FAR},9000,CE,4800,0", f"C,{FUTURE},100,0")
    assert breaches(desk) == [("client", "A", "overall", 4805, 4800), ("client", "B", "overall", 5000, 4800)]
    assert "4,805 t in GUARGUM5, against the overall limit of 4,800 t" in desk.explain("limits", 0)


@pytest.mark.parametrize(
    ("day", "over"), [("2018-11-30", []), ("2018-12-03", [("client", "A", "near month", 605, 600)])]
)
def test_the_near_month_starts_on_the_first_of_the_expiry_month(desk, write, day, over):
    hold(desk, write, day, f"A,{NEAR},9000,CE,605,0", f"A,{FAR},9000,CE,1000,0")
    assert breaches(desk) == over


def test_a_trading_member_adds_up_its_own_clients(desk, write):
    near = [f"CM1,TM1,N{number},{NEAR},9000,CE,600,0" for number in range(11)]
    far = [f"CM1,TM2,F{number},{FAR},9000,PE,4800,0" for number in range(11)]
    hold(desk, write, "2018-12-03", *near, *far, f"CM1,TM3,N1,{NEAR},9000,CE,600,0")
    assert breaches(desk) == [("member", "TM2", "overall", 52_800, 48_000), ("member", "TM1", "near month", 6600, 6000)]


def test_a_members_near_month_limit_is_at_least_an_eighth_of_its_overall_one(desk, write):
    chana(desk, "JUTE", member_limit=8000, member_near_limit=500)
    series = "OPTFUT,JUTE,2018-12-10,9000,CE"
    hold(desk, write, "2018-12-03", f"CM1,TM1,A,{series},1000,0", f"CM1,TM2,B,{series},1010,0")
    assert breaches(desk) == [("member", "TM2", "near month", 1010, 1000)]


@pytest.mark.parametrize(
    ("symbol", "overall", "near"),
    [("CHANA", 60_000, 7500), ("SYOREF", 100_000, 12_500), ("SYBEANIDR", 220_000, 27_500)],
)
def test_the_shipped_limits_are_the_circulars(desk, write, symbol, overall, near):
    """NCDEX/OPTIONS-016, 018 and 019/2018, where a member's limits are ten times a client's."""
    hold(desk, write, "2018-12-03", f"A,OPTFUT,{symbol},2018-12-10,4000,CE,3000000,0")
    assert desk.table("limits")["limit"].tolist() == [overall, near, 10 * overall, 10 * near]


def test_a_product_without_limits_has_no_breaches(desk, write):
    hold(desk, write, "2018-12-03", "A,OPTIDX,NIFTY,2018-12-27,11000,CE,9000000,0")
    assert breaches(desk) == []


def test_devolvement_over_the_futures_limit_is_shown_before_the_run(desk, write):
    calls = f"A,{NEAR},8000,CE,500,0", f"B,{NEAR},8000,CE,0,500"
    hold(
        desk,
        write,
        "2018-12-10",
        *calls,
        f"A,{FUTURE},2000,0",
        f"B,{FUTURE},2500,0",
        prices=["GUARGUM5,2018-12-20,9000"],
    )

    def over():
        return rows(desk.table("futures-limits"), "code", "used", "used_after", "limit", "excess")

    assert over() == [("A", 2000, 2500, 2400, 100), ("B", 2500, 2000, 2400, 100)]
    assert "2,500 t after devolvement" in desk.explain("futures-limits", 0)
    desk.load(write("contrary.csv", csv(INSTRUCTIONS, "CM1,TM1,A,GUARGUM5,2018-12-10,8000,CE,contrary,100")))
    assert over() == [("B", 2500, 2100, 2400, 100)]


def test_a_breach_is_exported_when_the_product_has_only_a_near_month_limit(desk, write, tmp_path):
    chana(desk, "JUTE", client_near_limit=100)
    hold(desk, write, "2018-12-03", "A,OPTFUT,JUTE,2018-12-10,5000,CE,110,0")
    desk.export(tmp_path / "out")
    assert ",110,100," in (tmp_path / "out" / "limits.csv").read_text()
