"""Each client's margin now and after tonight's expiry, and what its collateral leaves short."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import (
    Ints,
    Mask,
    Row,
    distinct,
    flags,
    frame_of,
    group,
    ints,
    match,
    pick,
    records,
    sum_by,
    take,
)
from clearing_desk.basics.problem import Problem, refusal, refuse_faults, warning
from clearing_desk.basics.spelling import listed
from clearing_desk.desk.core.runs import Run
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.expiry import run as expiry_run
from clearing_desk.desk.expiry.run import (
    ExpiryRun,
    changed_inputs,
    current_run,
    estimate_warning,
    expires_today,
    expiry_problems,
    usual_mode,
)
from clearing_desk.desk.inputs import prices
from clearing_desk.desk.inputs.books import loaded_book
from clearing_desk.desk.inputs.calendars import desk_calendar
from clearing_desk.desk.inputs.products import product_catalogue
from clearing_desk.desk.inputs.rates import rates_in_force
from clearing_desk.desk.inputs.sources import loaded_sources
from clearing_desk.desk.inputs.terms import book_terms, contract_terms
from clearing_desk.desk.risk.parameters import other_date_hint, parameters_for, published, spot_price, volatility
from clearing_desk.desk.settlement import deliveries, funds
from clearing_desk.market.book import Book, by_account, by_symbol, compacted, joined
from clearing_desk.market.catalogue import FAMILY, Terms
from clearing_desk.market.contract import ACCOUNT, EXPIRY
from clearing_desk.market.money import PRICE_SCALE, product
from clearing_desk.market.risk import RiskParameters
from clearing_desk.rules.expiry.classification import CTM, ITM, UNKNOWN, classify, with_bands
from clearing_desk.rules.expiry.run import Mode, balance_problems, run_expiry
from clearing_desk.rules.risk import other_margins
from clearing_desk.rules.risk.estimate import TO_MILLIONTHS
from clearing_desk.rules.risk.other_margins import GOODS_DAYS, NCDEX_DAYS
from clearing_desk.rules.risk.portfolio import TO_PAISE, initial_margins, scenario_losses
from clearing_desk.rules.settlement.funds import premium

INITIAL = [
    "scan_risk", "spread_charge", "delivery_month", "inter_commodity_credit", "short_option_minimum",
    "net_option_value",
]  # fmt: skip
CHARGED = [
    "initial", "premium_margin", "extreme_loss", "pre_expiry_goods", "pre_expiry_ncdex", "delivery", "concentration",
    "additional",
]  # fmt: skip
PARTS = [*INITIAL, *CHARGED, "delivery_gain"]


@dataclass(frozen=True, eq=False)
class Margins:
    """`book` has every part for each account and underlying."""

    book: Book
    positions: Book
    parameters: RiskParameters
    is_estimate: bool
    warnings: list[Problem]

    def by_client(self) -> pd.DataFrame:
        """A client's delivery gains and losses net across underlyings, and only a loss is charged."""
        clients = by_account([*CHARGED, "delivery_gain"], self.book)
        loss = np.maximum(-ints(clients, "delivery_gain"), 0)
        whole = sum(ints(clients, name) for name in CHARGED) + loss
        return clients.assign(delivery_loss=loss, total=whole, reported=whole - ints(clients, "pre_expiry_ncdex"))

    def scenarios(self, account: dict[str, str], underlying: str = "") -> Ints:
        """One account's loss in each scenario, in paise."""
        held, risk = self.positions, self.parameters.contracts
        number = match(pd.DataFrame([account], dtype="str"), held.accounts, ACCOUNT)[0]
        rows = np.arange(*np.searchsorted(held.account, [number, number + 1]))
        rows = rows[flags(risk["underlying"] == underlying)[held.contract[rows]]] if underlying else rows
        net = (held["long"] - held["short"])[rows]
        losses = scenario_losses(np.zeros(len(rows), dtype=np.int64), 1, net, held.contract[rows], risk)
        return product(losses[:, 0], divisor=TO_PAISE)


def _near_money(evening: Evening, contracts: pd.DataFrame, terms: Terms, risk: pd.DataFrame, chosen: Mask) -> Mask:
    """Which chosen options are ITM or CTM at the day's price, or at the final one on the expiry day."""
    if not chosen.any():
        return chosen
    figures = {
        "price": ints(risk, "underlying_price") // TO_MILLIONTHS,
        "band": terms.each(lambda each: each.rules.band),
        "strike_interval": terms.each(lambda each: int(each.strike_interval * PRICE_SCALE)),
    }
    expiries = distinct(take(contracts[EXPIRY].assign(**figures), chosen), EXPIRY)
    final = prices.endings_with_bands(evening)
    ending = pick(final["price"], match(expiries, final, EXPIRY))
    expiries = expiries.assign(price=np.where(ending > 0, ending, ints(expiries, "price")))
    classes = classify(contracts, with_bands(expiries, contracts, prices.listed_strikes(evening, expiries)))
    if unlisted := _symbols(contracts, chosen & (classes == UNKNOWN) & (figures["price"] > 0)):
        cause = f"{unlisted[0]} has no listed strikes for its CTM band, which its pre-expiry margin needs."
        mend = "Load the bhavcopy, or give the product's strike interval."
        raise refusal("no-strikes", cause, mend, symbol=unlisted[0])
    # An option with no price counts, so that its missing margin is warned of.
    return np.asarray(chosen & np.isin(classes, (ITM, CTM, UNKNOWN)))


def _symbols(contracts: pd.DataFrame, chosen: Mask) -> list[str]:
    return sorted(contracts["symbol"][chosen].unique())


def _days_left(evening: Evening, held: Book, terms: Terms) -> Ints:
    """Trading days to each option's expiry, counted only as far as a pre-expiry margin reaches."""
    calendar, (family, first) = desk_calendar(evening), group(held.contracts, FAMILY)
    left = np.full(len(first), GOODS_DAYS)
    for number, row in enumerate(records(take(held.contracts, first))):
        if row["option_type"] and (own := terms.product(first[number])) and own.rules.pre_expiry_margin:
            left[number] = calendar.days_left(evening.date, row["expiry"], GOODS_DAYS, own.exchange)
    return left[family]


def _rates(evening: Evening, held: Book, terms: Terms, risk: pd.DataFrame) -> tuple[dict[str, Ints], list[Problem]]:
    """Each part's rate for each contract, and a warning of every part that lacks a figure."""
    left, schedule = _days_left(evening, held, terms), terms.each(lambda each: each.rules.pre_expiry_margin, "")
    near = _near_money(evening, held.contracts, terms, risk, (schedule == "goods") & (left < GOODS_DAYS))
    rates = other_margins.contract_rates(terms, left, near, held.direction, rates_in_force(evening))
    written = (np.bincount(held.contract[held["short"] > held["long"]], minlength=len(left)) > 0) & (
        held.direction != 0
    )
    needs_minimum = written & (ints(risk, "minimum") < 0)
    rates["minimum"] = other_margins.minimum_rates(terms, rates_in_force(evening)) * needs_minimum
    has_futures_rate = terms.each(lambda each: bool(each.futures_margin_rate), False)
    gaps = [
        (~terms.known, "No product describes {}: only the initial margin is worked out.", "Add the product."),
        (
            needs_minimum & terms.known & (rates["minimum"] == 0),
            "No short option minimum is charged on {}, for want of a volatility category.",
            "Give it in the product.",
        ),
        (
            (schedule == "ncdex") & (left >= 1) & (left <= NCDEX_DAYS) & ~has_futures_rate,
            "No pre-expiry margin is charged on {}, for want of a futures margin rate.",
            "Give it in the product.",
        ),
        (
            (ints(risk, "underlying_price") == 0) & np.any([rate > 0 for rate in rates.values()], axis=0),
            "The options on {} have no underlying price, so the margins that are a rate on its value are left out.",
            "Load the whole risk file, or the day's price.",
        ),
    ]
    found = [(_symbols(held.contracts, chosen), cause, mend) for chosen, cause, mend in gaps if chosen.any()]
    return rates, [
        warning("no-risk-data", cause.format(listed(symbols)), mend, symbol=symbols[0])
        for symbols, cause, mend in found
    ]


def _under(book: Book, underlying_of: dict[str, str], amounts: list[str]) -> Book:
    named = book.contracts.assign(underlying=book.contracts["symbol"].replace(underlying_of))
    return by_symbol(Book(book.accounts, named, book.rows), amounts, "underlying")


def _premium_margin(evening: Evening, underlying_of: dict[str, str]) -> Book:
    today = funds.day_activity(evening)
    book = today.book
    refuse_faults(today.terms.problems(today.contracts_with(book["traded"] != 0) & (book.direction != 0)))
    payable = -premium(book, today.terms.multiplier)
    paid = book.with_rows(frame_of(account=book.account, contract=book.contract, premium_margin=payable))
    net = _under(paid.select(payable != 0), underlying_of, ["premium_margin"])
    return net.select(net["premium_margin"] > 0)


def _only(owed: deliveries.Obligations, symbols: list[str]) -> Book:
    return compacted(owed.book.select(flags(owed.book.contracts["symbol"].isin(symbols))[owed.book.contract]))


def _delivery_margin(evening: Evening, book: Book, about: dict[str, Row]) -> tuple[Book, list[Problem]]:
    products = {(each.exchange, each.symbol): each for each, _ in reversed(product_catalogue(evening).listed())}
    spot, multiplier, rates, at_floor = [], [], [], []
    for symbol in book.contracts["symbol"]:
        row = about[symbol]
        # Only on the day itself does the final settlement price stand in for the spot's.
        if not (price := spot_price(evening, symbol) or row["price"] * (row["expiry"] >= evening.date)):
            cause = f"{symbol} has no spot price today, which its delivery margin needs."
            raise refusal("no-price", cause, "Load or type the poll.", symbol=symbol)
        sigma = volatility(evening, symbol, products.get((row["exchange"], symbol)))
        at_floor += [] if sigma else [symbol]
        spot.append(price)
        multiplier.append(row["multiplier"])
        rates.append(other_margins.delivery_rate(sigma, rates_in_force(evening)))
    parts = other_margins.delivery_margins(book, np.array(spot, np.int64), np.array(multiplier, np.int64), rates)
    cause = f"The delivery margin of {listed(at_floor)} is at its floor, for want of a volatility."
    warnings = [warning("no-risk-data", cause, "Give it in the product.")] if at_floor else []
    return book.with_rows(book.rows.assign(**parts)), warnings


def _open_obligations(evening: Evening, tonight: deliveries.Obligations | None) -> list[tuple[Book, dict[str, Row]]]:
    """Tonight's, and the goods of earlier expiries until their pay-in, unless a later date has netted them."""
    found: list[tuple[Book, dict[str, Row]]] = []
    netted: set[tuple[str, str]] = set()

    def add(owed: deliveries.Obligations, symbols: list[str]) -> None:
        found.append((_only(owed, symbols), owed.about))
        carried = [symbol for symbol, row in owed.about.items() if "carried_from" in row]
        netted.update((symbol, each.run.date) for symbol in carried for each in owed.carried)

    if tonight:
        add(tonight, [symbol for symbol, row in tonight.about.items() if row["status"] != "cash"])
    for earlier, goods in deliveries.earlier_goods(evening):
        due = {
            row["symbol"]: desk_calendar(earlier).shift(earlier.date, row["delivery_days"], row["exchange"])
            for row in goods
        }
        if symbols := [name for name, day in due.items() if day > evening.date and (name, earlier.date) not in netted]:
            add(deliveries.obligations(earlier), symbols)
    return found


def _margins(evening: Evening, book: Book, tonight: deliveries.Obligations | None) -> Margins:
    held = compacted(book.select(book["long"] != book["short"]))
    terms, is_estimate = contract_terms(evening, held.contracts), not published(evening)
    parameters = parameters_for(evening, held.contracts, terms)
    rates, warnings = _rates(evening, held, terms, parameters.contracts)
    risk = other_margins.with_minimums(parameters.contracts, rates["minimum"])
    portfolios = initial_margins(held, replace(parameters, contracts=risk))
    threshold = terms.each(lambda each: each.concentration_above)
    others = other_margins.value_margins(held, portfolios, risk, rates, threshold, is_estimate)

    renamed = risk[["symbol", "underlying"]][risk["symbol"] != risk["underlying"]].drop_duplicates()
    underlying_of = {row["symbol"]: row["underlying"] for row in records(renamed)}
    books = [portfolios.book.with_rows(portfolios.book.rows.assign(**others)), _premium_margin(evening, underlying_of)]
    for owed, about in _open_obligations(evening, tonight):
        delivery, found = _delivery_margin(evening, owed, about)
        books.append(_under(delivery, underlying_of, ["delivery", "delivery_gain"]))
        warnings += found
    whole = [each.with_rows(each.rows.reindex(columns=["account", "contract", *PARTS], fill_value=0)) for each in books]
    if is_estimate:
        cause = "No risk file is loaded, so these margins are estimates from the products' parameters."
        warnings = [warning("estimate", cause), *other_date_hint(evening), *warnings]
    return Margins(joined(*whole).netted(PARTS), held, parameters, is_estimate, list(dict.fromkeys(warnings)))


@derived
def margins_before(evening: Evening) -> Margins:
    return _margins(evening, loaded_book(evening), None)


@derived
def outlook(evening: Evening) -> tuple[ExpiryRun | None, list[Problem]]:
    """The date's run if it stands; otherwise a trial of the instructions so far, which is not saved."""
    if not expires_today(evening):
        return None, []
    if (run := current_run(evening)) and not changed_inputs(evening):
        return run, estimate_warning(run)
    market = expiry_run.expiry_inputs(evening)
    mode: Mode = "member" if balance_problems(market.book, market.place >= 0) else usual_mode(evening)
    refuse_faults(expiry_problems(evening, mode))
    inputs, trial = expiry_run.expiry_inputs(evening, mode), Run(0, evening.date, "trial", "", "", "", "", {}, {}, {})
    cause = "Figures after expiry come from a trial of the instructions so far; the real draw may move a lot."
    return ExpiryRun(trial, inputs, run_expiry(inputs, 0)), [warning("estimate", cause)]


@derived
def margins_after_expiry(evening: Evening) -> Margins:
    run, warnings = outlook(evening)
    if not run:
        return margins_before(evening)
    found = _margins(evening, run.results.closing, deliveries.obligations_of(evening, run))
    return replace(found, warnings=warnings + found.warnings)


@derived
def client_cover(evening: Evening) -> pd.DataFrame:
    """Each client's margin now and after, beside its collateral. One that is not in a loaded table has none."""
    before, later = margins_before(evening).by_client(), margins_after_expiry(evening).by_client()
    every = pd.concat([before[ACCOUNT], later[ACCOUNT]], ignore_index=True)
    number, first = group(every, ACCOUNT)
    totals = [
        sum_by(place, ints(each, "total"), len(first))
        for place, each in zip(np.split(number, [len(before)]), (before, later), strict=True)
    ]
    accounts, pledged = take(every, first), evening.store.frame("collateral", date=evening.date)
    collateral = pick(pledged["amount"], match(accounts, pledged, ACCOUNT))
    shortfall = np.maximum(np.maximum(*totals) - collateral, 0) * bool(len(pledged))
    return accounts.assign(margin_now=totals[0], margin_after=totals[1], collateral=collateral, shortfall=shortfall)


def margins_wanted(evening: Evening) -> bool:
    """Whether the officer has given anything that margins are made from or set against."""
    stated = book_terms(evening).each(lambda product: bool(product.volatility), False).any()
    return bool(
        stated or loaded_sources(evening, "risk parameters") or evening.store.row("collateral", date=evening.date)
    )
