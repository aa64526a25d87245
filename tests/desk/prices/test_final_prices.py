"""Which source a final price comes from, and what it says when that source is doubtful."""

from decimal import Decimal

import pytest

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
    warned,
)
from tests.support import csv, refused

DAY = "2026-01-27"
PUT, FUTURE = option("GAIL", DAY, "160PE", "OPTSTK"), future("GAIL", DAY, "FUTSTK")
BOOK = positions(DAY, *pair(PUT, 3150), *pair(option("GAIL", DAY, "170PE", "OPTSTK"), 6300))
SETTLEMENT_FILE = "DATE,INSTRUMENT,UNDERLYING,EXPIRY DATE,MTM SETTLEMENT PRICE"


def cash_close(price):
    return csv("SYMBOL, SERIES, DATE1, CLOSE_PRICE", f"GAIL, EQ, 27-Jan-2026, {price}", "GAIL, BL, 27-Jan-2026, 1")


def final(desk):
    ((price, status),) = shown(desk, "settlement-prices", "price status")
    return price, status


def said(result):
    return " ".join(map(str, result.attrs["warnings"] if hasattr(result, "attrs") else result.warnings))


@pytest.fixture
def on_the_close(desk, write):
    """On 27 January 2026 GAIL closed at 159.98 on NSE, and settled at 160.00."""
    load(desk, write, BOOK, cash_close("159.98"))
    return desk


def test_gails_put_is_exercised_at_the_close_and_lapses_at_the_real_price(on_the_close, write):
    desk = on_the_close
    assert "provisional" in warned(desk.expire())
    assert shown(desk, "exercises", "strike exercised")[0] == (160, 3150)
    assert "provisional" in warned(desk.table("deliveries"))
    load(desk, write, bhavcopy(DAY, (PUT, "160.00", 3150)))
    assert "stale" in warned(desk.table("deliveries"))
    assert not warned(desk.expire())
    assert shown(desk, "exercises", "strike exercised")[0] == (160, 0)


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_better_source_that_agrees_clears_the_warning_with_no_new_run(desk, write, by_hand):
    load(desk, write, BOOK, cash_close("159.98"), csv("UNDERLYING,SYMBOL,JAN-26", "GAIL INDIA,GAIL,3150"))
    desk.expire()
    if by_hand:
        desk.set_final_price("GAIL", "159.98")
    else:
        load(desk, write, bhavcopy(DAY, (PUT, "159.98", 3150)))
    assert final(desk) == (Decimal("159.98"), "final")
    assert not warned(desk.table("deliveries"))


def test_the_series_that_could_change_sides_are_listed(on_the_close):
    columns = "strike distance moneyness status long short unit"
    near = (160, Decimal("-0.02"), "in the money", "provisional", 3150, 3150, "shares")
    assert shown(on_the_close, "near-strikes", columns) == [near]
    assert "At 160 or above it would not be" in on_the_close.explain("near-strikes", 0)
    on_the_close.set_final_price("GAIL", 160)
    assert shown(on_the_close, "near-strikes", "distance moneyness status") == [(0, "not in the money", "final")]


BEST_FIRST = [
    prices((DAY, "GAIL", "", 161)),
    bhavcopy(DAY, (PUT, 162, 3150)),
    ps03(DAY, ("C", PUT, {"long": 3150, "price": 163})),
    csv(SETTLEMENT_FILE, "27-JAN-2026,FUTSTK,GAIL,27-JAN-2026,164"),
    cash_close(165),
]


@pytest.mark.parametrize("best", range(len(BEST_FIRST)))
@pytest.mark.parametrize("order", [1, -1])
def test_the_order_of_sources_is_not_the_order_of_loading(desk, write, best, order):
    for text in [BOOK, *BEST_FIRST[best:][::order]]:
        load(desk, write, text)
    assert final(desk) == (161 + best, "provisional" if best == 4 else "final")
    assert warned(desk.table("settlement-prices")) == [*[{"price-differs"}] * 3, set(), {"provisional"}][best]


def test_an_expiring_futures_settlement_price_wins_over_the_bhavcopys_underlying(desk, write):
    load(desk, write, BOOK, bhavcopy(DAY, (FUTURE, 160, 3150), underlying="159.98"))
    assert final(desk) == (160, "final")
    assert not warned(desk.table("settlement-prices"))


def test_an_officers_price_for_the_expiring_future_is_not_passed_over_in_silence(desk, write):
    load(desk, write, BOOK, prices((DAY, "GAIL", DAY, 159)), bhavcopy(DAY, (PUT, 160, 3150)))
    assert final(desk)[0] == 160
    assert "159.00" in said(desk.table("settlement-prices"))


def test_an_override_that_differs_from_the_exchange_gives_both(desk, write):
    load(desk, write, BOOK, bhavcopy(DAY, (PUT, 160, 3150)))
    desk.set_final_price("GAIL", 159, reason="Notice")
    outcome = said(desk.expire())
    assert "159.00" in outcome and "160.00" in outcome


def test_a_differing_price_is_a_warning_only_where_it_is_used_and_the_next_day_too(desk, write):
    held, other = (future(symbol, "2025-03-27", "FUTSTK") for symbol in ("ALPHA", "BETA"))
    own = prices(("2025-03-10", "ALPHA", "2025-03-27", 100), ("2025-03-11", "BETA", "2025-03-27", 50))
    load(desk, write, positions("2025-03-11", ("A", held, 1000, 0)), own)
    load(desk, write, bhavcopy("2025-03-11", (held, 112, 500), (other, 51, 500)))
    assert not warned(desk.table("client-funds"))
    desk.set_price("ALPHA", 110, expiry="2025-03-27", reason="Provisional")
    assert shown(desk, "client-funds", "total") == [(10_000,)]
    assert "110.00" in said(desk.table("client-funds")) and "112.00" in said(desk.table("client-funds"))
    load(desk, write, positions("2025-03-12", ("A", held, 1000, 0)), bhavcopy("2025-03-12", (held, 113, 500)))
    assert "11-Mar-2025" in said(desk.table("client-funds"))
    desk.set_price("ALPHA", None, expiry="2025-03-27", date="2025-03-11")
    assert shown(desk, "client-funds", "total") == [(1_000,)]
    assert not warned(desk.table("client-funds"))


def test_index_closes_are_read_by_their_names_and_are_provisional(desk, write):
    closes = csv(
        "Index Name,Index Date,Open Index Value,Closing Index Value",
        "Nifty 50 Futures Index,02-01-2025,-,6576.95",
        "Nifty 50,02-01-2025,23783,24188.65",
        "Nifty\N{NO-BREAK SPACE}Next 50,02-01-2025,68362.2,69103.6",
        "Nifty Bank,02-01-2025,-,-",
    )
    load(desk, write, positions("2025-01-02", *pair(option("NIFTY", "2025-01-02", "24000CE", "OPTIDX"), 25)), closes)
    assert final(desk) == (Decimal("24188.65"), "provisional")
    assert [symbol for (symbol,) in shown(desk, "prices", "symbol")] == ["NIFTY", "NIFTYNXT50"]


def test_a_row_for_options_in_the_settlement_file_is_never_a_futures_price(desk, write):
    rows = "27-JAN-2026,OPTSTK,GAIL,27-JAN-2026,160", "27-JAN-2026,OPTSTK,GAIL,24-FEB-2026,160"
    load(desk, write, BOOK, csv(SETTLEMENT_FILE, *rows, "27-JAN-2026,FUTSTK,GAIL,24-FEB-2026,160.85"))
    assert final(desk) == (160, "final")
    assert shown(desk, "prices", "price") == [(Decimal("160.85"),)]


def named(*names):
    rows = [f"2024-07-26,M,T,{side}{name[-5:]},OPTFUT,{name},{held}" for name in names for side, held in SIDES]
    return csv("date,clearing_member,trading_member,client,instrument,contract,long,short", *rows)


SIDES = ("L", "100,0"), ("S", "0,100")


def test_the_future_in_an_options_name_is_its_underlying(desk, write):
    load(desk, write, named("GUARSEED1026JUL24CE5000FSEP24"), prices(("2024-07-26", "GUARSEED10", "2024-08-20", 5100)))
    with refused("no-future", "Sep-2024"):
        desk.expire()
    desk.set_price("GUARSEED10", 5200, expiry="2024-09-20")
    desk.expire()
    assert [(price, str(day)) for price, day in shown(desk, "settlement-prices", "price future_expiry")] == [
        (5200, "2024-09-20")
    ]
    desk.set_final_price("GUARSEED10", None, future="2024-08-20")
    assert "conflict" in warned(desk.expire())


SILVER = positions("2020-11-24", *pair(option("SILVER", "2020-11-24", "58000CE", "OPTCOM"), 90))


def test_a_poll_that_nobody_loaded_is_a_warning_until_it_is_entered_as_blank(desk, write):
    load(desk, write, SILVER, polls(("2020-11-24", "SILVER", 58600), ("2020-11-20", "SILVER", 58000)))
    assert "23-Nov-2020, 19-Nov-2020" in said(desk.expire())
    assert "no-poll" in warned(desk.table("deliveries"))
    load(desk, write, polls(("2020-11-23", "SILVER", "")))
    assert "23-Nov-2020" not in said(desk.table("deliveries"))
    desk.set_poll("SILVER", "", date="2020-11-19")
    assert not warned(desk.table("deliveries")) & {"no-poll", "stale"}
    assert final(desk)[0] == 58300
    assert [status for (status,) in shown(desk, "polls", "status")] == ["averaged", "not polled"] * 2
    desk.set_poll("SILVER", None, date="2020-11-19")
    assert "no-poll" in warned(desk.table("deliveries"))


def test_the_fourth_poll_is_not_asked_for_when_the_three_are_there(desk, write):
    load(desk, write, SILVER, polls(*((f"2020-11-{day}", "SILVER", 58000) for day in (24, 23, 20))))
    assert "no-poll" not in warned(desk.expire())


def test_a_poll_of_zero_is_not_a_blank(desk, write):
    with refused("bad-value", "leave the cell blank"):
        load(desk, write, polls(("2020-11-24", "SILVER", 0)))
