"""Each client's margin now and after tonight's expiry, and what its collateral leaves short."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clearing_desk.desk import deliveries, expiry, funds, loaded, prices, risk_data
from clearing_desk.desk.runs import Run
from clearing_desk.desk.session import Evening, derived
from clearing_desk.market.arrays import (
    Ints,
    Mask,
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
from clearing_desk.market.book import Book, by_account, by_symbol, compacted, joined
from clearing_desk.market.catalogue import FAMILY, Terms
from clearing_desk.market.contract import ACCOUNT, EXPIRY
from clearing_desk.market.money import PRICE_SCALE
from clearing_desk.market.problem import Problem, refusal, refuse_faults, warning
from clearing_desk.market.risk import RISK_SCALE, RiskParameters
from clearing_desk.rules.expiry.classification import CTM, ITM, classify, with_bands
from clearing_desk.rules.expiry.run import Mode, balance_problems, run_expiry
from clearing_desk.rules.risk import other_margins
from clearing_desk.rules.risk.portfolio import initial_margins, scenario_losses
from clearing_desk.rules.settlement.funds import premium

INITIAL = [
    "scan_risk",
    "spread_charge",
    "delivery_month",
    "inter_commodity_credit",
    "short_option_minimum",
    "net_option_value",
]
CHARGED = [
    "initial",
    "premium_margin",
    "extreme_loss",
    "pre_expiry_goods",
    "pre_expiry_ncdex",
    "delivery",
    "concentration",
    "additional",
]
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
        return scenario_losses(np.zeros(len(rows), dtype=np.int64), 1, net, held.contract[rows], risk)[:, 0] // (
            RISK_SCALE // 100
        )


def _near_money(evening: Evening, contracts: pd.DataFrame, terms: Terms, risk: pd.DataFrame, chosen: Mask) -> Mask:
    """ITM or CTM at the day's price, or at the final one on the expiry day."""
    if not chosen.any():
        return chosen
    figures = {
        "price": ints(risk, "underlying_price") // (RISK_SCALE // PRICE_SCALE),
        "band": terms.each(lambda product: product.rules.band),
        "strike_interval": terms.each(lambda product: int(product.strike_interval * PRICE_SCALE)),
    }
    expiries = distinct(take(contracts[EXPIRY].assign(**figures), chosen), EXPIRY)
    final = prices.banded(evening)
    ending = pick(final["price"], match(expiries, final, EXPIRY))
    expiries = expiries.assign(price=np.where(ending > 0, ending, ints(expiries, "price")))
    classes = classify(contracts, with_bands(expiries, contracts, prices.listed_strikes(evening, expiries)))
    return np.asarray((classes == ITM) | (classes == CTM))


def _rates(evening: Evening, held: Book, terms: Terms, risk: pd.DataFrame) -> tuple[dict[str, Ints], list[Problem]]:
    contracts, calendar, warnings = held.contracts, loaded.calendar(evening), []
    scheduled = terms.each(lambda product: product.rules.pre_expiry_margin, "") != ""
    family, first = group(contracts, FAMILY)
    left = np.full(len(first), other_margins.GOODS_DAYS)
    for number in np.flatnonzero((scheduled & (held.direction != 0))[first]):
        if product := terms.product(first[number]):
            left[number] = calendar.days_left(
                evening.date, contracts["expiry"].iloc[first[number]], other_margins.GOODS_DAYS, product.exchange
            )
            if (
                product.rules.pre_expiry_margin == "ncdex"
                and 1 <= left[number] <= other_margins.NCDEX_DAYS
                and not product.futures_margin_rate
            ):
                cause = f"{product.symbol} has no futures margin rate, so its pre-expiry margin is left out."
                warnings.append(warning("no-risk-data", cause, "Give it in the product.", symbol=product.symbol))
    near = _near_money(evening, contracts, terms, risk, left[family] < other_margins.GOODS_DAYS)
    rates = other_margins.contract_rates(terms, left[family], near, held.direction, loaded.rates(evening))
    unpriced = (ints(risk, "underlying_price") == 0) & (sum(rates.values()) > np.zeros(len(risk)))
    for row in records(take(contracts, unpriced)[:1]):
        raise refusal(
            "no-risk-data", f"The risk file gives no underlying price for {row['symbol']}.", "Load the whole file."
        )
    return rates, warnings


def _under(book: Book, underlying_of: dict[str, str], amounts: list[str]) -> Book:
    named = book.contracts.assign(underlying=book.contracts["symbol"].replace(underlying_of))
    return by_symbol(Book(book.accounts, named, book.rows), amounts, "underlying")


def _premium_margin(evening: Evening, underlying_of: dict[str, str]) -> Book:
    today = funds.day(evening)
    refuse_faults(today.terms.problems(today.contracts_with(today.book["traded"] != 0) & (today.book.direction != 0)))
    paid = today.book.with_rows(
        frame_of(
            account=today.book.account,
            contract=today.book.contract,
            premium_margin=-premium(today.book, today.terms.multiplier),
        )
    )
    net = _under(paid.select(paid["premium_margin"] != 0), underlying_of, ["premium_margin"])
    return net.select(net["premium_margin"] > 0)


def _delivery_margin(
    evening: Evening, owed: deliveries.Obligations, underlying_of: dict[str, str], warnings: list[Problem]
) -> Book:
    book = compacted(owed.book.select(owed.book["quantity"] != 0))
    products = {
        (product.exchange, product.symbol): product for product, _ in reversed(loaded.catalogue(evening).listed())
    }
    figures = []
    for symbol in book.contracts["symbol"]:
        about = owed.about[symbol]
        product = products.get((about["exchange"], symbol))
        sigma = risk_data.volatility(evening, product) if product else 0.0
        price = risk_data.spot_price(evening, symbol) or (about["price"] if about["expiry"] >= evening.date else 0)
        if not price:
            raise refusal(
                "no-price",
                f"{symbol} has no spot price today, which its delivery margin needs.",
                "Load or type the poll.",
                symbol=symbol,
            )
        if not sigma:
            warnings.append(
                warning(
                    "no-risk-data",
                    "Where a volatility is not known, the delivery margin is at its floor.",
                    "Give it in the product.",
                )
            )
        figures.append((price, about["multiplier"], other_margins.delivery_rate(sigma, loaded.rates(evening))))
    price, multiplier = (np.array([each[place] for each in figures], dtype=np.int64) for place in (0, 1))
    parts = other_margins.delivery_margins(book, price, multiplier, [each[2] for each in figures])
    return _under(book.with_rows(book.rows.assign(**parts)), underlying_of, list(parts))


def _open_obligations(evening: Evening, tonight: deliveries.Obligations | None) -> list[deliveries.Obligations]:
    """Goods from earlier expiries carry a margin until their pay-in, unless a later date has netted them."""
    found, netted = (
        [tonight] if tonight else [],
        {(symbol, row.get("carried_from")) for symbol, row in (tonight.about if tonight else {}).items()},
    )
    for earlier, goods in deliveries.earlier_goods(evening):
        owed = deliveries.obligations(earlier)
        symbols = [
            row["symbol"]
            for row in goods
            if owed.about[row["symbol"]]["due"] > evening.date and (row["symbol"], earlier.date) not in netted
        ]
        netted |= {(symbol, row.get("carried_from")) for symbol, row in owed.about.items()}
        found.append(
            replace(owed, book=owed.book.select(flags(owed.book.contracts["symbol"].isin(symbols))[owed.book.contract]))
        )
    return found


def _margins(evening: Evening, book: Book, tonight: deliveries.Obligations | None) -> Margins:
    held = compacted(book.select(book["long"] != book["short"]))
    terms = loaded.terms_of(evening, held.contracts)
    parameters = risk_data.parameters_for(evening, held.contracts, terms)
    risk, is_estimate = (
        other_margins.with_minimums(parameters.contracts, terms, loaded.rates(evening)),
        not risk_data.published(evening),
    )
    portfolios = initial_margins(held, replace(parameters, contracts=risk))
    rates, warnings = _rates(evening, held, terms, risk)
    others = other_margins.value_margins(
        held, portfolios, risk, rates, terms.each(lambda each: each.concentration_above), is_estimate
    )
    underlying_of = {
        row["symbol"]: row["underlying"]
        for row in records(risk[["symbol", "underlying"]].drop_duplicates())
        if row["symbol"] != row["underlying"]
    }
    books = [portfolios.book.with_rows(portfolios.book.rows.assign(**others)), _premium_margin(evening, underlying_of)]
    books += [_delivery_margin(evening, owed, underlying_of, warnings) for owed in _open_obligations(evening, tonight)]
    whole = [each.with_rows(each.rows.reindex(columns=["account", "contract", *PARTS], fill_value=0)) for each in books]
    if is_estimate:
        warnings.insert(
            0,
            warning(
                "estimate", "No risk file is loaded, so these margins are estimates from the products' parameters."
            ),
        )
    return Margins(joined(*whole).netted(PARTS), held, parameters, is_estimate, list(dict.fromkeys(warnings)))


@derived
def now(evening: Evening) -> Margins:
    return _margins(evening, loaded.book(evening), None)


@derived
def outlook(evening: Evening) -> tuple[expiry.ExpiryRun | None, list[Problem]]:
    """The date's run if it stands; otherwise a trial of the instructions so far, which is not saved."""
    if not expiry.expires_today(evening):
        return None, []
    if (run := expiry.current(evening)) and not expiry.changed_inputs(evening):
        return run, expiry.estimate_warning(run)
    market = expiry.inputs(evening)
    mode: Mode = "member" if balance_problems(market.book, market.place >= 0) else expiry.usual_mode(evening)
    refuse_faults(expiry.problems(evening, mode))
    inputs, trial = expiry.inputs(evening, mode), Run(0, evening.date, "trial", "", "", "", "", {}, {}, {})
    cause = "Figures after expiry come from a trial of the instructions so far; the real draw may move a lot."
    return expiry.ExpiryRun(trial, inputs, run_expiry(inputs, 0)), [warning("estimate", cause)]


@derived
def after(evening: Evening) -> Margins:
    run, warnings = outlook(evening)
    if not run:
        return now(evening)
    found = _margins(evening, run.results.closing, deliveries.obligations_of(evening, run))
    return replace(found, warnings=warnings + found.warnings)


@derived
def clients(evening: Evening) -> pd.DataFrame:
    """Each client's margin now and after, beside its collateral. One that is not in a loaded table has none."""
    before, later = now(evening).by_client(), after(evening).by_client()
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


def is_wanted(evening: Evening) -> bool:
    """Whether the officer has given anything that margins are made from or set against."""
    stated = loaded.terms(evening).each(lambda product: bool(product.volatility), False).any()
    return bool(
        stated or loaded.sources(evening, "risk parameters") or evening.store.row("collateral", date=evening.date)
    )
