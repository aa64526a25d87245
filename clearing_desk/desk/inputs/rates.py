"""The rates: those shipped, under the officer's own."""

from clearing_desk.basics.parsing import parse_day, parse_scaled
from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.basics.spelling import day_text, plain
from clearing_desk.desk.core.entered import Number, When, parse_entered
from clearing_desk.desk.core.session import Evening, Session, derived
from clearing_desk.market.rates import Rates, rate_names


def set_rate(session: Session, name: str, per_cent: Number, *, valid_from: When = None) -> Outcome:
    """Set a tax, margin or penalty rate from a date on."""
    if name not in rate_names():
        raise refusal("not-found", f"There is no rate '{name}'.", f"Choose from {', '.join(rate_names())}.")
    scaled = parse_entered("rate", per_cent, lambda text: parse_scaled(text, 8))
    if not 0 <= scaled <= 100 * 10**8:
        raise refusal("bad-value", f"The rate '{per_cent}' is not between 0 and 100.", "Give it in per cent.")
    day = parse_entered("date", valid_from, parse_day) if valid_from else ""
    with session.changing("rate", dated=False) as (_, change):
        change.label = f"Set {name.replace('_', ' ')} to {plain(scaled, 8)}" + (f" from {day_text(day)}" if day else "")
        change.put("rates", {"name": name, "valid_from": day, "rate": plain(scaled, 8)})
    return Outcome(f"{change.label}.")


@derived
def rates_in_force(evening: Evening) -> Rates:
    return Rates.on(evening.date, evening.rows("rates"))
