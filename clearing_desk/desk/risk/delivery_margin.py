"""The margin on goods and shares that are owed, from their expiry until they are due."""

from fractions import Fraction

import numpy as np

from clearing_desk.basics.arrays import frame_from
from clearing_desk.basics.problem import Remedy, Subject, warning
from clearing_desk.desk.book.terms import contract_terms
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.masters.rates import rates_in_force
from clearing_desk.desk.risk import stock_rates
from clearing_desk.desk.risk.families import spot_price
from clearing_desk.desk.risk.volatility import volatility
from clearing_desk.desk.settlement.owed import Obligations
from clearing_desk.market.book import Book
from clearing_desk.market.catalogue import FAMILY
from clearing_desk.market.product import Product
from clearing_desk.rules.risk import other_margins
from clearing_desk.rules.risk.left_out import LeftOut
from clearing_desk.rules.settlement.deliveries import Deliverable


def products_owed(today: BusinessDate, owed: Obligations) -> list[Product | None]:
    """Return each deliverable's product, as it is defined today."""
    instruments = {"shares": "OPTSTK", "goods": "OPTCOM"}
    families = (
        {
            "symbol": deliverable.symbol,
            "expiry": deliverable.arose,
            "instrument": instruments.get(deliverable.settles_into, "FUTCOM"),
            "market": deliverable.market,
            "exchange": deliverable.exchange,
        }
        for deliverable in owed.deliverables
    )
    terms = contract_terms(today, frame_from(families, dict.fromkeys(FAMILY, str)))
    return [terms.product(number) for number in range(len(owed.deliverables))]


def _price(today: BusinessDate, deliverable: Deliverable) -> int | None:
    """Return the spot price. The final settlement price can replace a missing one only on the day that it was set."""
    symbol = deliverable.symbol
    if (price := spot_price(today, symbol, deliverable.market)) is not None:
        return price
    if deliverable.arose == today.date:
        return deliverable.price
    cause = f"{symbol} has no spot price today, so its delivery margin is left out."
    fix = "Load or type the poll or the close."
    today.warn([warning("no-price", cause, fix, symbol=symbol, subject=Subject.DELIVERY_MARGIN)])
    return None


def delivery_rate(today: BusinessDate, symbol: str, product: Product | None) -> Fraction | None:
    """Return the rate: the whole cash-market one for shares, with no floor (NCL/CMPT/73997), or NCL/COM/45448's."""
    if product and product.rules.settles_into == "shares":
        if rate := stock_rates.cash_margin_rate(today, product):
            return rate.fraction
        today.warn([stock_rates.no_cash_rate(symbol)])
        return None
    sigma = volatility(today, product) if product else None
    if not sigma:
        cause = f"The delivery margin of {symbol} is at its floor, for want of a volatility."
        fix, remedy = "Give it in the product.", Remedy.EDIT_PRODUCT
        today.warn([warning("no-risk-data", cause, fix, symbol=symbol, subject=Subject.DELIVERY_MARGIN, remedy=remedy)])
    return other_margins.goods_delivery_rate(sigma or 0, rates_in_force(today))


def delivery_margins(today: BusinessDate, owed: Obligations) -> Book:
    """Return each obligation with its `delivery` margin, its `delivery_gain` and what is `left_out`."""
    book, size = owed.book, len(owed.deliverables)
    price, multiplier, left_out = (np.zeros(size, dtype=np.int64) for _ in range(3))
    rates = [Fraction(0)] * size
    moved = book["receive"] + book["deliver"]
    moves_goods = book.per_contract(moved) > 0
    for number, (deliverable, product) in enumerate(zip(owed.deliverables, products_owed(today, owed), strict=True)):
        if not moves_goods[number]:
            continue
        spot, rate = _price(today, deliverable), delivery_rate(today, deliverable.symbol, product)
        if spot is None:
            left_out[number] = LeftOut.DELIVERY | LeftOut.DELIVERY_MARK
        elif rate is None:
            left_out[number] = LeftOut.DELIVERY
        price[number] = spot or 0
        multiplier[number] = deliverable.multiplier
        rates[number] = rate or Fraction(0)
    parts = other_margins.delivery_margins(book, price, multiplier, rates)
    # Where the goods net off, the money that is left needs neither a price nor a rate.
    lacking = left_out[book.contract] * (moved != 0)
    parts["delivery_gain"] = np.where(lacking & LeftOut.DELIVERY_MARK, 0, parts["delivery_gain"])
    return book.with_rows(book.rows[["account", "contract"]].assign(**parts, left_out=lacking))
