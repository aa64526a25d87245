"""The evening at a glance: a few lines on each topic, each of which leads to its place."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from clearing_desk.basics.formatting import day_text, rupees
from clearing_desk.basics.problem import Refusal, faults
from clearing_desk.basics.table import Table
from clearing_desk.desk.audit.warnings import date_doubts
from clearing_desk.desk.book.books import has_positions
from clearing_desk.desk.core.open_desk import Evening
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.core.warnings import BLOCKING, said_once
from clearing_desk.desk.expiry.read_run import expiry_gaps, is_settled, run_record
from clearing_desk.desk.overview import tonight_inputs, tonight_money
from clearing_desk.desk.overview.places import Line, Tone, mending_place
from clearing_desk.desk.overview.steps import next_step
from clearing_desk.desk.settlement.dates import has_business
from clearing_desk.desk.settlement.marks import funds_gaps


def _doubts(evening: Evening) -> Iterator[Line]:
    if not has_business(evening):
        return
    problems = list(date_doubts(evening))
    if has_positions(evening) and not run_record(evening):
        # Funds wait for the run, but what they will lack can be fetched meanwhile.
        gaps = expiry_gaps(evening)
        gaps = gaps if faults(gaps) or is_settled(evening) else gaps + funds_gaps(evening)
        problems += said_once([replace(gap, date=evening.date) for gap in gaps], evening.date)
    # That tonight's run is still to be made is the next step, and no doubt.
    owed = ("not-run", evening.date, "")
    doubts = {(doubt.code, doubt.cause): doubt for doubt in problems if (doubt.code, doubt.date, doubt.symbol) != owed}
    for doubt in doubts.values():
        stops = doubt.code in BLOCKING or not doubt.warning
        yield Line(str(doubt), mending_place(doubt), Tone.BLOCKS if stops else Tone.WANTED)
    if not doubts:
        yield Line("None" if is_settled(evening) else "None so far", None, Tone.DONE)


def _next_step(evening: Evening) -> Iterator[Line]:
    step = next_step(evening)
    yield Line(step.title, step.place)


TOPICS: dict[str, Callable[[Evening], Iterator[Line]]] = {
    "Tonight": tonight_inputs.events,
    "Files": tonight_inputs.files,
    "Earlier dates": tonight_inputs.unsigned,
    "Coming up": tonight_inputs.coming,
    "Funds": tonight_money.funds,
    "Deliveries": tonight_money.deliveries,
    "At risk": tonight_money.risks,
    "Doubts": _doubts,
    "Next step": _next_step,
}
"""The quick ones first, since the window shows each as it comes."""


def topic_lines(evening: Evening, topic: str) -> list[Line]:
    with evening.aside():  # the doubts are a topic of their own
        try:
            return list(TOPICS[topic](evening))
        except Refusal as refused:
            return [Line(str(refused.problems[0]), mending_place(refused.problems[0]), Tone.BLOCKS)]


def summary(evening: Evening) -> str:
    """For a console, where the doubts follow as warnings."""
    rows = [f"{day_text(evening.date)}"]
    for topic in (topic for topic in TOPICS if topic != "Doubts"):
        for place, line in enumerate(topic_lines(evening, topic)):
            amount = "" if line.amount is None else f": {rupees(line.amount)}"
            rows.append(f"  {'' if place else topic:15}{line.text}{amount}")
    return "\n".join(rows)


@table("tonight")
def tonight(evening: Evening) -> Table:
    """line of the evening at a glance"""
    rows = [
        {"topic": topic, "detail": line.text, "amount": line.amount, "status": line.tone}
        | ({"panel": line.place.step, "date": line.place.date or evening.date} if line.place else {})
        for topic in TOPICS
        for line in topic_lines(evening, topic)
    ]
    return Table.from_rows(rows, ["topic", "detail", "amount", "status", "panel", "date"])
