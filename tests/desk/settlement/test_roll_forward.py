import pytest

from tests.evenings import (
    bhavcopy,
    future,
    load,
    option,
    pair,
    positions,
    prices,
    ps03,
    shown,
    trades,
    warned,
)

EARLIER, BEFORE, DAY, EXPIRY = "2026-03-09", "2026-03-10", "2026-03-11", "2026-03-30"
STOCK, CALL = future("MILL", EXPIRY, "FUTSTK"), option("MILL", EXPIRY, "100CE", "OPTSTK")
GOLD = future("GOLD", "2026-04-03")
MARKS = prices((BEFORE, "MILL", EXPIRY, 100), (DAY, "MILL", EXPIRY, 110))
ROLLED = "client brought_forward traded held difference"


def test_funds_are_uncertain_until_the_missing_trade_is_loaded(desk, write):
    load(desk, write, positions(BEFORE, *pair(STOCK, 1000)), positions(DAY, *pair(STOCK, 1000, "C")), MARKS)
    assert shown(desk, "roll-forward", ROLLED) == [("A", 1000, 0, 0, -1000), ("C", 0, 0, 1000, 1000)]
    (doubt,) = desk.table("client-funds").attrs["warnings"]
    assert (doubt.code, "10-Mar-2026" in doubt.cause) == ("roll-forward", True)
    assert "sale of 1,000 shares" in desk.explain("roll-forward", 0)
    load(desk, write, trades(DAY, ("A", STOCK, "sell", 1000, 104), ("C", STOCK, "buy", 1000, 104)))
    assert shown(desk, "roll-forward", ROLLED) == []
    assert shown(desk, "client-funds", "client total") == [("A", 4000), ("B", -10000), ("C", 6000)]
    assert warned(desk.table("client-funds")) == set()


def test_trades_loaded_twice_show(desk, write):
    bought = ("A", CALL, "buy", 500, 4)
    load(desk, write, positions(BEFORE, ("A", CALL, 500, 0)), positions(DAY, ("A", CALL, 1000, 0)), trades(DAY, bought))
    assert warned(desk.table("funds")) == set()
    load(desk, write, trades(DAY, bought, ("A", CALL, "buy", 100, 4)))
    assert shown(desk, "roll-forward", ROLLED) == [("A", 500, 1100, 1000, -600)]


def test_only_the_members_and_exchanges_of_both_days_are_compared(desk, write):
    load(desk, write, positions(BEFORE, ("A", CALL, 500, 0), ("A", GOLD, 1, 0), ("B", CALL, 100, 0)))
    load(desk, write, positions(DAY, ("A", CALL, 500, 0), ("AA1", CALL, 20, 0), ("C", CALL, 0, 70)))
    assert shown(desk, "roll-forward", ROLLED) == [("AA1", 0, 0, 20, 20)]


def test_an_exchange_files_opening_is_held_against_yesterday(desk, write):
    figures = {"opening_long": 700, "opening_long_value": 70000, "bought_value": 31500, "long": 1000, "price": 110}
    load(desk, write, positions(BEFORE, ("A", STOCK, 500, 0)), ps03(DAY, ("A", STOCK, figures)))
    assert shown(desk, "roll-forward", ROLLED) == [("A", 500, 300, 1000, 200)]
    assert shown(desk, "levies", "status") == [("",)]


def test_an_exchange_row_that_moved_with_no_value_takes_its_price_from_the_trades(desk, write):
    load(desk, write, ps03(DAY, ("A", STOCK, {"opening_long": 700, "opening_long_value": 70000, "long": 1000})), MARKS)
    assert "roll-forward" in warned(desk.table("funds"))
    load(desk, write, trades(DAY, ("A", STOCK, "buy", 300, 105)))
    assert shown(desk, "funds", "total") == [(700 * 10 + 300 * 5,)]
    assert "roll-forward" not in warned(desk.table("funds"))


@pytest.mark.parametrize(("price", "doubts"), [(105, set()), (106, {"duplicate"})])
def test_trades_beside_day_columns_are_warned_of_only_if_they_differ(desk, write, price, doubts):
    figures = {"bought_value": 31500, "long": 300, "price": 110}
    load(desk, write, ps03(DAY, ("A", STOCK, figures)), trades(DAY, ("A", STOCK, "buy", 300, price)))
    assert shown(desk, "funds", "total") == [(1500,)]
    assert warned(desk.table("funds")) == doubts


def test_a_split_rolls_forward_once_approved_and_blocks_while_stale(desk, write):
    load(desk, write, positions(BEFORE, *pair(STOCK, 500)), bhavcopy(BEFORE, (STOCK, 210, 500)))
    load(desk, write, positions(DAY, *pair(STOCK, 1000)), prices((DAY, "MILL", EXPIRY, 106)))
    assert "roll-forward" in warned(desk.table("funds"))
    desk.adjust("MILL", DAY, split="2:1", date=BEFORE)
    assert (shown(desk, "funds", "total")[0], warned(desk.table("funds"))) == ((1000,), set())
    load(desk, write, positions(BEFORE, *pair(STOCK, 500, "C", "D")))
    assert "stale" in warned(desk.table("funds"))


def test_devolved_futures_are_brought_forward_and_a_missing_run_reaches_the_next_day(desk, write):
    settled = prices((BEFORE, "GOLD", "2026-04-03", 86000), (DAY, "GOLD", "2026-04-03", 86100))
    load(
        desk,
        write,
        positions(BEFORE, *pair(option("GOLD", BEFORE, "85000CE"), 2)),
        positions(DAY, *pair(GOLD, 2)),
        settled,
    )
    assert "not-run" in warned(desk.table("funds"))
    desk.expire(date=BEFORE)
    assert (shown(desk, "funds", "total")[0], warned(desk.table("funds"))) == ((20000,), set())


@pytest.mark.parametrize(("held", "doubts"), [(500, set()), (1000, {"roll-forward"})])
def test_a_missing_day_is_a_warning_if_positions_changed_across_it(desk, write, held, doubts):
    load(desk, write, positions(EARLIER, *pair(STOCK, 500)), positions(DAY, *pair(STOCK, held)), MARKS)
    assert len(desk.table("roll-forward")) == 0
    assert warned(desk.table("funds")) == doubts


def test_trades_with_no_positions_are_checked_against_yesterday(desk, write):
    sold = trades(DAY, ("A", STOCK, "sell", 500, 104))
    load(desk, write, sold, MARKS)
    assert warned(desk.table("funds", date=DAY)) == {"roll-forward"}
    load(desk, write, positions(BEFORE, ("A", STOCK, 500, 0)))
    assert (shown(desk, "funds", "total", DAY), warned(desk.table("funds", date=DAY))) == ([(2000,)], set())


def test_a_session_with_only_a_cash_entry_warnings_the_positions_left_open(desk, write):
    held = [*pair(option("MILL", BEFORE, "100CE", "OPTSTK"), 500), *pair(STOCK, 500)]
    load(desk, write, positions(BEFORE, *held), prices((BEFORE, "MILL", "", 101)))
    desk.expire()
    desk.add_cash_entry("A", 10, "Dividend", date=DAY)
    assert warned(desk.table("funds", date=DAY)) == {"no-positions"}


def test_an_expiry_on_a_day_that_was_skipped_is_a_warning_of_the_next(desk, write):
    expiring = option("MILL", BEFORE, "100CE", "OPTSTK")
    load(desk, write, positions(EARLIER, *pair(STOCK, 500), *pair(expiring, 500)))
    load(desk, write, positions(DAY, *pair(STOCK, 500)), MARKS)
    (doubt,) = desk.table("funds").attrs["warnings"]
    assert "10-Mar-2026 is not loaded, so 2 positions held on 09-Mar-2026 expired" in doubt.cause
    assert list(desk.table("doubts")["problem"]) == [doubt.cause]
