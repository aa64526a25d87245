"""Where each contract trades, and which clearing house settles it."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, take
from clearing_desk.market.calendar import CalendarName, commodity_trading, settlement
from clearing_desk.market.catalogue import Terms
from clearing_desk.market.product import EQUITY_EXCHANGES, EQUITY_HOUSE, Product

UNNAMED_HOUSE = "Commodity"
"""Of a commodity whose exchange neither its product nor its file names."""


@dataclass(frozen=True, order=True)
class Market:
    """An exchange's equity or commodity segment."""

    clearing_house: str
    trading_calendar: CalendarName

    @staticmethod
    def of(product: Product | None, exchange: str) -> "Market":
        """A contract with no product is a commodity, since stocks and indices need none."""
        if product:
            return Market(product.clearing_house, product.trading_calendar)
        if not exchange:
            return Market(UNNAMED_HOUSE, commodity_trading(""))
        house = f"{exchange} commodity" if exchange in EQUITY_EXCHANGES else exchange
        return Market(house, commodity_trading(exchange))


@dataclass(frozen=True, eq=False)
class Markets:
    """The market of each contract in a list, as its `number` among those `listed`."""

    listed: tuple[Market, ...]
    number: Ints

    @staticmethod
    def of(contracts: pd.DataFrame, terms: Terms) -> "Markets":
        _, first, family = np.unique(terms.family, return_index=True, return_inverse=True)
        exchanges = take(contracts[["exchange"]], first)["exchange"].tolist()
        markets = [Market.of(terms.product(contract), name) for contract, name in zip(first, exchanges, strict=True)]
        places = {market: place for place, market in enumerate(sorted(set(markets)))}
        return Markets(tuple(places), np.array([places[market] for market in markets], dtype=np.int64)[family])

    def among(self, contracts: Mask) -> list[Market]:
        return [self.listed[number] for number in np.unique(self.number[contracts])]

    def within(self, markets: Collection[Market]) -> Mask:
        """Which contracts belong to one of these."""
        return np.array([market in markets for market in self.listed], dtype=bool)[self.number]

    def houses(self, names: list[str]) -> Ints:
        """Each contract's clearing house, as its place among `names`."""
        return np.array([names.index(market.clearing_house) for market in self.listed], dtype=np.int64)[self.number]


def settlement_calendar(clearing_house: str) -> CalendarName:
    """The calendar on which a clearing house's funds fall due."""
    exchange = {EQUITY_HOUSE: "NSE", UNNAMED_HOUSE: ""}.get(clearing_house, clearing_house.removesuffix(" commodity"))
    return settlement(exchange)


def house_meant(text: str, houses: Collection[str]) -> str | None:
    """Which of these is meant, in any letter case. `NSE` will do for `NSE commodity`, or failing that for equities."""
    wanted = " ".join(text.split()).casefold()
    spellings = [wanted, f"{wanted} commodity", *([EQUITY_HOUSE.casefold()] if wanted in ("nse", "bse") else [])]
    by_spelling = {house.casefold(): house for house in houses}
    return next((by_spelling[spelling] for spelling in spellings if spelling in by_spelling), None)
