"""The products: those shipped, under the officer's own."""

import json
from typing import Any

from clearing_desk.basics.arrays import Row, flags, records, take
from clearing_desk.basics.parsing import parse_day
from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.desk.core.entered import When, parse_entered
from clearing_desk.desk.core.session import Evening, Session, derived
from clearing_desk.desk.inputs.standing_sets import is_confirmed
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.catalogue import FAMILY, Catalogue
from clearing_desk.market.product import validated

OPTION_TO_FUTURE_DAYS = 100
"""Silver's futures are up to three months apart, so one can outlive its options by that much."""
PRODUCT_KEY = ("exchange", "symbol", "valid_from")


def product_row(fields: Row, file: str = "", line: int = 0) -> Row:
    """Only the fields that were given are kept, so the others go on following the shipped product."""
    given = {name: value for name, value in fields.items() if str(value).strip() and name != "unconfirmed"}
    text = validated(given, file, line).as_text()
    kept = {name: text[name] or str(given[name]).strip() for name in given}
    return {name: kept.get(name, "") for name in PRODUCT_KEY} | {
        "fields": json.dumps(kept, sort_keys=True),
        "line": line,
    }


def save_product(session: Session, /, symbol: str, **fields: Any) -> Outcome:
    """Add or change a product of the officer's own. It needs `rulebook`, `lot_size` and `multiplier`."""
    row = product_row({"symbol": symbol, **fields})
    with session.changing("product", dated=False) as (_, change):
        change.label = f"Save the product {row['symbol']}"
        change.put("products", row)
    return Outcome(f"Saved the product {row['symbol']}.")


def remove_product(session: Session, symbol: str, *, exchange: str = "", valid_from: When = None) -> Outcome:
    """Remove a product of the officer's own, so that a shipped one applies again."""
    key = exchange.upper(), symbol.upper(), parse_entered("date", valid_from, parse_day) if valid_from else ""
    with session.changing("product", dated=False) as (evening, change):
        change.label = f"Remove the product {key[1]}"
        own = [
            row
            for row in evening.store.rows("products", symbol=key[1], valid_from=key[2])
            if row["exchange"] in ("", key[0])
        ]
        if not change.remove("products", *own[-1:]):
            raise refusal("not-found", f"You have no such product of your own for {key[1]}.", "Shipped products stay.")
    return Outcome(f"Removed the product {key[1]}.")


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
        books = evening.between("books", plus_days(evening.date, -OPTION_TO_FUTURE_DAYS), evening.date)
    for book in sorted(books, key=lambda book: book["date"], reverse=True):
        contracts = evening.store.snapshot(book["contracts"])
        options = take(contracts[FAMILY], flags((contracts["symbol"] == symbol) & (contracts["option_type"] != "")))
        if len(options):
            return records(options.drop_duplicates())
    return []
