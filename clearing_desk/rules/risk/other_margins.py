"""The margins that are a rate on a value. Sections are those of NCL/COM/45448, part B.

Values are in millionths of a rupee, rates for contracts in parts of `RATE_SCALE`, and margins in paise.
"""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, ints, sum_by
from clearing_desk.market.book import Book
from clearing_desk.market.money import multiply_exact, nearest, share, value_paise
from clearing_desk.market.product import Product
from clearing_desk.market.rates import Rates
from clearing_desk.market.risk import RATE_SCALE, RISK_SCALE
from clearing_desk.rules.risk import equity
from clearing_desk.rules.risk.estimate import TO_MILLIONTHS, TRADING_DAYS
from clearing_desk.rules.risk.portfolio import TO_PAISE, Portfolios

GOODS_DAYS = 5
NCDEX_DAYS = 3
VAR_SIGMAS = 2.326348  # one-sided 99% of a normal distribution
VAR_DAYS = 6


@dataclass(frozen=True, eq=False)
class ContractRates:
    """Each part's rate for each contract; 0 where it does not apply, or is left out."""

    extreme_loss: Ints
    spreads_lightly: Mask
    """Equity futures that can be a leg of a calendar spread."""
    pre_expiry_goods: Ints
    pre_expiry_ncdex: Ints
    pre_expiry_shares: Ints
    additional: Ints
    concentration: Ints
    concentration_above: Ints
    """The quantity above which concentration margin is charged."""


def rate_parts(rate: Fraction) -> int:
    return nearest(rate * RATE_SCALE)


def per_cent(rate: Decimal) -> Fraction:
    return Fraction(rate) / 100


def commodity_extreme_loss(commodity: Product, rates: Rates) -> Fraction | None:
    """Return the product's own rate, or else 1% for goods (section 7). No other commodity's rate is known."""
    if commodity.extreme_loss_rate is not None:
        return per_cent(commodity.extreme_loss_rate)
    return rates["extreme_loss_goods"] if commodity.rules.settles_into == "goods" else None


def goods_pre_expiry_rate(days_left: int, rates: Rates) -> Fraction:
    """Return the pre-expiry rate on goods, which rises a step each trading day from E-4 to E0 (section 8)."""
    return rates["pre_expiry_step"] * max(GOODS_DAYS - days_left, 0)


def ncdex_pre_expiry_rate(commodity: Product, days_left: int) -> Fraction | None:
    """Return a weighted third of the futures margin rate on E-3 to E-1 (NCDEX/OPTIONS-016/2018), or None without it."""
    if not 1 <= days_left <= NCDEX_DAYS:
        return Fraction(0)
    if not commodity.futures_margin_rate:
        return None
    return per_cent(commodity.futures_margin_rate) / 3 * Fraction(commodity.pre_expiry_weights[NCDEX_DAYS - days_left])


def goods_delivery_rate(volatility: float, rates: Rates) -> Fraction:
    """Return 3% plus the six-day 99% VaR, and at least 20% (section 9.1). `volatility` is a year's, as a fraction."""
    at_risk = Fraction(round(VAR_SIGMAS * volatility * math.sqrt(VAR_DAYS / TRADING_DAYS) * RISK_SCALE), RISK_SCALE)
    return max(rates["delivery_base"] + at_risk, rates["delivery_floor"])


def minimum_rate(held: Product, rates: Rates) -> Fraction | None:
    """Return the volatility category's short option minimum (section 5.4), or None; 0 for equities (NCL/CMPT/73997)."""
    if held.is_equity:
        return Fraction(0)
    return rates[f"short_option_minimum_{held.volatility_category}"] if held.volatility_category else None


def unit_values(risk: pd.DataFrame) -> Ints:
    """Return the underlying's value for one unit of each contract. Chosen: a price below zero counts by its size."""
    return multiply_exact(np.abs(ints(risk, "underlying_price")), ints(risk, "value_factor"), divisor=RISK_SCALE)


def strike_values(risk: pd.DataFrame) -> Ints:
    return multiply_exact(ints(risk, "strike") * TO_MILLIONTHS, ints(risk, "value_factor"), divisor=RISK_SCALE)


def rated(quantity: Ints, contract: Ints, value: Ints, rate: Ints) -> Ints:
    """Return quantity × value × rate. The rate is put in its lowest terms, so the product seldom passes 64 bits."""
    common = np.gcd(rate, RATE_SCALE)
    numerator, denominator = rate // common, RATE_SCALE // common
    return multiply_exact(quantity, value[contract], numerator[contract], divisor=denominator[contract])


def with_minimums(risk: pd.DataFrame, rate: Ints) -> pd.DataFrame:
    """Fill in each short option minimum that no file states, as `rate` on the underlying's value (section 5.4)."""
    stated, every = ints(risk, "minimum"), np.arange(len(risk))
    own = rated(np.ones_like(every), every, unit_values(risk), rate)
    return risk.assign(minimum=np.where(stated >= 0, stated, own))


def exposure(positions: Book) -> Ints:
    """Return each position's exposed quantity: short options (section 7), and (chosen) futures on either side."""
    net = positions["long"] - positions["short"]
    is_future = positions.direction[positions.contract] == 0
    return np.asarray(np.where(is_future, np.abs(net), np.maximum(-net, 0)))


@dataclass(frozen=True, eq=False)
class ValueMargins:
    """The margins charged as a rate on a value. Each method returns one of them for each portfolio."""

    positions: Book
    portfolios: Portfolios
    risk: pd.DataFrame
    rates: ContractRates

    def _summed(self, of_position: Ints) -> Ints:
        return sum_by(self.portfolios.of_row, of_position, len(self.portfolios.book))

    def _charge(self, quantity: Ints, value: Ints, rate: Ints) -> Ints:
        rows = np.flatnonzero((rate != 0)[self.positions.contract] & (quantity != 0))
        charged = rated(quantity[rows], self.positions.contract[rows], value, rate)
        return sum_by(self.portfolios.of_row[rows], charged, len(self.portfolios.book))

    def extreme_loss(self) -> Ints:
        """Charge extreme loss (section 7). An equity calendar spread pays on ⅓ of its far leg (NCL/CMPT/73997)."""
        value, rate = unit_values(self.risk), self.rates.extreme_loss
        legs, far_legs = equity.calendar_spreads(self.positions, self.rates.spreads_lightly)
        outright = self._charge(exposure(self.positions) - legs, value, rate)
        return _paise(outright + self._charge(far_legs, value, share(rate, equity.FAR_LEG_SHARE)))

    def pre_expiry_commodity(self, rate: Ints) -> Ints:
        """Charge holders and writers alike, on the underlying's value (section 8, and NCDEX/OPTIONS-016/2018)."""
        quantity = np.abs(self.positions["long"] - self.positions["short"])
        return _paise(self._charge(quantity, unit_values(self.risk), rate))

    def pre_expiry_shares(self) -> Ints:
        """Charge long options on their strike value (NCL/CMPT/73997). Chosen: no other position offsets it."""
        long = np.maximum(self.positions["long"] - self.positions["short"], 0)
        return _paise(self._charge(long, strike_values(self.risk), self.rates.pre_expiry_shares))

    def additional(self, spares_spreads: bool) -> Ints:
        """Charge additional margin (section 11). Section 5.6 spares spreads, which only an estimate's deltas show."""
        exposed = exposure(self.positions)
        whole = self._charge(exposed, unit_values(self.risk), self.rates.additional)
        if not (spares_spreads and whole.any()):
            return _paise(whole)
        weight = self._summed(multiply_exact(exposed, ints(self.risk, "value_factor")[self.positions.contract]))
        outright = np.maximum(weight - self.portfolios.book["delta_spread"], 0)
        return _paise(multiply_exact(whole, outright, divisor=np.maximum(weight, 1)))

    def concentration(self) -> Ints:
        """Charge concentration margin (section 10). Chosen: on the share of exposure above the product's threshold."""
        exposed = exposure(self.positions)
        whole = self._charge(exposed, unit_values(self.risk), self.rates.concentration)
        if not whole.any():
            return whole
        quantity, threshold = self._summed(exposed), np.zeros_like(whole)
        np.maximum.at(threshold, self.portfolios.of_row, self.rates.concentration_above[self.positions.contract])
        return _paise(multiply_exact(whole, np.maximum(quantity - threshold, 0), divisor=np.maximum(quantity, 1)))


def _paise(millionths: Ints) -> Ints:
    return multiply_exact(millionths, divisor=TO_PAISE)


def delivery_margins(owed: Book, price: Ints, multiplier: Ints, rate: list[Fraction]) -> dict[str, Ints]:
    """Return each obligation's delivery margin (section 9) and gain. The other arguments are given for each symbol.

    What is received at one centre does not offset what is delivered at another (section 3.4).
    """
    moved = value_paise(owed["receive"] + owed["deliver"], price[owed.contract], multiplier[owed.contract])
    worth = value_paise(owed["quantity"], price[owed.contract], multiplier[owed.contract])
    millionths = np.array([nearest(own * RISK_SCALE) for own in rate], dtype=np.int64)[owed.contract]
    return {
        "delivery": multiply_exact(np.abs(moved), millionths, divisor=RISK_SCALE),
        "delivery_gain": worth + owed["funds"],
    }
