"""The day on which a contract really expires, which may not be the one in its name."""

import pandas as pd

from clearing_desk.basics.arrays import flags, ints, records, take
from clearing_desk.basics.formatting import Day
from clearing_desk.desk.book.identity import name_today, shown_by_bhavcopies
from clearing_desk.desk.book.markets import DAYS_MOVED, day_before_holiday, held_exchanges, market_named
from clearing_desk.desk.book.quotes import all_quotes, loaded_quotes, udiff_position_files
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.market.calendar import days_between, plus_days
from clearing_desk.market.contract import EXPIRY_KEY, ExpiryKey
from clearing_desk.market.markets import EQUITY, exchange_of, for_each, found_in_market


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
def _days_in_udiff_files(today: BusinessDate, exchanges: frozenset[str]) -> dict[ExpiryKey, Day]:
    """Return the actual expiries in position files and these exchanges' bhavcopies. A row that moves one wins."""
    quotes = loaded_quotes(today) if "" in exchanges else all_quotes(today)
    is_own = (quotes["kind"] == "bhavcopy") & (quotes["exchange"].isin(exchanges) | ("" in exchanges))
    is_used = flags(quotes["source"].isin(udiff_position_files(today)) | (is_own & (quotes["settles"] != "")))
    # A later bhavcopy corrects its exchange's earlier one, but each member has a position file of its own.
    used = take(quotes.assign(file=quotes["source"].where(~is_own, 0)), is_used)
    rows = records(used.drop_duplicates([*EXPIRY_KEY, "exchange", "file"], keep="last"))
    return {ExpiryKey.of(row): row["settles"] for row in sorted(rows, key=lambda row: row["settles"] != row["expiry"])}


@cached_per_date
def _recent_udiff_dates(today: BusinessDate) -> list[BusinessDate]:
    sources = today.between("sources", plus_days(today.date, -DAYS_MOVED), today.date)
    dates = {row["date"] for row in sources if row["layout"].startswith("UDiFF")}
    return [today.on(date) for date in sorted(dates, reverse=True)]


def moved_by_exchange(today: BusinessDate, key: ExpiryKey) -> Day:
    """Return the day to which the latest exchange file to mention an expiry moves it, or a blank if it does not."""
    exchanges = frozenset(held_exchanges(today).get(key, {""}))
    with today.untracked():
        for then in _recent_udiff_dates(today):
            stated = found_in_market(_days_in_udiff_files(then, exchanges), key)
            if day := stated or _day_shown_by_bhavcopies(then, key, _exchange_held(today, key)):
                return day if day != key.expiry and day >= today.date else ""
    return ""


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


def _exchange_held(today: BusinessDate, key: ExpiryKey) -> str:
    return min(held_exchanges(today).get(key, {""})) or exchange_of(key.market)


def _day_shown_by_bhavcopies(today: BusinessDate, key: ExpiryKey, exchange: str) -> Day:
    """Return the expiry under which today's bhavcopy lists contracts that a recent one listed under this key."""
    is_near = abs(days_between(today.date, key.expiry)) <= DAYS_MOVED
    if not is_near or (key.symbol, key.market) not in _symbols_with_ids(today):
        return ""
    with today.untracked():
        first, last = plus_days(today.date, -DAYS_MOVED), plus_days(today.date, -1)
        recent = today.between("sources", first, last, kind="bhavcopy")
        for day in sorted({source["date"] for source in recent}, reverse=True):
            if key in _days_in_files(today.on(day)):
                symbol, expiry = name_today(shown_by_bhavcopies(today, day), key.symbol, key.expiry, exchange)
                return expiry if symbol == key.symbol and expiry != key.expiry else ""
    return ""


def last_day(today: BusinessDate, key: ExpiryKey) -> Day:
    """Return the real expiry: by the exchange's own files, the officer's word, or else the holiday calendar."""
    in_files = found_in_market(_days_in_files(today), key)
    if in_files and in_files != key.expiry:
        return in_files
    stated = found_in_market(_stated_days(today), key)
    known = stated or in_files or _day_shown_by_bhavcopies(today, key, _exchange_held(today, key))
    return known or moved_by_exchange(today, key) or day_before_holiday(today, key)


@cached_per_date
def moved_expiries(today: BusinessDate) -> dict[ExpiryKey, Day]:
    """Return the real expiry of whatever is held under another one."""
    return {key: day for key in held_exchanges(today) if (day := last_day(today, key)) != key.expiry}


def last_days(today: BusinessDate, contracts: pd.DataFrame) -> "pd.Series[str]":
    """Return `last_day` for each contract."""
    return for_each(contracts, EXPIRY_KEY, lambda *key: last_day(today, ExpiryKey(*key)))
