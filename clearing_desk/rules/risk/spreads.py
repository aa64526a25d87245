"""Spread charges, delivery-month charges and inter-commodity credits. Figures are in millionths."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clearing_desk.market.arrays import Ints, Row, flags, group, number_keys, records, sum_by
from clearing_desk.market.book import Book
from clearing_desk.market.money import product
from clearing_desk.market.risk import RISK_SCALE, RiskParameters


@dataclass(frozen=True, eq=False)
class Holdings:
    """For each position: its portfolio, its contract's row in `risk`, and its composite delta."""

    portfolios: Book
    portfolio: Ints
    contract: Ints
    delta: Ints
    risk: pd.DataFrame


def _spreads(legs: pd.DataFrame) -> dict[str, list[list[Row]]]:
    """Each owner's spreads in order of priority, each a list of legs."""
    found: dict[str, dict[int, list[Row]]] = {}
    for leg in records(legs):
        found.setdefault(leg["owner"], {}).setdefault(leg["spread"], []).append(leg)
    return {owner: [spreads[number] for number in sorted(spreads)] for owner, spreads in found.items()}


def _scaled(values: Ints, factor: int, divisor: int) -> Ints:
    return values if factor == divisor else product(values, factor, divisor=divisor)


def _form(legs: list[Row], deltas: list[Ints]) -> Ints:
    """Form one spread as often as each portfolio can, using up the deltas, which have a row for each month."""
    formed = np.zeros(deltas[0].shape[1], dtype=np.int64)
    for way in (1, -1):
        free = [np.maximum(delta * (way * leg["side"]), 0) for leg, delta in zip(legs, deltas, strict=True)]
        count = np.minimum.reduce(
            [_scaled(each.sum(axis=0), RISK_SCALE, leg["ratio"]) for leg, each in zip(legs, free, strict=True)]
        )
        if count.any():
            formed += count
            for leg, delta, each in zip(legs, deltas, free, strict=True):
                wanted = _scaled(count, leg["ratio"], RISK_SCALE)
                nearest_first = np.clip(wanted - (each.cumsum(axis=0) - each), 0, each)
                delta -= nearest_first * (way * leg["side"])
    return formed


def within_commodities(holdings: Holdings, parameters: RiskParameters) -> tuple[Ints, Ints, Ints]:
    """For each portfolio: the spread charge, the delivery-month charge and the delta that spreads used."""
    size, risk = len(holdings.portfolios), holdings.risk
    charge, delivery, used = (np.zeros(size, dtype=np.int64) for _ in range(3))
    spreads, rates = _spreads(parameters.legs), records(parameters.delivery_rates)
    column, first = group(risk, ["underlying", "month"])
    months: dict[str, list[str]] = {}
    for row in records(risk[["underlying", "month"]].take(first)):
        months.setdefault(row["underlying"], []).append(row["month"])

    # Only a portfolio with deltas of both signs can form a spread.
    wanted = np.ones(size, dtype=bool)
    for sign in (1, -1) if not rates else ():
        wanted &= np.bincount(holdings.portfolio[holdings.delta * sign > 0], minlength=size) > 0
    rows = np.flatnonzero(wanted[holdings.portfolio])
    underlying = holdings.portfolios.contract[holdings.portfolio[rows]]
    rows = rows[np.argsort(underlying, kind="stable")]
    ends, start = np.cumsum(np.bincount(underlying, minlength=len(months))), 0
    for (name, listed), chosen in zip(months.items(), np.split(rows, ends)[:-1], strict=True):
        start += len(listed)
        own_rates = [rate for rate in rates if rate["underlying"] == name]
        if not len(chosen) or not (name in spreads or own_rates):
            continue
        local, firsts = number_keys(holdings.portfolio[chosen])
        place, month = holdings.portfolio[chosen[firsts]], column[holdings.contract[chosen]] - start + len(listed)
        delta = sum_by(month * len(place) + local, holdings.delta[chosen], len(listed) * len(place)).reshape(
            len(listed), -1
        )
        before = np.abs(delta)
        for legs in spreads.get(name, []):
            views = [delta[_span(listed, leg)] for leg in legs]
            if all(len(view) for view in views):
                charge[place] += product(_form(legs, views), legs[0]["rate"], divisor=RISK_SCALE)
        left = np.abs(delta)
        used[place] = (before - left).sum(axis=0)
        for rate in own_rates:
            span = _span(listed, rate)
            delivery[place] += product((before - left)[span].sum(axis=0), rate["spread_rate"], divisor=RISK_SCALE)
            delivery[place] += product(left[span].sum(axis=0), rate["outright_rate"], divisor=RISK_SCALE)
    return charge, delivery, used


def _span(months: list[str], leg: Row) -> slice:
    return slice(bisect_left(months, leg["first"]), bisect_right(months, leg["last"]))


def price_risk(losses: Ints) -> Ints:
    """The mean of the worst scenario and its volatility twin, less the mean of scenarios 1 and 2."""
    worst, every = losses.argmax(axis=0), np.arange(losses.shape[1])
    twin = np.where(worst < 14, worst ^ 1, worst)
    return np.maximum(product(losses[worst, every] + losses[twin, every] - losses[0] - losses[1], divisor=2), 0)


def between_commodities(
    holdings: Holdings, parameters: RiskParameters, losses: Callable[[Ints, int, Ints], Ints]
) -> Ints:
    """Each portfolio's credit. `losses` sums the scenarios of some positions by group."""
    credit, risk = np.zeros(len(holdings.portfolios), dtype=np.int64), holdings.risk
    accounts, account = len(holdings.portfolios.accounts), holdings.portfolios.account[holdings.portfolio]
    known: dict[tuple[str, str, str], tuple[Ints, Ints, Ints, Ints]] = {}

    def leg_of(leg: Row) -> tuple[Ints, Ints, Ints, Ints]:
        """For each account: the delta still free, the size of its net delta, its price risk and its portfolio."""
        key = leg["underlying"], leg["first"], leg["last"]
        if key not in known:
            inside = flags((risk["underlying"] == key[0]) & risk["month"].between(key[1], key[2]))
            rows = np.flatnonzero(inside[holdings.contract])
            delta, portfolio = sum_by(account[rows], holdings.delta[rows], accounts), np.zeros(accounts, dtype=np.int64)
            portfolio[account[rows]] = holdings.portfolio[rows]
            known[key] = delta[np.newaxis], np.abs(delta), price_risk(losses(account[rows], accounts, rows)), portfolio
        return known[key]

    held = set(risk["underlying"].unique())
    for legs in _spreads(parameters.legs[parameters.legs["owner"] == ""]).get("", []):
        if all(leg["underlying"] in held for leg in legs):
            formed = _form(legs, [leg_of(leg)[0] for leg in legs])
            rows = np.flatnonzero(formed)
            for leg in legs:
                _, size, at_risk, portfolio = leg_of(leg)
                spread_risk = product(
                    _scaled(formed[rows], leg["ratio"], RISK_SCALE), at_risk[rows], divisor=size[rows]
                )
                credit[portfolio[rows]] += product(spread_risk, leg["rate"], divisor=RISK_SCALE)
    return credit
