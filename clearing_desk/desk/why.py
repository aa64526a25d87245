"""Why a row is as it is: a few sentences, with their own arithmetic and the circular that applies."""

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.problem import refusal
from clearing_desk.basics.spelling import counted
from clearing_desk.desk.book.provenance import provenance
from clearing_desk.desk.core.registry import named_table
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.tables import explainer_of


def explain(evening: Evening, name: str, row: Row) -> list[str]:
    """Paragraphs; none for a table whose rows speak for themselves."""
    if not (explainer := explainer_of(name)):
        return []
    estimate = ["This figure is an estimate."] if row.get("estimate") == "yes" and name != "assignments" else []
    return [sentence for sentence in explainer(evening, row) + estimate + provenance(evening, row) if sentence]


def explain_row(evening: Evening, name: str, number: int) -> str:
    table = named_table(evening, name)
    if not 0 <= number < len(table):
        raise refusal("not-found", f"The table {name} has {counted(len(table), 'row')}.", "Choose one of them.")
    cells = [f"{column.heading.title}: {text}" for column in table.columns if (text := column.shown(number))]
    return "\n\n".join(explain(evening, name, table.row(number))) or "\n".join(cells)
