"""The files that are kept beside a desk while it is being written, and clearing them away after a crash."""

import glob
import os
import secrets
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from clearing_desk.basics.filesystem import ON_WINDOWS, make_private_folder

ABANDONED_SECONDS = 3600


def private_file(path: Path) -> None:
    os.close(os.open(path, os.O_CREAT | os.O_WRONLY | os.O_TRUNC, 0o600))


@contextmanager
def draft_of(desk: Path) -> Iterator[Path]:
    """Yield an empty private file to rename once it is complete. Its hidden folder also holds SQLite's side files."""
    # Not `tempfile.mkdtemp`: on Windows it takes a folder that cannot be written for a name in use, and tries for ever.
    folder = desk.with_name(f".{desk.name}.{secrets.token_hex(4)}.draft")
    make_private_folder(folder)
    try:
        private_file(folder / desk.name)
        yield folder / desk.name
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def drop_rollback_journal(desk: Path) -> None:
    """Delete the rollback journal before the desk is replaced, or SQLite would play old pages into the new file."""
    desk.with_name(f"{desk.name}-journal").unlink(missing_ok=True)


def _give_name(draft: Path, desk: Path) -> None:
    if ON_WINDOWS:  # where a rename never replaces, and a link could not be removed once another had opened the desk
        draft.rename(desk)
        return
    try:
        desk.hardlink_to(draft)  # unlike a POSIX rename, it never replaces
    except FileExistsError:
        raise
    except OSError:  # not every file system has links
        draft.rename(desk)


def claim(draft: Path, desk: Path) -> bool:
    """Give a new desk its name, unless another program has just made one of that name."""
    if desk.exists():
        return False
    drop_rollback_journal(desk)
    try:
        _give_name(draft, desk)
    except FileExistsError:
        return False
    return True


def _holder_file(desk: Path) -> Path:
    return desk.with_name(f"{desk.name}.holder")


@contextmanager
def holding(desk: Path, who: str) -> Iterator[None]:
    """Record who is writing, so that anyone who waits can be told. SQLite's own lock keeps others out."""
    with suppress(OSError):
        private_file(_holder_file(desk))
        _holder_file(desk).write_text(who, encoding="utf-8")
    try:
        yield
    finally:
        with suppress(OSError):
            _holder_file(desk).unlink()


def holder(desk: Path) -> str:
    try:
        who = _holder_file(desk).read_text(encoding="utf-8", errors="replace")
    except OSError:
        who = ""
    return who or "another window or command"


def sweep(desk: Path) -> None:
    """Remove what a killed program left: its holder file if the lock is free, and drafts over an hour old."""
    if _holder_file(desk).exists():
        with suppress(OSError, sqlite3.Error), closing(sqlite3.connect(desk, timeout=0)) as probe:
            probe.execute("begin immediate")
            _holder_file(desk).unlink()
            drop_rollback_journal(desk)  # taking the lock has played back any that mattered
    with suppress(OSError):
        for folder in desk.parent.glob(f".{glob.escape(desk.name)}.*.draft"):
            if time.time() - folder.stat().st_mtime > ABANDONED_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)
