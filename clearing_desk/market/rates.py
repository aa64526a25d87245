"""Dated rates for charges, margins and penalties, and the dated ticks of stock futures, each with its source."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from functools import cache
from typing import Any

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import Day, day_text
from clearing_desk.basics.parsing import parse_scaled
from clearing_desk.basics.resources import shipped_data

RATE_FILES = ("rates", "levies", "margin-rates")


class Basis(StrEnum):
    """The kind of source that a rate was taken from."""

    STATUTE = "statute"
    CIRCULAR = "circular"
    DIGEST = "digest"
    BROKER = "broker"
    CHOSEN = "chosen"
    OFFICER = "officer"


@dataclass(frozen=True)
class Rate:
    name: str
    valid_from: Day
    """The day from which the rate applies. It is empty where the source gives no start."""
    per_cent: str
    source: str = ""
    basis: Basis = Basis.CIRCULAR

    @staticmethod
    def of_officer(row: Row) -> "Rate":
        return Rate(row["name"], row["valid_from"], row["rate"], row.get("authority", ""), Basis.OFFICER)

    @property
    def fraction(self) -> Fraction:
        return Fraction(self.per_cent) / 100

    @property
    def unconfirmed(self) -> bool:
        return self.basis in (Basis.DIGEST, Basis.BROKER)

    @property
    def citation(self) -> str:
        """The rate's source and start, as Why gives them."""
        seen = {Basis.DIGEST: "of which only a digest was seen", Basis.OFFICER: "entered by an officer"}
        start = f"in force from {day_text(self.valid_from)}" if self.valid_from else ""
        return ", ".join(part for part in (self.source, seen.get(self.basis, ""), start) if part)


@cache
def _shipped_by_name() -> dict[str, dict[Day, Any]]:
    return {name: rows for file in RATE_FILES for name, rows in shipped_data(file).items() if isinstance(rows, dict)}


def rate_names() -> list[str]:
    return list(_shipped_by_name())


def _shipped_rate(name: str, day: Day, given: str | dict[str, str]) -> Rate:
    if isinstance(given, str):
        return Rate(name, day, given)
    return Rate(name, day, given["rate"], given["source"], Basis(given["basis"]))


@cache
def shipped_rate_rows() -> tuple[Rate, ...]:
    by_name = _shipped_by_name()
    return tuple(_shipped_rate(name, day, rows[day]) for name, rows in by_name.items() for day in sorted(rows))


@dataclass(frozen=True)
class Rates:
    """The rates in force on one day: the latest of each name. An officer's own rate replaces any that is shipped."""

    day: Day
    in_force: dict[str, Rate]

    @staticmethod
    def on(day: Day, own: list[Row]) -> "Rates":
        officers = sorted(map(Rate.of_officer, own), key=lambda rate: rate.valid_from)
        return Rates(day, {rate.name: rate for rate in (*shipped_rate_rows(), *officers) if rate.valid_from <= day})

    @property
    def stated(self) -> dict[str, str]:
        """Each rate in per cent, as it was written."""
        return {name: rate.per_cent for name, rate in self.in_force.items()}

    def row(self, name: str) -> Rate | None:
        return self.in_force.get(name)

    def __getitem__(self, name: str) -> Fraction:
        """Return a rate as a fraction, or 0 where none is set."""
        return self.in_force[name].fraction if name in self.in_force else Fraction(0)


@dataclass(frozen=True, order=True)
class TickBand:
    """A band of prices, up to the next band, and its tick. Prices are scaled integers."""

    valid_from: Day
    from_price: int
    tick: int
    own: bool = False


@cache
def shipped_bands() -> tuple[TickBand, ...]:
    return tuple(
        TickBand(valid_from, parse_scaled(from_price, 4), parse_scaled(tick, 4))
        for valid_from, bands in shipped_data("ticks").items()
        for from_price, tick in bands.items()
    )


def has_unconfirmed_ticks(day: Day) -> bool:
    """Return whether any of the dated bands, which come from brokers, has begun."""
    return any("" < band.valid_from <= day for band in shipped_bands())


def stock_future_tick(price: int, day: Day, own_bands: Iterable[TickBand] = ()) -> int:
    """Return the tick at a price. Of two bands from one price, the officer's own is used, or else the later."""
    bands = [*sorted(shipped_bands()), *sorted(own_bands)]
    ticks = {band.from_price: band.tick for band in bands if band.valid_from <= day}
    return ticks[max(from_price for from_price in ticks if from_price <= price)]
