"""Risk parameters for a book's contracts: the loaded file's, or estimates from the products and prices."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Row, flags, frame_from, group, ints, match, pick, records, take
from clearing_desk.basics.problem import Problem, refuse_faults, warning
from clearing_desk.basics.spelling import Day, day_text
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.calendars import desk_calendar
from clearing_desk.desk.inputs.quotes import loaded_quotes
from clearing_desk.desk.inputs.rates import rates_in_force
from clearing_desk.desk.inputs.sources import loaded_sources, source_part
from clearing_desk.market.calendar import days_between, plus_days
from clearing_desk.market.catalogue import FAMILY, Terms
from clearing_desk.market.contract import EXPIRY, SERIES
from clearing_desk.market.money import product as multiplied
from clearing_desk.market.product import Product
from clearing_desk.market.risk import RiskParameters
from clearing_desk.rules.expiry.final_price import FinalPrice
from clearing_desk.rules.risk import estimate
from clearing_desk.rules.risk.estimate import TO_MILLIONTHS
from clearing_desk.rules.risk.portfolio import for_contracts

HISTORY_DAYS = 60
SPREADS_PER_FILE = 10**6
FACTS: dict[str, type] = {
    "underlying": str, "underlying_price": int, "volatility": float, "risk_days": int, "days": int, "on_spot": bool,
    "month": str, "may_spread": bool,
}  # fmt: skip


@derived
def published(evening: Evening) -> RiskParameters | None:
    """Where several files cover an underlying, the last one loaded stands."""
    parts: list[list[pd.DataFrame]] = []
    covered: set[str] = set()
    for age, source in enumerate(reversed(loaded_sources(evening, "risk parameters"))):
        rows, legs, rates = (source_part(evening, source, name) for name in ("rows", "legs", "delivery_rates"))
        if covered:
            legs = legs.assign(spread=legs["spread"] + age * SPREADS_PER_FILE)
            # A spread between commodities goes whole, since a leg left alone would form it with nothing.
            broken = legs["spread"][(legs["owner"] == "") & legs["underlying"].isin(covered)]
            legs = legs[(legs["owner"] != "") | ~legs["spread"].isin(broken)]
            rows, legs, rates = (take(each, ~flags(each["underlying"].isin(covered))) for each in (rows, legs, rates))
        parts.insert(0, [rows, legs, rates])
        covered |= set(rows["underlying"].unique())
    return RiskParameters(*(pd.concat(each, ignore_index=True) for each in zip(*parts, strict=True))) if parts else None


def other_date_hint(evening: Evening) -> list[Problem]:
    """For a date that has no risk file of its own."""
    return [
        warning(
            "other-date",
            f"This risk file is of {day_text(row['date'])}, not {day_text(evening.date)}, so it is not used.",
            "Load the day's own.",
            file=row["name"],
        )
        for row in evening.rows("sources", kind="risk parameters")[-1:]
    ]


def _recent_days(evening: Evening) -> dict[Day, int]:
    """The last trading days up to the date itself, each with its number."""
    calendar, day, days = desk_calendar(evening), evening.date, [evening.date]
    while len(days) < HISTORY_DAYS:
        if calendar.is_open(day := plus_days(day, -1)):
            days.append(day)
    return {day: -back for back, day in enumerate(days)}


@derived
def _estimated_volatilities(evening: Evening) -> dict[str, float]:
    """For each symbol, from its spot or the future that has the most recent prices; the spot where they tie."""
    recent = _recent_days(evening)
    history: dict[tuple[str, Day], dict[int, int]] = {}
    for day in sorted({row["date"] for table in ("prices", "sources") for row in evening.rows(table)} & set(recent)):
        known = prices.price_facts(evening.on(day))
        closes = {(symbol, ""): close for symbol, close in known.closes.items()}
        for key, (price, _) in (known.futures | closes).items():
            history.setdefault(key, {})[recent[day]] = price
    for (symbol, day), price in prices.price_facts(evening).polls.items():
        if day in recent:
            history.setdefault((symbol, ""), {})[recent[day]] = price
    longest: dict[str, dict[int, int]] = {}
    for (symbol, _), run in sorted(history.items()):
        longest[symbol] = max(longest.get(symbol, {}), run, key=len)
    return {symbol: estimate.volatility_of(run) for symbol, run in longest.items()}


def volatility(evening: Evening, symbol: str, product: Product | None) -> float:
    """The product's own, else that of the symbol's loaded prices, else 0."""
    if product and product.volatility:
        return float(product.volatility) / 100
    return _estimated_volatilities(evening).get(symbol, 0.0)


def spot_price(evening: Evening, symbol: str) -> int:
    facts = prices.price_facts(evening)
    return facts.polls.get((symbol, evening.date)) or facts.closes.get(symbol, (0,))[0]


@derived
def _final_prices(evening: Evening) -> dict[tuple[str, Day], FinalPrice]:
    return {(each.symbol, each.expiry): each.final for each in prices.endings(evening)}


def _underlying(evening: Evening, row: Row, product: Product) -> tuple[bool, Day, int]:
    """Whether a contract is written on spot, its future's expiry if one is known, and the price that it moves with."""
    symbol, expiry = row["symbol"], row["expiry"]
    is_option, final = row["instrument"].startswith("OPT"), _final_prices(evening).get((symbol, expiry))
    on_spot, future = is_option and product.rules.final_price != "future", expiry
    if is_option:
        later = [day for day in prices.price_facts(evening).future_expiries.get(symbol, ()) if day >= expiry]
        future = (final and final.future_expiry) or min(later, default="")
    price = spot_price(evening, symbol) if on_spot else prices.futures_prices(evening).get((symbol, future), 0)
    return on_spot, future, price or (final.price if final else 0)


def _may_spread(evening: Evening, row: Row, product: Product, future: Day, held_expiries: set[Day]) -> bool:
    """Within the first three expiries, and before the tender period and expiry day (NCL/COM/45448, section 5.6)."""
    expiries = prices.price_facts(evening).future_expiries.get(row["symbol"], set()) if future else held_expiries
    last_day, tender_days = future or row["expiry"], product.tender_days
    early = sum(evening.date <= day < last_day for day in expiries) < estimate.SPREAD_EXPIRIES
    left = desk_calendar(evening).days_left(evening.date, last_day, tender_days + 1, product.exchange)
    return early and left > tender_days and row["expiry"] > evening.date


def _facts(evening: Evening, row: Row, product: Product, held_expiries: set[Day]) -> tuple[Row, list[Problem]]:
    symbol, expiry, problems = row["symbol"], row["expiry"], []
    (on_spot, future, price), sigma = _underlying(evening, row, product), volatility(evening, symbol, product)
    if not price:
        which = f"its {day_text(future)} future" if future else f"a future that expires on or after {day_text(expiry)}"
        what = "spot price or close" if on_spot else f"settlement price for {which}"
        cause = f"{symbol} has no {what}, which margins need."
        problems.append(Problem("no-price", cause, "Load or type it.", symbol=symbol))
    if not sigma:
        cause = f"No risk file is loaded, and {symbol} has no volatility to estimate margins from."
        days = estimate.LEAST_RETURNS + 1
        mend = f"Load the day's .spn file, give the product's volatility, or load {days} days of prices."
        problems.append(Problem("no-risk-data", cause, mend, symbol=symbol))
    facts = {
        "underlying": product.variant_of or symbol,
        "underlying_price": price,
        "volatility": sigma,
        "risk_days": product.risk_days,
        "days": max(days_between(evening.date, expiry), 0),
        "on_spot": on_spot,
        "month": expiry if on_spot else future or expiry,
        "may_spread": _may_spread(evening, row, product, future, held_expiries),
    }
    return facts, problems


def _estimated(evening: Evening, contracts: pd.DataFrame, terms: Terms) -> RiskParameters:
    problems, rows = terms.problems(np.ones(len(contracts), dtype=bool)), []
    family, first = group(contracts, FAMILY)
    expiries: dict[str, set[Day]] = {}
    for row in records(take(contracts[EXPIRY], first)):
        expiries.setdefault(row["symbol"], set()).add(row["expiry"])
    for contract, row in zip(first, records(take(contracts, first)), strict=True):
        if product := terms.product(contract):
            facts, found = _facts(evening, row, product, expiries[row["symbol"]])
            rows.append(facts)
            problems += found
    refuse_faults(problems + other_date_hint(evening))
    quotes = loaded_quotes(evening)
    priced = take(quotes, ints(quotes, "price") > 0)
    figures = {"multiplier": terms.multiplier, "price": pick(priced["price"], match(contracts, priced, SERIES))}
    every = pd.concat([contracts, take(frame_from(rows, FACTS), family)], axis=1).assign(**figures)
    return estimate.estimated(every, rates_in_force(evening))


def _own_underlying_prices(evening: Evening, contracts: pd.DataFrame, terms: Terms) -> Ints:
    family, first = group(contracts, FAMILY)
    found = [
        _underlying(evening, row, product)[2] if (product := terms.product(contract)) else 0
        for contract, row in zip(first, records(take(contracts, first)), strict=True)
    ]
    return np.array(found, dtype=np.int64)[family]


def parameters_for(evening: Evening, contracts: pd.DataFrame, terms: Terms) -> RiskParameters:
    """With a row for each of these contracts, in their order.

    A value factor or an underlying's price that the file lacks is the product's multiplier or the day's price.
    """
    if not (file := published(evening)):
        return _estimated(evening, contracts, terms)
    multiplier = terms.multiplier * TO_MILLIONTHS
    found = for_contracts(file, contracts, multiplier)
    factor, price = ints(found.contracts, "value_factor"), ints(found.contracts, "underlying_price")
    refuse_faults(terms.problems((factor == 0) & flags(contracts["option_type"] != "")))
    factor = np.where(factor == 0, multiplier, factor)
    if not price.all():
        price = np.where(
            price == 0, multiplied(_own_underlying_prices(evening, contracts, terms), TO_MILLIONTHS), price
        )
    return replace(found, contracts=found.contracts.assign(value_factor=factor, underlying_price=price))
