"""The date's prices as they were given, by symbol and exchange. `prices.py` hands them out with their doubts."""

from collections import defaultdict
from dataclasses import dataclass, field

from clearing_desk.basics.arrays import Row, flags, frame_from, ints, records, take
from clearing_desk.basics.problem import Problem
from clearing_desk.basics.spelling import Day
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.inputs.books import has_positions, loaded_book
from clearing_desk.desk.inputs.file_doubts import doubt_files
from clearing_desk.desk.inputs.products import product_catalogue
from clearing_desk.desk.inputs.quotes import all_quotes, exchanges_held, with_exchanges
from clearing_desk.desk.inputs.sources import source_name
from clearing_desk.desk.inputs.terms import contract_terms
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.contract import EXPIRY
from clearing_desk.market.quotes import Quote, Source
from clearing_desk.rules.expiry.final_price import Override, Poll, SymbolPrices, may_be_zero_or_less

SOURCES = {
    "closes": Source.CASH_CLOSE,
    "positions": Source.POSITION_FILE,
    "bhavcopy": Source.BHAVCOPY,
    "prices": Source.OFFICER,
}
ONLY_IN_CASH = "Check it: only a commodity future whose product settles in cash can be priced at zero or below."
FUTURES_REMEMBERED_DAYS = 35
"""A future that the officer priced this lately is known to exist, so that a later one is not taken in its place."""


@dataclass
class _Given:
    """One symbol's rows, of every exchange, least trusted first."""

    futures: list[tuple[Day, Quote]] = field(default_factory=list)
    closes: list[Quote] = field(default_factory=list)
    published: list[tuple[Day, Quote]] = field(default_factory=list)
    unsettled: list[tuple[Day, Quote]] = field(default_factory=list)
    overrides: list[Row] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class PriceList:
    given: dict[str, _Given]
    shared_symbols: frozenset[str]
    """Those that name a product on each of two exchanges."""
    held_on: dict[str, set[str]]
    _sorted: dict[tuple[str, str], SymbolPrices] = field(default_factory=dict)

    def exchange_meant(self, symbol: str, exchange: str) -> str:
        """Whose prices a contract takes, or empty for any exchange's.

        A stock's product says NSE even if nobody did, so its exchange binds only where the positions name one.
        """
        held = self.held_on.get(symbol, set())
        if exchange and (symbol in self.shared_symbols or exchange in held):
            return exchange
        return next(iter(held)) if len(held) == 1 else ""

    @property
    def symbols(self) -> list[str]:
        return sorted(self.given)

    def exchanges_of(self, symbol: str) -> list[str]:
        """Each that has prices of its own for a symbol that two list; for any other symbol, just the empty name."""
        if symbol not in self.shared_symbols:
            return [""]
        given = self.given[symbol]
        quotes = [*given.closes, *(quote for _, quote in given.futures)]
        return sorted({quote.exchange for quote in quotes} - {""}) or [""]

    def is_for(self, symbol: str, exchange: str, given_for: str) -> bool:
        return not given_for or self.exchange_meant(symbol, exchange) in ("", given_for)

    def of(self, symbol: str, exchange: str = "") -> SymbolPrices:
        if (symbol, exchange) not in self._sorted:
            self._sorted[symbol, exchange] = self._sort(symbol, exchange)
        return self._sorted[symbol, exchange]

    def _sort(self, symbol: str, exchange: str) -> SymbolPrices:
        given = self.given.get(symbol, _Given())

        def ranked(quotes: list[Quote]) -> list[Quote]:
            """Of each kind of source the last loaded stands, and the exchange's own before another's."""
            fitting = [quote for quote in quotes if self.is_for(symbol, exchange, quote.exchange)]
            fitting.sort(key=lambda quote: bool(exchange) and quote.exchange not in ("", exchange), reverse=True)
            latest = {quote.source: quote for quote in fitting}
            return [latest[source] for source in sorted(latest, reverse=True)]

        def by_expiry(quotes: list[tuple[Day, Quote]]) -> dict[Day, list[Quote]]:
            grouped: dict[Day, list[Quote]] = {}
            for expiry, quote in quotes:
                grouped.setdefault(expiry, []).append(quote)
            return {expiry: best for expiry, alike in grouped.items() if (best := ranked(alike))}

        return SymbolPrices(
            futures=by_expiry(given.futures),
            closes=ranked(given.closes),
            published=by_expiry(given.published),
            unsettled={expiry: quotes[0].price for expiry, quotes in by_expiry(given.unsettled).items()},
            overrides={
                row["expiry"]: _override_of(row)
                for row in given.overrides
                if self.is_for(symbol, exchange, row["exchange"])
            },
        )


def _override_of(row: Row) -> Override:
    return Override(row["price"] if row["price"] or row["is_zero"] else None, row["future_expiry"], row["reason"])


def allows_zero_or_less(evening: Evening, symbol: str, expiry: Day, exchange: str = "") -> bool:
    """Whether this is a cash-settled commodity future."""
    if not expiry:
        return False
    future = {"symbol": symbol, "expiry": expiry, "instrument": "FUTCOM", "exchange": exchange}
    product = contract_terms(evening, frame_from([future], dict.fromkeys(future, str))).product(0)
    return product is not None and may_be_zero_or_less(product)


@derived
def price_list(evening: Evening) -> PriceList:
    quotes = all_quotes(evening)
    places = {number: source_name(evening, number) for number in quotes["source"].unique().tolist()}
    given: dict[str, _Given] = defaultdict(_Given)

    def quote_of(row: Row, column: str) -> Quote:
        place = places[row["source"]] + (f", line {row['line']}" if row["line"] else "")
        is_settlement_file = row["kind"] == "closes" and row["expiry"]
        source = Source.SETTLEMENT_FILE if is_settlement_file else SOURCES[row["kind"]]
        return Quote(row[column], source, place, row["exchange"])

    def can_stand(row: Row, column: str) -> bool:
        """Checked again here, since the product may have been changed after the price was taken in."""
        return row[column] > 0 or allows_zero_or_less(evening, row["symbol"], row["expiry"], row["exchange"])

    by_file = ["symbol", "exchange", "source"]
    for row in records(take(quotes, ints(quotes, "underlying") > 0).drop_duplicates(by_file, keep="last")):
        given[row["symbol"]].closes.append(quote_of(row, "underlying"))
    finals = take(quotes, ints(quotes, "final") != 0).drop_duplicates([*by_file, "expiry", "final"])
    # A file that gives one expiry two prices gives it none.
    for row in records(finals.drop_duplicates([*by_file, "expiry"], keep=False)):
        if can_stand(row, "final"):
            given[row["symbol"]].published.append((row["expiry"], quote_of(row, "final")))
        if row["kind"] == "bhavcopy" and row["final"] > 0:
            given[row["symbol"]].closes.append(quote_of(row, "final"))
    for row in records(take(quotes, flags(quotes["option_type"] == ""))):
        if not row["priced"]:
            if row["close"] and row["kind"] == "bhavcopy":
                given[row["symbol"]].unsettled.append((row["expiry"], quote_of(row, "close")))
        elif row["expiry"] and can_stand(row, "price"):
            given[row["symbol"]].futures.append((row["expiry"], quote_of(row, "price")))
        elif not row["expiry"] and row["price"] > 0:
            given[row["symbol"]].closes.append(quote_of(row, "price"))
    for row in evening.today("final_prices"):
        given[row["symbol"]].overrides.append(row)

    held_on: dict[str, set[str]] = {}
    for row in records(exchanges_held(evening)) if has_positions(evening) else []:
        held_on.setdefault(row["symbol"], set()).add(row["exchange"])
    return PriceList(dict(given), frozenset(product_catalogue(evening).shared_symbols()), held_on)


@derived
def price_file_doubts(evening: Evening) -> list[Problem]:
    """Rows knowingly left out of the officer's files, where another price may now stand in their place."""
    with evening.aside(), evening.doubts() as doubts:
        doubt_files(evening, "prices")
        doubt_files(evening, "spot polls")
    return doubts


@derived
def _known_futures(evening: Evening) -> dict[str, set[tuple[Day, str]]]:
    frames = [all_quotes(evening)]
    if has_positions(evening):
        frames.append(with_exchanges(evening, loaded_book(evening).contracts))
    rows = [
        row
        for frame in frames
        for row in records(take(frame[[*EXPIRY, "exchange"]], flags(frame["option_type"] == "")))
        if row["expiry"]
    ]
    since = plus_days(evening.date, -FUTURES_REMEMBERED_DAYS)
    changes = evening.between("contract_changes", since, evening.date)
    re_dated = {(change["symbol"], change["expiry"]) for change in changes if change["new_expiry"]}
    rows += [
        row
        for row in evening.between("prices", since, evening.date, option_type="")
        if row["expiry"] >= evening.date and (row["symbol"], row["expiry"]) not in re_dated
    ]
    futures: dict[str, set[tuple[Day, str]]] = {}
    for row in rows:
        futures.setdefault(row["symbol"], set()).add((row["expiry"], row["exchange"]))
    return futures


def future_expiries(evening: Evening, symbol: str, exchange: str = "") -> list[Day]:
    """The product's futures that are held, listed or lately priced, in order."""
    prices, futures = price_list(evening), _known_futures(evening).get(symbol, set())
    return sorted({expiry for expiry, listed_on in futures if prices.is_for(symbol, exchange, listed_on)})


def polls_on(evening: Evening, symbol: str, exchange: str, days: list[Day]) -> list[Poll]:
    """For each of these days, none of them after the date."""
    prices = price_list(evening)
    entered = {
        row["date"]: Poll(row["date"], None if row["not_polled"] else row["price"], True, row["exchange"])
        for row in evening.between("polls", min(days), evening.date, symbol=symbol)
        if prices.is_for(symbol, exchange, row["exchange"])
    }
    return [entered.get(day, Poll(day)) for day in days]
