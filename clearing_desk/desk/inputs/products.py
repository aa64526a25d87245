"""The products: those shipped, under the officer's own."""

import json

from clearing_desk.basics.arrays import Row, flags, records, take
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.inputs.standing_sets import is_confirmed
from clearing_desk.market.catalogue import FAMILY, Catalogue


@derived
def product_catalogue(evening: Evening) -> Catalogue:
    own = [json.loads(row["fields"]) for row in evening.rows("products")]
    return Catalogue(own, confirmed=is_confirmed(evening, "products"))


@derived
def options_held(evening: Evening, symbol: str) -> list[Row]:
    """On the latest date that has any, since an option in goods is gone by the day that its future expires."""
    if not evening.date:
        return []
    with evening.aside():
        books = evening.between("books", "", evening.date)
    for book in sorted(books, key=lambda book: book["date"], reverse=True):
        contracts = evening.store.snapshot(book["contracts"])
        options = take(contracts[FAMILY], flags((contracts["symbol"] == symbol) & (contracts["option_type"] != "")))
        if len(options):
            return records(options.drop_duplicates())
    return []
