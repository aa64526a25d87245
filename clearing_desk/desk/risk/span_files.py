"""The date's SPAN files, and which of them is in use for each underlying."""

import json
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from clearing_desk.basics.arrays import Row, flags, records, take
from clearing_desk.basics.formatting import counted
from clearing_desk.basics.problem import Problem, warning
from clearing_desk.desk.book.markets import held_markets
from clearing_desk.desk.book.sources import loaded_sources, source_part
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.market.markets import EQUITY, UNNAMED_COMMODITY, commodity_market
from clearing_desk.market.risk import Edition, RiskParameters

SPREADS_PER_FILE = 10**6


@dataclass(frozen=True, eq=False)
class SpanFile:
    source: Row
    edition: Edition
    load: int
    """The number of its load, which is the same for files that were loaded together."""
    parameters: RiskParameters

    @cached_property
    def underlyings(self) -> frozenset[str]:
        return frozenset(self.parameters.contracts["underlying"].unique())

    @property
    def name(self) -> str:
        return str(self.source["name"])


def _for_its_market(today: BusinessDate, file: RiskParameters, exchange: str) -> RiskParameters:
    """Keep a file from margining a commodity that is held on another exchange.

    One held only elsewhere is left out. One held in both gets its `market`, in its underlying's name too.
    """
    own, held = commodity_market(exchange), held_markets(today)
    elsewhere = [symbol for symbol, markets in held.items() if markets - {own, EQUITY, UNNAMED_COMMODITY}]
    file = replace(file, contracts=file.contracts.assign(market=""))
    if not exchange or not (is_elsewhere := flags(file.contracts["symbol"].isin(elsewhere))).any():
        return file
    contracts = file.contracts
    is_held_here = flags(contracts["symbol"].isin([symbol for symbol, markets in held.items() if own in markets]))
    shared = set(contracts["underlying"][is_elsewhere]) & set(contracts["underlying"][is_held_here])
    file = replace(file, contracts=contracts.assign(market=contracts["market"].where(~is_elsewhere, own)))
    file = _without_underlyings(file, set(contracts["underlying"][is_elsewhere]) - shared, 0)
    names = {underlying: f"{underlying} ({own})" for underlying in shared}
    parts = (file.contracts, file.legs, file.delivery_rates)
    return RiskParameters(*(part.replace({"underlying": names, "owner": names}) for part in parts))


def _span_file(today: BusinessDate, source: Row) -> SpanFile:
    whole = RiskParameters(*(source_part(today, source, name) for name in ("rows", "legs", "delivery_rates")))
    if "edition" not in json.loads(source["parts"]):  # loaded in the desk's first format
        return SpanFile(source, Edition(), 0, _for_its_market(today, whole, ""))
    (stated,) = records(source_part(today, source, "edition"))
    parameters = _for_its_market(today, whole, stated.get("exchange", ""))
    return SpanFile(source, Edition.of(stated), stated["load"], parameters)


@cached_per_date
def risk_files(today: BusinessDate) -> list[SpanFile]:
    """Return the SPAN files by load, and then by edition. Each file replaces those before it."""
    files = [_span_file(today, source) for source in loaded_sources(today, "risk parameters")]
    return sorted(files, key=lambda file: (file.load, file.edition.order))


@cached_per_date
def files_in_use(today: BusinessDate) -> dict[str, SpanFile]:
    """Return the SPAN file that is in use for each underlying."""
    return {underlying: file for file in risk_files(today) for underlying in file.underlyings}


def replaced_by_earlier(today: BusinessDate) -> list[Problem]:
    in_use = files_in_use(today)
    return [
        warning(
            "conflict",
            f"This earlier risk file ({earlier.edition}) is in use in place of {later.name} ({later.edition}).",
            "If that was not meant, remove it.",
            file=earlier.name,
        )
        for later in risk_files(today)
        for earlier in dict.fromkeys(in_use[underlying] for underlying in sorted(later.underlyings))
        if earlier.edition.is_before(later.edition)
    ]


def _super_spreads(today: BusinessDate) -> list[Problem]:
    cause = "It has super spreads, which the desk does not form, so margins on spreads may differ from those charged."
    return [
        warning("not-margined", cause, "Check such clients against the clearing corporation's figure.", file=file.name)
        for file in risk_files(today)
        if file.edition.has_super_spreads and file in files_in_use(today).values()
    ]


def _without_underlyings(file: RiskParameters, covered: set[str], age: int) -> RiskParameters:
    legs = file.legs.assign(spread=file.legs["spread"] + age * SPREADS_PER_FILE)
    # A spread between commodities is dropped whole, since one leg left alone would form a spread by itself.
    broken = legs["spread"][(legs["owner"] == "") & legs["underlying"].isin(covered)]
    legs = legs[(legs["owner"] != "") | ~legs["spread"].isin(broken)]
    parts = (file.contracts, legs, file.delivery_rates)
    return RiskParameters(*(take(part, ~flags(part["underlying"].isin(covered))) for part in parts))


@cached_per_date
def published(today: BusinessDate) -> RiskParameters | None:
    """Return each underlying's parameters, from the file in use for it."""
    in_use: list[RiskParameters] = []
    covered: set[str] = set()
    for age, file in enumerate(reversed(risk_files(today))):
        in_use.insert(0, _without_underlyings(file.parameters, covered, age) if covered else file.parameters)
        covered |= file.underlyings
    if not in_use:
        return None
    today.warn(replaced_by_earlier(today) + _super_spreads(today))
    return RiskParameters(
        pd.concat([file.contracts for file in in_use], ignore_index=True),
        pd.concat([file.legs for file in in_use], ignore_index=True),
        pd.concat([file.delivery_rates for file in in_use], ignore_index=True),
    )


def in_use_text(today: BusinessDate) -> str:
    in_use = [file for file in reversed(risk_files(today)) if file in files_in_use(today).values()]
    if not in_use:
        return "No risk file"
    others = f", and {counted(len(in_use) - 1, 'other file')}" if len(in_use) > 1 else ""
    return f"{in_use[0].name} ({in_use[0].edition}){others}"
