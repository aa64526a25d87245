"""The simulated month for many seeds: python -m tests.benchmarks.month --seeds 200

Even seeds are a market's book and odd ones a member's. With --each, every file and step of the month also suffers
each kind of mishap in turn.
"""

import argparse
import os
import sys
import tempfile
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from tests.simulation.trial import MISHAPS, Trial


def one_seed(seed, each):
    with tempfile.TemporaryDirectory() as folder:
        os.environ["CLEARING_DESK_HOME"] = folder
        trial = Trial(seed, ("market", "member")[seed % 2], Path(folder))
        steps = [step for day in trial.days[1:] for step in trial.evenings[day]]
        plans = [[(mishap, step)] for mishap in each for step in steps] or [trial.random_mishaps()]
        verdicts = Counter()
        for work in (trial.whole_month, *(partial(trial.suffer, plan) for plan in plans)):
            try:
                verdicts.update(work() or {"months exact": 1})
            except Exception:
                print(f"Seed {seed}: {traceback.format_exc(-2)}", flush=True)
                verdicts["failed"] += 1
                if work == trial.whole_month:
                    break
        return verdicts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--each", choices=MISHAPS, nargs="+", default=[])
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    options = parser.parse_args()
    with ProcessPoolExecutor(options.processes) as pool:
        seeds = range(options.first, options.first + options.seeds)
        verdicts = sum(pool.map(partial(one_seed, each=options.each), seeds), Counter())
    print(", ".join(f"{count:,} {verdict}" for verdict, count in verdicts.items()))
    return int("failed" in verdicts)


if __name__ == "__main__":
    sys.exit(main())
