"""Whole copies of a desk, kept in a folder beside it and thinned with age."""

import datetime
import re
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from clearing_desk.market.problem import refusal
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


def take(connection: sqlite3.Connection, desk: Path, time: str, occasion: str) -> Path:
    now = datetime.datetime.fromisoformat(time).astimezone(datetime.UTC)
    target = folder_of(desk) / f"{now.strftime(STAMP)}-{occasion}.desk"
    draft = target.with_suffix(".part")
    try:
        target.parent.mkdir(mode=0o700, exist_ok=True)
        private_file(draft)
        try:
            with plain_errors(target), closing(sqlite3.connect(draft)) as copy:
                connection.backup(copy)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        cause = f"A backup could not be written: {error.strerror}."
        raise refusal("cannot-write", cause, "Make room in the desk's folder.", file=str(target.parent)) from None
    return target


def thin(desk: Path, time: str) -> None:
    """Keep a week's backups, then the last of each week for eight weeks, then the last of each month."""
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


def copy_into(connection: sqlite3.Connection, backup: Path) -> None:
    """SQLite's own copy is one transaction, so a crash leaves the old desk or the restored one."""
    with closing(sqlite3.connect(backup)) as source:
        source.backup(connection)
