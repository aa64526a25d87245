import datetime
from contextlib import closing

import pytest

from clearing_desk.basics.formatting import INDIA
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.masters import settings
from clearing_desk.desk.tables import all_tables
from tests.store.desks import ACTION_DAY, EXPIRY_DAY, prepared
from tests.support import refused


@pytest.fixture
def session(tmp_path):
    with closing(OpenDesk(prepared(tmp_path / "test.desk"), tables=all_tables)) as opened:
        yield opened


def test_a_dates_setting_wins_over_the_desks_until_it_is_cleared(session):
    def books():
        with session.reading():
            return [settings.setting(session.on(day), "book") for day in (ACTION_DAY, EXPIRY_DAY)]

    settings.configure(session, "book", "MEMBER")
    settings.configure(session, "book", "market", date=EXPIRY_DAY)
    assert books() == ["member", "market"]
    settings.configure(session, "book", "", date=EXPIRY_DAY)
    assert books() == ["member", "member"]


@pytest.mark.parametrize(("text", "day", "hour"), [("17:15", 10, 17), ("9:15", 10, 9), ("11-Mar-2021 00:15", 11, 0)])
def test_a_cut_off_is_on_indias_clock(session, text, day, hour):
    settings.configure(session, "cut-off", text)
    with session.reading() as today:
        assert settings.cut_off(today) == datetime.datetime(2021, 3, day, hour, 15, tzinfo=INDIA)


@pytest.mark.parametrize(
    ("name", "value", "code"),
    [
        ("colour", "blue", "not-found"),
        ("book", "both", "bad-value"),
        ("export-waits", "perhaps", "bad-value"),
        ("cut-off", "25:00", "bad-value"),
        ("instruction-columns", "client, lots", "bad-value"),
        ("instruction-columns", "client, client=Code", "bad-value"),
    ],
)
def test_a_wrong_setting_is_refused(session, name, value, code):
    with refused(code, name):
        settings.configure(session, name, value)
