"""Writing a set of files so that a crash never leaves a folder that looks whole and is not.

Files are made in a hidden folder and moved into place. The manifest leaves first and arrives last, and a marker
stands meanwhile, so a folder with a manifest always holds all that the manifest lists.
"""

import hashlib
import itertools
import json
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from clearing_desk.basics.problem import Problem, Refusal, refusal, warning
from clearing_desk.basics.spelling import counted

MANIFEST, MARKER, DRAFTS, SUPERSEDED = "manifest.json", "EXPORT-INCOMPLETE.txt", ".incomplete", "superseded"
PROGRAM = "Clearing Desk"
UNFINISHED = "This export did not finish. Export again before sending any of these:"

Content = Iterable[bytes | memoryview]


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        name = Path(error.filename or path).name
        cause = f"{path.name if name == DRAFTS else name} could not be written: {error.strerror or error}."
        mend = "Close it in other programs, make room, or choose another folder. Nothing was exported."
        raise refusal("cannot-write", cause, mend, file=str(path)) from None


def _write(path: Path, content: Content) -> tuple[str, int]:
    digest = hashlib.sha256()
    with path.open("wb") as file:
        for piece in content:
            digest.update(piece)
            file.write(piece)
        file.flush()
        os.fsync(file.fileno())
        return digest.hexdigest(), file.tell()


def _is_database(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"
    return False


def write_file(path: Path, content: Content) -> None:
    """One file, whole or not at all."""
    with writing(path):
        if path.is_dir() or (path.is_file() and _is_database(path)):
            cause = "A folder, desk or database has this name, and is never written over."
            raise refusal("cannot-write", cause, "Choose another name.", file=str(path))
        draft = path.with_name(f".{path.name}.part")
        try:
            _write(draft, content)
            draft.replace(path)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(path)) from None  # the draft's name would only puzzle
        finally:
            with suppress(OSError):
                draft.unlink()


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _earlier_names(folder: Path) -> set[str]:
    """The files of an earlier export, whole or cut short."""
    names: set[str] = set()
    with suppress(OSError, ValueError, KeyError, TypeError):
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if str(manifest["program"]).startswith(PROGRAM):
            names |= {MANIFEST, *manifest["files"]}
    with suppress(OSError, ValueError):
        names |= set((folder / MARKER).read_text(encoding="utf-8").splitlines()[1:])
    return names & {path.name for path in folder.iterdir() if path.is_file()}


class Export:
    """Files are added as they become ready, and written two at a time."""

    def __init__(self, folder: Path, pool: ThreadPoolExecutor) -> None:
        self.folder, self._pool = folder, pool
        self._written: dict[str, Callable[[], tuple[str, int]]] = {}
        self._spellings: dict[str, str] = {}
        self._moved: list[tuple[Path, Path]] = []
        self._made_marker = False
        self._aside = folder / DRAFTS / SUPERSEDED

    def add(self, name: str, content: Content) -> None:
        if twin := self._spellings.get(name.casefold()):
            cause = f"{name} and {twin} would be one file on Windows."
            raise refusal("unsafe-code", cause, "Give the two members codes that differ by more than letter case.")
        self._spellings[name.casefold()] = name
        self._written[name] = self._pool.submit(_write, self.folder / DRAFTS / name, content).result

    def hashes(self) -> dict[str, dict[str, object]]:
        return {
            name: dict(zip(("sha256", "bytes"), self._written[name](), strict=True)) for name in sorted(self._written)
        }

    def _is_same(self, name: str) -> bool:
        path, (digest, size) = self.folder / name, self._written[name]()
        return path.is_file() and path.stat().st_size == size and file_hash(path) == digest

    def publish(self, manifest: bytes, replace: bool) -> list[Problem]:
        """Move all but the manifest into place.

        An earlier export that differs is set aside whole, never overwritten. So is anyone else's file, if asked.
        """
        folder, earlier = self.folder, _earlier_names(self.folder)
        same = set(filter(self._is_same, self._written))
        names = [*self._written, MANIFEST]
        foreign = {name for name in names if (folder / name).exists()} - earlier - same
        if foreign and not replace:
            cause = "A different file of this name is in the way."
            mend = "Choose another folder, or export with --replace to have it set aside."
            raise Refusal(*(Problem("earlier-export", cause, mend, str(folder / name)) for name in sorted(foreign)))
        _write(folder / DRAFTS / MANIFEST, [manifest])
        differing = (earlier - same - {MANIFEST}) | foreign
        leaving = earlier | foreign if differing else earlier & {MANIFEST}
        if differing:
            places = (folder / SUPERSEDED / str(number) for number in itertools.count(1))
            self._aside = next(place for place in places if not place.exists())
        self._aside.mkdir(parents=True)
        self._made_marker = not (folder / MARKER).exists()
        _write(folder / DRAFTS / MARKER, ["\n".join([UNFINISHED, *sorted({*names, *earlier})]).encode()])
        (folder / DRAFTS / MARKER).replace(folder / MARKER)
        for name in sorted(leaving, key=lambda each: (each != MANIFEST, each)):
            self._move(folder / name, self._aside / name)
        for name in sorted(self._written.keys() - (same - leaving)):
            self._move(folder / DRAFTS / name, folder / name)
        cause = f"{counted(len(leaving), 'file')} already there went to {SUPERSEDED}/{self._aside.name}."
        note = warning("earlier-export", cause, "Send only what the new manifest lists.", file=str(folder))
        return [note] if differing else []

    def _move(self, source: Path, destination: Path) -> None:
        source.rename(destination)
        self._moved.append((source, destination))

    def finish(self) -> None:
        self._move(self.folder / DRAFTS / MANIFEST, self.folder / MANIFEST)
        (self.folder / MARKER).unlink()

    def take_back(self) -> None:
        """If a file cannot be moved back, the marker stays to say so."""
        with suppress(OSError):
            for source, destination in reversed(self._moved):
                destination.rename(source)
            if self._made_marker:
                (self.folder / MARKER).unlink(missing_ok=True)
            self._aside.rmdir()


@contextmanager
def exporting(folder: Path) -> Iterator[Export]:
    """The block adds files and publishes them. The manifest arrives when it ends, and an error undoes it all."""
    with writing(folder):
        made = [each for each in (folder / SUPERSEDED, folder, *folder.parents) if not each.exists()]
        pool = ThreadPoolExecutor(3)  # one is usually waiting for the disk
        export = Export(folder, pool)
        try:
            shutil.rmtree(folder / DRAFTS, ignore_errors=True)
            (folder / DRAFTS).mkdir(parents=True)
            yield export
            export.finish()
        except BaseException:
            export.take_back()
            raise
        finally:
            pool.shutdown(cancel_futures=True)
            shutil.rmtree(folder / DRAFTS, ignore_errors=True)
            for each in made:
                with suppress(OSError):  # unless it is empty, it stays
                    each.rmdir()
