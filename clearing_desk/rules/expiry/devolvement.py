"""Exercised options become futures, and what has expired leaves the book."""

from typing import Any

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, distinct, frame_of, match, number_keys, ordering, sum_by, take
from clearing_desk.market.book import Book
from clearing_desk.market.contract import SERIES


def bought_and_sold(options: Book) -> tuple[Ints, Ints]:
    """A long call and a short put buy the underlying; a long put and a short call sell it."""
    is_call = options.direction[options.contract] > 0
    exercised, assigned = options["exercised"], options["assigned"]
    swapped = is_call * (exercised - assigned)  # np.where is slow on a mask with no pattern
    return assigned + swapped, exercised - swapped


def close_book(book: Book, expires: Mask, options: Book, devolves: Mask, future_expiry: Any) -> tuple[Book, Book]:
    """The futures that end today, and the positions that stay open. The last three are given for each contract."""
    targets = take(book.contracts.assign(expiry=future_expiry), devolves).assign(
        strike=0, option_type="", instrument="FUTCOM"
    )
    contracts = distinct(pd.concat([book.contracts, targets], ignore_index=True), SERIES)
    renumbered = match(book.contracts, contracts, SERIES)
    target = np.zeros(len(devolves), dtype=np.int64)
    target[devolves] = match(targets, contracts, SERIES)

    stays = (~expires | (book.direction == 0))[book.contract] & ((book["long"] | book["short"]) > 0)
    old = book.select(stays)
    bought, sold = bought_and_sold(options)
    new = np.flatnonzero(devolves[options.contract] & ((bought | sold) > 0))
    account = np.concatenate([old.account, options.account[new]])
    contract = np.concatenate([renumbered[old.contract], target[options.contract[new]]])
    long, short = np.concatenate([old["long"], bought[new]]), np.concatenate([old["short"], sold[new]])
    if len(new):
        keys = account * len(contracts) + contract
        order = ordering(keys)
        groups, first = number_keys(keys[order])
        long, short = (sum_by(groups, side[order], len(first)) for side in (long, short))
        devolved = np.bincount(groups[order >= len(old)], minlength=len(first)) > 0
        offset = np.where(devolved, np.minimum(long, short), 0)
        account, contract, long, short = account[order[first]], contract[order[first]], long - offset, short - offset

    after = Book(book.accounts, contracts, frame_of(account=account, contract=contract, long=long, short=short))
    ended = np.zeros(len(contracts), dtype=bool)
    ended[renumbered[expires]] = True
    is_open = (long | short) > 0
    return after.select(ended[contract] & is_open), after.select(~ended[contract] & is_open)
