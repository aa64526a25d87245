import datetime
import tempfile
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from clearing_desk import Desk
from tests.evenings import (
    bhavcopy,
    future,
    load,
    option,
    pair,
    polls,
    positions,
    prices,
    ps03,
    shown,
    trades,
    warned,
)
from tests.support import refused

BEFORE, DAY, LATER = "2018-12-07", "2018-12-10", "2018-12-20"
FUTURE, CALL = future("GUARGUM5", LATER), option("GUARGUM5", DAY, "8500CE")
PRICES = prices((BEFORE, "GUARGUM5", LATER, 8950), (DAY, "GUARGUM5", LATER, 9000))
PARTS = "premium mark_to_market exercise total"


def test_the_gold_figure_of_mcxccls_sample(desk, write):
    figures = {"opening_long": 1936, "opening_long_value": 11414462400, "long": 1936, "price": 58947}
    load(desk, write, ps03("2023-12-08", ("A", future("GOLD", "2024-02-05"), figures)))
    assert shown(desk, "funds", "mark_to_market direction due") == [
        (-23_23_200, "pay-in by 08:30", datetime.date(2023, 12, 11))
    ]


def test_the_zinc_figure_of_mcxccls_sample(desk, write):
    held = positions("2023-12-19", ("A", option("ZINC", "2023-12-19", "242.5PE"), 3, 0))
    load(desk, write, held, prices(("2023-12-19", "ZINC", "2023-12-29", "229.40")))
    desk.expire(book="member")
    assert shown(desk, "funds", PARTS) == [(0, 0, 1_96_500, 1_96_500)]


DEALT = trades(DAY, ("A", FUTURE, "buy", 10, 8980), ("A", FUTURE, "sell", 5, 9010), ("A", CALL, "buy", 20, 480))
PLAIN = positions(DAY, ("A", FUTURE, 15, 0), ("A", CALL, 20, 0))
DAY_COLUMNS = ps03(
    DAY,
    (
        "A",
        FUTURE,
        {"opening_long": 10, "opening_long_value": 895000, "bought_value": 898000, "sold_value": 450500, "long": 15},
    ),
    ("A", CALL, {"bought_value": 96000, "long": 20}),
)
NO_DAY_COLUMNS = ps03(DAY, ("A", FUTURE, {"long": 15}), ("A", CALL, {"long": 20}))


@pytest.mark.parametrize(
    "files",
    [(PLAIN, DEALT), (DAY_COLUMNS,), (DAY_COLUMNS, DEALT), (NO_DAY_COLUMNS, DEALT)],
    ids=["trades", "day columns", "both", "day columns left empty"],
)
def test_trades_and_day_columns_give_the_same_funds_and_count_once(desk, write, files):
    load(desk, write, *files, PRICES)
    desk.expire(book="member")
    # Futures: 10 held gain 50, 10 bought gain 20 and 5 sold gain 10. The 20 that devolve are in exercise alone.
    assert shown(desk, "funds", PARTS) == [(-96000, 7500, 100000, 11500)]
    assert shown(desk, "contract-funds", "total") == [(4000,), (7500,)]


def test_a_position_closed_during_the_day_is_still_marked(desk, write):
    closed = trades(DAY, ("B", FUTURE, "sell", 10, 8990))
    load(desk, write, positions(DAY, ("A", FUTURE, 0, 5)), closed, PRICES)
    assert shown(desk, "funds", "clearing_member mark_to_market") == [("A", -2500), ("B", 4000)]


def test_a_missing_previous_price_blocks_only_funds(desk, write, tmp_path):
    held = positions(DAY, *pair(FUTURE, 5), *pair(CALL, 5))
    load(desk, write, held, prices(("2018-12-06", "GUARGUM5", LATER, 8900), (DAY, "GUARGUM5", LATER, 9000)))
    assert "no-price" in warned(desk.expire())
    assert "no-price" in warned(desk.export(tmp_path / "out"))
    assert [(tmp_path / "out" / f"{name}.csv").exists() for name in ("funds", "taxes")] == [False, True]
    with refused("no-price", "GUARGUM5 20-Dec-2018 future", "07-Dec-2018"):
        desk.table("funds")
    desk.set_holiday(BEFORE, "Closed")
    assert shown(desk, "funds", "mark_to_market")[0] == (5 * 100 * 10,)


def test_a_special_sessions_price_is_the_previous_one(desk, write):
    load(desk, write, positions(DAY, *pair(FUTURE, 5)), PRICES, prices(("2018-12-08", "GUARGUM5", LATER, 8990)))
    assert shown(desk, "funds", "mark_to_market")[0] == (5 * 10 * 10,)


def test_an_overridden_final_price_is_also_the_next_days_previous_price(desk, write):
    load(desk, write, positions(DAY, *pair(FUTURE, 5), *pair(CALL, 5)), PRICES)
    desk.set_final_price("GUARGUM5", 9020, reason="Revised")
    desk.expire()
    load(desk, write, positions("2018-12-11", *pair(FUTURE, 10)), prices(("2018-12-11", "GUARGUM5", LATER, 9030)))
    assert shown(desk, "funds", "mark_to_market exercise", DAY)[0] == (5 * 70 * 10, 5 * 520 * 10)
    assert shown(desk, "funds", "mark_to_market")[0] == (10 * 10 * 10,)


@pytest.mark.parametrize(
    ("terms", "quantity", "price", "gain"),
    [({"bonus": "1:3"}, 15999, 151, 15999 * 151 - 12000 * 200), ({"dividend": 17}, 12000, 184, 12000)],
)
def test_after_a_corporate_action_futures_are_marked_from_the_carried_value(desk, write, terms, quantity, price, gain):
    contract = future("MILL", "2018-12-27", "FUTSTK")
    load(desk, write, positions(BEFORE, *pair(contract, 12000)), bhavcopy(BEFORE, (contract, 200, 4000)))
    desk.adjust("MILL", DAY, **terms)
    load(desk, write, positions(DAY, *pair(contract, quantity)), prices((DAY, "MILL", "2018-12-27", price)))
    assert shown(desk, "funds", "mark_to_market") == [(gain,), (-gain,)]


def test_a_shortfall_carries_a_penalty_only_once_a_rate_is_set(desk, write):
    load(desk, write, positions(DAY, *pair(FUTURE, 50)), PRICES)
    desk.set_funds_available("B", 10000)
    assert shown(desk, "funds", "total shortfall penalty") == [(25000, None, None), (-25000, 15000, None)]
    desk.set_rate("shortfall_penalty", "0.07")
    desk.add_cash_entry("B", -1000, "Quality difference")
    assert shown(desk, "funds", "total shortfall penalty")[1] == (-26000, 16000, Decimal("11.20"))


def test_tax_follows_dated_rates_and_exemptions(desk, write):
    """NCDEX/OPTIONS-018/2018: 0.05% of 96,000 and 0.0001% of 90,00,000. NCDEX/OPTIONS-016/2018 exempts CHANA."""
    chana, stock = option("CHANA", DAY, "4000CE"), option("MILL", "2018-12-27", "100CE", "OPTSTK")
    dealt = trades(
        DAY, *(("B", contract, "sell", 20, 480) for contract in (CALL, chana, stock)), ("B", CALL, "buy", 5, 470)
    )
    load(desk, write, positions(DAY, *pair(CALL, 100), *pair(chana, 100)), dealt, PRICES)
    desk.set_price("CHANA", 4500, expiry=LATER)
    desk.expire()
    desk.set_rate("tax_on_sale", "0.2", valid_from="2018-12-11")
    assert shown(desk, "taxes", "client symbol on_sale on_exercise") == [
        ("A", "GUARGUM5", 0, 9),
        ("B", "GUARGUM5", 48, 0),
    ]
    desk.set_rate("tax_on_sale", "0.1", valid_from=DAY)
    assert shown(desk, "taxes", "on_sale")[1] == (96,)


CONTRACTS = [
    FUTURE, CALL, option("SILVER", DAY, "62000PE", "OPTCOM"), future("MILL", DAY, "FUTSTK"),
    option("MILL", DAY, "95CE", "OPTSTK"), future("BROAD", DAY, "FUTIDX"), option("BROAD", DAY, "11000PE", "OPTIDX"),
]  # fmt: skip
CLIENTS = st.sampled_from(["AA1", "AA2", "AB1", "BA1", "CA1"])
DEALS = st.tuples(st.sampled_from(CONTRACTS), CLIENTS, CLIENTS, st.integers(1, 9), st.none() | st.integers(1, 10**6))


@settings(max_examples=12, phases=[Phase.generate])
@given(st.lists(DEALS, min_size=6, max_size=25))
def test_a_market_books_funds_and_goods_net_to_zero(deals):
    """A deal with a price was done today, and one without was done earlier."""
    net, dealt = Counter(), []
    for contract, buyer, seller, lots, paise in deals:
        for client, side, sign in ((buyer, "buy", 1), (seller, "sell", -1)):
            net[client, contract] += sign * lots * 30
            dealt += [(client, contract, side, lots * 30, Decimal(paise) / 100)] if paise else []
    marks = [
        (DAY, "MILL", "", "101.35"),
        (BEFORE, "MILL", DAY, 99),
        (DAY, "BROAD", "", "10488.45"),
        (BEFORE, "BROAD", DAY, 10700),
    ]
    held = positions(DAY, *((*key, max(quantity, 0), max(-quantity, 0)) for key, quantity in net.items()))
    files = [held, PRICES, prices(*marks), polls((DAY, "SILVER", 60000)), *([trades(DAY, *dealt)] if dealt else [])]
    with tempfile.TemporaryDirectory() as folder, Desk(Path(folder, "test.desk")) as desk:
        for number, text in enumerate(files):
            Path(folder, f"{number}.csv").write_text(text)
        desk.load(sorted(Path(folder).glob("*.csv")))
        desk.expire(seed=1)
        funds, clients, goods = (desk.table(name) for name in ("funds", "client-funds", "member-deliveries"))
    assert [funds[name].sum() for name in PARTS.split()] == [0] * 4
    assert set(funds.groupby("clearing_house")["total"].sum()) == {0}
    member = ["clearing_member", "clearing_house"]
    assert dict(clients.groupby(member)["total"].sum().loc[lambda total: total != 0]) == dict(
        funds.set_index(member)["total"].loc[lambda total: total != 0]
    )
    for _, rows in goods.groupby("symbol"):
        assert (rows["receive"].sum(), rows["funds"].sum()) == (rows["deliver"].sum(), 0)
