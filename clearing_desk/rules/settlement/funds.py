"""The day's premium and futures mark to market, and a member's shortfall. All amounts are paise received."""

from dataclasses import dataclass

import numpy as np

from clearing_desk.basics.arrays import Ints, Mask
from clearing_desk.market.book import Book
from clearing_desk.market.money import multiply_exact
from clearing_desk.rules.settlement.activity import in_paise, net_value_bought

AMOUNTS = ["premium", "mark_to_market", "exercise"]


@dataclass(frozen=True)
class DayPrices:
    """The prices of each contract that needs them. A corporate action turns `old_lot` units into `new_lot`."""

    today: Ints
    previous: Ints
    old_lot: Ints
    new_lot: Ints
    multiplier: Ints


def uses_previous_price(day: Book) -> Mask:
    """Return which rows are futures brought forward whose value no exchange file gives."""
    unvalued = (day["opening"] != 0) & (day["opening_value"] == 0)
    return np.asarray(unvalued & (day.direction == 0)[day.contract])


def premium(day: Book, multiplier: Ints) -> Ints:
    """Return each row's premium, which an option's buyer pays the seller (NCCL/CLEARING-033/2024, section 1)."""
    return np.where((day.direction != 0)[day.contract], -net_value_bought(day, multiplier), 0)


def mark_to_market(day: Book, prices: DayPrices) -> Ints:
    """Return each future's MTM: closing × today's price − opening × the previous price − signed trade value.

    Options are not marked to market in cash (NCCL/CLEARING-033/2024, sections 1 and 2).
    """
    contract = day.contract
    opening = np.where(uses_previous_price(day), day["opening"], 0)
    brought = multiply_exact(opening, (prices.previous * prices.old_lot)[contract], divisor=prices.new_lot[contract])
    move = multiply_exact(day["closing"], prices.today[contract]) - brought - day["traded"]
    gain = in_paise(move, prices.multiplier[contract]) - day["opening_value"] - day["traded_value"]
    return np.where((day.direction == 0)[contract], gain, 0)


def house_of_unnamed_funds(totals: dict[str, int]) -> str | None:
    """Return the clearing house for funds that name none. Chosen: that of the one pay-in, and None if there are two.

    `totals` has the member's net amount at each of its clearing houses.
    """
    paying = [house for house, total in totals.items() if total < 0] or list(totals)[:1]
    return paying[0] if len(paying) == 1 else None
