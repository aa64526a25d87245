"""What went wrong or deserves a look, where, and how to mend it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from clearing_desk.basics.codes import Code

LISTED_SINGLY, LISTED_OF_MANY = 200, 20


@dataclass(frozen=True)
class Problem:
    """One fault or warning. `count` is how many rows share it; `symbol` is the product concerned, if any.

    A warning with a `date` is a doubt: a reason, arising on that business date, why a figure may not be right.
    """

    code: Code
    cause: str
    mend: str = ""
    file: str = ""
    line: int = 0
    column: str = ""
    value: str = ""
    count: int = 1
    symbol: str = ""
    warning: bool = False
    date: str = ""

    def __str__(self) -> str:
        parts = [self.file, f"line {self.line}" if self.line else "", f"column {self.column}" if self.column else ""]
        place = ", ".join(part for part in parts if part)
        more = f" ({self.count:,} rows like this.)" if self.count > 1 and not self.date else ""
        return f"{place + ': ' if place else ''}{self.cause}{more} {self.mend}".strip()


def warning(code: Code, cause: str, mend: str = "", *, file: str = "", symbol: str = "") -> Problem:
    return Problem(code, cause, mend, file=file, symbol=symbol, warning=True)


def row_problems(rows: Any, problem: Callable[[int], Problem]) -> list[Problem]:
    """A problem for each row number. When there are many, the last one listed stands for the rest."""
    if len(rows) <= LISTED_SINGLY:
        return [problem(int(row)) for row in rows]
    *first, last = (problem(int(row)) for row in rows[:LISTED_OF_MANY])
    return [*first, replace(last, count=len(rows) - len(first))]


def faults(problems: Iterable[Problem]) -> list[Problem]:
    return [problem for problem in problems if not problem.warning]


class Refusal(Exception):
    """An operation was refused and changed nothing. `problems` says why."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refusal(code: Code, cause: str, mend: str = "", *, file: str = "", symbol: str = "") -> Refusal:
    return Refusal(Problem(code, cause, mend, file=file, symbol=symbol))


def refuse_faults(problems: list[Problem]) -> None:
    """A file of another date is named too, since it is so often the cause."""
    if found := faults(problems):
        raise Refusal(*dict.fromkeys(found + [problem for problem in problems if problem.code == "other-date"]))


@dataclass(frozen=True)
class Outcome:
    """What an operation did, in a sentence, and its warnings."""

    summary: str
    warnings: tuple[Problem, ...] = ()


def what_was_saved(error: BaseException) -> str:
    """What the desk noted on an error about how far the work had got. Empty if that is not known."""
    return " ".join(getattr(error, "__notes__", ()))
