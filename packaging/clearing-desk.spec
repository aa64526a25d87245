# PyInstaller's recipe: one folder, with the command line and a window that opens no console.
# Qt stays in separate shared libraries, so that a user can replace them as the LGPL requires.

import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules, copy_metadata

root = Path(SPECPATH).parent
analysis = Analysis(
    [str(root / "clearing_desk" / "__main__.py")],
    pathex=[str(root)],
    datas=[
        (str(root / "resources"), "clearing_desk/resources"),
        (str(root / "docs"), "clearing_desk/docs"),
        (str(root / "LICENSE"), "."),
        *copy_metadata("clearing-desk", recursive=True),  # each library's licence
    ],
    hiddenimports=[*collect_submodules("clearing_desk"), "PySide6.QtSvg", "_rl_accel"],
    excludes=["hypothesis", "mypy", "pytest", "setuptools", "tkinter", "PySide6.QtNetwork", "PySide6.QtQml"],
)
archive = PYZ(analysis.pure)
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console)
    for name, console in (("clearing-desk", True), ("clearing-desk-window", False))
]
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="clearing-desk")
if sys.platform == "darwin":
    BUNDLE(COLLECT(programs[1], analysis.binaries, analysis.datas, name="window"), name="Clearing Desk.app")
