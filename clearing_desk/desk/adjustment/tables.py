"""Tables of corporate actions, whether approved or only previewed."""

import json

import numpy as np
import pandas as pd

from clearing_desk.basics.problem import Remedy, refusal
from clearing_desk.basics.table import Table, columns_of
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.adjustment.carried import closing_book
from clearing_desk.desk.adjustment.pending import pending_tonight
from clearing_desk.desk.adjustment.proposal import stocks_held
from clearing_desk.desk.adjustment.review import Review, announced_for, has_action_list
from clearing_desk.desk.book.books import book_row
from clearing_desk.desk.book.markets import exchange_column
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.expiry.read_run import is_settled
from clearing_desk.desk.expiry.run_tables import from_run
from clearing_desk.market.book import Book, by_symbol, joined, labels, position_table
from clearing_desk.market.contract import ACCOUNT
from clearing_desk.market.money import PRICE_SCALE
from clearing_desk.rules.adjustment.announcements import ProposedTerms
from clearing_desk.rules.adjustment.review import proof
from clearing_desk.rules.adjustment.terms import ActionTerms

NOT_UNDERSTOOD = "not understood"
CHANGES = ["old_strike", "new_strike", "old_lot", "new_lot", "old_price", "new_price"]

QUANTITIES = ["long", "new_long", "short", "new_short"]
FIGURES = [*QUANTITIES, "long_value", "new_long_value", "short_value", "new_short_value", "rounding_effect"]


def _with_terms(review: Review) -> Book:
    book = review.adjustment.book
    totals = {side: book.per_contract(book[side]) for side in ("long", "short")}
    terms = json.dumps(review.entered)
    contracts = book.contracts.assign(old_strike=book.contracts["strike"], listed=review.listed, terms=terms, **totals)
    return Book(book.accounts, contracts, book.rows)


def by_contract(reviews: list[Review]) -> Table:
    names = ["symbol", "instrument", "expiry", "option_type", *CHANGES, "listed"]
    if not reviews:
        return Table.from_rows([], names)
    contracts = pd.concat([_with_terms(review).contracts for review in reviews], ignore_index=True)
    hidden = {f"_{name}": contracts[name] for name in ("terms", "long", "short")}
    return Table.of(**columns_of(contracts, names), **hidden)


def by_position(reviews: list[Review]) -> Table:
    names = ["symbol", "expiry", "option_type", "old_strike", "new_strike"]
    if not reviews:
        return Table.from_rows([], [*ACCOUNT, *names, *FIGURES])
    book = joined(*map(_with_terms, reviews))
    hidden = {f"_{name}": (book.contracts[name], book.contract) for name in ("terms", "strike", *CHANGES[2:])}
    return Table.of(**labels(book, names), **columns_of(book.rows, FIGURES), **hidden)


def by_client(reviews: list[Review]) -> Table:
    if not reviews:
        return Table.from_rows([], [*ACCOUNT, "symbol", "rounding_effect"])
    book = joined(*(by_symbol(review.adjustment.book, ["rounding_effect"]) for review in reviews))
    book = book.select(np.argsort(-np.abs(book["rounding_effect"]), kind="stable"))
    return Table.of(**labels(book, ["symbol"]), rounding_effect=book["rounding_effect"])


def by_check(reviews: list[Review]) -> Table:
    rows = [check._asdict() | {"symbol": review.symbol} for review in reviews for check in proof(review.adjustment)]
    return Table.from_rows(rows, ["symbol", "check", "before", "after", "result"])


def _approved(today: BusinessDate) -> list[Review]:
    book_row(today)
    return actions.approved_actions(today)


@table("actions")
def approved(today: BusinessDate) -> Table:
    """corporate action approved"""
    rows = []
    for row in today.own_rows("actions"):
        terms = str(ActionTerms.parse(json.loads(row["terms"]))) if row["run"] else "all contracts expire early"
        stale = row["run"] and actions.is_stale(today, row["symbol"])
        rows.append(row | {"detail": terms, "status": "stale" if stale else "approved", "run": row["run"] or None})
    return Table.from_rows(rows, ["symbol", "ex_date", "detail", "status", "reason", "run", "_terms"])


@table("adjustments", result=actions.approved_runs)
def adjustments(today: BusinessDate) -> Table:
    """contract adjusted"""
    return by_contract(_approved(today))


@table("adjusted-positions", result=actions.approved_runs)
def adjusted_positions(today: BusinessDate) -> Table:
    """position adjusted, before and after"""
    return by_position(_approved(today))


@table("rounding", result=actions.approved_runs)
def rounding(today: BusinessDate) -> Table:
    """account and symbol adjusted, with the effect of rounding"""
    return by_client(_approved(today))


@table("adjustment-proof", result=actions.approved_runs)
def adjustment_proof(today: BusinessDate) -> Table:
    """check of an adjustment"""
    return by_check(_approved(today))


def _proposed(terms: ProposedTerms, ex_date: str) -> dict[str, str]:
    """Return the proposed terms in words, and as JSON for the form."""
    words = ("early expiry" if name == "early" else f"{name.replace('_', ' ')} {terms[name]}" for name in terms)
    return {"understood": ", ".join(words) or NOT_UNDERSTOOD, "terms": json.dumps(terms | {"ex_date": ex_date})}


@table("coming-actions")
def coming_actions(today: BusinessDate) -> Table:
    """announced action, from the date on, in a stock that is held"""
    with today.untracked():
        symbols = stocks_held(today).symbols
    if not has_action_list(today):
        cause = "NSE's corporate-action list is not loaded."
        fix = "Load it, and terms are proposed for the stocks held."
        raise refusal("not-found", cause, fix, remedy=Remedy.LOAD_FILE)
    rows = [
        vars(announced)
        | {"face_value": int(announced.face_value * PRICE_SCALE)}
        | _proposed(announced.terms, announced.ex_date)
        for announced in announced_for(today, symbols)
        if not announced.ex_date or announced.ex_date > today.date
    ]
    return Table.from_rows(rows, ["symbol", "ex_date", "understood", "purpose", "face_value", "_terms"])


@table("owed-actions", result=pending_tonight)
def pending_actions(today: BusinessDate) -> Table:
    """stock held that goes ex next and has not been adjusted"""
    pending = pending_tonight(today)
    today.warn(action.as_warning() for action in pending)
    rows = [
        {"symbol": action.symbol, "ex_date": action.ex_date, "evidence": action.evidence.shown_by}
        | {"status": "needed" if action.evidence.certain else "may be needed"}
        | _proposed(action.terms, action.ex_date)
        for action in pending
    ]
    return Table.from_rows(rows, ["symbol", "ex_date", "status", "evidence", "_terms"])


@table("unadjusted")
def unadjusted(today: BusinessDate) -> Table:
    """stock and ex-date for which an officer recorded that no adjustment is due"""
    rows = sorted(today.rows("waived_actions"), key=lambda row: row["ex_date"], reverse=True)
    return Table.from_rows(rows, ["symbol", "ex_date", "reason"])


@table("closing-positions", result=is_settled)
def closing_positions(today: BusinessDate) -> Table:
    """open position after expiry and adjustments"""
    book = closing_book(today)
    return from_run(today, position_table(book).plus(exchange=exchange_column(today, book)))
