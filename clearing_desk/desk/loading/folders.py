"""The files that a folder or a wildcard names. This is used before pandas has been imported."""

import os
import re
import stat
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from clearing_desk.basics.problem import refusal
from clearing_desk.files.reading.unpack import Source, read_ahead
from clearing_desk.files.writing.folder import exported_names

DESK_ENDINGS = (".desk", ".desk-journal", ".holder", ".backups")
SYSTEM_FILES = ("thumbs.db", "desktop.ini")
DOCUMENTS = (".pdf", ".doc", ".docx", ".odt", ".rtf", ".md", ".ppt", ".pptx", ".eml", ".msg")
PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".bmp")
PROGRAMS = (".exe", ".bat", ".cmd", ".py", ".lnk", ".url")
WORKING_FILES = (".log", ".ini", ".json", ".db", ".sqlite", ".bak", ".tmp")
NO_TABLES = DOCUMENTS + PICTURES + PROGRAMS + WORKING_FILES
UNFINISHED_DOWNLOADS = (".crdownload", ".part", ".partial", ".download")


@dataclass
class ChosenFiles:
    sources: list[Source] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    """What an officer might have expected to be loaded: subfolders, documents and unfinished downloads."""
    swept_up: set[str] = field(default_factory=set)
    """The names of the files that a folder or a wildcard brought, and that nobody chose one by one."""


def _is_hidden(path: Path) -> bool:
    """Return whether a file is hidden, or is a lock file. Excel's start with ~$, and LibreOffice's with a dot."""
    if path.name.startswith((".", "~$")) or path.name.lower() in SYSTEM_FILES:
        return True
    return bool(getattr(path.lstat(), "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN)


def _is_the_desks_own(path: Path, exported: set[str]) -> bool:
    """Return whether this is a desk, a file kept beside one, or an export. Opening a desk here would drop its lock."""
    is_export = bool(exported_names(path)) if path.is_dir() else path.name in exported
    return is_export or path.name.lower().endswith(DESK_ENDINGS)


def _sift(paths: list[Path], chosen: ChosenFiles, desk: Path | None) -> None:
    exported = {folder: exported_names(folder) for folder in {path.parent for path in paths}}
    for path in sorted(paths):
        if _is_hidden(path) or _is_the_desks_own(path, exported[path.parent]) or path.absolute() == desk:
            continue
        if path.is_file() and not path.name.lower().endswith(NO_TABLES + UNFINISHED_DOWNLOADS):
            chosen.sources.append(path)
            chosen.swept_up.add(path.name)
        else:
            chosen.passed_over.append(path.name + os.sep * path.is_dir())


def _paths_under(location: Path) -> list[Path] | None:
    """Return the paths in a folder or wildcard, or None for one file. Only * and ? are wild: names often have [ ]."""
    if location.is_dir():
        return list(location.iterdir())
    start = Path(location.anchor)
    pattern = str(location.relative_to(start))
    if location.exists() or not re.search("[*?]", pattern):
        return None
    return list(start.glob(re.sub(r"\*+", "*", pattern).replace("[", "[[]")))


def as_paths(files: str | os.PathLike[str] | Iterable[str | os.PathLike[str]]) -> list[Path]:
    return [Path(files)] if isinstance(files, str | os.PathLike) else [Path(file) for file in files]


def files_in(sources: Iterable[Source], desk: Path | None = None) -> ChosenFiles:
    """Return the files to load. A file that is named is always taken, and a folder's subfolders are not entered."""
    chosen = ChosenFiles()
    for source in sources:
        already = len(chosen.sources)
        try:
            if isinstance(source, Path) and (paths := _paths_under(source)) is not None:
                _sift(paths, chosen, desk)
            else:
                chosen.sources.append(source)
        except OSError as error:
            cause, fix = f"It cannot be read: {error.strerror or error}.", "Check its name, and that you may open it."
            raise refusal("unreadable-file", cause, fix, file=str(source)) from None
        if len(chosen.sources) == already:
            fix = "Desks, exports and subfolders are passed over: name the files, or the folder that they are in."
            raise refusal("not-found", "There is no file to load there.", fix, file=str(source))
    return chosen


def files_read_ahead(paths: Iterable[Path], desk: Path) -> ChosenFiles:
    """Return the files to load, and start reading the largest while the command is still starting."""
    chosen = files_in(paths, desk.absolute())
    return replace(chosen, sources=read_ahead(source for source in chosen.sources if isinstance(source, Path)))
