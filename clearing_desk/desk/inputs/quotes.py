"""What the date's files say about contracts, and which exchange's prices each contract takes."""

import json

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Mask, flags, frame_from, ints, match, pick, records, take
from clearing_desk.basics.spelling import Day
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.inputs.books import has_positions, loaded_book
from clearing_desk.desk.inputs.products import options_held, product_catalogue
from clearing_desk.desk.inputs.sources import loaded_sources, source_part
from clearing_desk.market.contract import EXPIRY, SERIES
from clearing_desk.market.quotes import filled


@derived
def all_quotes(evening: Evening) -> pd.DataFrame:
    """Of every exchange, least trusted first: position files, cash closes, bhavcopies, and the officer's own prices.

    `priced` says whether a row has a `price`: the officer's may be 0, while an exchange writes 0 where it has none.
    """
    frames = [
        filled(source_part(evening, row, "quotes")).assign(source=row["id"], kind=kind)
        for kind in ("positions", "closes", "bhavcopy")
        for row in loaded_sources(evening, kind)
        if "quotes" in json.loads(row["parts"])
    ]
    own = frame_from(evening.today("prices"), evening.store.shape("prices").types)
    own = own.assign(exchange=_exchanges_meant(evening, own))
    quotes = pd.concat([*frames, filled(own).assign(source=own["source"], kind="prices")], ignore_index=True)
    return quotes.assign(priced=(ints(quotes, "price") != 0) | flags(quotes["kind"] == "prices"))


def _exchanges_meant(evening: Evening, own: pd.DataFrame) -> "pd.Series[str]":
    """A price that names no exchange, for a symbol that two list, is that of the one contract held."""
    unnamed = own["symbol"].isin(product_catalogue(evening).shared_symbols()) & (own["exchange"] == "")
    if not unnamed.any() or not has_positions(evening):
        return own["exchange"]
    held = with_exchanges(evening, loaded_book(evening).contracts).drop_duplicates(SERIES, keep=False)
    return own["exchange"].where(~unnamed, pick(held["exchange"], match(own, held, SERIES), ""))


@derived
def loaded_quotes(evening: Evening) -> pd.DataFrame:
    """`all_quotes`, without another exchange's rows for a symbol that is held: SILVER is two products."""
    quotes = all_quotes(evening)
    if not has_positions(evening) or not flags(quotes["exchange"] != "").any():
        return quotes
    foreign = _is_foreign(quotes, exchanges_held(evening), ["symbol"])
    if exchanges_held(evening)["exchange"].nunique() > 1:
        foreign |= _is_foreign(quotes, exchanges_held(evening), EXPIRY)
    return take(quotes, ~foreign) if foreign.any() else quotes


def _is_foreign(quotes: pd.DataFrame, held: pd.DataFrame, key: list[str]) -> Mask:
    """The quotes of one exchange for what is held only on others."""
    foreign = np.zeros(len(quotes), dtype=bool)
    for exchange in quotes["exchange"].unique():
        ours = take(held, flags(held["exchange"].isin(["", exchange])))
        if exchange and len(ours) < len(held):
            held_elsewhere = (match(quotes, held, key) >= 0) & (match(quotes, ours, key) < 0)
            foreign |= flags(quotes["exchange"] == exchange) & held_elsewhere
    return foreign


def with_exchanges(evening: Evening, contracts: pd.DataFrame) -> pd.DataFrame:
    """Where two exchanges list a symbol and the contract names neither, its product does."""
    products = product_catalogue(evening)
    unnamed = flags(contracts["symbol"].isin(products.shared_symbols()) & (contracts["exchange"] == ""))
    if not unnamed.any():
        return contracts
    terms = products.terms(take(contracts, unnamed), lambda *_: 0, lambda symbol: options_held(evening, symbol))
    exchanges = contracts["exchange"].to_numpy(dtype=object, copy=True)
    exchanges[unnamed] = terms.each(lambda product: product.exchange, "")
    return contracts.assign(exchange=pd.array(exchanges, dtype="str"))


@derived
def exchanges_held(evening: Evening) -> pd.DataFrame:
    """Each symbol and expiry held, with its exchange, which is empty if no file or product needed to say."""
    return with_exchanges(evening, loaded_book(evening).contracts)[[*EXPIRY, "exchange"]].drop_duplicates()


@derived
def held_on_two(evening: Evening) -> frozenset[tuple[str, Day]]:
    """The symbols and expiries that are held on two exchanges."""
    if not has_positions(evening):
        return frozenset()
    named = take(exchanges_held(evening), flags(exchanges_held(evening)["exchange"] != ""))
    twice = named[named.duplicated(EXPIRY) & named["symbol"].isin(product_catalogue(evening).shared_symbols())]
    return frozenset((row["symbol"], row["expiry"]) for row in records(twice))


@derived
def listed_series(evening: Evening) -> pd.DataFrame:
    quotes = loaded_quotes(evening)
    return take(quotes, flags(quotes["kind"] == "bhavcopy"))


@derived
def moved_expiries(evening: Evening) -> dict[tuple[str, Day], Day]:
    """Where a contract really settles on another day than the expiry that names it."""
    quotes = loaded_quotes(evening)
    is_moved = flags((quotes["settles"] != "") & (quotes["settles"] != quotes["expiry"]))
    moved = take(quotes[[*EXPIRY, "settles"]], is_moved).drop_duplicates()
    return {(row["symbol"], row["expiry"]): row["settles"] for row in records(moved)}
