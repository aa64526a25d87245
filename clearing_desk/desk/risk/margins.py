"""Each client's margin now and after tonight's expiry, and what its collateral leaves short."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, flags, frame_of, group, ints, match, number_keys, pick, sum_by, take
from clearing_desk.basics.problem import Refusal, faults
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.book.sources import loaded_sources
from clearing_desk.desk.book.terms import book_terms, contract_terms
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.core.warnings import merge_similar
from clearing_desk.desk.expiry.read_run import ExpiryRun
from clearing_desk.desk.masters.products import product_catalogue
from clearing_desk.desk.risk.collateral import collateral_of, has_collateral
from clearing_desk.desk.risk.contract_rates import RateFinder
from clearing_desk.desk.risk.delivery_margin import delivery_margins, products_owed
from clearing_desk.desk.risk.families import families_of
from clearing_desk.desk.risk.outlook import outlook
from clearing_desk.desk.risk.parameters import BookParameters, HeldContracts, parameters_for
from clearing_desk.desk.settlement.activity import day_activity, empty_book
from clearing_desk.desk.settlement.dates import require_business
from clearing_desk.desk.settlement.deliveries import open_obligations
from clearing_desk.market.book import Book, compacted, joined
from clearing_desk.market.contract import ACCOUNT
from clearing_desk.market.money import multiply_exact
from clearing_desk.market.product import Product
from clearing_desk.rules.risk import other_margins
from clearing_desk.rules.risk.left_out import LeftOut, left_out_by
from clearing_desk.rules.risk.other_margins import ValueMargins
from clearing_desk.rules.risk.portfolio import TO_PAISE, initial_margins, portfolios_of, scenario_losses
from clearing_desk.rules.settlement.funds import premium

AT_RISK = ["scan_risk", "spread_charge", "delivery_month", "inter_commodity_credit"]
INITIAL = [*AT_RISK, "short_option_minimum", "net_option_value"]
CHARGED = ["initial", "premium_margin", "extreme_loss", "pre_expiry", "delivery", "concentration", "additional"]
UNCHARGED = ["unreported", "delivery_gain"]
"""`unreported` is NCDEX's share of `pre_expiry`."""
PARTS = [*INITIAL, *CHARGED, *UNCHARGED]
MARGIN_FILES = ("risk parameters", "extreme loss rates", "cash margin rates")


def totalled(groups: Ints, size: int, rows: pd.DataFrame, amounts: list[str]) -> dict[str, Ints]:
    """Return each group's amounts added up, and every part that its rows leave out."""
    sums = {name: sum_by(groups, ints(rows, name), size) for name in amounts}
    return sums | {"left_out": left_out_by(groups, ints(rows, "left_out"), size)}


@dataclass(frozen=True, eq=False)
class Margins:
    """A `book` of every part of the margin, and of which are `left_out`, for each account and underlying."""

    book: Book
    positions: Book
    held: HeldContracts
    parameters: BookParameters
    rates: other_margins.ContractRates

    def by_client(self) -> pd.DataFrame:
        """Total each client's margin. Delivery gains and losses net across underlyings, and only a loss is charged."""
        client, first = number_keys(self.book.account)
        sums = totalled(client, len(first), self.book.rows, [*CHARGED, *UNCHARGED])
        loss = np.maximum(-sums["delivery_gain"], 0)
        whole = sum(sums[name] for name in CHARGED) + loss
        clients = take(self.book.accounts, self.book.account[first])
        return clients.assign(**sums, delivery_loss=loss, total=whole, reported=whole - sums["unreported"])

    def rows_of(self, account: dict[str, str], underlying: str = "") -> Ints:
        """Return the numbers of one account's rows among the positions."""
        held, risk = self.positions, self.parameters.risk.contracts
        number = match(pd.DataFrame([account], dtype="str"), held.accounts, ACCOUNT)[0]
        rows = np.arange(*np.searchsorted(held.account, [number, number + 1]))
        return rows[flags(risk["underlying"] == underlying)[held.contract[rows]]] if underlying else rows

    def scenarios(self, account: dict[str, str], underlying: str = "") -> Ints | None:
        """Return one account's loss in each scenario, in paise, or None if it has no position or no initial margin."""
        held, rows = self.positions, self.rows_of(account, underlying)
        is_covered = flags(self.parameters.risk.contracts["covered"])[held.contract[rows]]
        if not is_covered.any() or not (is_covered | self.parameters.expired[held.contract[rows]]).all():
            return None
        net, together = (held["long"] - held["short"])[rows], np.zeros(len(rows), dtype=np.int64)
        losses = scenario_losses(together, 1, net, held.contract[rows], self.parameters.risk.contracts)
        return multiply_exact(losses[:, 0], divisor=TO_PAISE)


def _on_positions(today: BusinessDate, book: Book) -> Margins:
    positions = compacted(book.select(book["long"] != book["short"]))
    terms = contract_terms(today, positions.contracts)
    held = HeldContracts(positions.contracts, terms, families_of(today, positions.contracts, terms))
    parameters = parameters_for(today, held)
    finder = RateFinder(today, positions, held, parameters)
    finder.initial()
    risk = other_margins.with_minimums(parameters.risk.contracts, finder.short_option_minimum())
    rates, portfolios = finder.contract_rates(), initial_margins(positions, replace(parameters.risk, contracts=risk))
    left_out = left_out_by(portfolios.of_row, finder.left_out, len(portfolios.book))
    # A contract with no parameters may be the hedge, so the margin of the other contracts alone would mislead.
    is_whole = (left_out & LeftOut.INITIAL) == 0
    charges = ValueMargins(positions, portfolios, risk, rates)
    unreported = charges.pre_expiry_commodity(rates.pre_expiry_ncdex)
    rows = portfolios.book.rows.assign(
        **{name: portfolios.book[name] * is_whole for name in (*INITIAL, "initial")},
        extreme_loss=charges.extreme_loss(),
        pre_expiry=unreported + charges.pre_expiry_commodity(rates.pre_expiry_goods) + charges.pre_expiry_shares(),
        unreported=unreported,
        concentration=charges.concentration(),
        additional=charges.additional(spares_spreads=parameters.is_estimate),
        left_out=left_out,
    )
    return Margins(portfolios.book.with_rows(rows), positions, held, parameters, rates)


def _by_underlying(book: Book, held: pd.DataFrame, amounts: list[str]) -> Book:
    """Add up the amounts by account and underlying. `held` has the `underlying` of each symbol and market held."""
    place = match(book.contracts, held, ["symbol", "market"])
    underlyings = book.contracts["symbol"].where(place < 0, pick(held["underlying"], place, ""))
    portfolios = portfolios_of(book, underlyings)
    sums = totalled(portfolios.of_row, len(portfolios.book), book.rows, amounts)
    return portfolios.book.with_rows(portfolios.book.rows.assign(**sums))


def _premium_margin(today: BusinessDate, underlying_of: pd.DataFrame) -> Book:
    """Return the premium margin (NCL/COM/45448, section 6). Chosen: the day's premium nets within an underlying."""
    trading = day_activity(today)
    book = trading.book
    unvalued = (~trading.terms.known & (book.direction != 0))[book.contract] & ((book["bought"] | book["sold"]) != 0)
    today.warn(trading.terms.problems(trading.contracts_with(unvalued)))
    payable = -premium(book, trading.terms.multiplier)
    left_out = unvalued * int(LeftOut.PREMIUM)
    rows = frame_of(account=book.account, contract=book.contract, premium_margin=payable, left_out=left_out)
    net = _by_underlying(book.with_rows(rows).select((payable != 0) | unvalued), underlying_of, ["premium_margin"])
    net = net.with_rows(net.rows.assign(premium_margin=np.maximum(net["premium_margin"], 0)))
    return net.select((net["premium_margin"] > 0) | (net["left_out"] != 0))


def _together(books: list[Book]) -> Book:
    columns = ["account", "contract", *PARTS, "left_out"]
    filled = [book for book in books if len(book)] or books[:1]
    every = joined(*(book.with_rows(book.rows.reindex(columns=columns, fill_value=0)) for book in filled))
    if len(filled) == 1:
        return every
    portfolio, first = number_keys(every.keys)
    sums = totalled(portfolio, len(first), every.rows, PARTS)
    return every.with_rows(frame_of(account=every.account[first], contract=every.contract[first], **sums))


def _refuse_if_no_figures(today: BusinessDate, margins: Margins) -> None:
    """Refuse if no position has any figure, since the causes are more use than a table of blanks."""
    parameters = margins.parameters
    has_figures = parameters.risk.contracts["covered"].any() or any(margins.book[name].any() for name in CHARGED)
    if faults(parameters.faults) and not has_figures:
        raise Refusal(*merge_similar(parameters.faults, today.date))


def _margins(today: BusinessDate, book: Book, tonight: ExpiryRun | None) -> Margins:
    margins = _on_positions(today, book)
    underlying_of = margins.held.contracts.assign(underlying=margins.parameters.risk.contracts["underlying"])
    deliveries = [
        _by_underlying(delivery_margins(today, owed), underlying_of, ["delivery", "delivery_gain"])
        for owed in open_obligations(today, tonight)
    ]
    margins = replace(margins, book=_together([margins.book, _premium_margin(today, underlying_of), *deliveries]))
    _refuse_if_no_figures(today, margins)
    return margins


@cached_per_date
def margins_before(today: BusinessDate) -> Margins:
    if has_positions(today):
        return _margins(today, loaded_book(today), None)
    require_business(today)
    return _margins(today, empty_book("long", "short"), None)


@cached_per_date
def margins_after_expiry(today: BusinessDate) -> Margins:
    run = outlook(today) if has_positions(today) else None
    return _margins(today, run.results.closing, run) if run else margins_before(today)


@cached_per_date
def client_collateral(today: BusinessDate) -> pd.DataFrame:
    """Return each client's margin now and after expiry, what each leaves out, its collateral and its shortfall."""
    before, after = margins_before(today).by_client(), margins_after_expiry(today).by_client()
    every = pd.concat([before[ACCOUNT], after[ACCOUNT]], ignore_index=True)
    client, first = group(every, ACCOUNT)
    owed_before = totalled(client[: len(before)], len(first), before, ["total"])
    owed_after = totalled(client[len(before) :], len(first), after, ["total"])
    accounts = take(every, first)
    collateral = collateral_of(today, accounts)
    larger = np.maximum(owed_before["total"], owed_after["total"])
    return accounts.assign(
        margin_now=owed_before["total"],
        margin_after=owed_after["total"],
        collateral=collateral,
        shortfall=np.maximum(larger - collateral, 0) * has_collateral(today),
        left_out_now=owed_before["left_out"],
        left_out_after=owed_after["left_out"],
    )


def _states_a_margin(own: Product) -> bool:
    return bool(own.volatility) or own.cash_margin_rate is not None


def margins_wanted(today: BusinessDate) -> bool:
    """Return whether the officer has given anything that margins are made from or set against."""
    if has_collateral(today) or any(loaded_sources(today, kind) for kind in MARGIN_FILES):
        return True
    if not any(is_own and _states_a_margin(own) for own, is_own in product_catalogue(today).listed()):
        return False
    if has_positions(today) and book_terms(today).each(_states_a_margin, False).any():
        return True
    with today.untracked():
        owed = [own for obligations in open_obligations(today, None) for own in products_owed(today, obligations)]
    return any(own and _states_a_margin(own) for own in owed)
