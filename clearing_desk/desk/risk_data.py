"""Risk parameters for a book's contracts: the loaded file's, or estimates from the products and prices."""

import numpy as np
import pandas as pd

from clearing_desk.desk import loaded, prices
from clearing_desk.desk.session import Evening, derived
from clearing_desk.market.arrays import Row, flags, frame_from, group, ints, match, pick, records, take
from clearing_desk.market.calendar import days_between
from clearing_desk.market.catalogue import FAMILY, Terms
from clearing_desk.market.contract import SERIES, series_text
from clearing_desk.market.problem import Problem, Refusal, refuse_faults, row_problems
from clearing_desk.market.product import Product
from clearing_desk.market.risk import RiskParameters
from clearing_desk.market.spelling import day_text
from clearing_desk.rules.risk import estimate

HISTORY_DAYS = 60
FACTS: dict[str, type] = {
    "underlying": str, "underlying_price": int, "volatility": float, "risk_days": int, "days": int, "on_spot": bool,
    "month": str, "may_spread": bool,
}  # fmt: skip


@derived
def published(evening: Evening) -> RiskParameters | None:
    """Where several files cover an underlying, the last one loaded stands."""
    parts: list[list[pd.DataFrame]] = []
    covered: set[str] = set()
    for number, source in enumerate(reversed(loaded.sources(evening, "risk parameters"))):
        rows, legs, rates = (loaded.part(evening, source, name) for name in ("rows", "legs", "delivery_rates"))
        legs = legs.assign(spread=legs["spread"] + number * 10**6)
        superseded = legs["spread"][(legs["owner"] == "") & legs["underlying"].isin(covered)]
        legs = legs[(legs["owner"] != "") | ~legs["spread"].isin(superseded)]
        parts.append(
            [take(each, ~flags(each["underlying"].isin(covered))) if covered else each for each in (rows, legs, rates)]
        )
        covered |= set(rows["underlying"].unique())
    return RiskParameters(*(pd.concat(each, ignore_index=True) for each in zip(*parts, strict=True))) if parts else None


@derived
def _history(evening: Evening) -> dict[tuple[str, str], list[int]]:
    """Each future's and each underlying's prices, oldest first."""
    days = {
        row["date"]
        for table in ("prices", "sources")
        for row in evening.rows(table)
        if "" < row["date"] <= evening.date
    }
    series: dict[tuple[str, str], dict[str, int]] = {}
    for day in sorted(days)[-HISTORY_DAYS:]:
        facts = prices.facts(evening.on(day))
        for key, (price, _) in (
            facts.futures | {(symbol, ""): close for symbol, close in facts.closes.items()}
        ).items():
            series.setdefault(key, {})[day] = price
    for (symbol, day), price in prices.facts(evening).polls.items():
        if day <= evening.date:
            series.setdefault((symbol, ""), {})[day] = price
    return {key: [found[day] for day in sorted(found)[-HISTORY_DAYS:]] for key, found in series.items()}


@derived
def volatility(evening: Evening, product: Product) -> float:
    """The product's own, else that of its longest run of loaded prices, else 0."""
    if product.volatility:
        return float(product.volatility) / 100
    runs = [found for (symbol, _), found in _history(evening).items() if symbol == product.symbol]
    return estimate.volatility_of(max(runs, key=len, default=[]))


def spot_price(evening: Evening, symbol: str) -> int:
    facts = prices.facts(evening)
    return facts.polls.get((symbol, evening.date)) or facts.closes.get(symbol, (0,))[0]


def _facts(evening: Evening, row: Row, product: Product) -> tuple[Row, list[Problem]]:
    symbol, expiry = row["symbol"], row["expiry"]
    known, is_option = prices.facts(evening), row["instrument"].startswith("OPT")
    futures = sorted(known.future_expiries.get(symbol, ()))
    month = next((day for day in futures if day >= expiry), expiry) if is_option else expiry
    on_spot = is_option and product.rules.final_price != "future"
    final = {(each.symbol, each.expiry): each.final.price for each in prices.endings(evening)}
    price = spot_price(evening, symbol) if on_spot else known.futures.get((symbol, month), (0,))[0]
    price, sigma = price or final.get((symbol, expiry), 0), volatility(evening, product)
    tender = (
        loaded.calendar(evening).days_left(evening.date, month, product.tender_days + 1, product.exchange)
        <= product.tender_days
    )
    early = sum(day < month for day in futures) < estimate.SPREAD_EXPIRIES
    problems = []
    if not price:
        what = "spot price or close" if on_spot else f"settlement price for its {day_text(month)} future"
        problems.append(
            Problem("no-price", f"{symbol} has no {what}, which margins need.", "Load or type it.", symbol=symbol)
        )
    if not sigma:
        cause = f"No risk file is loaded, and {symbol} has no volatility to estimate margins from."
        mend = (
            "Load the day's .spn file, give the product's volatility, or load "
            f"{estimate.LEAST_RETURNS + 1} days of prices."
        )
        problems.append(Problem("no-risk-data", cause, mend, symbol=symbol))
    values = (
        product.variant_of or symbol, price, sigma, product.risk_days, max(days_between(evening.date, expiry), 0),
        on_spot, month, early and not tender and expiry > evening.date,
    )  # fmt: skip
    return dict(zip(FACTS, values, strict=True)), problems


def _estimated(evening: Evening, contracts: pd.DataFrame, terms: Terms) -> RiskParameters:
    problems, rows = terms.problems(np.ones(len(contracts), dtype=bool)), []
    family, first = group(contracts, FAMILY)
    for contract, row in zip(first, records(take(contracts, first)), strict=True):
        if product := terms.product(contract):
            facts, found = _facts(evening, row, product)
            rows.append(facts)
            problems += found
    refuse_faults(problems)
    quotes = loaded.quotes(evening)
    priced = take(quotes, ints(quotes, "price") > 0)
    figures = {"multiplier": terms.multiplier, "price": pick(priced["price"], match(contracts, priced, SERIES))}
    return estimate.estimated(
        pd.concat([contracts, take(frame_from(rows, FACTS), family)], axis=1).assign(**figures), loaded.rates(evening)
    )


def parameters_for(evening: Evening, contracts: pd.DataFrame, terms: Terms) -> RiskParameters:
    """With a row for each of these contracts, in their order."""
    if not (file := published(evening)):
        return _estimated(evening, contracts, terms)
    place = match(contracts, file.contracts, SERIES)

    def problem(index: int) -> Problem:
        row = records(take(contracts, np.array([index])))[0]
        return Problem(
            "no-risk-data",
            f"{series_text(row)} is held, but is not in the risk file.",
            "Load the file that covers it.",
            symbol=row["symbol"],
        )

    if (place < 0).any():
        raise Refusal(*row_problems(np.flatnonzero(place < 0), problem))
    return RiskParameters(take(file.contracts, place), file.legs, file.delivery_rates)
