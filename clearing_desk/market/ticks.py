"""The tick of a stock's future, which depends on its price and the date."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from clearing_desk.basics.formatting import Day
from clearing_desk.basics.parsing import parse_scaled
from clearing_desk.basics.resources import shipped_data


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
