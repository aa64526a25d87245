"""Writing a set of files so that a crash never leaves a folder that looks whole and is not.

Files are made in a hidden folder and moved into place. The manifest leaves first and arrives last, and a marker
stands meanwhile, so a folder with a manifest always holds exactly what the manifest lists.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from clearing_desk.market.problem import Problem, Refusal, refusal, warning
from clearing_desk.market.spelling import counted

MANIFEST, MARKER, DRAFTS, SUPERSEDED = "manifest.json", "EXPORT-INCOMPLETE.txt", ".incomplete", "superseded"

Content = Iterable[bytes | memoryview]


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"{Path(error.filename or path).name} could not be written: {error.strerror or error}."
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


def write_file(path: Path, content: Content) -> None:
    draft = path.with_name(f".{path.name}.part")
    with writing(path):
        try:
            _write(draft, content)
            draft.replace(path)
        finally:
            if draft.exists():
                draft.unlink()


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _earlier_names(folder: Path) -> set[str]:
    names: set[str] = set()
    with suppress(OSError, ValueError, KeyError, TypeError):
        names |= {MANIFEST, *json.loads((folder / MANIFEST).read_bytes())["files"]}
    with suppress(OSError, ValueError):
        names |= set((folder / MARKER).read_text(encoding="utf-8").splitlines()[1:])
    return names & {path.name for path in folder.iterdir() if path.is_file()}


class Export:
    """Files are added as they become ready, and written two at a time."""

    def __init__(self, folder: Path, pool: ThreadPoolExecutor) -> None:
        self.folder, self._pool = folder, pool
        self._written: dict[str, Callable[[], tuple[str, int]]] = {}

    def add(self, name: str, content: Content) -> None:
        if twin := next((each for each in self._written if each.casefold() == name.casefold()), ""):
            cause = f"{name} and {twin} would be one file on Windows."
            raise refusal("unsafe-code", cause, "Give the two members codes that differ by more than letter case.")
        self._written[name] = self._pool.submit(_write, self.folder / DRAFTS / name, content).result

    def hashes(self) -> dict[str, dict[str, object]]:
        return {
            name: dict(zip(("sha256", "bytes"), self._written[name](), strict=True)) for name in sorted(self._written)
        }

    def publish(self, manifest: bytes, replace: bool) -> list[Problem]:
        """An earlier export is set aside, never overwritten. So is anyone else's file, but only if asked."""
        folder, hashes = self.folder, self.hashes()
        _write(folder / DRAFTS / MANIFEST, [manifest])
        names, earlier = [*hashes, MANIFEST], _earlier_names(folder)
        same = {
            name for name in hashes if (folder / name).is_file() and file_hash(folder / name) == hashes[name]["sha256"]
        }
        foreign = [name for name in names if (folder / name).exists() and name not in earlier | same]
        if foreign and not replace:
            mend = "Choose another folder, or export with --replace to have it set aside."
            raise Refusal(
                *(
                    Problem("earlier-export", "A different file of this name is in the way.", mend, str(folder / name))
                    for name in foreign
                )
            )
        aside = sorted(earlier - same - {MANIFEST} | set(foreign) - {MANIFEST})
        target = folder / DRAFTS / SUPERSEDED
        if aside or foreign:
            number = next(number for number in range(1, 10**6) if not (folder / SUPERSEDED / str(number)).exists())
            target = folder / SUPERSEDED / str(number)
        moves = [(folder / name, target / name) for name in [MANIFEST, *aside] if (folder / name).exists()]
        moves += [(folder / DRAFTS / name, folder / name) for name in names if name not in same]
        target.mkdir(parents=True)
        self._move(moves, sorted({*names, *earlier}), target)
        cause = f"{counted(len(aside), 'different file')} already there went to {SUPERSEDED}/{target.name}."
        return (
            [warning("earlier-export", cause, "Send only what the new manifest lists.", file=str(folder))]
            if aside
            else []
        )

    def _move(self, moves: list[tuple[Path, Path]], names: list[str], target: Path) -> None:
        marker = self.folder / MARKER
        was_incomplete, done = marker.exists(), []
        write_file(
            marker,
            ["\n".join(["This export did not finish. Export again before sending any of these:", *names]).encode()],
        )
        try:
            for source, destination in moves:
                source.rename(destination)
                done.append((source, destination))
        except OSError:
            for source, destination in reversed(done):
                destination.rename(source)
            target.rmdir()
            if not was_incomplete:
                marker.unlink()
            raise
        marker.unlink()


@contextmanager
def exporting(folder: Path) -> Iterator[Export]:
    made = not folder.exists()
    with writing(folder):
        shutil.rmtree(folder / DRAFTS, ignore_errors=True)
        (folder / DRAFTS).mkdir(parents=True)
        pool = ThreadPoolExecutor(2)
        try:
            yield Export(folder, pool)
        finally:
            pool.shutdown(cancel_futures=True)
            shutil.rmtree(folder / DRAFTS, ignore_errors=True)
            for empty in [folder / SUPERSEDED, *([folder] if made else [])]:
                with suppress(OSError):
                    empty.rmdir()
