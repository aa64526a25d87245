"""The table of saved mappings."""

from clearing_desk.basics.table import Table
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.core.session import Evening
from clearing_desk.files.reading.mapping import ColumnMapping


def _pairs(by_field: dict[str, str]) -> str:
    return ", ".join(f"{name}={value}" for name, value in by_field.items())


@table("mappings")
def mappings(evening: Evening) -> Table:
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
        for number, row in enumerate(sorted(evening.rows("mappings"), key=lambda row: row["headers"]), 1)
    ]
    return Table.from_rows(rows, ["number", "made_from", "read_as", "columns", "constants", "counts_in", "headers"])
