"""STT, CTT and stamp duty: the base of each charge, and its amount. Bases and amounts are in paise."""

import math
from dataclasses import dataclass
from enum import Enum, StrEnum

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, flags, frame_of, group, ints, match, number_keys, sum_by, take
from clearing_desk.basics.formatting import Day
from clearing_desk.market.book import Book
from clearing_desk.market.catalogue import ContractTerms
from clearing_desk.market.contract import EXPIRY_KEY
from clearing_desk.market.expiry_terms import SettlesInto
from clearing_desk.market.money import multiply_exact, share, value_paise
from clearing_desk.market.rates import Rates
from clearing_desk.rules.expiry.inputs import ExpiryInputs
from clearing_desk.rules.expiry.run import ExpiryResults
from clearing_desk.rules.settlement.activity import shared_accounts


class Levy(StrEnum):
    STT = "STT"
    CTT = "CTT"
    STAMP_DUTY = "stamp duty"


class ChargedOn(StrEnum):
    FUTURES = "futures"
    PREMIUM = "premium"
    EXERCISE = "exercise"
    DELIVERY = "delivery"


class Charge(Enum):
    """A tax or duty on one thing, with the name of its rate. resources/levies.toml gives each rate's source."""

    STT_FUTURES = Levy.STT, ChargedOn.FUTURES, "stt_futures"
    STT_PREMIUM = Levy.STT, ChargedOn.PREMIUM, "stt_premium"
    STT_EXERCISE = Levy.STT, ChargedOn.EXERCISE, "stt_exercise"
    STT_DELIVERY = Levy.STT, ChargedOn.DELIVERY, "stt_delivery"
    CTT_FUTURES = Levy.CTT, ChargedOn.FUTURES, "ctt_futures"
    CTT_PREMIUM = Levy.CTT, ChargedOn.PREMIUM, "tax_on_sale"
    CTT_EXERCISE = Levy.CTT, ChargedOn.EXERCISE, "tax_on_exercise"
    STAMP_FUTURES = Levy.STAMP_DUTY, ChargedOn.FUTURES, "stamp_futures"
    STAMP_PREMIUM = Levy.STAMP_DUTY, ChargedOn.PREMIUM, "stamp_premium"
    STAMP_DELIVERY = Levy.STAMP_DUTY, ChargedOn.DELIVERY, "stamp_delivery"

    def __init__(self, levy: Levy, charged_on: ChargedOn, rate_name: str) -> None:
        self.levy = levy
        self.charged_on = charged_on
        self.rate_name = rate_name

    @staticmethod
    def named(levy: str, charged_on: str) -> "Charge":
        return next(charge for charge in Charge if (charge.levy, charge.charged_on) == (levy, charged_on))


NETTED_RATE = "stamp_netted"
"""The rate of stamp duty on shares that a client would receive, but which net away against shares that it delivers."""


@dataclass(frozen=True, eq=False)
class Liability:
    """For each contract, whether it bears STT and whether it bears CTT. Every contract bears stamp duty."""

    stt: Mask
    ctt: Mask

    @staticmethod
    def of(terms: ContractTerms) -> "Liability":
        """Find who is liable. Equities bear STT, and commodities CTT unless exempt (CTT Rules 2013, rule 3)."""
        is_equity = terms.each(lambda product: product.is_equity, False)
        return Liability(stt=is_equity, ctt=~is_equity & terms.each(lambda product: not product.tax_exempt, False))


CHARGES = tuple(Charge)
LEVIES = tuple(Levy)
INTRINSIC_VALUE_FROM: Day = "2019-09-01"
PAISE_IN_A_RUPEE = 100


@dataclass(frozen=True, eq=False)
class Base:
    """What one charge falls on: a `value` for each of some `rows` of a book."""

    charge: Charge
    book: Book
    rows: Ints
    value: Ints | None
    """None where the trading is known and its prices are not."""
    netted: Ints | None = None
    """The part of the value that nets away, for stamp duty on delivery."""


def _split(key: Ints, width: int) -> tuple[Ints, Ints]:
    """Return the quotient and the remainder. `np.divmod` does the same, but is several times slower."""
    whole = key // width
    return whole, key - whole * width


def _trading_charges(book: Book, liability: Liability, *, sold: bool) -> dict[Charge, Mask]:
    """Return the contracts on which a sale, or a purchase, bears each charge. Sellers pay tax, and buyers duty."""
    is_future = book.direction == 0
    if not sold:
        return {Charge.STAMP_FUTURES: is_future, Charge.STAMP_PREMIUM: ~is_future}
    return {
        Charge.STT_FUTURES: liability.stt & is_future,
        Charge.STT_PREMIUM: liability.stt & ~is_future,
        Charge.CTT_FUTURES: liability.ctt & is_future,
        Charge.CTT_PREMIUM: liability.ctt & ~is_future,
    }


def trading_bases(day: Book, value: Ints, liability: Liability, *, sold: bool) -> list[Base]:
    """Return the bases of the charges on each row's traded `value`. Chosen: a price below zero bears nothing."""
    traded = np.flatnonzero(value > 0)
    charges = _trading_charges(day, liability, sold=sold)
    rows = {charge: traded[bears[day.contract[traded]]] for charge, bears in charges.items()}
    return [Base(charge, day, charged, value[charged]) for charge, charged in rows.items()]


def unpriced_bases(book: Book, quantity: Ints, liability: Liability) -> list[Base]:
    """Return the bases for a signed `quantity` that each row is known to have traded, at unknown prices."""
    return [
        Base(charge, book, np.flatnonzero(bears[book.contract] & (quantity < 0 if sold else quantity > 0)), None)
        for sold in (True, False)
        for charge, bears in _trading_charges(book, liability, sold=sold).items()
    ]


def _taxed_on_exercise(options: Book, final_price: Ints, liability: Liability, day: Day) -> Ints:
    """Return each contract's taxed price: the final price, or for STT since September 2019 the intrinsic value."""
    if day < INTRINSIC_VALUE_FROM:
        return np.maximum(final_price, 0)
    intrinsic = (final_price - ints(options.contracts, "strike")) * options.direction
    return np.maximum(np.where(liability.stt, intrinsic, final_price), 0)


def exercise_bases(
    options: Book, exercised: Ints, final_price: Ints, multiplier: Ints, liability: Liability, day: Day
) -> list[Base]:
    """Return the bases of the holder's tax on exercise (Finance (No. 2) Act 2004, section 99; NCDEX/OPTIONS-018/2018).

    `exercised` is each row's quantity, and the price and the multiplier are each contract's.
    """
    price = _taxed_on_exercise(options, final_price, liability, day)
    holders = np.flatnonzero(exercised > 0)
    bases = []
    for charge, bears in ((Charge.STT_EXERCISE, liability.stt), (Charge.CTT_EXERCISE, liability.ctt)):
        rows = holders[bears[options.contract[holders]]]
        contract = options.contract[rows]
        bases.append(Base(charge, options, rows, value_paise(exercised[rows], price[contract], multiplier[contract])))
    return bases


def _valued(legs: Book, rows: Ints, quantity: Ints, inputs: ExpiryInputs) -> tuple[Ints, Ints]:
    """Return each row's account and symbol as one number, and the signed value of its shares at the final price."""
    rules = inputs.rules
    in_shares = flags(rules["settles_into"] == SettlesInto.SHARES)
    expiry = match(legs.contracts, rules, EXPIRY_KEY)[legs.contract[rows]]
    price = ints(inputs.prices, "price") * in_shares
    holding = legs.account[rows] * len(rules) + match(rules, rules, ["symbol", "market"])[expiry]
    return holding, value_paise(quantity, price[expiry], ints(rules, "multiplier")[expiry])


def shares_delivered(inputs: ExpiryInputs, results: ExpiryResults) -> Book:
    """Return, for each account and stock, the value of the legs `received` and `delivered`, before they net."""
    options = results.options
    futures = results.futures
    net = options["exercised"] - options["assigned"]
    rows = np.flatnonzero(net)
    of_options = _valued(options, rows, net[rows] * options.direction[options.contract[rows]], inputs)
    of_futures = _valued(futures, np.arange(len(futures)), futures["long"] - futures["short"], inputs)
    holding, value = (np.concatenate(both) for both in zip(of_options, of_futures, strict=True))
    place, first = number_keys(holding)
    received = sum_by(place, np.maximum(value, 0), len(first))
    delivered = received - sum_by(place, value, len(first))
    account, expiry = _split(holding[first], len(inputs.rules))
    shares = frame_of(account=account, contract=expiry, received=received, delivered=delivered)
    return Book(options.accounts, inputs.rules[["symbol", "market"]], shares)


def delivery_bases(shares: Book) -> list[Base]:
    """Return the bases of the charges on delivery, from the result of `shares_delivered`.

    STT falls on both sides, and (chosen) on each leg. Stamp duty falls on the receiver, and at a lower rate on what
    nets away (NCL/CMPT/61801).
    """
    received, delivered = shares["received"], shares["delivered"]
    moved = received + delivered
    movers = np.flatnonzero(moved)
    receivers = np.flatnonzero(received)
    netted = np.minimum(received, delivered)[receivers]
    return [
        Base(Charge.STT_DELIVERY, shares, movers, moved[movers]),
        Base(Charge.STAMP_DELIVERY, shares, receivers, received[receivers], netted),
    ]


def amount_of(charge: Charge, base: Ints, netted: Ints, rates: Rates) -> Ints:
    """Return the charge, rounded once to the paisa. `netted` is the part of the base at the lower stamp duty."""
    rate = rates[charge.rate_name]
    if not netted.any():
        return share(base, rate)
    lower = rates[NETTED_RATE]
    divisor = math.lcm(rate.denominator, lower.denominator)
    exact = multiply_exact(base - netted, int(rate * divisor)) + multiply_exact(netted, int(lower * divisor))
    return multiply_exact(exact, divisor=divisor)


def levies_on_exercise(options: Book, quantity: Ints, final_price: Ints, terms: ContractTerms, rates: Rates) -> Ints:
    """Return what each row's holder would be charged for exercising `quantity`, if that were its only leg.

    That is the tax on exercise, and for shares the STT and stamp duty on their delivery. The price is each contract's.
    """
    multiplier = terms.multiplier
    bases = exercise_bases(options, quantity, final_price, multiplier, Liability.of(terms), rates.day)
    in_shares = terms.each(lambda product: product.rules.settles_into == SettlesInto.SHARES, False)
    rows = np.flatnonzero(in_shares[options.contract] & (quantity > 0))
    contract = options.contract[rows]
    value = value_paise(quantity[rows], final_price[contract], multiplier[contract])
    is_call = options.direction[contract] > 0
    bases.append(Base(Charge.STT_DELIVERY, options, rows, value))
    bases.append(Base(Charge.STAMP_DELIVERY, options, rows[is_call], value[is_call]))
    charged = np.zeros(len(options), dtype=np.int64)
    for base in bases:
        if base.value is not None:
            charged[base.rows] += share(base.value, rates[base.charge.rate_name])
    return charged


def _applies(charge: Charge, rates: Rates) -> bool:
    """Return whether to charge it: not at a rate of 0, nor stamp duty before its first rate, when states set it."""
    rate = rates.row(charge.rate_name)
    return bool(rate.fraction) if rate else charge.levy is not Levy.STAMP_DUTY


def _shared_symbols(books: list[Book]) -> tuple[pd.DataFrame, list[Ints]]:
    """Return all the books' symbols and markets in order, and for each book the number of each contract's."""
    every = pd.concat([book.contracts[["symbol", "market"]] for book in books], ignore_index=True)
    number, first = group(every, ["symbol", "market"])
    return take(every, first), np.split(number, np.cumsum([len(book.contracts) for book in books[:-1]]))


def _by_symbol(base: Base, holding: Ints, rates: Rates) -> dict[str, Ints]:
    """Add up one charge for each `holding`, a number that identifies an account and a symbol."""
    place, first = number_keys(holding)
    nothing = np.zeros(len(first), dtype=np.int64)
    value = nothing if base.value is None else sum_by(place, base.value, len(first))
    netted = nothing if base.netted is None else sum_by(place, base.netted, len(first))
    is_incomplete = base.value is None or rates.row(base.charge.rate_name) is None
    return {
        "key": holding[first] * len(CHARGES) + CHARGES.index(base.charge),
        "base": value,
        "netted": netted,
        "amount": amount_of(base.charge, value, netted, rates),
        "incomplete": nothing + is_incomplete,
    }


def levied(bases: list[Base], rates: Rates) -> Book:
    """Return a row for each account, symbol and `charge` that comes to anything, exact to the paisa.

    A row that lacks a price or a rate is `incomplete`. The book has one contract for each symbol.
    """
    books = list(dict.fromkeys(base.book for base in bases))
    accounts, account_numbers = shared_accounts(books)
    symbols, symbol_numbers = _shared_symbols(books)
    parts = [dict.fromkeys(["key", "base", "netted", "amount", "incomplete"], np.zeros(0, dtype=np.int64))]
    for base in bases:
        if len(base.rows) and _applies(base.charge, rates):
            which = books.index(base.book)
            symbol = symbol_numbers[which][base.book.contract[base.rows]]
            parts.append(_by_symbol(base, account_numbers[which][base.rows] * len(symbols) + symbol, rates))
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    key = columns.pop("key")
    place, first = number_keys(key)
    if len(first) == len(key):
        sums = {name: values[first] for name, values in columns.items()}
    else:  # a charge has trading both with prices and without
        sums = {name: sum_by(place, values, len(first)) for name, values in columns.items()}
    holding, charge = _split(key[first], len(CHARGES))
    account, symbol = _split(holding, max(len(symbols), 1))
    book = Book(accounts, symbols, frame_of(account=account, contract=symbol, charge=charge, **sums))
    is_owed = (sums["amount"] | sums["incomplete"]) != 0
    return book if is_owed.all() else book.select(is_owed)


def client_totals(charged: Book) -> pd.DataFrame:
    """Total each client's day by `levy`, to the rupee, with halves going up (as on brokers' contract notes)."""
    levy = np.array([LEVIES.index(charge.levy) for charge in CHARGES])[charged["charge"]]
    key = charged.account * len(LEVIES) + levy
    place, first = number_keys(key)
    exact = sum_by(place, charged["amount"], len(first))
    return frame_of(
        account=charged.account[first],
        levy=levy[first],
        exact=exact,
        amount=multiply_exact(exact, divisor=PAISE_IN_A_RUPEE) * PAISE_IN_A_RUPEE,
        incomplete=sum_by(place, charged["incomplete"], len(first)),
    )
