"""A date's results as they are exported, and their warnings with no account's code or loaded file's name."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics.arrays import arrow
from clearing_desk.basics.problem import Problem, Refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.audit.warnings import date_warnings
from clearing_desk.desk.book.books import has_positions, loaded_book
from clearing_desk.desk.core.open_desk import BusinessDate
from clearing_desk.desk.core.warnings import blocking
from clearing_desk.desk.masters.settings import setting
from clearing_desk.desk.settlement.dates import require_business
from clearing_desk.market.contract import ACCOUNT

LONGEST_CODE = 40
A_FILE = "a loaded file"
WITHHELD = "Some figures carry a doubt ({code}) whose wording may name another account, so it is not given here."
_DAY = re.compile(r"\d\d-[A-Z][a-z]{2}-\d{4}")


@dataclass(frozen=True, eq=False)
class Results:
    today: BusinessDate
    tables: dict[str, Table]
    warnings: tuple[Problem, ...]

    def with_warnings(self, more: Iterable[Problem]) -> "Results":
        """Add more warnings, skipping a cause that is already listed so that it does not get a second count."""
        listed = {(problem.code, problem.date) for problem in self.warnings if problem.code != "left-out"}
        new = (problem for problem in more if (problem.code, problem.date) not in listed)
        return replace(self, warnings=(*self.warnings, *(problem for problem in new if problem not in self.warnings)))

    @property
    def signed_by(self) -> str | None:
        sign_offs = self.today.own_rows("sign_offs")
        return sign_offs[0]["officer"] if sign_offs else None


def waiting_problems(today: BusinessDate) -> list[Problem]:
    """Return the problems that stop an export before any result is worked out."""
    require_business(today)
    if today.as_of or setting(today, "export-waits") != "yes":
        return []
    return [Problem("draft", "This desk exports only after sign-off.", "Have another officer sign the date off.")]


def export_problems(today: BusinessDate) -> list[Problem]:
    """Return every problem that stops an export."""
    return waiting_problems(today) + blocking(date_warnings(today))


def left_out(today: BusinessDate, names: list[str], refused: Refusal | None = None) -> list[Problem]:
    """Return a warning that these results are left out while the rest go on. The date's warnings say what they lack."""
    if not names:
        return []
    cause = f"Left out: {', '.join(names)}."
    why = refused.problems[0] if refused else Problem("left-out", "", "Mend what the other warnings name.")
    return [Problem("left-out", f"{cause} {why.cause}".strip(), why.mend, warning=True, date=today.date)]


def _possible_codes(text: str) -> set[str]:
    """Return every stretch of text that does not start or end inside a word, as a code may hold spaces and marks."""
    text = _DAY.sub(" ", text)
    edges = [place for place in range(len(text) + 1) if not (place and text[place - 1 : place + 1].isalnum())]
    edges.append(len(text))
    return {text[start:end] for start in edges for end in edges if 0 < end - start <= LONGEST_CODE}


def _known_codes(results: Results, dates: list[BusinessDate]) -> Iterator[pa.Array]:
    for table in results.tables.values():
        yield from (table[name].values for name in ACCOUNT if name in table.names)
    for today in filter(has_positions, dates):
        yield from (arrow(loaded_book(today).accounts[name]) for name in ACCOUNT)


def _without_files(text: str, names: list[str]) -> str:
    for name in names:
        text = text.replace(name, A_FILE)
    return text


def warnings_for_outsiders(results: Results, warnings: Sequence[Problem]) -> tuple[Problem, ...]:
    """Return the warnings as members and clients may see them, without the names of loaded files.

    A warning should name no account. One that seems to keeps only its code and date, since a leak cannot be undone.
    """
    if not warnings:
        return ()
    own = results.today
    with own.untracked():
        dates = [own.on(day) for day in {own.date, *(problem.date or own.date for problem in warnings)}]
        sources = own.rows("sources", date="") + [row for today in dates for row in today.own_rows("sources")]
        files = sorted({row["name"] for row in sources}, key=len, reverse=True)
        causes = [_without_files(problem.cause, files) for problem in warnings]
        stretches = [_possible_codes(cause) for cause in causes]
        sought = pa.array(list(set().union(*stretches)), pa.string())
        named = {
            code
            for codes in _known_codes(results, dates)
            for code in codes.filter(pc.is_in(codes, sought.cast(codes.type))).to_pylist()
        }
    told = (
        Problem(problem.code, WITHHELD.format(code=problem.code) if possible & named else cause, date=problem.date)
        for problem, cause, possible in zip(warnings, causes, stretches, strict=True)
    )
    return tuple(dict.fromkeys(replace(problem, warning=True) for problem in told))
