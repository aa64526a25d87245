"""Whole copies of a desk, kept in a folder beside it and thinned with age."""

import datetime
import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from clearing_desk.market.problem import Refusal, refusal
from clearing_desk.store.connection import check_header, plain_errors, private_file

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
    """Newest first."""
    names = ((path, re.fullmatch(r"(\d{8}T\d{12}Z)-(.+)", path.stem)) for path in folder_of(desk).glob("*.desk"))
    found = [
        Backup(path, datetime.datetime.strptime(name[1], STAMP).replace(tzinfo=datetime.UTC), name[2])
        for path, name in names
        if name
    ]
    return sorted(found, key=lambda backup: backup.taken, reverse=True)


@contextmanager
def _writing(desk: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"A copy of the desk could not be written: {error.strerror}."
        raise refusal("cannot-write", cause, "Make room in the desk's folder.", file=str(desk.parent)) from None


def _target(desk: Path, time: str, occasion: str) -> Path:
    folder_of(desk).mkdir(mode=0o700, exist_ok=True)
    now = datetime.datetime.fromisoformat(time).astimezone(datetime.UTC)
    return folder_of(desk) / f"{now.strftime(STAMP)}-{occasion}.desk"


def take(connection: sqlite3.Connection, desk: Path, time: str, occasion: str) -> Path:
    with _writing(desk):
        target = _target(desk, time, occasion)
        draft = target.with_suffix(".part")
        private_file(draft)
        try:
            with plain_errors(target), closing(sqlite3.connect(draft)) as copy:
                connection.backup(copy)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    return target


def thin(desk: Path, time: str) -> None:
    """Of the sign-off backups, keep a week's, then the last of each week for eight weeks, then the last of each month."""
    now, periods = datetime.datetime.fromisoformat(time), set()
    for backup in listed(desk):
        age = (now - backup.taken).days
        period = backup.taken.strftime("%G week %V" if age < KEEP_WEEKLY_DAYS else "%Y month %m")
        if age >= KEEP_ALL_DAYS and backup.occasion.startswith("signed"):
            if period in periods:
                backup.path.unlink(missing_ok=True)
            periods.add(period)


def check(backup: Path) -> None:
    check_header(backup)
    with plain_errors(backup), closing(sqlite3.connect(backup)) as source:
        if (verdict := source.execute("pragma quick_check").fetchone()[0]) != "ok":
            raise refusal("damaged", f"The backup is damaged: {verdict}.", "Choose another.", file=backup.name)


def copy_beside(backup: Path, desk: Path) -> Path:
    """A working copy, which can be upgraded and marked as restored before it takes the desk's place."""
    draft = desk.with_name(f".{desk.name}.restoring")
    with _writing(desk):
        private_file(draft)
        shutil.copyfile(backup, draft)
    return draft


def put_in_place(draft: Path, desk: Path, time: str) -> Path | None:
    """Returns where the desk that stood there was kept. A crash leaves the old desk or the restored one."""
    try:
        if _is_sound(desk):
            # Through SQLite, so that locks are honoured and any open window sees the change.
            with plain_errors(desk), closing(sqlite3.connect(desk)) as live, closing(sqlite3.connect(draft)) as source:
                live.execute("begin immediate").execute("commit")
                kept = take(live, desk, time, "before-restore")
                source.backup(live)
            return kept
        with _writing(desk):
            damaged = _target(desk, time, "damaged").with_suffix(".damaged") if desk.exists() else None
            if damaged:
                private_file(damaged)
                shutil.copyfile(desk, damaged)
            desk.with_name(f"{desk.name}-journal").unlink(missing_ok=True)
            draft.replace(desk)
        return damaged
    finally:
        draft.unlink(missing_ok=True)


def _is_sound(desk: Path) -> bool:
    try:
        check(desk)
    except Refusal as refused:
        if refused.problems[0].code in ("newer-desk", "busy", "cannot-write"):
            raise
        return False
    return True
