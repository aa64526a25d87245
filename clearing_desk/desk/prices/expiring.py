"""The contracts that expire on the date, and their final prices."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Row, distinct, flags, ints, match, records, take
from clearing_desk.basics.formatting import Day, day_text
from clearing_desk.basics.problem import Problem, Subject, warning
from clearing_desk.desk.book.books import has_positions, loaded_book, named_futures
from clearing_desk.desk.book.last_days import last_day, last_days
from clearing_desk.desk.book.markets import held_contracts, held_exchanges, held_markets
from clearing_desk.desk.book.quotes import listed_series
from clearing_desk.desk.book.terms import contract_terms, file_lots
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.masters.calendars import desk_calendars
from clearing_desk.desk.prices.price_list import future_expiries, polls_on, price_file_warnings, price_list
from clearing_desk.market.catalogue import FAMILY
from clearing_desk.market.contract import EXPIRY_KEY, FUTURES, ExpiryKey
from clearing_desk.market.expiry_terms import Assignment, ExpiryTerms, SettlesInto, terms_frame
from clearing_desk.market.markets import found_in_market, serves
from clearing_desk.market.money import PRICE_SCALE
from clearing_desk.market.product import Product
from clearing_desk.market.quotes import Quote, Source
from clearing_desk.rules.expiry import final_price
from clearing_desk.rules.expiry.classification import with_bands
from clearing_desk.rules.expiry.final_price import POLL_DAYS, Expiring, FinalPrice, Override, Poll, with_problems


@dataclass(frozen=True)
class ExpiringContracts:
    """One market's contracts of a symbol and expiry that end today, held or only listed."""

    symbol: str
    expiry: Day
    market: str
    held: bool
    has_options: bool
    product: Product | None
    lot: int
    final: FinalPrice
    future_quote: Quote | None = None
    """The final price of the future of this same expiry."""

    @property
    def key(self) -> ExpiryKey:
        return ExpiryKey(self.symbol, self.expiry, self.market)

    @property
    def price(self) -> int | None:
        return self.final.price

    @property
    def future_price(self) -> int | None:
        return self.future_quote.price if self.future_quote else None

    @property
    def exchange(self) -> str:
        return self.product.exchange if self.product else ""

    @property
    def terms(self) -> ExpiryTerms:
        """The terms that a run records for this expiry."""
        prices = ExpiryTerms(*self.key, self.price, self.final.future_expiry, self.future_price, lot=self.lot)
        if not (product := self.product):
            return prices
        return replace(
            prices,
            rulebook=product.rulebook,
            circular=product.circular or product.rules.circular,
            exchange=product.exchange,
            band=product.rules.band,
            assignment=Assignment(product.rules.assignment),
            settles_into=SettlesInto(product.rules.settles_into),
            delivery_days=product.rules.delivery_days,
            cash_settled=product.cash_settled,
            multiplier=int(product.multiplier * PRICE_SCALE),
            strike_interval=int(product.strike_interval * PRICE_SCALE),
        )


@dataclass(frozen=True)
class _ExpiryGroup:
    """The options, or the future, of one expiry."""

    held: bool
    is_option: bool
    product: Product | Problem
    lot: int


def early_symbols(today: BusinessDate) -> set[str]:
    return {row["symbol"] for row in today.own_rows("actions") if json.loads(row["terms"]).get("early")}


def _expiring_groups(today: BusinessDate, contracts: pd.DataFrame) -> pd.DataFrame:
    families = distinct(contracts[FAMILY], FAMILY)
    ends = families["symbol"].isin(early_symbols(today)) | (last_days(today, families) <= today.date)
    return take(families, flags(ends))


def recent_polls(today: BusinessDate, product: Product) -> list[Poll]:
    """Return the polls of E0, E-1, E-2 and E-3."""
    calendars = desk_calendars(today)
    days = [calendars.shift(product.trading_calendar, today.date, -back) for back in range(POLL_DAYS)]
    return polls_on(today, product.symbol, product.market, days)


@cached_per_date
def _named_months(today: BusinessDate) -> list[Row]:
    return records(named_futures(today)) if has_positions(today) else []


def named_months(today: BusinessDate, key: ExpiryKey) -> list[str]:
    """Return the months of the futures that these options' names give. There are two only if files disagree."""
    alike = (row for row in _named_months(today) if (row["symbol"], row["expiry"]) == (key.symbol, key.expiry))
    return [row["future_month"] for row in alike if serves(row["market"], key.market)]


def one_price_for_two(symbol: str, what: str) -> Problem:
    cause = f"{what} is held on two exchanges, and one price stands for both."
    fix = "Give each its own, naming the exchange."
    return warning("price-differs", cause, fix, symbol=symbol, subject=Subject.SHARED_PRICE)


def _final_price(today: BusinessDate, product: Product, key: ExpiryKey, has_options: bool) -> FinalPrice:
    symbol, expiry, market = key
    has_future = has_options and product.rules.settles_into in ("futures", "goods")
    expiring = Expiring(
        product,
        expiry,
        has_options,
        settles_today=last_day(today, key) == today.date,
        future_expiries=future_expiries(today, symbol, market) if has_future else (),
        named_months=named_months(today, key) if has_future else (),
        polls=recent_polls(today, product) if product.rules.final_price == "polled" else (),
    )
    final = final_price.final_price(expiring, price_list(today).of(symbol, market, expiry))
    final = with_problems(final, price_file_warnings(today))
    if final.quote and final.quote.source is Source.POLLS:
        days = [poll.day for poll in expiring.polls]
        return with_problems(final, desk_calendars(today).warnings(product.trading_calendar, *days))
    return final


def _unusable(key: ExpiryKey, families: list[_ExpiryGroup], chosen: _ExpiryGroup) -> list[Problem]:
    held = [family.product for family in families if family.held and isinstance(family.product, Product)]
    if len(names := sorted({product.rulebook for product in held})) > 1:
        cause = f"{key.symbol} {day_text(key.expiry)} is held as two products: {' and '.join(names)}."
        fix = "Correct the instrument, or the product."
        return [Problem("conflict", cause, fix, symbol=key.symbol, subject=Subject.PRODUCT)]
    return [chosen.product] if isinstance(chosen.product, Problem) else []


def _shares_its_price(today: BusinessDate, key: ExpiryKey, final: FinalPrice) -> bool:
    """Return whether a price that names no exchange settles this expiry, while another market holds it too."""

    def is_overridden(market: str) -> bool:
        return price_list(today).of(key.symbol, market).overrides.get(key.expiry, Override()).price is not None

    markets = held_markets(today).get(key.symbol, set()) - {key.market}
    others = [market for market in markets if key._replace(market=market) in held_exchanges(today)]
    if not final.quote or all(map(is_overridden, others)):
        return False
    if final.quote.source is Source.POLLS:
        return any(poll.price and not poll.exchange for poll in polls_on(today, key.symbol, key.market, [today.date]))
    return not final.quote.market and not is_overridden(key.market)


def _expiring(today: BusinessDate, key: ExpiryKey, families: list[_ExpiryGroup]) -> ExpiringContracts:
    """Work out one expiry's product and price. Held contracts decide before listed ones, and options before futures."""
    chosen = max(families, key=lambda family: (family.held, family.is_option))
    symbol, expiry, market = key
    product = chosen.product if isinstance(chosen.product, Product) else None
    problems = _unusable(key, families, chosen)
    if problems or not product:
        final = FinalPrice(None, problems=tuple(problems))
        return ExpiringContracts(*key, chosen.held, chosen.is_option, product, chosen.lot, final)
    final = _final_price(today, product, key, chosen.is_option)
    if chosen.held and _shares_its_price(today, key, final):
        final = with_problems(final, [one_price_for_two(symbol, f"{symbol} {day_text(expiry)}")])
    own_quotes = price_list(today).of(symbol, market).futures.get(expiry, [])
    holds_future = any(family.held and not family.is_option for family in families)
    future_quote = final.quote
    if chosen.is_option and product.rules.final_price == "polled":
        future_quote = own_quotes[0] if own_quotes else final.quote
    elif final.future_expiry > expiry and holds_future:
        # The options are on a later future, so the one that ends today has a price of its own.
        future_quote = own_quotes[0] if own_quotes else None
        if not future_quote:
            cause = f"{symbol} {day_text(expiry)} future has no settlement price."
            missing = Problem("no-price", cause, "Load or type it.", symbol=symbol, subject=Subject.FUTURE_PRICE)
            final = with_problems(final, [missing])
    if holds_future and future_quote and future_quote is not final.quote:
        final = with_problems(final, final_price.quote_warnings(symbol, expiry, own_quotes))
    return ExpiringContracts(*key, chosen.held, chosen.is_option, product, chosen.lot, final, future_quote)


@cached_per_date
def expiring_today(today: BusinessDate) -> list[ExpiringContracts]:
    """Return what ends today. It raises no warning: each is in its `final.problems`, for whoever uses that price."""
    held = loaded_book(today).contracts if has_positions(today) else held_contracts(today)
    by_expiry: dict[ExpiryKey, list[_ExpiryGroup]] = {}
    for contracts, is_held in ((held, True), (listed_series(today), False)):
        expiring = _expiring_groups(today, contracts)
        terms = contract_terms(today, expiring)
        for number, row in enumerate(records(expiring)):
            product, lot = terms.families[terms.family[number]], int(terms.lot[number])
            family = _ExpiryGroup(is_held, row["instrument"] not in FUTURES, product, lot)
            by_expiry.setdefault(ExpiryKey.of(row), []).append(family)
    ended = (_expiring(today, key, families) for key, families in sorted(by_expiry.items()))
    return [expiring for expiring in ended if expiring.product or expiring.held]


def listed_strikes(today: BusinessDate, expiries: pd.DataFrame) -> pd.DataFrame:
    """Return the bhavcopy's strikes of those expiries that have a band."""
    listed = listed_series(today)[[*EXPIRY_KEY, "strike"]]
    with_band = match(listed, take(expiries, ints(expiries, "band") > 0), EXPIRY_KEY) >= 0
    return distinct(take(listed, with_band & (ints(listed, "strike") > 0)), [*EXPIRY_KEY, "strike"])


@cached_per_date
def expiring_with_bands(today: BusinessDate) -> pd.DataFrame:
    """Return `expiring_today` as a table, with each one's CTM band. A `price` counts only where it is `priced`."""
    is_held = np.array([expiring.held for expiring in expiring_today(today)], dtype=bool)
    expiries = terms_frame(expiring.terms for expiring in expiring_today(today)).assign(held=is_held)
    held = loaded_book(today).contracts if has_positions(today) else listed_series(today)
    return with_bands(expiries, held, listed_strikes(today, expiries))


def held_expiries(today: BusinessDate) -> pd.DataFrame:
    return take(expiring_with_bands(today), flags(expiring_with_bands(today)["held"]))


def unconfirmed_fields(today: BusinessDate, expiring: ExpiringContracts) -> list[str]:
    """Return the shipped values behind an expiry that neither the officer nor a loaded file has confirmed."""
    fields = set(expiring.product.unconfirmed if expiring.product and expiring.has_options else ())
    if found_in_market(file_lots(today), expiring.key):
        fields.discard("lot_size")
    listed = listed_series(today)
    if fields and ((listed["symbol"] == expiring.symbol) & (listed["market"] == expiring.market)).any():
        fields.discard("strike_interval")
    return sorted(name.replace("_", " ") for name in fields)
