"""Tables of what was loaded and of the settings, and their explanations."""

import json

import numpy as np

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import counted, day_text, grouped
from clearing_desk.basics.table import Prices, Table
from clearing_desk.desk.book.books import book_row, book_with, loaded_trades
from clearing_desk.desk.book.markets import exchange_column
from clearing_desk.desk.book.sources import place_columns
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.masters.settings import SETTINGS, setting
from clearing_desk.market.book import POSITION, labels, position_table
from clearing_desk.market.contract import ACCOUNT, account_text, series_text


@table("files")
def files(today: BusinessDate) -> Table:
    """file loaded"""
    rows = [
        row | {"file": row["name"], "source_id": row["id"], "note": " ".join(json.loads(row["warnings"]))}
        for row in today.rows("sources")
    ]
    rows.sort(key=lambda row: (row["date"] != today.date, row["date"] != ""))
    return Table.from_rows(rows, ["file", "layout", "date", "rows", "totals", "note", "sha256", "_source_id", "_kind"])


@table("positions")
def positions(today: BusinessDate) -> Table:
    """position loaded"""
    venue = ["venue"] if "venue" in json.loads(book_row(today)["details"]) else []
    book = book_with(today, ["source", "line", *venue])
    places = place_columns(today, book["source"], book["line"])
    return position_table(book).plus(**places, exchange=exchange_column(today, book))


@table("trades")
def trades(today: BusinessDate) -> Table:
    """trade loaded"""
    if (book := loaded_trades(today)) is None:
        return Table.from_rows([], [*ACCOUNT, *POSITION, "side", "quantity", "price", "line", "exchange"])
    sides = {"side": (("sell", "buy"), book["quantity"] > 0), "quantity": abs(book["quantity"])}
    price = Prices(book["price"], np.ones(len(book), dtype=bool))
    exchange = exchange_column(today, book)
    return Table.of(**labels(book, POSITION), **sides, price=price, line=book["line"], exchange=exchange)


@table("settings")
def settings(today: BusinessDate) -> Table:
    """setting, with its value on the date"""
    return Table.from_rows([{"name": name, "value": setting(today, name)} for name in SETTINGS], ["name", "value"])


def explain_position(today: BusinessDate, row: Row) -> list[str]:
    sides = " and ".join(f"{side} {grouped(row[side])}" for side in ("long", "short") if row[side]) or "flat"
    return [f"{account_text(row)} is {sides} in {series_text(row)}, before any exercise or adjustment."]


def explain_file(today: BusinessDate, row: Row) -> list[str]:
    dated = f"for {day_text(row['date'])}" if row["date"] else "for every date"
    totals = f" Control totals: {row['totals']}." if row["totals"] else ""
    return [
        f"{row['file']} was recognised as {row['layout']}, {dated}, with {counted(row['rows'], 'row')}.{totals}",
        row["note"],
    ]


def explain_problem(today: BusinessDate, row: Row) -> list[str]:
    line = f"line {row['line']}" if row["line"] else ""
    parts = [row["file"], line, f"column {row['column']}" if row["column"] else ""]
    more = f"{grouped(row['count'])} rows are like this." if row["count"] > 1 else ""
    return [row["problem"], row["mend"], more, ", ".join(part for part in parts if part)]
