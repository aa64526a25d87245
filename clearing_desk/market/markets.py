"""Markets: what nets together. Equity derivatives are one market, and each commodity exchange is another.

A market has the name of its clearing house in the tables: Equity, MCX, NCDEX, NSE commodity or BSE commodity.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, arrow, column_of, flags, group, match, pick, take
from clearing_desk.market.calendar import CalendarName, commodity_trading, equity_trading, settlement
from clearing_desk.market.contract import ExpiryKey

EQUITY = "Equity"
"""The one market of NSE's and BSE's equity contracts, which the clearing corporation nets (chosen)."""
UNNAMED_COMMODITY = "Commodity"
"""The market of a commodity whose exchange neither a file nor a product names."""
EQUITY_EXCHANGES = ("", "NSE", "BSE")
EQUITY_INSTRUMENTS = ("FUTSTK", "OPTSTK", "FUTIDX", "OPTIDX")
Value = TypeVar("Value")


def commodity_market(exchange: str) -> str:
    if exchange in EQUITY_EXCHANGES:
        return f"{exchange} commodity" if exchange else UNNAMED_COMMODITY
    return exchange


def market_of(instrument: str, exchange: str) -> str:
    """Return the market that a row's own columns give. MCX's bullion index is a commodity, though it is an index."""
    return EQUITY if instrument in EQUITY_INSTRUMENTS and exchange in EQUITY_EXCHANGES else commodity_market(exchange)


def exchange_of(market: str) -> str:
    """Return a commodity market's exchange. It is blank for equities, which trade on two."""
    return "" if market in (EQUITY, UNNAMED_COMMODITY) else market.removesuffix(" commodity")


def for_each(rows: pd.DataFrame, columns: list[str], answer: Callable[..., str]) -> "pd.Series[str]":
    """Return a column of answers, asking once for each distinct set of values in `columns`."""
    number, first = group(rows, columns) if len(rows) else (np.arange(0), np.arange(0))
    values = (arrow(rows[name].array).take(first).to_pylist() for name in columns)
    answers = [answer(*asked) for asked in zip(*values, strict=True)]
    return pd.Series(column_of(answers, str).take(number), index=rows.index)


def with_market_column(contracts: pd.DataFrame) -> pd.DataFrame:
    """Add the market that each row's own columns give. Formats 1 and 2 stored none."""
    if "market" in contracts:
        return contracts
    return contracts.assign(market=for_each(contracts, ["instrument", "exchange"], market_of))


def exchanges_of(contracts: pd.DataFrame) -> "pd.Series[str]":
    """Return each contract's exchange: the one that its file named, or else its market's."""
    return for_each(contracts, ["exchange", "market"], lambda exchange, market: exchange or exchange_of(market))


def serves(given_for: str, market: str) -> bool:
    """Return whether a figure given for one market, or for none, applies to a contract of `market`."""
    return given_for in ("", market) or (market == UNNAMED_COMMODITY and given_for != EQUITY)


def match_in_market(contracts: pd.DataFrame, given: pd.DataFrame, keys: Sequence[str]) -> Ints:
    """Return, for each contract, the last given row that has its `keys` and `serves` its market, or -1."""
    markets, given_for = contracts["market"].unique(), given["market"].unique()
    if all(serves(name, market) for name in given_for for market in markets):
        return match(contracts, given, keys)
    place = np.full(len(contracts), -1)
    for market in markets:
        own = flags(contracts["market"] == market)
        rows = np.flatnonzero(flags(given["market"].isin([name for name in given_for if serves(name, market)])))
        place[own] = np.append(rows, -1)[match(take(contracts[list(keys)], own), take(given[list(keys)], rows), keys)]
    return place


def found_in_market(by_expiry: Mapping[ExpiryKey, Value], key: ExpiryKey) -> Value | None:
    """Return the value given for this expiry's own market, or else one that `serves` it."""
    for known in (key, key._replace(market="")):
        if known in by_expiry:
            return by_expiry[known]
    if key.market != UNNAMED_COMMODITY:
        return None
    alike = (known for known in by_expiry if (known.symbol, known.expiry) == (key.symbol, key.expiry))
    return next((by_expiry[known] for known in alike if serves(known.market, key.market)), None)


def in_held_market(given: pd.DataFrame, contracts: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Give each row that names no market the one in which its `keys` are held. If two hold them, it stays blank."""
    is_blank = flags(given["market"] == "")
    if not is_blank.any():
        return given
    held = contracts[[*keys, "market"]].drop_duplicates().drop_duplicates(list(keys), keep=False)
    return given.assign(market=given["market"].where(~is_blank, pick(held["market"], match(given, held, keys), "")))


@dataclass(frozen=True, order=True)
class Market:
    name: str
    trading_calendar: CalendarName = field(compare=False)


@dataclass(frozen=True, eq=False)
class Markets:
    """The market of each contract in a list, as its `number` among those `listed`."""

    listed: tuple[Market, ...]
    number: Ints

    @staticmethod
    def of(contracts: pd.DataFrame) -> "Markets":
        """Find each contract's market. Equities follow NSE's calendar, unless every equity contract is BSE's."""

        def calendar(name: str) -> CalendarName:
            if name != EQUITY:
                return commodity_trading(exchange_of(name))
            is_all_bse = (contracts["exchange"][contracts["market"] == EQUITY] == "BSE").all()
            return equity_trading("BSE" if is_all_bse else "NSE")

        number, first = group(contracts, ["market"])
        return Markets(tuple(Market(name, calendar(name)) for name in contracts["market"].take(first)), number)

    def among(self, contracts: Mask) -> list[Market]:
        return [self.listed[number] for number in np.unique(self.number[contracts])]

    def within(self, markets: Collection[Market]) -> Mask:
        """Return which contracts belong to one of these markets."""
        return np.array([market in markets for market in self.listed], dtype=bool)[self.number]

    def houses(self, names: list[str]) -> Ints:
        """Return each contract's clearing house, as its place among `names`."""
        return np.array([names.index(market.name) for market in self.listed], dtype=np.int64)[self.number]


def settlement_calendar(market: str) -> CalendarName:
    """Return the calendar on which a market's funds fall due."""
    return settlement("NSE" if market == EQUITY else exchange_of(market))


def house_meant(text: str, houses: Collection[str]) -> str | None:
    """Return which of these is meant, in any case. `NSE` will do for `NSE commodity`, or failing that for equities."""
    wanted = " ".join(text.split()).casefold()
    spellings = [wanted, f"{wanted} commodity", *([EQUITY.casefold()] if wanted in ("nse", "bse") else [])]
    by_spelling = {house.casefold(): house for house in houses}
    # An entry made before the commodity had an exchange belongs to the one commodity house.
    if wanted == UNNAMED_COMMODITY.casefold() and len(commodities := set(houses) - {EQUITY}) == 1:
        return commodities.pop()
    return next((by_spelling[spelling] for spelling in spellings if spelling in by_spelling), None)


def at_market(row: Mapping[str, Any], in_two_markets: Collection[str]) -> str:
    """Return words such as ` at MCX` to follow a contract's name, if its symbol is held in two markets."""
    return f" at {row['market']}" if row["symbol"] in in_two_markets else ""
