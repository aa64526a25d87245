"""The desk's own results, under the names of a position file's columns."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, frame_of, locate, match, sum_by
from clearing_desk.desk.book.books import loaded_book
from clearing_desk.desk.book.terms import book_terms
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.expiry.read_run import ExpiryRun, expires_today, required_run
from clearing_desk.desk.settlement.funds import day_funds
from clearing_desk.market.book import Book, aligned
from clearing_desk.market.contract import CONTRACT, CONTRACT_KEY
from clearing_desk.market.expiry_terms import SettlesInto
from clearing_desk.rules.expiry.devolvement import underlying_futures
from clearing_desk.rules.reconciliation import merged_keys


def _with_figures(book: Book, **figures: Ints) -> Book:
    rows = frame_of(account=book.account, contract=book.contract, **figures)
    return Book(book.accounts, book.contracts[CONTRACT], rows)


def _side_by_side(*books: Book) -> Book:
    """Join the books into one row for each account and contract. No two of them may have the same figure."""
    parts = aligned(*books)
    keys = parts[0].keys
    for part in parts[1:]:
        keys = merged_keys(keys, part.keys)
    figures: dict[str, Ints] = {}
    for part in parts:
        names = [str(name) for name in part.rows.columns if name not in ("account", "contract")]
        if np.array_equal(part.keys, keys):
            figures |= {name: part[name] for name in names}
        else:
            place = locate(keys, part.keys)
            figures |= {name: sum_by(place, part[name], len(keys)) for name in names}
    account, contract = np.divmod(keys, len(parts[0].contracts))
    return parts[0].with_rows(frame_of(account=account, contract=contract, **figures))


def _held_with_results(book: Book, run: ExpiryRun) -> Book:
    """Return the positions with the run's results. Exercise is as we instructed, even if their file overruled it."""
    options = run.results.options
    is_expiring_option = (run.inputs.ends & (book.direction != 0))[book.contract]
    rows = np.flatnonzero(is_expiring_option & ((book["long"] | book["short"]) > 0))
    results = {
        "exercised": run.inputs.exercised_as_instructed(rows),
        "assigned": options["assigned"],
        "exercise": options["cash"],
    }
    if run.estimated:
        results["estimate"] = run.is_estimate.astype(np.int64)
    figures = {name: np.zeros(len(book), dtype=np.int64) for name in results}
    for name, values in results.items():
        figures[name][rows] = values
    return _with_figures(book, long=book["long"], short=book["short"], **figures)


def _devolved_cash(run: ExpiryRun) -> Book:
    """Return each option's cash, under the future that it devolves into."""
    options, closing, inputs = run.results.options, run.results.closing, run.inputs
    future = np.zeros(len(options.contracts), dtype=np.int64)
    future[inputs.devolves] = match(underlying_futures(inputs), closing.contracts, CONTRACT_KEY)
    rows = np.flatnonzero(inputs.devolves[options.contract] & (options["cash"] != 0))
    cash = frame_of(account=options.account[rows], contract=future[options.contract[rows]], cash=options["cash"][rows])
    netted = closing.with_rows(cash).netted(["cash"])
    return _with_figures(netted, devolved_cash=netted["cash"])


def run_compared(today: BusinessDate) -> ExpiryRun | None:
    return required_run(today) if expires_today(today) else None


@cached_per_date
def our_positions(today: BusinessDate) -> Book:
    """Return our positions before and after the expiry, with their exercise and assignment."""
    run = run_compared(today)
    if not run:
        book = loaded_book(today)
        long, short = book["long"], book["short"]
        return _with_figures(book, long=long, short=short, closing_long=long, closing_short=short)
    closing = run.results.closing
    after = _with_figures(closing, closing_long=closing["long"], closing_short=closing["short"])
    return _side_by_side(_held_with_results(run.inputs.book, run), after)


@cached_per_date
def our_day(today: BusinessDate) -> Book:
    """Return `our_positions` with the day's premium and mark to market."""
    day, run = day_funds(today).books[0], run_compared(today)
    money = _with_figures(day, premium=day["premium"], mark_to_market=day["mark_to_market"])
    return _side_by_side(our_positions(today), money, *([_devolved_cash(run)] if run else []))


@cached_per_date
def contract_facts(today: BusinessDate, with_run: bool) -> pd.DataFrame:
    """Return the facts about each contract that `compare_expiry` needs."""
    terms = book_terms(today)
    takes_instructions = terms.each(lambda product: product.rules.takes_instructions, False)
    facts = loaded_book(today).contracts[CONTRACT_KEY].assign(lot=terms.lot, takes_instructions=takes_instructions)
    if not with_run or not (run := run_compared(today)):
        return facts.assign(price=0, ends=False, pays_cash=False)
    pays_cash = run.inputs.settles_into(SettlesInto.FUTURES, SettlesInto.CASH)
    return facts.assign(price=run.inputs.price, ends=run.inputs.ends, pays_cash=pays_cash)
