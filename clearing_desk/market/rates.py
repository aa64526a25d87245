"""Dated rates for tax, margins and penalties."""

from dataclasses import dataclass
from fractions import Fraction

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.resources import shipped_data
from clearing_desk.basics.spelling import Day


def rate_names() -> list[str]:
    return list(shipped_data("rates"))


def shipped_rates() -> list[Row]:
    rates = shipped_data("rates")
    return [{"name": name, "valid_from": day, "rate": rate} for name in rates for day, rate in rates[name].items()]


@dataclass(frozen=True)
class Rates:
    """The rates in force on one day."""

    stated: dict[str, str]

    @staticmethod
    def on(day: Day, own: list[Row]) -> "Rates":
        rows = [row for rows in (shipped_rates(), own) for row in sorted(rows, key=lambda row: row["valid_from"])]
        return Rates({row["name"]: row["rate"] for row in rows if row["valid_from"] <= day})

    def __getitem__(self, name: str) -> Fraction:
        """A percentage as a fraction; 0 where none is set."""
        return Fraction(self.stated.get(name, 0)) / 100
