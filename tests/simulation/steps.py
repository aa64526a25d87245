"""The made-up month as an officer meets it: each evening's files, and the steps that follow them."""

import datetime
from dataclasses import dataclass

from tests.simulation.market import (
    DIVIDEND,
    DIVIDEND_CUM,
    DIVIDEND_EX,
    EVE,
    FIRST,
    SPLIT_CUM,
    SPLIT_EX,
    member_of,
)
from tests.support import INSTRUCTIONS, POSITIONS, PRICES, csv

TRADES = POSITIONS.replace("long,short", "side,quantity,price,exchange")
BHAVCOPY = (
    "TradDt,BizDt,Sgmt,Src,FinInstrmTp,TckrSymb,SctySrs,XpryDt,FininstrmActlXpryDt,StrkPric,OptnTp,ClsPric,"
    "UndrlygPric,SttlmPric,NewBrdLotQty"
)
CODES = {"FUTSTK": "STF", "OPTSTK": "STO", "FUTIDX": "IDF", "OPTIDX": "IDO"}
PRODUCTS = csv(
    "symbol,exchange,rulebook,lot_size,multiplier,strike_interval,unit",
    "PULSE,MCX,futures-itm,1,10,50,lots",
    "METAL,NSE,goods-ctm,30,1,100,kg",
)


@dataclass(frozen=True)
class Step:
    day: str
    kind: str
    text: str = ""
    """A file's, if it loads one."""
    wrong: str = ""
    """The same file as it might first have been sent."""
    corrects: bool = False

    @property
    def name(self):
        return f"{self.kind}-{self.day}.csv"


def _series(contract):
    return contract.symbol, contract.expiry, contract.strike if contract.kind else "", contract.kind


def _account(client):
    return member_of(client), f"T{member_of(client)}", client


def _file(day, kind, header, rows, spoil):
    """`spoil` gives a wrong first row."""
    return Step(day, kind, csv(header, *rows), csv(header, spoil(rows[0]), *rows[1:]))


def _changed(place, by):
    return lambda row: (*row[:place], row[place] + by, *row[place + 1 :])


def _another_client(place):
    return lambda row: (*row[:place], "Q", *row[place + 1 :])


class Paperwork:
    """For the whole market, or for its first member. The member has the exchange's own file on some evenings."""

    def __init__(self, month, book):
        self.month, self.book = month, book

    def is_ours(self, client):
        return self.book == "market" or member_of(client) == "M1"

    def _positions(self, session):
        rows = [
            (
                session.day,
                *_account(client),
                contract.instrument,
                *_series(contract),
                max(quantity, 0),
                max(-quantity, 0),
                contract.underlying.exchange,
            )
            for (client, contract), quantity in session.held.items()
            if self.is_ours(client)
        ]
        return _file(session.day, "positions", f"{POSITIONS},exchange", rows, _another_client(3))

    def _trades(self, session):
        rows = [
            (
                session.day,
                *_account(client),
                contract.instrument,
                *_series(contract),
                "buy" if quantity > 0 else "sell",
                abs(quantity),
                price,
                contract.underlying.exchange,
            )
            for client, contract, quantity, price in session.trades
            if self.is_ours(client)
        ]
        return _file(session.day, "trades", TRADES, rows, _changed(11, 1))

    def _final_file(self, session):
        def dated(day):
            return datetime.date.fromisoformat(day).strftime("%d-%b-%Y")

        def sides(quantity):
            return max(quantity, 0), 0, max(-quantity, 0), 0

        rows = []
        keys = [*session.opening, *session.held, *((trade.client, trade.contract) for trade in session.trades)]
        for client, contract in (key for key in dict.fromkeys(keys) if self.is_ours(key[0])):
            own = [trade for trade in session.trades if (trade.client, trade.contract) == (client, contract)]
            traded = []
            for sign in (1, -1):
                side = [trade for trade in own if trade.quantity * sign > 0]
                value = sum(abs(trade.quantity) * trade.price * contract.underlying.multiplier for trade in side)
                traded += [sum(abs(trade.quantity) for trade in side), value]
            held, exercised = session.held.get((client, contract), 0), session.exercised.get((client, contract), 0)
            member, trading, _ = _account(client)
            rows.append(
                (
                    dated(session.day),
                    "F",
                    "S",
                    member,
                    "M",
                    trading,
                    "C",
                    client,
                    contract.instrument,
                    contract.symbol,
                    dated(contract.expiry),
                    contract.strike,
                    contract.kind or "FF",
                    0,
                    *sides(session.opening.get((client, contract), 0)),
                    *traded,
                    *sides(held),
                    max(exercised, 0),
                    max(-exercised, 0),
                    *sides(0 if contract.expiry == session.day else held),
                    0,
                    0,
                    0,
                    0,
                    0,
                )
            )
        text = csv("", *rows).lstrip()
        return Step(session.day, "positions", text, csv("", _another_client(7)(rows[0]), *rows[1:]).lstrip())

    def _bhavcopy(self, day, prices, spot, lots):
        rows = [
            (
                day,
                day,
                "FO",
                "NSE",
                CODES[contract.instrument],
                contract.symbol,
                "",
                contract.expiry,
                *_series(contract)[1:],
                price,
                spot[contract.symbol],
                spot[contract.symbol] if contract.expiry == day else price,
                lots[contract.symbol],
            )
            for contract, price in sorted(prices.items(), key=lambda pair: pair[0].expiry == day)
            if contract.instrument in CODES
        ]
        return [_file(day, "bhavcopy", BHAVCOPY, rows, _changed(13, 3))] if rows else []

    def _prices(self, day, prices):
        futures = (contract for contract in prices if contract.instrument == "FUTCOM")
        rows = [(day, future.symbol, future.expiry, prices[future]) for future in futures]
        return _file(day, "prices", PRICES, rows, _changed(3, 7))

    def before_the_month(self):
        eve = [
            (EVE, future.symbol, future.expiry, price)
            for future, price in self.month.eve_prices.items()
            if not future.kind
        ]
        return [Step(EVE, "products", PRODUCTS), Step(EVE, "prices", csv(PRICES, *eve))]

    def evening(self, session):
        day = session.day
        has_final_file = (
            self.book == "member" and day != FIRST and (int(day[-2:]) % 3 == 0 or day in self._commodity_expiries)
        )
        steps = [self._final_file(session)] if has_final_file else [self._positions(session)]
        steps += [self._trades(session)] if session.trades and not has_final_file else []
        steps += [*self._bhavcopy(day, session.prices, session.spot, session.lots), self._prices(day, session.prices)]
        poll = [(day, "METAL", session.spot["METAL"])]
        steps.append(_file(day, "polls", "date,symbol,spot_price", poll, _changed(2, 11)))
        instructed = [
            (*_account(client), *_series(contract), "contrary", quantity)
            for (client, contract), quantity in session.contrary.items()
            if self.is_ours(client)
        ]
        steps += [Step(day, "instructions", csv(INSTRUCTIONS, *instructed))] if instructed else []
        steps += [Step(day, "expire")] if any(contract.expiry == day for _, contract in session.held) else []
        return steps + ([Step(day, "adjust")] if day in (SPLIT_CUM, DIVIDEND_CUM) else [])

    @property
    def _commodity_expiries(self):
        """A member's assignment there is an estimate without the final file."""
        return {
            session.day
            for session in self.month.sessions
            for _, contract in session.held
            if contract.expiry == session.day and contract.instrument in ("OPTFUT", "OPTCOM")
        }


def take(desk, folder, *steps):
    """Several steps are files that are loaded together."""
    step = steps[0]
    if step.kind == "expire":
        return desk.expire(seed=1, date=step.day)
    if step.kind == "adjust" and step.day == SPLIT_CUM:
        return desk.adjust("ALPHA", SPLIT_EX, split="10:5", date=step.day)
    if step.kind == "adjust":
        return desk.adjust("BETA", DIVIDEND_EX, dividend=DIVIDEND, date=step.day)
    for file in steps:
        (folder / file.name).write_text(file.text, encoding="utf-8")
    return desk.load(
        [folder / file.name for file in steps], replace_file=step.corrects, reason="Corrected" * step.corrects
    )
