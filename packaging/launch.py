"""Make the project's environment if need be, and then run something in it. It needs only Python.

python packaging/launch.py demo      any clearing-desk command; with none, the window opens
python packaging/launch.py test      the tests, with no screen; further arguments go to pytest
python packaging/launch.py check     ruff, mypy and import-linter
python packaging/launch.py bundle    the one-folder program, in dist/
python packaging/launch.py installer on Windows, with NSIS: that folder, and its installer in dist/
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / "python")
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
BUNDLE = [PYTHON, "-m", "PyInstaller", "--noconfirm", "packaging/clearing-desk.spec"]
TASKS = {
    "test": [[PYTHON, "-m", "pytest", "--numprocesses=auto", "--maxprocesses=4"]],
    "check": [
        [PYTHON, "-m", "ruff", "check", "."],
        [PYTHON, "-m", "ruff", "format", "--check", "."],
        [PYTHON, "-m", "mypy"],
        [str(SCRIPTS / "lint-imports")],
    ],
    "bundle": [BUNDLE],
    "installer": [BUNDLE, [PYTHON, "packaging/installer.py"]],
}


def install(extra: str) -> None:
    """Only when the dependencies have changed, so that later starts need no network."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes()).hexdigest()
    done = ENVIRONMENT / f"installed-{extra or 'program'}"
    if done.exists() and done.read_text() == wanted:
        return
    print("Setting up .venv, which takes a minute or two the first time...", file=sys.stderr)
    if not any(SCRIPTS.glob("pip*")):
        venv.create(ENVIRONMENT, with_pip=True)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--constraint", str(CONSTRAINTS)]
    if subprocess.call([*pip, "--editable", f".[{extra}]" if extra else "."], cwd=ROOT):
        sys.exit("The dependencies could not be installed: see pip's message above.")
    # An editable install is not compiled, and would start slowly wherever Python may not write its cache.
    subprocess.call([PYTHON, "-m", "compileall", "-q", "clearing_desk"], cwd=ROOT)
    done.write_text(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is run by whatever Python is at hand)
        sys.exit("Clearing Desk needs Python 3.11 or later.")
    task = arguments[0] if arguments and arguments[0] in TASKS else ""
    install("bundle" if task == "installer" else task)
    if not task:
        return subprocess.call([PYTHON, "-m", "clearing_desk", *arguments])
    statuses = (subprocess.call([*command, *arguments[1:]], cwd=ROOT) for command in TASKS[task])
    # Every check has its say, but nothing is built on a step that failed.
    return int(any(list(statuses) if task == "check" else statuses))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
