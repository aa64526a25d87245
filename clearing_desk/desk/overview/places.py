"""Where in the window a problem is mended."""

from typing import NamedTuple

from clearing_desk.basics.problem import Problem
from clearing_desk.basics.spelling import Day


class Place(NamedTuple):
    step: str
    table: str = ""
    """The tab to show there."""
    date: Day = ""
    """Empty for the date that is shown."""


MENDED_AT = {
    "no-positions": Place("load"),
    "other-date": Place("load", "files"),
    "left-out": Place("load", "files"),
    "rows-left": Place("load", "files"),
    "totals-differ": Place("load", "files"),
    "duplicate": Place("load", "files"),
    "conflict": Place("load", "files"),
    "unbalanced": Place("load", "positions"),
    "unlisted": Place("load", "positions"),
    "roll-forward": Place("load", "roll-forward"),
    "not-charged": Place("load", "roll-forward"),
    "no-price": Place("prices"),
    "no-future": Place("prices"),
    "no-poll": Place("prices", "polls"),
    "price-differs": Place("prices"),
    "provisional": Place("prices"),
    "no-product": Place("standing", "products"),
    "no-strikes": Place("standing", "products"),
    "no-lot": Place("standing", "products"),
    "unconfirmed": Place("standing", "products"),
    "no-risk-data": Place("standing", "products"),
    "not-margined": Place("standing", "products"),
    "calendar": Place("standing", "calendar"),
    "missed-session": Place("prices"),
    "bad-instruction": Place("instructions"),
    "no-effect": Place("instructions"),
    "exercise-differs": Place("reconcile"),
    "estimate": Place("assignment"),
    "odd-adjustment": Place("actions"),
    "bad-intention": Place("settlement", "intentions"),
    "signed-later": Place("audit", "sign-off"),
    "rules-differ": Place("audit", "sign-off"),
    "draft": Place("audit", "sign-off"),
}
SHOWN_BEFORE_LOADING = ("roll-forward", "not-charged")
"""Their mend is a file too, but the officer first needs to see which rows it is for."""


def mending_place(problem: Problem) -> Place | None:
    if problem.code in ("stale", "not-run"):
        place: Place | None = Place("actions" if problem.symbol else "assignment")
    elif problem.code == "estimate" and "final position file" in problem.mend:
        place = Place("reconcile")
    elif problem.mend.startswith("Load ") and problem.code not in SHOWN_BEFORE_LOADING:
        place = Place("load")
    else:
        place = MENDED_AT.get(problem.code)
    return place and place._replace(date=problem.date)
