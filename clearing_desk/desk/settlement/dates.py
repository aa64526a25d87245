"""Whether a date has anything to settle, with or without positions."""

from clearing_desk.desk.book.books import book_row
from clearing_desk.desk.core.open_desk import Evening, derived
from clearing_desk.desk.settlement.activity import has_book
from clearing_desk.desk.settlement.deliveries import open_obligations
from clearing_desk.desk.settlement.goods import open_goods


@derived
def has_business(evening: Evening) -> bool:
    """Whether it has positions, trades, cash entries or obligations that are not yet due."""
    if not evening.date:
        return False
    with evening.aside():
        return bool(
            has_book(evening) or evening.today("cash_entries") or open_goods(evening) or open_obligations(evening, None)
        )


def require_business(evening: Evening) -> None:
    if not has_business(evening):
        book_row(evening)  # refuses, and names the dates that there are
