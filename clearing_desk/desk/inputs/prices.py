"""The date's prices, as every job takes them. No price is None, and each raises its own doubts when it is asked for.

An `exchange` is the product's or the contract's. It matters where two exchanges list one symbol.
"""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Mask, flags, match, pick, records, take
from clearing_desk.basics.problem import Problem, warning
from clearing_desk.basics.spelling import Day, day_text
from clearing_desk.basics.table import Prices
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.inputs.endings import Ending, endings, named_months
from clearing_desk.desk.inputs.price_list import future_expiries, polls_on, price_file_doubts, price_list
from clearing_desk.desk.inputs.quotes import held_on_two, loaded_quotes, with_exchanges
from clearing_desk.desk.inputs.sources import loaded_sources
from clearing_desk.market.contract import SERIES
from clearing_desk.market.quotes import Quote, Source
from clearing_desk.rules.expiry import final_price


@derived
def _endings_by_symbol(evening: Evening) -> dict[str, list[Ending]]:
    by_symbol: dict[str, list[Ending]] = {}
    for ending in endings(evening):
        by_symbol.setdefault(ending.symbol, []).append(ending)
    return by_symbol


def _endings_of(evening: Evening, symbol: str, exchange: str) -> list[Ending]:
    prices = price_list(evening)
    return [
        ending
        for ending in _endings_by_symbol(evening).get(symbol, [])
        if symbol not in prices.shared_symbols or prices.is_for(symbol, exchange, ending.exchange)
    ]


def _doubts_of_price(ending: Ending) -> list[Problem]:
    return [problem for problem in ending.final.problems if problem.warning]


def future_price(evening: Evening, symbol: str, expiry: Day, exchange: str = "") -> Quote | None:
    """What a future is marked to."""
    quote = _future_quote(evening, symbol, expiry, exchange)
    if quote and not quote.exchange and (symbol, expiry) in held_on_two(evening):
        cause = f"The {symbol} {day_text(expiry)} future is held on two exchanges, and one price stands for both."
        evening.doubt([warning("price-differs", cause, "Give each its own, naming the exchange.", symbol=symbol)])
    return quote


def _future_quote(evening: Evening, symbol: str, expiry: Day, exchange: str) -> Quote | None:
    """An option's final price is its future's, so an override moves both."""
    for ending in _endings_of(evening, symbol, exchange):
        is_on_future = ending.product is not None and ending.product.rules.final_price == "future"
        if is_on_future and ending.final.future_expiry == expiry and ending.final.quote:
            evening.doubt(_doubts_of_price(ending))
            return ending.final.quote
    for ending in _endings_of(evening, symbol, exchange):
        if ending.expiry == expiry and ending.future_quote:
            evening.doubt(_doubts_of_price(ending))
            return ending.future_quote
    quotes = price_list(evening).of(symbol, exchange).futures.get(expiry)
    if not quotes:
        return None
    evening.doubt(final_price.quote_doubts(symbol, expiry, quotes) + price_file_doubts(evening))
    return quotes[0]


def close_price(evening: Evening, symbol: str, exchange: str = "") -> Quote | None:
    """The underlying's close. As a close it is not provisional; only as a final price is it so."""
    closes = price_list(evening).of(symbol, exchange).closes
    if not closes:
        return None
    evening.doubt(final_price.quote_doubts(symbol, "", closes) + price_file_doubts(evening))
    return closes[0]


def spot_price(evening: Evening, symbol: str, exchange: str = "") -> Quote | None:
    """The day's poll, else the close."""
    (poll,) = polls_on(evening, symbol, exchange, [evening.date])
    if poll.price is None:
        return close_price(evening, symbol, exchange)
    return Quote(poll.price, Source.POLLS, f"the poll of {day_text(poll.day)}")


def underlying_future(evening: Evening, symbol: str, expiry: Day, exchange: str = "") -> Day:
    """The expiry of the future that options of this expiry are written on; empty if none is known."""
    for ending in _endings_of(evening, symbol, exchange):
        if ending.expiry == expiry and ending.final.future_expiry:
            return ending.final.future_expiry
    months = set(named_months(evening, symbol, expiry))
    if len(months) > 1:
        return ""
    return final_price.underlying_future(expiry, future_expiries(evening, symbol, exchange), "".join(months))


def future_prices(evening: Evening, contracts: pd.DataFrame, needed: Mask | None = None) -> Prices:
    """`future_price` for each contract. Only futures that are `needed` are priced, and only their doubts raised."""
    is_future = flags(contracts["option_type"] == "")
    chosen = np.flatnonzero(is_future if needed is None else is_future & needed)
    prices = Prices(np.zeros(len(contracts), dtype=np.int64), np.zeros(len(contracts), dtype=bool))
    for number, row in zip(chosen, records(with_exchanges(evening, take(contracts, chosen))), strict=True):
        if quote := future_price(evening, row["symbol"], row["expiry"], row["exchange"]):
            prices.values[number] = quote.price
            prices.known[number] = True
    return prices


def series_prices(evening: Evening, contracts: pd.DataFrame) -> Prices:
    """Each contract's own settlement price as it was loaded, options too. It raises no doubt."""
    quotes, named = loaded_quotes(evening), with_exchanges(evening, contracts)
    priced = take(quotes[[*SERIES, "exchange", "price"]], flags(quotes["priced"]))
    place = match(named, priced, SERIES)
    shared = flags(named["symbol"].isin(price_list(evening).shared_symbols))
    if shared.any():
        own_exchange = match(named, priced, [*SERIES, "exchange"])
        no_exchange = match(named.assign(exchange=""), priced, [*SERIES, "exchange"])
        place = np.where(shared, np.maximum(own_exchange, no_exchange), place)
    return Prices(pick(priced["price"], place), place >= 0)


def other_date_hint(evening: Evening) -> list[Problem]:
    """Where prices are missing, the bhavcopy of a wrong day is the usual cause."""
    if not evening.date or loaded_sources(evening, "bhavcopy") or loaded_sources(evening, "closes"):
        return []
    others = [
        row
        for kind in ("bhavcopy", "closes")
        for row in evening.rows("sources", kind=kind)
        if row["date"] != evening.date
    ]
    if not others:
        return []
    latest = max(others, key=lambda row: row["id"])
    cause = f"This file is of another date: {day_text(latest['date'])}, not {day_text(evening.date)}."
    return [warning("other-date", cause, "Load the day's own.", file=latest["name"])]
