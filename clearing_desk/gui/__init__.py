"""The window. No rule lives here: it shows the desk's tables and runs the desk's operations."""

import os
import sys
from pathlib import Path

from clearing_desk.basics.problem import refusal

LINUX_LIBRARIES = "libegl1 libgl1 libxcb-cursor0 libxkbcommon-x11-0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"


def _check_screen() -> None:
    """Check for a screen and the X11 libraries first, since Qt ends the process when it cannot start."""
    if sys.platform != "linux" or os.environ.get("QT_QPA_PLATFORM") or os.environ.get("WAYLAND_DISPLAY"):
        return
    if not os.environ.get("DISPLAY"):
        raise refusal("not-found", "There is no screen to open the window on.", "Use a command: see --help.")
    import ctypes

    for library in ("libxcb-cursor.so.0", "libxkbcommon-x11.so.0", "libxcb-icccm.so.4", "libxcb-keysyms.so.1"):
        ctypes.CDLL(library)


def launch(desk: Path | None = None, *, demo: bool = False) -> int:
    try:
        _check_screen()
        from clearing_desk.gui.shell.application import run
    except (ImportError, OSError) as error:
        on_linux = sys.platform == "linux"
        fix = f"On Debian or Ubuntu: sudo apt install {LINUX_LIBRARIES}" if on_linux else "Install the program again."
        raise refusal("not-found", f"The window needs a system library that is missing: {error}.", fix) from None
    return run(desk, demo)
