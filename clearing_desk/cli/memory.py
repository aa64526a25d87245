"""Fresh pages of memory cost more than filling them, and a command on a whole market needs a great many."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path
from threading import Thread

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8
PIECE_BYTES, MOST_BYTES = 24 << 20, 256 << 20
BYTES_PER_FILE_BYTE = 12


def _touch(library: ctypes.CDLL, size: int) -> None:
    library.malloc.restype = ctypes.c_void_p
    pieces = [ctypes.c_void_p(piece) for _ in range(size // PIECE_BYTES) if (piece := library.malloc(PIECE_BYTES))]
    for piece in pieces:
        ctypes.memset(piece, 0, PIECE_BYTES)
    for piece in pieces:
        library.free(piece)


def prepare(arguments: list[str]) -> None:
    """NumPy and Arrow share one heap that keeps what is freed, and the idle core readies it while pandas loads."""
    if sys.platform != "linux":
        return
    with suppress(AttributeError, OSError):  # only glibc has mallopt
        library = ctypes.CDLL(None)
        for option, value in ((M_TRIM_THRESHOLD, 1 << 30), (M_MMAP_THRESHOLD, 32 << 20), (M_ARENA_MAX, 1)):
            library.mallopt(option, value)
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        named = sum(path.stat().st_size for path in map(Path, arguments) if path.is_file())
        size = min(named * BYTES_PER_FILE_BYTE, MOST_BYTES)
        Thread(target=_touch, args=(library, size), daemon=True).start()
