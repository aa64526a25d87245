"""What a reader outside the desk needs beside a contract: the unit of its quantities, and a future's price."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import match
from clearing_desk.basics.table import Prices, Table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs.books import has_positions, loaded_book
from clearing_desk.desk.inputs.prices import future_prices
from clearing_desk.desk.inputs.terms import book_terms
from clearing_desk.market.contract import EXPIRY, SERIES
from clearing_desk.market.exchanges import match_on_exchange


def _named(table: Table, keys: list[str]) -> pd.DataFrame:
    return table.stored([*keys, "exchange"] if "exchange" in table.names else keys)


def with_unit(evening: Evening, table: Table) -> Table:
    """For a table with a symbol and an expiry. A future that only devolved has the unit of its symbol's options."""
    if "unit" in table.names:
        return table
    with evening.aside():
        contracts = loaded_book(evening).contracts
        units = book_terms(evening).each(lambda product: product.quantity_unit, "units").tolist()
    named = _named(table, EXPIRY)
    place = match_on_exchange(named, contracts, EXPIRY)
    return table.plus(unit=(units, np.where(place >= 0, place, match(named, contracts, ["symbol"]))))


def with_future_price(evening: Evening, table: Table) -> Table:
    """The day's settlement price of each future that is held. It is blank on every other row."""
    if not has_positions(evening):
        return table.plus(price=[None] * len(table))
    book = loaded_book(evening)
    with evening.aside():
        marks = future_prices(evening, book.contracts, book.direction == 0)
    place = match_on_exchange(_named(table, SERIES), book.contracts, SERIES)
    is_known = (place >= 0) & (marks.known & (book.direction == 0))[place]
    return table.plus(price=Prices(marks.values[place], is_known))
