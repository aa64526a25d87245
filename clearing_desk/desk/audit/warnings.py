"""All the warnings of a date, and the faults raised when a later signed date's inputs have changed."""

from collections.abc import Iterable

from clearing_desk.basics.formatting import Day, day_text
from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.core.registry import named_table, result_names
from clearing_desk.desk.core.signed import SignedDate, signed_date
from clearing_desk.desk.expiry.read_run import current_run
from clearing_desk.store.reads import EVERY_DATE, Between, Dated
from clearing_desk.store.store import Store

PLACE = ("source", "line")


@cached_per_date
def date_warnings(today: BusinessDate) -> tuple[Problem, ...]:
    """Return the warnings of the date's run and results, including whatever stops a result being worked out."""
    if signed := signed_date(today):
        return signed.warnings
    with today.collecting_warnings() as warnings:
        current_run(today)
        for name in result_names(today):
            try:
                named_table(today, name)
            except Refusal as refused:
                today.warn(refused.problems)
    return tuple(warnings)


def _differs(store: Store, signed: SignedDate, dated: Dated) -> bool:
    """Return whether the rows changed since signing. An undone change or a reloaded figure does not count."""
    then = store.rows_as_of(signed.entry, dated.table, date=dated.date)
    now = store.rows(dated.table, date=dated.date)
    figures = [name for name in store.shape(dated.table).types if name not in PLACE]
    return [[row[name] for name in figures] for row in then] != [[row[name] for name in figures] for row in now]


def signed_on_other_figures(store: Store, dates: Iterable[Day]) -> list[Problem]:
    """Return a fault for each later signed date that used rows of these dates which have changed since."""
    problems = []
    for date in sorted(set(dates) - {""}):
        for row in store.rows("signed_dates", date=Between(date, EVERY_DATE.last)):
            if f'"{date}"' not in row["rests_on"]:
                continue
            signed = SignedDate.of(row)
            if any(_differs(store, signed, dated) for dated in signed.rests_on if dated.date == date):
                later, earlier = day_text(signed.date), day_text(date)
                cause = f"{later} was signed on figures of {earlier} that have changed since."
                fix = f"Reopen {later}, and then sign {earlier} and {later} in that order."
                problems.append(Problem("signed-later", cause, fix, date=signed.date))
    return problems
