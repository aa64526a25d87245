"""The officer's own prices, polls and final prices. Each row names its exchange, or leaves it blank."""

from typing import Literal

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.problem import refusal
from clearing_desk.desk.book.markets import shared_symbols
from clearing_desk.desk.core.session import Evening

OwnTable = Literal["prices", "polls", "final_prices"]


def superseded_by(evening: Evening, table: OwnTable, rows: list[Row]) -> list[Row]:
    """Return the stored rows that name an exchange, and are replaced by those of `rows` that name none.

    It is refused where two exchanges list the symbol, since nothing says which product is meant.
    """
    key = evening.store.shape(table).key_of
    unnamed = {key(row) for row in rows if not row["exchange"]}
    stored = (row for day in {row["date"] for row in rows} for row in evening.store.rows(table, date=day))
    named = [row for row in stored if row["exchange"] and key(row | {"exchange": ""}) in unnamed] if unnamed else []
    for row in named:
        if row["symbol"] in shared_symbols(evening):
            cause = f"Two exchanges list {row['symbol']}, and you have already entered this for {row['exchange']}."
            raise refusal("ambiguous-value", cause, "Name the exchange.", symbol=row["symbol"])
    return named
