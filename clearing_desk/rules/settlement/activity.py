"""Each account's day in each contract, from its closing position and from trades or an exchange file's day columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, distinct, frame_of, locate, match, pick
from clearing_desk.market.book import Book, Origin, aligned, joined
from clearing_desk.market.contract import ACCOUNT
from clearing_desk.market.money import multiply_exact, value_paise

FILE_FIGURES = ["opening", "opening_value", "traded_value", "sold_value", "bought", "sold"]
ACTIVITY = ["closing", *FILE_FIGURES, "from_file", "dealt", "traded", "sales"]
"""`opening`, `closing` and `dealt` are net quantities, and `bought` and `sold` gross ones. `dealt` counts only what was
traded at known prices. The values from an exchange's file are in paise; from trades, `traded` (net) and `sales` are
quantity × price."""


@dataclass(frozen=True, eq=False)
class DayBooks:
    """The day's positions and trading, as books that share one list of accounts and one of contracts."""

    positions: Book
    """Every position, with its net `closing` quantity and whether it has day columns (`from_file`)."""
    activity: Book
    """Every future, and each option that was traded, with the columns of ACTIVITY."""
    repeated: Book
    """Trades that an exchange's file had already counted: their net `dealt` and `traded`."""


def _has_day_columns(positions: Book) -> Mask:
    """Return which rows have day columns filled in. An exchange's row with them empty is read as a plain one."""
    stated = np.zeros(len(positions), dtype=bool)
    if positions["origin"].max(initial=Origin.PLAIN) > Origin.PLAIN:
        for name in FILE_FIGURES:
            stated |= positions[name] != 0
    return stated


def _from_positions(positions: Book, closing: Ints, from_file: Mask) -> Book:
    is_active = (positions.direction == 0)[positions.contract]
    if from_file.any():
        has_value = (positions["traded_value"] | positions["sold_value"]) != 0
        is_active = is_active | has_value | (from_file & (positions["opening"] != closing))
    rows = np.flatnonzero(is_active)
    figures = {name: positions[name][rows] for name in ("account", "contract", *FILE_FIGURES)}
    figures["closing"] = closing[rows]
    figures["from_file"] = from_file[rows].astype(np.int64)
    figures["opening"] = np.where(from_file[rows], figures["opening"], closing[rows])
    is_priced = (figures["traded_value"] | figures["sold_value"]) != 0
    figures["bought"] = figures["bought"] * is_priced
    figures["sold"] = figures["sold"] * is_priced
    # A book saved in format 1 has the day's values and not its quantities.
    has_quantities = (figures["bought"] | figures["sold"]) != 0
    moved = (figures["closing"] - figures["opening"]) * is_priced
    figures["dealt"] = np.where(has_quantities, figures["bought"] - figures["sold"], moved)
    nothing = np.zeros(len(rows), dtype=np.int64)
    return positions.with_rows(frame_of(**figures, traded=nothing, sales=nothing))


def _from_trades(trades: Book, opening_is_stated: Mask) -> Book:
    """Return the trades as activity. Unless a file states it, the opening is the closing quantity less the trades."""
    quantity = trades["quantity"]
    value = multiply_exact(quantity, trades["price"])
    figures = dict.fromkeys(ACTIVITY, np.zeros(len(trades), dtype=np.int64)) | {
        "opening": np.where(opening_is_stated, 0, -quantity),
        "bought": np.maximum(quantity, 0),
        "sold": np.maximum(-quantity, 0),
        "dealt": quantity,
        "traded": value,
        "sales": np.where(quantity < 0, -value, 0),
    }
    return trades.with_rows(frame_of(account=trades.account, contract=trades.contract, **figures))


def _marked(book: Book, rows: Mask, wanted: Book) -> Mask:
    """Return which rows of `wanted` have the same account and contract as one of the book's chosen `rows`."""
    return locate(book.keys[rows], wanted.keys) >= 0


def day_books(positions: Book, trades: Book | None) -> DayBooks:
    """Combine positions and trades. Chosen: trades that an exchange's file already shows are not counted again."""
    if trades is not None:
        positions, trades = aligned(positions, trades)
    closing = positions["long"] - positions["short"]
    from_file = _has_day_columns(positions)
    rows = frame_of(account=positions.account, contract=positions.contract, closing=closing, from_file=from_file)
    held = positions.with_rows(rows)
    activity = _from_positions(positions, closing, from_file)
    if trades is None:
        return DayBooks(held, activity, activity.select(np.zeros(0, dtype=np.int64)))
    opening_is_stated = _marked(held, from_file, trades)
    has_no_value = (activity["traded_value"] | activity["sold_value"]) == 0
    lacks_prices = has_no_value & (activity["closing"] != activity["opening"])
    is_repeat = opening_is_stated & ~_marked(activity, lacks_prices, trades)
    dealt = _from_trades(trades, opening_is_stated)
    activity = _with_options_held(joined(activity, dealt.select(~is_repeat)).netted(ACTIVITY), activity, held)
    return DayBooks(held, activity, dealt.select(is_repeat).netted(["dealt", "traded"]))


def _with_options_held(activity: Book, from_positions: Book, held: Book) -> Book:
    """Add the quantity held to the opening and closing of each option that only the trades brought in."""
    rows = np.flatnonzero(locate(from_positions.keys, activity.keys) < 0)
    quantity = np.zeros(len(activity), dtype=np.int64)
    quantity[rows] = pick(held.rows["closing"], locate(held.keys, activity.keys[rows]))
    moved = {name: activity[name] + quantity for name in ("opening", "closing")}
    return activity.with_rows(activity.rows.assign(**moved))


def in_paise(quantity_times_price: Ints, multiplier: Ints) -> Ints:
    return value_paise(quantity_times_price, 1, multiplier) if quantity_times_price.any() else quantity_times_price


def net_value_bought(day: Book, multiplier: Ints) -> Ints:
    """Return each row's value bought less its value sold, in paise. `multiplier` is given for each contract."""
    return day["traded_value"] + in_paise(day["traded"], multiplier[day.contract])


def value_sold(day: Book, multiplier: Ints) -> Ints:
    """Return the value that each row sold, in paise."""
    return day["sold_value"] + in_paise(day["sales"], multiplier[day.contract])


def value_bought(day: Book, multiplier: Ints) -> Ints:
    """Return the value that each row bought, in paise."""
    from_trades = in_paise(day["traded"] + day["sales"], multiplier[day.contract])
    return day["traded_value"] + day["sold_value"] + from_trades


def unpriced_quantity(day: Book) -> Ints:
    """Return the net quantity by which an exchange file's row moved, beyond the trading whose prices are known."""
    return day["closing"] - day["opening"] - day["dealt"]


def disagreements(books: DayBooks, multiplier: Ints) -> int:
    """Count the positions whose trades differ from the day columns, in quantity or by more than a rupee."""
    repeated = books.repeated
    if not len(repeated):
        return 0
    stated = books.activity.rows
    place = locate(books.activity.keys, repeated.keys)
    gap = in_paise(repeated["traded"], multiplier[repeated.contract]) - pick(stated["traded_value"], place)
    return int(((repeated["dealt"] != pick(stated["dealt"], place)) | (np.abs(gap) > 100)).sum())


def _numbered(book: Book, accounts: pd.DataFrame) -> Ints:
    if book.accounts is accounts or not len(book):
        return book.account
    return match(book.accounts, accounts, ACCOUNT)[book.account]


def shared_accounts(books: Sequence[Book]) -> tuple[pd.DataFrame, list[Ints]]:
    """Return one list of all the books' accounts, and for each book the number of each row's account in it.

    The longest list nearly always holds the others, which saves sorting their codes again.
    """
    accounts = max((book.accounts for book in books), key=len)
    numbers = [_numbered(book, accounts) for book in books]
    if any(number.min(initial=0) < 0 for number in numbers):
        accounts = distinct(pd.concat([book.accounts for book in books], ignore_index=True), ACCOUNT)
        numbers = [_numbered(book, accounts) for book in books]
    return accounts, numbers
