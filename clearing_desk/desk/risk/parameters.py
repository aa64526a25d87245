"""Risk parameters for a book's contracts: the loaded file's, or estimates from the products and prices."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Mask, Row, column_of, flags, frame_from, group, ints, match, pick, records, take
from clearing_desk.basics.formatting import Day, counted, day_text
from clearing_desk.basics.problem import Problem, Remedy, Subject, warning
from clearing_desk.desk.book.last_days import last_days, moved_expiries
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.masters.calendars import sessions_left
from clearing_desk.desk.masters.rates import rates_in_force
from clearing_desk.desk.prices import prices
from clearing_desk.desk.prices.price_list import future_expiries
from clearing_desk.desk.risk.families import RiskGroup, future_of, underlying_price
from clearing_desk.desk.risk.span_files import files_in_use, published
from clearing_desk.desk.risk.stock_rates import nearby_file_hint
from clearing_desk.desk.risk.volatility import volatility
from clearing_desk.market.calendar import days_between
from clearing_desk.market.catalogue import ContractTerms
from clearing_desk.market.contract import SERIES, series_text
from clearing_desk.market.money import multiply_exact
from clearing_desk.market.product import Product
from clearing_desk.market.risk import RiskParameters
from clearing_desk.rules.risk import estimate
from clearing_desk.rules.risk.estimate import TO_MILLIONTHS
from clearing_desk.rules.risk.portfolio import for_contracts, in_order, riskless

FACTS: dict[str, type] = {
    "underlying": str,
    "underlying_price": int,
    "volatility": float,
    "risk_days": int,
    "floor": float,
    "days": int,
    "on_spot": bool,
    "month": str,
    "may_spread": bool,
}


@dataclass(frozen=True, eq=False)
class HeldContracts:
    contracts: pd.DataFrame
    terms: ContractTerms
    families: list[RiskGroup | None]

    def where(self, test: Callable[[RiskGroup], bool]) -> Mask:
        """Return which contracts have a product, and a family that passes the test."""
        return np.array([bool(family and test(family)) for family in self.families], dtype=bool)[self.terms.family]


@dataclass(frozen=True, eq=False)
class BookParameters:
    """A book's parameters. `risk` has a row for each contract, which says whether it is `covered` and `priced`."""

    risk: RiskParameters
    is_estimate: bool
    expired: Mask
    """The contracts that a closing file leaves out because they end today."""
    faults: list[Problem]
    """Why the other contracts that are not covered have no initial margin."""


def _may_spread(today: BusinessDate, family: RiskGroup, future: Day, held_expiries: set[Day]) -> bool:
    """Return whether it is in the first three expiries, and before tender and expiry (NCL/COM/45448, section 5.6)."""
    own = family.product
    expiries = future_expiries(today, family.symbol, family.market) if future else held_expiries
    last_day = future or family.expiry
    is_early = sum(today.date <= day < last_day for day in expiries) < estimate.SPREAD_EXPIRIES
    left = sessions_left(today, own.trading_calendar, last_day, own.tender_days + 1)
    return is_early and left > own.tender_days and family.last_day > today.date


def _price_faults(today: BusinessDate, family: RiskGroup, price: int | None) -> list[Problem]:
    symbol = family.symbol
    if price is None:
        future = future_of(today, family)
        if family.is_on_spot:
            what = "spot price or close"
        elif future:
            what = f"settlement price for its {day_text(future)} future"
        else:
            what = f"settlement price for a future that expires on or after {day_text(family.expiry)}"
        cause = f"{symbol} has no {what}, which margins need."
        return [Problem("no-price", cause, "Load or type it.", symbol=symbol, subject=Subject.INITIAL_MARGIN)]
    if price == 0 or (price < 0 and family.is_option):
        cause = f"The initial margin of {symbol} cannot be estimated at a price of zero or less."
        fix = "Load the day's .spn file."
        return [Problem("no-risk-data", cause, fix, symbol=symbol, subject=Subject.FUTURE_PRICE)]
    return []


def _no_volatility(symbol: str) -> Problem:
    cause = f"No risk file is loaded, and {symbol} has no volatility to estimate its initial margin from."
    days = estimate.LEAST_RETURNS + 1
    fix = f"Load the day's .spn file, give the product's volatility, or load {days} days of prices."
    return Problem("no-risk-data", cause, fix, symbol=symbol, subject=Subject.VOLATILITY)


def _facts(
    today: BusinessDate, family: RiskGroup, price: int | None, sigma: float | None, held_expiries: set[Day]
) -> Row:
    future = future_of(today, family)
    return {
        "underlying_price": price,
        "volatility": sigma,
        "risk_days": family.product.risk_days,
        "floor": float(estimate.least_price_range(family.product, rates_in_force(today))),
        "days": max(days_between(today.date, family.last_day), 0),
        "on_spot": family.is_on_spot,
        "month": family.expiry if family.is_on_spot else future or family.expiry,
        "may_spread": _may_spread(today, family, future, held_expiries),
    }


def _underlyings(families: list[RiskGroup | None]) -> list[str]:
    """Return each family's underlying. A variant joins its commodity.

    Two clearing houses never offset, so a name that both have is followed by its market.
    """
    products = [family.product if family else None for family in families]
    houses: dict[str, set[str]] = defaultdict(set)
    for own in filter(None, products):
        if own.exchange:
            houses[own.variant_of or own.symbol].add(own.market)

    def name(own: Product) -> str:
        commodity = own.variant_of or own.symbol
        return f"{commodity} ({own.market})" if len(houses[commodity]) > 1 else commodity

    return [name(own) if own else "" for own in products]


def _estimated(today: BusinessDate, held: HeldContracts) -> BookParameters:
    contracts, terms = held.contracts, held.terms
    faults = terms.problems(~terms.known)
    held_expiries: dict[tuple[str, str], set[Day]] = defaultdict(set)
    for known in filter(None, held.families):
        held_expiries[known.symbol, known.market].add(known.expiry)
    volatilities = {own: volatility(today, own) for own in {family.product for family in held.families if family}}
    underlyings = _underlyings(held.families)
    facts: list[Row] = []
    place = np.full(len(held.families), -1)
    for number, family in enumerate(held.families):
        if not family:
            continue
        price, sigma = underlying_price(today, family), volatilities[family.product]
        lacking = _price_faults(today, family, price) + ([] if sigma else [_no_volatility(family.symbol)])
        faults += lacking
        if not lacking:
            place[number] = len(facts)
            own = _facts(today, family, price, sigma, held_expiries[family.symbol, family.market])
            facts.append(own | {"underlying": underlyings[number]})

    is_covered = (place >= 0)[terms.family]
    own_prices = prices.series_prices(today, contracts).values
    covered = take(contracts.assign(multiplier=terms.multiplier, price=own_prices), is_covered)
    covered = pd.concat([covered, take(frame_from(facts, FACTS), place[terms.family][is_covered])], axis=1)
    risk = estimate.estimated(covered, rates_in_force(today))
    named = pd.Series(column_of(underlyings, str).take(terms.family))
    stand_ins = take(riskless(contracts, named.where(terms.known, contracts["symbol"])), ~is_covered)
    if facts:
        cause = "No risk file is loaded, so the initial margins are estimates from the products' parameters."
        fix = "Load the clearing corporation's risk file (.spn) of the day."
        today.warn([warning("estimate", cause, fix, remedy=Remedy.LOAD_FILE)])
    risk = replace(risk, contracts=in_order(risk.contracts, stand_ins, is_covered))
    expired = np.zeros(len(contracts), dtype=bool)
    return BookParameters(risk, is_estimate=True, expired=expired, faults=list(dict.fromkeys(faults)))


def _not_in_the_file(contracts: pd.DataFrame) -> list[Problem]:
    symbol, first = group(contracts, ["symbol"])
    return [
        Problem(
            "no-risk-data",
            f"{row['symbol']} has {counted(count, 'contract')} held but not in the risk file, such as "
            f"{series_text(row)}. Its holders have no initial margin.",
            "Load the file that covers it.",
            symbol=row["symbol"],
            subject=Subject.INITIAL_MARGIN,
        )
        for row, count in zip(records(take(contracts, first)), np.bincount(symbol).tolist(), strict=True)
    ]


def _as_the_file_names_them(today: BusinessDate, contracts: pd.DataFrame, file: RiskParameters) -> pd.DataFrame:
    """Give a contract its real expiry, where the book has kept an old one that the file does not list."""
    if not moved_expiries(today):
        return contracts
    real = contracts.assign(expiry=last_days(today, contracts))
    is_renamed = (match(contracts, file.contracts, SERIES) < 0) & (match(real, file.contracts, SERIES) >= 0)
    return contracts.assign(expiry=contracts["expiry"].where(~is_renamed, real["expiry"]))


def _from_file(today: BusinessDate, held: HeldContracts, file: RiskParameters) -> BookParameters:
    contracts, terms = held.contracts, held.terms
    risk = for_contracts(file, _as_the_file_names_them(today, contracts, file), terms.multiplier * TO_MILLIONTHS)
    absent = ~flags(risk.contracts["covered"])
    ends_today = held.where(lambda family: family.last_day <= today.date)
    closed = [underlying for underlying, file in files_in_use(today).items() if file.edition.is_closing]
    expired = absent & ends_today & flags(risk.contracts["underlying"].isin(closed))
    is_option = flags(contracts["option_type"] != "")
    unsized = is_option & ~absent & ~terms.known & (ints(risk.contracts, "value_factor") == 0)
    faults = _not_in_the_file(take(contracts, absent & ~expired)) + terms.problems(unsized)
    risk = replace(risk, contracts=risk.contracts.assign(covered=~absent & ~unsized))
    return BookParameters(risk, is_estimate=False, expired=expired, faults=faults)


def _with_values(today: BusinessDate, held: HeldContracts, risk: pd.DataFrame) -> pd.DataFrame:
    """Fill in each missing value factor from the product, and each missing underlying price from the day's prices."""
    factor, price = ints(risk, "value_factor"), ints(risk, "underlying_price")
    own = np.zeros(len(held.families), dtype=np.int64)
    has_own = np.zeros(len(held.families), dtype=bool)
    for number in np.unique(held.terms.family[price == 0]):
        if (family := held.families[number]) and (quoted := underlying_price(today, family)) is not None:
            own[number] = quoted
            has_own[number] = True
    price = np.where(price == 0, multiply_exact(own, TO_MILLIONTHS)[held.terms.family], price)
    on_spot = held.where(lambda family: family.is_on_spot)
    if (file := published(today)) and (on_spot & (price == 0)).any():
        # A closing file has dropped today's options, but the symbol's other options give the underlying's price.
        options = take(file.contracts[["symbol", "underlying_price"]], flags(file.contracts["option_type"] != ""))
        beside = pick(options["underlying_price"], match(held.contracts, options, ["symbol"]))
        price = np.where(on_spot & (price == 0), beside, price)
    return risk.assign(
        value_factor=np.where(factor == 0, held.terms.multiplier * TO_MILLIONTHS, factor),
        underlying_price=price,
        priced=(price != 0) | has_own[held.terms.family],
    )


def parameters_for(today: BusinessDate, held: HeldContracts) -> BookParameters:
    """Return the SPAN file's parameters for the contracts, or estimates if no file is loaded.

    Contracts missing from a loaded file are not estimated. A contract with no parameters does not stop the others.
    """
    if file := published(today):
        parameters = _from_file(today, held, file)
    else:
        parameters = _estimated(today, held)
        hints = nearby_file_hint(today, "risk parameters", "risk file") if len(held.contracts) else []
        parameters = replace(parameters, faults=parameters.faults + hints)
    today.warn(parameters.faults)
    contracts = _with_values(today, held, parameters.risk.contracts)
    return replace(parameters, risk=replace(parameters.risk, contracts=contracts))
