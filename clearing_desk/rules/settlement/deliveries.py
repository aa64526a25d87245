"""Who receives or delivers what, and the money that goes the other way."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from clearing_desk.basics.arrays import Ints, frame_of, ints, match, pick
from clearing_desk.basics.formatting import Day
from clearing_desk.market.book import Book
from clearing_desk.market.contract import EXPIRY_KEY
from clearing_desk.market.expiry_terms import SettlesInto
from clearing_desk.market.money import value_paise
from clearing_desk.rules.expiry.inputs import ExpiryInputs
from clearing_desk.rules.expiry.run import ExpiryResults

AMOUNTS = ["quantity", "funds"]
"""A positive quantity is received, and so are positive funds."""


class Status(StrEnum):
    PROVISIONAL = "provisional"
    FINAL = "final"
    CASH = "cash"


@dataclass(frozen=True)
class Deliverable:
    """One exchange's product that is to be delivered on one date."""

    symbol: str
    exchange: str
    market: str
    unit: str
    settles_into: SettlesInto
    status: Status
    arose: Day
    price: int
    """The final settlement price on the day that it arose."""
    multiplier: int
    circular: str
    basis_centre: str = ""
    due: Day = ""
    due_confirmed: bool = True
    future: Day = ""
    """The last day of the future that provisional goods wait for, if it is known."""
    carried_from: tuple[Day, ...] = ()
    """The earlier expiries whose options it includes."""

    @property
    def in_goods(self) -> bool:
        return self.settles_into is SettlesInto.GOODS

    @property
    def due_status(self) -> str:
        return "" if self.due_confirmed else "unconfirmed"


def option_legs(inputs: ExpiryInputs, results: ExpiryResults) -> Book:
    """Return what options deliver at the strike (NCL/COM/45448, section 3.3). An index pays its intrinsic value."""
    options = results.options
    in_kind = inputs.settles_into(SettlesInto.GOODS, SettlesInto.SHARES)
    in_cash = inputs.settles_into(SettlesInto.CASH)
    if not (in_kind | in_cash).any():
        none = np.zeros(0, dtype=np.int64)
        return _legs(options.select(none), none, none)
    net = options["exercised"] - options["assigned"]
    rows = np.flatnonzero((in_kind | in_cash)[options.contract] & (net != 0))
    contract = options.contract[rows]
    quantity = net[rows] * (options.direction * in_kind)[contract]
    paid = value_paise(quantity, ints(options.contracts, "strike")[contract], inputs.multiplier[contract])
    held = options.with_rows(frame_of(account=options.account[rows], contract=contract))
    return _legs(held, quantity, options["cash"][rows] - paid)


def future_legs(inputs: ExpiryInputs, results: ExpiryResults) -> Book:
    """Return what futures deliver at their final price (NCL/COM/45448, 3.4). Cash-settled ones are only marked."""
    expiries = inputs.expiries
    place = match(results.futures.contracts, expiries, EXPIRY_KEY)
    delivers = pick(~expiries["cash_settled"] & (expiries["settles_into"] != SettlesInto.CASH), place, False)
    futures = results.futures.select(delivers[results.futures.contract])
    quantity = futures["long"] - futures["short"]
    row = place[futures.contract]
    paid = value_paise(quantity, ints(expiries, "future_price")[row], ints(expiries, "multiplier")[row])
    return _legs(futures, quantity, -paid)


def _legs(held: Book, quantity: Ints, funds: Ints) -> Book:
    return held.with_rows(frame_of(account=held.account, contract=held.contract, quantity=quantity, funds=funds))


def sides(net: Book) -> Book:
    """Add what each row is to `receive` and to `deliver`, since centres do not net (NCL/COM/45448, section 3.4).

    Of its net `quantity`, `in_elsewhere` comes in and `out_elsewhere` goes out at additional centres.
    """
    at_basis = net["quantity"] - net["in_elsewhere"] + net["out_elsewhere"]
    receive = np.maximum(at_basis, 0) + net["in_elsewhere"]
    deliver = np.maximum(-at_basis, 0) + net["out_elsewhere"]
    return net.with_rows(net.rows[["account", "contract", *AMOUNTS]].assign(receive=receive, deliver=deliver))
