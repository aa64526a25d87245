"""A best guess at a mapping, from the words in the headers and the values under them.

A guess only fills in the form. Nothing is loaded with it until the officer has seen its rows and saved it.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from clearing_desk.basics.parsing import LONGEST_VALUE, BadValue, bare, parse_choice, parse_day, parse_scaled
from clearing_desk.files.layouts import instructions, intentions, trades
from clearing_desk.files.layouts.cells import BLANK, NOT_APPLICABLE
from clearing_desk.files.layouts.known import PLAIN
from clearing_desk.files.layouts.layout import Layout
from clearing_desk.files.reading.headers import COUNTED_IN_LOTS, ColumnMapping, names_lots, places_of
from clearing_desk.files.reading.recognise import STANDS_FOR, missing_fields
from clearing_desk.market.contract import INSTRUMENTS, OPTION_TYPES
from clearing_desk.market.trading_symbol import readings_of

Parser = Callable[[str], object]
EXACT_HEADER, TELLING_VALUES, LOOSE_HEADER, HINTED_HEADER = 6, 4, 3, 2


def _figure(text: str) -> int:
    return parse_scaled(text, 4)


def _code(text: str) -> str:
    if " " in text:
        raise BadValue("is a name", "")
    return text


def _written_day(text: str) -> str:
    """Parse a date, but not one of Excel's day numbers, since a strike of 45000 would pass for one."""
    return parse_day("" if text.isdigit() and len(text) < 8 else text)


def _one_of(choices: dict[str, str]) -> Parser:
    return lambda text: parse_choice(text, choices)


@dataclass(frozen=True)
class Clue:
    """How to spot a field: values that pass `parse`, and `hint` in the header. If `telling`, the values are enough."""

    hint: str
    parse: Parser
    telling: bool = False


CLUES = {
    "clearing_member": Clue(r"clear|\bcm|\bclg", _code),
    "trading_member": Clue(r"\btm|trading mem|broker", _code),
    "client": Clue(r"\b(?:cl|ucc|party|cust|acc|a c\b|investor|holder|trader|who)", _code),
    "instrument": Clue("inst", _one_of(INSTRUMENTS), telling=True),
    "contract": Clue("contract|symbol|scrip|series|desc", readings_of, telling=True),
    "symbol": Clue("sym|scrip|secur|stock|underl|commod|ticker|item", _code),
    "expiry": Clue("exp|xp|matur", _written_day, telling=True),
    "date": Clue("date|dt|day|as on", _written_day),
    "strike": Clue("str|stk", _figure),
    "option_type": Clue("opt|type|call|put", _one_of(OPTION_TYPES), telling=True),
    "instruction": Clue("instr|action|request", _one_of(instructions.INSTRUCTIONS), telling=True),
    "side": Clue("side|buy|sell", _one_of(trades.SIDES | intentions.SIDES), telling=True),
    "net": Clue(r"\b(?:net|bal|open|pos|clos\w* q)(?!.*(?:val|amt|amount|rate|price))", _figure),
    "long": Clue("long(?!.*(?:val|amt|rate|price))", _figure),
    "short": Clue("short(?!.*(?:val|amt|rate|price))", _figure),
    "quantity": Clue(r"qty|qnty|quant|\blots\b|units|volume", _figure),
    "price": Clue("rate|pri?ce", _figure),
    "settlement_price": Clue("settl|sttl|clos|dsp", _figure),
    "spot_price": Clue("spot|poll", _figure),
    "collateral": Clue("collat|deposit|ledger", _figure),
    "funds_available": Clue("fund|bank", _figure),
    "holding": Clue("holding|demat|free", _figure),
    "holiday": Clue("holiday|occasion|festival", str),
    "reason": Clue("reason|remark|note|comment|narration", str),
}


def _all_pass(values: list[str], parse: Parser) -> bool:
    try:
        return all(parse(value) is not None for value in values)
    except BadValue:
        return False


def _words(title: str) -> str:
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", title[:LONGEST_VALUE]).lower()


def _score(clue: Clue, title: str, values: list[str]) -> int:
    if not _all_pass(values, clue.parse):
        return 0
    is_hinted = bool(re.search(clue.hint, _words(title)))
    # A single letter, such as C or S, could belong to several fields.
    is_telling = clue.telling and (len(set(values)) > 1 or any(len(value) > 1 for value in values))
    return HINTED_HEADER * is_hinted + TELLING_VALUES * is_telling


def _scores(layout: Layout, header: list[str], rows: list[list[str]]) -> dict[tuple[str, int], int]:
    """Return how well each column fits each field, keyed by field and column."""
    # A last row may be a total, and a short one a note.
    full = [row for row in rows if sum(bool(cell.strip()) for cell in row) > len(header) // 2]
    scores: dict[tuple[str, int], int] = {}
    for index, title in enumerate(header):
        cells = [bare(row[index]) for row in (full[:-1] if len(full) > 2 else full) if index < len(row)]
        values = [cell for cell in cells if cell.upper() not in (*BLANK, *NOT_APPLICABLE)]
        scores |= {(name, index): _score(CLUES[name], title, values) for name in layout.fields if name in CLUES}
    for place in places_of(layout, header):
        if place.field != "contract" or scores[place.field, place.index]:
            known = LOOSE_HEADER if place.loose else EXACT_HEADER
            scores[place.field, place.index] = scores.get((place.field, place.index), 0) + known
    return {pair: score for pair, score in scores.items() if score and header[pair[1]]}


def _best_pairs(scores: dict[tuple[str, int], int], header: list[str], without: set[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for name, index in sorted(scores, key=lambda pair: -scores[pair]):
        if name not in without and name not in columns and header[index] not in columns.values():
            columns[name] = header[index]
    return columns


def guessed_mapping(kind: str, header: list[str], rows: list[list[str]]) -> ColumnMapping:
    scores = _scores(PLAIN[kind], header, rows)
    columns = _best_pairs(scores, header, set())
    needless: set[str] = set()
    for whole, parts in STANDS_FOR.items():
        if all(part in columns for part in parts):
            needless.add(whole)
        elif whole in columns:
            needless.update(parts)
    columns = _best_pairs(scores, header, needless)
    return ColumnMapping(kind, columns, in_lots=bool(names_lots(columns)) and kind in COUNTED_IN_LOTS)


def likeliest_kind(header: list[str], rows: list[list[str]]) -> str:
    def fit(kind: str) -> int:
        given = set(guessed_mapping(kind, header, rows).columns)
        return len(given) - 2 * len(missing_fields(PLAIN[kind], given))

    return max(PLAIN, key=fit)
