"""Tables of margins and position limits. A part that could not be worked out is blank, and named in `left_out`."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from clearing_desk.basics.arrays import Ints, group, ints, match, number_keys, pick, take
from clearing_desk.basics.formatting import counted
from clearing_desk.basics.problem import Remedy, refusal
from clearing_desk.basics.table import Table, Words, columns_of, yes_no
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.book.terms import book_terms, contract_terms
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import table, with_warnings
from clearing_desk.desk.expiry.read_run import expires_today
from clearing_desk.desk.risk import margins, span_files
from clearing_desk.desk.risk.collateral import has_collateral
from clearing_desk.desk.risk.margins import CHARGED, INITIAL, Margins, margins_wanted
from clearing_desk.desk.risk.outlook import outlook
from clearing_desk.desk.settlement.wording import unless_unknown
from clearing_desk.market.book import labels
from clearing_desk.market.contract import ACCOUNT, TRADING_MEMBER_KEY
from clearing_desk.rules.risk import limits
from clearing_desk.rules.risk.left_out import LeftOut, left_out_text

NO_ARRAYS = LeftOut.INITIAL | LeftOut.EXPIRED
ANY_PART = ~LeftOut(0)
RESTS_ON = dict.fromkeys(INITIAL, NO_ARRAYS) | {
    "short_option_minimum": NO_ARRAYS | LeftOut.SHORT_OPTION_MINIMUM,
    "initial": NO_ARRAYS | LeftOut.SHORT_OPTION_MINIMUM,
    "premium_margin": LeftOut.PREMIUM,
    "extreme_loss": LeftOut.EXTREME_LOSS,
    "pre_expiry": LeftOut.PRE_EXPIRY,
    "delivery": LeftOut.DELIVERY,
    "concentration": LeftOut.CONCENTRATION,
    "additional": LeftOut.ADDITIONAL,
    "delivery_gain": LeftOut.DELIVERY_MARK,
    "delivery_loss": LeftOut.DELIVERY_MARK,
    "total": ANY_PART,
    "reported": ANY_PART,
}


def marking_estimates(today: BusinessDate, build: Callable[[BusinessDate], Table]) -> Table:
    """Build the table with an `estimate` column: yes for estimated arrays, a trial expiry or estimated assignment."""
    built = with_warnings(today, build)
    is_estimate = any(problem.code == "estimate" for problem in built.warnings)
    return replace(built, warnings=()).plus(estimate=yes_no(np.full(len(built), is_estimate)))


def _figures(rows: pd.DataFrame, *names: str) -> dict[str, pa.Array]:
    left_out = ints(rows, "left_out")
    return {name: unless_unknown(ints(rows, name), left_out & int(RESTS_ON[name])) for name in names}


def _left_out(parts: Ints) -> Words:
    number, first = number_keys(parts)
    return [left_out_text(int(own)) for own in parts[first]], number


def _by_underlying(today: BusinessDate, worked_out: Margins) -> Table:
    book, in_use = worked_out.book, span_files.files_in_use(today)
    rows = book.rows.assign(total=sum(book[name] for name in CHARGED))
    files = [in_use[symbol].name if symbol in in_use else "" for symbol in book.contracts["symbol"]]
    return Table.of(
        **labels(book, ["symbol"]),
        **_figures(rows, *INITIAL, *CHARGED, "total", "delivery_gain"),
        left_out=_left_out(book["left_out"]),
        risk_file=(files, book.contract),
    )


def _by_holder(today: BusinessDate, keys: list[str], *more: str) -> Table:
    rows, amounts = margins.margins_before(today).by_client(), [*CHARGED, "delivery_loss", "total", *more]
    if keys != ACCOUNT:
        holder, first = group(rows, keys)
        rows = take(rows[keys], first).assign(**margins.totalled(holder, len(first), rows, amounts))
    return Table.of(**columns_of(rows, keys), **_figures(rows, *amounts), left_out=_left_out(ints(rows, "left_out")))


def _changes(today: BusinessDate) -> Table:
    rows = margins.client_collateral(today)
    rows = take(rows, np.lexsort((ints(rows, "margin_now") - ints(rows, "margin_after"), -ints(rows, "shortfall"))))
    left_out_now, left_out_after = ints(rows, "left_out_now"), ints(rows, "left_out_after")
    no_collateral = np.full(len(rows), not has_collateral(today))
    return Table.of(
        **columns_of(rows, ACCOUNT),
        margin_now=unless_unknown(ints(rows, "margin_now"), left_out_now),
        margin_after=unless_unknown(ints(rows, "margin_after"), left_out_after),
        collateral=pa.array(ints(rows, "collateral"), mask=no_collateral),
        shortfall=unless_unknown(ints(rows, "shortfall"), left_out_now | left_out_after | no_collateral),
        left_out=_left_out(left_out_now | left_out_after),
    )


def _expiry_moves_margins(today: BusinessDate) -> bool:
    return margins_wanted(today) and has_positions(today) and expires_today(today)


@table("margins", result=margins_wanted, stored=True)
def margins_now(today: BusinessDate) -> Table:
    """account and underlying"""
    return marking_estimates(today, lambda _: _by_underlying(today, margins.margins_before(today)))


@table("margins-after", result=_expiry_moves_margins, stored=True)
def margins_after(today: BusinessDate) -> Table:
    """account and underlying, after the expiry"""
    return marking_estimates(today, lambda _: _by_underlying(today, margins.margins_after_expiry(today)))


@table("client-margins", result=margins_wanted, stored=True)
def client_margins(today: BusinessDate) -> Table:
    """account; `reported` leaves NCDEX's pre-expiry margin out"""
    return marking_estimates(today, lambda _: _by_holder(today, ACCOUNT, "reported"))


@table("trading-member-margins", result=margins_wanted, stored=True)
def trading_member_margins(today: BusinessDate) -> Table:
    """trading member, gross"""
    return marking_estimates(today, lambda _: _by_holder(today, TRADING_MEMBER_KEY))


@table("member-margins", result=margins_wanted, stored=True)
def member_margins(today: BusinessDate) -> Table:
    """clearing member, gross"""
    return marking_estimates(today, lambda _: _by_holder(today, ACCOUNT[:1]))


@table("margin-changes", result=_expiry_moves_margins, stored=True)
def margin_changes(today: BusinessDate) -> Table:
    """account, with its margin now and after the expiry"""
    return marking_estimates(today, _changes)


@table("shortfalls", result=has_collateral, stored=True)
def shortfalls(today: BusinessDate) -> Table:
    """account whose collateral does not cover its margin, largest first"""
    today.required_date()
    if not has_collateral(today):
        fix = "Load a table of each account and its collateral."
        raise refusal("not-found", "No collateral is loaded for this date.", fix, remedy=Remedy.LOAD_FILE)
    every = margin_changes(today)
    return every.select(every["shortfall"].numbers() > 0)


@table("risk-files")
def span_file_table(today: BusinessDate) -> Table:
    """SPAN file of the date, the current one first, with how much of it is in use"""
    in_use = Counter(span_files.files_in_use(today).values())
    rows = [
        {
            "file": file.name,
            "edition": str(file.edition),
            "in_use": f"for {in_use[file]} of {counted(len(file.underlyings), 'underlying')}" if in_use[file] else "no",
        }
        for file in reversed(span_files.risk_files(today))
    ]
    return Table.from_rows(rows, ["file", "edition", "in_use"], span_files.replaced_by_earlier(today))


def _has_limits(today: BusinessDate) -> bool:
    if not has_positions(today):
        return False
    overall = book_terms(today).each(lambda product: product.client_limit + product.member_limit)
    near_month = book_terms(today).each(lambda product: product.client_near_limit + product.member_near_limit)
    return bool(overall.any() or near_month.any())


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
    closing = run.results.closing if run else book
    before, after = (limits.futures_usage(held, contract_terms(today, held.contracts)) for held in (book, closing))
    return _limit_table(today, limits.futures_breaches(before, after).assign(scope="overall"), "used", "used_after")


@table("futures-limits", result=_has_limits)
def futures_limits(today: BusinessDate) -> Table:
    """limit on futures exceeded, now or after devolvement"""
    return marking_estimates(today, _futures_limits)
