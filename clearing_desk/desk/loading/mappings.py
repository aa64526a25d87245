"""Saved mappings of a back office's headers onto a plain table, and empty templates of those tables."""

from dataclasses import replace
from pathlib import Path

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.problem import Outcome, refusal, warning
from clearing_desk.basics.table import Table
from clearing_desk.desk.core.entered import Location
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.masters.settings import instruction_layout
from clearing_desk.files.layouts.known import PLAIN
from clearing_desk.files.layouts.layout import header_key
from clearing_desk.files.reading import intake
from clearing_desk.files.reading.guessing import guessed_mapping, likeliest_kind
from clearing_desk.files.reading.headers import COUNTED_IN_LOTS, ColumnMapping, headers_key, names_lots
from clearing_desk.files.reading.recognise import missing_fields
from clearing_desk.files.writing.disk import write_file
from clearing_desk.files.writing.template import template_bytes
from clearing_desk.store.journal import Action

UnknownTable = intake.Unmapped


def saved_mappings(desk: OpenDesk) -> intake.Mappings:
    with desk.store.transaction():
        return {row["headers"]: ColumnMapping.from_json(row["mapping"]) for row in desk.store.rows("mappings")}


def known_mappings(desk: OpenDesk) -> intake.Mappings:
    """Return the saved mappings, and one for the headers under which the desk saves its instructions to send."""
    with desk.store.transaction():
        settings = desk.store.rows("settings", name="instruction-columns")
    layouts = [instruction_layout(row["value"]) for row in settings]
    own = {headers_key(list(layout.values())): ColumnMapping("instructions", layout) for layout in layouts}
    return own | dict(saved_mappings(desk))


def mappable_fields() -> dict[str, dict[str, bool]]:
    """Return each plain table's fields, and whether each is required."""
    return {kind: {name: name in layout.required for name in layout.fields} for kind, layout in PLAIN.items()}


def plain_kind(name: str) -> str:
    """Return the plain table that a name means. Hyphens count as spaces, so `spot-polls` needs no quotes."""
    kind = name.lower().replace("-", " ")
    if kind not in PLAIN:
        raise refusal("not-found", f"There is no table '{name}'.", f"Choose from {', '.join(PLAIN)}.")
    return kind


def best_guess(table: UnknownTable, kind: str = "") -> ColumnMapping:
    """Return the mapping that the form starts with: for the kind of table given, or else for the likeliest."""
    return guessed_mapping(kind or likeliest_kind(table.header, table.rows), table.header, table.rows)


def unknown_tables(desk: OpenDesk, file: Location) -> list[UnknownTable]:
    path = Path(file)
    return intake.unmapped(path, saved_mappings(desk)) or intake.unmapped(path, {}, even_if_known=True)


def checked_mapping(desk: OpenDesk, file: Location, mapping: ColumnMapping) -> tuple[str, ColumnMapping]:
    """Check that a mapping fits the file. Return the headers that it is remembered by, and the completed mapping."""
    mapping = replace(mapping, kind=plain_kind(mapping.kind), file=Path(file).name)
    layout, given = PLAIN[mapping.kind], {*mapping.columns, *mapping.constants}
    if unknown := sorted(given - set(layout.fields)):
        cause = f"{mapping.kind.capitalize()} have no field '{unknown[0]}'."
        raise refusal("not-found", cause, f"Choose from {', '.join(layout.fields)}.")
    if missing := missing_fields(layout, given):
        cause = f"The mapping gives no {', '.join(missing)}."
        raise refusal("unknown-layout", cause, "Choose a column or a constant for each.")
    for one, others in (("net", {"long", "short"}), ("contract", {"symbol"})):
        if one in given and (rivals := sorted(given & others)):
            raise refusal("conflict", f"The mapping gives both {one} and {' and '.join(rivals)}.", "Keep one.")
    if twice := sorted(set(mapping.columns) & set(mapping.constants)):
        raise refusal("conflict", f"The mapping gives {twice[0]} both a column and a constant.", "Keep one.")
    if mapping.in_lots and mapping.kind not in COUNTED_IN_LOTS:
        raise refusal("conflict", f"{mapping.kind.capitalize()} cannot be counted in lots.", "Leave that out.")
    wanted = {header_key(title) for title in mapping.columns.values()}
    for found in unknown_tables(desk, file):
        if wanted <= {header_key(title) for title in found.header}:
            return headers_key(found.header), replace(mapping, header=list(filter(None, found.header)))
    cause = "It has no header row with all those columns."
    raise refusal("unknown-layout", cause, "Check their spelling.", file=mapping.file)


def map_columns(
    desk: OpenDesk,
    file: Location,
    kind: str,
    columns: dict[str, str],
    *,
    constants: dict[str, str] | None = None,
    in_lots: bool = False,
) -> Outcome:
    """Remember how files with this one's headers map onto a plain table. `columns` gives each field's header."""
    headers, mapping = checked_mapping(desk, file, ColumnMapping(kind, columns, constants or {}, in_lots))
    with desk.changing(Action.MAPPING, dated=False) as (_, change):
        change.label = f"Map the columns of {Path(file).name} to {kind}"
        change.put("mappings", {"headers": headers, "mapping": mapping.to_json()})
    warnings = []
    if (title := names_lots(mapping.columns)) and not in_lots:
        cause = f"The column '{title}' speaks of lots, but the mapping reads it as units."
        warnings.append(warning("ambiguous-value", cause, "If it counts lots, map it again and say so."))
    return Outcome(f"Files with the headers of {mapping.file} will be read as {mapping.kind}.", tuple(warnings))


def _headers_meant(saved: intake.Mappings, name: int | Location) -> list[str]:
    numbered = {str(number): headers for number, headers in enumerate(sorted(saved), 1)}
    if (text := str(name)) in numbered:
        return [numbered[text]]
    if Path(text).is_file():
        tables = intake.unmapped(Path(text), {}, even_if_known=True)
        return [headers for table in tables if (headers := headers_key(table.header)) in saved]
    return [headers for headers, mapping in saved.items() if text and mapping.file == text]


def remove_mapping(desk: OpenDesk, mapping: int | Location) -> Outcome:
    """Delete a saved mapping, named by its number in the table `mappings` or by a file. Loaded rows stay."""
    with desk.changing(Action.MAPPING, dated=False) as (_, change):
        saved = saved_mappings(desk)
        if len(meant := _headers_meant(saved, mapping)) != 1:
            cause = f"{'More than one' if meant else 'No'} saved mapping fits '{mapping}'."
            raise refusal("not-found", cause, "Give its number in the table mappings.")
        removed = saved[meant[0]]
        named = f"the mapping of {removed.file or 'a file'} to {removed.kind}"
        change.label = f"Delete {named}"
        change.remove("mappings", {"headers": meant[0]})
    return Outcome(f"Deleted {named}. What was loaded with it stays.")


def _pairs(by_field: dict[str, str]) -> str:
    return ", ".join(f"{name}={value}" for name, value in by_field.items())


@table("mappings")
def mappings(today: BusinessDate) -> Table:
    """saved mapping of a file's own headers"""
    rows = [
        {
            "number": number,
            "made_from": (mapping := ColumnMapping.from_json(row["mapping"])).file,
            "read_as": mapping.kind,
            "columns": _pairs(mapping.columns),
            "constants": _pairs(mapping.constants),
            "counts_in": "lots" if mapping.in_lots else "units",
            "headers": ", ".join(mapping.header or row["headers"].split(",")),
        }
        for number, row in enumerate(sorted(today.rows("mappings"), key=lambda row: row["headers"]), 1)
    ]
    return Table.from_rows(rows, ["number", "made_from", "read_as", "columns", "constants", "counts_in", "headers"])


def explain_mapping(today: BusinessDate, row: Row) -> list[str]:
    return [
        f"A file with the headers {row['headers']}, in any order, case or spacing, is read as {row['read_as']}.",
        f"Each field comes from a column: {row['columns']}.",
        f"Every row is given {row['constants']}." if row["constants"] else "",
        "Its quantities count lots, and are multiplied by the lot." if row["counts_in"] == "lots" else "",
    ]


def save_template(kind: str, path: Location, *, replace: bool = False) -> Outcome:
    """Write an empty workbook with the columns of a plain table, such as `instructions`."""
    kind, target = plain_kind(kind), Path(path)
    if target.suffix.lower() != ".xlsx":
        raise refusal("cannot-write", "A template is a workbook.", "Give a name that ends in .xlsx.", file=target.name)
    if target.exists() and not replace:
        cause = "A file of this name is already there, and may have been filled in."
        raise refusal("cannot-write", cause, "Choose another name, or pass --replace.", file=target.name)
    write_file(target, [template_bytes(kind)])
    return Outcome(f"Saved a template for {kind} to {target}. Fill it in and load it.")
