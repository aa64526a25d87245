"""Tables of what was loaded, and the settings."""

import json

import numpy as np

from clearing_desk.basics.table import Prices, Table
from clearing_desk.desk.book.books import book_row, book_with, loaded_trades
from clearing_desk.desk.book.markets import exchange_column
from clearing_desk.desk.book.sources import place_columns
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.masters.settings import SETTINGS, setting
from clearing_desk.market.contract import ACCOUNT
from clearing_desk.market.labels import POSITION, labels, position_table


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
    book = book_with(
        evening, ["source", "line", *(["venue"] if "venue" in json.loads(book_row(evening)["details"]) else [])]
    )
    return position_table(book).plus(
        **place_columns(evening, book["source"], book["line"]), exchange=exchange_column(evening, book)
    )


@table("trades")
def trades(evening: Evening) -> Table:
    """trade loaded"""
    if (book := loaded_trades(evening)) is None:
        return Table.from_rows([], [*ACCOUNT, *POSITION, "side", "quantity", "price", "line", "exchange"])
    sides = {"side": (("sell", "buy"), book["quantity"] > 0), "quantity": abs(book["quantity"])}
    price = Prices(book["price"], np.ones(len(book), dtype=bool))
    return Table.of(
        **labels(book, POSITION), **sides, price=price, line=book["line"], exchange=exchange_column(evening, book)
    )


@table("settings")
def settings(evening: Evening) -> Table:
    """setting, as it stands on the date"""
    return Table.from_rows([{"name": name, "value": setting(evening, name)} for name in SETTINGS], ["name", "value"])
