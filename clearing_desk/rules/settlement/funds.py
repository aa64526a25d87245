"""The day's premium and futures mark to market (NCCL/CLEARING-033/2024, section 1)."""

from dataclasses import dataclass

import numpy as np

from clearing_desk.basics.arrays import Ints, Mask, flags, frame_of, locate, match, pick
from clearing_desk.market.book import DAY_FIGURES, Book, Origin, aligned, joined
from clearing_desk.market.contract import ACCOUNT
from clearing_desk.market.money import product, value_paise

AMOUNTS = ["premium", "mark_to_market", "exercise"]
ACTIVITY = ["closing", *DAY_FIGURES, "from_file", "traded", "sold"]
"""`traded` and `sold` are quantity × price from trades; the values from an exchange's file are already in paise."""


@dataclass(frozen=True)
class DayPrices:
    """For each contract. A corporate action since the previous price carries `old_lot` units into `new_lot`."""

    today: Ints
    previous: Ints
    old_lot: Ints
    new_lot: Ints
    multiplier: Ints


def with_clearing_members(trades: Book, positions: Book) -> Book:
    """A trading member's trade file names no clearing member; the positions do, where it has just one."""
    if not flags(trades.accounts["clearing_member"] == "").any():
        return trades
    members = positions.accounts[ACCOUNT[:2]].drop_duplicates().drop_duplicates("trading_member", keep=False)
    found = pick(members["clearing_member"], match(trades.accounts, members, ["trading_member"]), "")
    given = trades.accounts["clearing_member"]
    named = Book(trades.accounts.assign(clearing_member=given.where(given != "", found)), trades.contracts, trades.rows)
    return Book.from_frame(named.spelled_out())


def _has_day_columns(positions: Book) -> Mask:
    """With those columns left empty, an exchange's row says no more than a plain one, and is read as one."""
    stated = np.zeros(len(positions), dtype=bool)
    if positions["origin"].max(initial=Origin.PLAIN) > Origin.PLAIN:
        for name in DAY_FIGURES:
            stated |= positions[name] != 0
    return stated


def activity(positions: Book, trades: Book | None) -> tuple[Book, int]:
    """Each account's day in each contract, and how many trades an exchange's position file had already counted."""
    from_file, is_future = _has_day_columns(positions), (positions.direction == 0)[positions.contract]
    rows = np.flatnonzero(is_future | ((positions["traded_value"] | positions["sold_value"]) != 0))
    closing, none = positions["long"][rows] - positions["short"][rows], np.zeros(len(rows), dtype=np.int64)
    figures = {name: positions[name][rows] for name in ("account", "contract", *DAY_FIGURES)}
    figures["opening"] = np.where(from_file[rows], figures["opening"], closing)
    held = positions.with_rows(
        frame_of(**figures, closing=closing, from_file=from_file[rows] + none, traded=none, sold=none)
    )
    if trades is None:
        return held, 0
    filed, trades = aligned(positions.with_rows(positions.rows[["account", "contract"]]).select(from_file), trades)
    counted = locate(filed.keys, trades.keys) >= 0
    trades = trades.select(~counted)
    quantity, value = trades["quantity"], product(trades["quantity"], trades["price"])
    figures = dict.fromkeys(ACTIVITY, np.zeros(len(trades), dtype=np.int64))
    figures |= {"opening": -quantity, "traded": value, "sold": np.maximum(-value, 0)}
    dealt = trades.with_rows(frame_of(account=trades.account, contract=trades.contract, **figures))
    return joined(held, dealt).netted(ACTIVITY), int(counted.sum())


def uses_previous_price(day: Book) -> Mask:
    unvalued = (day["opening"] != 0) & (day["opening_value"] == 0)
    return np.asarray(unvalued & (day.direction == 0)[day.contract])


def _paise(quantity_times_price: Ints, multiplier: Ints) -> Ints:
    return value_paise(quantity_times_price, 1, multiplier) if quantity_times_price.any() else quantity_times_price


def premium(day: Book, multiplier: Ints) -> Ints:
    paid = day["traded_value"] + _paise(day["traded"], multiplier[day.contract])
    return np.where((day.direction != 0)[day.contract], -paid, 0)


def premium_sold(day: Book, multiplier: Ints) -> Ints:
    sold = day["sold_value"] + _paise(day["sold"], multiplier[day.contract])
    return np.where((day.direction != 0)[day.contract], sold, 0)


def mark_to_market(day: Book, prices: DayPrices) -> Ints:
    """Closing quantity × today's price − opening quantity × the previous price − signed trade value."""
    contract, multiplier = day.contract, prices.multiplier[day.contract]
    opening = np.where(uses_previous_price(day), day["opening"], 0)
    brought = product(opening, (prices.previous * prices.old_lot)[contract], divisor=prices.new_lot[contract])
    move = product(day["closing"], prices.today[contract]) - brought - day["traded"]
    gain = _paise(move, multiplier) - day["opening_value"] - day["traded_value"]
    return np.where((day.direction == 0)[contract], gain, 0)
