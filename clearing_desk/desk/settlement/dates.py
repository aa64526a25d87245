"""Whether a date has anything to settle, with or without positions."""

from clearing_desk.desk.book.books import book_row
from clearing_desk.desk.core.open_desk import BusinessDate, cached_per_date
from clearing_desk.desk.settlement.activity import has_book
from clearing_desk.desk.settlement.deliveries import open_obligations
from clearing_desk.desk.settlement.goods import open_goods


@cached_per_date
def has_business(today: BusinessDate) -> bool:
    """Return whether the date has positions, trades, cash entries or obligations that are not yet due."""
    if not today.date:
        return False
    with today.untracked():
        has_activity = has_book(today) or today.own_rows("cash_entries")
        return bool(has_activity or open_goods(today) or open_obligations(today, None))


def require_business(today: BusinessDate) -> None:
    if not has_business(today):
        book_row(today)  # refuses, and names the dates that there are
