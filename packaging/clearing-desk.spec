# PyInstaller's recipe: one folder, with the command line and a window that opens no console.
# Qt stays in separate shared libraries, so that a user can replace them as the LGPL requires.

import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_dynamic_libs, copy_metadata

sys.path.insert(0, SPECPATH)
import bundle

root = Path(SPECPATH).parent
analysis = Analysis(
    [str(root / "clearing_desk" / "__main__.py")],
    pathex=[str(root)],
    binaries=collect_dynamic_libs("adbc_driver_sqlite"),
    datas=[
        (str(root / "resources"), "clearing_desk/resources"),
        (str(root / "docs"), "clearing_desk/docs"),
        (str(root / "LICENSE"), "."),
        # The SQLite driver opens this as a file when it is imported.
        *collect_data_files("adbc_driver_sqlite", include_py_files=True, includes=["_static_version.py"]),
        *copy_metadata("clearing-desk", recursive=True),  # each library's licence
    ],
    hiddenimports=[*bundle.own_modules(), "PySide6.QtSvg", "_rl_accel"],
    excludes=bundle.UNUSED_MODULES,
)
archive = PYZ(analysis.pure)
files = bundle.trimmed([*analysis.binaries, *analysis.datas])
looks = bundle.windows_looks(Path(workpath)) if sys.platform == "win32" else {}
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, upx=False, **looks)
    for name, console in (("clearing-desk", True), ("clearing-desk-window", False))
]
folder = COLLECT(*programs, files, name="clearing-desk")
if sys.platform == "darwin":
    BUNDLE(COLLECT(programs[1], files, name="window"), name="Clearing Desk.app")
