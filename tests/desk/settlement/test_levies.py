from decimal import Decimal

import pytest

from tests.evenings import future, load, option, pair, positions, prices, ps03, shown, trades, warned

CHARGED = "client levy charged_on amount"
DAY, EXPIRY = "2026-11-06", "2026-11-23"
NIFTY, CALL = future("NIFTY", EXPIRY, "FUTIDX"), option("NIFTY", EXPIRY, "25000CE", "OPTIDX")
MARKS = prices(("2026-11-05", "NIFTY", EXPIRY, 25000), (DAY, "NIFTY", EXPIRY, 25010))
HELD = positions(DAY, *pair(NIFTY, 65, "AA2", "AA1"), *pair(CALL, 65, "AA2", "AA1"))


def dealt(day, *deals):
    sides = (("AA1", "sell"), ("AA2", "buy"))
    return trades(day, *((client, contract, side, *rest) for contract, *rest in deals for client, side in sides))


TRADES = dealt(DAY, (NIFTY, 65, 25000), (CALL, 65, 100))
DAY_COLUMNS = ps03(
    DAY,
    ("AA1", NIFTY, {"sold_value": 1625000, "short": 65}),
    ("AA2", NIFTY, {"bought_value": 1625000, "long": 65}),
    ("AA1", CALL, {"sold_value": 6500, "short": 65}),
    ("AA2", CALL, {"bought_value": 6500, "long": 65}),
)


@pytest.mark.parametrize(
    "files", [(HELD, TRADES), (DAY_COLUMNS,), (DAY_COLUMNS, TRADES)], ids=["trades", "columns", "both"]
)
def test_a_brokers_published_charges_of_november_2026(desk, write, files):
    load(desk, write, *files, MARKS)
    assert shown(desk, "levies", CHARGED) == [
        ("AA1", "STT", "futures", Decimal("812.50")),
        ("AA1", "STT", "premium", Decimal("9.75")),
        ("AA2", "stamp duty", "futures", Decimal("32.50")),
        ("AA2", "stamp duty", "premium", Decimal("0.20")),
    ]
    assert shown(desk, "client-levies", "levy amount") == [("STT", 822), ("stamp duty", 33)]
    assert warned(desk.table("levies")) == set()
    assert shown(desk, "funds", "total") == [(0,)]


def test_why_gives_the_base_the_rate_and_its_source(desk, write):
    load(desk, write, HELD, TRADES)
    for words in ("0.05% of ₹16,25,000.00 = ₹812.50", "FATAX73524", "Unconfirmed"):
        assert words in desk.explain("levies", 0)
    desk.set_rate("stt_futures", "0.06", valid_from=DAY, source="A made-up Budget")
    assert "0.06% of ₹16,25,000.00 = ₹975.00" in desk.explain("levies", 0)
    assert "A made-up Budget" in desk.explain("levies", 0)
    desk.confirm_shipped("levies")
    assert set(shown(desk, "levies", "rate_status")) == {("",)}


@pytest.mark.parametrize(
    ("day", "on_futures", "on_premium"),
    [("2023-03-31", 100, 50), ("2023-04-03", 125, "62.5"), ("2024-10-01", 200, 100), ("2026-04-01", 500, 150)],
)
def test_stt_is_at_the_rate_of_the_date(desk, write, day, on_futures, on_premium):
    load(desk, write, dealt(day, (NIFTY, 100, 10000), (CALL, 100, 1000)))
    assert shown(desk, "levies", "amount", day)[:2] == [(on_futures,), (Decimal(on_premium),)]


def test_a_date_before_the_first_rate_is_not_shown_as_nothing(desk, write):
    load(desk, write, dealt("2016-05-31", (NIFTY, 100, 10000)))
    assert shown(desk, "levies", "levy base amount", "2016-05-31") == [("STT", 1000000, None)]
    assert "not-charged" in warned(desk.table("levies", date="2016-05-31"))


@pytest.mark.parametrize(("day", "amount"), [("2019-08-29", "1021.88"), ("2019-09-26", "9.38")])
def test_stt_on_exercise_moved_from_the_settlement_value_to_the_intrinsic(desk, write, day, amount):
    load(
        desk,
        write,
        positions(day, *pair(option("NIFTY", day, "10800CE", "OPTIDX"), 75)),
        prices((day, "NIFTY", "", 10900)),
    )
    desk.expire()
    assert shown(desk, "levies", CHARGED) == [("A", "STT", "exercise", Decimal(amount))]


def test_shares_bear_stt_on_each_leg_and_less_stamp_duty_on_what_nets_away(desk, write):
    """A takes 1,500 shares by a call and gives 500 by a future, all at 1,000."""
    held = [
        *pair(option("MILL", EXPIRY, "900CE", "OPTSTK"), 1500),
        *pair(future("MILL", EXPIRY, "FUTSTK"), 500, "C", "A"),
    ]
    load(desk, write, positions(EXPIRY, *held), prices((EXPIRY, "MILL", "", 1000)))
    desk.expire()
    assert shown(desk, "levies", CHARGED) == [
        ("A", "STT", "exercise", 225),
        ("A", "STT", "delivery", 2000),
        ("A", "stamp duty", "delivery", 150 + 15),
        ("B", "STT", "delivery", 1500),
        ("C", "STT", "delivery", 500),
        ("C", "stamp duty", "delivery", 75),
    ]
    assert "0.015% of ₹10,00,000.00 received net + 0.003% of ₹5,00,000.00 that nets away" in desk.explain("levies", 2)


def test_ctt_spares_guar_seed_and_stamp_duty_does_not(desk, write):
    load(desk, write, dealt(DAY, *((future(symbol, "2026-11-20"), 10, 10000) for symbol in ("GUARGUM5", "GUARSEED10"))))
    assert shown(desk, "levies", "symbol levy amount", DAY) == [
        ("GUARGUM5", "CTT", 100),
        ("GUARGUM5", "stamp duty", 20),
        ("GUARSEED10", "stamp duty", 20),
    ]
    assert len(desk.table("taxes", date=DAY)) == 0


def test_a_members_total_adds_its_clients_rounded_ones(desk, write):
    """Each client owes 50 paise, which goes up."""
    load(desk, write, trades(DAY, *((client, NIFTY, "sell", 1, 1000) for client in ("AA1", "AA2", "AB1"))))
    assert shown(desk, "trading-member-levies", "amount", DAY) == [(2,), (1,)]
    assert shown(desk, "member-levies", "amount", DAY) == [(3,)]


def test_trading_with_no_prices_is_a_warning_and_never_nothing(desk, write):
    load(desk, write, positions("2026-11-05", *pair(NIFTY, 65, "AA2", "AA1")), HELD, MARKS)
    assert shown(desk, "levies", f"{CHARGED} status") == [
        ("AA1", "STT", "premium", None, "incomplete"),
        ("AA2", "stamp duty", "premium", None, "incomplete"),
    ]
    assert shown(desk, "member-levies", "amount status") == [(None, "incomplete")] * 2
    assert "not-charged" in warned(desk.table("client-levies"))
    assert "cannot be worked out" in desk.explain("levies", 0)


def test_trades_loaded_twice_are_mended_by_removing_one_file(desk, write):
    load(desk, write, positions("2026-11-05", *pair(NIFTY, 65, "AA3", "AA4")), MARKS)
    load(desk, write, positions(DAY, *pair(NIFTY, 65, "AA3", "AA4"), *pair(NIFTY, 65, "AA2", "AA1")))
    desk.load(write("once.csv", dealt(DAY, (NIFTY, 65, 25000))))
    desk.load(write("again.csv", dealt(DAY, (NIFTY, 65, "25000.00"))))
    doubts = desk.table("levies").attrs["warnings"]
    assert {doubt.code for doubt in doubts if "(unload)" in doubt.mend} == {"duplicate", "roll-forward", "not-charged"}
    desk.unload("again.csv")
    assert warned(desk.table("levies")) == set()
