"""A loaded book's control totals, and what is odd about it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, flags, group, records, sum_by, take
from clearing_desk.basics.formatting import counted, day_text, grouped
from clearing_desk.basics.problem import Problem, Subject, warning
from clearing_desk.desk.book.accounts import bare_codes
from clearing_desk.desk.book.books import loaded_book
from clearing_desk.desk.book.last_days import last_day
from clearing_desk.desk.book.terms import book_terms
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.masters.calendars import desk_calendars
from clearing_desk.desk.masters.products import product_catalogue
from clearing_desk.market.book import Book
from clearing_desk.market.catalogue import ContractTerms
from clearing_desk.market.contract import ACCOUNT, EXPIRY_KEY, ExpiryKey, account_text, series_text

MOST_TWINS = 5
MOST_UNITS = 5


def _has_twins(codes: "pd.Series[str]") -> bool:
    """Return whether two codes differ only in case or leading zeros. One column is far quicker to check than three."""
    bare = bare_codes(codes)
    return not bare.equals(codes) and bare.nunique() < codes.nunique()


def twin_codes(accounts: pd.DataFrame) -> list[Problem]:
    """Warn of accounts whose codes differ only in case or leading zeros."""
    if not any(_has_twins(accounts[name]) for name in ACCOUNT):
        return []
    bare = accounts[ACCOUNT].apply(bare_codes)
    if not (is_twin := flags(bare.duplicated(keep=False))).any():
        return []
    twins: dict[tuple[str, ...], list[str]] = {}
    for codes, account in zip(records(take(bare, is_twin)), records(take(accounts, is_twin)), strict=True):
        twins.setdefault(tuple(codes.values()), []).append(account_text(account))
    named = [" and ".join(alike[:4]) for alike in list(twins.values())[:MOST_TWINS]]
    more = f"; and {grouped(len(twins) - len(named))} more" if len(twins) > len(named) else ""
    cause = f"These stay separate accounts, though they differ only in case or leading zeros: {'; '.join(named)}{more}."
    fix = "If they are one client, correct the file and load it again (--replace-file)."
    return [warning("twin-codes", cause, fix)]


def _odd_lots(book: Book, terms: ContractTerms) -> list[Problem]:
    lot = np.maximum(terms.lot, 1)[book.contract]
    odd = np.flatnonzero((book["long"] % lot) | (book["short"] % lot))
    if not odd.size:
        return []
    row = book.describe(odd[:1])[0]
    example = f"{account_text(row)} in {series_text(row)}"
    cause = f"{counted(len(odd), 'position is', 'positions are')} not in whole lots, such as {example}."
    fix = f"Its lot is {grouped(lot[odd[0]])}. Only a step that needs whole lots will refuse."
    return [warning("odd-lot", cause, fix)]


def _odd_expiries(today: BusinessDate, book: Book, terms: ContractTerms) -> list[Problem]:
    """Warn of an unexpected expiry, in products whose options expire on a fixed day of the month."""
    is_ruled = (book.direction != 0) & (terms.each(lambda product: product.expiry_day) > 0)
    ruled = take(book.contracts.assign(number=np.arange(len(book.contracts))), is_ruled)
    problems = []
    for row in records(ruled.drop_duplicates(EXPIRY_KEY)):
        product = terms.product(row["number"])
        assert product
        due = desk_calendars(today).expiry_in(product.trading_calendar, row["expiry"][:7], product.expiry_day)
        if due not in (row["expiry"], last_day(today, ExpiryKey.of(row))):
            days = f"{day_text(due)}, not {day_text(row['expiry'])}"
            cause = f"{row['symbol']} options of that month should expire on {days}."
            fix = "Check the expiry, or add the holiday."
            problems.append(warning("calendar", cause, fix, symbol=row["symbol"], subject=Subject.EXPIRY))
    return problems


def book_warnings(today: BusinessDate) -> list[Problem]:
    book, terms = loaded_book(today), book_terms(today)
    unknown = [replace(gap, warning=True) for gap in terms.problems(book.used())]
    return unknown + twin_codes(book.accounts) + _odd_lots(book, terms) + _odd_expiries(today, book, terms)


def control_totals(today: BusinessDate, contracts: pd.DataFrame, **quantities: Ints) -> str:
    """Add up a quantity for each contract by unit, as `long 110, short 110 t; long 500, short 0 shares`.

    A symbol whose product is not known has no unit, and is added to no other.
    """
    # A unit depends on neither the lot nor the expiry, so one contract of each kind is asked for it.
    kind, first = group(contracts, ["symbol", "market", "instrument"])
    examples = take(contracts, first)
    terms = product_catalogue(today).terms(examples)
    units = terms.each(lambda product: product.quantity_unit, "")
    named = np.where(units == "", ("of " + examples["symbol"]).to_numpy(dtype=str), units)
    distinct_units, unit_of_kind = np.unique(named, return_inverse=True)
    unit = unit_of_kind[kind]
    sums = {name: sum_by(unit, values, len(distinct_units)) for name, values in quantities.items()}
    totals = [
        ", ".join(f"{name} {grouped(sums[name][number])}" for name in sums) + f" {distinct_units[number]}"
        for number in range(len(distinct_units))
    ]
    return "; ".join(totals[:MOST_UNITS] + ["…"] * (len(totals) > MOST_UNITS))
