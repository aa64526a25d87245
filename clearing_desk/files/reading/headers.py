"""Which column of a header row gives which field of a layout, and in what unit."""

import re
from dataclasses import dataclass, replace

from clearing_desk.basics.parsing import LONGEST_VALUE, tidy
from clearing_desk.basics.problem import Problem, refusal, warning
from clearing_desk.files.layouts.layout import Layout, header_key
from clearing_desk.files.layouts.spellings import LOOSE, spelled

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


@dataclass(frozen=True)
class Place:
    """A column that gives a field. `unit` is what its header says in brackets, as a key."""

    field: str
    index: int
    unit: str = ""
    loose: bool = False


def _name_and_unit(title: str) -> tuple[str, str]:
    """Only a known unit is set apart, since `Qty (Buy)` is not a quantity."""
    if parts := _UNIT_AT_END.fullmatch(tidy(title)[:LONGEST_VALUE]):
        unit = header_key(parts[2] or parts[3] or parts[4] or "")
        if unit in _UNIT_OF or MULTIPLES.fullmatch(unit):
            return header_key(parts[1]), unit
    return header_key(title), ""


def places_of(layout: Layout, header: list[str]) -> list[Place]:
    """Every column that fits a field, so a field may have several."""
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
    # With no other column of a series beside it, a symbol is a trading symbol.
    if "contract" in layout.fields and given.isdisjoint(["contract", "expiry", "strike"]):
        places = [replace(place, field="contract") if place.field == "symbol" else place for place in places]
    return places


def names_lots(columns: dict[str, str]) -> str:
    """The header, if any, under which a mapping takes a quantity and which speaks of lots."""
    return next((columns[name] for name in QUANTITIES if re.search(r"(?i)lots?(?![a-z])", columns.get(name, ""))), "")


def fields_of(places: list[Place]) -> set[str]:
    return {place.field for place in places}


def is_ruled_out(layout: Layout, header: list[str]) -> bool:
    telltales = {header_key(spelling) for spellings in spelled(*layout.unless).values() for spelling in spellings}
    return any(header_key(title) in telltales for title in header)


def one_for_each(places: list[Place], header: list[str], file: str) -> tuple[list[Place], list[Problem]]:
    """Where two columns fit one field, the more exact header wins, with a warning. A tie is refused."""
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
    """Units come before lots, which need a lot size to be known."""
    return place.loose, _UNIT_OF.get(place.unit) == LOTS


def quantity_unit(layout: Layout, places: list[Place], header: list[str], file: str) -> str:
    """The one unit that the headers give the quantities, or none."""
    for place in places:
        is_lots = _UNIT_OF.get(place.unit) == LOTS
        if place.unit not in _UNIT_OF or (
            is_lots and not (layout.kind in COUNTED_IN_LOTS and place.field in QUANTITIES)
        ):
            cause = f"The column '{tidy(header[place.index])}' is in a unit that {layout.name} cannot be read in."
            raise refusal("ambiguous-value", cause, "Give money in rupees and quantities in units.", file=file)
    titles = {_UNIT_OF[place.unit]: tidy(header[place.index]) for place in places if place.field in QUANTITIES}
    if len(titles) > 1 and (LOTS in titles or len(titles.keys() - {""}) > 1):
        first, second, *_ = titles.values()
        cause = f"The columns '{first}' and '{second}' do not name the same unit."
        raise refusal(
            "ambiguous-value", cause, "Give every quantity in one unit, and say it in each header.", file=file
        )
    return max(titles, default="")
