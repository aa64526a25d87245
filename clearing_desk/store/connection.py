"""Opening the file safely, and putting SQLite's failures into an officer's words."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from clearing_desk.market.problem import Refusal, refusal
from clearing_desk.store.migrations import APPLICATION_ID, STEPS

WAIT_SECONDS = 20.0


def check_header(path: Path) -> None:
    """Read without SQLite, which could otherwise tidy up a file that is not ours to touch."""
    try:
        with path.open("rb") as file:
            header = file.read(100)
    except FileNotFoundError:
        raise refusal("not-found", "There is no such desk.", "Load files to start one.", file=str(path)) from None
    except OSError as error:
        raise refusal(
            "not-a-desk", f"It cannot be opened: {error.strerror}.", "Choose a desk.", file=str(path)
        ) from None
    if not header.startswith(b"SQLite format 3\0"):
        raise refusal(
            "not-a-desk", "This is not a desk.", "Choose a .desk file; it was left untouched.", file=path.name
        )
    if int.from_bytes(header[68:72]) != APPLICATION_ID:
        cause = "This is another program's database, not a desk."
        raise refusal("not-a-desk", cause, "Choose a .desk file; it was left untouched.", file=path.name)
    if int.from_bytes(header[60:64]) > len(STEPS):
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


def private_file(path: Path) -> None:
    os.close(os.open(path, os.O_CREAT | os.O_WRONLY | os.O_TRUNC, 0o600))


def _holder_file(path: Path) -> Path:
    return path.with_name(f"{path.name}.holder")


@contextmanager
def holding(path: Path, who: str) -> Iterator[None]:
    """Say who is writing. SQLite's lock does the excluding; this only gives the one who waits a name."""
    with suppress(OSError):
        private_file(_holder_file(path))
        _holder_file(path).write_text(who, encoding="utf-8")
    try:
        yield
    finally:
        with suppress(OSError):
            _holder_file(path).unlink()


def _refusal_for(error: Exception, path: Path) -> Refusal | None:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        who = "another window or command"
        with suppress(OSError):
            who = _holder_file(path).read_text(encoding="utf-8") or who
        return refusal("busy", f"The desk is held by {who}.", "Try again when that has finished.", file=path.name)
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        cause = "The desk could not be written: the disk is full or failing. Nothing was changed."
        return refusal("cannot-write", cause, "Free some space and try again.", file=path.name)
    if name.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM")):
        cause = "The desk or its folder is read-only. Nothing was changed."
        return refusal("cannot-write", cause, "Copy it to a folder that you can write to.", file=path.name)
    if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")) or str(error).startswith(("no such", "Could not decode")):
        return refusal("damaged", f"The desk is damaged: {error}.", "Restore a backup.", file=path.name)
    return None


@contextmanager
def plain_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        raise (_refusal_for(error, path) or error) from None
