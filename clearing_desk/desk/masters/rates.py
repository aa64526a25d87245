"""The rates. The officer's own replace those that are shipped."""

from clearing_desk.basics.formatting import day_text, plain
from clearing_desk.basics.parsing import parse_scaled, tidy
from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.desk.core.entered import Number, When, entered_day, parse_entered
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk, cached_per_date
from clearing_desk.market.rates import Rate, Rates, rate_names, shipped_rate_rows
from clearing_desk.store.journal import Action


def set_rate(desk: OpenDesk, name: str, per_cent: Number, *, valid_from: When = None, source: str = "") -> Outcome:
    """Set the rate of a charge, margin or penalty from a date on. `source` is the Act or circular, for Why to cite."""
    if name not in rate_names():
        raise refusal("not-found", f"There is no rate '{name}'.", f"Choose from {', '.join(rate_names())}.")
    scaled = parse_entered("rate", per_cent, lambda text: parse_scaled(text, 8))
    if not 0 <= scaled <= 100 * 10**8:
        raise refusal("bad-value", f"The rate '{per_cent}' is not between 0 and 100.", "Give it in per cent.")
    day = entered_day("date", valid_from)
    with desk.changing(Action.RATE, dated=False) as (_, change):
        change.label = f"Set {name.replace('_', ' ')} to {plain(scaled, 8)}" + (f" from {day_text(day)}" if day else "")
        change.put("rates", {"name": name, "valid_from": day, "rate": plain(scaled, 8), "authority": tidy(source)})
    return Outcome(f"{change.label}.")


@cached_per_date
def rates_in_force(today: BusinessDate) -> Rates:
    return Rates.on(today.date, today.rows("rates"))


def every_rate(today: BusinessDate) -> list[Rate]:
    """Return the rates of all dates, shipped and the officer's own, sorted by name and start."""
    rates = [*shipped_rate_rows(), *map(Rate.of_officer, today.rows("rates"))]
    return sorted(rates, key=lambda rate: (rate.name, rate.valid_from))
