"""The call list of a stock expiry, from E-4 to the evening itself."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, frame_from, group, ints, locate, match, pick, records, take
from clearing_desk.basics.problem import Problem, Refusal, warning
from clearing_desk.basics.spelling import Day
from clearing_desk.desk.core.doubts import said_once
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.expiry.run import ExpiryRun, changed_inputs, current_run, run_record
from clearing_desk.desk.inputs.books import book_row, has_positions, loaded_book
from clearing_desk.desk.inputs.rates import rates_in_force
from clearing_desk.desk.inputs.terms import book_terms
from clearing_desk.desk.risk import cover, day_prices
from clearing_desk.market.book import Book
from clearing_desk.market.contract import EXPIRY
from clearing_desk.market.money import product as multiplied
from clearing_desk.market.money import value_paise
from clearing_desk.market.product import Product
from clearing_desk.rules.risk import delivery_watch as rule
from clearing_desk.rules.risk.delivery_watch import WATCH_DAYS

PRICED: dict[str, type] = {"symbol": str, "expiry": str, "price": int, "last_day": str, "due": str, "due_status": str}


@dataclass(frozen=True)
class WatchedExpiry:
    symbol: str
    expiry: Day
    last_day: Day
    days_left: int
    product: Product


@dataclass(frozen=True, eq=False)
class Watch:
    """`book` has a row for each account and stock, largest first. Its contracts have `price`, `last_day` and `due`."""

    book: Book
    is_settled: bool
    """Whether it shows the date's run, rather than what the close would bring."""


@derived
def watched_expiries(evening: Evening) -> list[WatchedExpiry]:
    """The stock expiries that are held, and are at most four trading days away."""
    if not has_positions(evening):
        return []
    contracts, terms = loaded_book(evening).contracts, book_terms(evening)
    in_shares = np.flatnonzero(terms.each(lambda product: product.rules.settles_into == "shares", False))
    first = in_shares[group(take(contracts[EXPIRY], in_shares), EXPIRY)[1]]
    watched = []
    for contract, row in zip(first, records(take(contracts[EXPIRY], first)), strict=True):
        last_day = day_prices.last_day(evening, row["symbol"], row["expiry"])
        if product := terms.product(contract):
            days_left = day_prices.trading_days_to(evening, last_day, product, WATCH_DAYS + 1)
            watched.append(WatchedExpiry(row["symbol"], row["expiry"], last_day, days_left, product))
    return [expiry for expiry in watched if expiry.days_left <= WATCH_DAYS]


def is_watching(evening: Evening) -> bool:
    return bool(watched_expiries(evening))


def _price(evening: Evening, watched: WatchedExpiry) -> int | None:
    """The final price on the evening itself, else the close, else the expiring future's price."""
    symbol = watched.symbol
    if not watched.days_left:
        return day_prices.final_price(evening, symbol, watched.expiry)
    if close := day_prices.spot_price(evening, symbol):
        return close
    if price := day_prices.future_price(evening, symbol, watched.expiry):
        cause = f"{symbol} has no close, so the delivery watch takes the price of its expiring future."
        evening.doubt([warning("estimate", cause, "Load the day's bhavcopy, or type the close.", symbol=symbol)])
    return price


def _no_price(symbols: list[str]) -> list[Problem]:
    cause = "{} has no close today, so those who hold it are not on the delivery watch."
    mend = "Load the day's bhavcopy, or type the close."
    return [Problem("no-price", cause.format(symbol), mend, symbol=symbol) for symbol in symbols]


def _priced_expiries(evening: Evening) -> pd.DataFrame:
    """A stock with no price does not stop the others."""
    rows, unpriced = [], []
    for watched in watched_expiries(evening):
        if price := _price(evening, watched):
            due = day_prices.delivery_day(evening, watched.last_day, watched.product)
            rows.append((watched.symbol, watched.expiry, price, watched.last_day, due.day, due.mark))
        else:
            unpriced.append(watched.symbol)
    if unpriced and not rows:
        raise Refusal(*said_once(_no_price(unpriced), evening.date))
    evening.doubt(_no_price(unpriced))
    return frame_from((dict(zip(PRICED, row, strict=True)) for row in rows), PRICED)


def standing_run(evening: Evening) -> ExpiryRun | None:
    """The date's run unless it is stale. Nothing is in doubt for want of one."""
    with evening.aside():
        stands = bool(run_record(evening)) and not changed_inputs(evening)
    return current_run(evening) if stands else None


def _as_run(run: ExpiryRun, positions: Book, shares: Ints) -> Ints:
    """For each position. What was really exercised and assigned stands in place of what the price would give."""
    options = run.results.options
    moved = (options["exercised"] - options["assigned"]) * options.direction[options.contract]
    place = locate(options.keys, positions.keys)
    return np.where(place >= 0, np.append(moved, 0)[place], shares)


def _with_cover(evening: Evening, owed: Book, value: Ints) -> Book:
    """With what each lacks, largest first. Cover that is not known counts as none, but only for the order."""
    holdings, to_deliver = cover.loaded_holdings(evening), np.maximum(-owed["quantity"], 0)
    place = np.full(len(owed), -1)
    if len(holdings):
        holders = take(owed.accounts, owed.account).assign(symbol=owed.contracts["symbol"].array.take(owed.contract))
        place = match(holders, holdings, cover.HOLDER)
    holding = pick(holdings["holding"], place)
    shares_short = np.maximum(to_deliver - holding, 0)
    collateral = cover.collateral_of(evening, owed.accounts)
    funds_short = rule.funds_lacking(owed.account, owed["funds"], (shares_short > 0) & (place >= 0), collateral)
    rows = owed.rows.assign(
        delivery_value=value,
        collateral=collateral[owed.account],
        funds_short=funds_short,
        holding=holding,
        has_holding=place >= 0,
        shares_short=shares_short,
    )
    lack = funds_short + multiplied(value, shares_short, divisor=np.maximum(to_deliver, 1))
    at_reach = np.maximum(owed["could_receive"], owed["could_deliver"]) * ints(owed.contracts, "price")[owed.contract]
    return owed.with_rows(rows).select(np.lexsort((-at_reach, -value, -lack)))


def watch_move(evening: Evening) -> Fraction:
    return rates_in_force(evening)["delivery_watch_move"]


@derived
def delivery_watch(evening: Evening) -> Watch:
    book_row(evening)
    book, priced = loaded_book(evening), _priced_expiries(evening)
    place = match(book.contracts, priced, EXPIRY)
    contracts = book.contracts.assign(
        price=pick(priced["price"], place),
        **{name: pick(priced[name], place, "") for name in ("last_day", "due", "due_status")},
    )
    chosen = (place >= 0)[book.contract]
    positions = Book(book.accounts, contracts, take(book.rows, chosen))
    stock, multiplier = pick(pd.Series(group(priced, ["symbol"])[0]), place), book_terms(evening).multiplier
    expiring = rule.Expiring(positions, stock, ints(contracts, "price"), multiplier)
    shares = rule.shares_at(expiring, expiring.close)
    ends_today = bool((priced["last_day"] == evening.date).any())
    if run := standing_run(evening) if ends_today else None:
        shares = _as_run(run, positions, shares)
    is_settled = bool(run) and bool((priced["last_day"] == evening.date).all())
    owed = rule.netted(expiring, shares, Fraction(0) if is_settled else watch_move(evening))
    value = value_paise(np.abs(owed["quantity"]), expiring.close[owed.contract], multiplier[owed.contract])
    return Watch(_with_cover(evening, owed, value), is_settled)
