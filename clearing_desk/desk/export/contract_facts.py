"""What a reader outside the desk needs beside a contract: the unit of its quantities, and a future's price."""

import numpy as np

from clearing_desk.basics.arrays import match
from clearing_desk.basics.table import Prices, Table
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.book.terms import book_terms
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.prices.prices import future_prices
from clearing_desk.market.contract import EXPIRY, SERIES


def contract_keys(keys: list[str], *tables: Table) -> list[str]:
    """Add the market to the keys, unless a table lacks it, as one that was signed in format 2 does."""
    return [*keys, "market"] if all("market" in table.names for table in tables) else keys


def with_unit(today: BusinessDate, table: Table) -> Table:
    """Add `unit` to a table with a symbol and an expiry. A future that only devolved takes its options' unit."""
    if "unit" in table.names:
        return table
    with today.untracked():
        contracts = loaded_book(today).contracts
        units = book_terms(today).each(lambda product: product.quantity_unit, "units").tolist()
    keys = contract_keys(EXPIRY, table), contract_keys(["symbol"], table)
    place, of_symbol = (match(table.stored(names), contracts, names) for names in keys)
    return table.plus(unit=(units, np.where(place >= 0, place, of_symbol)))


def with_future_price(today: BusinessDate, table: Table) -> Table:
    """Add the day's settlement `price` of each future that is held. It is blank on every other row."""
    if not has_positions(today):
        return table.plus(price=[None] * len(table))
    book = loaded_book(today)
    with today.untracked():
        marks = future_prices(today, book.contracts, book.direction == 0)
    keys = contract_keys(SERIES, table)
    place = match(table.stored(keys), book.contracts, keys)
    is_known = (place >= 0) & (marks.known & (book.direction == 0))[place]
    return table.plus(price=Prices(marks.values[place], is_known))
