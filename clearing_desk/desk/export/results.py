"""A date's results as they go out, with all the doubts that they carry."""

from collections.abc import Iterator
from dataclasses import dataclass

from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.audit.doubts import date_doubts
from clearing_desk.desk.core.doubts import blocking
from clearing_desk.desk.core.registry import named_table, result_names
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs.books import book_row
from clearing_desk.desk.inputs.settings import setting


@dataclass(frozen=True, eq=False)
class Results:
    evening: Evening
    tables: dict[str, Table]
    doubts: tuple[Problem, ...]

    @property
    def rests_on_an_estimate(self) -> bool:
        return any(doubt.code == "estimate" for doubt in self.doubts)

    @property
    def signed_by(self) -> str | None:
        sign_offs = self.evening.today("sign_offs")
        return sign_offs[0]["officer"] if sign_offs else None


def waiting_problems(evening: Evening) -> list[Problem]:
    """What stops an export before any result is worked out."""
    book_row(evening)
    if evening.as_of or setting(evening, "export-waits") != "yes":
        return []
    return [Problem("draft", "This desk exports only after sign-off.", "Have another officer sign the date off.")]


def export_problems(evening: Evening) -> list[Problem]:
    """All that stops an export."""
    return waiting_problems(evening) + blocking(date_doubts(evening))


def result_tables(evening: Evening) -> Iterator[tuple[str, Table | Refusal]]:
    """Each result in turn, or why it cannot be worked out."""
    for name in result_names(evening):
        evening.session.progress(f"Writing {name}")
        try:
            yield name, named_table(evening, name)
        except Refusal as refused:
            yield name, refused


def left_out_doubts(evening: Evening, refused_names: list[str]) -> list[Problem]:
    """A table that lacks a price or the like is left out, and the rest go on. The date's doubts say what it lacks."""
    if not refused_names:
        return []
    cause = f"Left out: {', '.join(refused_names)}."
    mend = "Mend what the other warnings name, and export again."
    return [Problem("left-out", cause, mend, warning=True, date=evening.date)]
