"""Kills, full disks, read-only folders and cancelling: the desk is as it was before, or as it should be after."""

import itertools
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import pytest

from clearing_desk import Desk
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.audit import history, verify
from clearing_desk.desk.audit.backups import back_up, restore
from clearing_desk.desk.audit.signing import sign_off
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.export import folder as export_folder
from clearing_desk.desk.loading.load import load
from clearing_desk.desk.overview.evening import expire
from clearing_desk.desk.tables import all_tables
from tests.store.desks import ACTION_DAY, SECOND, contents, expiry_files, prepared
from tests.support import refused

ROOT = Path(__file__).parents[3]
NOBODY = 65534
EVERYONE = "*S-1-1-0"

WORK = {
    "load": lambda desk, folder: load(desk, sorted(folder.glob("big/p*-*.csv"))),
    "expire": lambda desk, folder: expire(desk, seed=8),
    "adjust": lambda desk, folder: actions.adjust_positions(
        desk, "MADEUP", "2021-03-03", bonus="3:1", lot=500, date=ACTION_DAY
    ),
    "export": lambda desk, folder: export_folder.export(desk, folder / "new" / "out", workbook=True, database=True),
    "undo": lambda desk, folder: history.undo(desk),
    "sign off": lambda desk, folder: sign_off(desk),
    "verify": lambda desk, folder: verify.verify(desk),
}

HOLD_A_LOAD = """
import sys, time
from clearing_desk.desk.loading import load as loading
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.tables import all_tables

desk = OpenDesk(sys.argv[1], tables=all_tables, officer="Third officer")
desk.store.connection.execute("pragma cache_size = 1")  # so that half the work is already in the file
desk.progress = lambda step: step == "Saving" and (print(step, flush=True), time.sleep(600))
loading.load(desk, sys.argv[2:])
"""


class Cancelled(Exception):
    pass


@pytest.fixture
def desk(tmp_path):
    expiry_files(tmp_path / "big", "2021-03-09", pairs=3000)
    with closing(
        OpenDesk(prepared(tmp_path / "test.desk"), tables=all_tables, officer=SECOND, wait_seconds=0)
    ) as opened:
        yield opened


@pytest.mark.parametrize("name", WORK)
def test_cancelling_at_any_step_leaves_nothing_behind(desk, tmp_path, name):
    before = contents(tmp_path)
    for last in itertools.count():
        steps = itertools.count()

        def progress(step, steps=steps, last=last):
            if next(steps) == last:
                raise Cancelled

        desk.progress = progress
        try:
            WORK[name](desk, tmp_path)
        except Cancelled:
            assert contents(tmp_path) == before
        else:
            break
    assert last > 0
    desk.progress = lambda step: None
    verify.verify(desk)


def test_a_load_killed_half_written_is_rolled_back_and_its_leftovers_go(desk, tmp_path):
    path, before = desk.store.path, contents(tmp_path)
    command = [sys.executable, "-c", HOLD_A_LOAD, path, *sorted(tmp_path.glob("big/p*-*.csv"))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline() == "Saving\n"
            with refused("busy", "Third officer (load"):
                history.undo(desk)
        finally:
            child.kill()
    assert path.read_bytes() != before["test.desk"]
    with Desk(path) as reopened:
        assert "6 journal entries" in reopened.verify().summary
    assert contents(tmp_path) == before


def test_real_kills_in_every_kind_of_work_lose_nothing():
    command = [sys.executable, "-m", "tests.benchmarks.kills", "--kills", "7", "--pairs", "20"]
    if sys.platform != "win32":  # there each child imports the program afresh, so more kills are slow
        command += ["--every", "17"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=600)
    assert done.stdout.endswith("kills, nothing lost.\n"), done.stderr


def test_a_full_database_refuses_and_the_work_can_be_done_once_there_is_room(desk, tmp_path):
    before = contents(tmp_path)
    desk.store.connection.execute("pragma max_page_count = 1")
    with refused("cannot-write", "disk is full"):
        WORK["load"](desk, tmp_path)
    assert contents(tmp_path) == before
    desk.store.connection.execute("pragma max_page_count = 100000")
    WORK["load"](desk, tmp_path)
    assert "7 journal entries" in verify.verify(desk).summary


@contextmanager
def files_limited_to(size):
    import resource

    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on the size of a process's files")
@pytest.mark.parametrize("size", [500, 100_000])
@pytest.mark.parametrize("name", ["load", "expire", "export", "create", "back up", "restore"])
def test_a_disk_that_takes_no_more_refuses_and_changes_nothing(desk, tmp_path, name, size):
    work = WORK | {
        "create": lambda desk, folder: Desk(folder / "new.desk"),
        "back up": lambda desk, folder: back_up(desk),
        "restore": lambda desk, folder: restore(folder / "new.desk", desk.store.path, tables=all_tables),
    }
    before = contents(tmp_path)
    with refused("cannot-write"), files_limited_to(size):
        work[name](desk, tmp_path)
    assert "6 journal entries" in verify.verify(desk).summary
    assert contents(tmp_path) == before


@contextmanager
def read_only_by_access_list(folder):
    """Nobody may add a file or a folder to it."""
    subprocess.run(["icacls", folder, "/deny", f"{EVERYONE}:(WD,AD)"], check=True, capture_output=True)
    try:
        with suppress(PermissionError):
            (folder / "probe").mkdir()
            pytest.skip("This system does not enforce access lists; Wine does not.")
        yield
    finally:
        subprocess.run(["icacls", folder, "/remove:d", EVERYONE], check=True, capture_output=True)


@contextmanager
def read_only_by_mode(folder):
    """The superuser may write anywhere, so it steps down for the while."""
    is_root = os.geteuid() == 0
    (folder / "test.desk").chmod(0o666)
    folder.chmod(0o555)
    if is_root:
        os.seteuid(NOBODY)
    try:
        yield
    finally:
        if is_root:
            os.seteuid(0)
        folder.chmod(0o700)


read_only = read_only_by_access_list if sys.platform == "win32" else read_only_by_mode


def test_a_desk_in_a_read_only_folder_is_read_and_verified_but_not_changed(tmp_path):
    with Desk(prepared(tmp_path / "warm.desk")) as desk:  # imports come first, since their files may be private
        desk.verify()
        desk.export(tmp_path / "out")
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            path, before = prepared(folder / "test.desk"), contents(folder)
            with read_only(folder), Desk(path) as locked:
                assert list(locked.table("exercises")["exercised"]) == [60, 100]
                locked.verify()
                for work in (locked.undo, locked.expire, locked.back_up, lambda: Desk(folder / "new.desk")):
                    with refused("cannot-write"):
                        work()
                with refused("cannot-write", "denied"):
                    locked.export(folder / "out")
            assert contents(folder) == before
