"""What the date's files say about contracts."""

import json

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import flags, frame_from, records, take
from clearing_desk.basics.spelling import Day
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.inputs.books import has_positions, loaded_book
from clearing_desk.desk.inputs.products import options_held, product_catalogue
from clearing_desk.desk.inputs.sources import loaded_sources, source_part
from clearing_desk.market.contract import EXPIRY
from clearing_desk.market.quotes import filled


@derived
def loaded_quotes(evening: Evening) -> pd.DataFrame:
    """Least trusted first: position files, cash closes, bhavcopies, and then the officer's own prices."""
    frames = [
        source_part(evening, row, "quotes").assign(source=row["id"], kind=kind)
        for kind in ("positions", "closes", "bhavcopy")
        for row in loaded_sources(evening, kind)
        if "quotes" in json.loads(row["parts"])
    ]
    own = frame_from(evening.today("prices"), evening.store.shape("prices").types)
    every = pd.concat([*frames, filled(own).assign(source=own["source"], kind="prices")], ignore_index=True)
    if not has_positions(evening) or not flags(every["exchange"] != "").any():
        return every
    # One symbol can be two products (SILVER), and the other exchange's prices must not be taken for ours.
    held = _exchanges_held(evening)
    foreign = np.zeros(len(every), dtype=bool)
    for exchange in every["exchange"].unique():
        ours = held["symbol"][held["exchange"].isin(["", exchange])]
        if exchange and len(ours) < len(held):
            foreign |= flags(
                (every["exchange"] == exchange) & every["symbol"].isin(held["symbol"]) & ~every["symbol"].isin(ours)
            )
    return take(every, ~foreign) if foreign.any() else every


def _exchanges_held(evening: Evening) -> pd.DataFrame:
    """Each symbol held, with its exchange. Where two exchanges list it and the file names neither, the product does."""
    contracts, products = loaded_book(evening).contracts, product_catalogue(evening)
    unnamed = flags(contracts["symbol"].isin(products.shared_symbols()) & (contracts["exchange"] == ""))
    if unnamed.any():
        rest = take(contracts, unnamed)
        found = products.terms(rest, lambda symbol, expiry: 0, lambda symbol: options_held(evening, symbol))
        named = rest.assign(exchange=found.each(lambda product: product.exchange, ""))
        contracts = pd.concat([take(contracts, ~unnamed), named], ignore_index=True)
    return contracts[["symbol", "exchange"]].drop_duplicates()


@derived
def listed_series(evening: Evening) -> pd.DataFrame:
    every = loaded_quotes(evening)
    return take(every, flags(every["kind"] == "bhavcopy"))


@derived
def moved_expiries(evening: Evening) -> dict[tuple[str, Day], Day]:
    """Where a contract really settles on another day than the expiry that names it."""
    every = loaded_quotes(evening)
    moved = take(every[[*EXPIRY, "settles"]], flags((every["settles"] != "") & (every["settles"] != every["expiry"])))
    return {(row["symbol"], row["expiry"]): row["settles"] for row in records(moved.drop_duplicates())}
