"""How a back office's own headers map onto a plain table."""

from pathlib import Path

from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.desk.core.entered import Location
from clearing_desk.desk.core.session import Session
from clearing_desk.files.layouts.known import PLAIN
from clearing_desk.files.layouts.layout import header_key
from clearing_desk.files.reading import intake
from clearing_desk.files.reading.headers import places_of
from clearing_desk.files.reading.mapping import ColumnMapping, headers_key
from clearing_desk.files.reading.recognise import missing_fields


def saved_mappings(session: Session) -> intake.Mappings:
    with session.store.transaction():
        return {row["headers"]: ColumnMapping.from_json(row["mapping"]) for row in session.store.rows("mappings")}


def mappable_fields() -> dict[str, dict[str, bool]]:
    """For each plain table, its fields and whether each is required."""
    return {kind: {name: name in layout.required for name in layout.fields} for kind, layout in PLAIN.items()}


def suggested_columns(kind: str, header: list[str]) -> dict[str, str]:
    return {place.field: header[place.index] for place in places_of(PLAIN[kind], header)}


def unknown_tables(session: Session, file: Location) -> list[intake.Unmapped]:
    path = Path(file)
    return intake.unmapped(path, saved_mappings(session)) or intake.unmapped(path, {}, even_if_known=True)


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
