"""The officer's own products, typed or loaded from a file."""

import json
from dataclasses import replace
from typing import Any

from clearing_desk.basics.arrays import Row, records
from clearing_desk.basics.problem import Outcome, Problem, Refusal, Subject, refusal, warning
from clearing_desk.desk.book.markets import held_contracts
from clearing_desk.desk.book.terms import lots_unlike_bhavcopy
from clearing_desk.desk.core.entered import When, entered_day
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.loading.batch import Batch
from clearing_desk.desk.masters.calendars import with_current_masters
from clearing_desk.files.layouts.layout import Reading
from clearing_desk.market.catalogue import Catalogue
from clearing_desk.market.markets import EQUITY, UNNAMED_COMMODITY, commodity_market
from clearing_desk.market.product import validated
from clearing_desk.store.journal import Action

PRODUCT_KEY = ("exchange", "symbol", "valid_from")
LARGEST_USUAL_TICK = 10
"""Chosen, in rupees: twice the largest tick of a stock's future."""


def product_row(fields: Row, file: str = "", line: int = 0) -> Row:
    """Return a product's stored row. It keeps only the fields given, so the others follow the shipped product."""
    given = {name: value for name, value in fields.items() if str(value).strip() and name != "unconfirmed"}
    text = validated(given, file, line).as_text()
    kept = {name: text[name] or str(given[name]).strip() for name in given}
    key = {name: kept.get(name, "") for name in PRODUCT_KEY}
    return key | {"fields": json.dumps(kept, sort_keys=True), "line": line}


def swapped_lot(row: Row, file: str = "") -> list[Problem]:
    """Warn if the lot and the tick look swapped, in a row that `product_row` made."""
    product = validated(json.loads(row["fields"]))
    is_too_large = product.tick > LARGEST_USUAL_TICK or 0 < product.strike_interval < product.tick
    if not is_too_large or product.tick <= product.lot_size:
        return []
    cause = f"{product.symbol} has a lot of {product.lot_size} and a tick of {product.tick}, which look swapped."
    fix = "The lot is a quantity, and the tick the least step of a price."
    problem = warning("odd-lot", cause, fix, file=file, symbol=product.symbol, subject=Subject.PRODUCT)
    return [replace(problem, line=row["line"])]


def held_in_another_market(today: BusinessDate, product: Row) -> list[Problem]:
    """Warn where a product comes after positions that named no exchange, and were placed on a different one."""
    if not product["exchange"]:
        return []
    symbol, held = product["symbol"], held_contracts(today)
    unnamed = set(held["market"][(held["symbol"] == symbol) & (held["exchange"] == "")]) - {EQUITY, UNNAMED_COMMODITY}
    if not unnamed or commodity_market(product["exchange"]) in unnamed:
        return []
    market = min(unnamed)
    cause = f"The {symbol} positions already loaded named no exchange. They were placed at {market}, and stay there."
    fix = f"If they are {product['exchange']}'s, remove their file and load it again."
    return [warning("conflict", cause, fix, symbol=symbol, subject=Subject.MARKET)]


def save_product(desk: OpenDesk, /, symbol: str, **fields: Any) -> Outcome:
    """Add or change a product of the officer's own. It needs `rulebook`, `lot_size` and `multiplier`."""
    row = product_row({"symbol": symbol, **fields})
    with desk.changing(Action.PRODUCT, dated=False) as (today, change):
        change.label = f"Save the product {row['symbol']}"
        change.put("products", row)
        current = with_current_masters(today)
        warnings = swapped_lot(row) + held_in_another_market(current, row)
        warnings += lots_unlike_bhavcopy(current, row["symbol"])
    return Outcome(f"Saved the product {row['symbol']}.", tuple(warnings))


def remove_product(desk: OpenDesk, symbol: str, *, exchange: str = "", valid_from: When = None) -> Outcome:
    """Remove a product of the officer's own, so that a shipped one applies again."""
    symbol = symbol.upper()
    first_expiry = entered_day("date", valid_from)
    with desk.changing(Action.PRODUCT, dated=False) as (today, change):
        change.label = f"Remove the product {symbol}"
        rows = today.store.rows("products", symbol=symbol, valid_from=first_expiry)
        own = [row for row in rows if row["exchange"] in ("", exchange.upper())]
        if not change.remove("products", *own[-1:]):
            raise refusal("not-found", f"You have no such product of your own for {symbol}.", "Shipped products stay.")
    return Outcome(f"Removed the product {symbol}.")


def _stated_by_officer(fields: Row, file: str, line: int) -> Row | None:
    """Return the fields that are the officer's own in a row of the desk's products table, or None if none is.

    That table repeats what ships. Taking those values as the officer's word would confirm and freeze them.
    """
    is_own = fields.pop("own", "").lower() != "no"
    unconfirmed = [name.strip().replace(" ", "_") for name in fields.pop("unconfirmed", "").split(",")]
    text = validated(fields, file, line).as_text()
    for shipped, _ in Catalogue([]).listed():
        unchanged = {name for name, value in shipped.as_text().items() if name in fields and value == text[name]}
        if {"symbol", "exchange", "valid_from"} <= unchanged:
            if not is_own and unchanged == set(fields):
                return None
            still_unconfirmed = unchanged.intersection(unconfirmed) - {"lot_size", "multiplier"}
            return {name: value for name, value in fields.items() if name not in still_unconfirmed}
    return fields


def product_rows(batch: Batch, reading: Reading) -> list[Row]:
    """Return a file's products as the table `products` stores them. Their faults and warnings go to the batch."""
    rows = []
    for fields in records(reading.rows):
        line = fields.pop("line")
        try:
            stated = _stated_by_officer(fields, reading.name, line) if "own" in fields else fields
            if stated:
                rows.append(product_row(stated, reading.name, line))
                batch.problems += swapped_lot(rows[-1], reading.name)
        except Refusal as refused:
            batch.problems += refused.problems
    return rows
