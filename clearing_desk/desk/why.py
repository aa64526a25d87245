"""Why a row is as it is: a few sentences, with their own arithmetic and the circular that applies."""

from collections.abc import Callable

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.problem import refusal
from clearing_desk.basics.spelling import counted
from clearing_desk.desk import tables
from clearing_desk.desk.adjustment import why as adjustment_why
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.expiry import why as expiry_why
from clearing_desk.desk.inputs import why
from clearing_desk.desk.inputs.why import provenance
from clearing_desk.desk.risk import why as risk_why
from clearing_desk.desk.settlement import why as settlement_why

EXPLAINERS: dict[str, Callable[[Evening, Row], list[str]]] = (
    why.EXPLAINERS | expiry_why.EXPLAINERS | adjustment_why.EXPLAINERS | settlement_why.EXPLAINERS | risk_why.EXPLAINERS
)


def explain(evening: Evening, name: str, row: Row) -> list[str]:
    """Paragraphs; none for a table whose rows speak for themselves."""
    if name not in EXPLAINERS:
        return []
    estimate = ["This figure is an estimate."] if row.get("estimate") == "yes" and name != "assignments" else []
    return [each for each in EXPLAINERS[name](evening, row) + estimate + provenance(evening, row) if each]


def explain_row(evening: Evening, name: str, number: int) -> str:
    table = tables.table(evening, name)
    if not 0 <= number < len(table):
        raise refusal("not-found", f"The table {name} has {counted(len(table), 'row')}.", "Choose one of them.")
    cells = [f"{column.heading.title}: {text}" for column in table.columns if (text := column.shown(number))]
    return "\n\n".join(explain(evening, name, table.row(number))) or "\n".join(cells)
