"""The evidence that a stock's contracts are adjusted overnight: NSE's list, or the bhavcopies on either side."""

from dataclasses import dataclass
from fractions import Fraction

import pandas as pd

from clearing_desk.basics.arrays import records
from clearing_desk.basics.formatting import Day, grouped, price_text
from clearing_desk.market.contract import SERIES
from clearing_desk.market.money import PRICE_SCALE
from clearing_desk.rules.adjustment.announcements import Announcement

NEARLY = Fraction(9, 10)
"""Chosen: the exchange tests a dividend against an earlier close, so one this near the threshold may be adjusted."""

ROLLED_STRIKES = 2
"""Chosen: this many of an expiry's strikes may be delisted on an ordinary day, as the chain follows the price."""

Strikes = frozenset[tuple[Day, int]]
"""Options by expiry and strike."""


@dataclass(frozen=True)
class Evidence:
    certain: bool
    shown_by: str
    """A clause, such as "its lot went from 400 to 2,000"."""


@dataclass(frozen=True)
class Listing:
    """One stock in one day's bhavcopy. Prices are scaled integers."""

    strikes: Strikes
    lots: dict[Day, int]
    futures: dict[Day, int]

    @staticmethod
    def of(quotes: pd.DataFrame) -> "Listing":
        rows = records(quotes[[*SERIES, "lot", "price"]])
        return Listing(
            frozenset((row["expiry"], row["strike"]) for row in rows if row["option_type"]),
            {row["expiry"]: row["lot"] for row in rows if row["lot"]},
            {row["expiry"]: row["price"] for row in rows if not row["option_type"] and row["price"] > 0},
        )


def announced(announcement: Announcement, close: int | None, threshold: Fraction) -> Evidence | None:
    """Return the evidence that an announcement leads to an adjustment, or None.

    Chosen, from NSE's practice: a dividend is adjusted if it is at least the fraction `threshold` of `close`, a scaled
    price. Every other action is always adjusted.
    """
    shown_by = f"NSE's list says '{announcement.purpose}'"
    if not announcement.terms:
        return Evidence(False, shown_by)
    if list(announcement.terms) != ["dividend"]:
        return Evidence(True, shown_by)
    if not close:
        return Evidence(False, f"{shown_by}, and its close is not known")
    share_of_close = Fraction(announcement.terms["dividend"]) * PRICE_SCALE / close
    if share_of_close >= threshold:
        return Evidence(True, shown_by)
    if share_of_close >= threshold * NEARLY:
        return Evidence(False, f"{shown_by}, which is near the threshold")
    return None


def relisted(cum: Listing, ex: Listing, held: Strikes, threshold: Fraction) -> Evidence | None:
    """Return the evidence of an adjustment in two days' bhavcopies, or None.

    Chosen: an open contract is never delisted, and a lot that is revised without an action leaves the price alone.
    """
    expiries = {expiry for expiry, _ in ex.strikes}
    old = frozenset(option for option in cum.strikes if option[0] in expiries)
    gone = {option for option in held if option[0] in expiries} - ex.strikes
    new = ex.strikes - cum.strikes
    if lot_change := _lot_moved_against_price(cum, ex):
        return lot_change
    if gone & old and new:
        return Evidence(True, "the bhavcopy of that day lists new strikes in place of some that are held")
    if old and new and not old & ex.strikes:
        return Evidence(True, "the bhavcopy of that day lists none of the old strikes")
    if gone and not cum.strikes:
        return Evidence(False, "the bhavcopy of that day does not list some strikes that are held")
    dividend = _common_fall(old, ex.strikes)
    if dividend and dividend >= threshold * NEARLY * min(cum.futures.values(), default=0):
        return Evidence(False, f"the bhavcopy of that day lists every strike {price_text(dividend)} lower")
    return None


def _lot_moved_against_price(cum: Listing, ex: Listing) -> Evidence | None:
    for expiry in sorted(cum.lots.keys() & ex.lots.keys() & cum.futures.keys() & ex.futures.keys()):
        lot_ratio = Fraction(ex.lots[expiry], cum.lots[expiry])
        price_ratio = Fraction(ex.futures[expiry], cum.futures[expiry])
        if _change(price_ratio * lot_ratio) < _change(price_ratio):
            lots = f"from {grouped(cum.lots[expiry])} to {grouped(ex.lots[expiry])}"
            return Evidence(True, f"the bhavcopy of that day takes its lot {lots}, and its price the other way")
    return None


def _change(ratio: Fraction) -> Fraction:
    """Return how far a ratio is from 1, in either direction."""
    return max(ratio, 1 / ratio)


def _common_fall(old: Strikes, listed: Strikes) -> int | None:
    """Return the amount by which every strike was lowered, or None if the chain may only have rolled down."""
    if not old or old <= listed:
        return None
    last_expiry = max(old)[0]
    highest_before = max(strike for expiry, strike in old if expiry == last_expiry)
    fall = highest_before - max(strike for expiry, strike in listed if expiry == last_expiry)
    lowered = {(expiry, strike - fall) for expiry, strike in old}
    is_rolled = len(old - listed) <= len({expiry for expiry, _ in old}) * ROLLED_STRIKES
    return fall if fall > 0 and lowered <= listed and not is_rolled else None
