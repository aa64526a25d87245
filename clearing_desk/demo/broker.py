"""A made-up broker's last three days of a stock and index expiry, as the files that its officer would load."""

import random
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from clearing_desk.demo.books import POSITIONS, Account, Contract, csv
from clearing_desk.demo.evenings import PRICES, TRADES

EVE = "2026-11-18"
DAYS = ("2026-11-19", "2026-11-20", "2026-11-23")
WATCH_DAY, BROKER_DAY = DAYS[1:]
NEXT_EXPIRY = "2026-12-29"
BHAVCOPY = (
    "TradDt,BizDt,Sgmt,Src,FinInstrmTp,TckrSymb,SctySrs,XpryDt,FininstrmActlXpryDt,StrkPric,OptnTp,ClsPric,"
    "UndrlygPric,SttlmPric,NewBrdLotQty"
)
CODES = {"FUTSTK": "STF", "OPTSTK": "STO", "FUTIDX": "IDF", "OPTIDX": "IDO"}
CLIENTS = range(3001, 3241)
SHORT_OF_FUNDS, SHORT_OF_SHARES = range(3001, 3004), range(3004, 3006)


class Underlying(NamedTuple):
    closes: tuple[float, float, float, float]
    """The close on the eve, and then on each of `DAYS`."""
    strike_interval: int
    lot: int
    is_index: bool = False


UNDERLYINGS = {
    "DEMO50": Underlying((25010, 25085.5, 24960.25, 25042.6), 100, 65, is_index=True),
    "DEMOAUTO": Underlying((2480, 2466.5, 2491, 2518.4), 50, 200),
    "DEMOBANK": Underlying((934, 941.2, 948.65, 950.4), 10, 750),
    "DEMOPHARMA": Underlying((1612, 1598.3, 1587.9, 1571.2), 20, 350),
    "DEMOPOWER": Underlying((301, 303.45, 298.8, 296.35), 5, 1900),
}


def _account(client: int) -> Account:
    return "CM20", f"TM{201 + client % 3}", f"C{client}"


def _listed(symbol: str, underlying: Underlying) -> Iterator[Contract]:
    future, option = ("FUTIDX", "OPTIDX") if underlying.is_index else ("FUTSTK", "OPTSTK")
    middle = round(underlying.closes[0] / underlying.strike_interval)
    for expiry in (BROKER_DAY, NEXT_EXPIRY):
        yield future, symbol, expiry, "", ""
    for step in range(middle - 4, middle + 5):
        for kind in ("CE", "PE"):
            yield option, symbol, BROKER_DAY, step * underlying.strike_interval, kind


def _price(contract: Contract, day: int) -> float:
    """Return the price `day` days after the eve. A future includes its carry, and an option its time value."""
    _, symbol, expiry, strike, kind = contract
    close, days_left = UNDERLYINGS[symbol].closes[day], len(DAYS) - day
    if not kind:
        return round(close * (1 + 0.0002 * (days_left + 25 * (expiry != BROKER_DAY))) * 20) / 20
    worth = max((close - float(strike)) * (1 if kind == "CE" else -1), 0)
    return round((worth + close * 0.002 * days_left) * 20 + 1) / 20


class Broker:
    def __init__(self) -> None:
        self.random = random.Random(2026)
        self.contracts = [contract for pair in UNDERLYINGS.items() for contract in _listed(*pair)]
        self.held: Counter[tuple[int, Contract]] = Counter()
        for client in CLIENTS[5:]:
            for contract in self.random.sample(self.contracts, self.random.randint(1, 3)):
                self.held[client, contract] = self._lots() * UNDERLYINGS[contract[1]].lot
        for lots, client in enumerate(SHORT_OF_FUNDS, 4):
            self.held[client, ("OPTSTK", "DEMOBANK", BROKER_DAY, 920, "CE")] = lots * 750
        for lots, client in enumerate(SHORT_OF_SHARES, 3):
            self.held[client, ("OPTSTK", "DEMOAUTO", BROKER_DAY, 2400, "CE")] = -lots * 200

    def _lots(self) -> int:
        return self.random.choice((1, 1, 1, 2, 3, -1, -1, -2))

    def _trade(self, day: int) -> str:
        rows = []
        for client in self.random.sample(CLIENTS[5:], 30):
            contract = self.random.choice(self.contracts)
            quantity = self._lots() * UNDERLYINGS[contract[1]].lot
            self.held[client, contract] += quantity
            side = "buy" if quantity > 0 else "sell"
            rows.append((DAYS[day - 1], *_account(client), *contract, side, abs(quantity), _price(contract, day)))
        return csv(TRADES, rows)

    def _bhavcopy(self, day: int) -> str:
        date, rows = DAYS[day - 1], []
        for contract in self.contracts:
            instrument, symbol, expiry, strike, kind = contract
            close, price = UNDERLYINGS[symbol].closes[day], _price(contract, day)
            named = (date, date, "FO", "NSE", CODES[instrument], symbol, "", expiry, expiry, strike, kind)
            rows.append((*named, price, close, close if expiry == date else price, UNDERLYINGS[symbol].lot))
        return csv(BHAVCOPY, rows)

    def _collateral_and_holdings(self, date: str) -> dict[str, str]:
        """Return collateral and holdings files that cover any delivery, except for the clients meant to be short."""
        collateral = [
            (date, *_account(client), 2_000_000 if client in SHORT_OF_FUNDS else 6_000_000) for client in CLIENTS
        ]
        stocks = {(client, contract[1]) for client, contract in self.held if contract[0].endswith("STK")}
        holdings = [
            (date, *_account(client), symbol, UNDERLYINGS[symbol].lot * (1 if client in SHORT_OF_SHARES else 8))
            for client, symbol in sorted(stocks)
        ]
        account = "date,clearing_member,trading_member,client"
        return {
            f"collateral_{date}.csv": csv(f"{account},collateral", collateral),
            f"holdings_{date}.csv": csv(f"{account},symbol,holding", holdings),
        }

    def on(self, day: int) -> dict[str, str]:
        date = DAYS[day - 1]
        files = {f"trades_{date}.csv": self._trade(day)} if day > 1 else {}
        positions = [
            (date, *_account(client), *contract, max(quantity, 0), max(-quantity, 0))
            for (client, contract), quantity in self.held.items()
            if quantity
        ]
        files |= {f"positions_{date}.csv": csv(POSITIONS, positions), f"bhavcopy_{date}.csv": self._bhavcopy(day)}
        return files | (self._collateral_and_holdings(date) if day > 1 else {})


def broker_evenings() -> dict[str, str]:
    broker = Broker()
    products = [
        (symbol, "index-cash", underlying.lot, 1, 14, "")
        if underlying.is_index
        else (symbol, "stock-delivery", underlying.lot, 1, 26, 15)
        for symbol, underlying in UNDERLYINGS.items()
    ]
    futures = [(EVE, *contract[1:3], _price(contract, 0)) for contract in broker.contracts if not contract[4]]
    files = {
        "stocks.csv": csv("symbol,rulebook,lot_size,multiplier,volatility,cash_margin_rate", products),
        f"prices_{EVE}.csv": csv(PRICES, futures),
    }
    for day in range(1, len(DAYS) + 1):
        files |= broker.on(day)
    return files
