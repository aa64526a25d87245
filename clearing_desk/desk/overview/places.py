"""The places in the window where a problem is fixed, and the lines of Tonight that lead to them."""

from enum import StrEnum
from typing import NamedTuple

from clearing_desk.basics.formatting import Day
from clearing_desk.basics.problem import Problem, Remedy


class Place(NamedTuple):
    step: str
    table: str = ""
    """The tab to show there."""
    date: Day = ""
    """The date to go to, or empty for the date that is shown."""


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


def place_to_fix(problem: Problem) -> Place | None:
    """Return where in the window the problem is fixed."""
    place = PLACES.get(problem.remedy)
    return place and place._replace(date=problem.date)


class Tone(StrEnum):
    PLAIN = ""
    DONE = "done"
    WANTED = "wanted"
    BLOCKS = "blocks"


class Line(NamedTuple):
    text: str
    place: Place | None
    tone: Tone = Tone.PLAIN
    amount: int | None = None
    """An amount in paise. The window draws it as a bar, scaled against the others of its topic."""
