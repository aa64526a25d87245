"""The date's positions and trading, put together once for funds, the roll-forward and charges."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Mask, flags, frame_from, frame_of
from clearing_desk.basics.formatting import counted, day_text
from clearing_desk.basics.problem import Problem, refuse_faults, warning
from clearing_desk.desk.adjustment.carried import closing_book
from clearing_desk.desk.book.books import has_positions, loaded_book, loaded_trades, recent_books
from clearing_desk.desk.book.file_warnings import warn_of_files
from clearing_desk.desk.book.sources import loaded_sources
from clearing_desk.desk.book.terms import book_terms, contract_terms
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.expiry.final_file import positions_before_devolvement
from clearing_desk.desk.masters.calendars import desk_calendars
from clearing_desk.desk.masters.settings import own_members
from clearing_desk.market.book import Book
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.catalogue import ContractTerms
from clearing_desk.market.contract import ACCOUNT, CONTRACT, CONTRACT_KEY
from clearing_desk.market.markets import Markets
from clearing_desk.rules.settlement import activity
from clearing_desk.rules.settlement.activity import FILE_FIGURES, DayBooks

REMOVE_THE_REPEAT = "Remove the file of trades that repeats another (unload)"


@dataclass(frozen=True, eq=False)
class Activity:
    """Each account's day in each contract, with those contracts' products and markets."""

    books: DayBooks
    terms: ContractTerms
    markets: Markets

    @property
    def book(self) -> Book:
        return self.books.activity

    def contracts_with(self, rows: Mask) -> Mask:
        return np.bincount(self.book.contract[rows], minlength=len(self.book.contracts)) > 0

    def unknown_products(self) -> list[Problem]:
        """Return a problem for each traded contract that has no product, and so no multiplier to value it by."""
        return self.terms.problems(self.contracts_with((self.book["traded"] | self.book["sales"]) != 0))


def has_book(today: BusinessDate) -> bool:
    """Return whether positions or trades are loaded. Trades alone mean that everybody has closed out."""
    return has_positions(today) or bool(loaded_sources(today, "trades"))


def empty_book(*columns: str) -> Book:
    schema = dict.fromkeys([*ACCOUNT, *CONTRACT], str) | dict.fromkeys(["strike", *columns], int)
    return Book.from_frame(frame_from([], schema))


def _positions(today: BusinessDate) -> Book:
    if not has_positions(today):
        return empty_book("long", "short", "origin", *FILE_FIGURES)
    return positions_before_devolvement(today)


def _missing_book(today: BusinessDate) -> list[Problem]:
    """Warn of a trading day with no positions or trades, if the last book left positions that are still open."""
    with today.untracked():
        if not (recent := recent_books(today)):
            return []
        last = today.on(recent[-1]["date"])
        if today.between("sources", plus_days(last.date, 1), today.date, kind="trades"):
            return []
        closing = closing_book(last)
        still_open = closing.used() & flags(closing.contracts["expiry"] >= today.date)
        markets = Markets.of(closing.contracts).among(still_open)
    if not any(desk_calendars(today).is_open(market.trading_calendar, today.date) for market in markets):
        return []
    cause = f"No positions are loaded, though some were left open on {day_text(last.date)}."
    return [warning("no-positions", cause, "Load the day's positions, or the trades that closed them.")]


def _under_two_members(today: BusinessDate, *books: Book) -> list[Problem]:
    """Warn where one file has taken the desk's own clearing member, while another names a different one."""
    own = own_members(today)["clearing_member"]
    if not own or all((book.accounts["clearing_member"] == own).all() for book in books):
        return []
    held = pd.concat([book.spelled_out()[[*ACCOUNT, *CONTRACT_KEY]] for book in books]).drop_duplicates()
    twice = held["clearing_member"][held.duplicated(["trading_member", "client", *CONTRACT_KEY], keep=False)]
    if not (count := int((twice == own).sum())):
        return []
    cause = f"{counted(count, 'position is', 'positions are')} under two clearing members, and may count twice."
    return [warning("duplicate", cause, "Load the file that names no clearing member again, with that column.")]


def terms_of(today: BusinessDate, contracts: pd.DataFrame) -> ContractTerms:
    is_the_books = has_positions(today) and contracts is loaded_book(today).contracts
    return book_terms(today) if is_the_books else contract_terms(today, contracts)


@cached_per_date
def day_activity(today: BusinessDate) -> Activity:
    """Return the date's positions and trading. It is empty on a date that has neither."""
    today.required_date()
    if not has_book(today):
        today.warn(_missing_book(today))
    books = activity.day_books(_positions(today), loaded_trades(today))
    today.warn(_under_two_members(today, books.positions, books.activity))
    terms = terms_of(today, books.activity.contracts)
    return Activity(books, terms, Markets.of(books.activity.contracts))


def has_repeated_trades(today: BusinessDate) -> bool:
    """Return whether two files of trades seem to be the same, in which case loading more would fix nothing."""
    with today.untracked(), today.collecting_warnings() as warnings:
        warn_of_files(today, "trades")
    return any(problem.code == "duplicate" for problem in warnings)


def warn_if_trades_disagree(today: BusinessDate) -> None:
    trading = day_activity(today)
    if count := activity.disagreements(trading.books, trading.terms.multiplier):
        cause = (
            f"The trades differ from an exchange position file's day columns in {counted(count, 'position')}. "
            "The day columns were used."
        )
        today.warn([warning("duplicate", cause, "Check that both files are the day's last.")])


@cached_per_date
def day_trading(today: BusinessDate) -> Book:
    """Return `opening`, `bought`, `sold`, `bought_value` and `sold_value` for each future and traded option."""
    trading = day_activity(today)
    refuse_faults(trading.unknown_products())
    warn_if_trades_disagree(today)
    book = trading.book
    columns = {name: book[name] for name in ("account", "contract", "opening", "bought", "sold")}
    columns["bought_value"] = activity.value_bought(book, trading.terms.multiplier)
    columns["sold_value"] = activity.value_sold(book, trading.terms.multiplier)
    return book.with_rows(frame_of(**columns))
