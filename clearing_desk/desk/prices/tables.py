"""Tables of the date's prices, polls and changes of contract, and their explanations."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Row, flags, frame_from, ints, match, pick, records, take
from clearing_desk.basics.formatting import day_text, grouped, plain, price_text
from clearing_desk.basics.table import Prices, Table, columns_of
from clearing_desk.desk.book.books import loaded_book
from clearing_desk.desk.book.identity import changes_of_the_date, missed_session_warnings
from clearing_desk.desk.book.markets import held_markets, in_two_markets, shared_symbols
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.prices.expiring import (
    ExpiringContracts,
    expiring_today,
    expiring_with_bands,
    recent_polls,
    unconfirmed_fields,
)
from clearing_desk.desk.prices.price_list import price_list
from clearing_desk.market.contract import CONTRACT_KEY, EXPIRY_KEY, ExpiryKey, series_text
from clearing_desk.market.product import Product
from clearing_desk.market.quotes import Source
from clearing_desk.rules.expiry.final_price import NEAR_PER_CENT, Poll, may_change_sides, polls_used, quote_warnings

_FINAL = {"symbol": str, "expiry": str, "market": str, "price": int, "provisional": bool, "unit": str}
ORDER_AT_THE_CLOSE = (
    "The order is: your own price, the F&O bhavcopy's, a position file's, the expiring future's, "
    "and last another exchange's price or a cash or index close, which is provisional."
)


@cached_per_date
def near_series(today: BusinessDate) -> pd.DataFrame:
    """Return held series near the final `price`, with its `distance` above the strike and the open `long` and `short`.

    Series with a `provisional` price come first. After that they are ordered by distance as a share of the strike.
    """
    book = loaded_book(today)
    held = [expiring for expiring in expiring_today(today) if expiring.held]
    rows = []
    for expiring in held:
        if expiring.product and expiring.price is not None:
            today.warn(problem for problem in expiring.final.problems if problem.warning)
            row = expiring.key._asdict() | {"price": expiring.price, "provisional": expiring.final.is_provisional}
            rows.append(row | {"unit": expiring.product.quantity_unit})
    finals = frame_from(rows, _FINAL)
    place = match(book.contracts, finals, EXPIRY_KEY)
    price, strike = pick(finals["price"], place), ints(book.contracts, "strike")
    long, short = book.per_contract(book["long"]), book.per_contract(book["short"])
    is_near = (place >= 0) & (book.direction != 0) & ((long | short) > 0) & may_change_sides(strike, price)
    series = book.contracts[CONTRACT_KEY].assign(
        price=price,
        distance=price - strike,
        in_the_money=(price - strike) * book.direction > 0,
        provisional=pick(finals["provisional"], place, False),
        long=long,
        short=short,
        unit=pick(finals["unit"], place, ""),
    )
    near = take(series, is_near)
    nearness = np.abs(ints(near, "distance")) / ints(near, "strike")
    return take(near, np.lexsort((nearness, ~flags(near["provisional"]))))


def _was_run(today: BusinessDate) -> bool:
    return bool(today.own_rows("expiries"))


@table("prices")
def day_prices(today: BusinessDate) -> Table:
    """future or underlying priced on the date"""
    given = price_list(today)
    rows: list[Row] = []
    for symbol in given.symbols:
        markets = given.markets_of(symbol)
        if symbol in in_two_markets(today):
            markets = sorted({*markets, *held_markets(today)[symbol]} - {""})
        is_shared = len(markets) > 1 or symbol in shared_symbols(today)
        for market in markets:
            own = given.of(symbol, market)
            for expiry, quotes in sorted(({"": own.closes} | own.futures).items()):
                if quotes:
                    today.warn(quote_warnings(symbol, expiry, quotes))
                    best = quotes[0]
                    rows.append(
                        {"symbol": symbol, "expiry": expiry, "price": best.price, "source": best.place}
                        | {"exchange": best.exchange if is_shared else "", "date": today.date, "market": market}
                    )
    today.warn(missed_session_warnings(today))
    names = ["symbol", "expiry", "price", "source", "exchange", "date"]
    once_each = list({tuple(row[name] for name in names): row for row in rows}.values())
    return Table.from_rows(once_each, [*names, "_market"], prices=["price"])


def _poll_status(poll: Poll, is_averaged: bool) -> str:
    if poll.price is None:
        return "not polled" if poll.entered else "missing"
    return "averaged" if is_averaged else "not used"


@table("polls")
def polls(today: BusinessDate) -> Table:
    """day that could count towards a polled price"""
    rows: list[Row] = []
    for expiring in expiring_today(today):
        if expiring.product and expiring.has_options and expiring.product.rules.final_price == "polled":
            today.warn(problem for problem in expiring.final.problems if problem.code == "no-poll")
            recent = recent_polls(today, expiring.product)
            averaged = polls_used([poll.price for poll in recent])
            rows += [
                {"symbol": expiring.symbol, "name": f"E{-back}", "date": poll.day, "price": poll.price}
                | {"status": _poll_status(poll, back in averaged), "exchange": poll.exchange, "market": expiring.market}
                for back, poll in enumerate(recent)
            ]
    return Table.from_rows(rows, ["symbol", "name", "date", "price", "status", "exchange", "market"])


def _price_status(expiring: ExpiringContracts) -> str:
    if expiring.price is None:
        return "missing"
    return "provisional" if expiring.final.is_provisional else "final"


@table("settlement-prices", result=_was_run)
def settlement_prices(today: BusinessDate) -> Table:
    """symbol expiring"""
    today.required_date()
    rows = [
        row
        | {
            "price": expiring.price,
            "source": expiring.final.source or "missing",
            "held": "yes" if expiring.held else "no",
            "unconfirmed": ", ".join(unconfirmed_fields(today, expiring)),
            "status": _price_status(expiring),
            "date": today.date,
        }
        for expiring, row in zip(expiring_today(today), records(expiring_with_bands(today)), strict=True)
    ]
    rows.sort(key=lambda row: (row["held"] == "no", ("missing", "provisional", "final").index(row["status"])))
    held = [expiring for expiring in expiring_today(today) if expiring.held]
    problems = [problem for expiring in held for problem in expiring.final.problems]
    warnings = [replace(problem, warning=True) for problem in sorted(problems, key=lambda problem: problem.warning)]
    names = ["symbol", "expiry", "price", "future_expiry", "source", "rulebook", "low", "high", "held", "unconfirmed"]
    return Table.from_rows(rows, [*names, "status", "exchange", "date", "market"], warnings, prices=["price"])


@table("near-strikes")
def near_strikes(today: BusinessDate) -> Table:
    """expiring series held whose strike is near enough to the final price to change sides"""
    series = near_series(today)
    known = np.ones(len(series), dtype=bool)
    return Table.of(
        **columns_of(series, CONTRACT_KEY),
        price=Prices(ints(series, "price"), known),
        distance=Prices(ints(series, "distance"), known),
        moneyness=(("not in the money", "in the money"), flags(series["in_the_money"])),
        status=(("final", "provisional"), flags(series["provisional"])),
        **columns_of(series, ["long", "short", "unit"]),
    )


@table("contract-changes")
def contract_changes(today: BusinessDate) -> Table:
    """symbol and expiry whose name, expiry or lot changed since the previous session"""
    rows = [
        vars(change)
        | {"old_lot": change.old_lot or None, "new_lot": change.lot or None, "own": "yes" if change.is_stated else "no"}
        for change in changes_of_the_date(today)
    ]
    names = ["old_symbol", "old_expiry", "symbol", "expiry", "old_lot", "new_lot", "exchange", "source", "own"]
    return Table.from_rows(rows, names)


def _rule(expiring: ExpiringContracts, product: Product) -> str:
    if product.rules.final_price == "close":
        return "the underlying's closing price, averaged across exchanges" if product.is_equity else "the index's close"
    if product.rules.final_price == "polled":
        return "the average of the last three polled spot prices" if expiring.has_options else "its settlement price"
    return f"the settlement price of the {day_text(expiring.final.future_expiry or expiring.expiry)} future"


def explain_final_price(today: BusinessDate, row: Row) -> list[str]:
    expiring = next(expiring for expiring in expiring_today(today) if expiring.key == ExpiryKey.of(row))
    notes = [str(problem) for problem in expiring.final.problems]
    product, quote = expiring.product, expiring.final.quote
    if not product or not quote:
        return notes
    price = price_text(quote.price)
    said = [
        f"{expiring.symbol} settles at {price}. Under {product.rulebook} that is {_rule(expiring, product)}.",
        f"From: {quote.place}.",
    ]
    if quote.source is Source.POLLS:
        polls = [poll.price for poll in recent_polls(today, product)]
        used = [price_text(polls[back] or 0) for back in polls_used(polls)]
        said.append(f"({' + '.join(used)}) ÷ {len(used)} = {price}, to the paisa.")
    if product.rules.final_price == "close":
        said.append(ORDER_AT_THE_CLOSE)
    return [*said, *notes, product.circular or product.rules.circular]


def explain_day_price(today: BusinessDate, row: Row) -> list[str]:
    prices = price_list(today).of(row["symbol"], row["market"])
    used, *others = prices.futures[row["expiry"]] if row["expiry"] else prices.closes
    what = f"The {row['symbol']} {day_text(row['expiry'])} future" if row["expiry"] else f"The close of {row['symbol']}"
    return [
        f"{what} is {price_text(used.price)}, from: {used.place}.",
        *(f"Not used: {price_text(other.price)}, from {other.place}." for other in others),
        "Your own price wins over a bhavcopy's, a bhavcopy's over a position file's, and any over a cash close.",
    ]


def explain_poll(today: BusinessDate, row: Row) -> list[str]:
    status = {
        "missing": "nobody has loaded its poll, or said that it had none",
        "not polled": "you entered that it was not polled",
    }.get(row["status"], f"its poll is {row['status']}")
    return [
        f"{row['name']} is {day_text(row['date'])}, and {status}.",
        "E0, E-1 and E-2 are averaged. If E-1 or E-2 has no poll, whichever of E0 to E-3 exist are averaged instead.",
        "NCL/COM/45448, section 2.1",
    ]


def explain_near_strike(today: BusinessDate, row: Row) -> list[str]:
    is_in = row["moneyness"] == "in the money"
    strike, is_call = plain(row["strike"]), row["option_type"] == "CE"
    if is_in:
        turn = f"At {strike} or {'below' if is_call else 'above'} it would not be."
    else:
        turn = f"{'Above' if is_call else 'Below'} {strike} it would be."
    return [
        f"At {price_text(row['price'])}, {series_text(row)} is {'' if is_in else 'not '}in the money. {turn}",
        f"{grouped(row['long'])} {row['unit']} are held long, and {grouped(row['short'])} short.",
        "The price is provisional, so do not act on this yet." if row["status"] == "provisional" else "",
        f"A strike within {NEAR_PER_CENT}% of the final price is listed here (chosen).",
    ]


def explain_contract_change(today: BusinessDate, row: Row) -> list[str]:
    old_name = f"{row['old_symbol']} {day_text(row['old_expiry'])}".strip()
    new_name = f"{row['symbol']} {day_text(row['expiry'])}".strip()
    has_new_lot = row["new_lot"] and row["new_lot"] != row["old_lot"]
    return [
        f"What was {old_name} in the previous session is {new_name} today." if old_name != new_name else "",
        f"The lot of {new_name} is now {grouped(row['new_lot'])}." if has_new_lot else "",
        f"From: {row['source']}.",
        "They are the same contracts, so the previous price and the positions brought forward follow them. "
        "Only an approved corporate action changes a quantity or a price.",
    ]
