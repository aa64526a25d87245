"""A clearing corporation's risk parameter file (.spn), read one portfolio at a time."""

import io
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from xml.etree.ElementTree import Element, ParseError, XMLParser, iterparse

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.files.layout import Reading
from clearing_desk.files.layouts import risk_options
from clearing_desk.files.layouts.risk_commodities import (
    Commodity,
    Damaged,
    day_of,
    inter_spreads,
    number,
    number_in,
    text,
)
from clearing_desk.market.arrays import Ints, Row, flags, frame_from, frame_of, group, ints, records, take
from clearing_desk.market.contract import SERIES, series_text
from clearing_desk.market.money import product
from clearing_desk.market.problem import Problem, Refusal, refusal
from clearing_desk.market.risk import DELIVERY_RATE, RISK_CONTRACT, RISK_PLACES, RISK_SCALE, SCENARIOS, SPREAD_LEG

PORTFOLIOS = ("phyPf", "futPf", "oopPf", "oofPf")
SERIES_FACTS: dict[str, type] = {
    "symbol": str, "expiry": str, "underlying": str, "tier": str, "month": str, "underlying_price": int,
    "value_factor": int, "scale": int, "minimum": int, "minimum_by_side": int,
}  # fmt: skip


class _Collector:
    """Gathers each series' facts, and the text of its contracts that the fast path did not lift."""

    def __init__(self, lifted: int) -> None:
        self.series: list[Row] = []
        self.series_of_lifted = np.full(lifted, -1)
        self.rest: list[list[str]] = []
        self.series_of_rest: list[int] = []
        self.underlyings: dict[tuple[str, str, str], tuple[int, str]] = {}

    def portfolio(self, element: Element, exchange: str) -> None:
        key = (exchange, text(element, "pfId"))
        base = {"symbol": text(element, "pfCode").upper(), "key": key}
        for part in element.iterfind("phy"):
            self.underlyings[*key, part.findtext("cId", "").strip()] = number(part, "p"), ""
        for part in (each for each in element if each.tag in ("fut", "series")):
            expiry = day_of(text(part, "pe" if len(text(part, "pe")) == 8 else "setlDate"))
            factor = number(part if part.find("cvf") is not None else element, "cvf", default=0)
            under = tuple(part.findtext(f"undC/{name}", "").strip() for name in ("exch", "pfId", "cId"))
            if part.tag == "fut":
                under = (*key, part.findtext("cId", "").strip() or expiry)
                self.underlyings[under] = number(part, "p"), text(part, "pe")
                self._contract(part, "", "0")
            for option in part.iterfind("opt"):
                self._contract(option, text(option, "o"), text(option, "k"))
            for run in part.iterfind(risk_options.LIFTED):
                first, count = map(int, (run.text or "").split())
                self.series_of_lifted[first : first + count] = len(self.series)
            self.series.append(
                base | {"expiry": expiry, "period": text(part, "pe"), "value_factor": factor, "under": under}
            )

    def _contract(self, element: Element, kind: str, strike: str) -> None:
        array = element.find("ra")
        losses = [] if array is None else [each.text or "" for each in array.iterfind("a")]
        if array is None or len(losses) != len(SCENARIOS):
            raise Damaged(f"A risk array has {len(losses)} values, not 16 (contract {element.findtext('cId')})")
        self.rest.append([kind, strike, text(element, "p"), element.findtext("cvf", "0"), text(array, "d"), *losses])
        self.series_of_rest.append(len(self.series))


def _elements(document: bytes) -> Iterator[tuple[list[Element], Element]]:
    """Each finished element, with its ancestors."""
    path: list[Element] = []
    for event, element in iterparse(io.BytesIO(document), ("start", "end"), XMLParser(encoding="utf-8")):
        if event == "start":
            path.append(element)
        else:
            yield path, path.pop()


def read_risk_file(name: str, data: bytes) -> Reading:
    mend = "Fetch the file again."
    if b"<!" in data and re.search(rb"<!(DOCTYPE|ENTITY)", data):
        raise refusal(
            "unreadable-file", "It declares a document type or entities, which no risk file does.", mend, file=name
        )
    if b"<spanFile" not in data[:4096]:
        raise refusal("unknown-layout", "This is XML, but not a risk parameter file.", "Check the file.", file=name)
    try:
        return Reading(name, "", "risk parameters", "risk parameters", _parts(data))
    except ParseError as error:
        cause = f"Its XML is cut off or damaged ({str(error).split(':')[0]})."
        raise refusal("cut-off-file", cause, mend, file=name) from None
    except Damaged as error:
        raise _located(name, data, error) from None


def _located(name: str, data: bytes, error: Damaged) -> Refusal:

    at = data.find(f">{error.value}</".encode()) if error.value else -1
    line = data.count(b"\n", 0, at) + 1 if at >= 0 else 0
    return Refusal(Problem("bad-value", f"{error.cause}.", "Fetch the file again.", name, line, value=error.value))


def _parts(data: bytes) -> dict[str, pd.DataFrame]:
    lifted = risk_options.lift(data)
    collector = _Collector(len(lifted.texts["k"][0]) if lifted.texts else 0)
    commodities, between, days = [], [], []
    for path, element in _elements(lifted.document):
        parent = path[-1].tag if path else ""
        if element.tag in PORTFOLIOS and parent == "exchange":
            collector.portfolio(element, path[-1].findtext("exch", "").strip())
            element.clear()
        elif element.tag == "ccDef" and parent == "clearingOrg":
            commodities.append(Commodity(element))
            element.clear()
        elif element.tag == "interSpreads" and parent == "clearingOrg":
            between += element.findall("dSpread")
        elif element.tag == "date" and parent == "pointInTime":
            days.append(day_of((element.text or "").strip()))
    if len(days) != 1 or not collector.series:
        raise Damaged("It must hold one dated point in time, with contracts")
    legs = [leg for each in commodities for leg in each.legs] + inter_spreads(between, commodities)
    contracts = _contracts(collector, lifted, _series(collector, commodities))
    return {
        "rows": contracts.assign(date=days[0]),
        "legs": frame_from(legs, SPREAD_LEG),
        "delivery_rates": frame_from((rate for each in commodities for rate in each.delivery_rates), DELIVERY_RATE),
    }


def _series(collector: _Collector, commodities: list[Commodity]) -> pd.DataFrame:
    owners = {key: commodity for commodity in commodities for key in commodity.links}
    rows = []
    for row in collector.series:
        price, future = collector.underlyings.get(row["under"], (0, ""))
        owner = owners.get(row["key"]) or owners.get(("", row["key"][1]))
        # A portfolio that no commodity links has no spreads or minimum, so it must not be margined.
        unlinked = {"underlying": "", "tier": "", "month": "", "scale": 0, "minimum": 0, "minimum_by_side": 0}
        rows.append(
            row | {"underlying_price": price} | (owner.facts(row["key"], row["period"], future) if owner else unlinked)
        )
    return frame_from(rows, SERIES_FACTS)


def _numbers(texts: pa.ChunkedArray, places: int) -> Ints:
    try:
        exact = texts.cast(pa.decimal128(18, places))
    except pa.ArrowInvalid:
        return np.array([number_in(each, places) for each in texts.to_pylist()], dtype=np.int64)
    return np.asarray(exact.combine_chunks().view(pa.decimal128(18, 0)).cast(pa.int64()).to_numpy())


def _contracts(collector: _Collector, lifted: risk_options.Lifted, series: pd.DataFrame) -> pd.DataFrame:
    count = len(collector.series_of_lifted)
    fast = [
        column
        for name in risk_options.FIELDS
        for column in lifted.texts.get(name) or [None] * (16 if name == "ra/a" else 1)
    ]
    zeros = pa.chunked_array([pa.repeat(pa.scalar("0", pa.large_string()), count)])
    texts = [
        pa.chunked_array(
            [
                *(zeros if column is None else column).chunks,
                pa.array([row[index] for row in collector.rest], pa.large_string()),
            ]
        )
        for index, column in enumerate(fast)
    ]
    kind = pc.index_in(pc.utf8_upper(pc.utf8_trim_whitespace(texts[0])), pa.array(["", "C", "P"], pa.large_string()))
    if kind.null_count:
        raise Damaged("An option is neither a call nor a put", texts[0].filter(kind.is_null())[0].as_py())
    with ThreadPoolExecutor(2) as pool:
        strike, price, factor, delta, *losses = pool.map(_numbers, texts[1:], [4] + [RISK_PLACES] * (len(texts) - 2))
    of_series = np.concatenate([collector.series_of_lifted, np.array(collector.series_of_rest, dtype=np.int64)])
    facts = take(series, of_series)
    contracts = facts.assign(
        option_type=pd.array(["", "CE", "PE"], dtype="str").take(kind.to_numpy()),
        strike=strike, price=price, delta=product(delta, ints(facts, "scale"), divisor=RISK_SCALE),
        value_factor=np.where(factor > 0, factor, ints(facts, "value_factor")),
    )  # fmt: skip
    contracts = pd.concat([contracts, frame_of(**dict(zip(SCENARIOS, losses, strict=True)))], axis=1)[
        list(RISK_CONTRACT)
    ]
    usable = (of_series >= 0) & flags(contracts["underlying"] != "")
    contracts = contracts if usable.all() else take(contracts, usable)
    numbers, first = group(contracts, SERIES)
    checks = {
        "has no value factor": ints(contracts, "value_factor") <= 0,
        "appears twice": first[numbers] != np.arange(len(numbers)),
    }
    for fault, rows in checks.items():
        if rows.any():
            raise Damaged(f"{series_text(records(take(contracts, rows)[:1])[0])} {fault}")
    if not len(contracts):
        raise Damaged("No portfolio is linked to a combined commodity")
    return contracts
