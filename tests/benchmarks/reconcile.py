"""Reconciling against the plain export's time: python -m tests.benchmarks.reconcile [--rows N] [--book FOLDER]"""

import argparse
import tempfile
from pathlib import Path

from tests.benchmarks.evening import DESK, MILLION, book, in_turns, timed


def their_files(folder, desk):
    """The desk's own position files after expiry: one for each member, and all of them as one file."""
    timed([*DESK, "export", desk, folder / "members", "--members"])
    by_member = sorted((folder / "members").glob("members/*/F_PS03_*.CSV"))
    whole = folder / "theirs.csv"
    with whole.open("wb") as joined:
        for file in by_member:
            joined.write(file.read_bytes())
    return by_member, whole


def measure(folder, options):
    files = sorted(options.book.iterdir()) if options.book else book(folder, options.market, options.rows)
    desk = folder / "evening.desk"
    timed([*DESK, "load", desk, *files], [*DESK, "expire", desk])
    by_member, whole = their_files(folder, desk)
    contenders = {
        "export": lambda out: [[*DESK, "export", desk, out / "files"]],
        "reconcile, one file": lambda out: [[*DESK, "reconcile", desk, whole]],
        f"reconcile, {len(by_member)} files": lambda out: [[*DESK, "reconcile", desk, *by_member]],
    }
    ratio = in_turns(folder, options.rounds, contenders)
    for name in list(contenders)[1:]:
        print(f"  {name}: {ratio(name, 'export'):.1f} times the export; the target is 2")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=MILLION)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--market", choices=["commodity", "stocks"], default="commodity")
    parser.add_argument("--book", type=Path, help="a folder of files to load, in place of the made-up ones")
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch), parser.parse_args())
