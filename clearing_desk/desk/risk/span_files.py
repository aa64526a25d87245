"""The date's risk files, and which of them is in use for each underlying."""

import json
from dataclasses import dataclass

import pandas as pd

from clearing_desk.basics.arrays import Row, flags, records, take
from clearing_desk.basics.formatting import counted
from clearing_desk.basics.problem import Problem, warning
from clearing_desk.desk.book.sources import loaded_sources, source_part
from clearing_desk.desk.core.open_desk import Evening, derived
from clearing_desk.market.risk import Edition, RiskParameters

SPREADS_PER_FILE = 10**6


@dataclass(frozen=True, eq=False)
class RiskFile:
    source: Row
    edition: Edition
    load: int
    """Files that were loaded together share it."""
    underlyings: frozenset[str]

    @property
    def name(self) -> str:
        return str(self.source["name"])


def _risk_file(evening: Evening, source: Row) -> RiskFile:
    underlyings = frozenset(source_part(evening, source)["underlying"].unique())
    if "edition" not in json.loads(source["parts"]):  # loaded in the desk's first format
        return RiskFile(source, Edition(), 0, underlyings)
    (stated,) = records(source_part(evening, source, "edition"))
    return RiskFile(source, Edition.of(stated), stated["load"], underlyings)


@derived
def risk_files(evening: Evening) -> list[RiskFile]:
    """Each stands over those before it: a later load does, and within one load the later edition."""
    files = [_risk_file(evening, source) for source in loaded_sources(evening, "risk parameters")]
    return sorted(files, key=lambda file: (file.load, file.edition.order))


@derived
def files_in_use(evening: Evening) -> dict[str, RiskFile]:
    """By underlying."""
    return {underlying: file for file in risk_files(evening) for underlying in file.underlyings}


def replaced_by_earlier(evening: Evening) -> list[Problem]:
    in_use = files_in_use(evening)
    return [
        warning(
            "conflict",
            f"This earlier risk file ({earlier.edition}) is in use in place of {later.name} ({later.edition}).",
            "If that was not meant, remove it.",
            file=earlier.name,
        )
        for later in risk_files(evening)
        for earlier in dict.fromkeys(in_use[underlying] for underlying in sorted(later.underlyings))
        if earlier.edition.is_before(later.edition)
    ]


def _super_spreads(evening: Evening) -> list[Problem]:
    cause = "It has super spreads, which the desk does not form, so margins on spreads may differ from those charged."
    return [
        warning("not-margined", cause, "Check such clients against the clearing corporation's figure.", file=file.name)
        for file in risk_files(evening)
        if file.edition.has_super_spreads and file in files_in_use(evening).values()
    ]


def _without(file: RiskParameters, covered: set[str], age: int) -> RiskParameters:
    legs = file.legs.assign(spread=file.legs["spread"] + age * SPREADS_PER_FILE)
    # A spread between commodities goes whole, since a leg left alone would form it with nothing.
    broken = legs["spread"][(legs["owner"] == "") & legs["underlying"].isin(covered)]
    legs = legs[(legs["owner"] != "") | ~legs["spread"].isin(broken)]
    parts = (file.contracts, legs, file.delivery_rates)
    return RiskParameters(*(take(part, ~flags(part["underlying"].isin(covered))) for part in parts))


@derived
def published(evening: Evening) -> RiskParameters | None:
    """Each underlying's parameters, from the file in use for it."""
    standing: list[RiskParameters] = []
    covered: set[str] = set()
    for age, file in enumerate(reversed(risk_files(evening))):
        whole = RiskParameters(
            *(source_part(evening, file.source, name) for name in ("rows", "legs", "delivery_rates"))
        )
        standing.insert(0, _without(whole, covered, age) if covered else whole)
        covered |= file.underlyings
    if not standing:
        return None
    evening.doubt(replaced_by_earlier(evening) + _super_spreads(evening))
    return RiskParameters(
        pd.concat([file.contracts for file in standing], ignore_index=True),
        pd.concat([file.legs for file in standing], ignore_index=True),
        pd.concat([file.delivery_rates for file in standing], ignore_index=True),
    )


def in_use_text(evening: Evening) -> str:
    in_use = [file for file in reversed(risk_files(evening)) if file in files_in_use(evening).values()]
    if not in_use:
        return "No risk file"
    others = f", and {counted(len(in_use) - 1, 'other file')}" if len(in_use) > 1 else ""
    return f"{in_use[0].name} ({in_use[0].edition}){others}"
