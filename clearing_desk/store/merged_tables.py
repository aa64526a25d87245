"""Reading journal entries that name a table which format 3 merged into another.

The journal is sealed by its hashes, so its entries are never rewritten. They are translated as they are read.
"""

from clearing_desk.basics.arrays import Row

Pair = tuple[Row | None, Row | None]
"""A row before and after a change. None means that there was no row."""

MERGED_INTO = {
    "exchange_prices": "prices",
    "exchange_polls": "polls",
    "exchange_final_prices": "final_prices",
    "house_funds": "funds_available",
    "holidays": "calendar_days",
}


def current_name(table: str) -> str:
    """Return the table that holds this one's rows today."""
    return MERGED_INTO.get(table, table)


def _as_calendar_day(holiday: Row | None) -> Row | None:
    if not holiday:
        return None
    row = {name: value for name, value in holiday.items() if name != "holiday"}
    return row | {"kind": "", "name": holiday["holiday"], "is_open": 0}


def _net_calendar_changes(*tables: list[Pair]) -> list[Pair]:
    """Return one change for each day. One entry could move a day between the two tables, in either direction."""
    net: dict[tuple[str, ...], Pair] = {}
    for changes in tables:
        in_table: dict[tuple[str, ...], Pair] = {}
        for before, after in changes:
            key = tuple((before or after or {})[name] for name in ("exchange", "kind", "day"))
            in_table[key] = in_table.get(key, (before, after))[0], after
        for key, (before, after) in in_table.items():
            other_before, other_after = net.get(key, (None, None))
            net[key] = before or other_before, after or other_after
    return [pair for pair in net.values() if any(pair)]


def in_current_tables(recorded: dict[str, list[Pair]]) -> dict[str, list[Pair]]:
    """Return an entry's changes under today's table names."""
    changes: dict[str, list[Pair]] = {}
    for table, pairs in recorded.items():
        changes.setdefault(current_name(table), []).extend(pairs)
    if "holidays" in recorded:
        holidays = [(_as_calendar_day(before), _as_calendar_day(after)) for before, after in recorded["holidays"]]
        changes["calendar_days"] = _net_calendar_changes(holidays, recorded.get("calendar_days", []))
    return changes
