"""The date's prices, as every job reads them. Each function raises its own warnings, and gives None for no price."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Mask, flags, pick, records, take
from clearing_desk.basics.formatting import Day, day_text
from clearing_desk.basics.problem import Problem
from clearing_desk.basics.table import Prices
from clearing_desk.desk.book.markets import market_to_store
from clearing_desk.desk.book.quotes import loaded_quotes
from clearing_desk.desk.book.sources import loaded_sources, other_date_hint
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.prices.expiring import ExpiringContracts, expiring_today, named_months, one_price_for_two
from clearing_desk.desk.prices.price_list import (
    future_expiries,
    listed_names,
    polls_on,
    price_file_warnings,
    price_list,
)
from clearing_desk.market.contract import CONTRACT_KEY, EXPIRY, SERIES, ExpiryKey, series_text
from clearing_desk.market.markets import match_in_market, serves
from clearing_desk.market.quotes import Quote, Source
from clearing_desk.rules.expiry import final_price


@cached_per_date
def _expiring_by_symbol(today: BusinessDate) -> dict[str, list[ExpiringContracts]]:
    by_symbol: dict[str, list[ExpiringContracts]] = {}
    for expiring in expiring_today(today):
        by_symbol.setdefault(expiring.symbol, []).append(expiring)
    return by_symbol


def _expiring_of(today: BusinessDate, key: ExpiryKey) -> list[ExpiringContracts]:
    alike = _expiring_by_symbol(today).get(key.symbol, [])
    return [expiring for expiring in alike if serves(market_to_store(expiring.market), key.market)]


def _price_warnings(expiring: ExpiringContracts) -> list[Problem]:
    return [problem for problem in expiring.final.problems if problem.warning]


def future_price(today: BusinessDate, key: ExpiryKey) -> Quote | None:
    """Return a future's settlement price. An option's final price is its future's, so an override moves both."""
    for expiring in _expiring_of(today, key):
        is_on_future = expiring.product is not None and expiring.product.rules.final_price == "future"
        if is_on_future and expiring.final.future_expiry == key.expiry and expiring.final.quote:
            today.warn(_price_warnings(expiring))
            return expiring.final.quote
    for expiring in _expiring_of(today, key):
        if expiring.expiry == key.expiry and expiring.future_quote:
            today.warn(_price_warnings(expiring))
            return expiring.future_quote
    futures = price_list(today).of(key.symbol, key.market).futures
    if not (quotes := futures.get(key.expiry) or futures.get(listed_names(today).get((key.symbol, key.expiry), ""))):
        return None
    today.warn(final_price.quote_warnings(key.symbol, key.expiry, quotes) + price_file_warnings(today))
    return quotes[0]


def warn_of_shared_prices(today: BusinessDate, futures: pd.DataFrame) -> None:
    """Warn where one of these futures is in two markets, and a price that names neither is used."""
    for row in records(futures[futures.duplicated(EXPIRY, keep=False)]):
        if (quote := future_price(today, ExpiryKey.of(row))) and not quote.market:
            today.warn([one_price_for_two(row["symbol"], f"The {series_text(row)}")])


def close_price(today: BusinessDate, symbol: str, market: str) -> Quote | None:
    """Return the underlying's close. It is provisional only when it is used as a final price."""
    closes = price_list(today).of(symbol, market).closes
    if not closes:
        return None
    today.warn(final_price.quote_warnings(symbol, "", closes) + price_file_warnings(today))
    return closes[0]


def spot_price(today: BusinessDate, symbol: str, market: str) -> Quote | None:
    """Return the day's poll, or else the close."""
    (poll,) = polls_on(today, symbol, market, [today.date])
    if poll.price is None:
        return close_price(today, symbol, market)
    return Quote(poll.price, Source.POLLS, f"the poll of {day_text(poll.day)}")


def underlying_future(today: BusinessDate, key: ExpiryKey) -> Day:
    """Return the expiry of the future that these options are written on, or blank if none is known."""
    for expiring in _expiring_of(today, key):
        if expiring.expiry == key.expiry and expiring.final.future_expiry:
            return expiring.final.future_expiry
    months = set(named_months(today, key))
    if len(months) > 1:
        return ""
    return final_price.underlying_future(key.expiry, future_expiries(today, key.symbol, key.market), "".join(months))


def future_prices(today: BusinessDate, contracts: pd.DataFrame, needed: Mask | None = None) -> Prices:
    """Return `future_price` for each contract. Only futures that are `needed` are priced, or raise warnings."""
    is_future = flags(contracts["option_type"] == "")
    chosen = np.flatnonzero(is_future if needed is None else is_future & needed)
    prices = Prices(np.zeros(len(contracts), dtype=np.int64), np.zeros(len(contracts), dtype=bool))
    for number, row in zip(chosen, records(take(contracts, chosen)), strict=True):
        if quote := future_price(today, ExpiryKey.of(row)):
            prices.values[number] = quote.price
            prices.known[number] = True
    warn_of_shared_prices(today, take(contracts, chosen))
    return prices


def series_prices(today: BusinessDate, contracts: pd.DataFrame) -> Prices:
    """Return each contract's own settlement price as it was loaded, options too. It raises no warning."""
    quotes = loaded_quotes(today)
    priced = take(quotes[[*CONTRACT_KEY, "price"]], flags(quotes["priced"]))
    place = match_in_market(contracts, priced, SERIES)
    return Prices(pick(priced["price"], place), place >= 0)


def wrong_bhavcopy_hint(today: BusinessDate) -> list[Problem]:
    """Warn if the date has no bhavcopy but another date has, which is the usual cause of missing prices."""
    if not today.date or loaded_sources(today, "bhavcopy") or loaded_sources(today, "closes"):
        return []
    others = today.rows("sources", kind="bhavcopy") + today.rows("sources", kind="closes")
    return other_date_hint(today, others, "This file is of another date: {}.")
