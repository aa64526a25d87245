"""Finding an account or a contract, and all of its evening."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.arrays import Ints, Row, arrow, flags, frame_from, match, ordering, records, row_numbers, take
from clearing_desk.basics.parsing import BadValue, tidy
from clearing_desk.basics.problem import Refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.core.session import Evening, derived
from clearing_desk.desk.expiry import instructions
from clearing_desk.desk.expiry import tables as expiry_tables
from clearing_desk.desk.inputs.books import has_positions, loaded_book
from clearing_desk.desk.risk import margins
from clearing_desk.market.contract import ACCOUNT, SERIES, account_text, parse_contract, series_text
from clearing_desk.rules.expiry.classification import CLASSES, CTM, OTM
from clearing_desk.rules.expiry.exercise import usual_instruction

MOST_FOUND = 12
SECTIONS = {
    "positions": "Positions", "instructions": "Instructions", "exercises": "Exercised", "assignments": "Assigned",
    "devolvements": "Devolved", "adjusted-positions": "Adjusted", "closing-positions": "Closing positions",
    "deliveries": "Deliveries", "contract-funds": "Funds", "taxes": "Tax", "margins": "Margins",
}  # fmt: skip


@dataclass(frozen=True)
class Found:
    """`key` holds the codes of an account, or the fields of a series."""

    title: str
    key: Row


@derived
def _capitals(evening: Evening) -> pa.Array:
    return pc.utf8_upper(arrow(loaded_book(evening).accounts["client"]))


def accounts_named(evening: Evening, text: str, *, starting: bool = False) -> Ints:
    """By client code as typed, else in any letter case. `CM/TM/CLIENT` and `TM/CLIENT` narrow it down."""
    accounts, (*members, client) = loaded_book(evening).accounts, tidy(text).split("/")
    found = np.flatnonzero(flags(accounts["client"] == client))
    if starting or not len(found):
        test = pc.starts_with if starting else pc.equal
        others = np.flatnonzero(test(_capitals(evening), client.upper()).to_numpy(zero_copy_only=False))
        found = np.concatenate([found, others[:1000][~np.isin(others[:1000], found)]])
    for name, code in zip(ACCOUNT[1::-1], reversed(members), strict=False):
        found = found[flags(accounts[name].take(found) == code)]
    return found


def _contracts_named(evening: Evening, text: str) -> Ints:
    contracts = loaded_book(evening).contracts
    try:
        place = match(
            frame_from([parse_contract(text)], dict.fromkeys(SERIES, str) | {"strike": int}), contracts, SERIES
        )
        return place[row_numbers(place >= 0)]
    except BadValue:
        symbol, *words = tidy(text).upper().split() or [""]
    rows = np.flatnonzero(flags(contracts["symbol"].str.startswith(symbol)))[: 5000 if words else MOST_FOUND]
    named = [series_text(row).upper() for row in records(take(contracts, rows))]
    return rows[row_numbers(np.array([all(word in name for word in words) for name in named], dtype=bool))]


def find(evening: Evening, text: str) -> list[Found]:
    if not text.strip() or not has_positions(evening):
        return []
    book = loaded_book(evening)
    named = take(book.accounts, accounts_named(evening, text, starting=True))
    accounts = records(named.sort_values("client", key=lambda codes: codes.str.upper(), kind="stable")[:MOST_FOUND])
    contracts = records(take(book.contracts[SERIES], _contracts_named(evening, text)[:MOST_FOUND]))
    return [Found(account_text(row), row) for row in accounts] + [Found(series_text(row), row) for row in contracts]


def expiring_longs(evening: Evening, text: str) -> Table:
    """Of a client, of a contract, or of a client in a contract when the name follows the code."""
    book, (code, _, rest) = loaded_book(evening), tidy(text).partition(" ")
    accounts = accounts_named(evening, code) if code else np.zeros(0, dtype=np.int64)
    if len(accounts):
        rows = np.concatenate(
            [np.arange(*np.searchsorted(book.account, [each, each + 1])) for each in accounts[:MOST_FOUND]]
        )
        rows = rows[np.isin(book.contract[rows], _contracts_named(evening, rest))] if rest else rows
    else:
        named = _contracts_named(evening, text) if rest or len(code) > 12 else accounts
        rows = np.flatnonzero(np.isin(book.contract, named)) if len(named) else named
    classes = instructions.contract_facts(evening)["class"].to_numpy()[book.contract[rows]]
    # CTM longs come first, since they lapse unasked.
    longs = expiry_tables.longs(evening, rows[ordering((classes != CTM) * 1 + (classes == OTM))])
    usual = [usual_instruction(number) for number in range(len(CLASSES))]
    return longs.plus(_kind=(usual, longs["class"].index))


def long_meant(longs: Table, wanted: Row | None) -> int:
    """The row of the wanted series, else the only one on which an instruction has an effect, else -1."""
    rows = [longs.row(number) for number in range(min(len(longs), 200))]
    named = [each for each in rows if wanted and all(each[name] == wanted.get(name) for name in SERIES)]
    likely = named or [each for each in rows if each["class"] != "OTM"] or rows
    return rows.index(likely[0]) if len(likely) == 1 else -1


def section(evening: Evening, name: str, key: Row) -> Table | None:
    """One table's rows for an account or a series, if it has any."""
    if name == "margins" and not margins.margins_wanted(evening):
        return None
    try:
        table = named_table(evening, name)
    except Refusal:
        return None
    if not set(key) <= {column.name for column in table.columns + table.hidden}:
        return None
    own = table.where(**key)
    return own.only([each for each in own.names if each not in key]) if len(own) else None
