"""Records of which rows of which table were read."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import Day


@dataclass(frozen=True)
class Between:
    """A range to select rows by, in place of one value. Both `first` and `last` are included."""

    first: Any
    last: Any

    def __contains__(self, value: Any) -> bool:
        return bool(self.first <= value <= self.last)


EVERY_DATE = Between("", "9")


class Read(NamedTuple):
    table: str
    where: tuple[tuple[str, Any], ...] = ()

    def covers(self, row: Row) -> bool:
        return all(
            row[name] in wanted if isinstance(wanted, Between) else row[name] == wanted for name, wanted in self.where
        )

    @property
    def dates(self) -> Between:
        wanted = dict(self.where).get("date", EVERY_DATE)
        return wanted if isinstance(wanted, Between) else Between(wanted, wanted)


class Dated(NamedTuple):
    """A table's rows of one business date. `date` is empty for rows that apply to every date."""

    table: str
    date: Day
