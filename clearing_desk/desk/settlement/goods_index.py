"""Which dates held options in goods, so that a later date can find them without opening every book."""

import json

import pandas as pd

from clearing_desk.basics.arrays import Row, flags, records, take
from clearing_desk.basics.spelling import Day
from clearing_desk.desk.core.session import Evening
from clearing_desk.market.contract import EXPIRY, FUTURES
from clearing_desk.market.product import rulebooks


def goods_index(contracts: pd.DataFrame) -> str:
    """What a book's row keeps as `goods`: each symbol with options in goods, and the first of their expiries."""
    instruments = {
        name for rules in rulebooks().values() if rules.settles_into == "goods" for name in rules.instruments
    }
    options = take(contracts[EXPIRY], flags(contracts["instrument"].isin(instruments - set(FUTURES))))
    first = options.sort_values(EXPIRY).drop_duplicates("symbol")
    return json.dumps({row["symbol"]: row["expiry"] for row in records(first)})


def first_goods_expiries(evening: Evening, book_row: Row) -> dict[str, Day]:
    """By symbol. A book saved in format 1 has no index, so its contracts are read."""
    return dict(json.loads(book_row["goods"] or goods_index(evening.store.snapshot(book_row["contracts"]))))
