"""Reviewing, approving and withdrawing corporate actions."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from clearing_desk.basics.arrays import Mask, Row, decoded, flags, ints, records, take
from clearing_desk.basics.problem import Outcome, Problem, Refusal, refusal, warning
from clearing_desk.basics.spelling import counted, day_text, plain
from clearing_desk.desk.core import runs
from clearing_desk.desk.core.entered import Number, When, needs_reason
from clearing_desk.desk.core.runs import Run
from clearing_desk.desk.core.session import Evening, Session, derived
from clearing_desk.desk.expiry.run import mark_early
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.books import BOOK_PARTS, book_row, book_with, stored_book
from clearing_desk.desk.inputs.calendars import desk_calendar
from clearing_desk.desk.inputs.quotes import listed_series, loaded_quotes, moved_expiries
from clearing_desk.desk.inputs.rates import rates_in_force
from clearing_desk.desk.inputs.terms import contract_terms, file_lots
from clearing_desk.market.book import TYPES, Book, Origin, compacted
from clearing_desk.market.money import PRICE_SCALE
from clearing_desk.rules.adjustment import review
from clearing_desk.rules.adjustment.adjust import Adjustment, adjust
from clearing_desk.rules.adjustment.terms import ActionTerms
from clearing_desk.store.store import Store


@dataclass(frozen=True, eq=False)
class Review:
    """An adjustment, approved or only previewed, with all that its reviewer should see."""

    symbol: str
    typed: Row
    positions: Book
    adjustment: Adjustment
    listed: list[str]
    warnings: list[Problem]


def _surviving(evening: Evening, contracts: pd.DataFrame, symbol: str, ex_date: str) -> Mask:
    """By the day on which each really settles, which a holiday or a demerger may have moved."""
    moved = {day: settles for (name, day), settles in moved_expiries(evening).items() if name == symbol}
    return flags((contracts["symbol"] == symbol) & (contracts["expiry"].replace(moved) >= ex_date))


def _positions(evening: Evening, symbol: str, terms: ActionTerms) -> Book:
    """The positions to adjust, with each contract's lot, price and tick."""
    book = book_with(evening, ["origin", *TYPES])
    chosen = _surviving(evening, book.contracts, symbol, terms.ex_date)
    held = compacted(book.select(chosen[book.contract] & ((book["long"] | book["short"]) > 0)))
    if not len(held):
        cause = f"Nobody holds a contract of {symbol} that expires on or after {day_text(terms.ex_date)}."
        raise refusal("not-found", cause, "Check the symbol and the ex-date.")
    if not held.contracts["instrument"].isin(["FUTSTK", "OPTSTK"]).all():
        raise refusal("bad-terms", f"{symbol} is not a stock, so it has no corporate actions.", "Check the symbol.")
    if (held["origin"] == Origin.ADJUSTED).any():
        raise refusal(
            "conflict",
            f"The {symbol} positions came from an ADJUSTED file, and would be adjusted twice.",
            "Load the EXISTING file instead.",
        )
    known, product_terms = prices.price_facts(evening).futures, contract_terms(evening, held.contracts)
    # Failing a settlement price, the position file's own values give one.
    quotes = loaded_quotes(evening)
    closes = take(quotes, flags(quotes["symbol"] == symbol) & (ints(quotes, "close") > 0))
    valued = {row["expiry"]: row["close"] for row in records(closes)}
    rows = records(held.contracts)
    contracts = held.contracts.assign(
        old_lot=[
            terms.lots.get(row["expiry"]) or terms.lots.get("") or int(lot)
            for row, lot in zip(rows, product_terms.lot, strict=True)
        ],
        old_price=[
            0 if row["option_type"] else known.get((symbol, row["expiry"]), (0,))[0] or valued.get(row["expiry"], 0)
            for row in rows
        ],
        tick=product_terms.each(lambda product: int(product.tick * PRICE_SCALE)),
    )
    return Book(held.accounts, contracts, decoded(held.rows.drop(columns="origin")))


def _reviewed(evening: Evening, symbol: str, typed: Row, positions: Book, adjustment: Adjustment) -> Review:
    terms, calendar, facts = adjustment.terms, desk_calendar(evening), prices.price_facts(evening)
    listed_then = listed_series(evening.on(terms.ex_date))
    listed = review.listing(adjustment.book.contracts, take(listed_then, flags(listed_then["symbol"] == symbol)))
    # Without the stock's close, its nearest future is near enough to warn by.
    futures = sorted((day, price) for (name, day), (price, _) in facts.futures.items() if name == symbol)
    close = terms.close or facts.closes.get(symbol, (0,))[0] or (futures[0][1] if futures else 0)
    next_day, threshold = calendar.shift(evening.date, 1, "NSE"), rates_in_force(evening)["dividend_threshold"]
    warnings = review.oddities(adjustment, next_day, close, threshold, listed) + calendar.warnings(next_day)
    stated = file_lots(evening)
    for row in records(positions.contracts.drop_duplicates("expiry")):
        if stated.get((symbol, row["expiry"]), row["old_lot"]) != row["old_lot"]:
            cause = (
                f"The lot given for {day_text(row['expiry'])} is {row['old_lot']}, but a "
                f"loaded file says {stated[symbol, row['expiry']]}."
            )
            warnings.append(warning("odd-adjustment", cause, "Check which is right."))
    return Review(symbol, typed, positions, adjustment, listed, warnings)


def preview(evening: Evening, symbol: str, typed: Row) -> Review:
    """Work an action out without changing anything."""
    symbol, terms = symbol.strip().upper(), ActionTerms.parse(typed)
    book_row(evening)
    if terms.rights and not terms.close and (close := prices.price_facts(evening).closes.get(symbol)):
        typed, terms = typed | {"close": plain(close[0])}, replace(terms, close=close[0])
    terms.check()
    if terms.ex_date <= evening.date:
        cause = f"The ex-date {day_text(terms.ex_date)} is not after the positions' date, {day_text(evening.date)}."
        raise refusal("bad-terms", cause, "An action applies to the last cum date's positions.")
    for other in evening.rows("actions", symbol=symbol, ex_date=terms.ex_date):
        if other["date"] != evening.date:
            raise refusal(
                "conflict", f"This action was already applied on {day_text(other['date'])}.", "Withdraw that one first."
            )
    positions = _positions(evening, symbol, terms)
    return _reviewed(evening, symbol, typed, positions, adjust(positions, terms))


def frames_of(book: Book) -> dict[str, pd.DataFrame]:
    return {part: getattr(book, part) for part in BOOK_PARTS}


def approve(session: Session, symbol: str, typed: Row, reason: str = "", date: When = None) -> Outcome:
    """A symbol has one action on a date, worked from the loaded positions, so a second one corrects the first."""
    symbol = symbol.strip().upper()
    with session.changing("adjust", date, reason) as (evening, change):
        if typed.get("early"):
            change.label = f"Expire all {symbol} contracts early"
            mark_early(evening, change, symbol)
            return Outcome(f"Every {symbol} contract now expires on {day_text(evening.date)}. Run the assignment next.")
        if symbol in prices.early_symbols(evening):
            raise refusal(
                "conflict",
                f"{symbol} expires early on this date, so nothing survives to adjust.",
                "Withdraw the early expiry first.",
            )
        found, earlier = preview(evening, symbol, typed), evening.today("actions", symbol=symbol)
        terms = found.adjustment.terms
        if earlier and ActionTerms.parse(json.loads(earlier[0]["terms"])) == terms and not is_stale(evening, symbol):
            return Outcome(f"{symbol} is already adjusted on these terms; nothing changed.", tuple(found.warnings))
        inputs, results = (change.save(**frames_of(book)) for book in (found.positions, found.adjustment.book))
        number = runs.record_run(evening, change, "adjustment", symbol, found.typed, inputs, results)
        row = {"date": evening.date, "symbol": symbol, "ex_date": terms.ex_date, "terms": json.dumps(found.typed)}
        change.put("actions", row | {"reason": change.reason, "run": number})
        change.label = f"{'Correct' if earlier else 'Approve'} {symbol}: {terms}" + (
            ", with published figures" if terms.overrides else ""
        )
    book, replaced = found.adjustment.book, ", in place of the earlier terms" if earlier else ""
    summary = (
        f"Adjusted {symbol} for {terms}{replaced}: {counted(len(book), 'position')} "
        f"in {counted(len(book.contracts), 'contract')}."
    )
    return Outcome(summary, tuple(found.warnings))


def approve_reviewed(session: Session, symbol: str, typed: Row, reason: str) -> Outcome:
    """From the window, where putting a published figure over the formula's always takes a reason."""
    if not typed.get("early") and ActionTerms.parse(typed).overrides:
        needs_reason(reason, "Overriding the formula")
    return approve(session, symbol, typed, reason)


def typed_terms(**given: Any) -> Row:
    """Terms as text, without those left out. A lot is one figure, or one for each expiry."""
    typed: Row = {}
    for name, value in given.items():
        if name in ("lots", "new_lots", "strikes") and value is not None:
            each = value if isinstance(value, Mapping) else {"": value}
            typed |= {name: {str(key): str(figure) for key, figure in each.items()}} if each else {}
        elif value is not None and str(value).strip():
            typed[name] = str(value)
    return typed


def adjust_positions(
    session: Session, symbol: str, ex_date: When, *,
    split: str | None = None, bonus: str | None = None, dividend: Number | None = None, rights: str | None = None,
    issue_price: Number | None = None, close: Number | None = None, factor: Number | None = None,
    lot: Number | Mapping[Any, Number] | None = None, new_lot: Number | Mapping[Any, Number] | None = None,
    strikes: Mapping[Any, Number] | None = None, reason: str = "", preview_only: bool = False, date: When = None,
) -> Outcome:  # fmt: skip
    """Apply a corporate action, or correct the symbol's earlier one. Ratios are text, such as `2:1`."""
    typed = typed_terms(
        ex_date=ex_date, split=split, bonus=bonus, dividend=dividend, rights=rights, issue_price=issue_price,
        close=close, factor=factor, lots=lot, new_lots=new_lot, strikes=strikes,
    )  # fmt: skip
    if not preview_only:
        return approve(session, symbol, typed, reason, date)
    with session.reading(date) as evening:
        found = preview(evening, symbol, typed)
    checks = [
        f"{row['check']}: {row['before']} → {row['after']} ({row['result']})" for row in review.proof(found.adjustment)
    ]
    return Outcome(
        "\n".join([f"Preview of {found.symbol}; nothing changed. {sample(found)}", *checks]), tuple(found.warnings)
    )


def sample(found: Review) -> str:
    """The factor, the new lot and one strike, in a line."""
    terms, rows = found.adjustment.terms, records(found.adjustment.book.contracts)
    options = [row for row in rows if row["option_type"]]
    options = [row for row in options if row["expiry"] == options[0]["expiry"]]
    parts = [f"Factor {terms.factor_text}", f"lot {rows[0]['old_lot']} → {rows[0]['new_lot']}"]
    parts += [f"strike {plain(row['strike'])} → {plain(row['new_strike'])}" for row in options[len(options) // 2 :][:1]]
    return ", ".join(parts) + "."


def withdraw_action(session: Session, symbol: str, *, reason: str = "", date: When = None) -> Outcome:
    """Withdraw a symbol's corporate action or early expiry."""
    symbol = symbol.strip().upper()
    with session.changing("withdraw action", date, reason) as (evening, change):
        change.label = f"Withdraw the action on {symbol}"
        if not change.remove("actions", {"date": evening.date, "symbol": symbol}):
            raise refusal(
                "not-found", f"{symbol} has no action on {day_text(evening.date)}.", "Check the symbol and the date."
            )
    return Outcome(f"Withdrew the action on {symbol}.")


def read_adjustment(store: Store, run: Run) -> tuple[Book, Adjustment]:
    return stored_book(store, run.inputs), Adjustment(ActionTerms.parse(run.options), stored_book(store, run.results))


def approved_runs(evening: Evening) -> dict[str, Run]:
    return {
        row["symbol"]: runs.run_numbered(evening.store, row["run"]) for row in evening.today("actions") if row["run"]
    }


@derived
def approved_actions(evening: Evening) -> list[Review]:
    """With a doubt for each that is stale."""
    evening.doubt(adjustment_staleness(evening))
    return [
        _reviewed(evening, symbol, run.options, *read_adjustment(evening.store, run))
        for symbol, run in approved_runs(evening).items()
    ]


@derived
def is_stale(evening: Evening, symbol: str) -> bool:
    run = approved_runs(evening)[symbol]
    try:
        now = _positions(evening, symbol, ActionTerms.parse(run.options))
    except Refusal:
        return True
    return bool(runs.differing_frames(evening.store, run.inputs, frames_of(now)))


def adjustment_staleness(evening: Evening, *, blocking: bool = False) -> list[Problem]:
    cause = "The adjustment of {} is stale: its positions, lots or prices changed after it."
    return [
        Problem(
            "stale",
            cause.format(symbol),
            "Approve it again (adjust).",
            symbol=symbol,
            warning=not blocking,
            date=evening.date,
        )
        for symbol in approved_runs(evening)
        if is_stale(evening, symbol)
    ]
