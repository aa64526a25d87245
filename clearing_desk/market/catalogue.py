"""Which product a contract belongs to."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearing_desk.basics.arrays import Ints, Mask, Row, group, records, take
from clearing_desk.basics.formatting import Day, day_text
from clearing_desk.basics.problem import Problem, Subject
from clearing_desk.basics.resources import shipped_data
from clearing_desk.market.contract import EXPIRY_KEY, ExpiryKey
from clearing_desk.market.markets import EQUITY, exchange_of
from clearing_desk.market.money import PRICE_SCALE
from clearing_desk.market.product import Product, rulebooks, validated

FAMILY = [*EXPIRY_KEY, "instrument", "exchange"]
"""The columns that define a family: contracts that share a product and a lot."""


@dataclass(frozen=True, eq=False)
class ContractTerms:
    """The product and lot of each contract in a list. A family with no known product has a problem in its place."""

    families: list[Product | Problem]
    family: Ints
    lot: Ints

    def each(self, read: Callable[[Product], Any], missing: Any = 0) -> NDArray[Any]:
        values = [read(family) if isinstance(family, Product) else missing for family in self.families]
        return np.array([*values, missing])[self.family]

    @property
    def known(self) -> Mask:
        return self.each(lambda _: True, False)

    @property
    def multiplier(self) -> Ints:
        return self.each(lambda product: int(product.multiplier * PRICE_SCALE))

    def product(self, contract: int) -> Product | None:
        family = self.families[self.family[contract]]
        return family if isinstance(family, Product) else None

    def problems(self, needed: Mask) -> list[Problem]:
        families = (self.families[number] for number in np.unique(self.family[needed]))
        return list(dict.fromkeys(family for family in families if isinstance(family, Problem)))


class Catalogue:
    """The shipped products, overridden by the officer's own rows, which hold only the fields that the officer gave."""

    def __init__(self, own: list[Row], *, confirmed: bool = False) -> None:
        shipped = shipped_data("products")["product"]
        self._shipped = _by_symbol([row | {"unconfirmed": []} for row in shipped] if confirmed else shipped)
        self._own = _by_symbol([self._with_exchange(row) for row in own])
        self._made: dict[tuple[Any, ...], Product] = {}

    def _with_exchange(self, own: Row) -> Row:
        """Fill in a row's missing exchange. Where two products ship under its symbol, its rulebook decides which."""
        shipped = self._shipped.get(own["symbol"], [])
        if own.get("exchange") or len(_exchanges(shipped)) < 2:
            return own
        instruments = rulebooks()[own["rulebook"]].instruments
        alike = _exchanges([row for row in shipped if rulebooks()[row["rulebook"]].instruments == instruments])
        return own | {"exchange": alike[0]} if len(alike) == 1 else own

    @cached_property
    def markets(self) -> dict[str, set[str]]:
        """The markets in which each symbol has a product."""
        markets: dict[str, set[str]] = {}
        for product, _ in self.listed():
            markets.setdefault(product.symbol, set()).add(product.market)
        return markets

    @cached_property
    def commodities(self) -> list[str]:
        """The symbols that have a product in a commodity market."""
        return [symbol for symbol, markets in self.markets.items() if markets != {EQUITY}]

    def markets_fitting(self, symbol: str, expiry: Day, instrument: str) -> tuple[set[str], set[str]]:
        """Return the markets whose products fit a contract with no exchange: the officer's own, and those shipped."""
        contract = {"expiry": expiry, "instrument": instrument, "exchange": ""}
        own, shipped = (_fitting(rows.get(symbol, []), contract) for rows in (self._own, self._shipped))
        own = [row for row in own if row.get("exchange")] or own
        return {self._over_shipped(row, expiry).market for row in own}, {self._product(row).market for row in shipped}

    def listed(self) -> list[tuple[Product, bool]]:
        """Return every product, and whether it is the officer's own."""
        own = [self._over_shipped(row, row.get("valid_from") or "9") for rows in self._own.values() for row in rows]
        hidden = {(product.exchange, product.symbol, product.valid_from) for product in own}
        shipped = [self._product(row) for rows in self._shipped.values() for row in rows]
        rest = [product for product in shipped if (product.exchange, product.symbol, product.valid_from) not in hidden]
        return [(product, True) for product in own] + [(product, False) for product in rest]

    def terms(
        self, contracts: pd.DataFrame, lot_in_files: Callable[[ExpiryKey], int | None] = lambda key: None
    ) -> ContractTerms:
        """Return each contract's product and lot. `lot_in_files` gives the lot that a loaded file states."""
        family, first = group(contracts, FAMILY)
        rows = records(take(contracts[FAMILY], first))
        markets = Counter(symbol for symbol, _ in {(row["symbol"], row["market"]) for row in rows})
        products = [self._find(row, in_two_markets=markets[row["symbol"]] > 1) for row in rows]
        file_lots = [lot_in_files(ExpiryKey.of(row)) or 0 for row in rows]
        sizes = [_lot(product, from_file) for product, from_file in zip(products, file_lots, strict=True)]
        return ContractTerms(products, family, np.array(sizes, dtype=np.int64)[family])

    def _find(self, family: Row, *, in_two_markets: bool) -> Product | Problem:
        """Return a family's product, or else a problem whose `value` is the exchange that lacks one."""
        symbol, expiry, market = ExpiryKey.of(family)
        exchange = family["exchange"] or exchange_of(market)
        contract = family | {"exchange": exchange}
        own, shipped = (_fitting(rows.get(symbol, []), contract) for rows in (self._own, self._shipped))
        named = [row for row in own if row.get("exchange")]
        if own and not named and in_two_markets and market != EQUITY:
            cause = f"{symbol} is held on two exchanges, and your product does not say which it describes."
            fix = "Save a product for each exchange."
            return Problem("no-product", cause, fix, value=exchange, symbol=symbol, subject=Subject.MARKET)
        products = [self._over_shipped(row, expiry, exchange) for row in named or own] or map(self._product, shipped)
        if market != EQUITY:
            products = [replace(known, exchange=exchange) if not known.exchange else known for known in products]
        # One stock may be described twice, once for NSE and once for BSE.
        different = {replace(product, exchange=""): product for product in products}
        if len(different) > 1:
            cause = f"{symbol} is a product of both {' and '.join(_exchanges(named or shipped))}."
            fix = "Add an exchange column to the file, or keep one product of your own for the symbol."
            return Problem("no-product", cause, fix, symbol=symbol, subject=Subject.MARKET)
        if different:
            return next(iter(different.values()))
        for name, rules in rulebooks().items():
            if market == EQUITY and family["instrument"] in rules.instruments and not rules.needs_product:
                return Product(symbol, name, lot_size=0, multiplier=Decimal(1), exchange=exchange or "NSE")
        which = f" {exchange} {family['instrument']} expiring {day_text(expiry)}" if symbol in self.markets else ""
        cause = " ".join(f"No product describes {symbol}{which}, and its lot and multiplier are never assumed.".split())
        fix = "Add the product, or load a products file."
        return Problem("no-product", cause, fix, value=exchange, symbol=symbol, subject=Subject.PRODUCT)

    def _over_shipped(self, own: Row, expiry: Day, exchange: str = "") -> Product:
        wanted = {"exchange": own.get("exchange") or exchange, "expiry": expiry}
        instruments = rulebooks()[own["rulebook"]].instruments
        under = _fitting(self._shipped.get(own["symbol"], []), wanted | {"instrument": instruments[1]})
        base = under[0] if len(under) == 1 else {}
        unconfirmed = [name for name in base.get("unconfirmed", []) if name not in own]
        if base.get("rulebook") != own["rulebook"]:
            base = {name: value for name, value in base.items() if name != "circular"}
        return self._product(base | {"unconfirmed": unconfirmed, "valid_from": ""} | own)

    def _product(self, fields: Row) -> Product:
        key = tuple((name, str(value)) for name, value in fields.items())
        if key not in self._made:
            # The exemption belongs to the commodity, whichever row describes its contracts.
            exempt = fields["symbol"] in shipped_data("products")["exempt_from_ctt"]
            self._made[key] = validated({"tax_exempt": exempt} | fields)
        return self._made[key]


def _by_symbol(rows: list[Row]) -> dict[str, list[Row]]:
    by_symbol: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: row.get("valid_from", "")):
        by_symbol.setdefault(row["symbol"], []).append(row)
    return by_symbol


def _exchanges(rows: list[Row]) -> list[str]:
    return sorted({row["exchange"] for row in rows if row.get("exchange")})


def _fitting(rows: list[Row], contract: Row) -> list[Row]:
    """Return, for each exchange, the latest row that could describe this contract."""
    latest = {
        row.get("exchange", ""): row
        for row in rows
        if row.get("valid_from", "") <= contract["expiry"]
        and contract["instrument"] in rulebooks()[row["rulebook"]].instruments
        and (not contract["exchange"] or row.get("exchange", "") in ("", contract["exchange"]))
    }
    return list(latest.values())


def _lot(product: Product | Problem, from_file: int) -> int:
    if isinstance(product, Problem):
        return from_file
    file_wins = product.is_equity or "lot_size" in product.unconfirmed
    return from_file if file_wins and from_file else product.lot_size
