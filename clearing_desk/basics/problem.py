"""Faults and warnings: what is wrong, where, and how to fix it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from typing import Any, TypedDict, Unpack

from clearing_desk.basics.codes import Code

LISTED_SINGLY, LISTED_OF_MANY = 200, 20


class Remedy(StrEnum):
    """What an officer does about a problem. The window chooses its button by this, and never by the wording."""

    NONE = ""
    LOAD_FILE = auto()
    LOAD_FINAL_FILE = auto()
    REPLACE_FILE = auto()
    REVIEW_FILES = auto()
    REVIEW_POSITIONS = auto()
    REVIEW_ROLL_FORWARD = auto()
    ENTER_PRICE = auto()
    ENTER_POLL = auto()
    EDIT_PRODUCT = auto()
    EDIT_CALENDAR = auto()
    REVIEW_INSTRUCTIONS = auto()
    RUN_EXPIRY = auto()
    REVIEW_ACTION = auto()
    REVIEW_INTENTIONS = auto()
    RECONCILE = auto()
    REVIEW_SIGN_OFF = auto()


USUAL_REMEDY = {
    code: remedy
    for remedy, codes in {
        Remedy.LOAD_FILE: "no-positions no-price no-future no-lot no-strikes no-risk-data provisional missed-session"
        " estimate",
        Remedy.REVIEW_FILES: "other-date left-out rows-left totals-differ duplicate conflict",
        Remedy.REVIEW_POSITIONS: "unbalanced unlisted",
        Remedy.REVIEW_ROLL_FORWARD: "roll-forward not-charged",
        Remedy.ENTER_PRICE: "price-differs",
        Remedy.ENTER_POLL: "no-poll",
        Remedy.EDIT_PRODUCT: "no-product unconfirmed not-margined",
        Remedy.EDIT_CALENDAR: "calendar",
        Remedy.REVIEW_INSTRUCTIONS: "bad-instruction no-effect",
        Remedy.RUN_EXPIRY: "stale not-run",
        Remedy.REVIEW_ACTION: "odd-adjustment",
        Remedy.REVIEW_INTENTIONS: "bad-intention",
        Remedy.RECONCILE: "exercise-differs",
        Remedy.REVIEW_SIGN_OFF: "signed-later rules-differ draft",
    }.items()
    for code in codes.split()
}
"""The remedy of a problem that states none."""


class Subject(StrEnum):
    """What a problem is about. Warnings with one code, subject and remedy are shown as one, whatever their symbols."""

    NONE = ""
    POSITIONS = auto()
    PRODUCT = auto()
    MARKET = auto()
    INSTRUMENT = auto()
    LOT = auto()
    STRIKES = auto()
    EXPIRY = auto()
    FINAL_PRICE = auto()
    FUTURE_PRICE = auto()
    PREVIOUS_PRICE = auto()
    SHARED_PRICE = auto()
    CLOSE = auto()
    POLL = auto()
    UNDERLYING_FUTURE = auto()
    INSTRUCTION = auto()
    RATIO = auto()
    EXERCISE = auto()
    DEVOLVEMENT = auto()
    ADJUSTMENT = auto()
    INITIAL_MARGIN = auto()
    EXTREME_LOSS = auto()
    PRE_EXPIRY_MARGIN = auto()
    DELIVERY_MARGIN = auto()
    DELIVERY_WATCH = auto()
    CASH_MARGIN_RATE = auto()
    VOLATILITY = auto()


@dataclass(frozen=True)
class Problem:
    """One fault or warning. `count` is how many rows share it; `symbol` is the product concerned, if any.

    `cause` says what is wrong and `mend` how to fix it. A warning with a `date` says why a figure of that business
    date may not be right.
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
    remedy: Remedy = Remedy.NONE
    subject: Subject = Subject.NONE

    def __post_init__(self) -> None:
        # A stored problem has these two as text, and one from format 1 or 2 has neither.
        object.__setattr__(self, "remedy", Remedy(self.remedy or USUAL_REMEDY.get(self.code, "")))
        object.__setattr__(self, "subject", Subject(self.subject))

    def __str__(self) -> str:
        parts = [self.file, f"line {self.line}" if self.line else "", f"column {self.column}" if self.column else ""]
        place = ", ".join(part for part in parts if part)
        more = f" ({self.count:,} rows like this.)" if self.count > 1 and not self.date else ""
        return f"{place + ': ' if place else ''}{self.cause}{more} {self.mend}".strip()


class Details(TypedDict, total=False):
    file: str
    symbol: str
    remedy: Remedy
    subject: Subject


def warning(code: Code, cause: str, fix: str = "", **details: Unpack[Details]) -> Problem:
    return Problem(code, cause, fix, warning=True, **details)


def row_problems(rows: Any, problem: Callable[[int], Problem]) -> list[Problem]:
    """Return a problem for each row number. When there are many, the last one listed also counts the rest."""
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


def refusal(code: Code, cause: str, fix: str = "", **details: Unpack[Details]) -> Refusal:
    return Refusal(Problem(code, cause, fix, **details))


def refuse_faults(problems: list[Problem]) -> None:
    """Raise a refusal if there is any fault. It also names a file of another date, since that is so often the cause."""
    if found := faults(problems):
        raise Refusal(*dict.fromkeys(found + [problem for problem in problems if problem.code == "other-date"]))


@dataclass(frozen=True)
class Outcome:
    """What an operation did, in a sentence, and its warnings."""

    summary: str
    warnings: tuple[Problem, ...] = ()


def what_was_saved(error: BaseException) -> str:
    """Return the desk's note on an error about how far the work had got, or blank if that is not known."""
    return " ".join(getattr(error, "__notes__", ()))
