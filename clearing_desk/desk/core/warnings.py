"""Doubts as an officer is told them: each cause once, with its date."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from clearing_desk.basics.formatting import Day, day_text, grouped, listed
from clearing_desk.basics.problem import Problem

BLOCKING = ("stale", "not-run")
"""A figure that rests on one of these, of any date, can be looked at but neither signed nor sent."""


def _cause_of(doubt: Problem) -> Hashable:
    """Return a key that warnings share when only their symbols and figures differ. One with no subject is its own."""
    return (doubt.code, doubt.date, doubt.file, doubt.subject, doubt.remedy) if doubt.subject else doubt


def _as_one(alike: list[Problem]) -> Problem:
    first, *others = alike
    if not others:
        return first
    symbols = list(dict.fromkeys(other.symbol for other in others if other.symbol not in ("", first.symbol)))
    named = f", in {listed(symbols, 3)}" if symbols else ""
    cause = f"{first.cause} There {'is' if len(others) == 1 else 'are'} {grouped(len(others))} more like it{named}."
    return replace(first, cause=cause, count=sum(doubt.count for doubt in alike))


def _with_its_date(doubt: Problem, shown_date: Day) -> Problem:
    if doubt.date in ("", shown_date) or day_text(doubt.date) in doubt.cause:
        return doubt
    return replace(doubt, cause=f"{day_text(doubt.date)}: {doubt.cause}")


def said_once(doubts: Iterable[Problem], shown_date: Day) -> tuple[Problem, ...]:
    """For showing beside a figure of `shown_date`. Those that block come first."""
    by_cause: dict[Hashable, list[Problem]] = {}
    for doubt in dict.fromkeys(doubts):
        by_cause.setdefault(_cause_of(doubt), []).append(doubt)
    merged = (_with_its_date(_as_one(alike), shown_date) for alike in by_cause.values())
    return tuple(sorted(merged, key=lambda doubt: doubt.code not in BLOCKING))


def blocking(doubts: Iterable[Problem]) -> list[Problem]:
    """Those that stop a sign-off or an export, as faults."""
    return [replace(doubt, warning=False) for doubt in doubts if doubt.code in BLOCKING]
