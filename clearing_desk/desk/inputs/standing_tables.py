"""Tables of what holds for every date: products, calendars and rates."""

import json

from clearing_desk.basics.resources import shipped_data
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs.calendars import desk_calendar
from clearing_desk.desk.inputs.products import product_catalogue
from clearing_desk.market.money import PRICE_SCALE
from clearing_desk.market.rates import rate_names, shipped_rates


@table("products")
def products(evening: Evening) -> Table:
    """product, shipped or the officer's own"""
    rows = [
        product.as_text()
        | {
            "lot_size": product.lot_size,
            "own": "yes" if own else "no",
            "unconfirmed": ", ".join(product.unconfirmed).replace("_", " "),
        }
        | {name: int(getattr(product, name) * PRICE_SCALE) for name in ("multiplier", "strike_interval")}
        | {"detail": json.dumps(product.as_text())}
        for product, own in product_catalogue(evening).listed()
    ]
    names = [
        "symbol",
        "exchange",
        "valid_from",
        "rulebook",
        "lot_size",
        "unit",
        "multiplier",
        "strike_interval",
        "own",
        "unconfirmed",
        "_detail",
    ]
    return Table.from_rows(sorted(rows, key=lambda row: (row["symbol"], row["exchange"], row["valid_from"])), names)


@table("holidays")
def holidays(evening: Evening) -> Table:
    """holiday that the officer added"""
    return Table.from_rows(sorted(evening.rows("holidays"), key=lambda row: row["day"]), ["day", "holiday", "exchange"])


@table("launch-calendar")
def launch_calendar(evening: Evening) -> Table:
    """option month in NCDEX's launch calendar"""
    calendar = desk_calendar(evening)
    days = {
        product.symbol: product for product, _ in reversed(product_catalogue(evening).listed()) if product.expiry_day
    }
    rows = [
        {"symbol": symbol, "month": month, "launched": launched, "future_month": future}
        | {
            "expiry": calendar.expiry_in(month, days[symbol].expiry_day, days[symbol].exchange)
            if symbol in days
            else ""
        }
        for symbol, months in shipped_data("launch-calendar").items()
        for month, (launched, future) in months.items()
    ]
    return Table.from_rows(rows, ["symbol", "month", "expiry", "future_month", "launched"])


@table("rates")
def rates(evening: Evening) -> Table:
    """dated rate"""
    rows = [row | {"own": "no"} for row in shipped_rates()] + [row | {"own": "yes"} for row in evening.rows("rates")]
    rows += [
        {"name": name, "valid_from": "", "rate": "not set"}
        for name in rate_names()
        if all(row["name"] != name for row in rows)
    ]
    return Table.from_rows(
        sorted(rows, key=lambda row: (row["name"], row["valid_from"])), ["name", "valid_from", "rate", "own"]
    )
