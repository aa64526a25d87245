"""Deciding whether the futures in a clearing corporation's final file already hold tonight's devolvement.

NCCL/CLEARING-033/2024, section 5, opens a devolved future at the strike, but does not say how a file shows it. It may
be in the after-exercise columns, appear only the next day, or be among the day's trades. Only in the last form is it
part of the position that the desk loads, and then it must not be devolved again.

Chosen: a file keeps to one form, so each account's future is a piece of evidence, and the file's evidence is weighed as
a whole. Quantities are in units, and values in paise.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Ints, Mask, frame_of, ints, locate, match, number_keys, sum_by, take
from clearing_desk.market.book import Book, Origin
from clearing_desk.market.contract import CONTRACT_KEY
from clearing_desk.market.money import value_paise
from clearing_desk.rules.expiry.devolvement import bought_and_sold, underlying_futures
from clearing_desk.rules.expiry.inputs import ExpiryInputs

DAY_COLUMNS = ["opening", "opening_value", "traded_value", "sold_value", "bought", "sold"]
FILE_COLUMNS = ["origin", "source", "exercised", "assigned", "closing_long", "closing_short", *DAY_COLUMNS]
TAKEN_OUT = ["row", "net", "bought", "sold", "traded_value", "sold_value"]


class Evidence(IntEnum):
    """What one account's future says about whether the devolvement is among the trades."""

    NONE = 0
    AGAINST = 1
    FOR = 2
    LIKELY = 3
    UNLIKELY = 4


@dataclass(frozen=True, eq=False)
class ShownDevolved:
    rows: pd.DataFrame
    """The book's `row` of each future that includes devolvement, with the devolved part of each figure."""
    unsure: Ints
    """The book's rows of options whose devolvement the file neither clearly shows nor clearly leaves out."""


@dataclass(frozen=True, eq=False)
class _Devolvement:
    """What a file's own exercises and assignments devolve into, for each account and future."""

    book: Book
    option_row: Ints
    future_row: Ints
    """The future's row in the book, or -1 where the book has no such future."""
    bought: Ints
    sold: Ints
    at_strike: tuple[Ints, Ints]
    """The values bought and sold."""
    at_final_price: tuple[Ints, Ints]

    def theirs(self, column: str) -> Ints:
        return np.where(self.future_row >= 0, self.book[column][self.future_row], 0)

    @cached_property
    def net(self) -> Ints:
        return self.bought - self.sold

    @cached_property
    def held(self) -> Ints:
        return self.theirs("long") - self.theirs("short")

    @cached_property
    def has_trades(self) -> Mask:
        return np.asarray((self.theirs("traded_value") | self.theirs("sold_value")) != 0)

    @cached_property
    def is_all_that_moved(self) -> Mask:
        return np.asarray(self.held - self.theirs("opening") == self.net)

    def is_traded_exactly(self, values: tuple[Ints, Ints]) -> Mask:
        has_that_value = self.theirs("traded_value") == values[0] - values[1]
        return np.asarray(self.has_trades & self.is_all_that_moved & has_that_value)


def _devolvement(inputs: ExpiryInputs, book: Book, rows: Ints) -> _Devolvement:
    options = book.with_rows(take(book.rows[["account", "contract", "exercised", "assigned"]], rows))
    futures = underlying_futures(inputs)
    future = np.full(len(book.contracts), -1)
    future[inputs.devolves] = match(futures, book.contracts, CONTRACT_KEY)
    future = future[options.contract]
    groups, first = number_keys(options.account * len(inputs.rules) + inputs.place[options.contract])
    sides = bought_and_sold(options)

    def values_at(price: Ints) -> tuple[Ints, Ints]:
        bought, sold = (
            sum_by(groups, value_paise(side, price[options.contract], inputs.multiplier[options.contract]), len(first))
            for side in sides
        )
        return bought, sold

    keys = np.where(future < 0, -1, options.account * len(book.contracts) + future)[first]
    bought, sold = (sum_by(groups, side, len(first)) for side in sides)
    at_strike = values_at(ints(book.contracts, "strike"))
    return _Devolvement(book, rows[first], locate(book.keys, keys), bought, sold, at_strike, values_at(inputs.price))


def _evidence_of_trades(devolved: _Devolvement, inputs: ExpiryInputs) -> Ints:
    """Weigh each future that has trades. Devolvement at the strike gains the options' worth, and trading does not."""
    sold_value = devolved.theirs("sold_value")
    bought_value = devolved.theirs("traded_value") + sold_value
    least_bought, least_sold = np.minimum(devolved.at_strike, devolved.at_final_price)
    has_room = (abs(bought_value) >= least_bought) & (abs(sold_value) >= least_sold)
    states_quantities = (devolved.theirs("bought") | devolved.theirs("sold")) > 0
    too_few = (devolved.theirs("bought") < devolved.bought) | (devolved.theirs("sold") < devolved.sold)
    at_another_price = devolved.is_all_that_moved & ((bought_value == 0) | (sold_value == 0))

    option = devolved.book.contract[devolved.option_row]
    traded = value_paise(devolved.held - devolved.theirs("opening"), inputs.price[option], inputs.multiplier[option])
    gain = traded - devolved.theirs("traded_value")
    worth = np.subtract(*devolved.at_final_price) - np.subtract(*devolved.at_strike)

    evidence = np.where(abs(gain - worth) < abs(gain), Evidence.LIKELY, Evidence.UNLIKELY)
    evidence[~has_room | (states_quantities & too_few) | at_another_price] = Evidence.AGAINST
    for values in (devolved.at_strike, devolved.at_final_price):
        evidence[devolved.is_traded_exactly(values)] = Evidence.FOR
    return evidence


def _evidence_of_holding(devolved: _Devolvement, held_before: Ints | None, has_day_columns: bool) -> Ints:
    """Weigh each future with no value traded, by whether its position moved by exactly the devolvement."""
    opening = devolved.theirs("opening")
    if held_before is None and not has_day_columns:
        return np.where(devolved.held == devolved.net, Evidence.LIKELY, Evidence.UNLIKELY)
    before = opening if held_before is None else np.where(opening != 0, opening, held_before[devolved.future_row])
    evidence = np.full(len(opening), Evidence.UNLIKELY)
    evidence[devolved.held == before] = Evidence.AGAINST
    evidence[devolved.held - before == devolved.net] = Evidence.FOR
    return evidence


def _evidence(devolved: _Devolvement, inputs: ExpiryInputs, in_file: Mask, held_before: Ints | None) -> Ints:
    book = devolved.book
    has_day_columns = any(book[name][in_file].any() for name in DAY_COLUMNS)
    of_trades = _evidence_of_trades(devolved, inputs)
    evidence = np.where(devolved.has_trades, of_trades, _evidence_of_holding(devolved, held_before, has_day_columns))
    is_theirs = np.isin(devolved.theirs("origin"), [Origin.EXCHANGE, Origin.FINAL])
    evidence[~is_theirs] = Evidence.AGAINST
    after = devolved.theirs("closing_long") - devolved.theirs("closing_short")
    is_open_after = ~inputs.ends[book.contract]
    if (book["closing_long"] | book["closing_short"])[in_file & is_open_after].any():
        evidence[is_open_after[devolved.future_row] & (after != devolved.held)] = Evidence.AGAINST
    evidence[(devolved.net == 0) & ~devolved.has_trades] = Evidence.NONE
    # A file may leave out a future that the devolvement closed. The row that the desk already had then remains.
    evidence[~is_theirs & (devolved.future_row >= 0) & (devolved.held + devolved.net == 0)] = Evidence.NONE
    return evidence


def _taken_out(devolved: _Devolvement, chosen: Mask) -> pd.DataFrame:
    """Return the devolved part of each chosen future, valued at the strike unless more rows fit the final price."""
    prices = devolved.at_strike, devolved.at_final_price
    bought_value, sold_value = max(prices, key=lambda values: int(devolved.is_traded_exactly(values).sum()))
    figures = frame_of(
        row=devolved.future_row,
        net=devolved.net,
        bought=np.minimum(devolved.bought, devolved.theirs("bought")),
        sold=np.minimum(devolved.sold, devolved.theirs("sold")),
        traded_value=(bought_value - sold_value) * devolved.has_trades,
        sold_value=np.minimum(sold_value, devolved.theirs("sold_value")),
    )
    return take(figures, chosen)


def shown_devolved(inputs: ExpiryInputs, book: Book, held_before: Ints | None) -> ShownDevolved:
    """Return the devolvement that final files show among the day's trades.

    `book` is that of `inputs`, with `FILE_COLUMNS`. `held_before` is each row's net before a final file came.
    """
    is_done = (book["origin"] == Origin.FINAL) & ((book["exercised"] | book["assigned"]) > 0)
    is_done &= (inputs.devolves & inputs.priced)[book.contract]
    nothing = np.zeros(0, dtype=np.int64)
    shown, unsure = [frame_of(**dict.fromkeys(TAKEN_OUT, nothing))], [nothing]
    for source in np.unique(book["source"][is_done]):
        in_file = book["source"] == source
        devolved = _devolvement(inputs, book, np.flatnonzero(is_done & in_file))
        evidence = _evidence(devolved, inputs, in_file, held_before)
        count = np.bincount(evidence, minlength=len(Evidence))
        if count[Evidence.FOR] or count[Evidence.AGAINST]:
            as_trades = count[Evidence.FOR] > count[Evidence.AGAINST]
            is_unsure = evidence == (Evidence.AGAINST if as_trades else Evidence.FOR)
        else:
            as_trades = count[Evidence.LIKELY] > count[Evidence.UNLIKELY]
            is_unsure = evidence != Evidence.NONE
        if as_trades:
            shown.append(_taken_out(devolved, ~np.isin(evidence, [Evidence.NONE, Evidence.AGAINST])))
        unsure.append(devolved.option_row[is_unsure])
    rows = pd.concat(shown).groupby("row", as_index=False).sum()
    return ShownDevolved(pd.DataFrame(rows), np.concatenate(unsure))
