"""Approving and withdrawing corporate actions, and checking whether an approved one has gone stale."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from clearing_desk.basics.formatting import counted, day_text
from clearing_desk.basics.problem import Outcome, Problem, Refusal, Remedy, Subject, refusal, warning
from clearing_desk.desk.adjustment.review import Review, positions_to_adjust, preview, reviewed
from clearing_desk.desk.book.books import BOOK_PARTS, stored_book
from clearing_desk.desk.core import runs
from clearing_desk.desk.core.entered import Number, When, needs_reason
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk, cached_per_date
from clearing_desk.desk.core.runs import Run
from clearing_desk.desk.expiry.record_run import mark_early
from clearing_desk.desk.prices.expiring import early_symbols
from clearing_desk.market.book import Book
from clearing_desk.rules.adjustment.adjust import Adjustment
from clearing_desk.rules.adjustment.review import proof
from clearing_desk.rules.adjustment.terms import ActionTerms, EnteredTerms
from clearing_desk.store.journal import Action
from clearing_desk.store.store import Change, Store


def frames_of(book: Book) -> dict[str, pd.DataFrame]:
    return {part: getattr(book, part) for part in BOOK_PARTS}


def approve(desk: OpenDesk, symbol: str, entered: EnteredTerms, reason: str = "", date: When = None) -> Outcome:
    """Approve an action on the loaded positions. A symbol has one per date, so a second corrects the first."""
    symbol = symbol.strip().upper()
    with desk.changing(Action.ADJUST, date, reason) as (today, change):
        if entered.get("early"):
            change.label = f"Expire all {symbol} contracts early"
            mark_early(today, change, symbol)
            return Outcome(f"Every {symbol} contract now expires on {day_text(today.date)}. Run the assignment next.")
        if symbol in early_symbols(today):
            cause = f"{symbol} expires early on this date, so nothing survives to adjust."
            raise refusal("conflict", cause, "Withdraw the early expiry first.")
        review = preview(today, symbol, entered)
        terms = review.adjustment.terms
        if is_approved(today, symbol, terms):
            return Outcome(f"{symbol} is already adjusted on these terms; nothing changed.", tuple(review.warnings))
        is_correction = symbol in approved_runs(today)
        _record(today, change, review)
        published = ", with published figures" if terms.overrides else ""
        change.label = f"{'Correct' if is_correction else 'Approve'} {symbol}: {terms}{published}"
    book = review.adjustment.book
    replaced = ", in place of the earlier terms" if is_correction else ""
    size = f"{counted(len(book), 'position')} in {counted(len(book.contracts), 'contract')}"
    return Outcome(f"Adjusted {symbol} for {terms}{replaced}: {size}.", tuple(review.warnings))


def _record(today: BusinessDate, change: Change, review: Review) -> None:
    inputs = change.save(**frames_of(review.positions))
    results = change.save(**frames_of(review.adjustment.book))
    number = runs.record_run(today, change, "adjustment", review.symbol, review.entered, inputs, results)
    key = {"date": today.date, "symbol": review.symbol}
    terms = {"ex_date": review.adjustment.terms.ex_date, "terms": json.dumps(review.entered)}
    change.put("actions", key | terms | {"reason": change.reason, "run": number})


def approve_reviewed(desk: OpenDesk, symbol: str, entered: EnteredTerms, reason: str) -> Outcome:
    """Approve an action from the window, where overriding the formula with a published figure needs a reason."""
    if not entered.get("early") and ActionTerms.parse(entered).overrides:
        needs_reason(reason, "Overriding the formula")
    return approve(desk, symbol, entered, reason)


def _entered_terms(**given: Any) -> EnteredTerms:
    """Return the terms that were given, as text. A lot is one figure, or one for each expiry."""
    entered: EnteredTerms = {}
    for name, value in given.items():
        if name in ("lots", "new_lots", "strikes") and value is not None:
            figures = value if isinstance(value, Mapping) else {"": value}
            entered |= {name: {str(key): str(figure) for key, figure in figures.items()}} if figures else {}
        elif value is not None and str(value).strip():
            entered[name] = str(value)
    return entered


def adjust_positions(
    desk: OpenDesk,
    symbol: str,
    ex_date: When,
    *,
    split: str | None = None,
    bonus: str | None = None,
    dividend: Number | None = None,
    rights: str | None = None,
    issue_price: Number | None = None,
    close: Number | None = None,
    factor: Number | None = None,
    lot: Number | Mapping[Any, Number] | None = None,
    new_lot: Number | Mapping[Any, Number] | None = None,
    strikes: Mapping[Any, Number] | None = None,
    reason: str = "",
    preview_only: bool = False,
    date: When = None,
) -> Outcome:
    """Apply a corporate action, or correct the symbol's earlier one. Ratios are text, such as `2:1`."""
    entered = _entered_terms(
        ex_date=ex_date,
        split=split,
        bonus=bonus,
        dividend=dividend,
        rights=rights,
        issue_price=issue_price,
        close=close,
        factor=factor,
        lots=lot,
        new_lots=new_lot,
        strikes=strikes,
    )
    if not preview_only:
        return approve(desk, symbol, entered, reason, date)
    with desk.reading(date) as today:
        review = preview(today, symbol, entered)
    lines = [f"Preview of {review.symbol}; nothing changed. {review.sample}"]
    lines += [f"{line.check}: {line.before} → {line.after} ({line.result})" for line in proof(review.adjustment)]
    return Outcome("\n".join(lines), tuple(review.warnings))


def withdraw_action(desk: OpenDesk, symbol: str, *, reason: str = "", date: When = None) -> Outcome:
    """Withdraw a symbol's corporate action or early expiry."""
    symbol = symbol.strip().upper()
    with desk.changing(Action.WITHDRAW_ACTION, date, reason) as (today, change):
        change.label = f"Withdraw the action on {symbol}"
        if not change.remove("actions", {"date": today.date, "symbol": symbol}):
            cause = f"{symbol} has no action on {day_text(today.date)}."
            raise refusal("not-found", cause, "Check the symbol and the date.")
    return Outcome(f"Withdrew the action on {symbol}.")


def read_adjustment(store: Store, run: Run) -> tuple[Book, Adjustment]:
    """Return the positions that an adjustment run started from, and its result."""
    return stored_book(store, run.inputs), Adjustment(ActionTerms.parse(run.options), stored_book(store, run.results))


def approved_runs(today: BusinessDate) -> dict[str, Run]:
    rows = today.own_rows("actions")
    return {row["symbol"]: runs.run_numbered(today.store, row["run"]) for row in rows if row["run"]}


@cached_per_date
def approved_actions(today: BusinessDate) -> list[Review]:
    """Return the date's approved actions, and warn of any that is stale or fails a review check."""
    today.warn(adjustment_staleness(today))
    reviews = [
        reviewed(today, symbol, run.options, *read_adjustment(today.store, run))
        for symbol, run in approved_runs(today).items()
    ]
    today.warn(oddity for review in reviews for oddity in review.warnings)
    return reviews


def is_approved(today: BusinessDate, symbol: str, terms: ActionTerms) -> bool:
    """Return whether the symbol is approved on exactly these terms, and the approval is not stale."""
    run = approved_runs(today).get(symbol)
    return bool(run and ActionTerms.parse(run.options) == terms and not is_stale(today, symbol))


@cached_per_date
def is_stale(today: BusinessDate, symbol: str) -> bool:
    if today.is_signed:
        return False
    run = approved_runs(today)[symbol]
    try:
        current = positions_to_adjust(today, symbol, ActionTerms.parse(run.options))
    except Refusal:
        return True
    recorded = stored_book(today.store, run.inputs).contracts
    if len(recorded) != len(current.contracts):
        return True
    # A tick only rounds the price that is shown, so newly shipped ticks do not make an approval stale.
    frames = frames_of(current) | {"contracts": current.contracts.assign(tick=recorded["tick"].to_numpy())}
    return bool(runs.differing_frames(today.store, run.inputs, frames))


def adjustment_staleness(today: BusinessDate, *, blocking: bool = False) -> list[Problem]:
    problems, fix = [], "Approve it again (adjust)."
    for symbol in approved_runs(today):
        if is_stale(today, symbol):
            cause = f"The adjustment of {symbol} is stale: its positions, lots or prices changed after it."
            stale = warning("stale", cause, fix, symbol=symbol, subject=Subject.ADJUSTMENT, remedy=Remedy.REVIEW_ACTION)
            problems.append(replace(stale, warning=not blocking, date=today.date))
    return problems
