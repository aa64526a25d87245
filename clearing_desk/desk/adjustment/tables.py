"""Tables of corporate actions, whether approved or only previewed."""

import json

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import flags, records, take
from clearing_desk.basics.problem import Problem, refusal
from clearing_desk.basics.table import Table, columns_of
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.adjustment.actions import Review
from clearing_desk.desk.adjustment.closing import closing_book
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.expiry.estimates import from_run
from clearing_desk.desk.expiry.run import is_settled
from clearing_desk.desk.inputs.books import book_row, loaded_book
from clearing_desk.desk.inputs.sources import loaded_sources, source_part
from clearing_desk.market.book import Book, by_symbol, joined
from clearing_desk.market.contract import ACCOUNT, CONTRACT
from clearing_desk.market.labels import labels, position_table
from clearing_desk.rules.adjustment import review
from clearing_desk.rules.adjustment.announcements import proposals
from clearing_desk.rules.adjustment.terms import ActionTerms

CHANGES = ["old_strike", "new_strike", "old_lot", "new_lot", "old_price", "new_price"]

FIGURES = [
    "long",
    "new_long",
    "short",
    "new_short",
    "long_value",
    "new_long_value",
    "short_value",
    "new_short_value",
    "rounding_effect",
]


def _with_terms(found: Review) -> Book:
    book = found.adjustment.book
    totals = {side: book.per_contract(book[side]) for side in ("long", "short")}
    contracts = book.contracts.assign(
        old_strike=book.contracts["strike"], listed=found.listed, terms=json.dumps(found.typed), **totals
    )
    return Book(book.accounts, contracts, book.rows)


def by_contract(found: list[Review]) -> Table:
    names = ["symbol", "instrument", "expiry", "option_type", *CHANGES, "listed"]
    if not found:
        return Table.from_rows([], names)
    contracts = pd.concat([_with_terms(each).contracts for each in found], ignore_index=True)
    return Table.of(
        **columns_of(contracts, names), _terms=contracts["terms"], _long=contracts["long"], _short=contracts["short"]
    )


def by_position(found: list[Review]) -> Table:
    names = ["symbol", "expiry", "option_type", "old_strike", "new_strike"]
    if not found:
        return Table.from_rows([], [*ACCOUNT, *names, *FIGURES])
    book = joined(*map(_with_terms, found))
    hidden = {f"_{name}": (book.contracts[name], book.contract) for name in ("terms", "strike", *CHANGES[2:])}
    return Table.of(**labels(book, names), **columns_of(book.rows, FIGURES), **hidden)


def by_client(found: list[Review]) -> Table:
    if not found:
        return Table.from_rows([], [*ACCOUNT, "symbol", "rounding_effect"])
    book = joined(*(by_symbol(each.adjustment.book, ["rounding_effect"]) for each in found))
    book = book.select(np.argsort(-np.abs(book["rounding_effect"]), kind="stable"))
    return Table.of(**labels(book, ["symbol"]), rounding_effect=book["rounding_effect"])


def proof(found: list[Review]) -> Table:
    rows = [row | {"symbol": each.symbol} for each in found for row in review.proof(each.adjustment)]
    return Table.from_rows(rows, ["symbol", "check", "before", "after", "result"])


def _warnings(evening: Evening) -> list[Problem]:
    book_row(evening)
    return [each for found in actions.approved_actions(evening) for each in found.warnings]


@table("actions")
def approved(evening: Evening) -> Table:
    """corporate action approved"""
    rows = []
    for row in evening.today("actions"):
        terms = str(ActionTerms.parse(json.loads(row["terms"]))) if row["run"] else "all contracts expire early"
        stale = row["run"] and actions.is_stale(evening, row["symbol"])
        rows.append(row | {"detail": terms, "status": "stale" if stale else "approved", "run": row["run"] or None})
    return Table.from_rows(rows, ["symbol", "ex_date", "detail", "status", "reason", "run", "_terms"])


@table("adjustments", result=actions.approved_runs)
def adjustments(evening: Evening) -> Table:
    """contract adjusted"""
    return by_contract(actions.approved_actions(evening)).warned(_warnings(evening))


@table("adjusted-positions", result=actions.approved_runs)
def adjusted_positions(evening: Evening) -> Table:
    """position adjusted, before and after"""
    return by_position(actions.approved_actions(evening)).warned(_warnings(evening))


@table("rounding", result=actions.approved_runs)
def rounding(evening: Evening) -> Table:
    """account and symbol adjusted, with the effect of rounding"""
    return by_client(actions.approved_actions(evening)).warned(_warnings(evening))


@table("adjustment-proof", result=actions.approved_runs)
def adjustment_proof(evening: Evening) -> Table:
    """check of an adjustment"""
    return proof(actions.approved_actions(evening)).warned(_warnings(evening))


def _in_words(terms: dict[str, str]) -> str:
    words = ("early expiry" if name == "early" else f"{name.replace('_', ' ')} {terms[name]}" for name in terms)
    return ", ".join(words) or "not understood"


@table("coming-actions")
def coming_actions(evening: Evening) -> Table:
    """announced action, from the date on, in a stock that is held"""
    lists, contracts = loaded_sources(evening, "coming actions", ""), loaded_book(evening).contracts[CONTRACT]
    if not lists:
        raise refusal(
            "not-found",
            "NSE's corporate-action list is not loaded.",
            "Load it, and terms are proposed for the stocks held.",
        )
    every = pd.concat([source_part(evening, source) for source in lists], ignore_index=True)
    held = take(
        every, flags(every["symbol"].isin(contracts["symbol"][contracts["instrument"].isin(["FUTSTK", "OPTSTK"])]))
    )
    rows = [
        row | {"understood": _in_words(row["terms"]), "terms": json.dumps(row["terms"] | {"ex_date": row["ex_date"]})}
        for row in proposals(records(held))
        if row["ex_date"] > evening.date
    ]
    return Table.from_rows(rows, ["symbol", "ex_date", "understood", "purpose", "_terms"])


@table("closing-positions", result=is_settled)
def closing_positions(evening: Evening) -> Table:
    """open position after expiry and adjustments"""
    return from_run(evening, position_table(closing_book(evening)))
