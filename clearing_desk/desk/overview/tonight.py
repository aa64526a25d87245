"""The evening at a glance: a few lines on each topic, each linked to its place in the window."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from clearing_desk.basics.formatting import day_text, rupees
from clearing_desk.basics.problem import Refusal, faults
from clearing_desk.basics.table import Table
from clearing_desk.desk.audit.warnings import date_warnings
from clearing_desk.desk.book.books import has_positions
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.core.warnings import BLOCKING, merge_similar
from clearing_desk.desk.expiry.read_run import expiry_gaps, is_settled, run_record
from clearing_desk.desk.overview import tonight_inputs, tonight_money
from clearing_desk.desk.overview.places import Line, Tone, place_to_fix
from clearing_desk.desk.overview.steps import next_step
from clearing_desk.desk.settlement.dates import has_business
from clearing_desk.desk.settlement.marks import funds_gaps


def _warnings(today: BusinessDate) -> Iterator[Line]:
    if not has_business(today):
        return
    problems = list(date_warnings(today))
    if has_positions(today) and not run_record(today):
        # Funds wait for the run, but their missing inputs can be fetched meanwhile.
        gaps = expiry_gaps(today)
        gaps = gaps if faults(gaps) or is_settled(today) else gaps + funds_gaps(today)
        problems += merge_similar([replace(gap, date=today.date) for gap in gaps], today.date)
    # A run that is still to be made tonight is shown as the next step, not as a warning.
    not_run_yet = ("not-run", today.date, "")
    problems = [problem for problem in problems if (problem.code, problem.date, problem.symbol) != not_run_yet]
    warnings = {(problem.code, problem.cause): problem for problem in problems}
    for problem in warnings.values():
        stops = problem.code in BLOCKING or not problem.warning
        yield Line(str(problem), place_to_fix(problem), Tone.BLOCKS if stops else Tone.WANTED)
    if not warnings:
        yield Line("None" if is_settled(today) else "None so far", None, Tone.DONE)


def _next_step(today: BusinessDate) -> Iterator[Line]:
    step = next_step(today)
    yield Line(step.title, step.place)


TOPICS: dict[str, Callable[[BusinessDate], Iterator[Line]]] = {
    "Tonight": tonight_inputs.events,
    "Files": tonight_inputs.files,
    "Earlier dates": tonight_inputs.unsigned,
    "Coming up": tonight_inputs.coming,
    "Funds": tonight_money.funds,
    "Deliveries": tonight_money.deliveries,
    "At risk": tonight_money.risks,
    "Doubts": _warnings,
    "Next step": _next_step,
}
"""The topics, with the quick ones first, since the window shows each as soon as it is ready."""


def topic_lines(today: BusinessDate, topic: str) -> list[Line]:
    with today.untracked():  # the warnings are a topic of their own
        try:
            return list(TOPICS[topic](today))
        except Refusal as refused:
            return [Line(str(refused.problems[0]), place_to_fix(refused.problems[0]), Tone.BLOCKS)]


def summary(today: BusinessDate) -> str:
    """Return the topics as text for a console. The warnings are left out, since they are printed after it."""
    rows = [day_text(today.date)]
    for topic in (topic for topic in TOPICS if topic != "Doubts"):
        for place, line in enumerate(topic_lines(today, topic)):
            amount = "" if line.amount is None else f": {rupees(line.amount)}"
            rows.append(f"  {'' if place else topic:15}{line.text}{amount}")
    return "\n".join(rows)


@table("tonight")
def tonight(today: BusinessDate) -> Table:
    """line of the evening at a glance"""
    rows = [
        {"topic": topic, "detail": line.text, "amount": line.amount, "status": line.tone}
        | ({"panel": line.place.step, "date": line.place.date or today.date} if line.place else {})
        for topic in TOPICS
        for line in topic_lines(today, topic)
    ]
    return Table.from_rows(rows, ["topic", "detail", "amount", "status", "panel", "date"])
