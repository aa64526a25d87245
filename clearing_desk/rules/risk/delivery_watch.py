"""What a stock expiry at today's close would make each client receive, deliver and lack.

Quantities are shares, and positive ones are received. Money is in paise, and positive funds are received.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from clearing_desk.basics.arrays import Ints, Mask, frame_of, ints, number_keys, sum_by
from clearing_desk.market.book import Book
from clearing_desk.market.money import share, value_paise

WATCH_DAYS = 4
"""The watch starts on E-4, as the delivery margin does."""


@dataclass(frozen=True, eq=False)
class Expiring:
    """Positions in stocks that expire soon. The figures are given for each contract."""

    positions: Book
    stock: Ints
    """The number of each contract's stock."""
    close: Ints
    multiplier: Ints

    @property
    def net(self) -> Ints:
        return self.positions["long"] - self.positions["short"]

    @property
    def strike(self) -> Ints:
        return ints(self.positions.contracts, "strike")


def shares_at(expiring: Expiring, price: Ints) -> Ints:
    """Return the shares that each position moves. By NSE's rule, futures and options ITM at `price` deliver."""
    direction = expiring.positions.direction
    in_the_money = (price - expiring.strike) * direction > 0
    side = np.where(direction == 0, 1, direction * in_the_money)
    return expiring.net * side[expiring.positions.contract]


def funds_for(expiring: Expiring, shares: Ints) -> Ints:
    """Return each position's funds: an option settles at its strike, and a future at the close as its final price."""
    contract = expiring.positions.contract
    price = np.where(expiring.positions.direction == 0, expiring.close, expiring.strike)
    return -value_paise(shares, price[contract], expiring.multiplier[contract])


def running_total(groups: Ints, values: Ints) -> Ints:
    """Return the running total within each group. The groups must be in ascending order."""
    number, first = number_keys(groups)
    running = np.cumsum(values)
    return np.asarray(running - (running - values)[first][number])


def range_within_move(expiring: Expiring, holder: Ints, holders: int, move: Fraction) -> tuple[Ints, Ints]:
    """Return the least and the most that each holder would receive at any price within `move` of the close (chosen).

    As the price climbs to a strike its puts lapse, and as it leaves the strike its calls come in. Either adds the
    position's net quantity. So a spread that delivers only between its strikes is found too.
    """
    reach = share(expiring.close, move)
    low, high = expiring.close - reach, expiring.close + reach
    at_low = sum_by(holder, shares_at(expiring, low), holders)
    direction, strike = expiring.positions.direction, expiring.strike
    put_lapses = (direction < 0) & (low < strike) & (strike <= high)
    call_comes_in = (direction > 0) & (low <= strike) & (strike < high)
    rows = np.flatnonzero((put_lapses | call_comes_in)[expiring.positions.contract])
    turn = (strike * 2 + call_comes_in)[expiring.positions.contract[rows]]
    order = np.lexsort((turn, holder[rows]))
    whose, turn = holder[rows][order], turn[order]
    climbing = at_low[whose] + running_total(whose, expiring.net[rows][order])
    # Two expiries that end together can share a strike, and turn at once.
    is_last = np.append((whose[1:] != whose[:-1]) | (turn[1:] != turn[:-1]), True)[: len(whose)]
    least, most = at_low.copy(), at_low.copy()
    np.minimum.at(least, whose[is_last], climbing[is_last])
    np.maximum.at(most, whose[is_last], climbing[is_last])
    return least, most


def netted(expiring: Expiring, shares: Ints, move: Fraction) -> Book:
    """Net `shares`, given for each position, into a row for each account and stock.

    A row is kept if it would move shares or money, or could within `move`, or holds a long option in the money.
    `strike_value` is what those options are margined on, and `delivery_value` is the net shares at the close. A row's
    `contract` is the first of its stock that the account holds.
    """
    positions = expiring.positions
    stocks = int(expiring.stock.max(initial=0)) + 1
    holder, first = number_keys(positions.account * stocks + expiring.stock[positions.contract])
    quantity = sum_by(holder, shares, len(first))
    paid = funds_for(expiring, shares)
    funds = sum_by(holder, paid, len(first))
    least, most = range_within_move(expiring, holder, len(first), move) if move else (quantity, quantity)
    contract = positions.contract[first]
    is_long_option = (positions.direction != 0)[positions.contract] & (expiring.net > 0)
    strike_value = sum_by(holder, np.abs(paid) * is_long_option, len(first))
    rows = frame_of(
        account=positions.account[first],
        contract=contract,
        strike_value=strike_value,
        delivery_value=value_paise(np.abs(quantity), expiring.close[contract], expiring.multiplier[contract]),
        quantity=quantity,
        funds=funds,
        could_receive=np.maximum(most, 0),
        could_deliver=np.maximum(-least, 0),
    )
    return positions.with_rows(rows).select((least != 0) | (most != 0) | (funds != 0) | (strike_value != 0))


def funds_lacking(account: Ints, funds: Ints, may_fail: Mask, collateral: Ints) -> Ints:
    """Return the shortfall on each payment. Chosen: a client's collateral and receipts count once for all its stocks.

    The shortfall is put on the largest payment first. `collateral` is given for each account. A delivery that
    `may_fail`, for want of shares, brings in nothing.
    """
    payment = np.maximum(-funds, 0)
    receipt = np.maximum(funds, 0) * ~may_fail
    lack = np.maximum(sum_by(account, payment - receipt, len(collateral)) - collateral, 0)
    order = np.lexsort((-payment, account))
    larger_payments = np.empty_like(payment)
    larger_payments[order] = running_total(account[order], payment[order]) - payment[order]
    return np.asarray(np.clip(lack[account] - larger_payments, 0, payment))
