import datetime
import os
import sqlite3
from contextlib import closing

import pytest

from clearing_desk import Desk, Refusal
from clearing_desk.desk.audit import backups as audit_backups
from clearing_desk.desk.audit.backups import back_up, backups_of
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.tables import all_tables
from clearing_desk.store import backups
from tests.store.desks import CALL, FIRST, SECOND, contents, outside, prepared, query, sign
from tests.support import refused


@pytest.fixture
def desk(tmp_path):
    with Desk(prepared(tmp_path / "test.desk"), officer=FIRST) as opened:
        yield opened


@pytest.fixture
def path(desk, tmp_path):
    desk.back_up()
    desk.instruct("L2", CALL, "contrary", 10)
    return tmp_path / "test.desk"


def oldest(path):
    return backups_of(path)[-1]["path"]


def test_a_sign_off_takes_a_backup_that_holds_it(desk, path):
    desk.expire()
    sign(path)
    newest = backups_of(path)[0]
    assert newest["occasion"] == "signed 2021-03-10"
    assert query(newest["path"], "select officer from sign_offs") == [(SECOND,)]


def test_a_sign_off_stands_and_warns_if_its_backup_fails(desk, tmp_path, write):
    write("test.desk.backups", "in the way")
    (warning,) = sign(tmp_path / "test.desk").warnings
    assert "signed off, but not backed up" in warning.cause
    assert list(desk.table("audit")["action"])[-1] == "sign off"


def test_two_backups_in_one_tick_of_the_clock_are_both_kept(tmp_path):
    moment = datetime.datetime(2021, 3, 10, tzinfo=datetime.UTC)
    with closing(OpenDesk(tmp_path / "a.desk", tables=all_tables, create=True, clock=lambda: moment)) as session:
        back_up(session)
        back_up(session)
    assert len(backups_of(tmp_path / "a.desk")) == 2


def test_thinning_keeps_a_week_then_weeks_then_months_and_all_other_backups(tmp_path):
    desk, now = tmp_path / "a.desk", datetime.datetime(2021, 6, 30, 12, tzinfo=datetime.UTC)
    folder = backups.folder_of(desk)
    folder.mkdir()
    for age in range(120):
        (folder / f"{now - datetime.timedelta(age):{backups.STAMP}}-signed-day.desk").touch()
    others = ["20210101T000000000000Z-by-hand.desk", "20210102T000000000000Z-before-upgrade.desk", "mine.desk"]
    others.append("20219999T000000000000Z-signed-day.desk")
    for name in others:
        (folder / name).touch()
    backups.thin(desk, now.isoformat())
    kept = [f"{each.taken:%m-%d}" for each in backups.listed(desk) if each.occasion.startswith("signed")]
    week = [f"06-{day}" for day in range(30, 23, -1)]
    weeks = ["06-23", "06-20", "06-13", "06-06", "05-30", "05-23", "05-16", "05-09"]
    assert kept == [*week, *weeks, "05-05", "04-30", "03-31"]
    assert all((folder / name).exists() for name in others)


def test_a_restore_is_journalled_seen_by_an_open_desk_and_keeps_what_stood_there(desk, path):
    assert len(desk.table("instructions")) == 2
    assert "before-restore" in Desk.restore(path, oldest(path), officer=SECOND).summary
    assert len(desk.table("instructions")) == 1
    assert list(desk.table("audit").iloc[-1][["action", "officer"]]) == ["restore", SECOND]
    desk.verify()
    assert query(backups_of(path)[0]["path"], "select count(*) from instructions") == [(2,)]


@pytest.mark.parametrize("length", [0, 50, 30_000, None])
def test_a_restore_replaces_a_damaged_or_lost_desk_and_keeps_the_damage(desk, path, length):
    desk.close()
    path.unlink() if length is None else os.truncate(path, length)
    path.with_name("test.desk-journal").write_bytes(b"")
    Desk.restore(path, oldest(path))
    with Desk(path, create=False) as restored:
        restored.verify()
        assert len(restored.table("instructions")) == 1
    kept = [each.stat().st_size for each in backups.folder_of(path).glob("*.damaged")]
    assert kept == ([] if length is None else [length])


@pytest.mark.parametrize(("table", "column"), [("journal", "label"), ("sources", "name"), ("books", "date")])
def test_a_refusal_that_is_still_on_show_does_not_block_the_restore(desk, path, monkeypatch, table, column):
    monkeypatch.setattr(audit_backups, "WAIT_SECONDS", 0)
    outside(path, f"update {table} set {column} = cast(x'ff' as text) where rowid = (select min(rowid) from {table})")
    with pytest.raises(Refusal) as shown:
        desk.verify()
    Desk.restore(path, oldest(path))
    assert shown.value.problems[0].code == "damaged"
    assert desk.verify().summary.startswith("Verified")


def test_a_restore_never_replaces_another_file_or_a_newer_desk(path, tmp_path, write):
    outside(tmp_path / "songs.db", "create table songs (title)")
    outside(path, "pragma user_version = 99")
    cases = {write("notes.txt", "Mine"): "not-a-desk", tmp_path / "songs.db": "not-a-desk", path: "newer-desk"}
    before = contents(tmp_path)
    for target, code in cases.items():
        with refused(code, target.name, "untouched"):
            Desk.restore(target, oldest(path))
    assert contents(tmp_path) == before


def test_a_bad_backup_is_refused(path, tmp_path, write):
    empty = write("empty.desk", path.read_bytes())
    outside(empty, "delete from journal")
    cases = {write("cut.desk", path.read_bytes()[:30_000]): "damaged", empty: "damaged"}
    cases |= {write("text.desk", "Text"): "not-a-desk", tmp_path / "none.desk": "not-found"}
    before = contents(tmp_path)
    for backup, code in cases.items():
        with refused(code, backup.name):
            Desk.restore(path, backup)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("hold", ["begin immediate", "begin; select * from journal"])
def test_a_restore_gives_up_on_a_desk_that_is_held(path, tmp_path, monkeypatch, hold):
    monkeypatch.setattr(audit_backups, "WAIT_SECONDS", 0)
    before = contents(tmp_path)
    with closing(sqlite3.connect(path)) as other:
        other.executescript(hold)
        with refused("busy"):
            Desk.restore(path, oldest(path))
    assert contents(tmp_path) == before


def test_a_backup_gives_up_on_a_desk_that_is_held(path):
    with closing(OpenDesk(path, tables=all_tables, wait_seconds=0)) as session, closing(sqlite3.connect(path)) as other:
        other.execute("begin exclusive")
        with refused("busy"):
            back_up(session)
    assert len(backups_of(path)) == 1
