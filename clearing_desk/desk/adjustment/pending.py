"""Pending corporate actions: announced or shown by the bhavcopy, and not yet approved or waived."""

from dataclasses import dataclass, replace

import pandas as pd

from clearing_desk.basics.arrays import flags, ints, match, pick, records, take
from clearing_desk.basics.codes import Code
from clearing_desk.basics.formatting import Day, day_text
from clearing_desk.basics.parsing import parse_day, parse_name
from clearing_desk.basics.problem import Outcome, Problem, Remedy, Subject, refusal, warning
from clearing_desk.desk.adjustment import review
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.book.quotes import listed_series
from clearing_desk.desk.book.sources import loaded_sources
from clearing_desk.desk.core.entered import When, needs_reason, parse_entered
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk, cached_per_date
from clearing_desk.desk.masters.calendars import desk_calendars
from clearing_desk.desk.masters.rates import rates_in_force
from clearing_desk.market.calendar import NSE_EQUITY, plus_days
from clearing_desk.market.contract import SERIES
from clearing_desk.rules.adjustment import evidence
from clearing_desk.rules.adjustment.announcements import ProposedTerms
from clearing_desk.rules.adjustment.evidence import Evidence, Listing
from clearing_desk.store.journal import Action


@dataclass(frozen=True)
class PendingAction:
    symbol: str
    cum_date: Day
    ex_date: Day
    evidence: Evidence
    terms: ProposedTerms

    def as_warning(self) -> Problem:
        """Return the warning. If the action is certain it stops sign-off and export, as an unrun expiry does."""
        verb = "needs" if self.evidence.certain else "may need"
        cause = (
            f"{self.symbol} {verb} an adjustment on {day_text(self.cum_date)}, and none was made: "
            f"for the ex-date {day_text(self.ex_date)}, {self.evidence.shown_by}."
        )
        action = "Expire it early (expire --early)" if "early" in self.terms else "Approve the action (adjust)"
        fix = f"{action} with that date's positions, or record that none is due (no-adjustment)."
        code: Code = "not-run" if self.evidence.certain else "odd-adjustment"
        problem = warning(code, cause, fix, symbol=self.symbol, remedy=Remedy.REVIEW_ACTION, subject=Subject.ADJUSTMENT)
        return replace(problem, date=self.cum_date)


def waive_action(desk: OpenDesk, symbol: str, ex_date: When, *, reason: str = "", waived: bool = True) -> Outcome:
    """Record that the exchange does not adjust a stock for an ex-date, whatever the loaded files suggest."""
    symbol = parse_entered("symbol", symbol, parse_name)
    day = parse_entered("ex-date", ex_date, parse_day)
    key = {"symbol": symbol, "ex_date": day}
    statement = f"{symbol} is not adjusted for {day_text(day)}"
    with desk.changing(Action.NO_ADJUSTMENT, reason=reason, dated=False) as (_, change):
        if waived:
            change.label = f"Record that {statement}"
            change.put("waived_actions", key | {"reason": needs_reason(reason, "Leaving a stock unadjusted")})
        else:
            change.label = f"Take back that {statement}"
            if not change.remove("waived_actions", key):
                raise refusal("not-found", f"Nobody recorded that {statement}.", "Check the symbol and the ex-date.")
    return Outcome(f"Recorded that {statement}." if waived else f"Took back that {statement}.")


def pending_tonight(today: BusinessDate) -> list[PendingAction]:
    calendars = desk_calendars(today)
    if not has_positions(today) or not calendars.is_open(NSE_EQUITY, today.date):
        return []
    return pending_overnight(today, today.on(calendars.shift(NSE_EQUITY, today.date, 1)))


@cached_per_date
def pending_overnight(cum: BusinessDate, ex: BusinessDate) -> list[PendingAction]:
    """Return the actions pending between two trading days. `ex` may see files loaded after `cum` was signed."""
    if not (review.has_action_list(ex) or loaded_sources(ex, "bhavcopy")):
        return []
    with cum.untracked():
        held = _stocks_carried(cum, ex)
        if not len(held):
            return []
        pending = {action.symbol: action for action in _shown_by_bhavcopies(cum, ex, held)}
        for action in _shown_by_list(cum, ex, held):
            if action.evidence.certain or action.symbol not in pending:
                pending[action.symbol] = action
        made = {row["symbol"] for row in ex.between("actions", cum.date, plus_days(ex.date, -1))}
        return [
            action
            for symbol, action in sorted(pending.items())
            if symbol not in made
            and review.surviving(cum, held, symbol, action.ex_date).any()
            and not ex.rows("waived_actions", symbol=symbol, ex_date=action.ex_date)
        ]


def _stocks_carried(cum: BusinessDate, ex: BusinessDate) -> pd.DataFrame:
    """Return the stock contracts held overnight.

    Without the earlier book, return the later book's futures, since they are still marked from the earlier prices.
    """
    if has_positions(cum):
        book = loaded_book(cum)
        is_stock = flags(book.contracts["instrument"].isin(review.STOCK_INSTRUMENTS))
        return take(book.contracts, is_stock & (book.per_contract(book["long"] | book["short"]) > 0))
    if has_positions(ex):
        contracts = loaded_book(ex).contracts
        return take(contracts, flags(contracts["instrument"] == "FUTSTK"))
    return pd.DataFrame()


def _shown_by_list(cum: BusinessDate, ex: BusinessDate, held: pd.DataFrame) -> list[PendingAction]:
    threshold = rates_in_force(cum)["dividend_threshold"]
    return [
        PendingAction(announced.symbol, cum.date, announced.ex_date, shown, announced.terms)
        for announced in review.going_ex(ex, set(held["symbol"].unique()), cum.date, ex.date)
        if (shown := evidence.announced(announced, review.close_for_threshold(cum, announced.symbol), threshold))
    ]


def _shown_by_bhavcopies(cum: BusinessDate, ex: BusinessDate, held: pd.DataFrame) -> list[PendingAction]:
    if not loaded_sources(ex, "bhavcopy"):
        return []
    before = listed_series(cum)
    after = listed_series(ex)
    threshold = rates_in_force(cum)["dividend_threshold"]
    pending = []
    for symbol in _relisted_symbols(before, after, held, ex.date):
        options = records(_of_stock(held, symbol)[SERIES])
        strikes = frozenset((row["expiry"], row["strike"]) for row in options if row["option_type"])
        listings = Listing.of(_of_stock(before, symbol)), Listing.of(_of_stock(after, symbol))
        if shown := evidence.relisted(*listings, strikes, threshold):
            pending.append(PendingAction(symbol, cum.date, ex.date, shown, {}))
    return pending


def _of_stock(rows: pd.DataFrame, symbol: str) -> pd.DataFrame:
    return take(rows, flags(rows["symbol"] == symbol))


def _relisted_symbols(before: pd.DataFrame, after: pd.DataFrame, held: pd.DataFrame, ex_date: Day) -> set[str]:
    """Return the held stocks that lost a contract or changed a lot overnight, so only those few are compared."""
    known = before if len(before) else held.assign(lot=0)
    is_live = flags(known["symbol"].isin(held["symbol"].unique()) & (known["expiry"] >= ex_date))
    live = take(known[[*SERIES, "lot"]], is_live)
    places = match(live, after, SERIES)
    new_lots = pick(after["lot"], places)
    changed = (places < 0) | ((ints(live, "lot") != new_lots) & (ints(live, "lot") > 0) & (new_lots > 0))
    return set(live["symbol"][changed].unique())
