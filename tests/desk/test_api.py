import datetime
import inspect
import pickle
from decimal import Decimal

import pytest

from clearing_desk import Desk, Refusal
from tests.store.desks import ACTION_DAY, CALL, prepared
from tests.support import refused


@pytest.fixture
def desk(tmp_path):
    with Desk(prepared(tmp_path / "test.desk")) as opened:
        yield opened


def test_help_shows_each_method_under_its_own_name_and_no_session(desk):
    assert list(inspect.signature(desk.reopen).parameters) == ["reason", "date"]
    for name, method in inspect.getmembers(Desk, inspect.isfunction):
        assert name.startswith("_") or (method.__name__ == name and method.__doc__)
        assert "session" not in str(inspect.signature(method)).lower(), name


def test_a_table_holds_exact_values_and_its_warnings(desk):
    assert desk.dates() == [datetime.date(2021, 3, 2), datetime.date(2021, 3, 10)]
    row = desk.table("devolvements", date=desk.dates()[-1]).iloc[0]
    assert (row["expiry"], row["bought"], row["cash"]) == (datetime.date(2021, 3, 10), 60, 30_000)
    assert isinstance(row["cash"], Decimal)
    desk.instruct("L2", CALL, "contrary", 10)
    assert [each.code for each in desk.table("exercises").attrs["warnings"]] == ["stale"]


def test_changing_a_frame_does_not_change_the_desk(desk):
    frame = desk.table("positions")
    frame.loc[0, "long"] = 7
    assert desk.table("positions")["long"][0] == 100


def test_one_file_may_be_given_without_a_list(desk, tmp_path):
    desk.export(tmp_path / "out", date=ACTION_DAY)
    breaks = desk.reconcile(str(tmp_path / "out" / "MADEUP_M1_ADJUSTED_POSITIONS.CSV"), date=ACTION_DAY)
    assert breaks.empty and breaks.attrs["compared"] > 0


def test_a_row_is_explained_and_a_table_saved(desk, tmp_path):
    assert "60" in desk.explain("exercises", 0)
    assert "2 rows" in desk.save_table("funds", tmp_path / "funds.csv").summary
    assert (tmp_path / "funds.csv").read_text().startswith("clearing_member,premium")


def test_what_is_not_there_is_refused(desk):
    with refused("not-found", "assignments"):
        desk.table("assignment")
    with refused("not-found"):
        desk.explain("funds", -1)
    with refused("bad-value", "yesterday"):
        desk.table("funds", date="yesterday")


def test_a_refusal_can_cross_between_processes(desk):
    with pytest.raises(Refusal) as caught:
        desk.redo()
    assert pickle.loads(pickle.dumps(caught.value)).problems == caught.value.problems
