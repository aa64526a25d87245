"""The survey of an Excel 97 workbook. The records' numbers and fields are those of Microsoft's [MS-XLS]."""

from collections.abc import Iterator
from struct import pack_into, unpack_from

import numpy as np

from clearing_desk.basics.arrays import Ints
from clearing_desk.files.layouts.cells import ERROR, UNCALCULATED
from clearing_desk.files.reading.workbooks.grid import Locked, Range
from clearing_desk.files.reading.workbooks.survey import Survey, Surveyed, formats_by_style

BLOCK = 64
"""The smallest unit in which a stream is laid out."""
ENTRY = 128
SMALL_STREAM = 4096
BEGIN = 0x809
END = 0x0A
PASSWORD = 0x2F
SHEET = 0x85
FORMAT = 0x41E
STYLE = 0xE0
CALCULATED_BY = 0x1C1
FORMULA = 0x06
TRUTH_OR_ERROR = 0x205
NUMBERS = 0xBD
MERGED = 0xE5
NOT_CALCULATED = 0x5E
SIZE = 0x200
FILLED = (FORMULA, TRUTH_OR_ERROR, NUMBERS, 0x203, 0x27E, 0xFD, 0x204, 0xD6)
EXCEL_97 = 0x600


def _chain(first: int, following: Ints) -> Ints:
    chain: list[int] = []
    while first >= 0:
        if len(chain) > len(following):
            raise ValueError("a chain of sectors has no end")
        chain.append(first)
        first = int(following[first])
    return np.array(chain, dtype=np.int64)


class CompoundFile:
    def __init__(self, data: bytes) -> None:
        self._blocks = np.frombuffer(bytearray(data + bytes(-len(data) % SMALL_STREAM)), np.uint8).reshape(-1, BLOCK)
        self._per_sector = {9: 8, 12: 64}[data[30]]
        directory, _, _, small_table, _, more_tables, more_count = unpack_from("<7i", data, 48)
        tables = list(unpack_from("<109i", data, 76))
        for _ in range(min(more_count, len(data) // 512)):
            *listed, more_tables = self._numbers(np.array([more_tables])).tolist()
            tables += listed
        self._following = self._numbers(np.array([sector for sector in dict.fromkeys(tables) if sector >= 0], np.int64))
        self._following_small = self._numbers(_chain(small_table, self._following))
        entries = self._blocks[self._blocks_of(_chain(directory, self._following))].tobytes()
        self.streams: dict[str, tuple[int, int]] = {}
        """Each stream's first sector and size, by its name in small letters."""
        for start in range(0, len(entries), ENTRY):
            name = entries[start : start + BLOCK].decode("utf-16-le", "replace").partition("\0")[0].lower()
            self.streams.setdefault(name, unpack_from("<iI", entries, start + 116))

    def _blocks_of(self, sectors: Ints) -> Ints:
        """Return the blocks that make up these sectors. The file's header takes the room of one sector."""
        return ((sectors[:, None] + 1) * self._per_sector + np.arange(self._per_sector)).ravel()

    def _numbers(self, sectors: Ints) -> Ints:
        return np.frombuffer(self._blocks[self._blocks_of(sectors)].tobytes(), "<i4").astype(np.int64)

    def _stream_blocks(self, name: str) -> Ints:
        first, size = self.streams[name]
        if size >= SMALL_STREAM:
            return self._blocks_of(_chain(first, self._following))
        root, _ = next(iter(self.streams.values()))
        return self._blocks_of(_chain(root, self._following))[_chain(first, self._following_small)]

    def read(self, name: str) -> bytearray:
        return bytearray(self._blocks[self._stream_blocks(name)].tobytes())

    def with_stream(self, name: str, stream: bytearray) -> bytes:
        """Return the whole file, with the named stream replaced by another of the same length."""
        self._blocks[self._stream_blocks(name)] = np.frombuffer(stream, np.uint8).reshape(-1, BLOCK)
        return self._blocks.tobytes()


def _records(stream: bytearray, place: int) -> Iterator[tuple[int, int, int]]:
    """Yield each record's number, start and size up to the end of one sheet, skipping the charts inside it."""
    depth = 0
    while True:
        record, size = unpack_from("<HH", stream, place)
        depth += (record == BEGIN) - (record == END)
        if depth <= 0:
            return
        if depth == 1:
            yield record, place + 4, size
        place += 4 + size


def surveyed(data: bytes) -> Surveyed:
    compound = CompoundFile(data)
    if "encryptedpackage" in compound.streams:
        raise Locked
    name = "workbook" if "workbook" in compound.streams else "book"
    stream = compound.read(name)
    records = list(_records(stream, 0))
    numbers = {record for record, _, _ in records}
    if PASSWORD in numbers:
        raise Locked
    formats = _formats(stream, records)
    surveys = []
    for place in (unpack_from("<I", stream, start)[0] for record, start, _ in records if record == SHEET):
        surveys.append(survey := _survey(stream, place, formats, CALCULATED_BY in numbers))
        if survey.is_sparse:
            _close_up(stream, place, survey)
    return Surveyed(compound.with_stream(name, stream), surveys)


def _formats(stream: bytearray, records: list[tuple[int, int, int]]) -> dict[int, str]:
    def code(start: int, size: int) -> str:
        if unpack_from("<H", stream, 4)[0] != EXCEL_97:
            return stream[start + 3 : start + size].decode("latin-1")
        return stream[start + 5 : start + size].decode("utf-16-le" if stream[start + 4] & 1 else "latin-1")

    return formats_by_style(
        [unpack_from("<H", stream, start + 2)[0] for record, start, _ in records if record == STYLE],
        {unpack_from("<H", stream, start)[0]: code(start, size) for record, start, size in records if record == FORMAT},
    )


def _survey(stream: bytearray, place: int, formats: dict[int, str], was_calculated: bool) -> Survey:
    survey = Survey()
    for record, start, size in _records(stream, place):
        if record in FILLED:
            row, column = unpack_from("<HH", stream, start)
            for index in range((size - 6) // 6 if record == NUMBERS else 1):
                survey.note(row, column + index, formats.get(unpack_from("<H", stream, start + 4 + 6 * index)[0]))
            if record == TRUTH_OR_ERROR and stream[start + 7]:
                survey.faults[row, column] = ERROR
            elif record == FORMULA and (fault := _formula_fault(stream[start + 6 : start + 14], was_calculated)):
                survey.faults[row, column] = fault
        elif record == NOT_CALCULATED:
            was_calculated = False
        elif record == MERGED:
            survey.merged += [Range(*unpack_from("<4H", stream, at)) for at in range(start + 2, start + size, 8)]
    return survey


def _formula_fault(result: bytearray, was_calculated: bool) -> str:
    """Return the fault in a formula's result, or an empty string.

    A result is a number unless it ends in FF FF. Its first byte is then 2 for an error and 3 for a blank.
    """
    kind = result[0] if result.endswith(b"\xff\xff") else None
    if kind == 2:
        return ERROR
    return UNCALCULATED if not was_calculated and (kind == 3 or not any(result)) else ""


def _close_up(stream: bytearray, place: int, survey: Survey) -> None:
    rows, columns = survey.closed_up()
    for record, start, size in _records(stream, place):
        if record in FILLED:
            row, column = unpack_from("<HH", stream, start)
            pack_into("<HH", stream, start, rows[row], columns[column])
        if record == NUMBERS:
            pack_into("<H", stream, start + size - 2, columns[unpack_from("<H", stream, start + size - 2)[0]])
        elif record == SIZE:
            stream[start : start + size] = bytes(size)
