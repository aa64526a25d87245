"""What each client must have been paid, charged and given in the made-up month, worked out apart from the desk."""

from collections import Counter, defaultdict
from decimal import ROUND_HALF_UP, Decimal

from tests.simulation.market import (
    DIVIDEND,
    DIVIDEND_CUM,
    FAR,
    GOODS_FUTURE,
    GOODS_OPTIONS,
    SPLIT_CUM,
    UNDERLYINGS,
    Contract,
)

PAISA, RUPEE = Decimal("0.01"), Decimal(1)
PER_CENT = {
    ("STT", "futures"): "0.05",
    ("STT", "premium"): "0.15",
    ("STT", "exercise"): "0.15",
    ("STT", "delivery"): "0.1",
    ("CTT", "futures"): "0.01",
    ("CTT", "premium"): "0.05",
    ("CTT", "exercise"): "0.0001",
    ("stamp duty", "futures"): "0.002",
    ("stamp duty", "premium"): "0.003",
    ("stamp duty", "delivery"): "0.015",
    ("stamp duty", "netted"): "0.003",
}


def _rounded(amount, step):
    return Decimal(amount).quantize(step, ROUND_HALF_UP)


def _without_noughts(figures):
    return {key: value for key, value in figures.items() if value not in (0, (0, 0))}


class Ledger:
    def __init__(self, month):
        self.month = month
        self.by_day = {session.day: session for session in month.sessions}

    def final_price(self, session, symbol):
        if symbol == "PULSE":
            return session.prices[Contract("PULSE", FAR)]
        if symbol == "METAL":
            polls = [other.spot["METAL"] for other in self.month.sessions if other.day <= session.day][-3:]
            return _rounded(sum(polls) / 3, PAISA)
        return session.spot[symbol]

    def _carried_at(self, session, future):
        earlier = [other for other in self.month.sessions if other.day < session.day and future in other.prices]
        if not earlier:
            return self.month.eve_prices[future]
        price = earlier[-1].prices[future]
        if (future.symbol, earlier[-1].day) == ("ALPHA", SPLIT_CUM):
            return price / 2
        return price - DIVIDEND if (future.symbol, earlier[-1].day) == ("BETA", DIVIDEND_CUM) else price

    def funds(self, session):
        """By client and clearing house: what its futures are worth more, less what it spent, plus exercise in cash."""
        paid = Counter()

        def pay(client, contract, amount):
            paid[client, contract.underlying.house] += amount * contract.underlying.multiplier

        for (client, contract), quantity in session.held.items():
            pay(client, contract, 0 if contract.kind else quantity * session.prices[contract])
        for (client, contract), quantity in session.opening.items():
            pay(client, contract, 0 if contract.kind else -quantity * self._carried_at(session, contract))
        for trade in session.trades:
            pay(trade.client, trade.contract, -trade.quantity * trade.price)
        for (client, contract), quantity in session.exercised.items():
            if contract.symbol in ("NIFTY", "PULSE"):
                pay(client, contract, quantity * contract.worth(self.final_price(session, contract.symbol)))
        return _without_noughts(paid)

    def paid_in_all(self):
        """The month as one account, with no daily marks: sales less purchases, and what is left at the last prices."""
        paid = Counter()
        first, last = self.month.sessions[0], self.month.sessions[-1]
        for (client, contract), quantity in first.opening.items():
            if not contract.kind:
                paid[client] -= quantity * self.month.eve_prices[contract] * contract.underlying.multiplier
        for session in self.month.sessions:
            for client, contract, quantity, price in session.trades:
                paid[client] -= quantity * price * contract.underlying.multiplier
            for (client, contract), quantity in session.held.items():
                if not contract.kind and (contract.expiry == session.day or session is last):
                    paid[client] += quantity * session.prices[contract] * contract.underlying.multiplier
                if not contract.kind and (contract.symbol, session.day) == ("BETA", DIVIDEND_CUM):
                    paid[client] += quantity * DIVIDEND
            for (client, contract), quantity in session.exercised.items():
                if contract.symbol == "NIFTY":
                    paid[client] += quantity * contract.worth(session.spot["NIFTY"])
                if contract.symbol == "PULSE":  # a future, bought or sold at the strike
                    paid[client] -= (quantity if contract.kind == "CE" else -quantity) * contract.strike * 10
        return _without_noughts(paid)

    def _legs(self, session):
        """Client, symbol, quantity received and its price, for all that goes to delivery that day."""
        for (client, contract), quantity in session.exercised.items():
            if contract.symbol in ("ALPHA", "BETA", "METAL"):
                yield client, contract.symbol, quantity if contract.kind == "CE" else -quantity, contract.strike
        for (client, contract), quantity in session.held.items():
            if contract.expiry == session.day and not contract.kind and contract.symbol != "NIFTY":
                yield client, contract.symbol, quantity, session.prices[contract]

    def deliveries(self, session):
        """By client and symbol: the quantity and the money received."""
        legs = list(self._legs(session))
        if session.day == GOODS_FUTURE:
            legs += self._legs(self.by_day[GOODS_OPTIONS])
        owed = defaultdict(lambda: (0, 0))
        for client, symbol, quantity, price in legs:
            goods, money = owed[client, symbol]
            owed[client, symbol] = goods + quantity, money - quantity * price
        return _without_noughts(owed)

    def _bases(self, session):
        bases = Counter()

        def tax_on(symbol):
            return "STT" if UNDERLYINGS[symbol].house == "Equity" else "CTT"

        for client, contract, quantity, price in session.trades:
            levy = "stamp duty" if quantity > 0 else tax_on(contract.symbol)
            value = abs(quantity) * price * contract.underlying.multiplier
            bases[client, contract.symbol, levy, "premium" if contract.kind else "futures"] += value
        for (client, contract), quantity in session.exercised.items():
            price, levy = self.final_price(session, contract.symbol), tax_on(contract.symbol)
            each = contract.worth(price) if levy == "STT" else price * contract.underlying.multiplier
            bases[client, contract.symbol, levy, "exercise"] += max(quantity, 0) * each
        received, delivered = Counter(), Counter()
        for client, symbol, quantity, _ in self._legs(session):
            if symbol != "METAL":
                (received if quantity > 0 else delivered)[client, symbol] += abs(quantity)
        for client, symbol in received.keys() | delivered.keys():
            taken, given, price = received[client, symbol], delivered[client, symbol], session.spot[symbol]
            bases[client, symbol, "STT", "delivery"] = (taken + given) * price
            bases[client, symbol, "stamp duty", "delivery"] = max(taken - given, 0) * price
            bases[client, symbol, "stamp duty", "netted"] = min(taken, given) * price
        return bases

    def levies(self, session):
        """By client and levy: each row to the paisa, and the day to the rupee."""
        charged = Counter()
        for (client, _, levy, on), base in self._bases(session).items():
            charged[client, levy] += _rounded(base * Decimal(PER_CENT[levy, on]) / 100, PAISA)
        return _without_noughts({key: _rounded(amount, RUPEE) for key, amount in charged.items()})
