"""Codes as the names of files and folders, distinct and usable on Windows too."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\..*)?", re.IGNORECASE)


def _as_compared(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _marked(name: str, code: str) -> str:
    """The mark comes from the code alone, so it is the same every evening and tells nothing of any other code."""
    return f"{name}-{hashlib.sha256(code.encode()).hexdigest()[:8]}"


def _distinct(names: dict[str, str]) -> dict[str, str]:
    """Every one of the names that would be one file is marked, so that none is taken for another's."""
    while True:
        uses = Counter(map(_as_compared, names.values()))
        if len(uses) == len(names):
            return names
        names = {code: _marked(name, code) if uses[_as_compared(name)] > 1 else name for code, name in names.items()}


def name_parts(codes: Iterable[str]) -> dict[str, str]:
    """What stands for each code inside a file's name. An account is given as `CM/TM/CLIENT`."""
    return _distinct({code: code.replace("/", "_") for code in codes})


def folder_names(codes: Iterable[str]) -> dict[str, str]:
    """Windows keeps some names for devices and drops a final dot, and a first dot hides a folder elsewhere."""

    def usable(code: str) -> str:
        if code and code == code.strip(". ") and not _DEVICE.fullmatch(code):
            return code
        return _marked(code.replace(".", "_"), code)

    return _distinct({code: usable(code) for code in codes})
