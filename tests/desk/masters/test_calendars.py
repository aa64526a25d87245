import pytest

from clearing_desk import Desk
from clearing_desk.desk.book.held_calendars import calendar_notices
from clearing_desk.desk.masters.calendars import due_date, previous_session
from clearing_desk.market.calendar import NSE_EQUITY, commodity_trading, settlement
from tests.evenings import future, load, option, pair, positions, prices, shown, warned
from tests.support import csv, refused

MCX = commodity_trading("MCX")
STOCK = future("SBIN", "2027-01-28", "FUTSTK")
MADE_UP_2027 = ["2027-01-01", "2027-01-26", "2027-03-22", "2027-03-26"]
NSE_PAGE = csv(
    '"Sr. No.","Date","Day","Description"',
    '"1","01-Jan-2027","Friday","New Year"',
    '"2","26-Jan-2027","Tuesday","Republic Day"',
    '"3","22-Mar-2027","Monday","Holi"',
    '"4","26-Mar-2027","Friday","Good Friday"',
)


def counted(desk, day, count, calendar):
    """What a helper gives on a date, and its doubts."""
    with desk._desk.reading(day) as today, today.collecting_warnings() as doubts:
        result = count(today, calendar)
    return result, [doubt.cause for doubt in doubts]


def due(desk, day, exchange="NSE"):
    date, doubts = counted(desk, day, due_date, settlement(exchange))
    return date.day, date.mark, bool(doubts)


def notices(desk):
    with desk._desk.reading() as today:
        return [notice.cause for notice in calendar_notices(today)]


def test_a_due_date_is_marked_without_its_list_and_warned_of_without_any(desk):
    assert due(desk, "2026-12-30") == ("2026-12-31", "", False)
    assert due(desk, "2026-12-30", "NCDEX") == ("2026-12-31", "unconfirmed", False)
    assert due(desk, "2025-02-25") == ("2025-02-27", "unconfirmed", False)
    assert due(desk, "2026-12-31") == ("2027-01-01", "unconfirmed", True)


def test_the_turn_of_the_year_from_nses_page(desk, write):
    desk.set_holiday("2027-01-26", "Republic Day")
    assert due(desk, "2026-12-31")[2]
    page = write("holidays.csv", NSE_PAGE)
    loaded = desk.load(page)
    assert ("all of 2027 for NSE equity" in loaded.summary, loaded.warnings) == (True, ())
    assert due(desk, "2026-12-31") == ("2027-01-04", "unconfirmed", False)
    assert due(desk, "2026-12-31", "MCX") == ("2027-01-04", "unconfirmed", True)
    desk.load_holidays(page, kind="settlement")
    assert due(desk, "2026-12-31") == ("2027-01-04", "", False)
    desk.unload("holidays.csv")
    desk.unload("holidays.csv")
    assert due(desk, "2026-12-31") == ("2027-01-01", "unconfirmed", True)


def test_next_year_is_asked_for_in_good_time_and_only_for_what_is_held(desk, write):
    load(desk, write, positions("2026-12-10", *pair(STOCK, 750)))
    assert notices(desk) == []
    load(desk, write, positions("2026-12-11", *pair(STOCK, 750)))
    assert notices(desk) == ["The holidays of 2027 are not known for NSE equity, NSE settlement."]
    desk.enter_year("\n".join(MADE_UP_2027), exchange="nse")
    assert notices(desk) == []


def test_the_officers_word_completes_a_year_and_a_short_one_is_queried(desk):
    assert "only 0 holidays" in str(desk.complete_year(2027, exchange="MCX").warnings[0])
    assert due(desk, "2026-12-31", "MCX") == ("2027-01-01", "", False)
    desk.complete_year(2027, exchange="MCX", complete=False)
    assert due(desk, "2026-12-31", "MCX")[1:] == ("unconfirmed", True)
    with refused("bad-value", "not a year"):
        desk.complete_year("27")
    with refused("bad-value", "kind of day"):
        desk.complete_year(2027, kind="bank")
    assert "ships no calendar" in str(desk.set_holiday("2027-01-26", "A slip", exchange="MXC").warnings[0])


@pytest.mark.parametrize(
    "line",
    [
        "26-Jan-2027 Republic Day",
        "1\t26-Jan-2027\tTuesday\tRepublic Day",
        "1. 26/01/2027 - Republic Day",
        '"1","26-Jan-2027","Tuesday","Republic Day"',
        "Republic Day, January 26, 2027, Tuesday",
        "2 Republic Day 26 Jan 2027 Closed Closed",
        "2027-01-26,Republic Day",
        "26 January 2027 Republic Day",
        "3 26 Jan 2027 Republic Day",
    ],
)
def test_a_list_is_typed_or_pasted_in_any_usual_form(desk, line):
    desk.enter_year(f"Date Description\n{line}\n\n", exchange="NSE", kind="equity")
    assert [(str(day), name) for day, name in shown(desk, "holidays", "day holiday")] == [
        ("2027-01-26", "Republic Day")
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("26-Jan-2027 A\nHoli", "line 2"),
        ("26-Jan-2027 A\n25-Dec-2026 B", "2026 and 2027"),
        ("26-Jan-2027, 22-Mar-2027", "two dates"),
        ("22-Mar-2027 Holi Closed Open", "trading day"),
        ("31-Feb-2027 A", "not a date"),
        (" ", "empty"),
    ],
)
def test_a_bad_list_is_refused_whole(desk, text, words):
    with refused("bad-value", words):
        desk.enter_year(text)
    assert len(desk.table("holidays")) == 0


def test_a_weekday_that_does_not_fit_its_date_is_refused(desk, write):
    with refused("bad-value", "26-Jan-2027 is a Tuesday, not a Monday"):
        desk.load(write("list.csv", NSE_PAGE.replace("Tuesday", "Monday")))


def test_a_commodity_page_keeps_a_day_with_an_evening_session_open(desk, write):
    page = csv(
        "Particulars,Date,Days,Morning Session (9:00am to 5:00pm),Evening Session (5:00pm to 11:30pm)",
        "Republic Day,26 Jan 2027,Tuesday,Closed,Closed",
        "Holi,22 Mar 2027,Monday,Closed,Open",
    )
    desk.load(write("mcx.csv", page))
    assert counted(desk, "2027-03-23", previous_session, MCX) == ("2027-03-22", [])
    assert counted(desk, "2027-01-27", previous_session, MCX) == ("2027-01-25", [])


def test_a_shipped_holiday_or_session_can_be_taken_out_and_put_back(desk):
    desk.set_holiday("2026-04-01", None, exchange="NSE", kind="settlement")
    desk.set_session("2026-02-01", None)
    assert [due(desk, "2026-03-30", name)[0] for name in ("NSE", "MCX")] == ["2026-04-01", "2026-04-02"]
    assert counted(desk, "2026-02-02", previous_session, NSE_EQUITY)[0] == "2026-01-30"
    desk.set_session("2026-04-01", None, exchange="NSE", kind="settlement")
    desk.set_holiday("2026-02-01", None)
    assert due(desk, "2026-03-30")[0] == "2026-04-02"
    assert counted(desk, "2026-02-02", previous_session, NSE_EQUITY)[0] == "2026-02-01"
    with refused("not-found", "no holiday"):
        desk.set_holiday("2026-04-02", None)


def test_mcx_names_an_equity_holiday_that_it_skipped_until_that_day_is_accounted_for(desk, write):
    day, (doubt,) = counted(desk, "2025-08-28", previous_session, MCX)
    assert (day, "27-Aug-2025" in doubt) == ("2025-08-26", True)
    assert counted(desk, "2025-08-28", previous_session, commodity_trading("NCDEX"))[1] == []
    load(desk, write, prices(("2025-08-27", "GOLD", "2025-10-03", 101000)))
    assert counted(desk, "2025-08-28", previous_session, MCX)[1] == []
    assert counted(desk, "2025-08-18", previous_session, MCX)[1]
    desk.set_holiday("2025-08-15", "Independence Day", exchange="MCX")
    assert counted(desk, "2025-08-18", previous_session, MCX) == ("2025-08-14", [])
    assert "special session" in counted(desk, "2026-02-02", previous_session, MCX)[1][0]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_holidays_table_loads_back(desk, tmp_path, suffix):
    desk.enter_year("\n".join(MADE_UP_2027), exchange="MCX", kind="settlement")
    desk.set_holiday("2028-01-26", "Republic Day")
    desk.set_session("2026-11-08", "Muhurat", exchange="NSE", kind="equity")
    desk.save_table("holidays", tmp_path / f"holidays.{suffix}")
    with Desk(tmp_path / "other.desk") as other:
        assert other.load(tmp_path / f"holidays.{suffix}").warnings == ()
        assert other.table("holidays").equals(desk.table("holidays"))
        assert (due(other, "2026-12-31", "MCX")[1], due(other, "2028-01-03")[2]) == ("", True)


def test_a_set_is_confirmed_at_once_and_why_says_who_did(desk, write):
    load(desk, write, positions("2026-12-01", *pair(STOCK, 750)))
    row = shown(desk, "calendar-years", "year exchange kind").index(("2026", "NSE", "settlement"))
    assert shown(desk, "calendar-years", "status holidays")[row] == ("shipped, unconfirmed", 20)
    assert "NCL/CMPT/71923" in desk.explain("calendar-years", row)
    desk.confirm_shipped("Calendars")
    assert shown(desk, "calendar-years", "status")[row] == ("shipped",)
    assert "First officer confirmed" in desk.explain("shipped-data", 0)
    desk.confirm_shipped("calendars", confirmed=False)
    assert shown(desk, "shipped-data", "status")[0] == ("unconfirmed",)


def test_reliance_is_marked_from_the_budget_sunday(desk, write):
    """NSE settled this future at 1,399.50, 1,348.40 and 1,393.10 on the three days."""
    held = positions("2026-02-02", *pair(future("RELIANCE", "2026-02-24", "FUTSTK"), 500))
    quoted = [(day, "RELIANCE", "2026-02-24", price) for day, price in (("2026-01-30", 1399.5), ("2026-02-02", 1393.1))]
    load(desk, write, held, prices(*quoted))
    with refused("no-price", "01-Feb-2026"):
        desk.table("funds")
    desk.set_price("RELIANCE", "1348.40", expiry="2026-02-24", date="2026-02-01")
    assert shown(desk, "client-funds", "total") == [(22350,), (-22350,)]


def test_mcx_is_marked_from_its_evening_session(desk, write):
    quoted = {"2026-11-23": 118900, "2026-11-24": 120900, "2026-11-25": 121000}
    held = positions("2026-11-25", ("A", future("GOLD", "2026-12-04"), 1, 0))
    load(desk, write, held, prices(*((day, "GOLD", "2026-12-04", price) for day, price in quoted.items())))
    assert shown(desk, "funds", "total") == [(10000,)]
    assert "calendar" not in warned(desk.table("funds"))


def test_shares_of_30_march_2026_wait_for_the_settlement_holiday(desk, write):
    held = positions("2026-03-30", *pair(option("SBIN", "2026-03-30", "900CE", "OPTSTK"), 750))
    load(desk, write, held, prices(("2026-03-30", "SBIN", "", 950)))
    desk.expire()
    assert {str(day) for (day,) in shown(desk, "deliveries", "due")} == {"2026-04-02"}
