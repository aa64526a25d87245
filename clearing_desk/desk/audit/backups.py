"""Taking, listing and restoring backups."""

from contextlib import closing
from pathlib import Path

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import time_text
from clearing_desk.basics.problem import Outcome
from clearing_desk.desk.audit.opening import open_desk
from clearing_desk.desk.core.entered import Location
from clearing_desk.desk.core.open_desk import OpenDesk, TableSource
from clearing_desk.store import backups
from clearing_desk.store.connection import WAIT_SECONDS
from clearing_desk.store.journal import Action


def back_up(desk: OpenDesk) -> Outcome:
    """Take a backup now."""
    path = backups.take(desk.store.connection, desk.store.path, desk.stamp().time, "by-hand")
    return Outcome(f"Backed up to {path}.")


def backups_of(desk: Location) -> list[Row]:
    return [
        {
            "time": backup.taken.isoformat(),
            "occasion": backup.occasion.replace("-", " ", 1),
            "bytes": backup.path.stat().st_size,
            "path": str(backup.path),
        }
        for backup in backups.listed(Path(desk).absolute())
    ]


def restore(desk: Location, backup: Location, *, tables: TableSource, officer: str = "") -> Outcome:
    """Replace a desk, even a damaged one, with a backup. The replaced desk is kept among the backups."""
    path, source = Path(desk).absolute(), Path(backup).absolute()
    with backups.working_copy(source, path) as draft:
        with (
            closing(open_desk(draft, tables=tables, officer=officer)) as copy,
            copy.changing(Action.RESTORE, dated=False) as (_, change),
        ):
            change.label, time = f"Restore the backup {source.name}", copy.stamp().time
        kept = backups.put_in_place(draft, path, time, WAIT_SECONDS)
    aside = f" What stood there is kept as {kept.name}." if kept else ""
    return Outcome(f"Restored {source.name} at {time_text(time)}.{aside}")
