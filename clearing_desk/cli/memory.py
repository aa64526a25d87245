"""Fresh pages of memory cost more than filling them, and a command on a whole market needs a great many."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path
from threading import Thread

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8
PIECE_BYTES, MOST_BYTES = 24 << 20, 256 << 20
BYTES_PER_DESK_BYTE = 12


def _touch(library: ctypes.CDLL, size: int) -> None:
    library.malloc.restype = ctypes.c_void_p
    pieces = [ctypes.c_void_p(piece) for _ in range(size // PIECE_BYTES) if (piece := library.malloc(PIECE_BYTES))]
    for piece in pieces:
        ctypes.memset(piece, 0, PIECE_BYTES)
    for piece in pieces:
        library.free(piece)


def prepare(desk: Path) -> None:
    """NumPy and Arrow share one heap that keeps what is freed, and the idle core readies it while pandas loads."""
    if sys.platform != "linux":
        return
    with suppress(AttributeError, OSError, ValueError):  # only glibc has mallopt, and the desk may not exist yet
        library = ctypes.CDLL(None)
        for option, value in ((M_TRIM_THRESHOLD, 1 << 30), (M_MMAP_THRESHOLD, 32 << 20), (M_ARENA_MAX, 1)):
            library.mallopt(option, value)
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        size = min(desk.stat().st_size * BYTES_PER_DESK_BYTE, MOST_BYTES)
        Thread(target=_touch, args=(library, size), daemon=True).start()
