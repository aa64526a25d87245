"""The calendars: those shipped, under the officer's own days."""

from clearing_desk.basics.parsing import parse_code, parse_day
from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.basics.spelling import day_text
from clearing_desk.desk.core.entered import When, parse_entered
from clearing_desk.desk.core.session import Evening, Session, derived
from clearing_desk.market.calendar import Calendar


def set_holiday(session: Session, day: When, name: str | None, *, exchange: str = "") -> Outcome:
    """Add a holiday, for one exchange or all; with no name, remove it."""
    row = {
        "day": parse_entered("date", day, parse_day),
        "exchange": parse_entered("exchange", exchange, parse_code).upper(),
        "holiday": name or "",
    }
    with session.changing("holiday", dated=False) as (_, change):
        change.label = f"{'Add' if name else 'Remove'} the holiday on {day_text(row['day'])}"
        if not (change.put if name else change.remove)("holidays", row) and not name:
            raise refusal("not-found", f"You added no holiday on {day_text(row['day'])}.", "The exchange's own stay.")
    return Outcome(f"{'Added' if name else 'Removed'} the holiday on {day_text(row['day'])}.")


@derived
def desk_calendar(evening: Evening) -> Calendar:
    return Calendar(frozenset((row["exchange"], row["day"]) for row in evening.rows("holidays")))
