"""Tables of position limits."""

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import ints, match, pick
from clearing_desk.basics.table import Table, columns_of
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.book.terms import book_terms, contract_terms
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.risk.outlook import outlook
from clearing_desk.desk.risk.tables import marking_estimates
from clearing_desk.market.contract import TRADING_MEMBER_KEY
from clearing_desk.rules.risk import limits


def _has_limits(today: BusinessDate) -> bool:
    if not has_positions(today):
        return False
    return bool(book_terms(today).each(lambda product: product.client_limit + product.member_limit).any())


def _limit_table(today: BusinessDate, rows: pd.DataFrame, *figures: str) -> Table:
    units = pd.Series(book_terms(today).each(lambda product: product.quantity_unit, ""), dtype="str")
    return Table.of(
        level=rows["level"],
        code=rows["client"].where(rows["level"] == "client", rows["trading_member"]),
        **columns_of(rows, ["symbol", "market", "scope", *figures, "limit"]),
        excess=np.maximum.reduce([ints(rows, name) for name in figures]) - ints(rows, "limit"),
        unit=pick(units, match(rows, loaded_book(today).contracts, ["symbol", "market"]), ""),
        **columns_of(rows, TRADING_MEMBER_KEY),
        _client=rows["client"],
    )


@table("limits", result=_has_limits)
def option_limits(today: BusinessDate) -> Table:
    """limit on options exceeded"""
    breaches = limits.option_breaches(loaded_book(today), book_terms(today), today.date)
    return _limit_table(today, breaches, "used")


def _futures_limits(today: BusinessDate) -> Table:
    book, run = loaded_book(today), outlook(today)
    before, after = (
        limits.futures_usage(held, contract_terms(today, held.contracts))
        for held in (book, run.results.closing if run else book)
    )
    return _limit_table(today, limits.futures_breaches(before, after).assign(scope="overall"), "used", "used_after")


@table("futures-limits", result=_has_limits)
def futures_limits(today: BusinessDate) -> Table:
    """limit on futures exceeded, now or after devolvement"""
    return marking_estimates(today, _futures_limits)
