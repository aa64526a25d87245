import datetime

import pytest

from tests.evenings import future, load, option, pair, polls, positions, prices, shown, warned

DAY, LATER = "2020-11-24", "2020-12-04"
CALL, PUT = (option("SILVER", DAY, name, "OPTCOM") for name in ("58000CE", "62000PE"))
POLL = polls((DAY, "SILVER", 60000))
MOVED = "client receive deliver funds status"


def test_goods_net_per_client_and_add_up_gross_per_member(desk, write):
    """NCL/COM/45448, sections 3.1 to 3.4. The 30th of November 2020 was a holiday."""
    held = [*pair(CALL, 90, "AA1", "B"), ("AA1", PUT, 30, 0), ("AA2", PUT, 30, 0), ("AB1", PUT, 0, 60)]
    load(desk, write, positions(DAY, *held), POLL)
    desk.expire()
    assert shown(desk, "deliveries", MOVED)[0] == ("AA1", 60, 0, -90 * 58000 + 30 * 62000, "provisional")
    assert shown(desk, "trading-member-deliveries", "trading_member receive deliver") == [
        ("AA", 60, 30),
        ("AB", 60, 0),
        ("B", 0, 90),
    ]
    assert shown(desk, "member-deliveries", "receive deliver due")[0] == (120, 30, datetime.date(2020, 12, 3))
    assert set(desk.table("funds")["total"]) == {0}


@pytest.mark.parametrize(
    ("ends", "known"),
    [(LATER, LATER), (LATER, None), (LATER, "2021-03-05"), ("2021-03-05", "2021-03-05")],
    ids=["future known", "no future known", "only a later one known", "months away"],
)
def test_a_provisional_obligation_becomes_final_with_its_future_and_only_once(desk, write, ends, known):
    load(
        desk, write, positions(DAY, *pair(CALL, 90)), POLL, *([prices((DAY, "SILVER", known, 60100))] if known else [])
    )
    desk.expire()
    for day in dict.fromkeys([ends, "2021-03-05", "2021-05-05"]):
        held = positions(day, *pair(future("SILVER", day), 30, "B", "A"))
        load(desk, write, held, prices((day, "SILVER", day, 61000)))
        desk.expire()
        expected = (60, 0, -90 * 58000 + 30 * 61000) if day == ends else (0, 30, 30 * 61000)
        assert shown(desk, "deliveries", MOVED)[0] == ("A", *expected, "final")
    assert shown(desk, "deliveries", MOVED, DAY)[0] == ("A", 90, 0, -90 * 58000, "provisional")


def test_it_becomes_final_even_if_nobody_holds_the_future(desk, write):
    load(desk, write, positions(DAY, ("B", CALL, 0, 90)), POLL, prices((DAY, "SILVER", LATER, 60100)))
    desk.expire(book="member")
    later = desk.table("deliveries", date=LATER)
    assert shown(desk, "deliveries", "client deliver status estimate", LATER) == [("B", 90, "final", "yes")]
    assert "estimate" in warned(later)


def test_a_future_in_goods_with_no_settlement_price_ends_at_the_polled_one(desk, write):
    load(desk, write, positions(DAY, *pair(CALL, 30)), POLL)
    desk.expire()
    load(desk, write, positions(LATER, *pair(future("SILVER", LATER), 30)))
    load(desk, write, polls((LATER, "SILVER", 61000), ("2020-12-03", "SILVER", 62000)))
    desk.expire()
    assert shown(desk, "deliveries", "receive funds")[0] == (60, -30 * 58000 - 30 * 61500)


def test_shares_net_with_futures_and_money_moves_even_when_no_share_does(desk, write):
    held = [*pair(option("MILL", DAY, "95CE", "OPTSTK"), 500), *pair(future("MILL", DAY, "FUTSTK"), 500, "B", "A")]
    load(desk, write, positions(DAY, *held), prices((DAY, "MILL", "", 101)))
    desk.expire()
    assert shown(desk, "deliveries", "receive deliver funds due")[0] == (0, 0, 3000, datetime.date(2020, 11, 25))


def test_a_stock_that_names_no_exchange_is_due_on_its_clearing_houses_settlement_day(desk, write):
    """31 March 2026 is a holiday, and on 1 April the exchange trades while the banks are closed."""
    day = "2026-03-30"
    load(desk, write, positions(day, *pair(option("MILL", day, "95CE", "OPTSTK"), 500)), prices((day, "MILL", "", 101)))
    desk.expire()
    assert shown(desk, "deliveries", "due")[0] == (datetime.date(2026, 4, 2),)


def test_index_options_pay_their_intrinsic_value_and_index_futures_a_last_mark(desk, write):
    held = [*pair(option("BROAD", DAY, "13100PE", "OPTIDX"), 75), *pair(future("BROAD", DAY, "FUTIDX"), 75)]
    load(desk, write, positions(DAY, *held), prices((DAY, "BROAD", "", 13056), ("2020-11-23", "BROAD", DAY, 13000)))
    desk.expire()
    assert shown(desk, "deliveries", MOVED)[0] == ("A", 0, 0, 75 * 44, "cash")
    assert shown(desk, "funds", "mark_to_market exercise")[0] == (75 * 56, 75 * 44)


@pytest.mark.parametrize(("symbol", "expected"), [("CRUDEOIL", []), ("GOLD", [(3, -3 * 3200 * 100)])])
def test_a_future_that_ends_with_its_options_delivers_unless_it_settles_in_cash(desk, write, symbol, expected):
    held = [*pair(future(symbol, DAY), 2), *pair(option(symbol, DAY, "3000CE"), 1)]
    load(desk, write, positions(DAY, *held), prices((DAY, symbol, DAY, 3200), ("2020-11-23", symbol, DAY, 3150)))
    desk.expire()
    assert shown(desk, "deliveries", "receive funds")[:1] == expected
    assert shown(desk, "funds", "mark_to_market exercise")[0] == (2 * 50 * 100, 200 * 100)
    assert len(desk.table("closing-positions")) == 0
