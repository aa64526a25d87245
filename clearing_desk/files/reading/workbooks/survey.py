"""The facts about an Excel sheet that calamine does not report: number formats, merged cells, errors and formulas."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree import ElementTree

from clearing_desk.files.reading.workbooks.grid import Range, changes_meaning

BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}
SMALL_SPAN = 200_000


@dataclass
class Survey:
    """A sheet's filled cells. `formats` and `faults` are by row and column; a fault's text replaces the value."""

    filled_rows: set[int] = field(default_factory=set)
    filled_columns: set[int] = field(default_factory=set)
    formats: dict[tuple[int, int], str] = field(default_factory=dict)
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[Range] = field(default_factory=list)

    def note(self, row: int, column: int, number_format: str | None) -> None:
        self.filled_rows.add(row)
        self.filled_columns.add(column)
        if number_format:
            self.formats[row, column] = number_format

    def _span(self) -> tuple[int, int]:
        return max(self.filled_rows, default=0) + 1, max(self.filled_columns, default=0) + 1

    @property
    def is_sparse(self) -> bool:
        """Return whether to close the sheet's gaps before reading, since calamine holds every cell up to the last."""
        height, width = self._span()
        return height * width > SMALL_SPAN + 2 * len(self.filled_rows) * len(self.filled_columns)

    def axes(self) -> tuple[Sequence[int], Sequence[int]]:
        """Return the sheet's own number for each row and column that calamine gives."""
        if self.is_sparse:
            return sorted(self.filled_rows), sorted(self.filled_columns)
        height, width = self._span()
        return range(height), range(width)

    def closed_up(self) -> tuple[dict[int, int], dict[int, int]]:
        """Return where each filled row and column of a sparse sheet moves to."""
        rows, columns = self.axes()
        return {row: rank for rank, row in enumerate(rows)}, {column: rank for rank, column in enumerate(columns)}


class Surveyed(NamedTuple):
    """A workbook that calamine can read in little memory, and a survey of each sheet in its order."""

    data: bytes
    surveys: list[Survey]


def formats_by_style(format_ids: list[int], own_formats: dict[int, str]) -> dict[int, str]:
    """Return the number format of each style whose format changes what a number says."""
    codes = BUILT_IN_FORMATS | own_formats
    return {style: codes[number] for style, number in enumerate(format_ids) if changes_meaning(codes.get(number, ""))}


def linked_parts(archive: zipfile.ZipFile, links: str) -> dict[str, str]:
    """Return each part's name in the archive, by the id of its link."""
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in ElementTree.fromstring(archive.read(links))}
    return {key: target[1:] if target.startswith("/") else f"xl/{target}" for key, target in targets.items()}


def with_parts(data: bytes, changed: dict[str, bytes]) -> bytes:
    if not changed:
        return data
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(out, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, changed.get(name) or archive.read(name))
    return out.getvalue()
