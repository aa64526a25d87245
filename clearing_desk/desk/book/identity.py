"""A contract's identity from one session to the next, through a new symbol, a re-dated expiry or a changed lot."""

from dataclasses import dataclass

import pandas as pd

from clearing_desk.basics.arrays import flags, frame_of, ints, match, records, take
from clearing_desk.basics.formatting import Day
from clearing_desk.basics.problem import Problem
from clearing_desk.desk.book.markets import (
    day_before_holiday,
    expiries_at,
    held_contracts,
    held_exchanges,
    market_named,
    placed_contracts,
)
from clearing_desk.desk.book.quotes import all_quotes
from clearing_desk.desk.book.sessions import FUTURE, by_previous_session, listed_futures, missed_sessions
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.contract import EXPIRY, EXPIRY_KEY, ExpiryKey
from clearing_desk.market.markets import exchange_of, exchanges_of, for_each

SAME_CONTRACT = ["instrument_id", "exchange", "instrument", "option_type"]


@dataclass(frozen=True)
class ContractChange:
    """All the contracts of one symbol and expiry, under their old name and their new. A lot of 0 is not stated."""

    exchange: str
    old_symbol: str
    old_expiry: Day
    """The earlier expiry. It is empty where an officer stated a change for every expiry of the symbol."""
    symbol: str
    expiry: Day
    old_lot: int
    lot: int
    source: str
    is_stated: bool = False
    """Whether an officer stated the change, rather than the bhavcopies showing it."""

    def covers(self, symbol: str, expiry: Day, exchange: str) -> bool:
        """Return whether this change applies to a contract that had this name before."""
        same_exchange = not exchange or self.exchange in ("", exchange)
        return symbol == self.old_symbol and self.old_expiry in ("", expiry) and same_exchange


def _identified(today: BusinessDate) -> pd.DataFrame:
    quotes = all_quotes(today)
    return take(quotes[[*SAME_CONTRACT, *EXPIRY, "settles", "lot"]], ints(quotes, "instrument_id") > 0)


@cached_per_date
def shown_by_bhavcopies(today: BusinessDate, previous_day: Day) -> list[ContractChange]:
    listed_now = _identified(today)
    if not len(listed_now):
        return []
    before = _identified(today.on(previous_day))
    place = match(listed_now, before, SAME_CONTRACT)
    new, old = take(listed_now, place >= 0), take(before, place[place >= 0])
    # An id is given out again once its contract has ended. One due on a sudden holiday may end today instead.
    put_off = (old["settles"] > previous_day) & (new["settles"] == today.date)
    lived_on = flags((old["settles"] >= today.date) | put_off)
    pairs = frame_of(
        exchange=new["exchange"],
        **{f"old_{name}": old[name] for name in (*EXPIRY, "lot")},
        **{name: new[name] for name in (*EXPIRY, "lot")},
    )[lived_on].drop_duplicates()
    # Where one expiry's contracts go two ways, nothing says which is the change.
    agreed = pairs.drop_duplicates(["exchange", "old_symbol", "old_expiry"], keep=False)
    return [
        ContractChange(**row, source="the bhavcopy's instrument id")
        for row in records(agreed)
        if (row["old_symbol"], row["old_expiry"]) != (row["symbol"], row["expiry"])
        or (row["old_lot"] != row["lot"] and row["old_lot"] and row["lot"])
    ]


def _moved_off_holidays(today: BusinessDate, previous_day: Day) -> list[ContractChange]:
    """Return the expiries that one day's files name by a holiday, and the other day's by the session before it."""
    with today.untracked():
        now = expiries_at("", placed_contracts(today))
        before = set(held_exchanges(today.on(previous_day)))
    changes = []
    for key in sorted(key for key in before ^ now if key.expiry > today.date):
        real = key._replace(expiry=day_before_holiday(today, key))
        old, new = (key, real) if key in before else (real, key)
        if old in before and old not in now and new in now:
            names = key.symbol, old.expiry, key.symbol, new.expiry
            changes.append(ContractChange(exchange_of(key.market), *names, 0, 0, "the holiday calendar"))
    return changes


@cached_per_date
def contract_changes(today: BusinessDate, previous_day: Day) -> list[ContractChange]:
    """Return the changes since the session of `previous_day`. Those that the officer stated come first, and win."""
    stated = [
        ContractChange(
            exchange=row["exchange"],
            old_symbol=row["symbol"],
            old_expiry=row["expiry"],
            symbol=row["new_symbol"] or row["symbol"],
            expiry=row["new_expiry"] or row["expiry"],
            old_lot=0,
            lot=row["new_lot"],
            source=f"stated by an officer: {row['reason']}".removesuffix(": "),
            is_stated=True,
        )
        for row in today.between("contract_changes", plus_days(previous_day, 1), today.date)
    ]
    one_expiry_first = sorted(stated, key=lambda change: not change.old_expiry)
    return one_expiry_first + shown_by_bhavcopies(today, previous_day) + _moved_off_holidays(today, previous_day)


def name_today(changes: list[ContractChange], symbol: str, expiry: Day, exchange: str = "") -> tuple[str, Day]:
    """Return today's symbol and expiry of a contract that had these in the previous session."""
    covering = [change for change in changes if change.covers(symbol, expiry, exchange)]
    symbols = [change.symbol for change in covering if change.symbol != symbol]
    expiries = [change.expiry for change in covering if change.expiry not in ("", expiry)]
    return next(iter(symbols), symbol), next(iter(expiries), expiry)


def name_before(changes: list[ContractChange], symbol: str, expiry: Day, exchange: str = "") -> tuple[str, Day]:
    """Return a contract's symbol and expiry in the previous session. This is the inverse of `name_today`."""
    old_symbols = [change.old_symbol for change in changes if change.symbol == symbol]
    for old_symbol in [*old_symbols, symbol]:
        old_expiries = [change.old_expiry for change in changes if change.old_symbol == old_symbol]
        for old_expiry in [*filter(None, old_expiries), expiry]:
            is_another = (old_symbol, old_expiry) != (symbol, expiry)
            if is_another and name_today(changes, old_symbol, old_expiry, exchange) == (symbol, expiry):
                return old_symbol, old_expiry
    return symbol, expiry


def _renamed(contracts: pd.DataFrame, changes: list[ContractChange], *, backwards: bool) -> pd.DataFrame:
    rename = name_before if backwards else name_today
    touched = flags(contracts["symbol"].isin([change.symbol if backwards else change.old_symbol for change in changes]))
    if not touched.any():
        return contracts
    named = contracts[EXPIRY].assign(exchange=exchanges_of(contracts))
    symbols = for_each(named, FUTURE, lambda *name: rename(changes, *name)[0])
    return contracts.assign(symbol=symbols, expiry=for_each(named, FUTURE, lambda *name: rename(changes, *name)[1]))


def as_named_today(today: BusinessDate, previous_day: Day, contracts: pd.DataFrame) -> pd.DataFrame:
    """Return the previous session's contracts, row for row, under today's names, or the same frame if none changed.

    Quantities are in units, so a changed lot leaves them as they are. The rows may no longer be in order.
    """
    renamed = _renamed(contracts, contract_changes(today, previous_day), backwards=False)
    if renamed is contracts:
        return contracts
    # A broker's book may go on using the old expiry.
    keeps_expiry = match(renamed.assign(expiry=contracts["expiry"]), held_contracts(today), EXPIRY_KEY) >= 0
    keeps_expiry &= match(renamed, held_contracts(today), EXPIRY_KEY) < 0
    return renamed.assign(expiry=renamed["expiry"].where(~keeps_expiry, contracts["expiry"]))


def as_named_before(today: BusinessDate, previous_day: Day, contracts: pd.DataFrame) -> pd.DataFrame:
    """Return today's contracts, row for row, under the names that they had in the previous session.

    Warn if the bhavcopies show that `previous_day` was not the session before, for any of their futures.
    """
    listed = listed_futures(today)
    asked = take(contracts.assign(exchange=exchanges_of(contracts)), flags(contracts["option_type"] == ""))
    ours = (match(listed, asked, FUTURE) >= 0) | (match(listed.assign(exchange=""), asked, FUTURE) >= 0)
    today.warn(_missed_since(today, previous_day, take(listed, ours)))
    return _renamed(contracts, contract_changes(today, previous_day), backwards=True)


def _missed_since(today: BusinessDate, previous_day: Day, futures: pd.DataFrame) -> list[Problem]:
    if not ints(futures, "previous_close").any():
        return []
    before = _renamed(futures, contract_changes(today, previous_day), backwards=True)
    return missed_sessions(today, previous_day, futures, before)


def missed_session_warnings(today: BusinessDate) -> list[Problem]:
    """Return the warnings of a missed session for every future in the date's bhavcopies, held or not."""
    sessions = by_previous_session(today).items()
    return [problem for day, futures in sessions for problem in _missed_since(today, day, futures)]


def changes_of_the_date(today: BusinessDate) -> list[ContractChange]:
    """Return the contract changes in every market, each since that market's own previous session."""
    days = dict.fromkeys([plus_days(today.required_date(), -1), *by_previous_session(today)])
    return list(dict.fromkeys(change for day in days for change in contract_changes(today, day)))


def stated_lots(today: BusinessDate) -> dict[ExpiryKey, int]:
    """Return the lots that an officer stated, under today's names. Each holds until its contract ends."""
    lots = {}
    for row in today.between("contract_changes", "", today.date):
        if row["new_lot"]:
            symbol = row["new_symbol"] or row["symbol"]
            market = market_named(today, symbol, row["exchange"])
            lots[ExpiryKey(symbol, row["new_expiry"] or row["expiry"], market)] = row["new_lot"]
    return lots
