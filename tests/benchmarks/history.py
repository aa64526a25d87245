"""What earlier dates cost an evening: python -m tests.benchmarks.history [--against CHECKOUT]

An ordinary evening, with yesterday's book in the desk, is timed against another version of the program. Then one date
is timed in a desk of 2 dates and in one of 250.
"""

import argparse
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import pandas as pd

from clearing_desk import Desk
from clearing_desk.basics.formatting import day_text
from tests.benchmarks.books import DAY
from tests.benchmarks.evening import MILLION, book, in_turns, timed

YESTERDAY, TODAY = "2025-02-24", "2025-02-25"


def redated(files, day, folder):
    """The same book on a date when nothing expires. The business date is each line's first cell."""
    folder.mkdir()
    for file in (file for file in files if file.name != "instructions.csv"):
        text = b"\n" + file.read_bytes()
        for old, new in ((day_text(DAY), day_text(day)), (DAY, day)):
            text = text.replace(f"\n{old},".encode(), f"\n{new},".encode())
        (folder / file.name).write_bytes(text[1:])
    return sorted(folder.iterdir())


def ordinary(folder, rounds, against):
    files = book(folder, "commodity", MILLION)
    yesterday, today = (redated(files, day, folder / day) for day in (YESTERDAY, TODAY))
    contenders = {}
    for name, checkout in {"this version": Path(__file__).parents[2], "the other": against}.items():
        start = f"import sys; sys.path.insert(0, {str(checkout)!r}); from clearing_desk.cli import main; main()"
        program, kept = [sys.executable, "-c", start], folder / f"{name}.desk"
        timed([*program, "load", kept, *yesterday])

        def evening(out, program=program, kept=kept):
            desk = shutil.copy(kept, out)
            return [*program, "load", desk, *today], [*program, "export", desk, out / kept.stem]

        contenders[name] = evening
    print(f"  {in_turns(folder, rounds, contenders)(*contenders):.2f} times the other's time")


def long_history(folder, rounds, dates):
    files = book(folder, "commodity", 20_000)
    *earlier, today = (day.date().isoformat() for day in pd.bdate_range(end=TODAY, periods=dates))
    for name, days in (("short", earlier[-1:]), ("long", earlier)):
        with Desk(folder / f"{name}.desk", officer="First officer") as desk:
            for day in days:
                desk.load(redated(files, day, folder / f"{name}-{day}"))
    tonight, times = redated(files, today, folder / "tonight"), {"short": [], "long": []}
    for _ in range(rounds):
        for name, taken in times.items():
            out = Path(tempfile.mkdtemp(dir=folder))
            path = shutil.copy(folder / f"{name}.desk", out)
            start = time.perf_counter()
            with Desk(path, officer="First officer") as desk:
                desk.run(tonight, out / "files")
                desk.table("sign-off")
            taken.append(time.perf_counter() - start)
    ratio = median(long / short for short, long in zip(*times.values(), strict=True))
    print(f"  2 dates {median(times['short']):.2f} s, {dates} dates {median(times['long']):.2f} s: {ratio:.2f} times")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="a checkout of the version to compare with")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--dates", type=int, default=250)
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["CLEARING_DESK_HOME"] = scratch
        if chosen.against:
            ordinary(Path(scratch), chosen.rounds, chosen.against.absolute())
        if chosen.dates:
            long_history(Path(scratch), chosen.rounds, chosen.dates)
