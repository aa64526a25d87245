"""A corporate action worked out from a date's positions: what its reviewer sees, and its position files."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import pandas as pd

from clearing_desk.basics.arrays import Mask, decoded, flags, match, records, take
from clearing_desk.basics.formatting import Day, day_text, plain
from clearing_desk.basics.problem import Problem, Refusal, Remedy, refusal
from clearing_desk.desk.book.books import book_row, book_with
from clearing_desk.desk.book.last_days import last_days, moved_expiries
from clearing_desk.desk.book.quotes import listed_series, loaded_quotes
from clearing_desk.desk.book.sources import loaded_sources, source_part
from clearing_desk.desk.book.terms import contract_terms, file_lots
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.masters.calendars import next_session
from clearing_desk.desk.masters.products import own_tick_bands
from clearing_desk.desk.masters.rates import rates_in_force
from clearing_desk.desk.prices import prices
from clearing_desk.desk.prices.price_list import price_list
from clearing_desk.files.writing.position_files import position_files
from clearing_desk.market.book import TYPES, Book, Origin, compacted
from clearing_desk.market.calendar import NSE_EQUITY
from clearing_desk.market.contract import EXPIRY, ExpiryKey
from clearing_desk.market.markets import EQUITY, found_in_market
from clearing_desk.market.money import PRICE_SCALE
from clearing_desk.market.rates import stock_future_tick
from clearing_desk.rules.adjustment import review as checks
from clearing_desk.rules.adjustment.adjust import Adjustment, adjust
from clearing_desk.rules.adjustment.announcements import Announcement, announcements, listed_actions
from clearing_desk.rules.adjustment.terms import ActionTerms, EnteredTerms

KIND = "coming actions"
STOCK_INSTRUMENTS = ("FUTSTK", "OPTSTK")
MEMBER_LEVELS = {"clearing": "clearing_member", "trading": "trading_member"}


def has_action_list(today: BusinessDate) -> bool:
    return bool(loaded_sources(today, KIND, ""))


@cached_per_date
def _listed_rows(today: BusinessDate) -> pd.DataFrame:
    return pd.concat([source_part(today, source) for source in loaded_sources(today, KIND, "")], ignore_index=True)


def announced_for(today: BusinessDate, symbols: Collection[str]) -> list[Announcement]:
    if not has_action_list(today):
        return []
    rows = _listed_rows(today)
    return announcements(listed_actions(take(rows, flags(rows["symbol"].isin(symbols)))))


def going_ex(today: BusinessDate, symbols: Collection[str], cum_date: Day, ex_date: Day) -> list[Announcement]:
    """Return the announcements whose ex-date is after `cum_date`, up to and including `ex_date`."""
    if not has_action_list(today):
        return []
    rows = _listed_rows(today)
    named = set(rows["symbol"][(rows["ex_date"] > cum_date) & (rows["ex_date"] <= ex_date)]).intersection(symbols)
    return [announced for announced in announced_for(today, named) if cum_date < announced.ex_date <= ex_date]


@dataclass(frozen=True, eq=False)
class Review:
    """An adjustment, approved or only previewed."""

    symbol: str
    entered: EnteredTerms
    positions: Book
    adjustment: Adjustment
    listed: list[str]
    warnings: list[Problem]

    @property
    def sample(self) -> str:
        """Return one line that shows the factor, the new lot and a sample strike."""
        rows = records(self.adjustment.book.contracts)
        parts = [f"Factor {self.adjustment.terms.factor_text}", f"lot {rows[0]['old_lot']} → {rows[0]['new_lot']}"]
        if options := [row for row in rows if row["option_type"]]:
            nearest_expiry = [row for row in options if row["expiry"] == options[0]["expiry"]]
            middle = nearest_expiry[len(nearest_expiry) // 2]
            parts.append(f"strike {plain(middle['strike'])} → {plain(middle['new_strike'])}")
        return ", ".join(parts) + "."


def surviving(today: BusinessDate, contracts: pd.DataFrame, symbol: str, ex_date: Day) -> Mask:
    """Return which of the symbol's contracts are open on the ex-date, allowing for expiries that were moved."""
    moved = {key.expiry: day for key, day in moved_expiries(today).items() if key.symbol == symbol}
    return flags((contracts["symbol"] == symbol) & (contracts["expiry"].replace(moved) >= ex_date))


def close_for_threshold(today: BusinessDate, symbol: str) -> int | None:
    """Return the price to test a dividend against: the stock's close, or else its nearest future's price."""
    stock = price_list(today).of(symbol, EQUITY)
    quotes = stock.closes or (stock.futures[min(stock.futures)] if stock.futures else [])
    return quotes[0].price if quotes else None


def _held_to_adjust(today: BusinessDate, symbol: str, ex_date: Day) -> Book:
    book = book_with(today, ["origin", *TYPES])
    chosen = surviving(today, book.contracts, symbol, ex_date)
    held = compacted(book.select(chosen[book.contract] & ((book["long"] | book["short"]) > 0)))
    if not len(held):
        cause = f"Nobody holds a contract of {symbol} that expires on or after {day_text(ex_date)}."
        raise refusal("not-found", cause, "Check the symbol and the ex-date.")
    if not held.contracts["instrument"].isin(STOCK_INSTRUMENTS).all():
        raise refusal("bad-terms", f"{symbol} is not a stock, so it has no corporate actions.", "Check the symbol.")
    if (held["origin"] == Origin.ADJUSTED).any():
        cause = f"The {symbol} positions came from an ADJUSTED file, and would be adjusted twice."
        raise refusal("conflict", cause, "Load the EXISTING file instead.", remedy=Remedy.LOAD_FILE)
    return held


def _implied_prices(today: BusinessDate, symbol: str) -> dict[Day, int]:
    """Return a price for each expiry from files with no settlement price, such as a position file's values."""
    quotes = loaded_quotes(today)
    valued = take(quotes, flags(quotes["symbol"] == symbol))
    return {row["expiry"]: row["close"] for row in records(valued) if row["close"] > 0}


def positions_to_adjust(today: BusinessDate, symbol: str, terms: ActionTerms) -> Book:
    """Return the positions that the action adjusts, with each contract's `old_lot`, `old_price` and `tick`."""
    held = _held_to_adjust(today, symbol, terms.ex_date)
    products = contract_terms(today, held.contracts)
    settled = prices.future_prices(today, held.contracts)
    implied = _implied_prices(today, symbol)
    rows = records(held.contracts)
    # A run records an option, or a future with no price, as 0, at which no stock's future can settle.
    old_prices = [
        0 if row["option_type"] else int(settled.get(number) or implied.get(row["expiry"], 0))
        for number, row in enumerate(rows)
    ]
    own_ticks = products.each(lambda product: int(product.tick * PRICE_SCALE))
    own_bands = own_tick_bands(today)
    old_lots = [terms.old_lot(row["expiry"]) or int(lot) for row, lot in zip(rows, products.lot, strict=True)]
    # The exchange reviews ticks monthly, so an adjusted future keeps the tick of its old price.
    ticks = [
        int(own_tick) or stock_future_tick(price, terms.ex_date, own_bands)
        for own_tick, price in zip(own_ticks, old_prices, strict=True)
    ]
    contracts = held.contracts.assign(old_lot=old_lots, old_price=old_prices, tick=ticks)
    return Book(held.accounts, contracts, decoded(held.rows.drop(columns="origin")))


def listing_on(ex_day: BusinessDate, symbol: str, adjustment: Adjustment) -> list[str]:
    with ex_day.untracked():
        listed = listed_series(ex_day)
        contracts, listed = adjustment.book.contracts, take(listed, flags(listed["symbol"] == symbol))
        real_days = contracts["expiry"].where(match(contracts, listed, EXPIRY) >= 0, last_days(ex_day, contracts))
    # One exchange's bhavcopy says nothing of the other's contracts.
    is_checked = contracts["exchange"].isin(["", *listed["exchange"]]) | (match(contracts, listed, EXPIRY) >= 0)
    words = checks.listing(contracts.assign(expiry=real_days), listed)
    return [word if checked else "" for word, checked in zip(words, is_checked, strict=True)]


def _lots_unlike_files(today: BusinessDate, symbol: str, positions: Book) -> list[Problem]:
    stated = file_lots(today)
    oddities = []
    for row in records(positions.contracts.drop_duplicates("expiry")):
        lot = found_in_market(stated, ExpiryKey.of(row)) or row["old_lot"]
        if lot != row["old_lot"]:
            cause = f"The lot given for {day_text(row['expiry'])} is {row['old_lot']}, but a loaded file says {lot}."
            oddities.append(checks.oddity(symbol, cause, "Check which is right."))
    return oddities


def _terms_unlike_list(today: BusinessDate, symbol: str, terms: ActionTerms) -> list[Problem]:
    for announced in going_ex(today, [symbol], today.date, terms.ex_date):
        if announced.ex_date == terms.ex_date and announced.terms and "early" not in announced.terms:
            try:
                return checks.unlike_announced(symbol, terms, ActionTerms.parse(announced.terms))
            except Refusal:  # such as a listed dividend of 0
                return []
    return []


def reviewed(
    today: BusinessDate, symbol: str, entered: EnteredTerms, positions: Book, adjustment: Adjustment
) -> Review:
    terms = adjustment.terms
    listed = listing_on(today.on(terms.ex_date), symbol, adjustment)
    close = terms.close or close_for_threshold(today, symbol)
    warnings = [
        *checks.odd_ex_date(symbol, terms, next_session(today, NSE_EQUITY)),
        *checks.small_dividend(symbol, terms, close, rates_in_force(today)["dividend_threshold"]),
        *checks.bare_factor(symbol, terms),
        *_terms_unlike_list(today, symbol, terms),
        *checks.odd_new_lots(symbol, adjustment),
        *checks.unlisted(symbol, listed),
        *checks.merged_strikes(symbol, adjustment.book.contracts),
        *checks.part_lots(symbol, adjustment),
        *_lots_unlike_files(today, symbol, positions),
    ]
    return Review(symbol, entered, positions, adjustment, listed, warnings)


def preview(today: BusinessDate, symbol: str, entered: EnteredTerms) -> Review:
    """Work an action out without changing anything. Its warnings include those of the inputs that it read."""
    symbol = symbol.strip().upper()
    terms = ActionTerms.parse(entered)
    book_row(today)
    with today.collecting_warnings() as warnings:
        if terms.rights and not terms.close and (quote := prices.close_price(today, symbol, EQUITY)) and quote.price:
            entered = entered | {"close": plain(quote.price)}
            terms = replace(terms, close=quote.price)
        terms.check()
        _refuse_other_dates(today, symbol, terms.ex_date)
        positions = positions_to_adjust(today, symbol, terms)
        review = reviewed(today, symbol, entered, positions, adjust(positions, terms))
    return replace(review, warnings=review.warnings + warnings)


def _refuse_other_dates(today: BusinessDate, symbol: str, ex_date: Day) -> None:
    if ex_date <= today.date:
        cause = f"The ex-date {day_text(ex_date)} is not after the positions' date, {day_text(today.date)}."
        raise refusal("bad-terms", cause, "An action applies to the last cum date's positions.")
    for other in today.rows("actions", symbol=symbol, ex_date=ex_date):
        if other["date"] != today.date:
            cause = f"This action was already applied on {day_text(other['date'])}."
            raise refusal("conflict", cause, "Withdraw that one first.")


def member_level(per: str) -> str:
    if per not in MEMBER_LEVELS:
        raise refusal("bad-value", f"Files cannot be made per '{per}' member.", "Choose clearing or trading.")
    return MEMBER_LEVELS[per]


def action_files(adjustment: Adjustment, day: str, per: str) -> dict[str, bytes]:
    level = member_level(per)
    files = position_files(adjustment.existing(), day, False, level)
    files |= position_files(adjustment.adjusted(), day, True, level)
    return dict(sorted(files.items()))
