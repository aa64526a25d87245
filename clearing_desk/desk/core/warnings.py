"""Warnings as they are shown to an officer: each cause once, with its date."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from clearing_desk.basics.formatting import Day, day_text, grouped, listed
from clearing_desk.basics.problem import Problem

BLOCKING = ("stale", "not-run")
"""The codes that block. A figure with one of these, of any date, can be viewed but neither signed nor sent."""


def _cause_of(problem: Problem) -> Hashable:
    """Return a key that warnings share when only their symbols and figures differ. One with no subject is its own."""
    return (problem.code, problem.date, problem.file, problem.subject, problem.remedy) if problem.subject else problem


def _as_one(alike: list[Problem]) -> Problem:
    first, *others = alike
    if not others:
        return first
    symbols = list(dict.fromkeys(other.symbol for other in others if other.symbol not in ("", first.symbol)))
    named = f", in {listed(symbols, 3)}" if symbols else ""
    cause = f"{first.cause} There {'is' if len(others) == 1 else 'are'} {grouped(len(others))} more like it{named}."
    return replace(first, cause=cause, count=sum(problem.count for problem in alike))


def _with_its_date(problem: Problem, shown_date: Day) -> Problem:
    if problem.date in ("", shown_date) or day_text(problem.date) in problem.cause:
        return problem
    return replace(problem, cause=f"{day_text(problem.date)}: {problem.cause}")


def merge_similar(warnings: Iterable[Problem], shown_date: Day) -> tuple[Problem, ...]:
    """Merge warnings that share a cause, to show beside a figure of `shown_date`. Blocking warnings come first."""
    by_cause: dict[Hashable, list[Problem]] = {}
    for problem in dict.fromkeys(warnings):
        by_cause.setdefault(_cause_of(problem), []).append(problem)
    merged = (_with_its_date(_as_one(alike), shown_date) for alike in by_cause.values())
    return tuple(sorted(merged, key=lambda problem: problem.code not in BLOCKING))


def blocking(warnings: Iterable[Problem]) -> list[Problem]:
    """Return the warnings that stop a sign-off or an export, as faults."""
    return [replace(problem, warning=False) for problem in warnings if problem.code in BLOCKING]
