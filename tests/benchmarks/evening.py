"""A whole market's evening from the command line: python -m tests.benchmarks.evening [PART ...]"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path
from statistics import median

from tests.benchmarks.books import write_book

DESK = [sys.executable, "-m", "clearing_desk"]
FLOOR = "import sys; from pyarrow import csv; csv.write_csv(csv.read_csv(sys.argv[1]), sys.argv[2])"
MILLION = 1_000_000


def timed(*commands):
    """Seconds for all the commands, and the most memory that one took, in MB."""
    start, peak = time.perf_counter(), 0
    for command in commands:
        _, status, usage = os.wait4(
            subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).pid, 0
        )
        if status:
            sys.exit(f"This failed: {command}")
        peak = max(peak, usage.ru_maxrss >> 10)
    return time.perf_counter() - start, peak


def book(folder, name, rows):
    # In another process, since a child's peak memory starts from its parent's.
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(write_book, folder / f"{name}-{rows}", name, rows).result()


def evening(files, out):
    return [[*DESK, "run", out / "evening.desk", *files, "--out", out / "files"]]


def in_turns(folder, rounds, contenders):
    """The machine's speed drifts, so contenders take turns and are compared round by round."""
    times = {name: [] for name in contenders}
    for _ in range(rounds):
        out = Path(tempfile.mkdtemp(dir=folder))
        for name, commands in contenders.items():
            times[name].append(timed(*commands(out)))
        shutil.rmtree(out)
    for name, runs in times.items():
        print(f"  {name:34}{median(each[0] for each in runs):7.2f} s {max(each[1] for each in runs):6} MB")
    return lambda one, other: median(a[0] / b[0] for a, b in zip(times[one], times[other], strict=True))


def million(folder, options):
    files = book(folder, "commodity", MILLION)
    ratio = in_turns(
        folder,
        options.rounds,
        {
            "read and write only": lambda out: [[sys.executable, "-c", FLOOR, files[1], out / "copy.csv"]],
            "plain pandas": lambda out: [
                [sys.executable, Path(__file__).with_name("baseline.py"), files[0].parent, out]
            ],
            "desk": lambda out: evening(files, out),
        },
    )
    print(
        f"  {ratio('plain pandas', 'desk'):.1f} times as fast as plain pandas; "
        f"{ratio('desk', 'read and write only'):.1f} times the floor"
    )


def verify(folder, options):
    files = book(folder, "commodity", MILLION)
    contenders = {
        "load and expire": lambda out: [
            [*DESK, "load", out / "evening.desk", *files],
            [*DESK, "expire", out / "evening.desk"],
        ],
        "verify": lambda out: [[*DESK, "verify", out / "evening.desk"]],
    }
    print(f"  verify takes {in_turns(folder, options.rounds, contenders)('verify', 'load and expire'):.2f} of the time")


def ten_million(folder, options):
    small, large = (book(folder, "commodity", rows) for rows in (MILLION, 10 * MILLION))
    contenders = {
        "1 million": lambda out: evening(small, Path(tempfile.mkdtemp(dir=out))),
        "10 million": lambda out: evening(large, out),
    }
    print(f"  {in_turns(folder, options.rounds, contenders)('10 million', '1 million'):.1f} times the time")


def in_process(rounds, path, work):
    """Each round on a newly opened desk, so that nothing is remembered."""
    from clearing_desk.desk.core.open_desk import OpenDesk
    from clearing_desk.desk.tables import all_tables

    results = []
    for _ in range(rounds + 1):
        start = time.perf_counter()
        with closing(OpenDesk(path, tables=all_tables)) as session:
            results.append(work(session) or [time.perf_counter() - start])
    return [median(each) for each in zip(*results[1:], strict=True)]


def stocks(folder, options):
    from clearing_desk import Desk
    from clearing_desk.desk.adjustment import actions, tables
    from clearing_desk.desk.core.registry import named_table
    from clearing_desk.desk.overview.evening import expire

    files = sorted(options.book.iterdir()) if options.book else book(folder, "stocks", MILLION)
    with Desk(folder / "stocks.desk") as desk:
        desk.load(files)

    def preview(session):
        with session.reading() as evening:
            reviews = [actions.preview(evening, options.symbol, {"ex_date": "2025-02-28", "bonus": "1:3"})]
        for build in (tables.by_contract, tables.by_position, tables.by_check):
            build(reviews)

    def settle(session):
        with session.reading() as evening:
            for name in ("deliveries", "member-deliveries", "funds"):
                named_table(evening, name)

    def run_and_settle(session):
        start = time.perf_counter()
        expire(session)
        ran = time.perf_counter()
        settle(session)
        return ran - start, time.perf_counter() - ran

    for words, work in (
        ("one symbol's preview: {:.2f} s", preview),
        ("expiry run: {:.2f} s; deliveries and funds after it: {:.2f} s", run_and_settle),
        ("deliveries and funds on a newly opened desk: {:.2f} s", settle),
    ):
        print("  " + words.format(*in_process(options.rounds, folder / "stocks.desk", work)))


PARTS = {"million": million, "verify": verify, "stocks": stocks, "ten-million": ten_million}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument(
        "--book", type=Path, help="for stocks: a folder of files of 27 Feb 2025, in place of the made-up ones"
    )
    parser.add_argument("--symbol", default="MADEUP001", help="for stocks: the one to preview")
    chosen = parser.parse_args()
    for part in chosen.parts or PARTS:
        print(part, flush=True)
        with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as fresh:
            fresh.submit(PARTS[part], Path(scratch), chosen).result()
