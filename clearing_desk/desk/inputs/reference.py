"""Editing what holds for every date: products, holidays, rates and column mappings."""

import json
from pathlib import Path
from typing import Any

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.parsing import parse_code, parse_day, parse_scaled
from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.basics.spelling import day_text, plain
from clearing_desk.desk.core.session import Location, Number, Session, When, typed
from clearing_desk.files.layouts import PLAIN
from clearing_desk.files.layouts.layout import header_key
from clearing_desk.files.reading import intake
from clearing_desk.files.reading.mapping import ColumnMapping, headers_key
from clearing_desk.files.reading.recognise import missing_fields, places_of
from clearing_desk.market.product import validated
from clearing_desk.market.rates import rate_names

PRODUCT_KEY = ("exchange", "symbol", "valid_from")


def product_row(fields: Row, file: str = "", line: int = 0) -> Row:
    """Only the fields that were given are kept, so the others go on following the shipped product."""
    given = {name: value for name, value in fields.items() if str(value).strip() and name != "unconfirmed"}
    text = validated(given, file, line).as_text()
    kept = {name: text[name] or str(given[name]).strip() for name in given}
    return {name: kept.get(name, "") for name in PRODUCT_KEY} | {
        "fields": json.dumps(kept, sort_keys=True),
        "line": line,
    }


def save_product(session: Session, /, symbol: str, **fields: Any) -> Outcome:
    """Add or change a product of the officer's own. It needs `rulebook`, `lot_size` and `multiplier`."""
    row = product_row({"symbol": symbol, **fields})
    with session.changing("product", dated=False) as (_, change):
        change.label = f"Save the product {row['symbol']}"
        change.put("products", row)
    return Outcome(f"Saved the product {row['symbol']}.")


def remove_product(session: Session, symbol: str, *, exchange: str = "", valid_from: When = None) -> Outcome:
    """Remove a product of the officer's own, so that a shipped one applies again."""
    key = exchange.upper(), symbol.upper(), typed("date", valid_from, parse_day) if valid_from else ""
    with session.changing("product", dated=False) as (evening, change):
        change.label = f"Remove the product {key[1]}"
        own = [
            row
            for row in evening.store.rows("products", symbol=key[1], valid_from=key[2])
            if row["exchange"] in ("", key[0])
        ]
        if not change.remove("products", *own[-1:]):
            raise refusal("not-found", f"You have no such product of your own for {key[1]}.", "Shipped products stay.")
    return Outcome(f"Removed the product {key[1]}.")


def set_holiday(session: Session, day: When, name: str | None, *, exchange: str = "") -> Outcome:
    """Add a holiday, for one exchange or all; with no name, remove it."""
    row = {
        "day": typed("date", day, parse_day),
        "exchange": typed("exchange", exchange, parse_code).upper(),
        "holiday": name or "",
    }
    with session.changing("holiday", dated=False) as (_, change):
        change.label = f"{'Add' if name else 'Remove'} the holiday on {day_text(row['day'])}"
        if not (change.put if name else change.remove)("holidays", row) and not name:
            raise refusal("not-found", f"You added no holiday on {day_text(row['day'])}.", "The exchange's own stay.")
    return Outcome(f"{'Added' if name else 'Removed'} the holiday on {day_text(row['day'])}.")


def set_rate(session: Session, name: str, per_cent: Number, *, valid_from: When = None) -> Outcome:
    """Set a tax, margin or penalty rate from a date on."""
    if name not in rate_names():
        raise refusal("not-found", f"There is no rate '{name}'.", f"Choose from {', '.join(rate_names())}.")
    scaled = typed("rate", per_cent, lambda text: parse_scaled(text, 8))
    if not 0 <= scaled <= 100 * 10**8:
        raise refusal("bad-value", f"The rate '{per_cent}' is not between 0 and 100.", "Give it in per cent.")
    day = typed("date", valid_from, parse_day) if valid_from else ""
    with session.changing("rate", dated=False) as (_, change):
        change.label = f"Set {name.replace('_', ' ')} to {plain(scaled, 8)}" + (f" from {day_text(day)}" if day else "")
        change.put("rates", {"name": name, "valid_from": day, "rate": plain(scaled, 8)})
    return Outcome(f"{change.label}.")


def mappings(session: Session) -> intake.Mappings:
    with session.store.transaction():
        return {row["headers"]: ColumnMapping.from_json(row["mapping"]) for row in session.store.rows("mappings")}


def mappable_fields() -> dict[str, dict[str, bool]]:
    """For each plain table, its fields and whether each is required."""
    return {kind: {name: name in layout.required for name in layout.fields} for kind, layout in PLAIN.items()}


def suggested_columns(kind: str, header: list[str]) -> dict[str, str]:
    return {name: header[index] for name, index in places_of(PLAIN[kind], header)}


def unknown_tables(session: Session, file: Location) -> list[intake.Unmapped]:
    path = Path(file)
    return intake.unmapped(path, mappings(session)) or intake.unmapped(path, {}, even_if_known=True)


def checked_mapping(session: Session, file: Location, mapping: ColumnMapping) -> tuple[str, ColumnMapping]:
    """The headers that the mapping is remembered by, once it is known to fit the file."""
    if mapping.kind not in PLAIN:
        raise refusal("not-found", f"There is no table '{mapping.kind}'.", f"Choose from {', '.join(PLAIN)}.")
    layout, given = PLAIN[mapping.kind], {*mapping.columns, *mapping.constants}
    if unknown := sorted(given - set(layout.fields)):
        raise refusal(
            "not-found",
            f"{mapping.kind.capitalize()} have no field '{unknown[0]}'.",
            f"Choose from {', '.join(layout.fields)}.",
        )
    if missing := missing_fields(layout, given):
        raise refusal(
            "unknown-layout", f"The mapping gives no {', '.join(missing)}.", "Choose a column or a constant for each."
        )
    for one, others in (("net", {"long", "short"}), ("contract", {"symbol"})):
        if one in given and given & others:
            raise refusal(
                "conflict", f"The mapping gives both {one} and {' and '.join(sorted(given & others))}.", "Keep one."
            )
    if twice := sorted(set(mapping.columns) & set(mapping.constants)):
        raise refusal("conflict", f"The mapping gives {twice[0]} both a column and a constant.", "Keep one.")
    if mapping.in_lots and mapping.kind not in ("positions", "trades", "instructions"):
        raise refusal("conflict", "Only positions, trades and instructions can be counted in lots.", "Leave that out.")
    wanted = {header_key(title) for title in mapping.columns.values()}
    for table in unknown_tables(session, file):
        if wanted <= {header_key(title) for title in table.header}:
            return headers_key(table.header), mapping
    raise refusal(
        "unknown-layout", "It has no header row with all those columns.", "Check their spelling.", file=Path(file).name
    )


def map_columns(
    session: Session,
    file: Location,
    kind: str,
    columns: dict[str, str],
    *,
    constants: dict[str, str] | None = None,
    in_lots: bool = False,
) -> Outcome:
    """Remember how files with this one's headers map onto a plain table. `columns` gives each field's header."""
    headers, mapping = checked_mapping(session, file, ColumnMapping(kind, columns, constants or {}, in_lots))
    with session.changing("mapping", dated=False) as (_, change):
        change.label = f"Map the columns of {Path(file).name} to {kind}"
        change.put("mappings", {"headers": headers, "mapping": mapping.to_json()})
    return Outcome(f"Files with the headers of {Path(file).name} will be read as {kind}.")
