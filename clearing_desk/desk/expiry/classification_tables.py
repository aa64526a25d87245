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
from clearing_desk.desk.core.open_desk import Evening, derived
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.expiry.read_run import RunOptions, expiry_gaps, expiry_inputs, run_record, usual_mode
from clearing_desk.desk.prices.expiring import endings, endings_with_bands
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


@derived
def expiring_series(evening: Evening) -> pd.DataFrame:
    """Held or listed, each with its open interest, and its class and price if it has a class."""
    expiries = endings_with_bands(evening)
    series = listed_series(evening)[CONTRACT_KEY].assign(long=0, short=0)
    if has_positions(evening) or not len(series):
        book = loaded_book(evening)
        open_interest = {side: book.per_contract(book[side]) for side in ("long", "short")}
        series = pd.concat([book.contracts[CONTRACT_KEY].assign(**open_interest), series], ignore_index=True)
    series = distinct(
        take(series, (match(series, expiries, EXPIRY_KEY) >= 0) & flags(series["option_type"] != "")), CONTRACT_KEY
    )
    price = pick(expiries["price"], match(series, expiries, EXPIRY_KEY))
    return series.assign(**{"class": classify(series, expiries)}, price=price)


def series_of_expiry(evening: Evening, key: ExpiryKey) -> pd.DataFrame:
    every = expiring_series(evening)
    return take(every, flags((every[EXPIRY_KEY] == list(key)).all(axis=1)))


def price_gaps(evening: Evening) -> list[Problem]:
    """As warnings, for a table that shows what it can."""
    gaps = expiry_gaps(evening) if has_positions(evening) else []
    return [replace(gap, warning=True) for gap in gaps]


@table("classification", result=run_record)
def classification(evening: Evening) -> Table:
    """expiring series, held or listed"""
    series = expiring_series(evening)
    if has_positions(evening):
        refuse_faults([gap for gap in expiry_gaps(evening) if gap.code != "no-future"])
    known = take(series, ints(series, "class") != UNKNOWN)
    expiries = endings_with_bands(evening)
    units = [ending.product.quantity_unit if ending.product else "" for ending in endings(evening)]
    return Table.of(
        price_gaps(evening),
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


def _held_totals(evening: Evening) -> dict[str, Ints]:
    """For each of `endings`: what is long, will be exercised, is worth to the holders, and lies near the price."""
    size = len(endings(evening))
    if not has_positions(evening):
        return dict.fromkeys(["long", "exercised", "near_price", "worth"], np.zeros(size, dtype=np.int64))
    run = run_record(evening)
    inputs = expiry_inputs(evening, RunOptions.of(run).mode if run else usual_mode(evening))
    options, contracts = inputs.options(), inputs.book.contracts
    long, exercised = options.per_contract(options["long"]), options.per_contract(options["exercised"])
    per_contract = {
        "long": long,
        "exercised": exercised,
        "near_price": long * may_change_sides(ints(contracts, "strike"), inputs.price),
        "worth": value_paise(exercised, inputs.worth, inputs.multiplier),
    }
    place = match(contracts, endings_with_bands(evening), EXPIRY_KEY)
    return {name: sum_by(place[place >= 0], values[place >= 0], size) for name, values in per_contract.items()}


@table("classification-summary")
def classification_summary(evening: Evening) -> Table:
    """symbol whose options expire, with its final price and what that exercises"""
    ended, series = endings(evening), expiring_series(evening)
    is_classified = match(endings_with_bands(evening), take(series, ints(series, "class") != UNKNOWN), EXPIRY_KEY) >= 0
    totals = _held_totals(evening)
    summary = Table.of(
        price_gaps(evening),
        symbol=[ending.symbol for ending in ended],
        expiry=[ending.expiry for ending in ended],
        market=[ending.market for ending in ended],
        price=Prices.of([ending.price for ending in ended]),
        source=[_source_text(ending.final) for ending in ended],
        long=totals["long"],
        exercised=pa.array(totals["exercised"], mask=~is_classified),
        near_price=pa.array(totals["near_price"], mask=~is_classified),
        unit=[ending.product.quantity_unit if ending.product else "" for ending in ended],
        worth=pa.array(totals["worth"], mask=~is_classified),
        _detail=[ending.final.quote.place if ending.final.quote else "" for ending in ended],
    )
    with_options = np.flatnonzero(
        [ending.has_options and (ending.held or ending.price is not None) for ending in ended]
    )
    is_held = np.array([ending.held for ending in ended], dtype=bool)
    return summary.select(with_options[np.argsort(~is_held[with_options], kind="stable")])
