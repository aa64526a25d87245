"""A notice as its client will read it."""

from clearing_desk.basics.arrays import Row
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.export.tables import PART_TITLES


def notice(evening: Evening, row: Row) -> list[str]:
    return [text for part, title in PART_TITLES.items() if row[part] for text in (f"{title}.", *row[part].splitlines())]
