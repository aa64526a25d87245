"""What ends on the date, and at what price."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import distinct, flags, ints, match, records, take
from clearing_desk.basics.problem import Problem
from clearing_desk.basics.spelling import Day, day_text
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.inputs.books import has_positions, loaded_book, named_futures
from clearing_desk.desk.inputs.calendars import desk_calendars
from clearing_desk.desk.inputs.price_list import future_expiries, polls_on, price_file_doubts, price_list
from clearing_desk.desk.inputs.quotes import exchanges_held, listed_series, moved_expiries
from clearing_desk.desk.inputs.terms import contract_terms, file_lots
from clearing_desk.market.catalogue import FAMILY
from clearing_desk.market.contract import EXPIRY, FUTURES
from clearing_desk.market.expiry_terms import Assignment, ExpiryTerms, SettlesInto, terms_frame
from clearing_desk.market.money import PRICE_SCALE
from clearing_desk.market.product import Product
from clearing_desk.market.quotes import Quote, Source
from clearing_desk.rules.expiry.classification import with_bands
from clearing_desk.rules.expiry.final_price import (
    POLL_DAYS,
    Expiring,
    FinalPrice,
    Poll,
    final_price,
    quote_doubts,
    with_problems,
)

ONE_EXPIRY_EACH = "One date cannot hold two exchanges' options of one symbol and expiry: settle one in another desk."


@dataclass(frozen=True)
class Ending:
    """A symbol and expiry that ends today, held or only listed."""

    symbol: str
    expiry: Day
    held: bool
    has_options: bool
    product: Product | None
    lot: int
    final: FinalPrice
    future_quote: Quote | None = None
    """What the future of this same expiry ends at."""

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
        prices = ExpiryTerms(
            self.symbol, self.expiry, self.price, self.final.future_expiry, self.future_price, lot=self.lot
        )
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
    """The options, or the future, of one exchange's symbol and expiry."""

    symbol: str
    expiry: Day
    held: bool
    is_option: bool
    product: Product | Problem
    lot: int


def early_symbols(evening: Evening) -> set[str]:
    return {row["symbol"] for row in evening.today("actions") if json.loads(row["terms"]).get("early")}


def _settles(evening: Evening, symbol: str, expiry: Day) -> Day:
    return moved_expiries(evening).get((symbol, expiry), expiry)


def _families_ending(evening: Evening, contracts: pd.DataFrame) -> pd.DataFrame:
    families = distinct(contracts[FAMILY], FAMILY)
    moved, early = moved_expiries(evening), early_symbols(evening)
    keys: list[tuple[str, Day]] = [(row["symbol"], row["expiry"]) for row in records(families)]
    ends = [symbol in early or moved.get((symbol, expiry), expiry) <= evening.date for symbol, expiry in keys]
    return take(families, np.array(ends, dtype=bool))


def recent_polls(evening: Evening, product: Product) -> list[Poll]:
    """E0, E-1, E-2 and E-3."""
    calendars = desk_calendars(evening)
    days = [calendars.shift(product.trading_calendar, evening.date, -back) for back in range(POLL_DAYS)]
    return polls_on(evening, product.symbol, product.exchange, days)


@derived
def _named_months(evening: Evening) -> dict[tuple[str, Day], list[str]]:
    months: dict[tuple[str, Day], list[str]] = {}
    for row in records(named_futures(evening)) if has_positions(evening) else []:
        months.setdefault((row["symbol"], row["expiry"]), []).append(row["future_month"])
    return months


def named_months(evening: Evening, symbol: str, expiry: Day) -> list[str]:
    """The months of the futures that these options' names give; more than one only if files disagree."""
    return _named_months(evening).get((symbol, expiry), [])


def _final_price(evening: Evening, product: Product, expiry: Day, has_options: bool) -> FinalPrice:
    symbol = product.symbol
    has_future = has_options and product.rules.settles_into in ("futures", "goods")
    expiring = Expiring(
        product,
        expiry,
        has_options,
        settles_today=_settles(evening, symbol, expiry) == evening.date,
        future_expiries=future_expiries(evening, symbol, product.exchange) if has_future else (),
        named_months=named_months(evening, symbol, expiry) if has_future else (),
        polls=recent_polls(evening, product) if product.rules.final_price == "polled" else (),
    )
    final = final_price(expiring, price_list(evening).of(symbol, product.exchange))
    final = with_problems(final, price_file_doubts(evening))
    if final.quote and final.quote.source is Source.POLLS:
        days = [poll.day for poll in expiring.polls]
        return with_problems(final, desk_calendars(evening).doubts(product.trading_calendar, *days))
    return final


def _unusable(families: list[_Family], chosen: _Family) -> list[Problem]:
    held = [family.product for family in families if family.held and isinstance(family.product, Product)]
    products = sorted({f"{product.exchange} {product.rulebook}".strip() for product in held})
    if len(products) > 1:
        cause = f"{chosen.symbol} {day_text(chosen.expiry)} is held as two products: {' and '.join(products)}."
        return [Problem("conflict", cause, ONE_EXPIRY_EACH, symbol=chosen.symbol)]
    return [chosen.product] if isinstance(chosen.product, Problem) else []


def _future_held_elsewhere(evening: Evening, product: Product, future: Day) -> list[Problem]:
    """What devolves must not be added to another exchange's future."""
    if product.rules.settles_into != "futures" or len(price_list(evening).held_on.get(product.symbol, ())) < 2:
        return []
    held = exchanges_held(evening)
    alike = held[(held["symbol"] == product.symbol) & (held["expiry"] == future)]
    contracts = loaded_book(evening).contracts
    if (contracts["exchange"][contracts["symbol"] == product.symbol] != "").all():
        return []  # each names its exchange, so the book keeps them apart
    cause = f"{product.exchange}'s {product.symbol} options devolve into a future of {day_text(future)}, held at"
    return [
        Problem("conflict", f"{cause} {exchange}.", "Name the exchange of each position.", symbol=product.symbol)
        for exchange in sorted(set(alike["exchange"]) - {"", product.exchange})
    ]


def _by_exchange(families: list[_Family]) -> list[list[_Family]]:
    """Another exchange's future ends on its own terms. The options come last, where a search by series finds them."""
    by_exchange: dict[str, list[_Family]] = {}
    for family in sorted(families, key=lambda family: not family.held):
        exchange = family.product.exchange if isinstance(family.product, Product) else ""
        if family.held or exchange in by_exchange:
            by_exchange.setdefault(exchange, []).append(family)
    groups = sorted(by_exchange.values(), key=_has_options)
    is_clear = len(groups) > 1 and "" not in by_exchange and not _has_options(groups[-2])
    return groups if is_clear else [families]


def _has_options(families: list[_Family]) -> bool:
    return any(family.is_option and family.held for family in families)


def _ending(evening: Evening, families: list[_Family]) -> Ending:
    """What is held counts before what is only listed, and options before futures."""
    chosen = max(families, key=lambda family: (family.held, family.is_option))
    symbol, expiry = chosen.symbol, chosen.expiry
    product = chosen.product if isinstance(chosen.product, Product) else None
    problems = _unusable(families, chosen)
    if problems or not product:
        final = FinalPrice(None, problems=tuple(problems))
        return Ending(symbol, expiry, chosen.held, chosen.is_option, product, chosen.lot, final)
    final = _final_price(evening, product, expiry, chosen.is_option)
    if chosen.held:
        final = with_problems(final, _future_held_elsewhere(evening, product, final.future_expiry))
    own_quotes = price_list(evening).of(symbol, product.exchange).futures.get(expiry, [])
    holds_future = any(family.held and not family.is_option for family in families)
    future_quote = final.quote
    if chosen.is_option and product.rules.final_price == "polled":
        future_quote = own_quotes[0] if own_quotes else final.quote
    elif final.future_expiry > expiry and holds_future:
        # The options are on a later future, so the one that ends today has a price of its own.
        future_quote = own_quotes[0] if own_quotes else None
        if not future_quote:
            cause = f"{symbol} {day_text(expiry)} future has no settlement price."
            final = with_problems(final, [Problem("no-price", cause, "Load or type it.", symbol=symbol)])
    if holds_future and future_quote and future_quote is not final.quote:
        final = with_problems(final, quote_doubts(symbol, expiry, own_quotes))
    return Ending(symbol, expiry, chosen.held, chosen.is_option, product, chosen.lot, final, future_quote)


@derived
def endings(evening: Evening) -> list[Ending]:
    """It raises no doubt: each is in its `final.problems`, for whoever uses that price."""
    listed = listed_series(evening)
    held = loaded_book(evening).contracts if has_positions(evening) else listed[:0]
    parts = [_families_ending(evening, held).assign(held=True), _families_ending(evening, listed).assign(held=False)]
    rows = pd.concat(parts, ignore_index=True)
    terms = contract_terms(evening, rows)
    by_expiry: dict[tuple[str, Day], list[_Family]] = {}
    for number, row in enumerate(records(rows)):
        product = terms.families[terms.family[number]]
        is_option = row["instrument"] not in FUTURES
        family = _Family(row["symbol"], row["expiry"], row["held"], is_option, product, int(terms.lot[number]))
        by_expiry.setdefault((family.symbol, family.expiry), []).append(family)
    ended = (_ending(evening, own) for _, families in sorted(by_expiry.items()) for own in _by_exchange(families))
    return [ending for ending in ended if ending.product or ending.held]


def listed_strikes(evening: Evening, expiries: pd.DataFrame) -> pd.DataFrame:
    """The bhavcopy's strikes of those expiries that have a band."""
    listed = listed_series(evening)[[*EXPIRY, "strike"]]
    with_band = match(listed, take(expiries, ints(expiries, "band") > 0), EXPIRY) >= 0
    return distinct(take(listed, with_band & (ints(listed, "strike") > 0)), [*EXPIRY, "strike"])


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
    if (ending.symbol, ending.expiry) in file_lots(evening):
        fields.discard("lot_size")
    if fields and flags(listed_series(evening)["symbol"] == ending.symbol).any():
        fields.discard("strike_interval")
    return sorted(name.replace("_", " ") for name in fields)
