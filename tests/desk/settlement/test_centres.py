import pytest

from clearing_desk import cli
from tests.evenings import load, option, pair, polls, positions, shown, warned
from tests.support import csv, refused

DAY, TIME = "2020-11-24", "2020-11-25 10:00"


@pytest.fixture
def expired(desk, write):
    """A receives 90 kg from B."""
    held = positions(DAY, *pair(option("SILVER", DAY, "58000CE", "OPTCOM"), 90))
    load(desk, write, held, polls((DAY, "SILVER", 60000)))
    desk.expire()
    return desk


def test_what_is_not_matched_stays_at_the_basis_centre(expired):
    """NCL/COM/45448, section 3.2."""
    expired.intend("B", "silver", "delhi", "deliver", 60, -5, time=TIME)
    expired.intend("A", "SILVER", "Delhi", "receive", 30, 20, time="2020-11-25 10:05")
    assert shown(expired, "matches", "centre receiver deliverer quantity premium") == [("Delhi", "A", "B", 30, -5)]
    assert shown(expired, "centre-deliveries", "client centre receive deliver centre_premium") == [
        ("A", "Ahmedabad", 60, 0, 0),
        ("A", "Delhi", 30, 0, 150),
        ("B", "Ahmedabad", 0, 60, 0),
        ("B", "Delhi", 0, 30, -150),
    ]
    assert "stale" not in warned(expired.table("assignments"))


def test_intentions_together_stay_within_the_obligation_until_one_is_cancelled(expired):
    expired.intend("A", "SILVER", "Delhi", "receive", 60, 0, time=TIME)
    with refused("bad-intention", "receive 60", "120", "is 90"):
        expired.intend("A", "SILVER", "Mumbai", "receive", 60, 0, time=TIME)
    expired.cancel_intention(1)
    expired.intend("A", "SILVER", "Mumbai", "receive", 60, 0, time=TIME)
    assert shown(expired, "intentions", "centre status") == [("Delhi", "cancelled"), ("Mumbai", "stands")]
    with refused("not-found"):
        expired.cancel_intention(1)


def test_a_wrong_side_centre_day_or_symbol_is_refused(expired):
    wrong = {
        "obligation to deliver is 0": ("SILVER", "Delhi", "deliver", TIME),
        "Chennai, Delhi, Mumbai": ("SILVER", "Ahmedabad", "receive", TIME),
        "25-Nov-2020": ("SILVER", "Delhi", "receive", "2020-11-26 10:00"),
        "No option in goods on GOLD": ("GOLD", "Delhi", "receive", TIME),
    }
    for words, (symbol, centre, side, time) in wrong.items():
        with refused("bad-intention", words):
            expired.intend("A", symbol, centre, side, 30, 0, time=time)


def test_a_re_run_that_shrinks_an_obligation_names_the_intention_to_cancel(expired):
    expired.intend("A", "SILVER", "Delhi", "receive", 90, 0, time=TIME)
    expired.instruct("A", "SILVER 24-Nov-2020 58000 CE", "contrary", 30)
    with refused("stale"):
        expired.intend("B", "SILVER", "Delhi", "deliver", 30, 0, time=TIME)
    expired.expire()
    with refused("bad-intention", "Cancel intention 1"):
        expired.table("matches")


def test_a_longer_file_adds_only_its_new_intentions_and_names_a_bad_line(expired, write):
    header = "time,clearing_member,trading_member,client,symbol,centre,side,quantity,premium"
    first, second = f"{TIME},A,A,A,SILVER,DELHI,receive,60,20", f"{TIME},B,B,B,SILVER,Delhi,deliver,90,10"
    load(expired, write, csv(header, first))
    with refused("bad-intention", "line 4, column quantity"):
        load(expired, write, csv(header, first, second, second))
    assert "already-loaded" in warned(load(expired, write, csv(header, first, second)))
    assert shown(expired, "matches", "quantity premium") == [(60, 20)]


@pytest.mark.parametrize("quantity", [90, 120])
def test_intentions_load_with_the_book_and_are_checked_once_it_is_run(desk, write, quantity):
    header = "time,clearing_member,trading_member,client,symbol,centre,side,quantity,premium"
    given = csv(header, f"{TIME},A,A,A,SILVER,Delhi,receive,60,20", f"{TIME},B,B,B,SILVER,Delhi,deliver,{quantity},10")
    held = positions(DAY, *pair(option("SILVER", DAY, "58000CE", "OPTCOM"), 90))
    assert "not-run" in warned(load(desk, write, given, held, polls((DAY, "SILVER", 60000))))
    desk.expire()
    if quantity == 90:
        assert shown(desk, "matches", "quantity premium") == [(60, 20)]
    else:
        with refused("bad-intention", "Cancel intention 2"):
            desk.table("matches")


def test_a_branchs_file_may_leave_out_members_and_count_in_lots(expired, write):
    header = "time,client,symbol,centre,side,quantity (Lots),premium"
    with refused("bad-value", "premium"):
        load(expired, write, csv(header, f"{TIME},A,SILVER,Delhi,receive,2,"))
    assert "code-matched" in warned(load(expired, write, csv(header, f"{TIME},a,SILVER,Delhi,receive,2,0")))
    assert shown(expired, "intentions", "clearing_member client quantity unit") == [("A", "A", 60, "kg")]


def test_the_desks_own_table_of_intentions_loads_back(expired, write, tmp_path, capsys):
    expired.intend("A", "SILVER", "Delhi", "receive", 90, "-2.5", time=TIME)
    expired.cancel_intention(1)
    expired.intend("A", "SILVER", "Mumbai", "receive", 90, 0, time=TIME)
    entered = expired.table("intentions")
    assert cli.run(["show", str(tmp_path / "test.desk"), "intentions", "--csv"]) == 0
    saved = capsys.readouterr().out
    for _ in range(3):
        expired.undo()
    assert warned(load(expired, write, saved)) == set()
    assert expired.table("intentions").equals(entered)
