"""Entering and cancelling intentions for the additional delivery centres."""

import datetime
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Row, flags, frame_from, ints, records, take
from clearing_desk.basics.formatting import INDIA, Day, day_text, grouped
from clearing_desk.basics.parsing import parse_choice, parse_moment, parse_scaled
from clearing_desk.basics.problem import Outcome, Problem, refusal, refuse_faults, warning
from clearing_desk.desk.book.accounts import matched_account, matched_accounts
from clearing_desk.desk.book.books import book_row, loaded_book
from clearing_desk.desk.book.file_warnings import warn_of_files
from clearing_desk.desk.book.markets import market_named, market_to_store
from clearing_desk.desk.core.entered import Number, When, entered_exchange, parse_entered
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk, cached_per_date
from clearing_desk.desk.expiry.instructions import parse_quantity
from clearing_desk.desk.expiry.read_run import run_record, run_staleness
from clearing_desk.desk.masters.calendars import next_session
from clearing_desk.desk.settlement.goods import goods_expiring
from clearing_desk.desk.settlement.owed import goods_owed
from clearing_desk.files.layouts.intentions import SIDES
from clearing_desk.market.contract import ACCOUNT, Goods, account_text
from clearing_desk.market.markets import serves
from clearing_desk.market.money import PRICE_SCALE, value_paise
from clearing_desk.market.product import Product
from clearing_desk.rules.settlement import centres
from clearing_desk.rules.settlement.centres import goods_of
from clearing_desk.store.journal import Action

SAME = ("time", *ACCOUNT, "symbol", "market", "centre", "side", "quantity", "premium")
HOLDER = dict.fromkeys([*ACCOUNT, "symbol", "market"], str)


def goods(today: BusinessDate) -> dict[Goods, Product]:
    """Return the products whose options in goods expire on the date."""
    return {(expiring.symbol, expiring.market): product for expiring, product in goods_expiring(today)}


def _in_its_market(today: BusinessDate, intention: Row) -> Row:
    """Return the intention with its market. If it names none, use the one whose options in goods expired."""
    symbol = intention["symbol"]
    markets = [market for expired, market in goods(today) if expired == symbol and serves(intention["market"], market)]
    if len(markets) > 1:
        cause = f"Options in goods on {symbol} expired in both {' and '.join(markets)}."
        raise refusal("ambiguous-value", cause, "Name the intention's exchange.", symbol=symbol)
    return intention | {"market": markets[0]} if markets else intention


def entered(today: BusinessDate) -> list[Row]:
    intentions = today.own_rows("intentions")
    with today.untracked():
        return [_in_its_market(today, row) for row in intentions]


def stored_intention(intention: Row) -> Row:
    return intention | {"market": market_to_store(intention["market"])}


def _lots(today: BusinessDate) -> dict[Goods, int]:
    return {(expiring.symbol, expiring.market): expiring.lot for expiring, _ in goods_expiring(today)}


def window_days(today: BusinessDate) -> dict[Goods, Day]:
    """Return E+1 for each product."""
    return {key: next_session(today, product.trading_calendar) for key, product in goods(today).items()}


def _with_obligations(today: BusinessDate, intentions: list[Row]) -> list[Row]:
    owed = goods_owed(today, frame_from(intentions, HOLDER))
    return [row | {"owed": int(quantity)} for row, quantity in zip(intentions, owed, strict=True)]


def active_intentions(today: BusinessDate) -> list[Row]:
    return [row for row in entered(today) if not row["cancelled"]]


def _normalised(today: BusinessDate, given: list[Row], file: str, in_lots: bool) -> tuple[list[Row], list[Problem]]:
    """Return the intentions with the book's codes, the product's names for centres and quantities in units."""
    codes = frame_from(({"line": 0} | row for row in given), dict.fromkeys(ACCOUNT, str) | {"line": int})
    matched = matched_accounts(loaded_book(today).accounts, codes, file)
    products = goods(today)
    lots = _lots(today)
    rows = []
    for row, account, is_ambiguous in zip(given, records(matched.rows), matched.ambiguous, strict=True):
        row = _in_its_market(today, row | {"market": market_named(today, row["symbol"], row["exchange"])})
        if product := products.get(goods_of(row)):
            quantity = row["quantity"] * (lots[goods_of(row)] if in_lots else 1)
            row = row | {"centre": centres.centre_named(row["centre"], product) or row["centre"], "quantity": quantity}
        if not is_ambiguous:
            rows.append(row | account)
    return rows, matched.problems


def _not_yet_entered(today: BusinessDate, intentions: list[Row]) -> list[Row]:
    """Drop the intentions that the desk already has. Each cancels out one copy, so a second copy is still new."""
    known = Counter(tuple(row[name] for name in SAME) for row in entered(today))
    new = []
    for row in intentions:
        known[same := tuple(row[name] for name in SAME)] -= 1
        if known[same] < 0:
            new.append(row)
    return new


def checked(
    today: BusinessDate, given: list[Row], file: str, *, in_lots: bool = False
) -> tuple[list[Row], list[Problem]]:
    """Return the valid intentions, numbered, and the problems of the others."""
    book_row(today)
    refuse_faults(run_staleness(today, blocking=True))
    products = goods(today)
    named, problems = _normalised(today, given, file, in_lots)
    new = _not_yet_entered(today, named) if file else named
    if len(new) < len(named):
        cause = "Intentions that the desk already had were not entered again."
        problems.append(warning("already-loaded", cause, file=file))
    if run_record(today):
        new = _with_obligations(today, new)
    else:
        cause = "The expiry has not been run, so the intentions are not yet checked against the obligations."
        problems.append(warning("not-run", cause, "The matches will refuse any that exceeds its own.", file=file))
    faults = list(centres.intention_faults(active_intentions(today), new, products, window_days(today)))
    for row, column, problem in faults:
        placed = replace(problem, file=file, line=row["line"], column=column, value=str(row[column]))
        problems.append(placed if file else problem)
    bad = {id(fault.intention) for fault in faults}
    good = [row for row in new if id(row) not in bad]
    lots = _lots(today)
    if any(row["quantity"] % lots[goods_of(row)] for row in good):
        problems.append(warning("odd-lot", "An intention is not in whole lots.", "Check its quantity.", file=file))
    first = today.store.next_number("intentions", "number")
    return [row | {"date": today.date, "number": number} for number, row in enumerate(good, first)], problems


@cached_per_date
def matches(today: BusinessDate) -> list[Row]:
    """Match the intentions as if the window closed now. Check them again, as a later run can shrink an obligation."""
    warn_of_files(today, "intentions")
    if not (intentions := active_intentions(today)):
        return []
    intentions = _with_obligations(today, intentions)
    faults = centres.intention_faults([], intentions, goods(today), window_days(today))
    refuse_faults([_to_cancel(today, fault) for fault in faults])
    return centres.matches(intentions)


def _to_cancel(today: BusinessDate, fault: centres.Fault) -> Problem:
    """Reword a fault to name the intention and not its client, since the warning reaches every member's folder."""
    number = fault.intention["number"]
    what = "exceeds its account's obligation" if fault.column == "quantity" else f"no longer fits its {fault.column}"
    cause = f"Intention {number} of the expiry of {day_text(today.date)} {what}."
    return replace(fault.problem, cause=cause, mend=f"Cancel intention {number}.", date=today.date)


def moved_by_matches(today: BusinessDate, symbol: str, market: str) -> pd.DataFrame:
    """Return a row for each side of each match: account, `centre`, and the `quantity` and `centre_premium` received."""
    sides = [
        pair[side] | {"quantity": sign * pair["quantity"], "premium": pair["premium"]}
        for pair in matches(today)
        for side, sign in (("receiver", 1), ("deliverer", -1))
    ]
    moved = frame_from(sides, HOLDER | {"centre": str, "quantity": int, "premium": int})
    moved = take(moved, flags((moved["symbol"] == symbol) & (moved["market"] == market)))
    product = goods(today).get((symbol, market))
    multiplier = np.full(len(moved), int(product.multiplier * PRICE_SCALE) if product else 0)
    paid = value_paise(ints(moved, "quantity"), ints(moved, "premium"), multiplier)
    return moved[[*ACCOUNT, "centre", "quantity"]].assign(centre_premium=-paid)


def intend(
    desk: OpenDesk,
    client: str,
    symbol: str,
    centre: str,
    side: str,
    quantity: int | str,
    premium: Number,
    *,
    time: datetime.datetime | str | None = None,
    clearing_member: str = "",
    trading_member: str = "",
    exchange: str = "",
    date: When = None,
) -> Outcome:
    """Enter an intention to `receive` or `deliver` at an additional centre. A discount is a negative premium."""
    row: Row = {
        "time": parse_entered("time", time or desk.clock().astimezone(INDIA), parse_moment),
        "symbol": symbol.strip().upper(),
        "exchange": entered_exchange(exchange),
        "centre": centre.strip(),
        "side": parse_entered("side", side, lambda text: parse_choice(text, SIDES)),
        "quantity": parse_entered("quantity", quantity, parse_quantity),
        "premium": parse_entered("premium", premium, lambda text: parse_scaled(text, 4)),
    }
    with desk.changing(Action.INTENTION, date) as (today, change):
        account = matched_account(loaded_book(today).accounts, client, clearing_member, trading_member)
        row |= account.codes
        rows, problems = checked(today, [row], "")
        refuse_faults(problems)
        change.put("intentions", *map(stored_intention, rows))
        amount = f"{grouped(row['quantity'])} {goods(today)[goods_of(rows[0])].quantity_unit}"
        what = f"intention {rows[0]['number']}: {account_text(row)} to {row['side']} {amount} at {rows[0]['centre']}"
        change.label = f"Enter {what}"
    return Outcome(f"Entered {what}.", (*account.warnings, *problems))


def cancel_intention(desk: OpenDesk, number: int, *, reason: str = "", date: When = None) -> Outcome:
    """Cancel an intention. An intention can never be changed."""
    with desk.changing(Action.INTENTION, date, reason) as (today, change):
        if not (intentions := today.own_rows("intentions", number=number, cancelled=0)):
            raise refusal("not-found", f"No intention {number} stands.", "The table intentions lists them.")
        change.label = f"Cancel intention {number}"
        change.put("intentions", intentions[0] | {"cancelled": 1})
    return Outcome(f"Cancelled intention {number}.")
