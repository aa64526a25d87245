"""The streams of a compound file, which is what holds an Excel 97 workbook. See Microsoft's [MS-CFB]."""

from struct import unpack_from

import numpy as np

from clearing_desk.basics.arrays import Ints

BLOCK = 64
"""The smallest unit in which a stream is laid out."""
ENTRY = 128
SMALL_STREAM = 4096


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
        """The header takes up the room of one sector."""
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
        """The whole file, with a stream of the same length in place of this one."""
        self._blocks[self._stream_blocks(name)] = np.frombuffer(stream, np.uint8).reshape(-1, BLOCK)
        return self._blocks.tobytes()
