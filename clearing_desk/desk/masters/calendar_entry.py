"""The officer's own holidays, sessions and whole years."""

import re
from dataclasses import dataclass

from clearing_desk.basics.formatting import Day, counted, day_text
from clearing_desk.basics.parsing import BadValue, parse_choice, parse_code, parse_day, tidy
from clearing_desk.basics.problem import Outcome, Problem, Refusal, refusal, warning
from clearing_desk.desk.core.entered import TYPED, When, parse_entered
from clearing_desk.desk.core.open_desk import BusinessDate, OpenDesk
from clearing_desk.desk.masters.calendars import desk_calendars, with_current_masters
from clearing_desk.market.calendar import EVERY, KIND_WORDS, USUAL_CALENDARS, CalendarName, DayKind, is_weekend
from clearing_desk.store.journal import Action
from clearing_desk.store.store import Change

FEWEST_HOLIDAYS = 4
"""The fewest holidays in a whole year's list. MCX, which shuts least, was shut all day on four weekdays of 2026."""

_DATE = r"\d{4}-\d\d-\d\d|\d\d?(?:st|nd|rd|th)?[-/. ](?:\d\d?|[a-z]{3,9})[-/., ]+\d{2,4}|[a-z]{3,9} \d\d?,? \d{4}"
_WEEKDAY = r"(?:mon|tues|wednes|thurs|fri|satur|sun)day"
_TYPED_LINE = re.compile(
    rf"(?i)(?:\d\d?[.)]?[\s,]+)??(?:(?P<before>[^\d]*?)[\s,;]+)?(?P<date>{_DATE})(?![\d/.-])(?P<after>.*)"
)


@dataclass(frozen=True)
class Scope:
    """The calendars that an entry is for. An empty exchange or kind means all."""

    exchange: str
    kind: str

    @staticmethod
    def parse(exchange: str, kind: str) -> "Scope":
        return Scope(
            parse_entered("exchange", exchange, parse_code).upper(),
            parse_entered("kind of day", kind, lambda text: parse_choice(text, KIND_WORDS)) if kind.strip() else EVERY,
        )

    def __str__(self) -> str:
        return f"{self.exchange} {self.kind}".strip() or "every calendar"

    @property
    def calendars(self) -> list[CalendarName]:
        usual = [name for name in USUAL_CALENDARS if self.exchange in (EVERY, name.exchange)]
        named = usual or [CalendarName(self.exchange, kind) for kind in DayKind]
        return [name for name in named if self.kind in (EVERY, name.kind)]

    def warnings(self) -> list[Problem]:
        if any(name in USUAL_CALENDARS for name in self.calendars):
            return []
        cause = f"The desk ships no calendar called {self}, so only a product of your own would use it."
        return [warning("calendar", cause, "Check the exchange and the kind of day.")]


def put_day(
    change: Change, scope: Scope, day: Day, name: str, *, is_open: bool, source: int = TYPED, line: int = 0
) -> None:
    row = {"day": day, "name": name, "is_open": int(is_open), "source": source, "line": line}
    change.put("calendar_days", vars(scope) | row)


def _take_out(today: BusinessDate, change: Change, scope: Scope, day: Day, *, is_session: bool) -> bool:
    """Remove the officer's own entry. One that ships, or covers more calendars, is overridden instead."""
    own = desk_calendars(today).own_days.get((scope.exchange, scope.kind, day))
    if own and own.is_open == is_session:
        return bool(change.remove("calendar_days", vars(scope) | {"day": day}))
    specials = (desk_calendars(today).special_day(name, day) for name in scope.calendars)
    if is_weekend(day) != is_session or not any(special and special.is_open == is_session for special in specials):
        return False
    put_day(change, scope, day, "Not a session" if is_session else "Not a holiday", is_open=not is_session)
    return True


def _overruled(today: BusinessDate, scope: Scope, day: Day, *, is_open: bool) -> list[Problem]:
    """Warn where an entry for one calendar, which the officer may have forgotten, overrides this one for many."""
    calendars = desk_calendars(today)
    return [
        warning("calendar", f"Your entry for {name} on {day_text(day)} says otherwise, and wins.", "Remove that one.")
        for name in scope.calendars
        if (special := calendars.special_day(name, day)) and special.own and special.is_open != is_open
    ]


def _set_day(desk: OpenDesk, entered: When, name: str | None, scope: Scope, *, is_session: bool) -> Outcome:
    day = parse_entered("date", entered, parse_day)
    noun = Action.SESSION if is_session else Action.HOLIDAY
    subject = f"the {noun} on {day_text(day)}" + (f" for {scope}" if scope.exchange or scope.kind else "")
    with desk.changing(noun, dated=False) as (today, change):
        unsigned = with_current_masters(today)
        if not name:
            change.label = f"Remove {subject}"
            if not _take_out(unsigned, change, scope, day, is_session=is_session):
                cause = f"There is no {noun} on {day_text(day)} for {scope}."
                raise refusal("not-found", cause, "The table calendar lists each special day.")
            return Outcome(f"Removed {subject}.")
        change.label = f"Add {subject}"
        put_day(change, scope, day, tidy(name), is_open=is_session)
        return Outcome(f"Added {subject}.", (*scope.warnings(), *_overruled(unsigned, scope, day, is_open=is_session)))


def set_holiday(desk: OpenDesk, day: When, name: str | None, *, exchange: str = "", kind: str = "") -> Outcome:
    """Add a holiday; with no name, remove it, even a shipped one. `kind` is equity, commodity or settlement."""
    return _set_day(desk, day, name, Scope.parse(exchange, kind), is_session=False)


def set_session(desk: OpenDesk, day: When, name: str | None, *, exchange: str = "", kind: str = "") -> Outcome:
    """Add a special session, on a weekend or a holiday; with no name, remove it, even a shipped one."""
    return _set_day(desk, day, name, Scope.parse(exchange, kind), is_session=True)


def put_year(today: BusinessDate, change: Change, scope: Scope, year: str, source: int = TYPED) -> list[Problem]:
    """Record that the year's list is whole, with a warning if it looks too short to be."""
    change.put("calendar_years", vars(scope) | {"year": year, "source": source, "line": 0})
    calendars = desk_calendars(with_current_masters(today))
    years = [calendars.year_of(name, year) for name in scope.calendars]
    counts = [sum(not special.is_open for special in days.values()) for days in years]
    if min(counts, default=FEWEST_HOLIDAYS) >= FEWEST_HOLIDAYS:
        return []
    cause = f"The list of {year} for {scope} is taken as complete, but has only {counted(min(counts), 'holiday')}."
    return [warning("calendar", cause, "Add the rest, or mark the year as not complete (complete-year --remove).")]


def complete_year(
    desk: OpenDesk, year: int | str, *, exchange: str = "", kind: str = "", complete: bool = True
) -> Outcome:
    """Say that the desk has all of a year's holidays, so that dates counted in it are confirmed."""
    scope = Scope.parse(exchange, kind)
    year = str(year).strip()
    if not re.fullmatch(r"(?:19|20)[0-9]{2}", year):
        raise refusal("bad-value", f"'{year}' is not a year.", "Write it in full, such as 2027.")
    with desk.changing(Action.HOLIDAY_YEAR, dated=False) as (today, change):
        if complete:
            change.label = f"Mark {year} as complete for {scope}"
            warnings = scope.warnings() + put_year(today, change, scope, year)
            return Outcome(f"Marked {year} as complete for {scope}.", tuple(warnings))
        change.label = f"Mark {year} as not complete for {scope}"
        if not change.remove("calendar_years", vars(scope) | {"year": year}):
            cause = f"You did not mark {year} as complete for {scope}."
            raise refusal("not-found", cause, "Name the exchange and kind of day as they were given then.")
    return Outcome(f"Marked {year} as not complete for {scope}.")


def _typed_holiday(line: str) -> tuple[Day, str]:
    parts = _TYPED_LINE.fullmatch(tidy(line.replace('"', " ").replace("\t", " ")))
    if not parts:
        raise BadValue("has no date", "Write a date and a name, such as 26-Jan-2027 Republic Day.")
    words = f"{parts['before'] or ''} {parts['after']}"
    if re.search(rf"(?i){_DATE}", parts["after"]):
        raise BadValue("has two dates", "Give each holiday a line of its own.")
    if re.search(r"(?i)\bopen\b", words):
        raise BadValue("says that a session is open, which makes it a trading day", "Leave the line out.")
    name = " ".join(re.sub(rf"(?i)\b(?:{_WEEKDAY}|closed)\b", "", words).split()).strip(" ,;:-")
    return parse_day(parts["date"]), name or "Holiday"


def _typed_holidays(text: str) -> dict[Day, str]:
    holidays = {}
    faults = []
    for number, line in enumerate(text.splitlines(), 1):
        is_header = number == 1 and "date" in line.lower() and not re.search(r"\d", line)
        if not line.strip() or is_header:
            continue
        try:
            day, name = _typed_holiday(line)
            holidays[day] = name
        except BadValue as error:
            faults.append(Problem(error.code, f"'{tidy(line)[:60]}' {error.cause}.", error.mend, line=number))
    if faults:
        raise Refusal(*faults)
    return holidays


def enter_year(desk: OpenDesk, text: str, *, exchange: str = "", kind: str = "") -> Outcome:
    """Enter a year's whole list of holidays as text, with a date and a name on each line."""
    scope = Scope.parse(exchange, kind)
    holidays = _typed_holidays(text)
    years = sorted({day[:4] for day in holidays})
    if len(years) != 1:
        cause = f"The list has dates of {' and '.join(years)}." if years else "The list is empty."
        raise refusal("bad-value", cause, "Give the holidays of one year, one on each line.")
    entered = f"{counted(len(holidays), 'holiday')} of {years[0]} for {scope}"
    with desk.changing(Action.HOLIDAY_YEAR, dated=False) as (today, change):
        change.label = f"Enter {entered}"
        for day, name in holidays.items():
            put_day(change, scope, day, name, is_open=False)
        warnings = scope.warnings() + put_year(today, change, scope, years[0])
    return Outcome(f"Entered {entered}. The year is now known.", tuple(warnings))
