"""Exercised options become futures, and what has expired leaves the book."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, frame_of, group, ints, number_keys, ordering, sum_by, take
from clearing_desk.market.book import Book
from clearing_desk.market.contract import CONTRACT_KEY
from clearing_desk.rules.expiry.inputs import ExpiryInputs


def bought_and_sold(options: Book) -> tuple[Ints, Ints]:
    """Return what long calls and short puts buy, and what the other two sell (NCCL/CLEARING-033/2024, section 5)."""
    is_call = options.direction[options.contract] > 0
    exercised, assigned = options["exercised"], options["assigned"]
    swapped = is_call * (exercised - assigned)  # np.where is slow on a mask with no pattern
    return assigned + swapped, exercised - swapped


def underlying_futures(inputs: ExpiryInputs) -> pd.DataFrame:
    """Return the underlying future of each contract that devolves."""
    options = take(inputs.book.contracts.assign(expiry=inputs.future_expiry), inputs.devolves)
    return options.assign(strike=0, option_type="", instrument="FUTCOM")


def without_devolved(book: Book, rows: Ints, net: Ints) -> Book:
    """Return the book with this net quantity taken out of those rows, which are left with one side only."""
    if not len(rows):
        return book
    long, short = book["long"].copy(), book["short"].copy()
    before = long[rows] - short[rows] - net
    long[rows] = np.maximum(before, 0)
    short[rows] = np.maximum(-before, 0)
    return book.with_rows(book.rows.assign(long=long, short=short))


def _merged(held: Book, devolved: Book) -> Book:
    """Net the devolved futures against those held. Any other row keeps both its sides."""
    if not len(devolved):
        return held
    keys = np.concatenate([held.keys, devolved.keys])
    order = ordering(keys)
    groups, first = number_keys(keys[order])
    account, contract = np.divmod(keys[order[first]], len(held.contracts))
    long, short = (
        sum_by(groups, np.concatenate([held[side], devolved[side]])[order], len(first)) for side in ("long", "short")
    )
    touched = groups[order >= len(held)]
    offset = np.zeros_like(long)
    offset[touched] = np.minimum(long[touched], short[touched])
    return held.with_rows(frame_of(account=account, contract=contract, long=long - offset, short=short - offset))


def close_book(inputs: ExpiryInputs, options: Book) -> tuple[Book, Book]:
    """Return the futures that end today and the positions left open, in units (NCCL/CLEARING-033/2024, section 5)."""
    book = without_devolved(inputs.book, ints(inputs.shown_devolved, "row"), ints(inputs.shown_devolved, "net"))
    futures = underlying_futures(inputs)
    every = pd.concat([book.contracts, futures], ignore_index=True)
    numbers, first = group(every, CONTRACT_KEY)
    contracts = take(every, first)
    renumbered = numbers[: len(book.contracts)]
    future_of = np.zeros(len(book.contracts), dtype=np.int64)
    future_of[inputs.devolves] = numbers[len(book.contracts) :]

    def positions(account: Ints, contract: Ints, long: Ints, short: Ints) -> Book:
        return Book(book.accounts, contracts, frame_of(account=account, contract=contract, long=long, short=short))

    is_expiring_option = inputs.ends & (book.direction != 0)
    held = book.select(~is_expiring_option[book.contract] & ((book["long"] | book["short"]) > 0))
    after = positions(held.account, renumbered[held.contract], held["long"], held["short"])
    if inputs.devolves.any():
        bought, sold = bought_and_sold(options)
        rows = np.flatnonzero(inputs.devolves[options.contract] & ((bought | sold) > 0))
        devolved = positions(options.account[rows], future_of[options.contract[rows]], bought[rows], sold[rows])
        after = _merged(after, devolved)

    ends = np.zeros(len(contracts), dtype=bool)
    ends[renumbered[inputs.ends]] = True
    has_ended = ends[after.contract]
    is_open = (after["long"] | after["short"]) > 0
    return after.select(has_ended & is_open), after.select(~has_ended & is_open)
