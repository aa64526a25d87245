"""File handling that differs between Windows and Linux or macOS."""

import errno
import os
import sys
from pathlib import Path

from clearing_desk.basics.problem import Refusal, refusal

ON_WINDOWS = sys.platform == "win32"
WINDOWS_LONGEST_PATH = 247  # for a folder; a file's is 259
WINDOWS_IN_USE = 32, 33
WINDOWS_DENIED = 5


def make_private_folder(folder: Path, *, parents: bool = False, exist_ok: bool = False) -> None:
    """Make a folder that only its owner can open. On Windows it takes its parent folder's permissions instead.

    There, newer Pythons turn 0o700 into an owner-only access list. A desk made inside would keep that list when
    it was moved out, and the second officer could not open it to sign.
    """
    folder.mkdir(mode=0o777 if ON_WINDOWS else 0o700, parents=parents, exist_ok=exist_ok)


def is_too_long(error: OSError) -> bool:
    """Return whether the path was too long. Windows mostly reports such a path as missing or not valid."""
    if error.errno == errno.ENAMETOOLONG:
        return True
    longest = max(len(str(error.filename)), len(str(error.filename2)))
    return ON_WINDOWS and error.errno in (errno.ENOENT, errno.EINVAL) and longest > WINDOWS_LONGEST_PATH


def is_held_open(error: OSError) -> bool:
    """Return whether another program has the file open. Windows calls replacing such a file "access denied"."""
    number = getattr(error, "winerror", None)
    if number == WINDOWS_DENIED and error.filename2:
        return Path(error.filename2).is_file() and os.access(error.filename2, os.W_OK)
    return number in WINDOWS_IN_USE


def cannot_write(error: OSError, what_failed: str, fix: str, place: Path, outcome: str = "") -> Refusal:
    """Return a refusal that says why a write failed. `fix` is used when the cause has no better fix of its own.

    An export gives its `outcome`, which says what became of its files. Without one, the advice is for a desk.
    """
    why = error.strerror or str(error)
    if is_too_long(error) and outcome:
        why, fix = "its path is too long", "Choose a folder with a shorter path."
    elif is_too_long(error):
        why, fix = "the path is too long", "Keep the desk in a folder with a shorter path, or shorten its name."
    elif is_held_open(error) and outcome:
        why, fix = "it is open in another program, such as Excel", "Close it there, or choose another folder."
    elif is_held_open(error):
        why, fix = "the file is open in another window or program", "Close it there, and try again."
    return refusal("cannot-write", f"{what_failed}: {why}.", f"{fix} {outcome}".strip(), file=str(place))
