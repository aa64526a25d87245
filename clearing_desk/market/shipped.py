"""The sets of data that ship with the desk, and when each was last checked."""

from dataclasses import dataclass
from functools import cache
from typing import Literal

from clearing_desk.basics.formatting import Day
from clearing_desk.basics.resources import shipped_data

SetName = Literal["calendars", "ticks", "products", "levies", "margins"]


@dataclass(frozen=True)
class ShippedSet:
    title: str
    checked: Day
    unconfirmed: str
    """A sentence that says which of its values rest on a summary of the circular, or on a broker."""


@cache
def shipped_sets() -> dict[str, ShippedSet]:
    return {name: ShippedSet(**stated) for name, stated in shipped_data("shipped").items()}


def last_checked() -> Day:
    """Return the earliest day on which any shipped set was last checked."""
    return min(shipped.checked for shipped in shipped_sets().values())
