"""What the clearing corporation's final position file, once loaded, says of the expiry."""

from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.inputs.books import book_with
from clearing_desk.market.book import DAY_FIGURES, Book


def positions_before_devolvement(evening: Evening) -> Book:
    """The loaded rows with their origin and day figures, less any futures that a final file shows as devolved."""
    return book_with(evening, ["origin", *DAY_FIGURES])
