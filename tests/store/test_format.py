"""Opening, refusing and upgrading the file."""

import gzip
import os
import sqlite3
import stat
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import pytest

from clearing_desk import Desk
from clearing_desk.desk.audit.backups import backups_of
from clearing_desk.store import migrations
from tests.store.desks import ACTION_DAY, contents, outside, prepared, query, second_step, sign
from tests.support import refused, rows

KEPT = [Path(__file__).with_name(f"format-{number + 1}.desk.gz") for number in range(len(migrations.STEPS))]


@pytest.fixture
def path(tmp_path):
    (tmp_path / "desks").mkdir()
    return prepared(tmp_path / "desks" / "one.desk")


@pytest.fixture
def later_version():
    def install(step=second_step):
        migrations.STEPS.append(step)

    steps = list(migrations.STEPS)
    yield install
    migrations.STEPS[:] = steps


@pytest.mark.parametrize("kept", KEPT, ids=lambda path: path.name)
def test_a_kept_desk_of_each_format_opens_verifies_and_reads(kept, write):
    with Desk(write("kept.desk", gzip.decompress(kept.read_bytes())), create=False) as desk:
        assert "2 runs replayed" in desk.verify().summary
        assert rows(desk.table("exercises"), "client", "exercised") == [("L1", 60), ("L2", 100)]
        assert rows(desk.table("assignments"), "client", "assigned") == [("S1", 80), ("S2", 80)]
        assert rows(desk.table("funds"), "clearing_member", "total") == [("M1", 80_000), ("M2", -80_000)]
        assert rows(desk.table("adjustments", date=ACTION_DAY), "new_lot", "new_price") == [(1000, Decimal(100))]
        assert set(desk.table("audit")["user"][:7]) == {"officer"}
        with refused("signed-off"):
            desk.expire()


def test_a_desk_at_rest_is_one_file_without_wal(path):
    assert list(contents(path.parent)) == ["one.desk"]
    assert query(path, "pragma journal_mode") == [("delete",)]
    loose = query(path, "select name from pragma_table_list where not strict and name not like '%sqlite%'")
    assert loose == []


def foreign(path, mode):
    path.unlink()
    outside(path, f"pragma journal_mode = {mode}; create table songs (title); insert into songs values ('x')")


def overwrite(path, start, data):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(data)


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda path: path.write_text("client,long\n"), "not-a-desk"),
        (lambda path: path.write_bytes(b""), "not-a-desk"),
        (lambda path: foreign(path, "delete"), "not-a-desk"),
        (lambda path: foreign(path, "wal"), "not-a-desk"),
        (lambda path: overwrite(path, 0, bytes(512)), "not-a-desk"),
        (lambda path: outside(path, "pragma user_version = 99"), "newer-desk"),
        (lambda path: os.truncate(path, 20_000), "damaged"),
        (lambda path: overwrite(path, 100, b"\xff" * 8000), "damaged"),
        (lambda path: outside(path, "delete from journal"), "damaged"),
        (lambda path: outside(path, "drop table journal"), "damaged"),
    ],
)
def test_what_is_not_a_sound_desk_is_refused_untouched(path, spoil, code):
    spoil(path)
    before = contents(path.parent)
    with refused(code, "one.desk"):
        Desk(path)
    assert contents(path.parent) == before


def test_another_programs_unfinished_write_is_not_rolled_back(tmp_path):
    (tmp_path / "copy").mkdir()
    with closing(sqlite3.connect(tmp_path / "songs.db")) as other:
        other.executescript(
            "create table songs (a); pragma cache_size = 1; begin; insert into songs values (zeroblob(1e6))"
        )
        for name in ("songs.db", "songs.db-journal"):
            (tmp_path / "copy" / name).write_bytes((tmp_path / name).read_bytes())
    before = contents(tmp_path / "copy")
    with refused("not-a-desk", "another program"):
        Desk(tmp_path / "copy" / "songs.db")
    assert contents(tmp_path / "copy") == before


def test_a_missing_desk_a_folder_and_a_missing_folder_are_refused(tmp_path):
    with refused("not-found"):
        Desk(tmp_path / "none.desk", create=False)
    with refused("not-a-desk"):
        Desk(tmp_path)
    with refused("cannot-write"):
        Desk(tmp_path / "nowhere" / "new.desk")
    assert contents(tmp_path) == {}


def test_a_name_may_hold_what_an_address_or_a_pattern_would_misread(tmp_path):
    path = tmp_path / "मार्च #1 [a] 50%25.desk"
    with Desk(path) as desk:
        desk.back_up()
    Desk.restore(path, backups_of(path)[0]["path"])
    with Desk(path, create=False) as desk:
        assert list(desk.table("audit")["action"]) == ["create", "restore"]


def test_an_upgrade_is_backed_up_journalled_and_keeps_undo(path, later_version):
    with Desk(path) as desk:
        desk.set_holiday("2021-03-29", "A holiday")
    later_version()
    with Desk(path) as desk:
        assert list(desk.table("audit")["action"])[-1] == "migrate"
        desk.undo()
        desk.redo()
        desk.verify()
    Desk(path).close()
    (backup,) = backups_of(path)
    assert backup["occasion"] == "before upgrade"
    assert query(backup["path"], "pragma user_version") == [(len(migrations.STEPS) - 1,)]
    assert query(path, "pragma user_version") == [(len(migrations.STEPS),)]


def test_a_failed_upgrade_leaves_the_old_format(path, later_version):
    def failing(database):
        second_step(database)
        raise ZeroDivisionError

    before = path.read_bytes()
    later_version(failing)
    with pytest.raises(ZeroDivisionError):
        Desk(path)
    assert path.read_bytes() == before


def test_restoring_an_older_format_upgrades_it_and_leaves_no_draft(path, later_version):
    later_version()
    Desk(path).close()
    Desk.restore(path, backups_of(path)[0]["path"])
    with Desk(path) as desk:
        desk.verify()
    assert sorted(each.name for each in path.parent.iterdir()) == ["one.desk", "one.desk.backups"]


def test_an_open_desk_that_a_newer_version_upgrades_is_then_refused(path):
    with Desk(path) as desk:
        desk.table("audit")
        outside(path, "pragma user_version = 99")
        for _ in range(2):
            with refused("newer-desk"):
                desk.undo()


@pytest.mark.skipif(os.name != "posix", reason="modes are POSIX's")
def test_desks_and_backups_are_private(path):
    sign(path)
    Desk.restore(path.with_name("two.desk"), backups_of(path)[0]["path"])
    modes = {each.suffix: set() for each in path.parent.rglob("*")}
    for each in path.parent.rglob("*"):
        modes[each.suffix].add(stat.S_IMODE(each.stat().st_mode))
    assert modes == {".desk": {0o600}, ".backups": {0o700}}
