"""The call list of a stock expiry, from E-4 to the expiry day."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Row, frame_from, group, ints, locate, match, pick, take
from clearing_desk.basics.problem import Problem, Refusal, Remedy, Subject, warning
from clearing_desk.desk.book.books import book_row, has_positions, loaded_book
from clearing_desk.desk.book.terms import book_terms
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.core.warnings import merge_similar
from clearing_desk.desk.expiry.read_run import ExpiryRun
from clearing_desk.desk.masters.calendars import due_date
from clearing_desk.desk.masters.rates import rates_in_force
from clearing_desk.desk.prices import prices
from clearing_desk.desk.risk.collateral import HOLDER, collateral_of, loaded_holdings
from clearing_desk.desk.risk.families import RiskGroup, days_left, families_of, final_price, spot_price
from clearing_desk.desk.risk.outlook import fresh_run
from clearing_desk.market.book import Book
from clearing_desk.market.contract import EXPIRY_KEY
from clearing_desk.market.money import multiply_exact
from clearing_desk.rules.risk import delivery_watch as rule
from clearing_desk.rules.risk.delivery_watch import WATCH_DAYS

CLOSE_FIX = "Load the day's bhavcopy, or type the close."
PRICED: dict[str, type] = dict.fromkeys([*EXPIRY_KEY, "last_day", "due", "due_status"], str) | {"price": int}


@dataclass(frozen=True, eq=False)
class Watch:
    """A `book` with a row for each account and stock, largest first. Its contracts have `price`, `last_day`, `due`."""

    book: Book
    stakes: Book
    """The rows in the book's order, without collateral or holdings. It also has wholly hedged long options."""
    is_settled: bool
    """Whether it shows the date's run, rather than what the close would bring."""


@cached_per_date
def watched_expiries(today: BusinessDate) -> list[RiskGroup]:
    """Return one family for each stock expiry that is held and is at most four trading days away."""
    if not has_positions(today):
        return []
    held = families_of(today, loaded_book(today).contracts, book_terms(today))
    stocks = {(family.symbol, family.expiry): family for family in held if family and family.is_stock}
    return [family for family in stocks.values() if days_to_expiry(today, family) <= WATCH_DAYS]


def days_to_expiry(today: BusinessDate, family: RiskGroup) -> int:
    return days_left(today, family, WATCH_DAYS + 1)


def is_watching(today: BusinessDate) -> bool:
    return bool(watched_expiries(today))


def _price(today: BusinessDate, family: RiskGroup) -> int | None:
    """Return the final price on the expiry day. Before it, return the close, or else the expiring future's price."""
    symbol = family.symbol
    if family.last_day <= today.date:
        return final_price(today, family)
    if close := spot_price(today, symbol, family.market):
        return close
    if not (future := prices.future_price(today, family.key)):
        return None
    cause = f"{symbol} has no close, so the delivery watch takes the price of its expiring future."
    subject = Subject.DELIVERY_WATCH
    today.warn([warning("estimate", cause, CLOSE_FIX, symbol=symbol, subject=subject, remedy=Remedy.LOAD_FILE)])
    return future.price


def _priced_expiries(today: BusinessDate) -> pd.DataFrame:
    """Return the watched expiries that have a price. Warn of the others, and refuse only if none has one."""
    rows: list[Row] = []
    unpriced: list[Problem] = []
    for family in watched_expiries(today):
        symbol, stock = family.symbol, family.product
        if price := _price(today, family):
            due = due_date(today, stock.settlement_calendar, stock.rules.delivery_days, family.last_day)
            days = {"expiry": family.expiry, "last_day": family.last_day, "due": due.day, "due_status": due.mark}
            rows.append({"symbol": symbol, "market": family.market, "price": price} | days)
        else:
            cause = f"{symbol} has no close today, so those who hold it are not on the delivery watch."
            unpriced.append(Problem("no-price", cause, CLOSE_FIX, symbol=symbol, subject=Subject.DELIVERY_WATCH))
    if unpriced and not rows:
        raise Refusal(*merge_similar(unpriced, today.date))
    today.warn(unpriced)
    return frame_from(rows, PRICED)


def _as_run(run: ExpiryRun, positions: Book, shares: Ints) -> Ints:
    """Return each position's shares, with what was really exercised and assigned replacing what the price gives."""
    options = run.results.options
    moved = (options["exercised"] - options["assigned"]) * options.direction[options.contract]
    place = locate(options.keys, positions.keys)
    return np.where(place >= 0, np.append(moved, 0)[place], shares)


def _with_collateral(today: BusinessDate, owed: Book) -> Book:
    """Add what each row lacks, and sort largest first. Unknown cover counts as none, but only for the order."""
    holdings, to_deliver = loaded_holdings(today), np.maximum(-owed["quantity"], 0)
    place = np.full(len(owed), -1)
    if len(holdings):
        holders = take(owed.accounts, owed.account).assign(symbol=owed.contracts["symbol"].array.take(owed.contract))
        place = match(holders, holdings, HOLDER)
    holding = pick(holdings["holding"], place)
    shares_short = np.maximum(to_deliver - holding, 0)
    collateral = collateral_of(today, owed.accounts)
    funds_short = rule.funds_lacking(owed.account, owed["funds"], (shares_short > 0) & (place >= 0), collateral)
    rows = owed.rows.assign(
        collateral=collateral[owed.account],
        funds_short=funds_short,
        holding=holding,
        has_holding=place >= 0,
        shares_short=shares_short,
    )
    value = owed["delivery_value"]
    lack = funds_short + multiply_exact(value, shares_short, divisor=np.maximum(to_deliver, 1))
    at_reach = np.maximum(owed["could_receive"], owed["could_deliver"]) * ints(owed.contracts, "price")[owed.contract]
    return owed.with_rows(rows).select(np.lexsort((-at_reach, -value, -lack)))


def watch_move(today: BusinessDate) -> Fraction:
    return rates_in_force(today)["delivery_watch_move"]


@cached_per_date
def delivery_watch(today: BusinessDate) -> Watch:
    book_row(today)
    book, priced = loaded_book(today), _priced_expiries(today)
    place = match(book.contracts, priced, EXPIRY_KEY)
    days = {name: pick(priced[name], place, "") for name in ("last_day", "due", "due_status")}
    contracts = book.contracts.assign(price=pick(priced["price"], place), **days)
    chosen = (place >= 0)[book.contract]
    positions = Book(book.accounts, contracts, take(book.rows, chosen))
    stock, multiplier = pick(pd.Series(group(priced, ["symbol"])[0]), place), book_terms(today).multiplier
    expiring = rule.Expiring(positions, stock, ints(contracts, "price"), multiplier)
    shares = rule.shares_at(expiring, expiring.close)
    ends_today = priced["last_day"] == today.date
    if run := fresh_run(today) if ends_today.any() else None:
        shares = _as_run(run, positions, shares)
    is_settled = bool(run and ends_today.all())
    stakes = rule.netted(expiring, shares, Fraction(0) if is_settled else watch_move(today))
    owed = stakes.select((stakes["could_receive"] | stakes["could_deliver"] | stakes["funds"]) != 0)
    return Watch(_with_collateral(today, owed), stakes, is_settled)
