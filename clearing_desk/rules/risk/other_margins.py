"""The margins that are a rate on a value: extreme loss, pre-expiry, delivery, concentration and additional."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, ints, sum_by
from clearing_desk.market.book import Book
from clearing_desk.market.catalogue import Terms
from clearing_desk.market.money import nearest, product, value_paise
from clearing_desk.market.product import Product
from clearing_desk.market.rates import Rates
from clearing_desk.market.risk import RISK_SCALE
from clearing_desk.rules.risk.estimate import TRADING_DAYS
from clearing_desk.rules.risk.portfolio import TO_PAISE, Portfolios

RATE_SCALE = 3 * 10**12
"""Rates are integers of this many parts, which keeps NCDEX's third exact."""
GOODS_DAYS, NCDEX_DAYS = 5, 3
VAR_SIGMAS, VAR_DAYS = 2.326348, 6  # one-sided 99% of a normal distribution


def _parts(rate: Fraction) -> int:
    return nearest(rate * RATE_SCALE)


def _per_cent(rate: Decimal) -> Fraction:
    return Fraction(rate) / 100


def pre_expiry_rate(held: Product, days_left: int, rates: Rates) -> Fraction:
    """Goods: one more step each day from E-4 to E0. NCDEX: a third of the futures rate, weighted, from E-3 to E-1."""
    if held.rules.pre_expiry_margin == "goods":
        return rates["pre_expiry_step"] * max(GOODS_DAYS - days_left, 0)
    if held.rules.pre_expiry_margin == "ncdex" and 1 <= days_left <= NCDEX_DAYS:
        return _per_cent(held.futures_margin_rate) / 3 * Fraction(held.pre_expiry_weights[NCDEX_DAYS - days_left])
    return Fraction(0)


def delivery_rate(volatility: float, rates: Rates) -> Fraction:
    at_risk = Fraction(round(VAR_SIGMAS * volatility * math.sqrt(VAR_DAYS / TRADING_DAYS) * RISK_SCALE), RISK_SCALE)
    return max(rates["delivery_base"] + at_risk, rates["delivery_floor"])


def unit_values(risk: pd.DataFrame) -> Ints:
    """The underlying's value for one unit of each contract, in millionths."""
    return product(ints(risk, "underlying_price"), ints(risk, "value_factor"), divisor=RISK_SCALE)


def minimum_rates(terms: Terms, rates: Rates) -> Ints:
    """For each contract, by its product's volatility category; 0 where it has none."""
    return terms.each(lambda held: _parts(rates[f"short_option_minimum_{held.volatility_category}"]))


def _rated(quantity: Ints, contract: Ints, value: Ints, rate: Ints) -> Ints:
    """Quantity × value × rate. The rate is put in its lowest terms, so that the product seldom passes 64 bits."""
    common = np.gcd(rate, RATE_SCALE)
    return product(quantity, value[contract], (rate // common)[contract], divisor=(RATE_SCALE // common)[contract])


def with_minimums(risk: pd.DataFrame, rate: Ints) -> pd.DataFrame:
    """Where no file states a short option minimum, the rate of `minimum_rates` gives it."""
    stated, every = ints(risk, "minimum"), np.arange(len(risk))
    own = _rated(np.ones_like(every), every, unit_values(risk), rate)
    return risk.assign(minimum=np.where(stated >= 0, stated, own))


def contract_rates(terms: Terms, days_left: Ints, near_money: Mask, direction: Ints, rates: Rates) -> dict[str, Ints]:
    """Each part's rate for each contract. `days_left` counts trading days, and no further than `GOODS_DAYS`."""

    def extreme(held: Product) -> int:
        usual = rates["extreme_loss_goods"] if held.rules.settles_into == "goods" else Fraction(0)
        return _parts(_per_cent(held.extreme_loss_rate) or usual)

    def on_day(left: int) -> Ints:
        return terms.each(lambda held: _parts(pre_expiry_rate(held, left, rates)))

    by_day = [on_day(left) for left in range(GOODS_DAYS + 1)]
    pre_expiry = np.choose(days_left, by_day) * (direction != 0)
    in_goods = terms.each(lambda held: held.rules.pre_expiry_margin == "goods", False)
    return {
        "extreme_loss": terms.each(extreme),
        "pre_expiry_goods": pre_expiry * (in_goods & near_money),
        "pre_expiry_ncdex": pre_expiry * ~in_goods,
        "additional": terms.each(lambda held: _parts(_per_cent(held.additional_rate))),
        "concentration": terms.each(lambda held: _parts(_per_cent(held.concentration_rate))),
    }


def value_margins(
    positions: Book,
    portfolios: Portfolios,
    risk: pd.DataFrame,
    rate: dict[str, Ints],
    threshold: Ints,
    is_estimate: bool,
) -> dict[str, Ints]:
    """For each portfolio, in paise. `rate` and the concentration `threshold` are given for each contract."""
    contract, of_row, size = positions.contract, portfolios.of_row, len(portfolios.book)
    net, direction, value = positions["long"] - positions["short"], positions.direction[contract], unit_values(risk)
    exposed = np.where(direction == 0, np.abs(net), np.maximum(-net, 0))

    def charge(name: str, quantity: Ints) -> Ints:
        if not rate[name].any():
            return np.zeros(size, dtype=np.int64)
        return sum_by(of_row, _rated(quantity, contract, value, rate[name]), size)

    def highest(per_contract: Ints) -> Ints:
        found = np.zeros(size, dtype=np.int64)
        np.maximum.at(found, of_row, per_contract[contract])
        return found

    parts = {name: charge(name, exposed) for name in ("extreme_loss", "additional")}
    parts |= {name: charge(name, np.abs(net)) for name in ("pre_expiry_goods", "pre_expiry_ncdex")}
    if is_estimate and rate["additional"].any():
        # Section 5.6: no additional margin on the part that is held as a spread.
        weight = sum_by(of_row, product(exposed, ints(risk, "value_factor")[contract]), size)
        outright = np.maximum(weight - portfolios.book["delta_spread"], 0)
        parts["additional"] = product(parts["additional"], outright, divisor=np.maximum(weight, 1))
    parts["concentration"] = charge("concentration", exposed)
    if rate["concentration"].any():
        quantity = sum_by(of_row, exposed, size)
        parts["concentration"] = product(
            parts["concentration"], np.maximum(quantity - highest(threshold), 0), divisor=np.maximum(quantity, 1)
        )
    return {name: product(values, divisor=TO_PAISE) for name, values in parts.items()}


def delivery_margins(owed: Book, price: Ints, multiplier: Ints, rate: list[Fraction]) -> dict[str, Ints]:
    """Section 9, for each obligation; the other arguments are given for each symbol. A gain is positive."""
    worth = value_paise(owed["quantity"], price[owed.contract], multiplier[owed.contract])
    millionths = np.array([nearest(each * RISK_SCALE) for each in rate], dtype=np.int64)[owed.contract]
    return {"delivery": product(np.abs(worth), millionths, divisor=RISK_SCALE), "delivery_gain": worth + owed["funds"]}
