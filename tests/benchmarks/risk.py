"""Loading a risk file and margining portfolios, against the PyPI package marginism.

Run it as `python -m tests.benchmarks.risk`. It exits with 1 if the margins differ or a target is missed.

Loading is from the file on disk to contracts that can be looked up. Margining is from positions in memory, each in its
library's own form, to every portfolio's initial margin and its parts, and its extreme loss at one flat rate; it
includes finding each contract's array. Only the initial margins are compared. marginism finds an option by a linear
search, so the arithmetic alone, with every contract found beforehand, is timed too. So is the desk's whole table, from
a desk newly opened, with every part and rule. Neither has a target.
"""

import argparse
import gc
import statistics
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import numpy as np

from clearing_desk import Desk
from clearing_desk.files.reading import intake
from clearing_desk.market.book import Book
from clearing_desk.market.markets import with_market_column
from clearing_desk.market.money import PRICE_SCALE
from clearing_desk.market.risk import RiskParameters
from clearing_desk.rules.risk.other_margins import ContractRates, ValueMargins, rate_parts
from clearing_desk.rules.risk.portfolio import for_contracts, initial_margins
from tests.benchmarks import risk_data

LOADING_TARGET, MARGINING_TARGET, MEMORY_TARGET_MB = 3, 20, 1000
COMPARED = {
    "scan_risk": "scan_risk",
    "spread_charge": "calendar_spread_charge",
    "net_option_value": "net_option_value",
    "initial": "span_risk",
}
PAISE_APART = 2
"""The desk rounds each of three parts to the paisa, and marginism rounds none."""


def timed(operation, *arguments):
    """Without garbage collection, which would charge each contender for the objects that the other keeps."""
    gc.collect()
    gc.disable()
    start = time.perf_counter()
    result = operation(*arguments)
    seconds = time.perf_counter() - start
    gc.enable()
    return seconds, result


def race(rounds, *contenders):
    """Each contender's median time and last result. They take turns, so that a busy machine slows them alike."""
    times, results = [[] for _ in contenders], [None] * len(contenders)
    for _ in range(rounds):
        for place, contender in enumerate(contenders):
            results[place] = None
            seconds, results[place] = timed(contender)
            times[place].append(seconds)
    return [statistics.median(each) for each in times], results


def our_load(path):
    (reading,) = intake.read(path, {})
    return RiskParameters(*(reading.parts[name] for name in ("rows", "legs", "delivery_rates")))


def our_book(positions):
    return Book.from_frame(
        with_market_column(positions.drop(columns="date").assign(strike=positions["strike"] * PRICE_SCALE, exchange=""))
    )


def our_margins(book, parameters):
    risk = for_contracts(parameters, book.contracts)
    portfolios = initial_margins(book, risk)
    none = np.zeros(len(book.contracts), dtype=np.int64)
    rates = ContractRates(none + rate_parts(Fraction(35, 1000)), book.direction == 0, *[none] * 6)
    extreme_loss = ValueMargins(book, portfolios, risk.contracts, rates).extreme_loss()
    return portfolios.book.with_rows(portfolios.book.rows.assign(extreme_loss=extreme_loss))


def their_portfolios(positions):
    from marginism import Position

    found = {}
    for row in positions.itertuples():
        kind, expiry = row.option_type or "FUT", row.expiry.replace("-", "")
        position = Position(row.symbol, kind, quantity=row.long - row.short, expiry=expiry, strike=row.strike)
        found.setdefault(row.client, []).append(position)
    return list(found.values())


def arithmetic_alone(rounds, book, parameters, calculator, listed, results):
    from marginism import ResolvedPosition, compute_commodity

    commodities = [calculator.span_file.get(name) for result in results for name in result.by_commodity]
    contracts = {
        (each.cc, contract.expiry, getattr(contract, "strike", 0), getattr(contract, "option_type", "F")): contract
        for each in {each.cc: each for each in commodities}.values()
        for contract in (*each.futures, *each.options)
    }
    resolved = [
        [
            ResolvedPosition(contracts[each.symbol, each.expiry, each.strike, each.instrument[0]], each.quantity)
            for each in positions
        ]
        for positions in listed
    ]
    found = for_contracts(parameters, book.contracts)
    (ours, theirs), _ = race(
        rounds, lambda: initial_margins(book, found), lambda: list(map(compute_commodity, commodities, resolved))
    )
    print(f"  The arithmetic alone: {ours:.3f} s against {theirs:.3f} s, {theirs / ours:.1f} times")


def largest_difference(ours, theirs):
    """In paise, over every portfolio and every part that both work out."""
    results = [each for result in theirs for each in result.by_commodity.values()]
    if len(results) != len(ours) or any(result.unmatched for result in theirs):
        return np.inf
    return max(
        np.abs(ours[name] - 100 * np.array([getattr(each, theirs_named) for each in results])).max()
        for name, theirs_named in COMPARED.items()
    )


def peak_memory_mb():
    """Of this process alone: on Linux, getrusage starts from the peak of the process that launched it."""
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return float("nan")


def whole_desk(folder):
    """What an officer waits for, in a process of its own so that the peak memory is the desk's alone."""
    with Desk(folder / "benchmark.desk") as desk:
        for label, name in (("the risk file", "risk.spn"), ("the positions", "positions.csv")):
            print(f"  Desk.load of {label}: {timed(desk.load, folder / name)[0]:.2f} s")
    with Desk(folder / "benchmark.desk") as desk:
        seconds, table = timed(desk.table, "margins")
        print(f"  Desk.table('margins'), newly opened, every part, {len(table):,} rows: {seconds:.2f} s")
    peak = peak_memory_mb()
    print(f"  Peak memory: {peak:.0f} MB (target: under {MEMORY_TARGET_MB})")
    return not peak >= MEMORY_TARGET_MB


def report(what, times, target):
    ours, theirs = times
    print(f"{what}: {ours:.3f} s against marginism's {theirs:.3f} s, {theirs / ours:.1f} times (target: {target})")
    return theirs / ours >= target


def compare(folder, count, rounds):
    from marginism import SpanCalculator

    path = folder / "risk.spn"
    contracts = risk_data.write_risk_file(path)
    positions = risk_data.portfolios(contracts, count)
    positions.to_csv(folder / "positions.csv", index=False)
    print(
        f"{path.stat().st_size / 1e6:.0f} MB, {(contracts['option_type'] != '').sum():,} options, "
        f"{contracts['symbol'].nunique()} underlyings; {count:,} portfolios of {len(positions):,} positions; "
        f"medians of {rounds} rounds"
    )
    times, (parameters, calculator) = race(rounds, lambda: our_load(path), lambda: SpanCalculator.from_file(str(path)))
    met = [report("Loading", times, LOADING_TARGET)]
    book, listed = our_book(positions), their_portfolios(positions)
    times, results = race(
        rounds, lambda: our_margins(book, parameters), lambda: [calculator.calculate(each) for each in listed]
    )
    met.append(report("Margining", times, MARGINING_TARGET))
    arithmetic_alone(rounds, book, parameters, calculator, listed, results[1])
    difference = largest_difference(*results)
    print(f"Largest difference in {', '.join(COMPARED)}: {difference:.2f} paise (allowed: {PAISE_APART})")
    print("The whole desk, in another process:", flush=True)
    alone = subprocess.run([sys.executable, "-m", "tests.benchmarks.risk", "--desk", str(folder)], check=False)
    return all(met) and difference <= PAISE_APART and alone.returncode == 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--portfolios", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--desk", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.desk:
        return whole_desk(options.desk)
    with tempfile.TemporaryDirectory() as folder:
        return compare(Path(folder), options.portfolios, options.rounds)


if __name__ == "__main__":
    sys.exit(not main())
