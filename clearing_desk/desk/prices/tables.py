"""Tables of the date's prices."""

from dataclasses import replace

import numpy as np

from clearing_desk.basics.arrays import Row, ints, records
from clearing_desk.basics.table import Prices, Table, columns_of
from clearing_desk.desk.book.identity import changes_of_the_date, missed_session_doubts
from clearing_desk.desk.book.markets import shared_symbols
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.prices.expiring import Ending, endings, endings_with_bands, recent_polls, unconfirmed_fields
from clearing_desk.desk.prices.near_strikes import near_series
from clearing_desk.desk.prices.price_list import price_list
from clearing_desk.market.contract import CONTRACT_KEY
from clearing_desk.rules.expiry.final_price import Poll, polls_used, quote_doubts


def _was_run(evening: Evening) -> bool:
    return bool(evening.today("expiries"))


@table("prices")
def day_prices(evening: Evening) -> Table:
    """future or underlying priced on the date"""
    given = price_list(evening)
    rows: list[Row] = []
    for symbol in given.symbols:
        markets = given.markets_of(symbol)
        is_shared = len(markets) > 1 or symbol in shared_symbols(evening)
        for market in markets:
            own = given.of(symbol, market)
            for expiry, quotes in sorted(({"": own.closes} | own.futures).items()):
                if quotes:
                    evening.doubt(quote_doubts(symbol, expiry, quotes))
                    best = quotes[0]
                    rows.append(
                        {"symbol": symbol, "expiry": expiry, "price": best.price, "source": best.place}
                        | {"exchange": best.exchange if is_shared else "", "date": evening.date, "market": market}
                    )
    evening.doubt(missed_session_doubts(evening))
    names = ["symbol", "expiry", "price", "source", "exchange", "date"]
    once_each = list({tuple(row[name] for name in names): row for row in rows}.values())
    return Table.from_rows(once_each, [*names, "_market"], prices=["price"])


def _poll_status(poll: Poll, is_averaged: bool) -> str:
    if poll.price is None:
        return "not polled" if poll.entered else "missing"
    return "averaged" if is_averaged else "not used"


@table("polls")
def polls(evening: Evening) -> Table:
    """day that could count towards a polled price"""
    rows: list[Row] = []
    for ending in endings(evening):
        if ending.product and ending.has_options and ending.product.rules.final_price == "polled":
            evening.doubt(problem for problem in ending.final.problems if problem.code == "no-poll")
            recent = recent_polls(evening, ending.product)
            averaged = polls_used([poll.price for poll in recent])
            rows += [
                {"symbol": ending.symbol, "name": f"E{-back}", "date": poll.day, "price": poll.price}
                | {"status": _poll_status(poll, back in averaged), "exchange": poll.exchange, "market": ending.market}
                for back, poll in enumerate(recent)
            ]
    return Table.from_rows(rows, ["symbol", "name", "date", "price", "status", "exchange", "market"])


def _price_status(ending: Ending) -> str:
    if ending.price is None:
        return "missing"
    return "provisional" if ending.final.is_provisional else "final"


@table("settlement-prices", result=_was_run)
def settlement_prices(evening: Evening) -> Table:
    """symbol expiring"""
    evening.required_date()
    rows = [
        row
        | {
            "price": ending.price,
            "source": ending.final.source or "missing",
            "held": "yes" if ending.held else "no",
            "unconfirmed": ", ".join(unconfirmed_fields(evening, ending)),
            "status": _price_status(ending),
            "date": evening.date,
        }
        for ending, row in zip(endings(evening), records(endings_with_bands(evening)), strict=True)
    ]
    rows.sort(key=lambda row: (row["held"] == "no", ("missing", "provisional", "final").index(row["status"])))
    held = [ending for ending in endings(evening) if ending.held]
    problems = [problem for ending in held for problem in ending.final.problems]
    warnings = [replace(problem, warning=True) for problem in sorted(problems, key=lambda problem: problem.warning)]
    names = ["symbol", "expiry", "price", "future_expiry", "source", "rulebook", "low", "high", "held", "unconfirmed"]
    return Table.from_rows(rows, [*names, "status", "exchange", "date", "market"], warnings, prices=["price"])


@table("near-strikes")
def near_strikes(evening: Evening) -> Table:
    """expiring series held whose strike is near enough to the final price to change sides"""
    series = near_series(evening)
    known = np.ones(len(series), dtype=bool)
    return Table.of(
        **columns_of(series, CONTRACT_KEY),
        price=Prices(ints(series, "price"), known),
        distance=Prices(ints(series, "distance"), known),
        moneyness=(("not in the money", "in the money"), np.asarray(series["in_the_money"], dtype=bool)),
        status=(("final", "provisional"), np.asarray(series["provisional"], dtype=bool)),
        **columns_of(series, ["long", "short", "unit"]),
    )


@table("contract-changes")
def contract_changes(evening: Evening) -> Table:
    """symbol and expiry whose name, expiry or lot changed since the previous session"""
    rows = [
        vars(change)
        | {"old_lot": change.old_lot or None, "new_lot": change.lot or None, "own": "yes" if change.is_stated else "no"}
        for change in changes_of_the_date(evening)
    ]
    names = ["old_symbol", "old_expiry", "symbol", "expiry", "old_lot", "new_lot", "exchange", "source", "own"]
    return Table.from_rows(rows, names)
