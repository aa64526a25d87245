"""The replayable draw. docs/assignment.md describes it for an auditor; changing anything here breaks every replay.

A ticket depends on the seed, the series, the account and the lot's number, and on nothing else. The lowest wins.
"""

import hashlib

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from clearing_desk.basics.arrays import Ints, arrow, number_keys, records, take
from clearing_desk.basics.formatting import plain
from clearing_desk.market.book import Book
from clearing_desk.market.contract import ACCOUNT, SERIES

Tickets = NDArray[np.uint64]

FNV_START, FNV_PRIME = np.uint64(0xCBF29CE484222325), np.uint64(0x100000001B3)
GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def mix(values: Tickets) -> Tickets:
    """Apply SplitMix64's finaliser."""
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))


def _series_keys(seed: int, series: pd.DataFrame) -> Tickets:
    texts = (
        f"{seed},{row['symbol']},{row['expiry']},{plain(row['strike'])},{row['option_type']}" for row in records(series)
    )
    return np.array([int.from_bytes(hashlib.sha256(text.encode()).digest()[:8]) for text in texts], dtype=np.uint64)


def _account_keys(accounts: pd.DataFrame) -> Tickets:
    """Return the FNV-1a hash of each account's codes, working through all accounts one byte at a time."""
    codes = [arrow(accounts[name]).cast(pa.large_string()) for name in ACCOUNT]
    text = pc.binary_join_element_wise(*codes, pa.scalar(",", pa.large_string()))
    offsets = np.frombuffer(text.buffers()[1], dtype=np.int64)[: len(text) + 1]
    data = np.frombuffer(text.buffers()[2], dtype=np.uint8)
    lengths = np.diff(offsets)
    keys = np.full(len(text), FNV_START)
    for place in range(lengths.max()):
        byte = data[np.minimum(offsets[:-1] + place, len(data) - 1)]
        keys = np.where(lengths > place, (keys ^ byte) * FNV_PRIME, keys)
    return keys


def starts(seed: int, shorts: Book) -> Tickets:
    """Return the start of each short's own sequence of tickets."""
    if not len(shorts):
        return np.zeros(0, dtype=np.uint64)
    contract, contracts = number_keys(shorts.contract)
    account, accounts = number_keys(shorts.account)
    series = _series_keys(seed, take(shorts.contracts[SERIES], shorts.contract[contracts]))
    return mix(series[contract] ^ mix(_account_keys(take(shorts.accounts, shorts.account[accounts])))[account])


def tickets(start: Tickets, lot_number: Ints | int = 1) -> Tickets:
    """Return SplitMix64's sequence from that start, chosen as the random number of NCCL/CLEARING-033/2024, 9h."""
    return mix(start + np.atleast_1d(lot_number).astype(np.uint64) * GOLDEN)
