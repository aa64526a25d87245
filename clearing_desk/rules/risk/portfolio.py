"""Initial margin for every account and underlying at once."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clearing_desk.basics import arrays
from clearing_desk.basics.arrays import Ints, Mask, flags, frame_of, group, ints, match, number_keys, pick, sum_by, take
from clearing_desk.market.book import Book
from clearing_desk.market.contract import SERIES, stand_in_contracts
from clearing_desk.market.markets import match_in_market
from clearing_desk.market.money import multiply_exact
from clearing_desk.market.risk import RISK_CONTRACT, RISK_SCALE, SCENARIOS, RiskParameters
from clearing_desk.rules.risk.spreads import Holdings, between_commodities, within_commodities

TO_PAISE = RISK_SCALE // 100


@dataclass(frozen=True, eq=False)
class Portfolios:
    """A `book` with a row for each account and underlying. `of_row` says which of them each position is in."""

    book: Book
    of_row: Ints


def _by_commodity(contracts: pd.DataFrame, listed: pd.DataFrame, value_factor: Ints | int) -> Ints:
    """Find the contracts that a book names by their combined commodity, where the file's portfolio has its own code.

    So that a variant is not matched by mistake, the file's contract must be the only one that fits, and of the same
    size.
    """
    kinds = [side.assign(is_option=side["option_type"] != "") for side in (contracts, listed)]
    has_own_portfolio = match(kinds[0], kinds[1], ["symbol", "is_option"]) >= 0
    renamed = listed[SERIES].assign(symbol=listed["underlying"])
    place = match(contracts, renamed, SERIES)
    is_single = pick(~renamed.duplicated(keep=False), place, False)
    same_size = (value_factor == 0) | (pick(listed["value_factor"], place) == value_factor)
    return np.where(is_single & same_size & ~has_own_portfolio, place, -1)


def riskless(contracts: pd.DataFrame, underlyings: "pd.Series[str]") -> pd.DataFrame:
    """Return placeholder rows for contracts with no parameters. They add nothing, and are not `covered`."""
    blanks = {name: kind() for name, kind in RISK_CONTRACT.items() if name not in SERIES}
    return contracts[SERIES].assign(**blanks).assign(underlying=underlyings, covered=False)


def for_contracts(file: RiskParameters, contracts: pd.DataFrame, value_factor: Ints | int = 0) -> RiskParameters:
    """Return the file's parameters with a row for each contract, in order. One that the file lacks is not `covered`.

    `value_factor` is what each contract's product states, or 0.
    """
    if "market" not in file.contracts:
        file = replace(file, contracts=file.contracts.assign(market=""))
    place = match_in_market(contracts, file.contracts, SERIES)
    if (place < 0).any():
        by_month = match_in_market(contracts.assign(expiry=contracts["expiry"].str[:7]), file.contracts, SERIES)
        place = np.where(place < 0, by_month, place)
        place = np.where(place < 0, _by_commodity(contracts, file.contracts, value_factor), place)
    # Where two markets' contracts have one symbol and the file names neither market, only its size says whose it is.
    is_shared = flags(contracts.groupby("symbol")["market"].transform("nunique") > 1)
    is_unnamed = pick(file.contracts["market"] == "", place, False)
    place = np.where(is_shared & is_unnamed & (pick(file.contracts["value_factor"], place) != value_factor), -1, place)
    listed = take(file.contracts.drop(columns="market"), place[place >= 0]).assign(covered=True)
    if (place < 0).any():
        lacking = take(contracts, place < 0)
        joined_to = pd.Series(pick(file.contracts["underlying"], match(lacking, file.contracts, ["symbol"]), ""))
        underlyings = joined_to.where(joined_to != "", lacking["symbol"])
        is_apart = is_shared[place < 0] & (match(lacking, take(contracts, place >= 0), ["symbol", "market"]) < 0)
        stand_ins = riskless(lacking, underlyings.where(~is_apart, lacking["symbol"] + " (" + lacking["market"] + ")"))
        listed = in_order(listed, stand_ins, place >= 0)
    return RiskParameters(listed, file.legs, file.delivery_rates)


def in_order(covered_rows: pd.DataFrame, stand_ins: pd.DataFrame, is_covered: Mask) -> pd.DataFrame:
    """Merge the two sets of rows back into the order of the contracts."""
    place = np.argsort(np.argsort(~is_covered, kind="stable"))
    return take(pd.concat([covered_rows, stand_ins], ignore_index=True), place)


def portfolios_of(positions: Book, underlyings: "pd.Series[str]") -> Portfolios:
    """Group positions by account and underlying, each of which is margined alone (NCL/COM/45448, section 5)."""
    number, first = group(frame_of(symbol=underlyings), ["symbol"])
    listed = stand_in_contracts(underlyings.take(first).reset_index(drop=True))
    underlying = number[positions.contract]
    of_row, rows = number_keys(positions.account * len(listed) + underlying)
    held = frame_of(account=positions.account[rows], contract=underlying[rows])
    return Portfolios(Book(positions.accounts, listed, held), of_row)


def scenario_losses(groups: Ints, size: int, net: Ints, contract: Ints, risk: pd.DataFrame) -> Ints:
    """Return the losses in millionths: a row for each scenario, a column for each group (NCL/COM/45448, section 5)."""
    unit_losses = [ints(risk, name) for name in SCENARIOS]
    largest = np.abs(unit_losses).max(axis=0, initial=0).astype(float)
    if np.bincount(groups, np.abs(net) * largest[contract]).max(initial=0) >= arrays.SAFE:
        raise arrays.too_large()
    losses = np.zeros((len(SCENARIOS), size), dtype=np.int64)
    for scenario, unit_loss in zip(losses, unit_losses, strict=True):
        np.add.at(scenario, groups, net * unit_loss[contract])
    return losses


def initial_margins(positions: Book, parameters: RiskParameters) -> Portfolios:
    """Return initial margins in paise (NCL/COM/45448, section 5). The parameters match the book's contracts by row."""
    risk, contract, net = parameters.contracts, positions.contract, positions["long"] - positions["short"]
    portfolios = portfolios_of(positions, risk["underlying"])
    of_row, size = portfolios.of_row, len(portfolios.book)

    tier, tiers = group(risk, ["tier"])
    scanned, first = number_keys(of_row * len(tiers) + tier[contract])
    worst = scenario_losses(scanned, len(first), net, contract, risk).max(axis=0, initial=0)

    holdings = Holdings(portfolios.book, of_row, contract, multiply_exact(net, ints(risk, "delta")[contract]), risk)
    spread, delivery_month, delta_spread = within_commodities(holdings, parameters)

    def losses_of(groups: Ints, count: int, rows: Ints) -> Ints:
        return scenario_losses(groups, count, net[rows], contract[rows], risk)

    credit = between_commodities(holdings, parameters, losses_of)

    direction = positions.direction[contract]
    premium = ints(risk, "price") * (positions.direction != 0)
    unit_value = multiply_exact(premium, ints(risk, "value_factor"), divisor=RISK_SCALE)
    charged = multiply_exact(np.maximum(-net, 0), np.maximum(ints(risk, "minimum"), 0)[contract])
    calls, puts = (sum_by(of_row, charged * (direction == side), size) for side in (1, -1))
    by_side = sum_by(of_row, ints(risk, "minimum_by_side")[contract], size) > 0
    exact = {
        "scan_risk": sum_by(of_row[first], worst, size),
        "spread_charge": spread,
        "delivery_month": delivery_month,
        "inter_commodity_credit": credit,
        "short_option_minimum": np.where(by_side, np.maximum(calls, puts), calls + puts),
        "net_option_value": sum_by(of_row, multiply_exact(net, unit_value[contract]), size),
    }
    parts = {name: multiply_exact(values, divisor=TO_PAISE) for name, values in exact.items()}
    at_risk = parts["scan_risk"] + parts["spread_charge"] + parts["delivery_month"] - parts["inter_commodity_credit"]
    initial = np.maximum(np.maximum(at_risk, parts["short_option_minimum"]) - parts["net_option_value"], 0)
    rows = portfolios.book.rows.assign(**parts, initial=initial, delta_spread=delta_spread)
    return Portfolios(portfolios.book.with_rows(rows), of_row)
