"""Naming and writing one file, and what an officer is told when it cannot be written."""

import hashlib
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from clearing_desk.basics.filesystem import cannot_write
from clearing_desk.basics.problem import refusal

Content = Iterable[bytes | memoryview]

NOTHING_EXPORTED = "Nothing was exported."
WRITE_FIX = "Close it in other programs, make room, or choose another folder."
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\..*)?", re.IGNORECASE)


class Fingerprint(NamedTuple):
    sha256: str
    bytes: int


def write_through(path: Path, content: Content) -> Fingerprint:
    """Write a file, and return its fingerprint once the disk has it."""
    digest = hashlib.sha256()
    with path.open("wb") as file:
        for piece in content:
            digest.update(piece)
            file.write(piece)
        file.flush()
        os.fsync(file.fileno())
        return Fingerprint(digest.hexdigest(), file.tell())


def write_with(path: Path, writer: Callable[[Path], None]) -> Fingerprint:
    """Have `writer` make the file, and return once the disk has it."""
    writer(path)
    with path.open("r+b") as file:
        os.fsync(file.fileno())
    return Fingerprint(file_hash(path), path.stat().st_size)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_database(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"
    return False


def write_file(path: Path, content: Content) -> None:
    """Write one file, either whole or not at all."""
    try:
        if path.is_dir() or (path.is_file() and _is_database(path)):
            cause = "A folder, desk or database has this name, and is never written over."
            raise refusal("cannot-write", cause, "Choose another name.", file=str(path))
        draft = path.with_name(f".{path.name}.part")
        try:
            write_through(draft, content)
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise cannot_write(error, f"{path.name} could not be written", WRITE_FIX, path, NOTHING_EXPORTED) from None


def _as_compared(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _marked(name: str, code: str) -> str:
    """Add a hash of the code to a name. It is the same every day, and tells nothing about any other code."""
    return f"{name}-{hashlib.sha256(code.encode()).hexdigest()[:8]}"


def _distinct(names: dict[str, str]) -> dict[str, str]:
    """Add a hash to all the names that would be the same file, so that none is taken for another's."""
    while True:
        uses = Counter(map(_as_compared, names.values()))
        if len(uses) == len(names):
            return names
        names = {code: _marked(name, code) if uses[_as_compared(name)] > 1 else name for code, name in names.items()}


def name_parts(codes: Iterable[str]) -> dict[str, str]:
    """Return the text to use for each code in a file's name. An account is given as `CM/TM/CLIENT`."""
    return _distinct({code: code.replace("/", "_") for code in codes})


def folder_names(codes: Iterable[str]) -> dict[str, str]:
    """Return a folder name for each code. Windows reserves device names and drops a last dot; a first dot hides it."""

    def usable(code: str) -> str:
        if code and code == code.strip(". ") and not _DEVICE.fullmatch(code):
            return code
        return _marked(code.replace(".", "_"), code)

    return _distinct({code: usable(code) for code in codes})
