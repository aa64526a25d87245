"""The contract that a name means on a date, decided by the bhavcopy and the desk's own contracts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from clearing_desk.basics.arrays import Mask, Row, decoded, flags, frame_from, group, take
from clearing_desk.basics.parsing import BadValue
from clearing_desk.basics.problem import Problem, row_problems
from clearing_desk.desk.book.markets import contracts_loaded
from clearing_desk.desk.book.sources import source_part
from clearing_desk.desk.core.entered import parse_entered
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.files.layouts.layout import exchange_before_name
from clearing_desk.market.calendar import plus_days
from clearing_desk.market.contract import SERIES
from clearing_desk.market.listing import Listing
from clearing_desk.market.markets import exchanges_of
from clearing_desk.market.trading_symbol import UNDECIDED, NamedSeries

DAYS_LOOKED_BACK = 10
SERIES_TYPES = {"symbol": str, "expiry": str, "strike": int, "option_type": str}
KNOWN_TYPES = SERIES_TYPES | {"instrument": str, "exchange": str}


class KnownContracts(NamedTuple):
    listed: pd.DataFrame
    """The contracts in the bhavcopies."""
    others: pd.DataFrame
    """The contracts held, traded or priced. Those that are only priced have no instrument."""


def _stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    columns = list(KNOWN_TYPES)
    alike = (frame.reindex(columns=columns, fill_value="") for frame in frames)
    contracts = pd.concat([frame_from([], KNOWN_TYPES), *alike], ignore_index=True)
    return take(contracts, flags(contracts["expiry"] != ""))


@cached_per_date
def listed_contracts(today: BusinessDate) -> pd.DataFrame:
    return _stacked([source_part(today, source, "quotes") for source in today.own_rows("sources", kind="bhavcopy")])


def _known_on(today: BusinessDate) -> KnownContracts:
    held = [contracts.assign(exchange=exchanges_of(contracts)) for contracts in contracts_loaded(today)]
    priced = frame_from(today.own_rows("prices"), SERIES_TYPES | {"exchange": str})
    return KnownContracts(listed_contracts(today), _stacked([*held, priced]))


@cached_per_date
def known_contracts(today: BusinessDate) -> KnownContracts:
    """Return the date's contracts. With no bhavcopy, the last business date supplies the symbols that are missing."""
    known = _known_on(today)
    if not today.date or len(known.listed):
        return known
    first = plus_days(today.date, -DAYS_LOOKED_BACK)
    days = {row["date"] for row in today.between("books", first, today.date)} - {today.date}
    if not days:
        return known
    earlier = _stacked(list(_known_on(today.on(max(days)))))
    is_silent = ~flags(earlier["symbol"].isin(known.others["symbol"].unique()))
    still_open = take(earlier, is_silent & flags(earlier["expiry"] >= today.date))
    return KnownContracts(known.listed, _stacked([known.others, still_open]))


@cached_per_date
def listing(today: BusinessDate) -> Listing:
    return Listing(today.date, *known_contracts(today))


def series_named(today: BusinessDate, name: str, exchange: str = "") -> Row:
    """Return the symbol, expiry, strike and option type of a contract named in any form, or refuse and say why."""
    known = listing(today).at(exchange or exchange_before_name(name))
    return dict(vars(parse_entered("contract", name, known.series_named)))


class DecidedSeries(NamedTuple):
    rows: pd.DataFrame
    """Every row that was given, including those that failed."""
    failed: Mask
    problems: list[Problem]


def decided_series(
    today: BusinessDate, rows: pd.DataFrame, file: str = "", among: Listing | None = None
) -> DecidedSeries:
    """Replace each trading symbol in a layout's rows with its series. Each distinct name is decided once."""
    undecided = flags(rows["expiry"] == UNDECIDED)
    if not undecided.any():
        return DecidedSeries(rows, undecided, [])
    series = decoded(rows[SERIES].reset_index(drop=True))
    asked = take(decoded(rows[["symbol", "exchange"]].reset_index(drop=True)), undecided)
    numbers = np.full(len(rows), -1)
    numbers[undecided], first = group(asked, ["symbol", "exchange"])
    names, exchanges = (asked[column].take(first).tolist() for column in ("symbol", "exchange"))
    meanings: list[NamedSeries] = []
    errors: dict[int, BadValue] = {}
    for number, name in enumerate(names):
        try:
            meanings.append((among or listing(today)).at(exchanges[number]).series_named(name))
        except BadValue as error:
            meanings.append(NamedSeries(name, UNDECIDED, 0, ""))
            errors[number] = error.with_traceback(None)
    meant = take(frame_from(map(vars, meanings), SERIES_TYPES), np.maximum(numbers, 0))
    failed = np.isin(numbers, list(errors))

    def problem(row: int) -> Problem:
        error, name = errors[numbers[row]], names[numbers[row]]
        line = int(rows["line"].iloc[row]) if "line" in rows else 0
        return Problem(error.code, f"'{name}' {error.cause}.", error.mend, file, line, "contract", name)

    columns = {name: meant[name].where(undecided, series[name]) for name in SERIES}
    decided = rows.reset_index(drop=True).assign(**columns)
    return DecidedSeries(decided, failed, row_problems(np.flatnonzero(failed), problem))
