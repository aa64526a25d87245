"""The date's prices as they were given, by symbol and market. `prices.py` hands them out with their warnings."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from clearing_desk.basics.arrays import Row, flags, frame_from, ints, records, take
from clearing_desk.basics.formatting import Day
from clearing_desk.basics.problem import Problem
from clearing_desk.desk.book.file_warnings import warn_of_files
from clearing_desk.desk.book.last_days import moved_expiries
from clearing_desk.desk.book.markets import DAYS_MOVED, held_contracts, market_named, with_markets
from clearing_desk.desk.book.quotes import all_quotes, possible_exchanges
from clearing_desk.desk.book.sources import source_name
from clearing_desk.desk.book.terms import contract_terms
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.market.calendar import days_between, plus_days
from clearing_desk.market.contract import EXPIRY, EXPIRY_KEY, ExpiryKey
from clearing_desk.market.markets import EQUITY, serves, with_market_column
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
"""How long a future that the officer priced is known to exist, so that a later one is not taken in its place."""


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
    held_on: dict[ExpiryKey, set[str]]
    """The exchanges that the rows of each expiry name."""
    listed_expiries: dict[str, set[Day]]
    """The equity expiries in each exchange's bhavcopy."""
    moved: dict[ExpiryKey, Day]
    _sorted: dict[ExpiryKey, SymbolPrices] = field(default_factory=dict)

    @property
    def symbols(self) -> list[str]:
        return sorted(self.given)

    def markets_of(self, symbol: str) -> list[str]:
        """Return the markets that have prices of their own for a symbol, or just the blank name."""
        given = self.given[symbol]
        quotes = [*given.closes, *(quote for _, quote in given.futures)]
        return sorted({quote.market for quote in quotes} - {""}) or [""]

    def of(self, symbol: str, market: str, expiry: Day = "") -> SymbolPrices:
        """Return a symbol's prices in a market. `expiry` is that of the contracts which the closes are wanted for."""
        key = ExpiryKey(symbol, expiry, market)
        if key not in self._sorted:
            self._sorted[key] = self._sort(key)
        return self._sorted[key]

    def _is_other_exchange(self, quote: Quote, key: ExpiryKey) -> bool:
        """Return whether a quote is from an exchange on which the contract is not held.

        Where no row names the exchange, a bhavcopy is the contract's own if it lists anything with that expiry.
        """
        held_on = self.held_on.get(key)
        if key.market != EQUITY or not held_on or not quote.exchange or quote.exchange in held_on:
            return False
        if quote.source not in (Source.BHAVCOPY, Source.SETTLEMENT_FILE):
            return False
        listed = self.listed_expiries.get(quote.exchange, {key.expiry})
        return "" not in held_on or listed.isdisjoint([key.expiry, self.moved.get(key)])

    def _ranked(self, quotes: list[Quote], key: ExpiryKey) -> list[Quote]:
        """Keep the last loaded from each kind of source. Where NSE's and BSE's would both do, NSE's is used."""
        held_on = self.held_on.get(key, set())
        fitting = [quote for quote in quotes if not key.market or serves(quote.market, key.market)]
        from_nse = {quote.source for quote in fitting if quote.exchange == "NSE"}

        def is_first_choice(quote: Quote) -> bool:
            if held_on - {""} == {"BSE"}:
                return quote.exchange != "NSE"
            return quote.exchange != "BSE" or ("NSE" not in held_on and quote.source not in from_nse)

        fitting.sort(key=is_first_choice)
        marked = (
            replace(quote, source=Source.OTHER_EXCHANGE) if self._is_other_exchange(quote, key) else quote
            for quote in fitting
        )
        latest = {quote.source: quote for quote in marked}
        return [latest[source] for source in sorted(latest, reverse=True)]

    def _sort(self, key: ExpiryKey) -> SymbolPrices:
        given = self.given.get(key.symbol, _Given())
        moved = {old.expiry: day for old, day in self.moved.items() if old == key._replace(expiry=old.expiry)}

        def by_expiry(quotes: list[tuple[Day, Quote]]) -> dict[Day, list[Quote]]:
            grouped: dict[Day, list[Quote]] = {}
            for expiry, quote in quotes:
                grouped.setdefault(expiry, []).append(quote)
            # A contract that is held under its old expiry may be priced under its real one.
            grouped |= {old: grouped[day] + grouped.get(old, []) for old, day in moved.items() if day in grouped}
            ranked = {expiry: self._ranked(alike, key._replace(expiry=expiry)) for expiry, alike in grouped.items()}
            return {expiry: best for expiry, best in ranked.items() if best}

        overrides = [row for row in given.overrides if serves(row["market"], key.market)]
        return SymbolPrices(
            futures=by_expiry(given.futures),
            closes=self._ranked(given.closes, key),
            published=by_expiry(given.published),
            unsettled={expiry: quotes[0].price for expiry, quotes in by_expiry(given.unsettled).items()},
            overrides={row["expiry"]: _override_of(row) for row in overrides},
        )


def _override_of(row: Row) -> Override:
    return Override(row["price"] if row["price"] or row["is_zero"] else None, row["future_expiry"], row["reason"])


def allows_zero_or_less(today: BusinessDate, symbol: str, expiry: Day, exchange: str = "") -> bool:
    """Return whether this is a cash-settled commodity future."""
    if not expiry:
        return False
    future = {"symbol": symbol, "expiry": expiry, "option_type": "", "instrument": "FUTCOM", "exchange": exchange}
    contracts = with_market_column(frame_from([future], dict.fromkeys(future, str)).assign(strike=0))
    product = contract_terms(today, with_markets(today, contracts)).product(0)
    return product is not None and may_be_zero_or_less(product)


@cached_per_date
def price_list(today: BusinessDate) -> PriceList:
    quotes = all_quotes(today)
    places = {number: source_name(today, number) for number in quotes["source"].unique().tolist()}
    given: dict[str, _Given] = defaultdict(_Given)

    def quote_of(row: Row, column: str) -> Quote:
        place = places[row["source"]] + (f", line {row['line']}" if row["line"] else "")
        is_settlement_file = row["kind"] == "closes" and row["expiry"]
        source = Source.SETTLEMENT_FILE if is_settlement_file else SOURCES[row["kind"]]
        return Quote(row[column], source, place, row["exchange"], row["market"])

    def is_possible(row: Row, column: str) -> bool:
        """Check the price again, since the product may have been changed after the price was loaded."""
        return row[column] > 0 or allows_zero_or_less(today, row["symbol"], row["expiry"], row["exchange"])

    by_file = ["symbol", "market", "exchange", "source"]
    for row in records(take(quotes, ints(quotes, "underlying") > 0).drop_duplicates(by_file, keep="last")):
        given[row["symbol"]].closes.append(quote_of(row, "underlying"))
    finals = take(quotes, ints(quotes, "final") != 0).drop_duplicates([*by_file, "expiry", "final"])
    # If a file shows two final prices for one expiry, both are ignored.
    for row in records(finals.drop_duplicates([*by_file, "expiry"], keep=False)):
        if is_possible(row, "final"):
            given[row["symbol"]].published.append((row["expiry"], quote_of(row, "final")))
        if row["kind"] == "bhavcopy" and row["final"] > 0:
            given[row["symbol"]].closes.append(quote_of(row, "final"))
    for row in records(take(quotes, flags(quotes["option_type"] == ""))):
        if not row["priced"]:
            if row["close"] and row["kind"] == "bhavcopy":
                given[row["symbol"]].unsettled.append((row["expiry"], quote_of(row, "close")))
        elif row["expiry"] and is_possible(row, "price"):
            given[row["symbol"]].futures.append((row["expiry"], quote_of(row, "price")))
        elif not row["expiry"] and row["price"] > 0:
            given[row["symbol"]].closes.append(quote_of(row, "price"))
    for row in today.own_rows("final_prices"):
        given[row["symbol"]].overrides.append(row | {"market": market_named(today, row["symbol"], row["exchange"])})
    listed_expiries: dict[str, set[Day]] = {}
    is_listed = flags((quotes["kind"] == "bhavcopy") & (quotes["market"] == EQUITY))
    for row in records(take(quotes[["exchange", "expiry", "settles"]], is_listed).drop_duplicates()):
        listed_expiries.setdefault(row["exchange"], set()).update([row["expiry"], row["settles"] or row["expiry"]])
    return PriceList(dict(given), possible_exchanges(today), listed_expiries, moved_expiries(today))


@cached_per_date
def listed_names(today: BusinessDate) -> dict[tuple[str, Day], Day]:
    """Return, by symbol and real expiry, the other day under which a file lists a future whose expiry has moved."""
    quotes = all_quotes(today)
    is_moved = flags(
        (quotes["option_type"] == "") & (quotes["settles"] != "") & (quotes["settles"] != quotes["expiry"])
    )
    rows = records(take(quotes[[*EXPIRY, "settles"]], is_moved))
    near = (row for row in rows if abs(days_between(row["expiry"], row["settles"])) <= DAYS_MOVED)
    return {(row["symbol"], row["settles"]): row["expiry"] for row in near}


@cached_per_date
def price_file_warnings(today: BusinessDate) -> list[Problem]:
    """Return warnings of rows knowingly left out of the officer's files, since another price may be used instead."""
    with today.untracked(), today.collecting_warnings() as warnings:
        warn_of_files(today, "prices")
        warn_of_files(today, "spot polls")
    return warnings


@cached_per_date
def _known_futures(today: BusinessDate) -> dict[str, set[ExpiryKey]]:
    rows = [
        row
        for frame in (all_quotes(today), held_contracts(today))
        for row in records(take(frame[EXPIRY_KEY], flags(frame["option_type"] == "")))
        if row["expiry"]
    ]
    since = plus_days(today.date, -FUTURES_REMEMBERED_DAYS)
    changes = today.between("contract_changes", since, today.date)
    re_dated = {(change["symbol"], change["expiry"]) for change in changes if change["new_expiry"]}
    rows += [
        row | {"market": market_named(today, row["symbol"], row["exchange"])}
        for row in today.between("prices", since, today.date, option_type="")
        if row["expiry"] >= today.date and (row["symbol"], row["expiry"]) not in re_dated
    ]
    futures: dict[str, set[ExpiryKey]] = {}
    for row in rows:
        futures.setdefault(row["symbol"], set()).add(ExpiryKey.of(row))
    return futures


def future_expiries(today: BusinessDate, symbol: str, market: str) -> list[Day]:
    """Return the futures that are held, listed or lately priced, in order. One that is held has the book's name."""
    known = {key.expiry for key in _known_futures(today).get(symbol, ()) if serves(key.market, market)}
    moved = moved_expiries(today)
    return sorted(known - {moved.get(ExpiryKey(symbol, expiry, market)) for expiry in known})


def polls_on(today: BusinessDate, symbol: str, market: str, days: list[Day]) -> list[Poll]:
    """Return the poll of each of these days. None of the days may be after the business date."""
    entered = {
        row["date"]: Poll(row["date"], None if row["not_polled"] else row["price"], True, row["exchange"])
        for row in today.between("polls", min(days), today.date, symbol=symbol)
        if not market or serves(market_named(today, symbol, row["exchange"]), market)
    }
    return [entered.get(day, Poll(day)) for day in days]
