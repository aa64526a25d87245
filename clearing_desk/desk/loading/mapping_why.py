"""The explanation of a saved mapping."""

from clearing_desk.basics.arrays import Row
from clearing_desk.desk.core.session import Evening


def mapping(evening: Evening, row: Row) -> list[str]:
    return [
        f"A file with the headers {row['headers']}, in any order, case or spacing, is read as {row['read_as']}.",
        f"Each field comes from a column: {row['columns']}.",
        f"Every row is given {row['constants']}." if row["constants"] else "",
        "Its quantities count lots, and are multiplied by the lot." if row["counts_in"] == "lots" else "",
    ]
