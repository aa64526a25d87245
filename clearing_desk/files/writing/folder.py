"""Writing a set of files so that a crash never leaves a folder that looks whole and is not.

Files are made in a hidden folder and moved into place. Manifests leave first and arrive last, with a marker file there
in between, so a folder with a manifest always holds all that the manifest lists.
"""

import itertools
import json
import shutil
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath, PureWindowsPath

from clearing_desk.basics.filesystem import cannot_write
from clearing_desk.basics.formatting import counted
from clearing_desk.basics.problem import Problem, Refusal, refusal, warning
from clearing_desk.files.writing import disk

MANIFEST, MARKER, DRAFTS, SUPERSEDED = "manifest.json", "EXPORT-INCOMPLETE.txt", ".incomplete", "superseded"
PROGRAM = "Clearing Desk"
UNFINISHED = "This export did not finish. Export again before sending any of these:"
WRITERS = 4
"""The number of writing threads. Two keep the cores busy while the others wait for the disk."""


def _is_manifest(name: str) -> bool:
    return PurePosixPath(name).name == MANIFEST


def _stays_inside(name: str) -> bool:
    path = PureWindowsPath(name)  # which knows both kinds of slash
    return not path.anchor and ".." not in path.parts


def exported_names(folder: Path) -> set[str]:
    """Return the names of an earlier export's files, whether it finished or was cut short."""
    names: set[str] = set()
    with suppress(OSError, ValueError, KeyError, TypeError):
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if str(manifest["program"]).startswith(PROGRAM):
            names |= {MANIFEST, *map(str, manifest["files"])}
    with suppress(OSError, ValueError):
        names |= set((folder / MARKER).read_text(encoding="utf-8").splitlines()[1:])
    return {name for name in names if _stays_inside(name) and (folder / name).is_file()}


def _remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in sorted(folders, reverse=True):  # the inner ones first
        with suppress(OSError):
            folder.rmdir()


class Export:
    """An export in progress. Each file is written while the next is worked out. A file's name may include folders."""

    def __init__(self, folder: Path, pool: ThreadPoolExecutor) -> None:
        self.folder = folder
        self._pool = pool
        self._drafts = folder / DRAFTS
        self._aside = self._drafts / SUPERSEDED
        self._written: dict[str, Future[disk.Fingerprint]] = {}
        self._spellings: dict[str, str] = {}
        self._moved: list[tuple[Path, Path]] = []
        self._ready_folders: set[Path] = set()
        self._made_marker = False
        self.touched_folders: set[Path] = set()
        """The folders that were made, or that a file was moved out of. Any that ends up empty is removed."""

    def make_folder(self, folder: Path) -> None:
        if folder not in self._ready_folders:
            self.touched_folders.update(path for path in (folder, *folder.parents) if not path.exists())
            folder.mkdir(parents=True, exist_ok=True)
            self._ready_folders.add(folder)

    def add(self, name: str, content: disk.Content | Callable[[Path], None]) -> None:
        """Start writing a file, given its bytes or a function that writes it to a path."""
        if twin := self._spellings.get(name.casefold()):
            cause = f"{name} and {twin} would be one file on Windows."
            raise refusal("unsafe-code", cause, "Give the two codes that differ by more than letter case.")
        self._spellings[name.casefold()] = name
        path = self._drafts / name
        self.make_folder(path.parent)
        if callable(content):
            self._written[name] = self._pool.submit(disk.write_with, path, content)
        else:
            self._written[name] = self._pool.submit(disk.write_through, path, content)

    def hashes(self, names: Iterable[str] | None = None) -> dict[str, dict[str, object]]:
        """Return the hash and size of these files, or of all, once they are written."""
        chosen = sorted(self._written if names is None else names)
        return {name: self._written[name].result()._asdict() for name in chosen}

    def _is_in_place(self, name: str) -> bool:
        path, written = self.folder / name, self._written[name].result()
        return path.is_file() and path.stat().st_size == written.bytes and disk.file_hash(path) == written.sha256

    def _mark_incomplete(self, names: set[str]) -> None:
        self._made_marker = not (self.folder / MARKER).exists()
        disk.write_through(self._drafts / MARKER, ["\n".join([UNFINISHED, *sorted(names)]).encode()])
        (self._drafts / MARKER).replace(self.folder / MARKER)

    def publish(self, manifest: bytes, replace: bool) -> list[Problem]:
        """Move all but the manifests into place.

        An earlier export that differs is set aside whole, never overwritten. So is anyone else's file, if asked.
        """
        self.add(MANIFEST, [manifest])
        self.hashes()
        folder, earlier = self.folder, exported_names(self.folder)
        arriving = {name for name in self._written if not _is_manifest(name)}
        in_place = set(filter(self._is_in_place, arriving))
        foreign = {name for name in self._written if (folder / name).exists()} - earlier - in_place
        if foreign and not replace:
            cause = "A different file of this name is in the way."
            fix = "Choose another folder, or export with --replace to have it set aside."
            raise Refusal(*(Problem("earlier-export", cause, fix, str(folder / name)) for name in sorted(foreign)))
        earlier_manifests = set(filter(_is_manifest, earlier))
        differs = bool((earlier - in_place - earlier_manifests) | foreign)
        leaving = earlier | foreign if differs else earlier_manifests
        if differs:
            places = (folder / SUPERSEDED / str(number) for number in itertools.count(1))
            self._aside = next(place for place in places if not place.exists())
        self._mark_incomplete({*self._written, *earlier})
        for name in sorted(leaving, key=lambda name: (name != MANIFEST, not _is_manifest(name), name)):
            self._move(folder / name, self._aside / name)
            self.touched_folders.update(folder / inner for inner in PurePosixPath(name).parents[:-1])
        for name in sorted(arriving - (in_place - leaving)):
            self._move(self._drafts / name, folder / name)
        cause = f"{counted(len(leaving), 'file')} already there went to {SUPERSEDED}/{self._aside.name}."
        note = warning("earlier-export", cause, "Send only what the new manifest lists.", file=str(folder))
        return [note] if differs else []

    def _move(self, source: Path, destination: Path) -> None:
        self.make_folder(destination.parent)
        source.rename(destination)
        self._moved.append((source, destination))

    def finish(self) -> None:
        for name in filter(_is_manifest, self._written):  # the export's own was added last
            self._move(self._drafts / name, self.folder / name)
        (self.folder / MARKER).unlink()

    def take_back(self) -> bool:
        """Undo the moves, and return whether the folder is as it was. If not, the marker stays to say so."""
        try:
            for source, destination in reversed(self._moved):
                destination.rename(source)
            if self._made_marker:
                (self.folder / MARKER).unlink(missing_ok=True)
        except OSError:
            return False
        return True


def _name_of_failed(error: OSError, folder: Path) -> str:
    """Return the name of the file that failed, without the hidden folder, which would only puzzle the officer."""
    path = Path(error.filename or folder)
    inside = [part for part in path.relative_to(folder).parts if part != DRAFTS] if folder in path.parents else []
    return "/".join(inside) or folder.name


@contextmanager
def exporting(folder: Path) -> Iterator[Export]:
    """Yield an export to add files to and publish. The manifests arrive at the end, and an error undoes it all."""
    pool = ThreadPoolExecutor(WRITERS)
    export = Export(folder, pool)
    outcome = disk.NOTHING_EXPORTED
    try:
        shutil.rmtree(folder / DRAFTS, ignore_errors=True)
        export.make_folder(folder / DRAFTS)
        yield export
        outcome = "Nothing was exported, though the desk's history lists this attempt."
        export.finish()
    except BaseException as error:
        if not export.take_back():
            outcome = f"The folder could not be put back, and {MARKER} says so. Export again before sending anything."
            if not isinstance(error, OSError):
                raise refusal("cannot-write", "The export was cut short.", outcome, file=str(folder)) from error
        if isinstance(error, OSError):
            what_failed = f"{_name_of_failed(error, folder)} could not be written"
            raise cannot_write(error, what_failed, disk.WRITE_FIX, folder, outcome) from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)
        shutil.rmtree(folder / DRAFTS, ignore_errors=True)
        _remove_if_empty(export.touched_folders)
