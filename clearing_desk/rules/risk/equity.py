"""Extreme loss on indices and stocks, and delivery margin on shares (NCL/CMPT/73997, seen only in a summary).

A rate is a fraction of a value. Prices are scaled integers, and quantities are shares or units of the index.
"""

import calendar
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from clearing_desk.basics.arrays import Ints, Mask, group, number_keys, sum_by
from clearing_desk.basics.formatting import Day
from clearing_desk.market.book import Book
from clearing_desk.market.money import multiply_exact
from clearing_desk.market.rates import Rates
from clearing_desk.market.risk import RATE_SCALE
from clearing_desk.rules.risk.delivery_watch import running_total

STEP_DAYS = 4
FAR_LEG_SHARE = Fraction(1, 3)


@dataclass(frozen=True)
class ExtremeLoss:
    """The rates of one symbol's futures, or of its options of one expiry."""

    ordinary: Fraction
    deep: Fraction
    deep_beyond: Fraction
    """How far out of the money a deep option is, as a share of the underlying's close."""

    @staticmethod
    def flat(rate: Fraction) -> "ExtremeLoss":
        return ExtremeLoss(rate, rate, Fraction(0))


def is_long_dated(day: Day, expiry: Day, rates: Rates) -> bool:
    """Return whether the expiry is more than nine calendar months away."""
    months = int(rates["long_dated_months"] * 100)  # kept among the percentages, but a plain number
    year, month = divmod(int(day[:4]) * 12 + int(day[5:7]) - 1 + months, 12)
    day_of_month = min(int(day[8:]), calendar.monthrange(year, month + 1)[1])
    return expiry > f"{year:04}-{month + 1:02}-{day_of_month:02}"


def index_option_rates(ordinary: Fraction, day: Day, expiry: Day, rates: Rates) -> ExtremeLoss:
    """Return the rates: 3% if deep, 5% if long-dated (chosen: the higher if both), and 2% more on the expiry day."""
    if is_long_dated(day, expiry, rates):
        ordinary = max(ordinary, rates["extreme_loss_index_long_dated"])
    deep = max(ordinary, rates["extreme_loss_index_deep"])
    on_top = rates["extreme_loss_index_expiry_day"] if expiry <= day else Fraction(0)
    return ExtremeLoss(ordinary + on_top, deep + on_top, rates["deep_index_beyond"])


def stock_option_rates(ordinary: Fraction, published_deep: Fraction | None, rates: Rates) -> ExtremeLoss:
    """Return a stock option's rates. The deep rate is 5.25%, unless the day's ael file gives the stock's own."""
    deep = published_deep or max(ordinary, rates["extreme_loss_stock_deep"])
    return ExtremeLoss(ordinary, deep, rates["deep_stock_beyond"])


def is_deep(direction: Ints, strike: Ints, close: Ints, beyond: Ints) -> Mask:
    """Return which options are out of the money by strictly more than `beyond`, in `RATE_SCALE` parts of the close."""
    common = np.gcd(beyond, RATE_SCALE)
    out_by = multiply_exact((strike - close) * direction, RATE_SCALE // common)
    return np.asarray(out_by > multiply_exact(close, beyond // common))


def calendar_spreads(positions: Book, may_spread: Mask) -> tuple[Ints, Ints]:
    """Return how much of each position is a leg of a futures calendar spread, and how much of that is the far leg.

    `may_spread` is given for each contract: a future that does not expire today. Chosen: an account's longs and
    shorts in a symbol pair off nearest month first.
    """
    legs, far_legs = (np.zeros(len(positions), dtype=np.int64) for _ in range(2))
    rows = np.flatnonzero(may_spread[positions.contract])
    symbol, symbols = group(positions.contracts, ["symbol"])
    holder, holders = number_keys(positions.account[rows] * len(symbols) + symbol[positions.contract[rows]])
    net = (positions["long"] - positions["short"])[rows]
    long, short = np.maximum(net, 0), np.maximum(-net, 0)
    for own, other in ((long, short), (short, long)):
        own_earlier = running_total(holder, own) - own
        legs[rows] += np.clip(sum_by(holder, other, len(holders))[holder] - own_earlier, 0, own)
        far_legs[rows] += np.clip(running_total(holder, other) - own_earlier, 0, own)
    return legs, far_legs


def delivery_step(days_left: int, rates: Rates) -> Fraction:
    """Return the share of the cash-market margin rate that is charged: 10, 25, 45 and 70% on E-4 to E-1.

    Chosen: E-1's share remains through the expiry day, until the delivery's own margin replaces it.
    """
    if days_left > STEP_DAYS:
        return Fraction(0)
    return rates[f"share_delivery_e{max(days_left, 1)}"]


def is_in_the_money(direction: Ints, strike: Ints, close: Ints) -> Mask:
    return np.asarray((close - strike) * direction > 0)
