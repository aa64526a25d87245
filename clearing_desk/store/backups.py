"""Whole copies of a desk, kept in a folder beside it and thinned with age."""

import datetime
import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from clearing_desk.basics.filesystem import cannot_write, make_private_folder
from clearing_desk.basics.problem import Refusal, refusal
from clearing_desk.store import journal
from clearing_desk.store.connection import WAIT_SECONDS, busy, check_header, connect, plain_errors, reading_damage
from clearing_desk.store.lock_files import draft_of, drop_rollback_journal

STAMP = "%Y%m%dT%H%M%S%fZ"
KEEP_ALL_DAYS, KEEP_WEEKLY_DAYS = 7, 56


@dataclass(frozen=True)
class Backup:
    path: Path
    taken: datetime.datetime
    occasion: str


def folder_of(desk: Path) -> Path:
    return desk.with_name(f"{desk.name}.backups")


def listed(desk: Path) -> list[Backup]:
    """Return the desk's backups, newest first. Any other file in the folder is ignored."""
    backups = []
    for path in folder_of(desk).glob("*.desk"):
        if name := re.fullmatch(r"(\d{8}T\d{12}Z)-(.+)", path.stem):
            with suppress(ValueError):
                taken = datetime.datetime.strptime(name[1], STAMP).replace(tzinfo=datetime.UTC)
                backups.append(Backup(path, taken, name[2]))
    return sorted(backups, key=lambda backup: backup.taken, reverse=True)


@contextmanager
def _draft(desk: Path) -> Iterator[Path]:
    try:
        with draft_of(desk) as draft:
            yield draft
    except OSError as error:
        fix = "Make room in the desk's folder, and check that you may write to it."
        raise cannot_write(error, "A copy of the desk could not be written", fix, desk.parent) from None


def _target(desk: Path, time: str, occasion: str, suffix: str = ".desk") -> Path:
    """Return a path that no backup has yet, even where the clock is coarse."""
    make_private_folder(folder_of(desk), exist_ok=True)
    moment = datetime.datetime.fromisoformat(time).astimezone(datetime.UTC)
    while any(folder_of(desk).glob(f"{moment.strftime(STAMP)}-*")):
        moment += datetime.timedelta(microseconds=1)
    return folder_of(desk) / f"{moment.strftime(STAMP)}-{occasion}{suffix}"


def _copy(source: sqlite3.Connection, target: sqlite3.Connection, desk: Path) -> None:
    def give_up_if_held(status: int, remaining: int, pages: int) -> None:
        # SQLite has already waited for its timeout, and Python would try again for ever.
        if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise busy(desk)

    with plain_errors(desk):
        source.backup(target, progress=give_up_if_held)


def take(connection: sqlite3.Connection, desk: Path, time: str, occasion: str) -> Path:
    with _draft(desk) as draft:
        with plain_errors(desk), closing(connect(draft)) as copy:
            _copy(connection, copy, desk)
        return draft.replace(_target(desk, time, occasion))


def thin(desk: Path, time: str) -> None:
    """Thin the sign-off backups: keep a week's, then each week's last for eight weeks, then each month's last."""
    signed_at = datetime.datetime.fromisoformat(time)
    periods = set()
    for backup in listed(desk):
        age_days = (signed_at - backup.taken).days
        period = backup.taken.strftime("%G week %V" if age_days < KEEP_WEEKLY_DAYS else "%Y month %m")
        if age_days >= KEEP_ALL_DAYS and backup.occasion.startswith("signed"):
            if period in periods:
                with suppress(OSError):  # a backup that is open elsewhere is removed next time
                    backup.path.unlink()
            periods.add(period)


def check(backup: Path, wait_seconds: float = WAIT_SECONDS) -> None:
    check_header(backup)
    with plain_errors(backup), reading_damage(backup), closing(connect(backup, wait_seconds)) as source:
        if (verdict := source.execute("pragma integrity_check(1)").fetchone()[0]) != "ok":
            raise refusal("damaged", f"The backup is damaged: {verdict}.", "Choose another.", file=backup.name)


@contextmanager
def working_copy(backup: Path, desk: Path) -> Iterator[Path]:
    """Yield a copy of the backup, which can be upgraded and marked as restored before it replaces the desk."""
    check(backup)
    with _draft(desk) as draft:
        with plain_errors(backup), closing(connect(backup)) as source, closing(connect(draft)) as copy:
            if not journal.head(source)[0]:
                raise refusal("damaged", "The backup's journal is empty.", "Choose another.", file=backup.name)
            _copy(source, copy, backup)
        yield draft


def put_in_place(draft: Path, desk: Path, time: str, wait_seconds: float = WAIT_SECONDS) -> Path | None:
    """Replace the desk with the draft, and return where the old one is kept. A crash leaves one or the other."""
    if _is_sound(desk, wait_seconds):
        # Through SQLite, so that locks are honoured and any open window sees the change.
        with plain_errors(desk), closing(connect(desk, wait_seconds)) as live, closing(connect(draft)) as source:
            live.execute("begin exclusive")
            live.execute("pragma locking_mode = exclusive")  # held throughout, so that no commit falls between
            live.execute("commit")
            kept = take(live, desk, time, "before-restore")
            _copy(source, live, desk)
        return kept
    damaged = None
    if desk.exists():
        with _draft(desk) as copy:
            shutil.copyfile(desk, copy)
            damaged = copy.replace(_target(desk, time, "damaged", ".damaged"))
    try:
        drop_rollback_journal(desk)
        draft.replace(desk)
    except OSError as error:
        raise cannot_write(error, "The desk could not be replaced", "Restore under a new name.", desk) from None
    return damaged


def _is_sound(desk: Path, wait_seconds: float) -> bool:
    """Return False for a desk that is missing or damaged. Refuse if something else is at its path."""
    try:
        check(desk, wait_seconds)
    except Refusal as refused:
        code = refused.problems[0].code
        if code in ("not-found", "damaged"):
            return False
        if code != "not-a-desk":
            raise
        # Damage to the first page hides that it was a desk, but its backups show that it was.
        if desk.is_file() and folder_of(desk).is_dir():
            return False
        cause, fix = "This is not a desk, so it was left untouched.", "Restore the backup under a new name."
        raise refusal("not-a-desk", cause, fix, file=desk.name) from None
    return True
