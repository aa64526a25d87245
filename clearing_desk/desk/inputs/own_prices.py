"""The officer's own prices, polls and final prices as they are stored: for one exchange, or for whichever it is."""

from typing import Literal

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.problem import refusal
from clearing_desk.basics.spelling import Day
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs.products import product_catalogue

OwnTable = Literal["prices", "polls", "final_prices"]


def table_for(table: OwnTable, exchange: str) -> str:
    return f"exchange_{table}" if exchange else table


def own_rows(evening: Evening, table: OwnTable, since: Day = "", **where: str) -> list[Row]:
    """Of the date, or from `since` to the date. Those that name an exchange come last, since they win."""
    first = since or evening.date
    unnamed = [row | {"exchange": ""} for row in evening.between(table, first, evening.date, **where)]
    return unnamed + evening.between(f"exchange_{table}", first, evening.date, **where)


def superseded_by(evening: Evening, table: OwnTable, unnamed: list[Row]) -> list[Row]:
    """The stored rows that name an exchange and give way to these, which name none.

    It is refused where two exchanges list the symbol, since nothing says which product is meant.
    """
    key = evening.store.shape(table).key_of
    keys = {key(row) for row in unnamed}
    days = {row["date"] for row in unnamed}
    named = [row for day in days for row in evening.store.rows(f"exchange_{table}", date=day) if key(row) in keys]
    shared = product_catalogue(evening).shared_symbols() if named else []
    for row in named:
        if row["symbol"] in shared:
            cause = f"Two exchanges list {row['symbol']}, and you have already entered this for {row['exchange']}."
            raise refusal("ambiguous-value", cause, "Name the exchange.", symbol=row["symbol"])
    return named
