"""The rate of each part of the margin for each held contract, and the parts for which a figure is lacking."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from clearing_desk.basics.arrays import Ints, Mask, distinct, flags, ints, match, pick, take
from clearing_desk.basics.codes import Code
from clearing_desk.basics.problem import Remedy, Subject, warning
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.masters.rates import rates_in_force
from clearing_desk.desk.prices.expiring import expiring_with_bands, listed_strikes
from clearing_desk.desk.risk import stock_rates
from clearing_desk.desk.risk.families import RiskGroup, days_left, spot_price
from clearing_desk.desk.risk.parameters import BookParameters, HeldContracts
from clearing_desk.market.book import Book
from clearing_desk.market.contract import EXPIRY_KEY
from clearing_desk.market.expiry_terms import priced
from clearing_desk.market.money import PRICE_SCALE
from clearing_desk.market.risk import DEEP, ORDINARY
from clearing_desk.rules.expiry.classification import CTM, ITM, UNKNOWN, classify, with_bands
from clearing_desk.rules.risk import equity, other_margins
from clearing_desk.rules.risk.equity import ExtremeLoss
from clearing_desk.rules.risk.estimate import TO_MILLIONTHS
from clearing_desk.rules.risk.left_out import LeftOut
from clearing_desk.rules.risk.other_margins import GOODS_DAYS, NCDEX_DAYS, per_cent, rate_parts

IN_THE_PRODUCT = "Give it in the product."

SUBJECTS = {
    LeftOut.EXTREME_LOSS: Subject.EXTREME_LOSS,
    LeftOut.PRE_EXPIRY: Subject.PRE_EXPIRY_MARGIN,
    LeftOut.EXPIRED: Subject.EXPIRY,
}


def extreme_loss_rates(today: BusinessDate, family: RiskGroup) -> ExtremeLoss | None:
    """Return the family's rates, if known. An equity's come from the ael file, else the product, else the usual."""
    rates, stated = rates_in_force(today), family.product.extreme_loss_rate
    if not family.product.is_equity:
        rate = other_margins.commodity_extreme_loss(family.product, rates)
        return None if rate is None else ExtremeLoss.flat(rate)
    usual = rates["extreme_loss_stock" if family.is_stock else "extreme_loss_index"]
    published = stock_rates.published_extreme_loss(today) if family.is_stock else {}
    own, own_deep = (published.get((family.symbol, kind)) for kind in (ORDINARY, DEEP))
    ordinary = own.fraction if own else usual if stated is None else per_cent(stated)
    if not family.is_option:
        return ExtremeLoss.flat(ordinary)
    if family.is_stock:
        return equity.stock_option_rates(ordinary, own_deep.fraction if own_deep else None, rates)
    return equity.index_option_rates(ordinary, today.date, family.last_day, rates)


def share_delivery_step(today: BusinessDate, family: RiskGroup) -> Fraction:
    if not (family.is_stock and family.is_option):
        return Fraction(0)
    return equity.delivery_step(days_left(today, family, equity.STEP_DAYS + 1), rates_in_force(today))


class RateFinder:
    """Finds each margin's rate for each contract. Where it cannot, it warns and marks that part in `left_out`."""

    def __init__(self, today: BusinessDate, positions: Book, held: HeldContracts, parameters: BookParameters) -> None:
        self.today = today
        self.positions = positions
        self.held = held
        self.parameters = parameters
        self.rates = rates_in_force(today)
        self.left_out = np.zeros(len(positions), dtype=np.int64)
        """The parts that are left out of each position's margin."""
        self._net = positions["long"] - positions["short"]
        self._exposed = other_margins.exposure(positions) > 0
        self._risk = parameters.risk.contracts
        self._price = ints(self._risk, "underlying_price") // TO_MILLIONTHS
        self._strike = ints(held.contracts, "strike")

    def _per_contract(self, by_family: list[Fraction | None]) -> Ints:
        parts = [rate_parts(rate) if rate else 0 for rate in by_family]
        return np.array(parts, dtype=np.int64)[self.held.terms.family]

    def _rated(self, rate_of: Callable[[RiskGroup], Fraction | None]) -> tuple[Ints, Mask]:
        """Return each contract's rate, and which contracts have a product but no rate."""
        rates = [rate_of(family) if family else Fraction(0) for family in self.held.families]
        return self._per_contract(rates), np.array([rate is None for rate in rates], dtype=bool)[self.held.terms.family]

    def _leave_out(self, part: LeftOut, contracts: Mask, payers: Mask, code: Code, cause: str, fix: str = "") -> None:
        """Leave a part out of the margin of `payers`, the positions that would be charged it, and warn of that.

        `cause` has a place for the symbol. With no `fix`, the missing figure belongs in the product.
        """
        if not contracts.any():
            return
        rows = contracts[self.positions.contract] & payers
        self.left_out[rows] |= part
        symbols = set(self.held.contracts["symbol"][self.positions.per_contract(rows.astype(np.int64)) > 0])
        symbols -= {fault.symbol for fault in self.parameters.faults if fault.code == code != "no-risk-data"}
        subject = SUBJECTS.get(part, Subject.INITIAL_MARGIN)
        is_in_product = not fix or (part, code) == (LeftOut.EXTREME_LOSS, "no-risk-data")
        remedy = Remedy.EDIT_PRODUCT if is_in_product else Remedy.NONE
        self.today.warn(
            warning(code, cause.format(symbol), fix or IN_THE_PRODUCT, symbol=symbol, subject=subject, remedy=remedy)
            for symbol in sorted(symbols)
        )

    def _needing_a_price(self, part: LeftOut, rate: Ints, payers: Mask) -> Ints:
        cause = (
            "The contracts on {} have no underlying price, so the margins that are a rate on its value are left out."
        )
        unpriced = (rate != 0) & ~flags(self._risk["priced"])
        self._leave_out(part, unpriced, payers, "no-price", cause, "Load the whole risk file, or the day's price.")
        return rate

    def _needing_a_product(self, part: LeftOut, payers: Mask) -> None:
        cause = "No product describes {}: only the initial margin is worked out."
        self._leave_out(part, ~self.held.terms.known, payers, "no-product", cause, "Add the product.")

    def initial(self) -> None:
        """Mark the positions that have no initial margin. Except for expired contracts, the parameters warn of them."""
        uncovered = ~flags(self._risk["covered"]) & ~self.parameters.expired
        self.left_out[uncovered[self.positions.contract]] |= LeftOut.INITIAL
        cause = (
            "The closing risk file leaves out the contracts of {} that expire today, so they have no initial margin."
        )
        fix = "The margins after expiry are whole. For those before it, load the day's last intraday file instead."
        self._leave_out(LeftOut.EXPIRED, self.parameters.expired, self._net != 0, "not-margined", cause, fix)

    def short_option_minimum(self) -> Ints:
        """Return the rate of the short option minimum, only for the options whose parameters state none."""
        unstated = (ints(self._risk, "minimum") < 0) & (self.positions.direction != 0)
        rate, unknown = self._rated(lambda family: other_margins.minimum_rate(family.product, self.rates))
        cause = "No short option minimum is charged on {}, for want of a volatility category."
        part, writers = LeftOut.SHORT_OPTION_MINIMUM, self._net < 0
        self._leave_out(part, unknown & unstated, writers, "no-risk-data", cause)
        return self._needing_a_price(part, rate * unstated, writers)

    def extreme_loss(self) -> Ints:
        by_family = [extreme_loss_rates(self.today, family) if family else None for family in self.held.families]
        unknown = np.array([own is None for own in by_family], dtype=bool)[self.held.terms.family]
        cause = "No extreme loss margin is charged on {}, since its rate is not known."
        fix = "Give the product's extreme loss rate, or 0 if it has none."
        self._leave_out(
            LeftOut.EXTREME_LOSS, unknown & self.held.terms.known, self._exposed, "no-risk-data", cause, fix
        )
        self._needing_a_product(LeftOut.EXTREME_LOSS, self._exposed)
        beyond = self._per_contract([own.deep_beyond if own else None for own in by_family])
        is_deep = equity.is_deep(self.positions.direction, self._strike, self._price, beyond)
        deep = self._per_contract([own.deep if own else None for own in by_family])
        ordinary = self._per_contract([own.ordinary if own else None for own in by_family])
        return self._needing_a_price(LeftOut.EXTREME_LOSS, np.where(is_deep, deep, ordinary), self._exposed)

    def spreads_lightly(self) -> Mask:
        date = self.today.date
        return self.held.where(lambda own: own.product.is_equity and not own.is_option and own.last_day > date)

    def _near_the_money(self, chosen: Mask) -> Mask:
        """Return which chosen options are ITM or CTM at the day's price, or at the final one on the expiry day."""
        contracts, terms = self.held.contracts, self.held.terms
        figures = {
            "price": self._price,
            "band": terms.each(lambda own: own.rules.band),
            "strike_interval": terms.each(lambda own: int(own.strike_interval * PRICE_SCALE)),
        }
        expiries = distinct(take(contracts[EXPIRY_KEY].assign(**figures), chosen), EXPIRY_KEY)
        expiring = expiring_with_bands(self.today)
        finals = take(expiring, priced(expiring))
        place = match(expiries, finals, EXPIRY_KEY)
        expiries = expiries.assign(price=np.where(place >= 0, pick(finals["price"], place), ints(expiries, "price")))
        classes = classify(contracts, with_bands(expiries, contracts, listed_strikes(self.today, expiries)))
        cause = "{} has no listed strikes for its CTM band, which its pre-expiry margin needs."
        fix = "Load the bhavcopy, or give the product's strike interval."
        unlisted = chosen & (classes == UNKNOWN) & flags(self._risk["priced"])
        self._leave_out(LeftOut.PRE_EXPIRY, unlisted, self._net != 0, "no-strikes", cause, fix)
        return np.asarray(chosen & np.isin(classes, (ITM, CTM)))

    def pre_expiry_goods(self) -> Ints:
        def rate_of(family: RiskGroup) -> Fraction:
            if not (family.is_option and family.product.rules.pre_expiry_margin == "goods"):
                return Fraction(0)
            return other_margins.goods_pre_expiry_rate(days_left(self.today, family, GOODS_DAYS), self.rates)

        self._needing_a_product(LeftOut.PRE_EXPIRY, (self.positions.direction != 0)[self.positions.contract])
        rate = self._needing_a_price(LeftOut.PRE_EXPIRY, self._rated(rate_of)[0], self._net != 0)
        return rate * self._near_the_money(rate != 0) if rate.any() else rate

    def pre_expiry_ncdex(self) -> Ints:
        def rate_of(family: RiskGroup) -> Fraction | None:
            if not (family.is_option and family.product.rules.pre_expiry_margin == "ncdex"):
                return Fraction(0)
            return other_margins.ncdex_pre_expiry_rate(family.product, days_left(self.today, family, NCDEX_DAYS + 1))

        rate, unknown = self._rated(rate_of)
        cause = "No pre-expiry margin is charged on {}, for want of a futures margin rate."
        self._leave_out(LeftOut.PRE_EXPIRY, unknown, self._net != 0, "no-risk-data", cause)
        return self._needing_a_price(LeftOut.PRE_EXPIRY, rate, self._net != 0)

    def pre_expiry_shares(self) -> Ints:
        """Return the rate on stock options in the money at the close, or at the SPAN file's price if there is none."""
        step, holders = self._rated(lambda family: share_delivery_step(self.today, family))[0], self._net > 0
        self._needing_a_price(LeftOut.PRE_EXPIRY, step, holders)
        rate = np.zeros(len(self.held.families), dtype=np.int64)
        close = np.zeros_like(rate)
        has_rate = np.zeros(len(rate), dtype=bool)
        for number in np.unique(self.held.terms.family[step != 0]):
            if family := self.held.families[number]:
                close[number] = spot_price(self.today, family.symbol, family.market) or 0
                if cash_rate := stock_rates.cash_margin_rate(self.today, family.product):
                    rate[number] = rate_parts(cash_rate.fraction * share_delivery_step(self.today, family))
                    has_rate[number] = True
        family_of = self.held.terms.family
        price = np.where(close[family_of] > 0, close[family_of], self._price)
        charged = (step != 0) & (price > 0) & equity.is_in_the_money(self.positions.direction, self._strike, price)
        cause, fix = stock_rates.NO_CASH_RATE, stock_rates.CASH_RATE_FIX
        self._leave_out(LeftOut.PRE_EXPIRY, charged & ~has_rate[family_of], holders, "no-risk-data", cause, fix)
        return np.asarray(rate[family_of] * charged)

    def additional(self) -> Ints:
        rate = self._rated(lambda family: per_cent(family.product.additional_rate))[0]
        return self._needing_a_price(LeftOut.ADDITIONAL, rate, self._exposed)

    def concentration(self) -> Ints:
        rate = self._rated(lambda family: per_cent(family.product.concentration_rate))[0]
        return self._needing_a_price(LeftOut.CONCENTRATION, rate, self._exposed)

    def contract_rates(self) -> other_margins.ContractRates:
        return other_margins.ContractRates(
            extreme_loss=self.extreme_loss(),
            spreads_lightly=self.spreads_lightly(),
            pre_expiry_goods=self.pre_expiry_goods(),
            pre_expiry_ncdex=self.pre_expiry_ncdex(),
            pre_expiry_shares=self.pre_expiry_shares(),
            additional=self.additional(),
            concentration=self.concentration(),
            concentration_above=self.held.terms.each(lambda own: own.concentration_above),
        )
