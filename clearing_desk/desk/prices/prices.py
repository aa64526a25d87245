"""The date's prices, as every job takes them. Each raises its own warnings, and is None if there is no price."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Mask, flags, pick, records, take
from clearing_desk.basics.formatting import Day, day_text
from clearing_desk.basics.problem import Problem
from clearing_desk.basics.table import Prices
from clearing_desk.desk.book.markets import market_to_store
from clearing_desk.desk.book.quotes import loaded_quotes
from clearing_desk.desk.book.sources import loaded_sources, other_date_hint
from clearing_desk.desk.core.open_desk import Evening, derived
from clearing_desk.desk.prices.expiring import Ending, endings, named_months, one_price_for_two
from clearing_desk.desk.prices.price_list import future_expiries, polls_on, price_file_doubts, price_list
from clearing_desk.market.contract import CONTRACT_KEY, EXPIRY, SERIES, ExpiryKey, series_text
from clearing_desk.market.markets import match_in_market, serves
from clearing_desk.market.quotes import Quote, Source
from clearing_desk.rules.expiry import final_price


@derived
def _endings_by_symbol(evening: Evening) -> dict[str, list[Ending]]:
    by_symbol: dict[str, list[Ending]] = {}
    for ending in endings(evening):
        by_symbol.setdefault(ending.symbol, []).append(ending)
    return by_symbol


def _endings_of(evening: Evening, key: ExpiryKey) -> list[Ending]:
    alike = _endings_by_symbol(evening).get(key.symbol, [])
    return [ending for ending in alike if serves(market_to_store(ending.market), key.market)]


def _doubts_of_price(ending: Ending) -> list[Problem]:
    return [problem for problem in ending.final.problems if problem.warning]


def future_price(evening: Evening, key: ExpiryKey) -> Quote | None:
    """Return a future's settlement price. An option's final price is its future's, so an override moves both."""
    for ending in _endings_of(evening, key):
        is_on_future = ending.product is not None and ending.product.rules.final_price == "future"
        if is_on_future and ending.final.future_expiry == key.expiry and ending.final.quote:
            evening.doubt(_doubts_of_price(ending))
            return ending.final.quote
    for ending in _endings_of(evening, key):
        if ending.expiry == key.expiry and ending.future_quote:
            evening.doubt(_doubts_of_price(ending))
            return ending.future_quote
    if not (quotes := price_list(evening).of(key.symbol, key.market).futures.get(key.expiry)):
        return None
    evening.doubt(final_price.quote_doubts(key.symbol, key.expiry, quotes) + price_file_doubts(evening))
    return quotes[0]


def warn_of_shared_prices(evening: Evening, futures: pd.DataFrame) -> None:
    """Warn where one of these futures is in two markets, and a price that names neither is used."""
    for row in records(futures[futures.duplicated(EXPIRY, keep=False)]):
        if (quote := future_price(evening, ExpiryKey.of(row))) and not quote.market:
            evening.doubt([one_price_for_two(row["symbol"], f"The {series_text(row)}")])


def close_price(evening: Evening, symbol: str, market: str) -> Quote | None:
    """The underlying's close. As a close it is not provisional; only as a final price is it so."""
    closes = price_list(evening).of(symbol, market).closes
    if not closes:
        return None
    evening.doubt(final_price.quote_doubts(symbol, "", closes) + price_file_doubts(evening))
    return closes[0]


def spot_price(evening: Evening, symbol: str, market: str) -> Quote | None:
    """The day's poll, else the close."""
    (poll,) = polls_on(evening, symbol, market, [evening.date])
    if poll.price is None:
        return close_price(evening, symbol, market)
    return Quote(poll.price, Source.POLLS, f"the poll of {day_text(poll.day)}")


def underlying_future(evening: Evening, key: ExpiryKey) -> Day:
    """Return the expiry of the future that these options are written on, or blank if none is known."""
    for ending in _endings_of(evening, key):
        if ending.expiry == key.expiry and ending.final.future_expiry:
            return ending.final.future_expiry
    months = set(named_months(evening, key))
    if len(months) > 1:
        return ""
    return final_price.underlying_future(key.expiry, future_expiries(evening, key.symbol, key.market), "".join(months))


def future_prices(evening: Evening, contracts: pd.DataFrame, needed: Mask | None = None) -> Prices:
    """`future_price` for each contract. Only futures that are `needed` are priced, and only their doubts raised."""
    is_future = flags(contracts["option_type"] == "")
    chosen = np.flatnonzero(is_future if needed is None else is_future & needed)
    prices = Prices(np.zeros(len(contracts), dtype=np.int64), np.zeros(len(contracts), dtype=bool))
    for number, row in zip(chosen, records(take(contracts, chosen)), strict=True):
        if quote := future_price(evening, ExpiryKey.of(row)):
            prices.values[number] = quote.price
            prices.known[number] = True
    warn_of_shared_prices(evening, take(contracts, chosen))
    return prices


def series_prices(evening: Evening, contracts: pd.DataFrame) -> Prices:
    """Return each contract's own settlement price as it was loaded, options too. It raises no warning."""
    quotes = loaded_quotes(evening)
    priced = take(quotes[[*CONTRACT_KEY, "price"]], flags(quotes["priced"]))
    place = match_in_market(contracts, priced, SERIES)
    return Prices(pick(priced["price"], place), place >= 0)


def wrong_bhavcopy_hint(evening: Evening) -> list[Problem]:
    """Where prices are missing, the bhavcopy of a wrong day is the usual cause."""
    if not evening.date or loaded_sources(evening, "bhavcopy") or loaded_sources(evening, "closes"):
        return []
    others = evening.rows("sources", kind="bhavcopy") + evening.rows("sources", kind="closes")
    return other_date_hint(evening, others, "This file is of another date: {}.")
