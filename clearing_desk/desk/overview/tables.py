"""Tonight, as a table."""

from clearing_desk.basics.table import Table
from clearing_desk.desk.core.registry import table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.overview.tonight import TOPICS, topic_lines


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
