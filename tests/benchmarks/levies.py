"""Levies against funds on a stock expiry, and the roll-forward: python -m tests.benchmarks.levies --rows 1000000

The desk has the previous session's book too. A tenth of the rows were bought and sold again during the day. Each table
is timed in a newly opened desk, and again once the book, the run and the roll-forward are in memory.
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import pandas as pd

from clearing_desk import Desk
from clearing_desk.basics.formatting import day_text
from clearing_desk.desk.audit.opening import open_desk
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.expiry.read_run import current_run
from clearing_desk.desk.settlement.activity import day_activity
from clearing_desk.desk.settlement.roll_forward import comparisons
from clearing_desk.desk.tables import all_tables
from tests.benchmarks.books import DAY, write_book

PREVIOUS_SESSION = "2025-02-25"
DATE, BOUGHT, BOUGHT_VALUE, SOLD, SOLD_VALUE = 0, 18, 19, 20, 21
TABLES = ("client-funds", "client-levies", "funds", "member-levies", "contract-funds", "levies")


def make_desk(folder, rows):
    files = write_book(folder / "files", "stocks", rows)
    today = folder / "files" / "positions.csv"
    book = pd.read_csv(today, header=None, dtype=str)
    before = folder / "files" / "before.csv"
    book.replace({DATE: {day_text(DAY): day_text(PREVIOUS_SESSION)}}).to_csv(before, header=False, index=False)
    book.loc[::10, [BOUGHT, BOUGHT_VALUE, SOLD, SOLD_VALUE]] = "500", "50000.00", "500", "51000.00"
    book.to_csv(today, header=False, index=False)
    with Desk(folder / "levies.desk") as desk:
        desk.load([before, *files])
        desk.expire(seed=1)
    return folder / "levies.desk"


def read_the_day(evening):
    current_run(evening)
    day_activity(evening)


def read_both_days(evening):
    read_the_day(evening)
    comparisons(evening)


def seconds(path, prepare, work, repeats):
    """The median of processor time."""
    taken = []
    for _ in range(repeats):
        session = open_desk(path, tables=all_tables)
        with session.reading() as evening:
            prepare(evening)
            start = time.process_time()
            work(evening)
            taken.append(time.process_time() - start)
        session.close()
    return statistics.median(taken)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = make_desk(Path(folder), options.rows)
        print(f"{'':16}{'newly opened':>14}{'in memory':>12}")
        for name in TABLES:
            cold, warm = (
                seconds(path, prepare, lambda evening, name=name: named_table(evening, name), options.repeats)
                for prepare in (lambda evening: None, read_both_days)
            )
            print(f"{name:16}{cold:12.3f} s{warm:10.3f} s")
        print(f"{'roll-forward':16}{'':14}{seconds(path, read_the_day, comparisons, options.repeats):10.3f} s")


if __name__ == "__main__":
    main()
