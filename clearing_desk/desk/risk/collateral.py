"""What clients have to meet margins and deliveries with: collateral and shares."""

import pandas as pd

from clearing_desk.basics.arrays import Ints, distinct, frame_from, match, pick
from clearing_desk.basics.formatting import counted
from clearing_desk.basics.problem import warning
from clearing_desk.desk.book.accounts import matched_accounts
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.book.file_warnings import doubt_files
from clearing_desk.desk.book.sources import loaded_sources, source_part
from clearing_desk.desk.core.open_desk import Evening, derived
from clearing_desk.market.contract import ACCOUNT

HOLDER = [*ACCOUNT, "symbol"]
HOLDING: dict[str, type] = dict.fromkeys(HOLDER, str) | {"holding": int, "line": int, "source": int}


def has_collateral(evening: Evening) -> bool:
    return bool(evening.store.row("collateral", date=evening.date))


def has_holdings(evening: Evening) -> bool:
    return bool(loaded_sources(evening, "holdings"))


def _under_the_books_codes(evening: Evening, rows: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Loading matches loose codes, but only to the positions that are there by then."""
    doubt_files(evening, kind)
    if not len(rows) or not has_positions(evening):
        return rows
    matched = matched_accounts(loaded_book(evening).accounts, rows, one_code_each=True)
    if loose := sum(problem.count for problem in matched.problems):
        cause = f"The {kind} table has {counted(loose, 'client code')} that the positions do not spell exactly so."
        evening.doubt([warning("code-matched", cause, "Remove that file and load it again, to see which.")])
    return matched.rows


@derived
def loaded_collateral(evening: Evening) -> pd.DataFrame:
    return _under_the_books_codes(evening, evening.store.frame("collateral", date=evening.date), "collateral")


def collateral_of(evening: Evening, accounts: pd.DataFrame) -> Ints:
    """In paise. The table is the member's own ledger, so an account that it leaves out has none."""
    pledged = loaded_collateral(evening)
    amounts: Ints = pick(pledged["amount"], match(accounts, pledged, ACCOUNT))
    return amounts


@derived
def loaded_holdings(evening: Evening) -> pd.DataFrame:
    """Where two files give one client's holding of a stock, the one loaded last stands."""
    latest_first = [
        _under_the_books_codes(evening, source_part(evening, source), "holdings").assign(source=source["id"])
        for source in reversed(loaded_sources(evening, "holdings"))
    ]
    if not latest_first:
        return frame_from([], HOLDING)
    return distinct(pd.concat(latest_first, ignore_index=True), HOLDER)
