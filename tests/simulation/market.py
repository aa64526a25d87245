"""A made-up month of trading, in plain Python. It shares no code with the desk.

It runs from 28 September to 27 October 2026. Everything is shut on the 2nd, and on the 20th only commodities trade.
Each option series has one writer, so that what is assigned does not depend on a draw.
"""

import datetime
import random
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

EVE, FIRST, LAST = "2026-09-25", "2026-09-28", "2026-10-27"
SHUT, COMMODITIES_ONLY = "2026-10-02", "2026-10-20"
SPLIT_CUM, SPLIT_EX = "2026-10-08", "2026-10-09"
DIVIDEND_CUM, DIVIDEND_EX, DIVIDEND = "2026-10-19", "2026-10-21", Decimal(20)
GOODS_OPTIONS, GOODS_FUTURE, PULSE_OPTIONS, WEEKLY, FAR = (
    "2026-10-07",
    "2026-10-12",
    "2026-10-15",
    "2026-10-13",
    "2026-11-23",
)
CLIENTS = {client: "M1" if client < "E" else "M2" for client in "ABCDEFGH"}


class Underlying(NamedTuple):
    house: str
    exchange: str
    future: str
    option: str
    lot: int
    multiplier: int
    start: int


UNDERLYINGS = {
    "ALPHA": Underlying("Equity", "NSE", "FUTSTK", "OPTSTK", 100, 1, 1000),
    "BETA": Underlying("Equity", "NSE", "FUTSTK", "OPTSTK", 250, 1, 500),
    "NIFTY": Underlying("Equity", "NSE", "FUTIDX", "OPTIDX", 65, 1, 25000),
    "PULSE": Underlying("MCX", "MCX", "FUTCOM", "OPTFUT", 1, 10, 5000),
    "METAL": Underlying("NSE commodity", "NSE", "FUTCOM", "OPTCOM", 30, 1, 6000),
}


class Contract(NamedTuple):
    symbol: str
    expiry: str
    strike: Decimal = Decimal(0)
    kind: str = ""

    @property
    def underlying(self):
        return UNDERLYINGS[self.symbol]

    @property
    def instrument(self):
        return self.underlying.option if self.kind else self.underlying.future

    def worth(self, price):
        return max(price - self.strike if self.kind == "CE" else self.strike - price, 0)


class Trade(NamedTuple):
    client: str
    contract: Contract
    quantity: int
    """Positive is bought."""
    price: Decimal


@dataclass
class Session:
    day: str
    symbols: list
    spot: dict
    prices: dict
    """Of each listed contract."""
    lots: dict
    opening: dict
    trades: list
    held: dict = field(default_factory=dict)
    """Before exercise."""
    contrary: dict = field(default_factory=dict)
    exercised: dict = field(default_factory=dict)
    """Negative is assigned."""


def _options(symbol, expiry, *strikes):
    return [Contract(symbol, expiry, Decimal(strike), kind) for strike in strikes for kind in ("CE", "PE")]


LISTED = [
    *(Contract(symbol, expiry) for symbol in ("ALPHA", "BETA", "NIFTY") for expiry in (LAST, FAR)),
    *(Contract("PULSE", FAR), Contract("METAL", GOODS_FUTURE), Contract("METAL", FAR)),
    *_options("ALPHA", LAST, 960, 1040),
    *_options("BETA", LAST, 490, 530),
    *_options("NIFTY", WEEKLY, 25000),
    *_options("NIFTY", LAST, 24800),
    *_options("PULSE", PULSE_OPTIONS, 4000, 5000),
    *_options("METAL", GOODS_OPTIONS, 5000, 7000),  # too far from the price ever to be close to the money
]


def days():
    day = datetime.date.fromisoformat(FIRST)
    while (text := day.isoformat()) <= LAST:
        if day.weekday() < 5 and text != SHUT:
            yield text
        day += datetime.timedelta(1)


def _tick(value):
    return Decimal(round(value * 20)) / 20


class Month:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.spot = {symbol: Decimal(underlying.start) for symbol, underlying in UNDERLYINGS.items()}
        self.lots = {symbol: underlying.lot for symbol, underlying in UNDERLYINGS.items()}
        self.listed = list(LISTED)
        self.writers = {contract: self.random.choice(list(CLIENTS)) for contract in LISTED if contract.kind}
        self.book = Counter()
        for contract in LISTED:
            # Each member starts in every contract, and so has something exercised or assigned at each expiry.
            for buyers in ("ABCD", "EFGH"):
                self._trade(contract, Decimal(1), buyers)
        self.eve_prices = self._prices(EVE, list(UNDERLYINGS))
        self.sessions = []
        for day in days():
            self.sessions.append(self._session(day))

    def _prices(self, day, symbols):
        prices = {}
        for contract in (contract for contract in self.listed if contract.symbol in symbols):
            spot = self.spot[contract.symbol]
            if contract.kind:
                prices[contract] = contract.worth(spot) + _tick(self.random.uniform(1, 9))
            elif contract.symbol == "METAL" and contract.expiry == day:
                # A future in goods ends at the average of the last three polls, as its options do.
                polls = [session.spot["METAL"] for session in self.sessions[-2:]] + [spot]
                prices[contract] = (sum(polls) / 3).quantize(Decimal("0.01"))
            else:
                prices[contract] = spot + (0 if contract.expiry == day else _tick(self.random.uniform(0, 4)))
        return prices

    def _trade(self, contract, price, buyers=CLIENTS):
        seller = self.writers.get(contract) or self.random.choice(list(CLIENTS))
        buyer = self.random.choice([client for client in buyers if client != seller])
        quantity = self.random.randint(1, 4) * self.lots[contract.symbol]
        if contract.kind and self.book[buyer, contract] > quantity and self.random.random() < 0.4:
            quantity = -quantity
        trades = [Trade(buyer, contract, quantity, price), Trade(seller, contract, -quantity, price)]
        for trade in trades:
            self.book[trade.client, contract] += trade.quantity
        return trades

    def _trading(self, prices):
        def near(contract):
            return max(prices[contract] + _tick(self.random.uniform(-1, 1)), Decimal("0.05"))

        trades = []
        for contract in self.random.sample(list(prices), min(len(prices), 6)):
            trades += self._trade(contract, near(contract))
        # In each market, the first member's book moves every day, and somebody trades and closes out.
        for symbol in (symbol for symbol in ("NIFTY", "PULSE") if Contract(symbol, FAR) in prices):
            future, lot = Contract(symbol, FAR), self.lots[symbol]
            moved, there, back = (near(future) for _ in range(3))
            trades += [Trade("A", future, 9 * lot, moved), Trade("E", future, -9 * lot, moved)]
            self.book.update({("A", future): 9 * lot, ("E", future): -9 * lot})
            trades += [Trade("Z", future, lot, there), Trade("H", future, -lot, there)]
            trades += [Trade("Z", future, -lot, back), Trade("H", future, lot, back)]
        return trades

    def _held(self, symbols):
        return {key: quantity for key, quantity in self.book.items() if quantity and key[1].symbol in symbols}

    def _session(self, day):
        symbols = ["PULSE", "METAL"] if day == COMMODITIES_ONLY else list(UNDERLYINGS)
        for symbol in symbols:
            self.spot[symbol] = _tick(float(self.spot[symbol]) * self.random.uniform(0.993, 1.007))
        prices, opening = self._prices(day, symbols), self._held(symbols)
        trades = [] if day == FIRST else self._trading(prices)
        session = Session(day, symbols, dict(self.spot), prices, dict(self.lots), opening, trades, self._held(symbols))
        self._expire(session)
        if day == SPLIT_CUM:
            self._adjust("ALPHA", lambda price: price / 2, 2)
        if day == DIVIDEND_CUM:
            self._adjust("BETA", lambda price: price - DIVIDEND, 1)
        return session

    def _expire(self, session):
        for (client, contract), quantity in session.held.items():
            if contract.expiry != session.day:
                continue
            del self.book[client, contract]
            price = session.prices[Contract("PULSE", FAR)] if contract.symbol == "PULSE" else self.spot[contract.symbol]
            if contract.kind and quantity > 0 and contract.worth(price):
                if contract.symbol == "PULSE" and quantity > 1 and self.random.random() < 0.5:
                    session.contrary[client, contract] = self.random.randint(1, quantity - 1)
                exercised = quantity - session.contrary.get((client, contract), 0)
                session.exercised[client, contract] = exercised
                writer = self.writers[contract], contract
                session.exercised[writer] = session.exercised.get(writer, 0) - exercised
        for (client, contract), quantity in session.exercised.items():
            if contract.symbol == "PULSE":
                self.book[client, Contract("PULSE", FAR)] += quantity if contract.kind == "CE" else -quantity
        self.listed = [contract for contract in self.listed if contract.expiry != session.day]

    def _adjust(self, symbol, new_price, times):
        def adjusted(contract):
            is_moved = contract.symbol == symbol and contract.kind
            return contract._replace(strike=new_price(contract.strike)) if is_moved else contract

        self.spot[symbol] = _tick(new_price(self.spot[symbol]))
        self.lots[symbol] *= times
        self.listed = [adjusted(contract) for contract in self.listed]
        self.writers = {adjusted(contract): writer for contract, writer in self.writers.items()}
        self.book = Counter(
            {
                (client, adjusted(contract)): quantity * (times if contract.symbol == symbol else 1)
                for (client, contract), quantity in self.book.items()
            }
        )


def member_of(client):
    return CLIENTS.get(client, "M1")
