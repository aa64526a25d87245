"""A moved expiry has two names, its old day and its real one. These functions treat the two as one."""

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Mask, flags, pick, take
from clearing_desk.basics.formatting import Day, day_text
from clearing_desk.basics.problem import Problem, Subject, warning
from clearing_desk.desk.book.last_days import last_day, last_days, moved_by_exchange, moved_expiries
from clearing_desk.desk.book.markets import (
    DAYS_MOVED,
    day_before_holiday,
    expiries_at,
    held_exchanges,
    placed_contracts,
)
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.market.book import Book, Origin, relisted
from clearing_desk.market.calendar import days_between
from clearing_desk.market.contract import EXPIRY_KEY, ExpiryKey
from clearing_desk.market.markets import EQUITY, for_each, serves


def name_in_use(today: BusinessDate, key: ExpiryKey, in_use: Collection[ExpiryKey]) -> Day:
    """Return the expiry under which `in_use` has these contracts, or else the key's own."""
    alike = [other for other in in_use if other.symbol == key.symbol and serves(key.market, other.market)]
    if any(other.expiry == key.expiry for other in alike):
        return key.expiry
    for other in sorted(alike):
        if abs(days_between(key.expiry, other.expiry)) <= DAYS_MOVED:
            day = last_day(today, other)
            # A demerger ends several months on one day, so one of the two names must be that day itself.
            if day in (key.expiry, other.expiry) and day == last_day(today, other._replace(expiry=key.expiry)):
                return other.expiry
    return key.expiry


def under_names_in_use(today: BusinessDate, rows: pd.DataFrame, in_use: Collection[ExpiryKey]) -> pd.DataFrame:
    """Give each row its `name_in_use`. Return the same frame if no expiry changes."""
    expiries = for_each(rows, EXPIRY_KEY, lambda *key: name_in_use(today, ExpiryKey(*key), in_use))
    return rows if (expiries == rows["expiry"]).all() else rows.assign(expiry=expiries)


def held_under_two_names(today: BusinessDate) -> list[Problem]:
    """Warn where files gave an expiry both its old day and its real one, before the desk knew that it had moved."""
    held, warnings = held_exchanges(today), []
    for key, day in moved_expiries(today).items():
        if day == today.date and key._replace(expiry=day) in held and abs(days_between(key.expiry, day)) <= DAYS_MOVED:
            cause = f"{key.symbol} is held under both {day_text(key.expiry)} and {day_text(day)}, which are one expiry."
            fix = "A position may count twice. Remove one of the files, and load it again."
            warnings.append(warning("duplicate", cause, fix, symbol=key.symbol, subject=Subject.EXPIRY))
    return warnings


def _moved_for_both(today: BusinessDate, names: set[ExpiryKey], files: list[pd.DataFrame]) -> set[ExpiryKey]:
    """Return the files' other names for these expiries that a holiday explains. It moves NSE's and BSE's alike."""
    days = {(key.symbol, day_before_holiday(today, key)) for key in names if key.market == EQUITY}
    others = (key for key in expiries_at("", files if days else []) if key.expiry)
    return {key for key in others if (key.symbol, day_before_holiday(today, key._replace(market=EQUITY))) in days}


def _exchanges_word(today: BusinessDate, book: Book, renamed: pd.DataFrame, is_renamed: Mask) -> "pd.Series[str]":
    """Return each position's actual expiry. A renamed one keeps only a real day that an exchange's file has given."""
    old, new = take(book.contracts, is_renamed), take(renamed, is_renamed)
    days = for_each(new, EXPIRY_KEY, lambda *key: moved_by_exchange(today, ExpiryKey(*key)))
    if book["origin"][0] != Origin.PLAIN:
        days = days.where(old["expiry"] != last_days(today, new), old["expiry"])
    stated = book.rows["settles"].astype("str") if "settles" in book.rows else ""
    of_rows = pick(days, np.cumsum(is_renamed)[book.contract] - 1, "")
    return pd.Series(of_rows, dtype="str").where(is_renamed[book.contract], stated)


def with_expiries_in_use(today: BusinessDate, book: Book, same_load: Iterable[pd.DataFrame]) -> Book:
    """Name a file's moved expiries as the date's other files do, so that no position is held under two names.

    `same_load` has the contracts of each position file that is being loaded.
    """
    loaded = placed_contracts(today)
    given = [contracts.assign(market="") for contracts in same_load]
    if not loaded and len(given) < 2:
        return book
    expiries, used = book.contracts["expiry"].copy(), book.used()
    for exchange in book.contracts["exchange"].unique():
        own = take(book.contracts, is_own := used & flags(book.contracts["exchange"] == exchange))
        names = expiries_at(exchange, [own])
        # Files that are loaded together have no name in use yet, so they agree on the real day.
        real = {key._replace(expiry=last_day(today, key)) for key in names} - names
        together = expiries_at(exchange, given) | _moved_for_both(today, names, given)
        own = under_names_in_use(today, own, [key for key in real if key._replace(market="") in together])
        in_use = expiries_at(exchange, loaded) | _moved_for_both(today, names, loaded)
        expiries[is_own] = under_names_in_use(today, own, in_use)["expiry"].array
    if not (is_renamed := flags(expiries != book.contracts["expiry"])).any():
        return book
    contracts, rows = book.contracts.assign(expiry=expiries), book.rows
    if "long" in rows:
        rows = rows.assign(settles=_exchanges_word(today, book, contracts, is_renamed))
    return relisted(Book(book.accounts, contracts, rows))
