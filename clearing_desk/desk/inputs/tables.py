"""Tables of what was loaded or typed."""

import json
from collections.abc import Iterable
from dataclasses import replace

from clearing_desk.basics.arrays import Row, records
from clearing_desk.basics.problem import Problem
from clearing_desk.basics.resources import shipped_data
from clearing_desk.basics.table import Table, labels
from clearing_desk.desk.core.registry import place, table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs import loaded, prices
from clearing_desk.desk.inputs.settings import SETTINGS, setting
from clearing_desk.market.book import Book
from clearing_desk.market.contract import SERIES
from clearing_desk.market.money import PRICE_SCALE
from clearing_desk.market.rates import rate_names, shipped_rates
from clearing_desk.rules.expiry.final_price import poll_days, polls_used

POSITION = ["instrument", *SERIES]


def position_table(book: Book) -> Table:
    return Table.of(**labels(book, POSITION), long=book["long"], short=book["short"])


def problem_table(problems: Iterable[Problem]) -> Table:
    rows = [
        vars(each)
        | {"severity": "Warning" if each.warning else "Fault", "problem": each.cause, "line": each.line or None}
        for each in problems
    ]
    return Table.from_rows(
        rows, ["severity", "file", "line", "column", "problem", "mend", "count", "_code", "_symbol", "_value"]
    )


@table("files")
def files(evening: Evening) -> Table:
    """file loaded"""
    rows = [
        row | {"file": row["name"], "source_id": row["id"], "note": " ".join(json.loads(row["warnings"]))}
        for row in evening.rows("sources")
    ]
    rows.sort(key=lambda row: (row["date"] != evening.date, row["date"] != ""))
    return Table.from_rows(rows, ["file", "layout", "date", "rows", "totals", "note", "sha256", "_source_id", "_kind"])


@table("positions")
def positions(evening: Evening) -> Table:
    """position loaded"""
    book = loaded.book_with(evening, ["source", "line"])
    return position_table(book).plus(**place(evening, book["source"], book["line"]))


@table("trades")
def trades(evening: Evening) -> Table:
    """trade loaded"""
    if (book := loaded.trades(evening)) is None:
        return Table.from_rows(
            [], ["clearing_member", "trading_member", "client", *POSITION, "side", "quantity", "price", "line"]
        )
    sides = {"side": (("sell", "buy"), book["quantity"] > 0), "quantity": abs(book["quantity"])}
    return Table.of(**labels(book, POSITION), **sides, price=book["price"], line=book["line"])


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
        for product, own in loaded.catalogue(evening).listed()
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


@table("prices")
def day_prices(evening: Evening) -> Table:
    """future or underlying priced on the date"""
    facts = prices.facts(evening)
    every = facts.futures | {(symbol, ""): close for symbol, close in facts.closes.items()}
    rows = [
        {"symbol": symbol, "expiry": expiry, "price": price, "source": source}
        for (symbol, expiry), (price, source) in sorted(every.items())
    ]
    return Table.from_rows(rows, ["symbol", "expiry", "price", "source"])


@table("polls")
def polls(evening: Evening) -> Table:
    """day that could count towards a polled price"""
    rows: list[Row] = []
    facts = prices.facts(evening)
    for each in prices.endings(evening):
        if each.product and each.has_options and each.product.rules.final_price == "polled":
            days = poll_days(evening.date, facts.calendar, each.product.exchange)
            found = [facts.polls.get((each.symbol, day), 0) for day in days]
            for back, (day, price) in enumerate(zip(days, found, strict=True)):
                status = "averaged" if back in polls_used(found) else "not used" if price else "missing"
                rows.append(
                    {
                        "symbol": each.symbol,
                        "name": f"E-{back}" if back else "E0",
                        "date": day,
                        "price": price,
                        "status": status,
                    }
                )
    return Table.from_rows(rows, ["symbol", "name", "date", "price", "status"])


@table("settlement-prices")
def settlement_prices(evening: Evening) -> Table:
    """symbol expiring"""
    evening.required_date()
    found = prices.endings(evening)
    rows = [
        row
        | {
            "source": each.final.source or "missing",
            "held": "yes" if each.held else "no",
            "unconfirmed": ", ".join(prices.unconfirmed(evening, each)),
        }
        for each, row in zip(found, records(prices.banded(evening)), strict=True)
    ]
    warnings = [replace(problem, warning=True) for each in found if each.held for problem in each.final.problems]
    names = ["symbol", "expiry", "price", "future_expiry", "source", "rulebook", "low", "high", "held", "unconfirmed"]
    return Table.from_rows(sorted(rows, key=lambda row: (row["held"] == "no", row["price"] > 0)), names, warnings)


@table("holidays")
def holidays(evening: Evening) -> Table:
    """holiday that the officer added"""
    return Table.from_rows(sorted(evening.rows("holidays"), key=lambda row: row["day"]), ["day", "holiday", "exchange"])


@table("launch-calendar")
def launch_calendar(evening: Evening) -> Table:
    """option month in NCDEX's launch calendar"""
    calendar = loaded.calendar(evening)
    days = {
        product.symbol: product for product, _ in reversed(loaded.catalogue(evening).listed()) if product.expiry_day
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


@table("settings")
def settings(evening: Evening) -> Table:
    """setting, as it stands on the date"""
    return Table.from_rows([{"name": name, "value": setting(evening, name)} for name in SETTINGS], ["name", "value"])
