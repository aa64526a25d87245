"""What a reviewer checks before approving an adjustment."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import ints, match, pick, records, total
from clearing_desk.basics.formatting import Day, counted, day_text, grouped, plain, price_text, rupees
from clearing_desk.basics.problem import Problem, Subject, warning
from clearing_desk.market.contract import SERIES
from clearing_desk.market.money import PRICE_SCALE, nearest
from clearing_desk.rules.adjustment.adjust import Adjustment
from clearing_desk.rules.adjustment.terms import ActionTerms

LISTED = "yes"
DIVIDEND_CAVEAT = (
    "The exchange tests a dividend against the close before the board announced it, which the desk may not have."
)


class Check(NamedTuple):
    check: str
    before: str
    after: str
    result: str


def proof(adjustment: Adjustment) -> list[Check]:
    """Check that the contract count and futures' rupee value are unchanged, less any dividend (NSCCL/CMPT/37508)."""
    book = adjustment.book
    old_lot = ints(book.contracts, "old_lot")[book.contract]
    new_lot = ints(book.contracts, "new_lot")[book.contract]
    checks = []
    for side in ("long", "short"):
        before = total(book[side] // old_lot)
        after = total(book[f"new_{side}"] // new_lot)
        result = "Equal" if before == after else "DIFFERENT"
        checks.append(Check(f"Contracts {side}", grouped(before), grouped(after), result))
    for side in ("long", "short"):
        before = total(book[f"{side}_value"])
        after = total(book[f"new_{side}_value"])
        result = "Equal" if before == after else "DIFFERENT"
        if before != after and adjustment.terms.dividend:
            result = f"Less the dividend, {rupees(before - after)}"
        checks.append(Check(f"Futures value {side}", rupees(before), rupees(after), result))
    effect = book["rounding_effect"]
    gross = f"{rupees(total(np.abs(effect)))} over all positions, ignoring sign"
    return [*checks, Check("Effect of rounding, net", "", rupees(total(effect)), gross)]


def listing(contracts: pd.DataFrame, listed: pd.DataFrame) -> list[str]:
    """Return whether the ex-date's bhavcopy lists each new contract and lot (chosen); blanks without a bhavcopy."""
    if not len(listed):
        return [""] * len(contracts)
    places = match(contracts.assign(strike=contracts["new_strike"]), listed, SERIES)

    def word(place: int, listed_lot: int, new_lot: int) -> str:
        if place < 0:
            return "not listed"
        return LISTED if listed_lot in (0, new_lot) else f"lot is {grouped(int(listed_lot))}"

    return list(map(word, places, pick(listed["lot"], places), ints(contracts, "new_lot")))


def oddity(symbol: str, cause: str, fix: str) -> Problem:
    return warning("odd-adjustment", f"{symbol}: {cause}", fix, symbol=symbol)


def odd_ex_date(symbol: str, terms: ActionTerms, next_day: Day) -> list[Problem]:
    """Warn unless the ex-date is the next trading day: the last cum date is the one adjusted (NSCCL/CMPT/37508)."""
    if terms.ex_date == next_day:
        return []
    cause = f"The ex-date {day_text(terms.ex_date)} is not the next trading day, {day_text(next_day)}."
    return [oddity(symbol, cause, "Check both dates.")]


def small_dividend(symbol: str, terms: ActionTerms, close: int | None, threshold: Fraction) -> list[Problem]:
    """Warn of a dividend under `threshold` times the scaled `close`, which NSE in practice does not adjust (chosen)."""
    if not terms.dividend:
        return []
    if not close:
        cause = "The close is not known, so the dividend was not compared with the threshold."
        return [oddity(symbol, cause, "Load the bhavcopy, or type the stock's close.")]
    if terms.dividend >= threshold * close:
        return []
    cause = f"The dividend is under {plain(int(threshold * 100 * PRICE_SCALE))}% of the close, {price_text(close)}."
    fix = f"The exchange does not adjust for such a dividend: check its circular. {DIVIDEND_CAVEAT}"
    return [oddity(symbol, cause, f"{fix} Give that close with the terms, if you have it.")]


def bare_factor(symbol: str, terms: ActionTerms) -> list[Problem]:
    """Warn of a factor under 1 with no ratio: it divides strikes, the wrong way round for rights (chosen)."""
    if not terms.published_factor or terms.factor >= 1 or terms.rights or terms.split:
        return []
    cause = "A factor under 1 is read as a consolidation: strikes rise."
    return [oddity(symbol, cause, "For a rights factor, give the ratio too.")]


def odd_new_lots(symbol: str, adjustment: Adjustment) -> list[Problem]:
    """Warn if a new lot is more than one share from the formula's, which rounding cannot explain (chosen)."""
    oddities = []
    for row in records(adjustment.book.contracts.drop_duplicates("expiry")):
        formula = nearest(row["old_lot"] * adjustment.terms.divisor)
        if abs(row["new_lot"] - formula) > 1:
            cause = f"The new lot for {day_text(row['expiry'])} is {row['new_lot']}, but the formula gives {formula}."
            oddities.append(oddity(symbol, cause, "Check the published lot: lots can differ by expiry."))
    return oddities


def unlisted(symbol: str, listed: list[str]) -> list[Problem]:
    """Warn of the contracts that `listing` could not confirm, since the terms may be wrong (chosen)."""
    differing = sum(word not in ("", LISTED) for word in listed)
    cause = f"The ex-date's bhavcopy disagrees on {counted(differing, 'contract')}."
    fix = "See the Listed column, and override with the published figure."
    return [oddity(symbol, cause, fix)] if differing else []


def unlike_announced(symbol: str, terms: ActionTerms, announced: ActionTerms) -> list[Problem]:
    """Warn if the dividend or the ratios differ from NSE's list. A published factor replaces the ratios (chosen)."""

    def ratios(action: ActionTerms) -> tuple[Fraction, ...]:
        return (Fraction(*action.rights), Fraction(action.issue_price)) if action.rights else (action.formula_factor,)

    same_ratios = bool(terms.published_factor) or ratios(terms) == ratios(announced)
    # A small dividend that is listed beside a split or bonus is rightly left out.
    same_dividend = terms.dividend == announced.dividend or not terms.dividend
    if same_ratios and same_dividend:
        return []
    return [oddity(symbol, f"The terms are {terms}, but NSE's list gives {announced}.", "Check the circular.")]


def merged_strikes(symbol: str, contracts: pd.DataFrame) -> list[Problem]:
    """Warn where two strikes of one expiry round to the same new strike, and so become one contract (chosen)."""
    old_strikes: dict[tuple[Day, int], set[int]] = {}
    for row in records(contracts):
        old_strikes.setdefault((row["expiry"], row["new_strike"]), set()).add(row["strike"])
    causes = (
        f"Strikes {' and '.join(map(plain, sorted(old)))} merge into {plain(new)}."
        for (_, new), old in old_strikes.items()
        if len(old) > 1
    )
    return [oddity(symbol, cause, "Check the circular.") for cause in dict.fromkeys(causes)]


def part_lots(symbol: str, adjustment: Adjustment) -> list[Problem]:
    """Warn of positions that are not whole lots. They are still adjusted if the lot stays the same (chosen)."""
    book = adjustment.book
    lot = ints(book.contracts, "old_lot")[book.contract]
    count = int(((book["long"] % lot != 0) | (book["short"] % lot != 0)).sum())
    cause = f"{symbol} has {counted(count, 'position')} of less or more than whole lots."
    fix = "Check each expiry's lot against the table adjusted-positions."
    return [warning("odd-lot", cause, fix, symbol=symbol, subject=Subject.ADJUSTMENT)] if count else []
