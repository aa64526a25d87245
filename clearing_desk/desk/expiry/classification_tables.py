"""Tables of what is in, near and out of the money."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from clearing_desk.basics.arrays import Ints, distinct, flags, ints, match, pick, sum_by, take
from clearing_desk.basics.problem import Problem, refuse_faults
from clearing_desk.basics.table import Prices, Table, columns_of
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.book.quotes import listed_series
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.expiry.read_run import RunOptions, expiry_gaps, expiry_inputs, run_record, usual_mode
from clearing_desk.desk.prices.expiring import expiring_today, expiring_with_bands
from clearing_desk.market.contract import CONTRACT_KEY, EXPIRY_KEY, ExpiryKey
from clearing_desk.market.money import value_paise
from clearing_desk.market.quotes import Source
from clearing_desk.rules.expiry.classification import CLASSES, UNKNOWN, classify
from clearing_desk.rules.expiry.final_price import FinalPrice, may_change_sides

SOURCES = {
    Source.OFFICER: "The officer",
    Source.BHAVCOPY: "Bhavcopy",
    Source.SETTLEMENT_FILE: "Settlement price file",
    Source.POSITION_FILE: "Position file",
    Source.OTHER_EXCHANGE: "Another exchange's file",
    Source.CASH_CLOSE: "Cash close",
    Source.POLLS: "Spot polls",
}


@cached_per_date
def expiring_series(today: BusinessDate) -> pd.DataFrame:
    """Held or listed, each with its open interest, and its class and price if it has a class."""
    expiries = expiring_with_bands(today)
    series = listed_series(today)[CONTRACT_KEY].assign(long=0, short=0)
    if has_positions(today) or not len(series):
        book = loaded_book(today)
        open_interest = {side: book.per_contract(book[side]) for side in ("long", "short")}
        series = pd.concat([book.contracts[CONTRACT_KEY].assign(**open_interest), series], ignore_index=True)
    series = distinct(
        take(series, (match(series, expiries, EXPIRY_KEY) >= 0) & flags(series["option_type"] != "")), CONTRACT_KEY
    )
    price = pick(expiries["price"], match(series, expiries, EXPIRY_KEY))
    return series.assign(**{"class": classify(series, expiries)}, price=price)


def series_of_expiry(today: BusinessDate, key: ExpiryKey) -> pd.DataFrame:
    every = expiring_series(today)
    return take(every, flags((every[EXPIRY_KEY] == list(key)).all(axis=1)))


def price_gaps(today: BusinessDate) -> list[Problem]:
    """As warnings, for a table that shows what it can."""
    gaps = expiry_gaps(today) if has_positions(today) else []
    return [replace(gap, warning=True) for gap in gaps]


@table("classification", result=run_record)
def classification(today: BusinessDate) -> Table:
    """expiring series, held or listed"""
    series = expiring_series(today)
    if has_positions(today):
        refuse_faults([gap for gap in expiry_gaps(today) if gap.code != "no-future"])
    known = take(series, ints(series, "class") != UNKNOWN)
    expiries = expiring_with_bands(today)
    units = [expiring.product.quantity_unit if expiring.product else "" for expiring in expiring_today(today)]
    return Table.of(
        price_gaps(today),
        **columns_of(known, CONTRACT_KEY),
        **{"class": (CLASSES, ints(known, "class"))},
        price=Prices(ints(known, "price"), np.ones(len(known), dtype=bool)),
        **columns_of(known, ["long", "short"]),
        unit=(units, match(known, expiries, EXPIRY_KEY)),
    )


def _source_text(final: FinalPrice) -> str:
    if not final.quote:
        return "No price yet"
    return SOURCES[final.quote.source] + (", provisional" if final.is_provisional else "")


def _held_totals(today: BusinessDate) -> dict[str, Ints]:
    """Return, for each expiry, what is long, will be exercised, is worth to the holders, and lies near the price."""
    size = len(expiring_today(today))
    if not has_positions(today):
        return dict.fromkeys(["long", "exercised", "near_price", "worth"], np.zeros(size, dtype=np.int64))
    run = run_record(today)
    inputs = expiry_inputs(today, RunOptions.of(run).mode if run else usual_mode(today))
    options, contracts = inputs.options(), inputs.book.contracts
    long, exercised = options.per_contract(options["long"]), options.per_contract(options["exercised"])
    per_contract = {
        "long": long,
        "exercised": exercised,
        "near_price": long * may_change_sides(ints(contracts, "strike"), inputs.price),
        "worth": value_paise(exercised, inputs.worth, inputs.multiplier),
    }
    place = match(contracts, expiring_with_bands(today), EXPIRY_KEY)
    return {name: sum_by(place[place >= 0], values[place >= 0], size) for name, values in per_contract.items()}


@table("classification-summary")
def classification_summary(today: BusinessDate) -> Table:
    """symbol whose options expire, with its final price and what that exercises"""
    ended, series = expiring_today(today), expiring_series(today)
    is_classified = match(expiring_with_bands(today), take(series, ints(series, "class") != UNKNOWN), EXPIRY_KEY) >= 0
    totals = _held_totals(today)
    summary = Table.of(
        price_gaps(today),
        symbol=[expiring.symbol for expiring in ended],
        expiry=[expiring.expiry for expiring in ended],
        market=[expiring.market for expiring in ended],
        price=Prices.of([expiring.price for expiring in ended]),
        source=[_source_text(expiring.final) for expiring in ended],
        long=totals["long"],
        exercised=pa.array(totals["exercised"], mask=~is_classified),
        near_price=pa.array(totals["near_price"], mask=~is_classified),
        unit=[expiring.product.quantity_unit if expiring.product else "" for expiring in ended],
        worth=pa.array(totals["worth"], mask=~is_classified),
        _detail=[expiring.final.quote.place if expiring.final.quote else "" for expiring in ended],
    )
    with_options = np.flatnonzero(
        [expiring.has_options and (expiring.held or expiring.price is not None) for expiring in ended]
    )
    is_held = np.array([expiring.held for expiring in ended], dtype=bool)
    return summary.select(with_options[np.argsort(~is_held[with_options], kind="stable")])
