"""What ends on the date, and at what price."""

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
from clearing_desk.desk.core.open_desk import Evening, derived
from clearing_desk.desk.masters.calendars import desk_calendars
from clearing_desk.desk.prices.price_list import future_expiries, polls_on, price_file_doubts, price_list
from clearing_desk.market.catalogue import FAMILY
from clearing_desk.market.contract import EXPIRY_KEY, FUTURES, ExpiryKey
from clearing_desk.market.expiry_terms import Assignment, ExpiryTerms, SettlesInto, terms_frame
from clearing_desk.market.markets import found_in_market, serves
from clearing_desk.market.money import PRICE_SCALE
from clearing_desk.market.product import Product
from clearing_desk.market.quotes import Quote, Source
from clearing_desk.rules.expiry.classification import with_bands
from clearing_desk.rules.expiry.final_price import (
    POLL_DAYS,
    Expiring,
    FinalPrice,
    Override,
    Poll,
    final_price,
    quote_doubts,
    with_problems,
)


@dataclass(frozen=True)
class Ending:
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
    """What the future of this same expiry ends at."""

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
        """What a run records of it."""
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
class _Family:
    """The options, or the future, of one expiry."""

    held: bool
    is_option: bool
    product: Product | Problem
    lot: int


def early_symbols(evening: Evening) -> set[str]:
    return {row["symbol"] for row in evening.today("actions") if json.loads(row["terms"]).get("early")}


def _families_ending(evening: Evening, contracts: pd.DataFrame) -> pd.DataFrame:
    families = distinct(contracts[FAMILY], FAMILY)
    ends = families["symbol"].isin(early_symbols(evening)) | (last_days(evening, families) <= evening.date)
    return take(families, flags(ends))


def recent_polls(evening: Evening, product: Product) -> list[Poll]:
    """E0, E-1, E-2 and E-3."""
    calendars = desk_calendars(evening)
    days = [calendars.shift(product.trading_calendar, evening.date, -back) for back in range(POLL_DAYS)]
    return polls_on(evening, product.symbol, product.market, days)


@derived
def _named_months(evening: Evening) -> list[Row]:
    return records(named_futures(evening)) if has_positions(evening) else []


def named_months(evening: Evening, key: ExpiryKey) -> list[str]:
    """Return the months of the futures that these options' names give. There are two only if files disagree."""
    alike = (row for row in _named_months(evening) if (row["symbol"], row["expiry"]) == (key.symbol, key.expiry))
    return [row["future_month"] for row in alike if serves(row["market"], key.market)]


def one_price_for_two(symbol: str, what: str) -> Problem:
    cause = f"{what} is held on two exchanges, and one price stands for both."
    return warning(
        "price-differs", cause, "Give each its own, naming the exchange.", symbol=symbol, subject=Subject.SHARED_PRICE
    )


def _final_price(evening: Evening, product: Product, key: ExpiryKey, has_options: bool) -> FinalPrice:
    symbol, expiry, market = key
    has_future = has_options and product.rules.settles_into in ("futures", "goods")
    expiring = Expiring(
        product,
        expiry,
        has_options,
        settles_today=last_day(evening, key) == evening.date,
        future_expiries=future_expiries(evening, symbol, market) if has_future else (),
        named_months=named_months(evening, key) if has_future else (),
        polls=recent_polls(evening, product) if product.rules.final_price == "polled" else (),
    )
    final = final_price(expiring, price_list(evening).of(symbol, market, expiry))
    final = with_problems(final, price_file_doubts(evening))
    if final.quote and final.quote.source is Source.POLLS:
        days = [poll.day for poll in expiring.polls]
        return with_problems(final, desk_calendars(evening).doubts(product.trading_calendar, *days))
    return final


def _unusable(key: ExpiryKey, families: list[_Family], chosen: _Family) -> list[Problem]:
    held = [family.product for family in families if family.held and isinstance(family.product, Product)]
    if len(names := sorted({product.rulebook for product in held})) > 1:
        cause = f"{key.symbol} {day_text(key.expiry)} is held as two products: {' and '.join(names)}."
        return [
            Problem(
                "conflict", cause, "Correct the instrument, or the product.", symbol=key.symbol, subject=Subject.PRODUCT
            )
        ]
    return [chosen.product] if isinstance(chosen.product, Problem) else []


def _shares_its_price(evening: Evening, key: ExpiryKey, final: FinalPrice) -> bool:
    """Return whether a price that names no exchange settles this expiry, while another market holds it too."""
    others = held_markets(evening).get(key.symbol, set()) - {key.market}
    if not final.quote or not any(key._replace(market=market) in held_exchanges(evening) for market in others):
        return False
    if final.quote.source is Source.POLLS:
        return any(
            poll.price and not poll.exchange for poll in polls_on(evening, key.symbol, key.market, [evening.date])
        )
    return (
        not final.quote.market
        and price_list(evening).of(key.symbol, key.market).overrides.get(key.expiry, Override()).price is None
    )


def _ending(evening: Evening, key: ExpiryKey, families: list[_Family]) -> Ending:
    """What is held counts before what is only listed, and options before futures."""
    chosen = max(families, key=lambda family: (family.held, family.is_option))
    symbol, expiry, market = key
    product = chosen.product if isinstance(chosen.product, Product) else None
    problems = _unusable(key, families, chosen)
    if problems or not product:
        final = FinalPrice(None, problems=tuple(problems))
        return Ending(*key, chosen.held, chosen.is_option, product, chosen.lot, final)
    final = _final_price(evening, product, key, chosen.is_option)
    if chosen.held and _shares_its_price(evening, key, final):
        final = with_problems(final, [one_price_for_two(symbol, f"{symbol} {day_text(expiry)}")])
    own_quotes = price_list(evening).of(symbol, market).futures.get(expiry, [])
    holds_future = any(family.held and not family.is_option for family in families)
    future_quote = final.quote
    if chosen.is_option and product.rules.final_price == "polled":
        future_quote = own_quotes[0] if own_quotes else final.quote
    elif final.future_expiry > expiry and holds_future:
        # The options are on a later future, so the one that ends today has a price of its own.
        future_quote = own_quotes[0] if own_quotes else None
        if not future_quote:
            cause = f"{symbol} {day_text(expiry)} future has no settlement price."
            final = with_problems(
                final, [Problem("no-price", cause, "Load or type it.", symbol=symbol, subject=Subject.FUTURE_PRICE)]
            )
    if holds_future and future_quote and future_quote is not final.quote:
        final = with_problems(final, quote_doubts(symbol, expiry, own_quotes))
    return Ending(*key, chosen.held, chosen.is_option, product, chosen.lot, final, future_quote)


@derived
def endings(evening: Evening) -> list[Ending]:
    """Return what ends today. It raises no warning: each is in its `final.problems`, for whoever uses that price."""
    held = loaded_book(evening).contracts if has_positions(evening) else held_contracts(evening)
    by_expiry: dict[ExpiryKey, list[_Family]] = {}
    for contracts, is_held in ((held, True), (listed_series(evening), False)):
        ending = _families_ending(evening, contracts)
        terms = contract_terms(evening, ending)
        for number, row in enumerate(records(ending)):
            product, lot = terms.families[terms.family[number]], int(terms.lot[number])
            family = _Family(is_held, row["instrument"] not in FUTURES, product, lot)
            by_expiry.setdefault(ExpiryKey.of(row), []).append(family)
    ended = (_ending(evening, key, families) for key, families in sorted(by_expiry.items()))
    return [ending for ending in ended if ending.product or ending.held]


def listed_strikes(evening: Evening, expiries: pd.DataFrame) -> pd.DataFrame:
    """The bhavcopy's strikes of those expiries that have a band."""
    listed = listed_series(evening)[[*EXPIRY_KEY, "strike"]]
    with_band = match(listed, take(expiries, ints(expiries, "band") > 0), EXPIRY_KEY) >= 0
    return distinct(take(listed, with_band & (ints(listed, "strike") > 0)), [*EXPIRY_KEY, "strike"])


@derived
def endings_with_bands(evening: Evening) -> pd.DataFrame:
    """`endings` as a table, with each one's CTM band. A `price` counts only where it is `priced`."""
    is_held = np.array([ending.held for ending in endings(evening)], dtype=bool)
    expiries = terms_frame(ending.terms for ending in endings(evening)).assign(held=is_held)
    held = loaded_book(evening).contracts if has_positions(evening) else listed_series(evening)
    return with_bands(expiries, held, listed_strikes(evening, expiries))


def held_expiries(evening: Evening) -> pd.DataFrame:
    return take(endings_with_bands(evening), flags(endings_with_bands(evening)["held"]))


def unconfirmed_fields(evening: Evening, ending: Ending) -> list[str]:
    """The shipped values that it rests on, which neither the officer nor a loaded file has confirmed."""
    fields = set(ending.product.unconfirmed if ending.product and ending.has_options else ())
    if found_in_market(file_lots(evening), ending.key):
        fields.discard("lot_size")
    listed = listed_series(evening)
    if fields and ((listed["symbol"] == ending.symbol) & (listed["market"] == ending.market)).any():
        fields.discard("strike_interval")
    return sorted(name.replace("_", " ") for name in fields)
