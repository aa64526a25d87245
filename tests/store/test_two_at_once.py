import os
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from clearing_desk import Desk
from clearing_desk.desk.audit import history
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.expiry import instructions
from clearing_desk.desk.tables import all_tables
from clearing_desk.store import lock_files
from tests.store.desks import CALL, SECOND, contents, prepared, query
from tests.support import refused


@pytest.fixture
def session(tmp_path):
    with closing(
        OpenDesk(prepared(tmp_path / "test.desk"), tables=all_tables, officer=SECOND, wait_seconds=0)
    ) as opened:
        yield opened


def seen(session):
    with session.reading() as today:
        return len(named_table(today, "instructions")), named_table(today, "runs")["status"][0]


def test_the_one_who_waits_is_told_who_holds_the_desk(session):
    with closing(OpenDesk(session.store.path, tables=all_tables, wait_seconds=0)) as other:
        with session.changing("instruct"), refused("busy", SECOND, "instruct"):
            history.undo(other)
        assert history.undo(other).summary.startswith("Undid")


def test_writers_wait_their_turn_and_none_is_lost(tmp_path):
    def add(day):
        with Desk(tmp_path / "new.desk") as desk:
            desk.set_holiday(f"2021-04-{day + 10}", "A holiday")

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(add, range(6)))
    with Desk(tmp_path / "new.desk") as desk:
        assert len(desk.table("holidays")) == 6
        assert "7 journal entries" in desk.verify().summary
    assert list(contents(tmp_path)) == ["new.desk"]


def test_opening_a_desk_again_does_not_drop_the_lock_on_it(session):
    take_lock = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('begin immediate')"
    with session.changing("instruct"):
        Desk(session.store.path).close()
        other = subprocess.run([sys.executable, "-c", take_lock, session.store.path], capture_output=True, text=True)
        assert lock_files.holder(session.store.path).startswith(SECOND)
    assert "locked" in other.stderr


def test_an_open_session_notices_an_outside_commit(session):
    assert seen(session) == (1, "current")
    generation = session.store.generation
    with Desk(session.store.path) as desk:
        desk.instruct("L2", CALL, "contrary", 10)
    assert seen(session) == (2, "stale")
    history.undo(session)
    assert seen(session) == (1, "current")
    assert session.store.generation == generation + 1  # the window watches this, and its own changes do not count


def test_nothing_worked_out_in_a_cancelled_change_is_remembered(session):
    def look_then_cancel(step):
        assert seen(session) == (2, "stale")
        raise KeyboardInterrupt

    session.progress = look_then_cancel
    with pytest.raises(KeyboardInterrupt):
        instructions.instruct(session, "L2", CALL, "contrary", 10)
    assert seen(session) == (1, "current")


def test_a_commit_that_a_reader_blocks_is_taken_back(session):
    with closing(sqlite3.connect(session.store.path)) as reader:
        reader.executescript("begin; select * from journal")
        with refused("busy", "another window or command"):
            instructions.instruct(session, "L2", CALL, "contrary", 10)
    assert seen(session) == (1, "current")
    assert query(session.store.path, "select count(*) from instructions") == [(1,)]


def test_opening_clears_away_a_dead_holder_and_old_drafts_only(tmp_path):
    Desk(tmp_path / "a.desk").close()
    (tmp_path / "a.desk.holder").write_text("A program that was killed")
    for name, old in ((".a.desk.old.draft", True), (".a.desk.live.draft", False), (".b.desk.old.draft", True)):
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (0, 0) if old else None)
    Desk(tmp_path / "a.desk").close()
    assert sorted(contents(tmp_path)) == [".a.desk.live.draft", ".b.desk.old.draft", "a.desk"]
