"""Finding an account or a contract, and its rows in each of the date's tables."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.arrays import Ints, Row, arrow, flags, ordering, records, take
from clearing_desk.basics.formatting import Day, day_text
from clearing_desk.basics.parsing import BadValue, tidy
from clearing_desk.basics.problem import Refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.book.identity import as_named_before, as_named_today
from clearing_desk.desk.book.markets import held_markets
from clearing_desk.desk.book.symbols import listing
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.expiry import tables as expiry_tables
from clearing_desk.desk.expiry.terms import contract_facts
from clearing_desk.desk.risk import margins
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.contract import ACCOUNT, CONTRACT_KEY, SERIES, account_text, series_text
from clearing_desk.market.trading_symbol import NamedSeries, monthly_symbol, readings_of
from clearing_desk.rules.expiry.classification import CLASSES, CTM, OTM
from clearing_desk.rules.expiry.exercise import usual_instruction

DAYS_AROUND = 7
MOST_FOUND = 12
MOST_READ = 5000
SECTIONS = {
    "positions": "Positions",
    "roll-forward": "Does not roll forward",
    "instructions": "Instructions",
    "delivery-watch": "Delivery watch",
    "exercises": "Exercised",
    "assignments": "Assigned",
    "devolvements": "Devolved",
    "adjusted-positions": "Adjusted",
    "closing-positions": "Closing positions",
    "deliveries": "Deliveries",
    "contract-funds": "Funds",
    "levies": "Levies, apart from the pay-in",
    "margins": "Margins",
    "delivery-margin-steps": "Delivery margin to come",
}


class OtherNames(NamedTuple):
    date: Day
    contracts: pd.DataFrame
    """The book's contracts, row for row, as they were named on that date."""


@cached_per_date
def other_names(today: BusinessDate) -> list[OtherNames]:
    """Return the contracts' names on each nearby date when one changed: earlier dates first, nearest first."""
    first, last = plus_days(today.date, -DAYS_AROUND), plus_days(today.date, DAYS_AROUND)
    desk, names = today.desk, []
    loaded = {row["date"] for row in BusinessDate(desk, today.date).between("sources", first, last)} | {today.date}
    with today.untracked():
        contracts = loaded_book(today).contracts
        for later, earlier in pairwise(sorted({first} | {day for day in loaded if day <= today.date}, reverse=True)):
            if (renamed := as_named_before(desk.on(later), earlier, contracts)) is not contracts:
                names.append(OtherNames(earlier, contracts := renamed))
        contracts = loaded_book(today).contracts
        for earlier, later in pairwise(sorted(day for day in loaded if day >= today.date)):
            if (renamed := as_named_today(desk.on(later), earlier, contracts)) is not contracts:
                names.append(OtherNames(later, contracts := renamed))
    return names


@dataclass(frozen=True)
class Found:
    """A search result. `key` holds the codes of an account, or the fields of a series."""

    title: str
    key: Row


@cached_per_date
def _capitals(today: BusinessDate) -> pa.Array:
    return pc.utf8_upper(arrow(loaded_book(today).accounts["client"]))


def accounts_named(today: BusinessDate, text: str, *, starting: bool = False) -> Ints:
    """Return the accounts with this client code: as typed, or else in any case or without leading zeros.

    `CM/TM/CLIENT` and `TM/CLIENT` narrow the search to a member.
    """
    accounts = loaded_book(today).accounts
    *members, client = tidy(text).split("/")
    numbers = np.flatnonzero(flags(accounts["client"] == client))
    if starting or not len(numbers):
        test = pc.starts_with if starting else pc.equal
        fits = test(_capitals(today), client.upper())
        if client.isdigit():
            fits = pc.or_(fits, pc.equal(pc.ascii_ltrim(_capitals(today), "0"), client))
        others = np.flatnonzero(fits.to_numpy(zero_copy_only=False))[:1000]
        numbers = np.concatenate([numbers, others[~np.isin(others, numbers)]])
    for name, code in zip(ACCOUNT[1::-1], reversed(members), strict=False):
        numbers = numbers[flags(accounts[name].take(numbers).str.upper() == code.upper())]
    return numbers


def _series_held(contracts: pd.DataFrame, series: NamedSeries) -> Ints:
    """Return the contracts that match a series. A monthly symbol's expiry matches every day of its month."""
    alike = (contracts["symbol"] == series.symbol) & (contracts["strike"] == series.strike)
    rows = np.flatnonzero(flags(alike & (contracts["option_type"] == series.option_type)))
    return rows[flags(contracts["expiry"].take(rows).str.startswith(series.expiry))]


def _by_whole_name(today: BusinessDate, name: str) -> Ints:
    readings = readings_of(name)
    if len(readings) > 1 or not readings[0].has_day:
        with suppress(BadValue):
            readings = (listing(today).series_named(name),)
    return np.concatenate([_series_held(loaded_book(today).contracts, series) for series in readings])


def _by_parts(contracts: pd.DataFrame, text: str) -> Ints:
    """Find contracts by the start of a symbol and any other words, or by the start of a monthly trading symbol."""
    start, *words = tidy(text).upper().split() or [""]
    rows = np.flatnonzero(flags(contracts["symbol"].str.startswith(start)))[: MOST_READ if words else MOST_FOUND]
    if len(rows):
        names = (series_text(row).upper() for row in records(take(contracts, rows)))
        return rows[np.flatnonzero([all(word in name for word in words) for name in names])]
    rows = np.flatnonzero(flags(contracts["symbol"].isin([start[:end] for end in range(1, min(len(start), 40))])))
    symbols = (monthly_symbol(row) for row in records(take(contracts, rows[:MOST_READ])))
    return rows[np.flatnonzero([symbol.startswith(start) for symbol in symbols])]


def _contracts_named(today: BusinessDate, text: str) -> Ints:
    with suppress(BadValue):
        if len(rows := _by_whole_name(today, text)):
            return rows
    return _by_parts(loaded_book(today).contracts, text)


def _under_other_names(today: BusinessDate, text: str) -> list[Found]:
    """Find the date's contracts that had this name a few trading days before, or will have it a few days later."""
    book = loaded_book(today)
    for renamed in other_names(today):
        with suppress(BadValue):
            if len(rows := np.concatenate([_series_held(renamed.contracts, series) for series in readings_of(text)])):
                break
        if len(rows := _by_parts(renamed.contracts, text)):
            break
    else:
        return []
    ours, theirs = (records(take(names[SERIES], rows[:MOST_FOUND])) for names in (book.contracts, renamed.contracts))
    return [
        Found(f"{series_text(row)} ({other['symbol']} {day_text(other['expiry'])} on {day_text(renamed.date)})", row)
        for row, other in zip(ours, theirs, strict=True)
    ]


def _contract_found(today: BusinessDate, contract: Row) -> Found:
    """Return a contract as a search result. Its market is named only where the symbol is held in two."""
    if len(held_markets(today)[contract["symbol"]]) > 1:
        return Found(f"{series_text(contract)} ({contract['market']})", contract)
    return Found(series_text(contract), {name: contract[name] for name in SERIES})


def find(today: BusinessDate, text: str) -> list[Found]:
    if not text.strip() or not has_positions(today):
        return []
    book = loaded_book(today)
    named = take(book.accounts, accounts_named(today, text, starting=True))
    accounts = records(named.sort_values("client", key=lambda codes: codes.str.upper(), kind="stable")[:MOST_FOUND])
    contracts = records(take(book.contracts[CONTRACT_KEY], _contracts_named(today, text)[:MOST_FOUND]))
    hits = [Found(account_text(row), row) for row in accounts] + [_contract_found(today, row) for row in contracts]
    return hits or _under_other_names(today, text)


def as_named_on(today: BusinessDate, key: Row) -> Row:
    """Return the key under this date's name for the contract, so that a page follows a renamed contract."""
    if "symbol" not in key or not has_positions(today):
        return key
    series, contracts = NamedSeries(**{name: key[name] for name in SERIES}), loaded_book(today).contracts
    if not len(_series_held(contracts, series)):
        for renamed in other_names(today):
            if len(rows := _series_held(renamed.contracts, series)):
                return key | records(take(contracts[SERIES], rows))[0]
    return key


def expiring_longs(today: BusinessDate, text: str) -> Table:
    """Return the expiring longs of a client, of a contract, or of a client code followed by a contract."""
    book = loaded_book(today)
    code, _, rest = tidy(text).partition(" ")
    accounts = accounts_named(today, code) if code else np.zeros(0, dtype=np.int64)
    if len(accounts):
        spans = (np.searchsorted(book.account, [account, account + 1]) for account in accounts[:MOST_FOUND])
        rows = np.concatenate([np.arange(*span) for span in spans])
        rows = rows[np.isin(book.contract[rows], _contracts_named(today, rest))] if rest else rows
    else:
        named = _contracts_named(today, text) if rest or len(code) > 12 else accounts
        rows = np.flatnonzero(np.isin(book.contract, named)) if len(named) else named
    classes = contract_facts(today)["class"].to_numpy()[book.contract[rows]]
    # CTM longs come first, since they lapse without an instruction.
    longs = expiry_tables.longs(today, rows[ordering((classes != CTM) * 1 + (classes == OTM))])
    usual = [usual_instruction(number) for number in range(len(CLASSES))]
    return longs.plus(_kind=(usual, longs["class"].index))


def long_meant(longs: Table, wanted: Row | None) -> int:
    """Return the row of the wanted series, else the only one on which an instruction has an effect, else -1."""
    rows = [longs.row(number) for number in range(min(len(longs), 200))]
    named = [row for row in rows if wanted and all(row[name] == wanted.get(name) for name in SERIES)]
    named = [row for row in named if row["market"] == (wanted or {}).get("market", row["market"])]
    likely = named or [row for row in rows if row["class"] != "OTM"] or rows
    return rows.index(likely[0]) if len(likely) == 1 else -1


def section(today: BusinessDate, name: str, key: Row) -> Table | None:
    """Return one table's rows for an account or a series, or None if it has none."""
    if name == "margins" and not margins.margins_wanted(today):
        return None
    try:
        table = named_table(today, name)
    except Refusal:
        return None
    key = as_named_on(today, key)
    if not set(key) <= {column.name for column in table.columns + table.hidden}:
        return None
    own = table.where(**key)
    return own.only([column for column in own.names if column not in key]) if len(own) else None
