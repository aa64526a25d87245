"""The collateral and shares with which clients meet their margins and deliveries."""

import pandas as pd

from clearing_desk.basics.arrays import Ints, distinct, frame_from, match, pick
from clearing_desk.basics.formatting import counted
from clearing_desk.basics.problem import warning
from clearing_desk.desk.book.accounts import matched_accounts
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.book.file_warnings import warn_of_files
from clearing_desk.desk.book.sources import loaded_sources, source_part
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.market.contract import ACCOUNT

HOLDER = [*ACCOUNT, "symbol"]
HOLDING: dict[str, type] = dict.fromkeys(HOLDER, str) | {"holding": int, "line": int, "source": int}


def has_collateral(today: BusinessDate) -> bool:
    return bool(today.store.row("collateral", date=today.date))


def has_holdings(today: BusinessDate) -> bool:
    return bool(loaded_sources(today, "holdings"))


def _under_the_books_codes(today: BusinessDate, rows: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Match the rows' codes to the book's again, since loading matched only the positions loaded by then."""
    warn_of_files(today, kind)
    if not len(rows) or not has_positions(today):
        return rows
    matched = matched_accounts(loaded_book(today).accounts, rows, one_code_each=True)
    if loose := sum(problem.count for problem in matched.problems):
        cause = f"The {kind} table has {counted(loose, 'client code')} that the positions do not spell exactly so."
        today.warn([warning("code-matched", cause, "Remove that file and load it again, to see which.")])
    return matched.rows


@cached_per_date
def loaded_collateral(today: BusinessDate) -> pd.DataFrame:
    return _under_the_books_codes(today, today.store.frame("collateral", date=today.date), "collateral")


def collateral_of(today: BusinessDate, accounts: pd.DataFrame) -> Ints:
    """Return each account's collateral in paise. The table is the member's own ledger, so one not in it has none."""
    pledged = loaded_collateral(today)
    amounts: Ints = pick(pledged["amount"], match(accounts, pledged, ACCOUNT))
    return amounts


@cached_per_date
def loaded_holdings(today: BusinessDate) -> pd.DataFrame:
    """Return the holdings. Where two files give one client's holding of a stock, the one loaded last is used."""
    latest_first = [
        _under_the_books_codes(today, source_part(today, source), "holdings").assign(source=source["id"])
        for source in reversed(loaded_sources(today, "holdings"))
    ]
    if not latest_first:
        return frame_from([], HOLDING)
    return distinct(pd.concat(latest_first, ignore_index=True), HOLDER)
