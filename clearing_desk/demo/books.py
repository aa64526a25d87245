"""Made-up, balanced positions, written as the files that an officer would load."""

import math
import random
from collections.abc import Iterable

POSITIONS = "date,clearing_member,trading_member,client,instrument,symbol,expiry,strike,option_type,long,short"
Account = tuple[str, str, str]
Contract = tuple[str, str, str, float | str, str]
"""A contract's instrument, symbol, expiry, strike and option type."""


def account(number: int) -> Account:
    return f"CM{number % 6 + 1:02}", f"TM{number % 18 + 101}", f"C{number:04}"


def csv(header: str, rows: Iterable[Iterable[object]]) -> str:
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


class MadeUpBook:
    def __init__(self, day: str, clients: int, seed: int) -> None:
        self.day, self.clients, self.random = day, range(1001, 1001 + clients), random.Random(seed)
        self.held: dict[tuple[Account, Contract], tuple[int, int]] = {}

    def hold(self, client: int, contract: Contract, long: int = 0, short: int = 0) -> None:
        self.held[account(client), contract] = long, short

    def spread(self, contract: Contract, lot: int, holders: int) -> None:
        """Add a few large positions and many small ones, with equal long and short totals."""
        clients = self.random.sample(self.clients, 2 * holders)
        lots = [1 + int(self.random.expovariate(0.35)) for _ in range(holders)]
        cuts = [0, *sorted(self.random.sample(range(1, sum(lots)), holders - 1)), sum(lots)]
        for place, size in enumerate(lots):
            self.hold(clients[place], contract, long=size * lot)
            self.hold(clients[holders + place], contract, short=(cuts[place + 1] - cuts[place]) * lot)

    def chain(
        self, future: Contract, option: str, expiry: str, strikes: Iterable[float], price: float, lot: int, holders: int
    ) -> None:
        """Add a future and its options, whose open interest is heaviest just out of the money."""
        self.spread(future, lot, 2 * holders)
        listed = list(strikes)
        step = listed[1] - listed[0]
        for strike in listed:
            for kind, lean in (("CE", 1.5), ("PE", -1.5)):
                weight = math.exp(-(((strike - price) / step - lean) ** 2) / 22)
                self.spread((option, future[1], expiry, f"{strike:g}", kind), lot, 2 + round(holders * weight))

    def longs(self, symbol: str, strike: str, kind: str) -> list[tuple[Account, Contract, int]]:
        """Return the long positions in one option, largest first."""
        found = [
            (who, what, long)
            for (who, what), (long, _) in self.held.items()
            if long and what[1:5:2] == (symbol, strike) and what[4] == kind
        ]
        return sorted(found, key=lambda each: -each[2])

    def positions(self) -> str:
        by_account = sorted(self.held.items(), key=lambda each: each[0][0])
        return csv(POSITIONS, ((self.day, *who, *what, *sides) for (who, what), sides in by_account))
