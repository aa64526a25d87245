"""Where in the window a problem is mended."""

from typing import NamedTuple

from clearing_desk.basics.problem import Problem, Remedy
from clearing_desk.basics.spelling import Day


class Place(NamedTuple):
    step: str
    table: str = ""
    """The tab to show there."""
    date: Day = ""
    """Empty for the date that is shown."""


PLACES = {
    Remedy.LOAD_FILE: Place("load"),
    Remedy.REPLACE_FILE: Place("load"),
    Remedy.LOAD_FINAL_FILE: Place("reconcile"),
    Remedy.REVIEW_FILES: Place("load", "files"),
    Remedy.REVIEW_POSITIONS: Place("load", "positions"),
    Remedy.REVIEW_ROLL_FORWARD: Place("load", "roll-forward"),
    Remedy.ENTER_PRICE: Place("prices"),
    Remedy.ENTER_POLL: Place("prices", "polls"),
    Remedy.EDIT_PRODUCT: Place("standing", "products"),
    Remedy.EDIT_CALENDAR: Place("standing", "calendar"),
    Remedy.REVIEW_INSTRUCTIONS: Place("instructions"),
    Remedy.RUN_EXPIRY: Place("assignment"),
    Remedy.REVIEW_ACTION: Place("actions"),
    Remedy.REVIEW_INTENTIONS: Place("settlement", "intentions"),
    Remedy.RECONCILE: Place("reconcile"),
    Remedy.REVIEW_SIGN_OFF: Place("audit", "sign-off"),
}


def mending_place(problem: Problem) -> Place | None:
    """Return where in the window the problem is fixed."""
    place = PLACES.get(problem.remedy)
    return place and place._replace(date=problem.date)
