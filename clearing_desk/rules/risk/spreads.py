"""Spread charges, delivery-month charges and inter-commodity credits. Figures are in millionths.

NCL/COM/45448, section 5, names the method and gives no formulas. These follow ICE Clear US, SPAN Margin System (2015).
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Row, group, locate, number_keys, records, sum_by
from clearing_desk.market.book import Book
from clearing_desk.market.money import multiply_exact
from clearing_desk.market.risk import PAIRED, RISK_SCALE, RiskParameters


@dataclass(frozen=True, eq=False)
class Holdings:
    """Each position's portfolio, its contract's row in `risk`, and its composite delta."""

    portfolios: Book
    portfolio: Ints
    contract: Ints
    delta: Ints
    risk: pd.DataFrame

    @cached_property
    def months(self) -> tuple[dict[str, list[str]], Ints]:
        """Each underlying's months in order, and each contract's place among those of its own underlying."""
        number, first = group(self.risk, ["underlying", "month"])
        listed: dict[str, list[str]] = {}
        places = []
        for row in records(self.risk[["underlying", "month"]].take(first)):
            own = listed.setdefault(row["underlying"], [])
            places.append(len(own))
            own.append(row["month"])
        return listed, np.array(places, dtype=np.int64)[number]

    def by_underlying(self, rows: Ints) -> dict[str, Ints]:
        """Group these position rows by underlying."""
        names, underlying = self.months[0], self.portfolios.contract[self.portfolio[rows]]
        # NumPy sorts narrow integers by radix, several times faster.
        order = np.argsort(underlying.astype(np.min_scalar_type(len(names))), kind="stable")
        ends = np.cumsum(np.bincount(underlying, minlength=len(names)))
        return dict(zip(names, np.split(rows[order], ends)[:-1], strict=True))


def _spreads(legs: pd.DataFrame) -> dict[str, list[list[Row]]]:
    """Return each owner's spreads in order of priority, each as a list of legs."""
    by_owner: dict[str, dict[int, list[Row]]] = {}
    for leg in records(legs):
        by_owner.setdefault(leg["owner"], {}).setdefault(leg["spread"], []).append(leg)
    return {owner: [spreads[number] for number in sorted(spreads)] for owner, spreads in by_owner.items()}


def _scaled(values: Ints, factor: int, divisor: int) -> Ints:
    return values if factor == divisor else multiply_exact(values, factor, divisor=divisor)


def _form(legs: list[Row], deltas: list[Ints]) -> Ints:
    """Form one spread as often as each portfolio can, using up the deltas, which have a row for each month."""
    formed = np.zeros(deltas[0].shape[1], dtype=np.int64)
    for side_held_long in (1, -1):
        signs = [side_held_long * leg["side"] for leg in legs]
        free = [np.maximum(delta * sign, 0) for delta, sign in zip(deltas, signs, strict=True)]
        possible = [
            _scaled(months.sum(axis=0), RISK_SCALE, leg["ratio"]) for leg, months in zip(legs, free, strict=True)
        ]
        count = reduce(np.minimum, possible)
        if count.any():
            formed += count
            for leg, delta, months, sign in zip(legs, deltas, free, signs, strict=True):
                wanted = _scaled(count, leg["ratio"], RISK_SCALE)
                for month, available in enumerate(months):
                    taken = np.minimum(wanted, available)
                    delta[month] -= taken * sign
                    wanted = wanted - taken
    return formed


def within_commodities(holdings: Holdings, parameters: RiskParameters) -> tuple[Ints, Ints, Ints]:
    """Return each portfolio's spread charge, its delivery-month charge and the delta that its spreads used.

    Chosen: a leg that is a tier uses its nearest month first.
    """
    size = len(holdings.portfolios)
    months, month_of = holdings.months
    charge, delivery, used = (np.zeros(size, dtype=np.int64) for _ in range(3))
    spreads, rates = _spreads(parameters.legs), records(parameters.delivery_rates)

    # Only a portfolio with deltas of both signs can form a spread, but any may owe a delivery-month charge.
    longs, shorts = (np.bincount(holdings.portfolio[holdings.delta * sign > 0], minlength=size) for sign in (1, -1))
    wanted = ((longs > 0) & (shorts > 0)) | bool(rates)
    for name, rows in holdings.by_underlying(np.flatnonzero(wanted[holdings.portfolio])).items():
        listed, own_rates = months[name], [rate for rate in rates if rate["underlying"] == name]
        if not len(rows) or not (name in spreads or own_rates):
            continue
        column, firsts = number_keys(holdings.portfolio[rows])
        place, cell = holdings.portfolio[rows[firsts]], month_of[holdings.contract[rows]] * len(firsts) + column
        delta = sum_by(cell, holdings.delta[rows], len(listed) * len(place)).reshape(len(listed), len(place))
        before = np.abs(delta)
        for legs in spreads.get(name, []):
            views = [delta[_span(listed, leg)] for leg in legs]
            if all(len(view) for view in views):
                formed = _form(legs, views)
                some = np.flatnonzero(formed)
                charge[place[some]] += multiply_exact(formed[some], legs[0]["rate"], divisor=RISK_SCALE)
        outright = np.abs(delta)
        used[place] = (before - outright).sum(axis=0)
        for rate in own_rates:
            for part, column_name in ((before - outright, "spread_rate"), (outright, "outright_rate")):
                in_months = part[_span(listed, rate)].sum(axis=0)
                delivery[place] += multiply_exact(in_months, rate[column_name], divisor=RISK_SCALE)
    return charge, delivery, used


def _span(months: list[str], leg: Row) -> slice:
    return slice(bisect_left(months, leg["first"]), bisect_right(months, leg["last"]))


def price_risk(losses: Ints) -> Ints:
    """Return the mean of the worst scenario and its volatility twin, less the mean of scenarios 1 and 2.

    Chosen: an extreme move is its own twin, and the result is at least 0.
    """
    worst, every = losses.argmax(axis=0), np.arange(losses.shape[1])
    twin = np.where(worst < PAIRED, worst ^ 1, worst)
    return np.maximum(multiply_exact(losses[worst, every] + losses[twin, every] - losses[0] - losses[1], divisor=2), 0)


@dataclass(frozen=True, eq=False)
class _Tier:
    """Some months of one underlying, for each account that holds any of them."""

    underlying: str
    months: slice
    account: Ints
    portfolio: Ints
    net_delta: Ints
    price_risk: Ints
    used: Ints

    def overlaps(self, other: "_Tier") -> bool:
        shared = max(self.months.start, other.months.start) < min(self.months.stop, other.months.stop)
        return shared and self.underlying == other.underlying

    def free(self, accounts: Ints, tiers: list["_Tier"]) -> Ints:
        """Return these accounts' net delta, less what spreads have used here or in any tier that shares a month."""
        net = self.net_delta[locate(self.account, accounts)]
        used = sum(np.append(tier.used, 0)[locate(tier.account, accounts)] for tier in tiers if self.overlaps(tier))
        return np.asarray(np.sign(net) * np.maximum(np.abs(net) - used, 0))


def between_commodities(
    holdings: Holdings, parameters: RiskParameters, losses: Callable[[Ints, int, Ints], Ints]
) -> Ints:
    """Return each portfolio's inter-commodity credit. `losses` sums the scenarios of some positions by group."""
    credit = np.zeros(len(holdings.portfolios), dtype=np.int64)
    months, month_of = holdings.months
    spreads = _spreads(parameters.legs[parameters.legs["owner"] == ""]).get("", [])
    held = holdings.by_underlying(np.arange(len(holdings.portfolio))) if spreads else {}
    known: dict[tuple[str, int, int], _Tier] = {}

    def tier_of(leg: Row) -> _Tier:
        name, span = leg["underlying"], _span(months[leg["underlying"]], leg)
        if (key := (name, span.start, span.stop)) not in known:
            month = month_of[holdings.contract[held[name]]]
            rows = held[name][(span.start <= month) & (month < span.stop)]
            groups, first = number_keys(holdings.portfolio[rows])
            portfolio, delta = holdings.portfolio[rows[first]], sum_by(groups, holdings.delta[rows], len(first))
            at_risk, account = price_risk(losses(groups, len(first), rows)), holdings.portfolios.account[portfolio]
            known[key] = _Tier(name, span, account, portfolio, delta, at_risk, np.zeros_like(delta))
        return known[key]

    for legs in spreads:
        if not all(leg["underlying"] in held for leg in legs):
            continue
        tiers = [tier_of(leg) for leg in legs]
        accounts = reduce(np.intersect1d, [tier.account for tier in tiers])
        formed = _form(legs, [tier.free(accounts, list(known.values()))[np.newaxis] for tier in tiers])
        for leg, tier in zip(legs, tiers, strict=True):
            rows = locate(tier.account, accounts[formed > 0])
            delta = _scaled(formed[formed > 0], leg["ratio"], RISK_SCALE)
            tier.used[rows] += delta
            spread_risk = multiply_exact(delta, tier.price_risk[rows], divisor=np.abs(tier.net_delta[rows]))
            credit[tier.portfolio[rows]] += multiply_exact(spread_risk, leg["rate"], divisor=RISK_SCALE)
    return credit
