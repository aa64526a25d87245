"""What an officer meets on Windows. Whatever can be tried on any system is."""

import errno
import os
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from clearing_desk import Desk, Refusal
from clearing_desk.basics import filesystem
from clearing_desk.desk.audit.backups import backups_of
from clearing_desk.desk.core.open_desk import OpenDesk
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.export.folder import save_table
from clearing_desk.desk.tables import all_tables
from tests.store.desks import CALL, EXPIRY_DAY, contents, expiry_files, prepared, sign
from tests.support import POSITIONS, csv, refused

windows_only = pytest.mark.skipif(sys.platform != "win32", reason="Only Windows lets a program refuse to share a file.")
SHARE_NOTHING, SHARE_READING = 0, 1


@contextmanager
def held(path, sharing=SHARE_READING):
    """Excel opens a file to read and write, and lets others only read it."""
    import _winapi as windows

    access = windows.GENERIC_READ | windows.GENERIC_WRITE
    handle = windows.CreateFile(str(path), access, sharing, windows.NULL, windows.OPEN_EXISTING, 0, windows.NULL)
    try:
        yield
    finally:
        windows.CloseHandle(handle)


def command(folder, *arguments, **environment):
    line = [sys.executable, "-m", "clearing_desk", *arguments]
    return subprocess.run(line, cwd=folder, capture_output=True, env=os.environ | environment)


@pytest.fixture
def path(tmp_path):
    return prepared(tmp_path / "a.desk")


def test_a_folder_that_cannot_be_written_is_tried_once(tmp_path, monkeypatch):
    """`tempfile.mkdtemp` would try two thousand million names on Windows."""
    attempts = []

    def deny(folder, mode):
        attempts.append(folder)
        assert len(attempts) == 1
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "mkdir", deny)
    with refused("cannot-write", "Access is denied", "a folder that you can write to"):
        Desk(tmp_path / "new.desk")


def test_no_folder_asks_windows_for_an_owner_only_access_list(tmp_path, monkeypatch):
    modes = {}
    make_folder = os.mkdir

    def watched(folder, mode=0o777):
        modes[Path(folder).suffix or Path(folder).name] = mode
        make_folder(folder, mode)

    prepared(tmp_path / "a.desk")
    monkeypatch.setattr(filesystem, "ON_WINDOWS", True)
    monkeypatch.setattr(os, "mkdir", watched)
    Desk(tmp_path / "new.desk").close()
    with Desk(tmp_path / "a.desk") as desk:
        desk.back_up()
        desk.export(tmp_path / "out", workbook=True, database=True)
    assert {".draft", ".backups", "out"} <= set(modes)
    assert set(modes.values()) == {0o777}


@windows_only
def test_a_file_that_is_open_in_excel_loads(desk, tmp_path):
    files = expiry_files(tmp_path / "files")
    with held(files[1]):
        desk.load(files)
    assert len(desk.table("positions")) == 4


@windows_only
def test_a_file_that_is_still_being_written_is_refused_by_name(desk, tmp_path):
    files = expiry_files(tmp_path / "files")
    with held(files[1], SHARE_NOTHING), refused("unreadable-file", files[1].name, "other program"):
        desk.load(files)
    desk.load(files)
    assert len(desk.table("positions")) == 4


@windows_only
@pytest.mark.parametrize("name", ["exercises.csv", "manifest.json"])
def test_an_export_over_a_file_that_is_open_in_excel_changes_nothing(path, tmp_path, name):
    out = tmp_path / "out"
    with Desk(path) as desk:
        desk.export(out)
        desk.instruct("L2", CALL, "contrary", 10)
        desk.expire(seed=7)
        before = contents(out)
        with held(out / name), refused("cannot-write", name, "open in another program", "Nothing was exported"):
            desk.export(out)
        assert contents(out) == before
        desk.export(out)
        desk.verify(export=out)


@windows_only
@pytest.mark.parametrize("name", ["saved.csv", "saved.xlsx"])
def test_saving_over_a_file_that_is_open_in_excel_says_so(path, write, name):
    target = write(name, "the officer's own")
    with closing(OpenDesk(path, tables=all_tables)) as session, session.reading() as today:
        table = named_table(today, "exercises")
    before = contents(path.parent)
    with held(target), refused("cannot-write", name, "open in another program"):
        save_table(table, target, "exercises", lambda step: None)
    assert contents(path.parent) == before


@windows_only
def test_a_damaged_desk_that_is_open_elsewhere_is_restored_once_it_is_closed(path):
    sign(path)
    backup = backups_of(path)[0]["path"]
    path.write_bytes(b"damaged" * 1000)
    with path.open("rb"), refused("cannot-write", "open in another window or program"):
        Desk.restore(path, backup)
    assert path.read_bytes() == b"damaged" * 1000
    Desk.restore(path, backup)
    with Desk(path) as desk:
        assert list(desk.table("exercises")["exercised"]) == [60, 100]


@windows_only
def test_a_desk_that_another_program_keeps_to_itself_is_refused(path):
    with held(path, SHARE_NOTHING), refused("unreadable-file", "other program"):
        Desk(path)


@windows_only
def test_a_closed_desk_and_a_refused_one_can_be_moved_with_their_folder(tmp_path):
    """Windows moves no folder in which a file is still open."""
    folder = tmp_path / "tonight"
    folder.mkdir()
    with Desk(folder / "a.desk", officer="First officer") as desk:
        desk.load(expiry_files(folder))
        desk.expire(seed=1)
        desk.export(folder / "out", workbook=True, database=True)
        desk.verify(export=folder / "out")
    sign(folder / "a.desk")
    Desk.restore(folder / "a.desk", backups_of(folder / "a.desk")[0]["path"])
    with refused("not-a-desk"):
        Desk(folder / "products.csv")
    moved = folder.rename(tmp_path / "moved")
    shutil.rmtree(moved)
    assert not moved.exists()


@pytest.mark.parametrize("length", [200, 235, 300])
def test_a_long_path_works_or_is_called_too_long(tmp_path, length):
    """Windows stops at 260 characters unless it has been told otherwise, and a desk's backups lie deeper than it."""
    folder = tmp_path
    while len(str(folder)) < length:
        folder /= "d" * min(100, length - len(str(folder)))
    Path(rf"\\?\{folder}" if sys.platform == "win32" else folder).mkdir(parents=True)
    try:
        with Desk(folder / "a.desk") as desk:
            desk.load(expiry_files(tmp_path / "files"))
            desk.expire(seed=1)
            desk.back_up()
            desk.export(folder / "out")
            desk.verify(export=folder / "out")
    except Refusal as refusal:
        assert sys.platform == "win32" and "path is too long" in str(refusal)


def test_a_name_too_long_for_any_system_is_called_so(tmp_path):
    with refused("cannot-write", "path is too long", "shorten its name"):
        Desk(tmp_path / f"{'a' * 245}.desk")
    assert contents(tmp_path) == {}


def test_wildcards_and_any_script_pass_through_a_console_that_is_not_utf_8(tmp_path):
    positions = expiry_files(tmp_path / "फ़ाइलें")[1]
    positions.write_bytes(positions.read_bytes().replace(b"L1", "ग्राहक".encode()))
    old_console = {"PYTHONIOENCODING": "cp437", "PYTHONUTF8": "0"}
    loaded = command(tmp_path, "load", "डेस्क.desk", str(Path("फ़ाइलें", "*.csv")), **old_console)
    assert loaded.returncode == 0, loaded.stderr
    for flags in ([], ["--csv"]):
        assert "ग्राहक" in command(tmp_path, "show", "डेस्क.desk", "positions", *flags, **old_console).stdout.decode()
    assert "नहीं.csv" in command(tmp_path, "load", "डेस्क.desk", "नहीं.csv", **old_console).stderr.decode()


def test_members_whose_codes_windows_would_confuse_each_get_a_folder(desk, tmp_path):
    codes = ["CON", "aux", "NUL.1", "m1", "M1", "M2"]
    files = expiry_files(tmp_path / "files")
    held_by_each = [
        (EXPIRY_DAY, code, "T", "C", "OPTFUT", "PULSE", EXPIRY_DAY, 4000, "CE", long, 100 - long)
        for code, long in zip(codes, [100, 0] * 3, strict=True)
    ]
    files[1].write_text(csv(POSITIONS, *held_by_each), encoding="utf-8")
    desk.load(files)
    desk.expire(seed=1)
    desk.export(tmp_path / "out", members=True)
    desk.verify(export=tmp_path / "out")
    folders = [manifest.parent for manifest in (tmp_path / "out").glob("*/*/manifest.json")]
    assert len({folder.name.casefold() for folder in folders}) == len(codes)
    assert not {folder.name.upper().split(".")[0] for folder in folders} & {"CON", "AUX", "NUL"}
