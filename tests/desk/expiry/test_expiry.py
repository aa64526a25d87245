import datetime

import pytest

from clearing_desk.desk.tables import all_tables
from tests.evenings import (
    bhavcopy,
    future,
    instructions,
    load,
    option,
    pair,
    polls,
    positions,
    prices,
    shown,
    warned,
)
from tests.support import PRODUCTS, csv, refused

DAY, LATER = "2024-07-26", "2024-08-20"
CALL, PUT, FUTURE = (
    option("GUARSEED10", DAY, "3900CE"),
    option("GUARSEED10", DAY, "4200PE"),
    future("GUARSEED10", LATER),
)
PRICES = prices((DAY, "GUARSEED10", LATER, 4080))


@pytest.fixture
def expired(desk, write):
    held = positions(DAY, *pair(CALL, 20), *pair(PUT, 5, "C", "B"), *pair(FUTURE, 15, "B", "A"))
    load(desk, write, held, PRICES, instructions(("A", CALL, "contrary", 10), ("C", PUT, "explicit", 5)))
    desk.expire(seed=1)
    return desk


def test_options_devolve_at_the_strike_and_net_with_futures(expired):
    """NCCL/CLEARING-033/2024, sections 5 and 7: 10 × 180 × 10 on the call, and 5 × 120 × 10 on the put."""
    assert shown(expired, "devolvements", "client strike bought sold cash") == [
        ("A", 3900, 10, 0, 18000),
        ("B", 3900, 0, 10, -18000),
        ("B", 4200, 5, 0, -6000),
        ("C", 4200, 0, 5, 6000),
    ]
    assert shown(expired, "closing-positions", "client instrument long short") == [
        ("A", "FUTCOM", 0, 5),
        ("B", "FUTCOM", 10, 0),
        ("C", "FUTCOM", 0, 5),
    ]


STALING = {
    "final settlement prices": lambda desk, _: desk.set_price("GUARSEED10", 4081, expiry=LATER, reason="Revised"),
    "instructions": lambda desk, _: desk.instruct("A", "GUARSEED10 26-Jul-2024 3900 CE", "contrary", 5),
    "products": lambda desk, _: desk.save_product("GUARSEED10", rulebook="futures-itm", lot_size=5, multiplier=20),
    "positions": lambda desk, write: load(desk, write, positions(DAY, *pair(CALL, 5, "D", "E"))),
}


@pytest.mark.parametrize("what", STALING)
def test_a_changed_input_makes_the_run_stale_until_it_is_undone(expired, write, tmp_path, what):
    STALING[what](expired, write)
    assert "stale" in warned(expired.table("assignments"))
    with refused("stale", what):
        expired.export(tmp_path / "out")
    expired.undo()
    assert "stale" not in warned(expired.table("assignments"))


def test_what_the_run_did_not_use_leaves_it_standing(expired, write):
    load(expired, write, prices(("2024-07-25", "GUARSEED10", LATER, 4000), (DAY, "GUARSEED10", "2024-09-20", 4100)))
    load(expired, write, positions("2024-07-25", *pair(CALL, 5)))
    expired.set_holiday("2024-10-03", "Local holiday")
    expired.set_rate("tax_on_sale", "0.1")
    expired.save_product("JEERA", rulebook="futures-itm", lot_size=3, multiplier=10)
    for quantity in (0, 10):
        expired.instruct("A", "GUARSEED10 26-Jul-2024 3900 CE", "contrary", quantity)
    assert "stale" not in warned(expired.table("assignments"))


def test_every_run_is_on_record_and_replays(expired):
    assert "Run 2" in expired.expire().summary
    assert "2 runs" in expired.verify().summary


def test_with_nothing_expiring_there_is_nothing_to_run(desk, write):
    load(desk, write, positions(DAY, ("A", FUTURE, 5, 0)))
    assert "nothing to run" in desk.expire().summary
    assert shown(desk, "closing-positions", "client long") == [("A", 5)]


def test_only_what_expires_must_balance(desk, write):
    load(desk, write, positions(DAY, *pair(CALL, 5), ("C", FUTURE, 5, 0)), PRICES)
    assert "unbalanced" in warned(desk.expire())


@pytest.mark.parametrize(
    "held",
    [
        pair(future("GUARSEED10", DAY), 5),
        pair(option("GUARSEED10", DAY, "5000CE"), 5),
        [("A", CALL, 5, 5)],
        [("A", CALL, 0, 0)],
    ],
    ids=["futures only", "all lapses", "both sides on one row", "squared off"],
)
@pytest.mark.parametrize("book", ["market", "member"])
def test_every_result_table_copes_with_a_thin_book(desk, write, held, book):
    expiry = DAY if held[0][1].startswith("FUTCOM") else LATER
    quoted = [(day, "GUARSEED10", expiry, 4080) for day in ("2024-07-25", DAY)]
    load(desk, write, positions(DAY, *held), prices(*quoted))
    desk.expire(book=book)
    names = [
        name for name, each in all_tables().items() if each.build.__module__.split(".")[2] in ("expiry", "settlement")
    ]
    names.append("closing-positions")
    sizes = {name: len(desk.table(name)) for name in names}
    assert sizes["closing-positions"] == sizes["matches"] == sizes["call-list"] == 0
    assert set(desk.table("funds")["total"]) == {0}


def test_a_band_with_no_strikes_to_count_is_refused_until_the_bhavcopy_lists_them(desk, write):
    listed = [(option("PULSE", DAY, f"{strike}CE"), 0, 10) for strike in (3000, 3500, 4000, 4100, 4200, 5000, 6000)]
    held = positions(DAY, *pair(listed[1][0], 10))
    load(desk, write, csv(PRODUCTS, "PULSE,futures-ctm,10,10,"), held, prices((DAY, "PULSE", LATER, 4090)))
    with refused("no-strikes", "PULSE"):
        desk.expire()
    load(desk, write, bhavcopy(DAY, *listed, exchange="NCDEX"))
    assert list(desk.table("classification")["class"]) == ["ITM", *["CTM"] * 5, "OTM"]


def test_an_unknown_commodity_is_never_assumed(desk, write):
    load(desk, write, positions(DAY, *pair(option("PULSE", DAY, "4000CE"), 10)), prices((DAY, "PULSE", LATER, 4090)))
    with refused("no-product", "PULSE"):
        desk.expire()


SHARES = [
    *pair(option("MILL", "2025-01-30", "470CE", "OPTSTK"), 100),
    *pair(future("MILL", "2025-02-27", "FUTSTK"), 40, "B", "A"),
]


def test_early_expiry_ends_every_contract_of_the_symbol_at_the_close(desk, write):
    other = pair(future("LOOM", "2025-01-30", "FUTSTK"), 10)
    load(desk, write, positions("2025-01-03", *SHARES, *other))
    with refused("no-price", "MILL"):
        desk.expire(early=["MILL"])
    assert len(desk.table("actions")) == 0
    desk.set_price("MILL", 480)
    desk.expire(early=["mill"])
    assert shown(desk, "deliveries", "client receive deliver funds")[0] == ("A", 60, 0, -100 * 470 + 40 * 480)
    assert set(desk.table("closing-positions")["symbol"]) == {"LOOM"}
    desk.withdraw_action("MILL")
    assert "stale" in warned(desk.table("exercises"))
    desk.expire()
    assert len(desk.table("closing-positions")) == 6


def test_a_contract_ends_on_the_day_that_the_bhavcopy_says_it_settles(desk, write):
    listed = [(contract, 480, 20) for _, contract, *_ in SHARES[::2]]
    load(desk, write, positions("2025-01-03", *SHARES), bhavcopy("2025-01-03", *listed, settles="2025-01-03"))
    desk.expire()
    assert shown(desk, "exercises", "client exercised") == [("A", 100)]
    assert len(desk.table("closing-positions")) == 0


SILVER_DAY = "2020-11-24"
IN_GOODS, ON_FUTURES = (option("SILVER", SILVER_DAY, "58000CE", name) for name in ("OPTCOM", "OPTFUT"))
SILVER_PRICES = polls((SILVER_DAY, "SILVER", 60000)), prices((SILVER_DAY, "SILVER", "2020-12-04", 61000))


@pytest.mark.parametrize(
    ("contract", "expected"), [(IN_GOODS, (60000, "goods-ctm")), (ON_FUTURES, (61000, "futures-itm"))]
)
def test_the_instrument_tells_nse_silver_from_mcx_silver(desk, write, contract, expected):
    load(desk, write, positions(SILVER_DAY, *pair(contract, 30)), *SILVER_PRICES)
    assert shown(desk, "settlement-prices", "price rulebook") == [expected]


def test_mcxs_strikes_and_prices_are_not_taken_for_nse_silver(desk, write):
    listed = [(option("SILVER", SILVER_DAY, f"{strike}CE"), 0, 1) for strike in range(57000, 63001, 1000)]
    load(desk, write, positions(SILVER_DAY, *pair(IN_GOODS, 30)), SILVER_PRICES[0])
    load(desk, write, bhavcopy(SILVER_DAY, *listed, (future("SILVER", "2020-12-04"), 61000, 1), exchange="MCX"))
    assert shown(desk, "prices", "exchange") == [("MCX",)]
    assert shown(desk, "settlement-prices", "low high") == [(59250, 60750)]
    assert shown(desk, "classification", "strike class") == [(58000, "ITM")]


def test_an_expiry_that_breaks_ncdexs_rule_or_launch_calendar_is_warned_of(desk, write):
    """NCDEX/OPTIONS-016/2018: the 10th of March 2019 is a Sunday, and that month's options have March's future."""
    held = positions("2019-03-11", *pair(option("CHANA", "2019-03-11", "4000CE"), 10))
    loaded = load(desk, write, held, prices(("2019-03-11", "CHANA", "2019-04-18", 4500)))
    assert any("08-Mar-2019" in str(each) for each in loaded.warnings)
    assert {"calendar", "unconfirmed"} <= warned(desk.expire())
    launches = shown(desk, "launch-calendar", "symbol month expiry launched")
    assert ("CHANA", "2019-03", datetime.date(2019, 3, 8), "2018-10") in launches
    assert ("CHANA", "2019-02") not in [row[:2] for row in launches]


def test_only_a_stock_expires_early(expired):
    with refused("bad-terms", "not a stock"):
        expired.expire(early=["GUARSEED10"])
