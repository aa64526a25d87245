"""Reading a file's bytes and unpacking archives, within the size limits."""

import gzip
import hashlib
import io
import lzma
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import IO

import numpy as np

from clearing_desk.basics.problem import Refusal, refusal
from clearing_desk.files.reading.column_groups import ColumnGroups, groups_ahead

MOST_ROWS = 20_000_000
MOST_BYTES = 4 << 30
LONGEST_LINE = 1 << 20
MOST_NESTING = 3
BLOCK = 8 << 20
KEPT_UNMEASURED = 256 << 20
"""A larger file is measured to its end before any of it is kept, so that refusing it takes little memory."""

DAMAGED_ARCHIVE = (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error)
COMPOUND = b"\xd0\xcf\x11\xe0"

Opener = Callable[[], IO[bytes] | gzip.GzipFile]


class Format(Enum):
    TEXT = auto()
    XML = auto()
    WEB_PAGE = auto()
    EXCEL_XML = auto()
    XLS = auto()
    XLSX = auto()
    XLSB = auto()
    ODS = auto()


@dataclass(frozen=True)
class Document:
    name: str
    data: bytes
    pasted: bool = False
    ahead: ColumnGroups | None = None

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    @cached_property
    def format(self) -> Format:
        """Detect the format from the content, since a file named .xls may be in any of them."""
        if self.data.startswith(COMPOUND):
            return Format.XLS
        if self.data.startswith(b"PK\3\4"):
            return _zipped_workbook(self.data) or Format.TEXT
        if not is_markup(self.data):
            return Format.TEXT
        start = self.data[:8192].replace(b"\0", b"")
        if re.search(rb"<(?:\w+:)?Workbook\b[^>]*office:spreadsheet", start):
            return Format.EXCEL_XML
        is_page = re.search(rb"(?i)<(?:!doctype html|html|head|body|table|script|style|meta|div)\b", start)
        return Format.WEB_PAGE if is_page else Format.XML


def too_large(name: str, cause: str) -> Refusal:
    return refusal("too-large", cause, "Check that it is the right file, or split it.", file=name)


def is_markup(start: bytes) -> bool:
    return start[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


class _Meter:
    def __init__(self, name: str) -> None:
        self.name = name
        self.size = self.rows = self.line = 0
        self.is_table = True

    def add(self, data: bytes) -> None:
        if not self.size:
            self.is_table = not (is_markup(data) or data.startswith((b"PK", b"\x1f\x8b", COMPOUND)))
        self.size += len(data)
        if self.size > MOST_BYTES:
            raise too_large(self.name, "It is larger than 4 GB unpacked.")
        if not self.is_table:
            return
        end = b"\n" if b"\n" in data else b"\r"
        for start in range(0, len(data), LONGEST_LINE):
            stop = min(start + LONGEST_LINE, len(data))
            first = data.find(end, start, stop)
            if self.line + (stop if first < 0 else first) - start > LONGEST_LINE:
                raise too_large(self.name, f"Line {self.rows + 1} is longer than 1 MB.")
            self.line = self.line + stop - start if first < 0 else stop - data.rfind(end, start, stop) - 1
            self.rows += int(np.count_nonzero(np.frombuffer(data, np.uint8, stop - start, start) == end[0]))
            if self.rows > MOST_ROWS + 1:
                raise too_large(self.name, "It has more than 20 million rows.")


def _read(name: str, opener: Opener, size: int) -> bytes:
    """Read a stream within the limits. `size` is what the file or archive states, or 0 if it states nothing."""
    if size > MOST_BYTES:
        raise too_large(name, "It is larger than 4 GB unpacked.")
    meter = _Meter(name)
    kept: list[bytes] = []
    with opener() as stream:
        while block := stream.read(size if 0 < size <= KEPT_UNMEASURED else BLOCK):
            meter.add(block)
            kept = [*kept, block] if max(meter.size, size) <= KEPT_UNMEASURED else []
    if max(meter.size, size) <= KEPT_UNMEASURED:
        return b"".join(kept)
    with opener() as stream:
        return stream.read(meter.size)


def _zipped_workbook(data: bytes) -> Format | None:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile:
        return None
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        return Format.XLSX
    if "xl/workbook.bin" in names:
        return Format.XLSB
    return Format.ODS if "content.xml" in names else None


def _inside(name: str, data: bytes, depth: int) -> Iterator[Document]:
    if depth > MOST_NESTING:
        raise too_large(name, "It holds archives within archives.")
    if data.startswith(b"\x1f\x8b"):
        yield from _inside(name, _read(name, lambda: gzip.GzipFile(fileobj=io.BytesIO(data)), 0), depth + 1)
    elif data.startswith((b"PK\3\4", b"PK\5\6")):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise too_large(name, "It is larger than 4 GB unpacked.")
        if _zipped_workbook(data):
            yield Document(name, data)
            return
        if "word/document.xml" in archive.namelist():
            cause = "This is a Word document."
            raise refusal("unreadable-file", cause, "Save the table as CSV or as an .xlsx workbook.", file=name)
        paths = ((member, PurePosixPath(member.filename)) for member in archive.infolist() if not member.is_dir())
        members = [(member, path) for member, path in paths if not path.name.startswith(".")]
        if not members:
            raise refusal("empty-file", "The archive is empty.", "Fetch the file again.", file=name)
        for member, path in members:
            inner = name if len(members) == 1 else f"{name}/{path}"
            yield from _inside(inner, _read(inner, partial(archive.open, member), member.file_size), depth + 1)
    else:
        yield Document(name, data)


def unpack(path: Path) -> list[Document]:
    name = path.name.encode(errors="replace").decode()
    try:
        documents = []
        size = 0
        for document in _inside(name, _read(name, lambda: path.open("rb"), path.stat().st_size), 0):
            documents.append(document)
            if (size := size + len(document.data)) > MOST_BYTES:
                raise too_large(name, "It is larger than 4 GB unpacked.")
        return documents
    except DAMAGED_ARCHIVE as error:
        cause = f"The archive is cut off or damaged ({error})."
        raise refusal("cut-off-file", cause, "Fetch the file again.", file=name) from None
    except (OverflowError, RuntimeError, ValueError) as error:
        cause = f"The archive cannot be unpacked ({error})."
        raise refusal("unreadable-file", cause, "Unpack it yourself and load what is inside.", file=name) from None
    except OSError as error:
        cause = f"It cannot be read: {error.strerror or error}."
        raise refusal("unreadable-file", cause, "Check the name, and close it in other programs.", file=name) from None
    except MemoryError:
        raise too_large(name, "It does not fit in this computer's memory.") from None


class ReadAhead:
    """A file that is unpacked and cut into its columns on the other core while the program is still starting."""

    def __init__(self, path: Path) -> None:
        def prepared() -> list[Document]:
            first, *others = unpack(path)
            with suppress(MemoryError):  # the real read will report it
                first = replace(first, ahead=groups_ahead(first.data))
            return [first, *others]

        self.name = path.name
        self._pending = [ThreadPoolExecutor(1).submit(prepared)]

    def documents(self) -> list[Document]:
        """Return the documents. This works only once, so that the bytes can be freed as soon as they are read."""
        return self._pending.pop().result()


Source = Path | ReadAhead | Document


def documents_of(source: Source) -> list[Document]:
    if isinstance(source, Path):
        return unpack(source)
    return source.documents() if isinstance(source, ReadAhead) else [source]


def read_ahead(paths: Iterable[Path]) -> list[Source]:
    """Start reading the largest file in the background. The rest wait, so that memory holds one file at a time."""
    listed = list(paths)
    largest = max(range(len(listed)), key=lambda index: listed[index].stat().st_size if listed[index].is_file() else 0)
    return [ReadAhead(path) if index == largest else path for index, path in enumerate(listed)]
