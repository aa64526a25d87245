"""A clearing corporation's SPAN file (.spn), read one portfolio at a time."""

import io
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field, replace
from xml.etree.ElementTree import Element, ParseError, XMLParser, iterparse

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.arrays import Ints, flags, frame_from, frame_of, group, ints, records, take
from clearing_desk.basics.formatting import listed, plain
from clearing_desk.basics.problem import Problem, Refusal, refusal, warning
from clearing_desk.files.layouts.layout import EXCHANGES, KNOWN_EXCHANGES, Reading
from clearing_desk.files.layouts.span.commodities import Commodity, inter_spreads
from clearing_desk.files.layouts.span.options import COLUMNS, Lifted, has_mark, lift
from clearing_desk.files.layouts.span.portfolios import KINDS, Portfolio, Portfolios
from clearing_desk.files.layouts.span.values import Damaged, day_of, numbers_in, optional
from clearing_desk.market import risk
from clearing_desk.market.contract import EXPIRY
from clearing_desk.market.money import PRICE_PLACES, multiply_exact

FIX = "Fetch the file again."
SERIES_FACTS: dict[str, type] = {
    "symbol": str,
    "expiry": str,
    "underlying": str,
    "tier": str,
    "month": str,
    "underlying_price": int,
    "value_factor": int,
    "scale": int,
    "minimum": int,
    "minimum_by_side": int,
}
PARENTS = {
    **dict.fromkeys(KINDS, "exchange"),
    **dict.fromkeys(("ccDef", "interSpreads", "superSpreads"), "clearingOrg"),
    **dict.fromkeys(("date", "isSetl"), "pointInTime"),
    "created": "spanFile",
}
UNLINKED = {"underlying": "", "tier": "", "month": "", "minimum": 0, "minimum_by_side": 0}
OPTION_TYPES = {"": 0, "C": 1, "CE": 1, "CALL": 1, "P": 2, "PE": 2, "PUT": 2}


@dataclass
class _Contents:
    portfolios: Portfolios = field(default_factory=Portfolios)
    commodities: list[Commodity] = field(default_factory=list)
    inter_spreads: list[Element] = field(default_factory=list)
    days: list[str] = field(default_factory=list)
    edition: risk.Edition = field(default_factory=risk.Edition)


def read_span_file(name: str, data: bytes) -> Reading:
    """Read a SPAN file. `data` is UTF-8, whatever its declaration says."""
    # Zero bytes at the start would make the parser read UTF-16, in which the search cannot see a declaration.
    if b"\0" in data[:8] or (has_mark(data, b"!", 0) and re.search(rb"(?i)<!(DOCTYPE|ENTITY)", data)):
        cause = "It declares a document type (DOCTYPE) or entities, which no risk file does."
        raise refusal("unreadable-file", cause, FIX, file=name)
    if b"<spanFile" not in data and b"<pointInTime" not in data:
        raise refusal("unknown-layout", "This is XML, but not a risk parameter file.", "Check the file.", file=name)
    try:
        parts, unlinked = _parts(data)
    except ParseError as error:
        cause = f"Its XML is cut off or damaged ({str(error).split(':')[0]})."
        raise Refusal(Problem("cut-off-file", cause, FIX, name, _line_of_bad_xml(data))) from None
    except Damaged as error:
        place = data.find(f">{error.value}</".encode()) if error.value else -1
        line = data.count(b"\n", 0, place) + 1 if place >= 0 else 0
        raise Refusal(Problem("bad-value", f"{error.cause}.", FIX, name, line, value=error.value[:40])) from None
    cause = f"No combined commodity links some portfolios of {listed(unlinked)}, so they cannot be margined."
    warnings = [warning("left-out", cause, file=name)] if unlinked else []
    if parts["edition"]["has_super_spreads"].any():
        cause = "It has super spreads (superSpreads), which the desk does not form."
        warnings.append(warning("left-out", cause, "Margins on spreads may differ from those charged.", file=name))
    return Reading(name, "", "risk parameters", "risk parameters", parts, warnings)


def _line_of_bad_xml(data: bytes) -> int:
    """Find the bad line by parsing again, since lifting the options moved the lines. The bare target builds no tree."""
    parser = XMLParser(target=object(), encoding="utf-8")
    try:
        parser.feed(body := data.lstrip())
        parser.close()
    except ParseError as error:
        return error.position[0] + data.count(b"\n", 0, len(data) - len(body))
    return 0


def _elements(document: bytes) -> Iterator[tuple[Element, Element]]:
    """Yield (parent, element) for each element that the desk uses, once it is complete."""
    # A default namespace would be put before every tag's name.
    document = re.sub(rb"""\sxmlns=("[^"]*"|'[^']*')""", b"", document[:4096].lstrip(), count=1) + document[4096:]
    path = [Element("")]
    for event, element in iterparse(io.BytesIO(document), ("start", "end"), XMLParser(encoding="utf-8")):
        if event == "start":
            path.append(element)
        elif path.pop().tag in PARENTS and path[-1].tag == PARENTS[element.tag]:
            yield path[-1], element


def _edition(so_far: risk.Edition, element: Element) -> risk.Edition:
    stated = (element.text or "").strip()
    if element.tag == "superSpreads":
        return replace(so_far, has_super_spreads=so_far.has_super_spreads or len(element) > 0)
    if element.tag == "isSetl":
        return replace(so_far, is_closing=stated.lower() in ("1", "true"))
    digits = re.sub(r"\D", "", stated).ljust(12, "0")
    is_a_time = re.match(r"20\d\d(0[1-9]|1[0-2])[0-3]\d", digits)
    return replace(so_far, created=digits[:14] if is_a_time else "")


def _contents(document: bytes) -> _Contents:
    contents = _Contents()
    for parent, element in _elements(document):
        if element.tag in KINDS:
            contents.portfolios.add(element, optional(parent, "exch"))
        elif element.tag == "ccDef":
            contents.commodities.append(Commodity(element))
        elif element.tag == "interSpreads":
            contents.inter_spreads += element.findall("dSpread")
        elif element.tag == "date":
            contents.days.append(day_of((element.text or "").strip()))
        else:
            contents.edition = _edition(contents.edition, element)
        element.clear()
    if len(contents.days) > 1:
        raise Damaged("It holds more than one point in time")
    if len({commodity.name for commodity in contents.commodities}) < len(contents.commodities):
        raise Damaged("It defines one combined commodity twice")
    return contents


def _exchange(contents: _Contents) -> str:
    """Return the one exchange whose portfolios the file holds, or a blank."""
    names = {series.portfolio.exchange.upper() for series in contents.portfolios.series}
    exchanges = {EXCHANGES.get(name, name) for name in names}
    return exchanges.pop() if len(exchanges) == 1 and exchanges.issubset(KNOWN_EXCHANGES) else ""


def _parts(data: bytes) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Return the tables, and the symbols that were left out because no combined commodity links them."""
    lifted = lift(data)
    contents = _contents(lifted.document)
    series = _series(contents)
    legs = [leg for commodity in contents.commodities for leg in commodity.legs]
    delivery_rates = [row for commodity in contents.commodities for row in commodity.delivery_rates]
    parts = {
        "rows": _contracts(contents.portfolios, lifted, series).assign(date="".join(contents.days)),
        "legs": frame_from(legs + inter_spreads(contents.inter_spreads, contents.commodities), risk.SPREAD_LEG),
        "delivery_rates": frame_from(delivery_rates, risk.DELIVERY_RATE),
        "edition": pd.DataFrame([asdict(contents.edition) | {"exchange": _exchange(contents)}]),
    }
    return parts, sorted(set(series["symbol"][series["underlying"] == ""]))


def _series(contents: _Contents) -> pd.DataFrame:
    owners: dict[Portfolio, tuple[Commodity, int]] = {}
    for commodity in contents.commodities:
        for link, scale in commodity.links:
            for portfolio in contents.portfolios.meant_by(link):
                if owners.setdefault(portfolio, (commodity, scale))[0] is not commodity:
                    raise Damaged(f"A portfolio of {portfolio.symbol} is linked to two combined commodities")
    rows = []
    for series in contents.portfolios.series:
        underlying = contents.portfolios.underlying(series)
        price, future = (underlying.price, underlying.period) if underlying else (0, "")
        # A portfolio that no commodity links has no spreads or minimum, so it must not be margined.
        owner, scale = owners.get(series.portfolio, (None, 0))
        own = {"symbol": series.portfolio.symbol, "expiry": series.expiry, "value_factor": series.value_factor}
        own |= {"underlying_price": price, "scale": scale or risk.RISK_SCALE}
        rows.append(own | (owner.facts(series.period, future) if owner else UNLINKED))
    return frame_from(rows, SERIES_FACTS)


def _option_types(texts: pa.Array) -> Ints:
    coded = texts.dictionary_encode()
    words = coded.dictionary.to_pylist()
    for word in words:
        if word.strip().upper() not in OPTION_TYPES:
            raise Damaged(f"The type '{word[:40]}' is neither a call nor a put", word, pc.index(texts, word).as_py())
    kinds = np.array([OPTION_TYPES[word.strip().upper()] for word in words], dtype=np.int64)
    return np.asarray(kinds[coded.indices.to_numpy()])


def _columns(portfolios: Portfolios, lifted: Lifted, of_series: Ints) -> list[Ints]:
    """Return every contract's type and figures, as columns. A fault names the series that it is in."""

    def column(place: int) -> Ints:
        rest = pa.array([row[place] for row in portfolios.texts], pa.large_string())
        texts = pa.concat_arrays([*(batch[place] for batch in lifted.batches), rest])
        texts = texts if of_series.min() >= 0 else texts.filter(of_series >= 0)
        return numbers_in(texts, PRICE_PLACES if place == 1 else risk.RISK_PLACES) if place else _option_types(texts)

    try:
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(column, range(COLUMNS)))
    except Damaged as error:
        series = portfolios.series[of_series[of_series >= 0][error.row]]
        raise Damaged(f"{error.cause}, in {series.portfolio.symbol} {series.expiry}", error.value) from None


def _contracts(portfolios: Portfolios, lifted: Lifted, series: pd.DataFrame) -> pd.DataFrame:
    of_series = portfolios.series_of_rows(len(lifted))
    if not (of_series >= 0).any():
        raise Damaged("It holds no futures or options")
    kind, strike, price, factor, delta, *losses = _columns(portfolios, lifted, of_series)
    of_series = of_series[of_series >= 0]
    facts = take(series, of_series)
    columns = {str(name): values for name, values in facts.items()} | {
        "option_type": pd.array(["", "CE", "PE"], dtype="str").take(kind),
        "strike": strike,
        "price": price,
        "delta": multiply_exact(delta, ints(facts, "scale"), divisor=risk.RISK_SCALE),
        "value_factor": np.where(factor != 0, factor, ints(facts, "value_factor")),
        **dict(zip(risk.SCENARIOS, losses, strict=True)),
    }
    contracts = frame_of(**{name: columns[name] for name in risk.RISK_CONTRACT})
    linked = flags(series["underlying"] != "")[of_series]
    if not linked.any():
        raise Damaged("No portfolio is linked to a combined commodity (<ccDef> with <pfLink>)")
    keys = frame_of(series=group(series, EXPIRY)[0][of_series], kind=kind, strike=strike, linked=linked)
    numbers, first = group(keys, list(keys.columns))
    is_future = np.array([listed.portfolio.kind == "FUT" for listed in portfolios.series])[of_series]
    faults = {
        "is neither a call nor a put": (kind == 0) & ~is_future,
        "has a negative value factor": factor < 0,
        "has a negative price": (price < 0) & (kind > 0),
        "appears twice": linked & (first[numbers] != np.arange(len(numbers))),
    }
    for fault, rows in faults.items():
        for row in records(take(contracts, np.flatnonzero(rows)[:1])):
            which = f"{plain(row['strike'])} {row['option_type']}".strip() if row["strike"] else "future"
            raise Damaged(f"{row['symbol']} {row['expiry']} {which} {fault}")
    return contracts if linked.all() else take(contracts, linked)
