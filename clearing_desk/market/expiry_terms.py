"""The terms on which one symbol's contracts of one expiry end."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from enum import StrEnum

import pandas as pd

from clearing_desk.basics.arrays import Mask, flags, frame_from, ints, records
from clearing_desk.basics.formatting import Day
from clearing_desk.market.contract import EXPIRY_KEY, ExpiryKey


class Assignment(StrEnum):
    """How what was exercised is shared out among the shorts."""

    PRO_RATA = "pro rata"
    RANDOM = "random"
    ALL = "all"  # nobody can decline, so every short in the money is assigned


class SettlesInto(StrEnum):
    FUTURES = "futures"
    GOODS = "goods"
    SHARES = "shares"
    CASH = "cash"


@dataclass(frozen=True)
class ExpiryTerms:
    """One expiry's terms. Prices, strikes and the multiplier are in 1/10,000. With no product, rules keep defaults."""

    symbol: str
    expiry: Day
    market: str
    price: int | None = None
    """The final settlement price. It can be zero or below, and is None when there is no price."""
    future_expiry: Day = ""
    """The future that the options devolve into."""
    future_price: int | None = None
    """The price of the future that ends with this expiry."""
    rulebook: str = ""
    circular: str = ""
    exchange: str = ""
    band: int = 0
    assignment: Assignment | None = None
    settles_into: SettlesInto | None = None
    delivery_days: int = 0
    cash_settled: bool = False
    lot: int = 0
    multiplier: int = 0
    strike_interval: int = 0
    low: int = 0
    """The lowest CTM strike, and `high` the highest. No strike is 0, so (0, 0) holds none."""
    high: int = 0


_KEY_VALUES: dict[str, type] = dict.fromkeys(EXPIRY_KEY, str)
PRICE_VALUES = _KEY_VALUES | {"price": int, "future_expiry": str, "future_price": int}
PRICE_MASKS = {"price": "priced", "future_price": "future_priced"}
"""In a table, each price has a column that says whether there is one."""
RULE_VALUES = _KEY_VALUES | {
    "rulebook": str,
    "circular": str,
    "exchange": str,
    "band": int,
    "assignment": str,
    "settles_into": str,
    "delivery_days": int,
    "cash_settled": bool,
    "lot": int,
    "multiplier": int,
    "strike_interval": int,
}


def priced(expiries: pd.DataFrame, price: str = "price") -> Mask:
    """Return which rows have that price. A table recorded in format 1 has no mask, and uses 0 for no price."""
    mask = PRICE_MASKS[price]
    return flags(expiries[mask]) if mask in expiries else ints(expiries, price) != 0


def recorded_prices(expiries: pd.DataFrame) -> pd.DataFrame:
    """Return the prices with their masks, as a run records them."""
    return expiries[list(PRICE_VALUES)].assign(**{mask: priced(expiries, name) for name, mask in PRICE_MASKS.items()})


def terms_frame(expiries: Iterable[ExpiryTerms]) -> pd.DataFrame:
    """Return a table with a row for each expiry, as the rules take it. `with_bands` adds `low` and `high`."""
    values = RULE_VALUES | PRICE_VALUES
    rows = (
        {name: kind(getattr(terms, name) or kind()) for name, kind in values.items()}
        | {mask: getattr(terms, name) is not None for name, mask in PRICE_MASKS.items()}
        for terms in expiries
    )
    return frame_from(rows, values | dict.fromkeys(PRICE_MASKS.values(), bool))


def terms_in_order(expiries: pd.DataFrame) -> list[ExpiryTerms]:
    """Return the terms in each row. This is the inverse of `terms_frame`."""
    names = [field.name for field in fields(ExpiryTerms) if field.name in expiries]
    masks = {name: priced(expiries, name) for name in PRICE_MASKS}
    terms = []
    for number, row in enumerate(records(expiries[names])):
        row |= {name: None for name, mask in masks.items() if not mask[number]}
        row["assignment"] = Assignment(row["assignment"]) if row["assignment"] else None
        row["settles_into"] = SettlesInto(row["settles_into"]) if row["settles_into"] else None
        terms.append(ExpiryTerms(**row))
    return terms


def terms_by_expiry(expiries: pd.DataFrame) -> dict[ExpiryKey, ExpiryTerms]:
    return {ExpiryKey(terms.symbol, terms.expiry, terms.market): terms for terms in terms_in_order(expiries)}
