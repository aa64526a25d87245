"""Pack a Windows bundle into its installer, which is put beside it. It needs NSIS, and runs on any system.

python packaging/installer.py [BUNDLE]      by default dist/clearing-desk
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path, PureWindowsPath

from bundle import ROOT, VERSION, draw_icon


def _installed(path: Path, bundle: Path) -> str:
    inside = str(PureWindowsPath(path.relative_to(bundle))).replace("$", "$$")
    return f'"$INSTDIR\\{inside}"'


def removal_script(bundle: Path) -> str:
    """Each file by its name, and each folder only if that empties it, so that nothing of the officer's is removed."""
    inner_first = sorted(bundle.rglob("*"), reverse=True)
    return "".join(f"{'RMDir' if path.is_dir() else 'Delete'} {_installed(path, bundle)}\n" for path in inner_first)


def find_compiler() -> str:
    usual_place = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    compiler = shutil.which("makensis") or shutil.which("makensis", path=usual_place)
    return compiler or sys.exit("NSIS 3 is not installed: makensis was not found.")


def build(bundle: Path) -> Path:
    if not (bundle / "clearing-desk-window.exe").is_file():
        sys.exit(f"{bundle} is not a Windows bundle. Make one on Windows: python packaging/launch.py bundle")
    installer = bundle.with_name(f"clearing-desk-{VERSION}-setup.exe")
    with tempfile.TemporaryDirectory() as scratch:
        removals = Path(scratch, "removals.nsh")
        removals.write_text(removal_script(bundle), encoding="utf-8-sig")
        definitions = {
            "VERSION": VERSION,
            "BUNDLE_FILES": bundle / "*",
            "KILOBYTES": sum(path.stat().st_size for path in bundle.rglob("*")) // 1024,
            "ICON": draw_icon(Path(scratch, "icon.ico")),
            "REMOVALS": removals,
            "INSTALLER": installer,
        }
        flags = [f"-D{name}={value}" for name, value in definitions.items()]
        if subprocess.call([find_compiler(), "-V2", "-WX", *flags, ROOT / "packaging" / "clearing-desk.nsi"]):
            sys.exit("The installer could not be built: see NSIS's message above.")
    return installer


if __name__ == "__main__":
    print(build(Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT / "dist" / "clearing-desk"))
