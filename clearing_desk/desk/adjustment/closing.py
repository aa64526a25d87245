"""The book that a date carries forward."""

import numpy as np

from clearing_desk.basics.arrays import match
from clearing_desk.desk.adjustment.actions import approved_actions
from clearing_desk.desk.adjustment.owed import owed_tonight
from clearing_desk.desk.book.books import loaded_book
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.expiry.run import current_run
from clearing_desk.market.book import HOLDING, Book, joined
from clearing_desk.market.contract import CONTRACT, CONTRACT_KEY


def with_adjustments(evening: Evening, book: Book) -> Book:
    """The book with each approved action's contracts replaced by their adjusted ones. One that is owed is a doubt."""
    evening.doubt(action.doubt() for action in owed_tonight(evening))
    adjusted = []
    gone = np.zeros(len(book.contracts), dtype=bool)
    for review in approved_actions(evening):
        after = review.adjustment.adjusted()
        gone |= match(book.contracts, review.positions.contracts, CONTRACT_KEY) >= 0
        adjusted.append(Book(after.accounts, after.contracts[CONTRACT], after.rows[HOLDING]))
    return joined(book.select(~gone[book.contract]), *adjusted) if adjusted else book


@derived
def closing_book(evening: Evening) -> Book:
    """The open positions after the date's expiry, if it has been run, and its adjustments."""
    book = loaded_book(evening)
    run = current_run(evening)
    return with_adjustments(evening, run.results.closing if run else book.select((book["long"] | book["short"]) > 0))
