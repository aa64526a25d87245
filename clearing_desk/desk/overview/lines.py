"""One line of Tonight."""

from enum import StrEnum
from typing import NamedTuple

from clearing_desk.desk.overview.places import Place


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
    """In paise. The window draws it as a bar, against the others of its topic."""
