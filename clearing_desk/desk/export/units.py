"""The unit of a table's quantities, for those who read it outside the desk."""

import numpy as np

from clearing_desk.basics.arrays import match
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs.books import loaded_book
from clearing_desk.desk.inputs.terms import book_terms
from clearing_desk.market.contract import EXPIRY


def with_unit(evening: Evening, table: Table) -> Table:
    """For a table with a symbol and an expiry. A future that only devolved has the unit of its symbol's options."""
    if "unit" in table.names:
        return table
    with evening.aside():
        contracts = loaded_book(evening).contracts
        units = book_terms(evening).each(lambda product: product.quantity_unit, "units").tolist()
    named = table.stored(EXPIRY)
    place = match(named, contracts, EXPIRY)
    return table.plus(unit=(units, np.where(place >= 0, place, match(named, contracts, ["symbol"]))))
