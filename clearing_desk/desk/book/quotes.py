"""What the date's files say about contracts."""

import json
from functools import partial

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import flags, frame_from, ints, match, records, take
from clearing_desk.desk.book.markets import (
    held_contracts,
    held_exchanges,
    held_markets,
    shared_symbols,
    with_named_markets,
)
from clearing_desk.desk.book.sources import loaded_sources, source_part
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.masters.products import product_catalogue
from clearing_desk.files.layouts.positions import UDIFF_POSITIONS
from clearing_desk.market.contract import EXPIRY, EXPIRY_KEY, SERIES, ExpiryKey
from clearing_desk.market.markets import EQUITY, exchanges_of, for_each, in_held_market, market_of, serves
from clearing_desk.market.quotes import filled


def _market_in_file(today: BusinessDate, symbol: str, instrument: str, exchange: str) -> str:
    """Return the market of a file's row. A row with no instrument is a close from the cash market.

    MCX's index counts as equity if its product names no exchange, so its prices then serve any market.
    """
    market = market_of(instrument or "FUTSTK", exchange) if exchange else ""
    is_commodity_index = market != EQUITY and instrument in ("FUTIDX", "OPTIDX")
    return "" if is_commodity_index and EQUITY in product_catalogue(today).markets.get(symbol, ()) else market


def _own_quotes(today: BusinessDate) -> pd.DataFrame:
    """Return the officer's prices. In a symbol of two markets, one with no exchange goes where its series is held."""
    own = frame_from(today.own_rows("prices"), today.store.shape("prices").types)
    quotes = with_named_markets(today, filled(own)).assign(source=own["source"], kind="prices")
    if not len(own) or not (is_shared := own["symbol"].isin(shared_symbols(today))).any():
        return quotes
    placed = in_held_market(quotes, held_contracts(today), SERIES)
    quotes["market"] = quotes["market"].where(~is_shared, placed["market"])
    return quotes.assign(exchange=exchanges_of(quotes))


@cached_per_date
def all_quotes(today: BusinessDate) -> pd.DataFrame:
    """Return every exchange's rows, least trusted first: position files, cash closes, bhavcopies, the officer's.

    `priced` says whether a row has a `price`: the officer's may be 0, while an exchange writes 0 where it has none.
    `market` is blank on a row that names no exchange.
    """
    frames = [
        filled(source_part(today, row, "quotes")).assign(source=row["id"], kind=kind)
        for kind in ("positions", "closes", "bhavcopy")
        for row in loaded_sources(today, kind)
        if "quotes" in json.loads(row["parts"])
    ]
    market = partial(_market_in_file, today)
    frames = [frame.assign(market=for_each(frame, ["symbol", "instrument", "exchange"], market)) for frame in frames]
    quotes = pd.concat([*frames, _own_quotes(today)], ignore_index=True)
    return quotes.assign(priced=(ints(quotes, "price") != 0) | flags(quotes["kind"] == "prices"))


def udiff_position_files(today: BusinessDate) -> list[int]:
    return [row["id"] for row in loaded_sources(today, "positions") if row["layout"] == UDIFF_POSITIONS]


@cached_per_date
def possible_exchanges(today: BusinessDate) -> dict[ExpiryKey, set[str]]:
    """Return `held_exchanges`, with a blank added to the equities in a clearing corporation's file.

    NCL and ICCL each clear both exchanges' trades, so their files do not say where a contract is listed.
    """
    quotes = all_quotes(today)
    is_cleared = flags(quotes["source"].isin(udiff_position_files(today)) & (quotes["market"] == EQUITY))
    cleared = {ExpiryKey.of(row) for row in records(take(quotes[EXPIRY_KEY], is_cleared).drop_duplicates())}
    return {key: named | {""} if key in cleared else named for key, named in held_exchanges(today).items()}


@cached_per_date
def loaded_quotes(today: BusinessDate) -> pd.DataFrame:
    """Return `all_quotes` without NSE's rows for equities that are held only on BSE, and the other way round."""
    quotes = all_quotes(today)
    held = ((key, name) for key, names in possible_exchanges(today).items() for name in names if key.market == EQUITY)
    equities = frame_from(
        (key._asdict() | {"exchange": name} for key, name in held), dict.fromkeys([*EXPIRY, "exchange"], str)
    )
    is_listed = flags((quotes["market"] == EQUITY) & (quotes["kind"] != "prices"))
    foreign = np.zeros(len(quotes), dtype=bool)
    for exchange in quotes["exchange"][is_listed].unique():
        ours = take(equities, flags(equities["exchange"].isin(["", exchange])))
        for key in (["symbol"], EXPIRY) if len(ours) < len(equities) else ():
            held_elsewhere = (match(quotes, equities, key) >= 0) & (match(quotes, ours, key) < 0)
            foreign |= is_listed & flags(quotes["exchange"] == exchange) & held_elsewhere
    return take(quotes, ~foreign) if foreign.any() else quotes


@cached_per_date
def listed_series(today: BusinessDate) -> pd.DataFrame:
    """Return the bhavcopies' rows. Those of a symbol that is held are kept only in the markets where it is held."""
    quotes, held = loaded_quotes(today), held_markets(today)
    listed = take(quotes, flags(quotes["kind"] == "bhavcopy"))

    def market(symbol: str, instrument: str, listed_in: str) -> str:
        if symbol not in held:
            return listed_in or market_of(instrument, "")
        return min((name for name in held[symbol] if serves(listed_in, name)), default="")

    markets = for_each(listed, ["symbol", "instrument", "market"], market)
    return listed if markets.equals(listed["market"]) else take(listed.assign(market=markets), flags(markets != ""))
