"""Who receives or delivers what, and the money that goes the other way."""

import numpy as np

from clearing_desk.basics.arrays import Ints, frame_of, ints, match, pick
from clearing_desk.market.book import Book, by_symbol, joined
from clearing_desk.market.contract import EXPIRY
from clearing_desk.market.money import value_paise
from clearing_desk.rules.expiry.run import ExpiryInputs, ExpiryResults

AMOUNTS = ["quantity", "funds"]
"""A positive quantity is received, and so are positive funds."""


def option_legs(inputs: ExpiryInputs, results: ExpiryResults) -> Book:
    """At the strike (NCL/COM/45448, section 3.3); an index option pays its intrinsic value instead."""
    options = results.options
    in_kind, in_cash = inputs.has("settles_into", "goods", "shares"), inputs.has("settles_into", "cash")
    if not (in_kind | in_cash).any():
        return no_legs(options)
    net = options["exercised"] - options["assigned"]
    rows = np.flatnonzero((in_kind | in_cash)[options.contract] & (net != 0))
    contract = options.contract[rows]
    quantity = net[rows] * (options.direction * in_kind)[contract]
    paid = value_paise(quantity, ints(options.contracts, "strike")[contract], inputs.each("multiplier")[contract])
    held = options.with_rows(frame_of(account=options.account[rows], contract=contract))
    return _legs(held, quantity, options["cash"][rows] - paid)


def future_legs(inputs: ExpiryInputs, results: ExpiryResults) -> Book:
    """At their final settlement price. A cash-settled future ends with its last mark to market instead."""
    place, expiries = match(results.futures.contracts, inputs.expiries, EXPIRY), inputs.expiries
    delivers = pick(~expiries["cash_settled"] & (expiries["settles_into"] != "cash"), place, False)
    futures = results.futures.select(delivers[results.futures.contract])
    quantity, row = futures["long"] - futures["short"], place[futures.contract]
    paid = value_paise(quantity, ints(expiries, "future_price")[row], ints(expiries, "multiplier")[row])
    return _legs(futures, quantity, -paid)


def no_legs(book: Book) -> Book:
    none = np.zeros(0, dtype=np.int64)
    return _legs(book.select(none), none, none)


def _legs(held: Book, quantity: Ints, funds: Ints) -> Book:
    return held.with_rows(frame_of(account=held.account, contract=held.contract, quantity=quantity, funds=funds))


def obligations(*legs: Book) -> Book:
    """Net per client and symbol (section 3.4), without those who have nothing to move."""
    net = joined(*(by_symbol(each, AMOUNTS) for each in legs)).netted(AMOUNTS)
    return net.select((net["quantity"] != 0) | (net["funds"] != 0))
