"""Install, do an evening, open the window and uninstall, as an officer would. It runs on Windows.

python packaging/try_installer.py INSTALLER

It is for a computer that does not have Clearing Desk installed, and stops if it finds it.
"""

import ctypes
import os
import shutil
import subprocess
import sys
import tempfile
import time
import winreg
from collections.abc import Callable
from pathlib import Path

HOME = Path(os.environ["LOCALAPPDATA"], "Programs", "Clearing Desk")
SHORTCUT = Path(os.environ["APPDATA"], "Microsoft", "Windows", "Start Menu", "Programs", "Clearing Desk.lnk")
KEYS = (
    r"Software\Classes\.desk",
    r"Software\Classes\ClearingDesk.Desk",
    r"Software\Microsoft\Windows\CurrentVersion\Uninstall\ClearingDesk",
)
PATIENCE_SECONDS = 300
CLOSE_WINDOW = 0x0010


def expect(what: str, is_so: Callable[[], object]) -> None:
    """The window and the uninstaller work on in processes of their own, so it waits."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not is_so():
        if time.monotonic() > deadline:
            sys.exit(f"FAILED: {what}")
        time.sleep(0.5)
    print(f"ok: {what}", flush=True)


def is_registered(key: str) -> bool:
    try:
        winreg.OpenKey(winreg.HKEY_CURRENT_USER, key).Close()
    except FileNotFoundError:
        return False
    return True


def install(installer: Path) -> None:
    subprocess.run([installer, "/S"], check=True)
    expect("it is in the Start menu", SHORTCUT.is_file)
    expect("it is among the installed apps, and has its file type", lambda: all(map(is_registered, KEYS)))


def do_an_evening(desk: Path, out: Path) -> None:
    for arguments in (
        ["demo", "--out", desk],
        ["expire", desk, "--seed", "1"],
        ["show", desk, "funds", "--why", "1"],
        ["export", desk, out, "--members", "--notices", "--workbook", "--database"],
        ["verify", desk, "--export", out],
    ):
        subprocess.run([HOME / "clearing-desk.exe", *arguments], check=True)
    expect("the export has a workbook and PDFs", lambda: any(out.glob("*.xlsx")) and any(out.rglob("*.pdf")))


def double_click(desk: Path) -> None:
    if not hasattr(ctypes.windll.ntdll, "wine_get_version"):
        os.startfile(desk)
        return
    print("Wine's shell ignores one user's file types, so the registered command is run in its place.", flush=True)
    file_type = winreg.QueryValue(winreg.HKEY_CURRENT_USER, r"Software\Classes\.desk")
    command = winreg.QueryValue(winreg.HKEY_CURRENT_USER, rf"Software\Classes\{file_type}\shell\open\command")
    subprocess.Popen(command.replace("%1", str(desk)))


def open_and_install_again(desk: Path, installer: Path) -> None:
    def window() -> int:
        return ctypes.windll.user32.FindWindowW(None, f"{desk.stem} – Clearing Desk")

    double_click(desk)
    expect("the desk opens in the window", window)
    status = subprocess.call([installer, "/S"])
    expect("nothing is installed over an open window", lambda: status != 0)
    ctypes.windll.user32.PostMessageW(window(), CLOSE_WINDOW, 0, 0)
    expect("the window closes", lambda: not window())
    expect("it then installs over itself", lambda: subprocess.call([installer, "/S"]) == 0)


def uninstall(desk: Path) -> None:
    """A desk that was saved among the program's own files is the one most at risk."""
    stray = Path(shutil.copy(desk, HOME / "_internal"))
    subprocess.run([HOME / "uninstall.exe", "/S"], check=True)
    expect("its entries are gone", lambda: not SHORTCUT.exists() and not any(map(is_registered, KEYS)))
    expect("only the desk is left", lambda: set(HOME.rglob("*")) == {stray.parent, stray})
    expect("the desk is unchanged", lambda: stray.read_bytes() == desk.read_bytes())
    shutil.rmtree(HOME)


def main(installer: Path) -> None:
    if HOME.exists() or any(map(is_registered, KEYS)):
        sys.exit("Clearing Desk is installed here, or another program has .desk files. Use a clean computer.")
    with tempfile.TemporaryDirectory() as scratch:
        desk = Path(scratch, "made-up evenings.desk")
        install(installer)
        do_an_evening(desk, Path(scratch, "out"))
        open_and_install_again(desk, installer)
        uninstall(desk)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
