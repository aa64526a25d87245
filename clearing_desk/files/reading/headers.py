"""Matching a header row to a layout's fields or a saved mapping, and finding a date in the titles above it."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace

from clearing_desk.basics.formatting import Day
from clearing_desk.basics.parsing import LONGEST_VALUE, BadValue, parse_day, tidy
from clearing_desk.basics.problem import Problem, refusal, warning
from clearing_desk.files.layouts.header_aliases import LOOSE, aliased
from clearing_desk.files.layouts.layout import Layout, header_key

LOTS = "lots"
UNITS = {
    LOTS: ("lot", "lots", "contracts", "nooflots"),
    "MT": ("mt", "mts", "t", "ton", "tons", "tonne", "tonnes"),
    "quintal": ("qtl", "qtls", "quintal", "quintals"),
    "kg": ("kg", "kgs"),
    "g": ("g", "gm", "gms", "gram", "grams"),
    "barrel": ("bbl", "barrel", "barrels"),
    "mmBtu": ("mmbtu",),
    "": ("", "unit", "units", "share", "shares", "nos", "qty", "rs", "inr", "rupees", "ddmmyyyy", "ddmmmyyyy", "cepe"),
}
MULTIPLES = re.compile(r"(?:rs|inr)?(?:in)?(?:lakhs?|lacs?|crores?|cr|thousands?|000s?|millions?|mn|paise)")
QUANTITIES = ("long", "short", "net", "quantity", "market_long", "market_exercised")
COUNTED_IN_LOTS = ("positions", "trades", "instructions", "intentions")

_UNIT_OF = {spelling: unit for unit, spellings in UNITS.items() for spelling in spellings}
_UNIT_AT_END = re.compile(r"(?i)(.+?)(?:[(\[](?:in )?([^()]*)[)\]]|[ _]in[ _](\w+)|[ _](lots))")
LONGEST_TITLE = 500
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_DATE = re.compile(
    rf"\b(?:\d{{4}}-\d\d-\d\d|\d\d?[-/.]\d\d?[-/.](?:\d\d){{1,2}}|\d{{8}}"
    rf"|{_DAY}[-/. ]?{_MONTH}[-/., ]*(?:\d\d){{1,2}}|{_MONTH} {_DAY},? \d{{4}})(?!\d)"
)
_STATES = re.compile(r"\b(?:as (?:on|of|at)|for|dated?)\W*(?:[a-z]+day\W*)?$")
_OF_SOMETHING_ELSE = re.compile(
    r"\b(?:print|generat|run|creat|download|export|extract|expir|settlement|pay|due|from|to\b|start|end)[a-z]*"
    r"\W*(?:(?:as|on|of|at|for|dated?|time|[a-z]+day)\W*)*$"
)
_RANGE = re.compile(r"\W*(?:to|till|until|through|and|-|\u2013)\W*(?:date\W*)?")


@dataclass(frozen=True)
class Place:
    """A column that gives a field. `unit` is the `header_key` of the unit in its header, as in `Qty (MT)`."""

    field: str
    index: int
    unit: str = ""
    loose: bool = False


def _name_and_unit(title: str) -> tuple[str, str]:
    """Split a header into the keys of its name and unit. Only known units count: `Qty (Buy)` is not a quantity."""
    if parts := _UNIT_AT_END.fullmatch(tidy(title)[:LONGEST_VALUE]):
        unit = header_key(parts[2] or parts[3] or parts[4] or "")
        if unit in _UNIT_OF or MULTIPLES.fullmatch(unit):
            return header_key(parts[1]), unit
    return header_key(title), ""


def places_of(layout: Layout, header: list[str]) -> list[Place]:
    """Return every column that fits a field. One field may have several."""
    fields = {header_key(spelling): name for name, spellings in layout.fields.items() for spelling in spellings}
    places = []
    for index, title in enumerate(header):
        key = header_key(title)
        unit = ""
        if layout.plain and key not in fields:
            key, unit = _name_and_unit(title)
        if name := fields.get(key) or (layout.other_field and layout.other_field(title)):
            places.append(Place(name, index, unit, layout.plain and key in map(header_key, LOOSE.get(name, ()))))
    given = fields_of(places)
    keys = [header_key(title) for title in header]
    # The desk's own workbooks head the option type with Type, which other files use for other things.
    if layout.plain and "strike" in given and "option_type" not in given and "type" in keys:
        places.append(Place("option_type", keys.index("type")))
    # Beside a long or a short, a bare Quantity is some other figure.
    if not given.isdisjoint(["long", "short"]):
        places = [place for place in places if not (place.field == "net" and place.loose)]
    # If there is no contract, expiry or strike column, the symbol column holds trading symbols.
    if "contract" in layout.fields and given.isdisjoint(["contract", "expiry", "strike"]):
        places = [replace(place, field="contract") if place.field == "symbol" else place for place in places]
    return places


def names_lots(columns: dict[str, str]) -> str:
    """Return the first header that is mapped to a quantity and mentions lots, or an empty string."""
    return next((columns[name] for name in QUANTITIES if re.search(r"(?i)lots?(?![a-z])", columns.get(name, ""))), "")


def fields_of(places: list[Place]) -> set[str]:
    return {place.field for place in places}


def is_ruled_out(layout: Layout, header: list[str]) -> bool:
    telltales = {header_key(spelling) for spellings in aliased(*layout.unless).values() for spelling in spellings}
    return any(header_key(title) in telltales for title in header)


def one_for_each(places: list[Place], header: list[str], file: str) -> tuple[list[Place], list[Problem]]:
    """Choose one column for each field. Of two that fit, the more exact is used, with a warning. A tie is refused."""
    chosen = []
    warnings = []
    for name in dict.fromkeys(place.field for place in places):
        best, *others = sorted((place for place in places if place.field == name), key=_exactness)
        chosen.append(best)
        for other in others:
            winner = tidy(header[best.index])
            loser = tidy(header[other.index])
            field = name.replace("_", " ")
            cause = f"The columns '{winner}' and '{loser}' both give {field}."
            if _exactness(other) == _exactness(best):
                raise refusal("unknown-layout", cause, "Remove one, or map the columns.", file=file)
            cause += f" '{winner}' is the more exact, and was used."
            warnings.append(warning("left-out", cause, f"To use '{loser}', map the columns.", file=file))
    return chosen, warnings


def _exactness(place: Place) -> tuple[bool, bool]:
    """Return a sort key that puts exact headers first, then units before lots, since lots need a known lot size."""
    return place.loose, _UNIT_OF.get(place.unit) == LOTS


def quantity_unit(layout: Layout, places: list[Place], header: list[str], file: str) -> str:
    """Return the unit that the headers give the quantities, or an empty string. Mixed units are refused."""
    for place in places:
        may_be_lots = layout.kind in COUNTED_IN_LOTS and place.field in QUANTITIES
        if place.unit not in _UNIT_OF or (_UNIT_OF[place.unit] == LOTS and not may_be_lots):
            cause = f"The column '{tidy(header[place.index])}' is in a unit that {layout.name} cannot be read in."
            raise refusal("ambiguous-value", cause, "Give money in rupees and quantities in units.", file=file)
    titles = {_UNIT_OF[place.unit]: tidy(header[place.index]) for place in places if place.field in QUANTITIES}
    if len(titles) > 1 and (LOTS in titles or len(titles.keys() - {""}) > 1):
        first, second, *_ = titles.values()
        cause = f"The columns '{first}' and '{second}' do not name the same unit."
        fix = "Give every quantity in one unit, and say it in each header."
        raise refusal("ambiguous-value", cause, fix, file=file)
    return max(titles, default="")


def _day_of(text: str) -> Day:
    """Parse a date day first, or month first if only that is valid. Return an empty string if neither is."""
    for spelling in (text, re.sub(r"^(\d\d?)([-/.])(\d\d?)(?=[-/.])", r"\3\2\1", text)):
        with suppress(BadValue):
            return parse_day(spelling)
    return ""


def _stated_in(line: str) -> set[Day]:
    dates = list(_DATE.finditer(line))
    leads = _DATE.split(line)[:-1]
    ends_a_range = [place > 0 and bool(_RANGE.fullmatch(lead)) for place, lead in enumerate(leads)] + [False]
    return {
        _day_of(date[0])
        for place, (date, lead) in enumerate(zip(dates, leads, strict=True))
        if _STATES.search(lead) and not _OF_SOMETHING_ELSE.search(lead) and not any(ends_a_range[place : place + 2])
    }


def title_date(rows: Iterable[list[str]]) -> Day:
    """Return the date that the title rows state, if just one. Printing times, expiries and ranges do not count."""
    lines = (" ".join(" ".join(cells).lower().split())[:LONGEST_TITLE] for cells in rows)
    days = {day for line in lines for day in _stated_in(line) if day}
    return days.pop() if len(days) == 1 else ""


@dataclass(frozen=True)
class ColumnMapping:
    kind: str
    columns: dict[str, str]
    """Each field's header in the file."""
    constants: dict[str, str] = field(default_factory=dict)
    in_lots: bool = False
    file: str = ""
    header: list[str] = field(default_factory=list)
    """The header of the file that the mapping was made from. The first release kept neither this nor `file`."""

    def to_json(self) -> str:
        return json.dumps(asdict(self), sort_keys=True)

    @staticmethod
    def from_json(text: str) -> "ColumnMapping":
        return ColumnMapping(**json.loads(text))


def headers_key(header: list[str]) -> str:
    """Return the key under which a mapping is saved. It ignores the headers' order, case and punctuation."""
    return ",".join(sorted(key for title in header if (key := header_key(title))))
