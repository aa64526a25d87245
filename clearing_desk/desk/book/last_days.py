"""The day on which a contract really expires, which may not be the one in its name."""

from collections.abc import Collection

import pandas as pd

from clearing_desk.basics.arrays import flags, ints, records, take
from clearing_desk.basics.formatting import Day, day_text
from clearing_desk.basics.problem import Problem, Subject, warning
from clearing_desk.desk.book.identity import name_today, shown_by_bhavcopies
from clearing_desk.desk.book.markets import DAYS_MOVED, day_before_holiday, held_exchanges, market_named
from clearing_desk.desk.book.quotes import loaded_quotes
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.market.calendar import days_between, plus_days
from clearing_desk.market.contract import EXPIRY_KEY, ExpiryKey
from clearing_desk.market.markets import EQUITY, exchange_of, for_each, found_in_market, serves


@cached_per_date
def _days_in_files(today: BusinessDate) -> dict[ExpiryKey, Day]:
    """Return the actual expiries that exchange files give. Only a bhavcopy with instrument ids confirms a name's.

    A position file does not: MCX's has been seen to give a holiday as the actual expiry.
    """
    quotes = loaded_quotes(today)
    is_moved = flags((quotes["settles"] != "") & (quotes["settles"] != quotes["expiry"]))
    days = quotes[[*EXPIRY_KEY, "settles"]]
    stated = pd.concat([take(days, ints(quotes, "instrument_id") > 0), take(days, is_moved)])
    return {ExpiryKey.of(row): row["settles"] for row in records(stated.drop_duplicates(keep="last"))}


@cached_per_date
def _stated_days(today: BusinessDate) -> dict[ExpiryKey, Day]:
    """Return the new expiries that an officer stated, including those that hold from one of the next few days."""
    changes = today.between("contract_changes", "", plus_days(today.date, DAYS_MOVED))
    days: dict[ExpiryKey, Day] = {}
    for row in (row for row in changes if row["new_expiry"]):
        key = ExpiryKey(row["symbol"], row["expiry"], market_named(today, row["symbol"], row["exchange"]))
        exchanges = held_exchanges(today).get(key, {""})
        if key.market == EQUITY and exchanges.isdisjoint(["", row["exchange"]]):
            continue
        moved_again = [old for old, day in days.items() if (old.symbol, day) == (key.symbol, key.expiry)]
        days |= dict.fromkeys([*moved_again, key], str(row["new_expiry"]))
        days.pop(key._replace(expiry=row["new_expiry"]), None)
    return days


@cached_per_date
def _symbols_with_ids(today: BusinessDate) -> frozenset[tuple[str, str]]:
    quotes = loaded_quotes(today)
    listed = take(quotes[["symbol", "market"]], ints(quotes, "instrument_id") > 0).drop_duplicates()
    return frozenset((row["symbol"], row["market"]) for row in records(listed))


def _day_shown_by_bhavcopies(today: BusinessDate, key: ExpiryKey) -> Day:
    """Return the expiry under which today's bhavcopy lists contracts that a recent one listed under this key."""
    is_near = abs(days_between(today.date, key.expiry)) <= DAYS_MOVED
    if not is_near or (key.symbol, key.market) not in _symbols_with_ids(today):
        return ""
    with today.untracked():
        first, last = plus_days(today.date, -DAYS_MOVED), plus_days(today.date, -1)
        recent = today.between("sources", first, last, kind="bhavcopy")
        for day in sorted({source["date"] for source in recent}, reverse=True):
            if key in _days_in_files(today.on(day)):
                exchange = min(held_exchanges(today).get(key, {""})) or exchange_of(key.market)
                symbol, expiry = name_today(shown_by_bhavcopies(today, day), key.symbol, key.expiry, exchange)
                return expiry if symbol == key.symbol and expiry != key.expiry else ""
    return ""


def last_day(today: BusinessDate, key: ExpiryKey) -> Day:
    """Return the real expiry: by the exchange's own files, the officer's word, or else the holiday calendar."""
    in_files = found_in_market(_days_in_files(today), key)
    if in_files and in_files != key.expiry:
        return in_files
    stated = found_in_market(_stated_days(today), key)
    return stated or in_files or _day_shown_by_bhavcopies(today, key) or day_before_holiday(today, key)


@cached_per_date
def moved_expiries(today: BusinessDate) -> dict[ExpiryKey, Day]:
    """Return the real expiry of whatever is held under another one."""
    return {key: day for key in held_exchanges(today) if (day := last_day(today, key)) != key.expiry}


def last_days(today: BusinessDate, contracts: pd.DataFrame) -> "pd.Series[str]":
    """Return `last_day` for each contract."""
    return for_each(contracts, EXPIRY_KEY, lambda *key: last_day(today, ExpiryKey(*key)))


def name_in_use(today: BusinessDate, key: ExpiryKey, in_use: Collection[ExpiryKey]) -> Day:
    """Return the expiry under which `in_use` has these contracts, or else the key's own.

    A moved expiry has two names: one file may keep the old day while another gives the real one.
    """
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
