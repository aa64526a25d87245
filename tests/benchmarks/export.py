"""What goes out, from the command line: python -m tests.benchmarks.export [formats] [notices]"""

import argparse
import tempfile
from pathlib import Path

from tests.benchmarks.evening import DESK, MILLION, book, in_turns, timed

NOTICES = 10_000
ROWS_FOR_THEM = 52_000
"""A made-up stock expiry of this size has about 10,000 clients who are due a notice."""


def expired_desk(folder, market, rows):
    desk = folder / f"{market}.desk"
    timed([*DESK, "load", desk, *book(folder, market, rows)], [*DESK, "expire", desk, "--seed", "1"])
    return desk


def formats(folder, options):
    desk = expired_desk(folder, "commodity", options.rows)

    def export(*flags):
        return lambda out: [[*DESK, "export", desk, out / "".join(["files", *flags]), *flags]]

    targets = {"--workbook": "at most 40", "--database": "at most 4", "--members": "none"}
    ratio = in_turns(folder, options.rounds, {"plain": export(), **{flag: export(flag) for flag in targets}})
    for flag, target in targets.items():
        print(f"  {flag} takes {ratio(flag, 'plain'):.1f} times the plain export (target: {target})")


def notices(folder, options):
    desk = expired_desk(folder, "stocks", ROWS_FOR_THEM)
    seconds, megabytes = timed([*DESK, "notices", desk, folder / "out"])
    count = len(list((folder / "out" / "notices").iterdir()))
    print(f"  {count:,} notices in {seconds:.1f} s and {megabytes} MB")
    print(f"  {seconds * NOTICES / count:.1f} s for {NOTICES:,} (target: under 60)")


PARTS = {"formats": formats, "notices": notices}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--rows", type=int, default=MILLION, help="for formats")
    chosen = parser.parse_args()
    for part in chosen.parts or PARTS:
        print(part, flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch), chosen)
