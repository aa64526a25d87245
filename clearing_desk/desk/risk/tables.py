"""Tables of margins and position limits."""

import numpy as np
import pandas as pd
import pyarrow as pa

from clearing_desk.basics.arrays import ints, summed, take
from clearing_desk.basics.problem import Problem, refusal
from clearing_desk.basics.table import Table, Words, columns_of, yes_no
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.expiry.run import expires_today
from clearing_desk.desk.inputs.books import book_row, loaded_book
from clearing_desk.desk.inputs.terms import book_terms, contract_terms
from clearing_desk.desk.risk import margins
from clearing_desk.desk.risk.margins import CHARGED, INITIAL, Margins
from clearing_desk.market.contract import ACCOUNT
from clearing_desk.market.labels import labels
from clearing_desk.rules.risk import limits

SHOWN = ["initial", "premium_margin", "extreme_loss", "pre_expiry", "delivery", "concentration", "additional"]


def _estimate(warnings: list[Problem], count: int) -> Words:
    """Estimated arrays, a trial of the expiry and an estimated assignment each make a figure an estimate."""
    return yes_no(np.full(count, any(each.code == "estimate" for each in warnings)))


def _parts(rows: pd.DataFrame, found: Margins, *more: str) -> dict[str, object]:
    rows = rows.assign(pre_expiry=rows["pre_expiry_goods"] + rows["pre_expiry_ncdex"])
    return columns_of(rows, [*SHOWN, *more]) | {"estimate": _estimate(found.warnings, len(rows))}


def _by_underlying(found: Margins) -> Table:
    book = found.book
    rows = book.rows.assign(total=sum(book[name] for name in CHARGED))
    return Table.of(
        found.warnings,
        **labels(book, ["symbol"]),
        **columns_of(rows, INITIAL),
        **_parts(rows, found, "total", "delivery_gain"),
    )


def _expiry_moves_margins(evening: Evening) -> bool:
    return margins.margins_wanted(evening) and expires_today(evening)


def _has_collateral(evening: Evening) -> bool:
    return bool(evening.store.row("collateral", date=evening.date))


def _has_limits(evening: Evening) -> bool:
    return bool(book_terms(evening).each(lambda product: product.client_limit + product.member_limit).any())


@table("margins", result=margins.margins_wanted, stored=True)
def margins_now(evening: Evening) -> Table:
    """account and underlying"""
    return _by_underlying(margins.margins_before(evening))


@table("margins-after", result=_expiry_moves_margins, stored=True)
def margins_after(evening: Evening) -> Table:
    """account and underlying, after the expiry"""
    return _by_underlying(margins.margins_after_expiry(evening))


@table("client-margins", result=margins.margins_wanted, stored=True)
def client_margins(evening: Evening) -> Table:
    """account; `reported` leaves NCDEX's pre-expiry margin out"""
    found = margins.margins_before(evening)
    rows = found.by_client()
    return Table.of(
        found.warnings, **columns_of(rows, ACCOUNT), **_parts(rows, found, "delivery_loss", "total", "reported")
    )


@table("member-margins", result=margins.margins_wanted, stored=True)
def member_margins(evening: Evening) -> Table:
    """clearing member, gross"""
    found = margins.margins_before(evening)
    rows = summed(found.by_client(), ACCOUNT[:1], [*CHARGED, "delivery_loss", "total"])
    return Table.of(found.warnings, **columns_of(rows, ACCOUNT[:1]), **_parts(rows, found, "delivery_loss", "total"))


@table("margin-changes", result=_expiry_moves_margins, stored=True)
def margin_changes(evening: Evening) -> Table:
    """account, with its margin now and after the expiry"""
    rows, after = margins.client_cover(evening), margins.margins_after_expiry(evening)
    rows = take(rows, np.lexsort((ints(rows, "margin_now") - ints(rows, "margin_after"), -ints(rows, "shortfall"))))
    unknown = np.full(len(rows), not evening.store.row("collateral", date=evening.date))
    pledged = {name: pa.array(ints(rows, name), mask=unknown) for name in ("collateral", "shortfall")}
    estimate = _estimate(after.warnings, len(rows))
    return Table.of(
        after.warnings, **columns_of(rows, [*ACCOUNT, "margin_now", "margin_after"]), **pledged, estimate=estimate
    )


@table("shortfalls", result=_has_collateral, stored=True)
def shortfalls(evening: Evening) -> Table:
    """account whose collateral does not cover its margin, largest first"""
    book_row(evening)
    if not evening.store.row("collateral", date=evening.date):
        raise refusal(
            "not-found", "No collateral is loaded for this date.", "Load a table of each account and its collateral."
        )
    every = margin_changes(evening)
    return every.select(every["shortfall"].numbers() > 0)


def _limit_table(rows: pd.DataFrame, *figures: str) -> Table:
    code = rows["client"].where(rows["level"] == "client", rows["trading_member"])
    excess = np.maximum.reduce([ints(rows, name) for name in figures]) - ints(rows, "limit")
    named = {"level": rows["level"], "code": code} | columns_of(rows, ["symbol", "scope", *figures, "limit"])
    return Table.of(**named, excess=excess, **columns_of(rows, ACCOUNT[:2]), _client=rows["client"])


@table("limits", result=_has_limits)
def option_limits(evening: Evening) -> Table:
    """limit on options exceeded"""
    return _limit_table(limits.option_breaches(loaded_book(evening), book_terms(evening), evening.date), "used")


@table("futures-limits", result=_has_limits)
def futures_limits(evening: Evening) -> Table:
    """limit on futures exceeded, now or after devolvement"""
    book, (run, warnings) = loaded_book(evening), margins.outlook(evening)
    now, after = (
        limits.futures_usage(each, contract_terms(evening, each.contracts))
        for each in (book, run.results.closing if run else book)
    )
    over = _limit_table(limits.futures_breaches(now, after).assign(scope="overall"), "used", "used_after")
    return over.plus(estimate=_estimate(warnings, len(over))).warned(warnings)
