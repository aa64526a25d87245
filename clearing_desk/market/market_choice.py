"""Deciding the market of a contract whose file names no exchange."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Mask, Row, column_of, flags, records, take
from clearing_desk.basics.formatting import Day
from clearing_desk.market.catalogue import Catalogue
from clearing_desk.market.contract import CONTRACT, CONTRACT_KEY, EXPIRY_KEY, SERIES
from clearing_desk.market.markets import EQUITY, UNNAMED_COMMODITY, for_each


class MarketChoice(NamedTuple):
    contracts: pd.DataFrame
    """The contracts, row for row. An ambiguous one takes the market of the officer's product, or keeps its own."""
    ambiguous: dict[int, list[str]]
    """The markets that fit, for each contract that two or more do."""


@dataclass
class _Held:
    """The markets in which one day's files hold a symbol."""

    series: dict[tuple[Any, ...], set[str]] = field(default_factory=dict)
    options: set[str] = field(default_factory=set)
    anything: set[str] = field(default_factory=set)

    @staticmethod
    def of(contracts: pd.DataFrame) -> "_Held":
        held = _Held()
        for row in records(contracts[CONTRACT_KEY].drop_duplicates()):
            held.series.setdefault(_series(row), set()).add(row["market"])
            held.options |= {row["market"]} if row["option_type"] else set()
            held.anything.add(row["market"])
        return held


def _series(contract: Row) -> tuple[Any, ...]:
    return tuple(contract[name] for name in SERIES)


def is_undecided(contracts: pd.DataFrame, catalogue: Catalogue) -> Mask:
    """Return the contracts that only a product, or the other contracts held, can place.

    An index with no exchange counts as equity until a commodity exchange's product describes it.
    """
    may_be_commodity = (contracts["market"] == EQUITY) & (contracts["exchange"] == "")
    is_commodity = contracts["symbol"].isin(catalogue.commodities)
    return flags((contracts["market"] == UNNAMED_COMMODITY) | (may_be_commodity & is_commodity))


def _fitting(catalogue: Catalogue, contract: Row) -> tuple[set[str], set[str]]:
    """Return the markets whose products fit, and those to take when nothing held says otherwise."""
    own, shipped = catalogue.markets_fitting(contract["symbol"], contract["expiry"], contract["instrument"])
    fitting = (own | shipped or {contract["market"]}) - {UNNAMED_COMMODITY}
    return fitting, fitting if len(fitting) == 1 else own - {UNNAMED_COMMODITY}


def _markets_without_product(contracts: pd.DataFrame, catalogue: Catalogue) -> dict[str, set[str]]:
    """Return, by symbol, the exchanges that rows name and that have no product yet. Any row might be theirs."""
    named = take(contracts[["symbol", "market"]], flags(~contracts["market"].isin([EQUITY, UNNAMED_COMMODITY])))
    markets: dict[str, set[str]] = defaultdict(set)
    for row in records(named.drop_duplicates()):
        markets[row["symbol"]] |= {row["market"]} - catalogue.markets.get(row["symbol"], set())
    return markets


def _by_product(contracts: pd.DataFrame, catalogue: Catalogue) -> tuple[pd.DataFrame, Mask]:
    """Place the contracts that only one market fits. Also return which are still undecided."""
    undecided, rivals = is_undecided(contracts, catalogue), _markets_without_product(contracts, catalogue)

    def only_market(symbol: str, expiry: Day, market: str, instrument: str) -> str:
        contract = {"symbol": symbol, "expiry": expiry, "market": market, "instrument": instrument}
        fitting, _ = _fitting(catalogue, contract)
        return min(fitting) if len(fitting) == 1 and rivals[symbol] <= fitting else ""

    markets = contracts["market"].copy()
    chosen = for_each(take(contracts, undecided), [*EXPIRY_KEY, "instrument"], only_market)
    placed = np.flatnonzero(undecided)[flags(chosen != "")]
    markets.iloc[placed] = chosen[chosen != ""].array
    undecided = undecided & ~np.isin(np.arange(len(contracts)), placed)
    return contracts.assign(market=markets), undecided


def _by_holdings(contract: Row, fitting: set[str], usual: set[str], days: list[_Held]) -> set[str]:
    """Return the markets that the other contracts held point to. If they disagree, there is more than one.

    The same series counts on either day, as do a future's options today. Earlier options count if nothing else does.
    The symbol's other contracts only raise a question.
    """

    def possible(markets: set[str]) -> set[str]:
        return markets & fitting if fitting else markets - {EQUITY}

    options = [possible(held.options) if not contract["option_type"] else set() for held in days]
    firm = options[0].union(*(possible(held.series.get(_series(contract), set())) for held in days))
    loose = next(filter(None, (possible(held.anything) for held in days)), set())
    return firm or options[-1] or loose | usual or fitting


def _names_an_exchange(
    symbols: set[str], catalogue: Catalogue, today: list[pd.DataFrame], earlier: Iterable[pd.DataFrame]
) -> bool:
    """Return whether a product, the day's files or the latest book to hold one of the symbols gives it a market."""

    def names_one(contracts: pd.DataFrame) -> bool:
        return not symbols.isdisjoint(
            contracts["symbol"].array[flags(contracts["market"] != UNNAMED_COMMODITY)].unique()
        )

    has_product = any(catalogue.markets.get(symbol, set()) - {UNNAMED_COMMODITY} for symbol in symbols)
    if has_product or any(map(names_one, today)):
        return True
    for book in earlier:
        if names_one(book):
            return True
        if not (symbols := symbols.difference(book["symbol"].unique())):
            break
    return False


def choose_markets(
    contracts: pd.DataFrame,
    catalogue: Catalogue,
    same_day: Callable[[], list[pd.DataFrame]],
    earlier_books: Callable[[], Iterable[pd.DataFrame]],
) -> MarketChoice:
    """Decide each undecided contract from the products, the day's other files, and then the earlier books.

    `earlier_books` gives their contracts, the latest first. Neither function is called unless it is needed.
    """
    undecided = is_undecided(contracts, catalogue)
    if not undecided.any():
        return MarketChoice(contracts, {})
    symbols = contracts["symbol"][undecided].unique()
    others = same_day()
    if not _names_an_exchange(set(symbols), catalogue, [contracts, *others], earlier_books()):
        return MarketChoice(contracts, {})
    beside = (take(other[CONTRACT], flags(other["symbol"].isin(symbols))) for other in others)
    today, is_open = _by_product(pd.concat([contracts[CONTRACT], *beside], ignore_index=True), catalogue)
    rivals = _markets_without_product(today, catalogue)

    @cache
    def holdings(symbol: str, has_product: bool) -> list[_Held]:
        days = [_Held.of(take(today, ~is_open & flags(today["symbol"] == symbol)))]
        for book in earlier_books():
            if not len(held := take(book, flags(book["symbol"] == symbol))):
                continue
            placed, still_open = _by_product(held, catalogue)
            # Options in goods are gone long before their future ends, so a choice of two products looks further back.
            if not (still_open.all() and has_product):
                return [*days, _Held.of(take(placed, ~still_open))]
        return days

    markets, ambiguous = today["market"].iloc[: len(contracts)].tolist(), {}
    numbers = np.flatnonzero(is_open[: len(contracts)])
    for number, contract in zip(numbers.tolist(), records(take(today, numbers)), strict=True):
        fitting, usual = _fitting(catalogue, contract)
        symbol = contract["symbol"]
        chosen = _by_holdings(contract, fitting | rivals[symbol], usual, holdings(symbol, bool(fitting)))
        if len(chosen) > 1:
            ambiguous[number] = sorted(chosen)
        if len(chosen) == 1 or len(usual) == 1:
            markets[number] = min(chosen if len(chosen) == 1 else usual)
    is_same = markets == contracts["market"].tolist()
    return MarketChoice(contracts if is_same else contracts.assign(market=column_of(markets, str)), ambiguous)
