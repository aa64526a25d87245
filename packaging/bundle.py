"""What goes into the one-folder program and what stays out, for clearing-desk.spec."""

import runpy
import sys
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
VERSION = runpy.run_path(str(ROOT / "clearing_desk" / "basics" / "version.py"))["VERSION"]
ICON_SIZES = (16, 20, 24, 32, 48, 64, 256)

UNUSED_MODULES = [
    *("hypothesis", "mypy", "pypdf", "pytest", "setuptools", "tkinter"),
    *("PySide6.QtNetwork", "PySide6.QtQml", "pyqtgraph.examples", "pyqtgraph.opengl"),
    *("PIL._avif", "PIL._imagingcms", "PIL._imagingft", "PIL._imagingtk", "PIL._webp"),
    # Arrow's ways to the network, and formats that no desk uses.
    *("pyarrow._azurefs", "pyarrow._gcsfs", "pyarrow._hdfs", "pyarrow._s3fs", "pyarrow._flight", "pyarrow.flight"),
    *("pyarrow._substrait", "pyarrow.substrait", "pyarrow._pyarrow_cpp_tests", "pyarrow.tests"),
]

UNUSED_FILES = [
    *("pyarrow/include/*", "pyarrow/includes/*", "pyarrow/src/*", "pyarrow/tests/*"),
    *(f"pyarrow/*.{ending}" for ending in ("lib", "pxd", "pxi", "pyi", "pyx", "h")),
    "PySide6/*translations/*",  # the window is in English
    *(f"PySide6/*plugins/{kind}/*" for kind in ("egldeviceintegrations", "generic", "networkinformation", "tls")),
    *(f"PySide6/*plugins/imageformats/*q{kind}.*" for kind in ("icns", "pdf", "tga", "tiff", "wbmp", "webp")),
    *(f"PySide6/*plugins/platforms/*q{kind}*" for kind in ("direct2d", "eglfs", "linuxfb", "minimal", "vk", "vnc")),
    "PySide6/*plugins/platforminputcontexts/*virtualkeyboard*",
    "PySide6/*plugins/platformthemes/*gtk3*",  # it brings all of GTK, and the window has a theme of its own
]


class Entry(NamedTuple):
    """A file of the bundle, as PyInstaller lists it."""

    name: str
    source: str
    kind: str


def own_modules() -> list[str]:
    """All of them, since the commands are imported by name as the program runs."""
    paths = [path.relative_to(ROOT).with_suffix("") for path in (ROOT / "clearing_desk").rglob("*.py")]
    return sorted(".".join(path.parts).removesuffix(".__init__") for path in paths if path.name != "__main__")


def _file_name(path: str) -> str:
    return Path(path).name.lower()


def _is_loaded_by_name(entry: Entry) -> bool:
    """Python, its extension modules, the SQLite driver and Qt's plug-ins. Any other library is linked to by these."""
    is_named = _file_name(entry.name).startswith(("python3", "libpython3", "libadbc_driver_sqlite"))
    return entry.kind == "EXTENSION" or (entry.kind == "BINARY" and (is_named or "plugins" in Path(entry.name).parts))


def _without_unlinked_libraries(entries: list[Entry]) -> list[Entry]:
    from PyInstaller.depend.bindepend import get_imports

    libraries = {_file_name(entry.name): entry for entry in entries if entry.kind in ("BINARY", "EXTENSION")}
    waiting = list(filter(_is_loaded_by_name, entries))
    linked = {_file_name(entry.name) for entry in waiting}
    while waiting:
        names = {_file_name(name) for name, _ in get_imports(waiting.pop().source)}
        waiting += [libraries[name] for name in (names - linked) & libraries.keys()]
        linked |= names
    return [entry for entry in entries if entry.kind == "DATA" or _file_name(entry.name) in linked]


def _megabytes(entries: list[Entry]) -> int:
    return round(sum(Path(entry.source).stat().st_size for entry in entries if entry.kind != "SYMLINK") / 1e6)


def trimmed(listed: list[tuple[str, str, str]]) -> list[tuple[str, str, str]]:
    """PyInstaller's hooks take the whole of Arrow and every plug-in of Qt. This leaves what can be loaded."""
    if sys.platform == "darwin":  # whose frameworks are not found by a file's name
        return listed
    entries = [Entry(*entry) for entry in listed]
    wanted = [entry for entry in entries if not any(fnmatch(entry.name, pattern) for pattern in UNUSED_FILES)]
    kept = _without_unlinked_libraries(wanted)
    print(f"Libraries and data: kept {_megabytes(kept)} MB of {_megabytes(entries)} MB.")
    return [tuple(entry) for entry in kept]


def draw_icon(path: Path) -> Path:
    """Windows' icon, from the one that the window shows."""
    from PIL import Image
    from PySide6.QtGui import QImage, QPainter
    from PySide6.QtSvg import QSvgRenderer

    side = max(ICON_SIZES)
    image = QImage(side, side, QImage.Format.Format_RGBA8888)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(ROOT / "resources" / "icon.svg")).render(painter)
    Image.frombytes("RGBA", (side, side), bytes(image.constBits())).save(path, sizes=[(n, n) for n in ICON_SIZES])
    return path


def windows_looks(scratch: Path) -> dict[str, object]:
    """The icon, and the name and version that Explorer and the Task Manager show."""
    from PyInstaller.utils.win32 import versioninfo as resource

    numbers = (*map(int, VERSION.split(".")[:3]), 0)
    texts = {"FileDescription": "Clearing Desk", "ProductName": "Clearing Desk", "ProductVersion": VERSION}
    english_in_unicode = resource.StringTable("040904B0", [resource.StringStruct(*text) for text in texts.items()])
    version = resource.VSVersionInfo(
        ffi=resource.FixedFileInfo(filevers=numbers, prodvers=numbers),
        kids=[
            resource.StringFileInfo([english_in_unicode]),
            resource.VarFileInfo([resource.VarStruct("Translation", [0x0409, 0x04B0])]),
        ],
    )
    return {"icon": str(draw_icon(scratch / "clearing-desk.ico")), "version": version}
