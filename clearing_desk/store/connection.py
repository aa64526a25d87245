"""Opening the file safely, and putting SQLite's failures into an officer's words."""

import sqlite3
import stat
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from clearing_desk.basics.problem import Refusal, refusal
from clearing_desk.store.lock_files import holder
from clearing_desk.store.migrations import APPLICATION_ID, STEPS

WAIT_SECONDS = 20.0
DAMAGE = ("no such", "Could not decode", "malformed", "unsupported file format")
"""How SQLite's messages begin when it gives damage no error code of its own."""


def _read_header(path: Path) -> tuple[int, int]:
    """Return the file's application id and format number.

    It is opened as immutable, so that SQLite tidies up nothing in a file that may not be ours. A plain `open` will not
    do: on POSIX, closing it would drop the locks of every other connection that this process has to the file.
    """
    address = path.as_uri()
    if not address.startswith("file:///"):
        address = address.replace("file://", "file:////", 1)  # SQLite's spelling of a Windows share
    with closing(sqlite3.connect(f"{address}?mode=ro&immutable=1", uri=True)) as connection:
        connection.execute("pragma writable_schema = on")  # so that a file caught mid-write still gives its header
        application = connection.execute("pragma application_id").fetchone()[0]
        return application, connection.execute("pragma user_version").fetchone()[0]


def check_header(path: Path) -> None:
    untouched = "Choose a .desk file; it was left untouched."
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise refusal("not-a-desk", "This is not a file, so it is not a desk.", untouched, file=str(path))
        application, version = _read_header(path)
    except FileNotFoundError:
        raise refusal("not-found", "There is no such desk.", "Load files to start one.", file=str(path)) from None
    except (OSError, sqlite3.OperationalError):
        fix = "Check the path, that you have the right to read it, and that no other program has it open."
        raise refusal("unreadable-file", "The desk cannot be opened.", fix, file=str(path)) from None
    except sqlite3.DatabaseError:
        fix = f"{untouched} If it once was a desk, restore a backup."
        raise refusal("not-a-desk", "This is not a desk.", fix, file=path.name) from None
    if application != APPLICATION_ID:
        is_empty = not path.stat().st_size
        cause = "This empty file is not a desk." if is_empty else "This is another program's database, not a desk."
        raise refusal("not-a-desk", cause, untouched, file=path.name)
    check_version(path, version)


def check_version(path: Path, version: int) -> None:
    if version > len(STEPS):
        cause = "This desk was saved by a newer version of Clearing Desk."
        raise refusal("newer-desk", cause, "Upgrade to open it; it was left untouched.", file=path.name)


def connect(path: Path, wait_seconds: float = WAIT_SECONDS) -> sqlite3.Connection:
    # The window opens a desk on its worker and closes it after joining that worker.
    connection = sqlite3.connect(path, timeout=wait_seconds, isolation_level=None, check_same_thread=False)
    try:
        # No WAL: desks end up on network shares, and copying one file must be a backup.
        connection.execute("pragma synchronous = full")
        connection.execute("pragma trusted_schema = off")
        connection.execute("pragma cache_size = -65536")
        return connection
    except BaseException:
        connection.close()
        raise


def busy(path: Path) -> Refusal:
    return refusal("busy", f"The desk is held by {holder(path)}.", "Try again when that has finished.", file=path.name)


def damaged(path: Path, how: object) -> Refusal:
    return refusal("damaged", f"The desk is damaged: {how}.", "Restore a backup.", file=path.name)


def _refusal_for(error: Exception, path: Path) -> Refusal | None:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return busy(path)
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        cause = "The desk could not be written: the disk is full or failing. Nothing was changed."
        return refusal("cannot-write", cause, "Free some space and try again.", file=path.name)
    if name == "SQLITE_READONLY_DBMOVED":
        cause = "The desk was moved or replaced while it was open. Nothing was changed."
        return refusal("cannot-write", cause, "Open it again.", file=path.name)
    if name.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM")):
        cause = "The desk or its folder is read-only. Nothing was changed."
        return refusal("cannot-write", cause, "Copy it to a folder that you can write to.", file=path.name)
    if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")) or str(error).startswith(DAMAGE):
        return damaged(path, error)
    return None


@contextmanager
def plain_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        raise (_refusal_for(error, path) or error) from None
    except UnicodeEncodeError as error:
        cause = f"{error.object[:80]!a} holds bytes that are not text, so it cannot go on record."
        raise refusal("bad-value", cause, "Type it again, or rename the file.") from None


@contextmanager
def reading_damage(path: Path) -> Iterator[None]:
    """Report a decoding error as damage: SQLite quotes a damaged name, which Python then fails to decode."""
    try:
        yield
    except UnicodeDecodeError:
        raise damaged(path, "the list of its tables cannot be read") from None
