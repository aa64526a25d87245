"""The products, and the ticks of stock futures. The officer's own replace those that are shipped."""

import json

from clearing_desk.basics.formatting import day_text, price_text
from clearing_desk.basics.parsing import parse_scaled
from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.desk.core.entered import Number, When, entered_day, parse_entered
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk, cached_per_date
from clearing_desk.desk.masters.confirmations import is_confirmed
from clearing_desk.market.catalogue import Catalogue
from clearing_desk.market.rates import TickBand
from clearing_desk.store.journal import Action


@cached_per_date
def product_catalogue(today: BusinessDate) -> Catalogue:
    own = [json.loads(row["fields"]) for row in today.rows("products")]
    return Catalogue(own, confirmed=is_confirmed(today, "products"))


def _price(name: str, entered: Number) -> int:
    return parse_entered(name, entered, lambda text: parse_scaled(text, 4))


def set_tick(desk: OpenDesk, from_price: Number, tick: Number | None, *, valid_from: When = None) -> Outcome:
    """Set the tick of stock futures from a price up to the next band. None removes your own."""
    lowest = _price("price", from_price)
    step = None if tick is None else _price("tick", tick)
    if lowest < 0 or (step is not None and step <= 0):
        raise refusal("bad-value", "A band starts at 0 or above, and its tick is above 0.", "Check both figures.")
    first_day = entered_day("date", valid_from)
    key = {"valid_from": first_day, "from_price": lowest}
    band = f"from ₹{price_text(lowest)}" + (f", as of {day_text(first_day)}" if first_day else "")
    with desk.changing(Action.TICK, dated=False) as (_, change):
        if step is None:
            change.label = f"Remove the tick {band}"
            if not change.remove("tick_bands", key):
                raise refusal("not-found", f"You set no tick {band}.", "Set your own over a shipped one.")
            return Outcome(f"Removed the tick {band}.")
        change.label = f"Set the tick {band} to {price_text(step)}"
        change.put("tick_bands", key | {"tick": step})
    return Outcome(f"{change.label}.")


def own_tick_bands(today: BusinessDate) -> list[TickBand]:
    return [TickBand(**row, own=True) for row in today.rows("tick_bands")]
