"""A date's results as they go out, with all the doubts that they carry."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.audit.doubts import date_doubts
from clearing_desk.desk.core.doubts import blocking
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.masters.settings import setting
from clearing_desk.desk.settlement.dates import require_business


@dataclass(frozen=True, eq=False)
class Results:
    evening: Evening
    tables: dict[str, Table]
    doubts: tuple[Problem, ...]

    def with_doubts(self, more: Iterable[Problem]) -> "Results":
        """Of a cause that is already listed, no second count is given."""
        listed = {(doubt.code, doubt.date) for doubt in self.doubts if doubt.code != "left-out"}
        new = (doubt for doubt in more if (doubt.code, doubt.date) not in listed and doubt not in self.doubts)
        return replace(self, doubts=(*self.doubts, *new))

    @property
    def rests_on_an_estimate(self) -> bool:
        return any(doubt.code == "estimate" for doubt in self.doubts)

    @property
    def signed_by(self) -> str | None:
        sign_offs = self.evening.today("sign_offs")
        return sign_offs[0]["officer"] if sign_offs else None


def waiting_problems(evening: Evening) -> list[Problem]:
    """What stops an export before any result is worked out."""
    require_business(evening)
    if evening.as_of or setting(evening, "export-waits") != "yes":
        return []
    return [Problem("draft", "This desk exports only after sign-off.", "Have another officer sign the date off.")]


def export_problems(evening: Evening) -> list[Problem]:
    """All that stops an export."""
    return waiting_problems(evening) + blocking(date_doubts(evening))


def left_out(evening: Evening, names: list[str], refused: Refusal | None = None) -> list[Problem]:
    """What lacks a price or the like is left out, and the rest go on. The date's doubts say what a result lacks."""
    if not names:
        return []
    cause = f"Left out: {', '.join(names)}."
    why = refused.problems[0] if refused else Problem("left-out", "", "Mend what the other warnings name.")
    return [Problem("left-out", f"{cause} {why.cause}".strip(), why.mend, warning=True, date=evening.date)]
